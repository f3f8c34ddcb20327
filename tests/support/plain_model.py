"""The data of stan/retention.stan."""

import numpy as np

from smel_core.survival.priors import prior_data
from smel_core.survival.stages import EARLY_YEARS
from smel_core.survival.weibull import quadrature

INDICES = ("stage", "year", "district", "cluster", "cell")


def row_data(panel, model):
    """A row per teacher-year, with indices from 0, and the product's own priors and tail."""
    rows, places, baseline = panel.dropna(subset="exited"), model.strata.places, model.baseline
    district, year = places.district_of(rows), places.years.get_indexer(rows["school_year"])
    stage, (nodes, weights) = baseline.stages.index(rows["career_year"]), quadrature()
    return {
        "N": len(rows),
        "P": len(model.design.terms),
        "K": baseline.stages.last_year,
        "Y": len(places.years),
        "D": len(places.districts),
        "J": len(places.cluster_year),
        "z": model.design.matrix(rows),
        "stage": stage,
        "year": year,
        "district": district,
        "cluster": places.cluster_of(district, year),
        "cell": year * len(places.districts) + district,
        "risk": model.design.relative_risk(rows),
        "is_early": (stage < EARLY_YEARS).astype(float),
        "exited": rows["exited"].to_numpy(dtype=int),
        "year_basis": places.year_basis,
        "year_spread": places.year_spread,
        "year_gaps": places.gaps,
        "log_size": places.log_size,
        "is_other": places.is_other.astype(float),
        "district_z": places.district_z,
        "gamma_sd": np.diag(model.fixed_precision)[model.gamma] ** -0.5,
        "is_flexible": int(baseline.kind == "flexible"),
        "level": np.log(baseline.overall_hazard),
        "tail_hazard": baseline.tail_hazard,
        "Q": len(nodes),
        "nodes": nodes,
        "weights": weights,
        **prior_data(baseline.priors),
    }


def for_stan(data):
    return data | {name: data[name] + 1 for name in INDICES}
