"""The retention model and its Laplace approximation, as the data of stan/sampling/pmrl_yearly.stan."""

from typing import Any

import numpy as np

from smel_core.models.retention.model import (
    SCALE_RATES,
    SHOCK_DF,
    SIGNED_SDS,
    USUAL_SHOCK_POWER,
    RetentionModel,
)
from smel_core.models.retention.strata import Strata
from smel_core.survival.priors import prior_data
from smel_core.survival.stages import EARLY_YEARS
from smel_core.survival.weibull import quadrature

from .laplace import Laplace
from .pooling import pool

# A group with stayers in this many stages is cheaper as a row of a matrix than as separate strata.
DENSE_FROM = 6
FEW_DISTRICTS, MANY_CLUSTERS = 15, 200


def stan_data(model: RetentionModel, laplace: Laplace) -> dict[str, Any]:
    """Indices start at 1."""
    baseline, places, quadratic = model.baseline, model.strata.places, laplace.quadratic
    districts = len(places.districts) * places.has_effects
    (nodes, weights), pooled = quadrature(), pool(model, laplace)
    cell_year = np.arange(len(places.years)).repeat(max(districts, 1))
    cell = places.cluster_cell if districts else places.cluster_year

    def by_cell(values: np.ndarray, empty: float = 0.0) -> np.ndarray:
        """A district-year with no data has a cell too, of which the likelihood says nothing."""
        cells = np.full((len(cell_year), *values.shape[1:]), empty)
        cells[cell] = values
        return cells if districts else cells[:0]

    weight, slope = laplace.scales.mean_weights() if districts else (np.ones(1), np.zeros((1, 9)))
    return {
        "is_flexible": int(baseline.kind == "flexible"),
        "is_pmrl": int(model.link == "pmrl"),
        "K": baseline.stages.last_year,
        "early_years": EARLY_YEARS,
        "tail_hazard": baseline.tail_hazard,
        "anchor_years": baseline.anchor_years,
        "Q": len(nodes),
        "nodes": nodes,
        "weights": weights,
        "P": model.gamma.stop,
        "Y": len(places.years),
        "T": model.base.stop,
        "D": districts,
        "cells": len(cell_year),
        "cell_year": cell_year + 1,
        "year_basis": places.year_basis,
        "year_spread": places.year_spread,
        "year_gaps": places.gaps,
        "district_z": places.district_z[:districts],
        "log_size": places.log_size[:districts],
        "is_other": places.is_other[:districts].astype(float),
        **_strata_data(pooled.strata, baseline.stages.count, cell, len(cell_year)),
        "is_pooled": int(pooled.on_clusters.any() and districts > 0),
        "pooled_precision": pooled.precision,
        "pooled_linear": pooled.linear,
        "pooled_later": by_cell(pooled.on_clusters[0]),
        "pooled_early": by_cell(pooled.on_clusters[1]),
        **_few_districts_data(laplace, districts),
        **prior_data(baseline.priors),
        "prior_mean": model.prior_mean,
        "fixed_precision": model.fixed_precision,
        "bend_precision": model.bend_precision,
        "bends": len(baseline.bends),
        "scale_rates": SCALE_RATES,
        "signed_sds": SIGNED_SDS,
        "shock_df": SHOCK_DF,
        "usual_shock_power": USUAL_SHOCK_POWER,
        "stride": 1.0,
        "last_stride": 1.0,
        "laplace_scales": laplace.free_scales,
        "laplace_scales_root": laplace.scales_root,
        "laplace_information": (laplace.gaussian.information + laplace.gaussian.information.T) / 2,
        "laplace_linear": laplace.gaussian.linear,
        "laplace_p_later": by_cell(quadratic.p[0]),
        "laplace_p_cross": by_cell(quadratic.p[1]),
        "laplace_p_early": by_cell(quadratic.p[2]),
        "laplace_a_later": by_cell(quadratic.a[0]),
        "laplace_a_early": by_cell(quadratic.a[1]),
        "laplace_shock_weight": by_cell(weight, 1.0),
        # A straight line serves only where the scales are known well.
        "laplace_weight_slope": by_cell(slope) * (len(weight) >= MANY_CLUSTERS),
    }


def _few_districts_data(laplace: Laplace, districts: int) -> dict[str, Any]:
    """With few districts, how well theta is known depends on district_sd, which Stan then follows."""
    a, p = np.zeros((0, len(laplace.gaussian.theta) + 1)), np.zeros(0)
    if 0 < districts <= FEW_DISTRICTS:
        a, p = laplace.gaussian.last_level()
    return {"D_few": len(p), "laplace_district_a": a, "laplace_district_p": p}


def _strata_data(strata: Strata, stages: int, cell: np.ndarray, cells: int) -> dict[str, Any]:
    order = np.argsort(~strata.group_is_early, kind="stable")
    group, group_cell = np.argsort(order)[strata.group], cell[strata.group_cluster[order]]
    profiles, profile = np.unique(strata.group_z[order], axis=0, return_inverse=True)
    early_groups = int(strata.group_is_early.sum())
    early, stayed, left = group < early_groups, strata.stayers > 0, strata.exits > 0

    def stayers(row: np.ndarray, chosen: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
        matrix = np.zeros(shape)
        np.add.at(matrix, (row[chosen], strata.stage[chosen]), strata.stayers[chosen])
        return matrix

    def listed(name: str, chosen: np.ndarray) -> dict[str, Any]:
        indices = {f"{name}_group": group[chosen] + 1, f"{name}_stage": strata.stage[chosen] + 1}
        return {f"N_{name}": int(chosen.sum()), **indices}

    is_dense = np.bincount(group[stayed & ~early], minlength=len(order)) >= DENSE_FROM
    apart = stayed & ~early & ~is_dense[group]
    return {
        "M": len(profiles),
        "profile_z": profiles,
        "G": len(order),
        "G_early": early_groups,
        "group_profile": profile.ravel() + 1,
        "group_cell": group_cell + 1,
        "later_stayers": np.bincount(strata.stage, strata.stayers * ~early, stages),
        "early_stayers": stayers(group, early, (early_groups, EARLY_YEARS)),
        "cell_early_stayers": stayers(group_cell[group], early, (cells, EARLY_YEARS)),
        "G_dense": int(is_dense.sum()),
        "dense_group": np.flatnonzero(is_dense) + 1,
        "dense_stayers": stayers((np.cumsum(is_dense) - 1)[group], is_dense[group], (is_dense.sum(), stages)),
        **listed("stay", apart),
        "stayers": strata.stayers[apart],
        **listed("early", left & early),
        "early_exits": strata.exits[left & early],
        "early_risk": strata.exit_risk[left & early],
        **listed("later", left & ~early),
        "later_exits": strata.exits[left & ~early],
        "later_risk": strata.exit_risk[left & ~early],
    }
