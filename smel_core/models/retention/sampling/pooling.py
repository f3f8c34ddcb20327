"""Pool the groups whose covariates come to nearly the same, so that more covariates cost NUTS little more.

A pooled group takes its members' mean Z. What that loses of the likelihood, chiefly the comparisons of
teachers within it, is put back as a quadratic in theta. So the posterior keeps its centre and, but for
chance, its curvature. This is the one aid that is not exact.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..model import Effects, RetentionModel, Scales
from ..strata import Strata
from .gaussian import summing
from .laplace import MOST_SD, Laplace
from .likelihood import Likelihood

WIDTH = 0.1  # of Z'γ in a pool
FEWEST_SAVED = 5000  # groups. Fewer cost too little to be worth an approximation.


@dataclass(frozen=True)
class Pooled:
    """The log likelihood is that of `strata`, less theta' `precision` theta / 2, plus `linear`' theta,
    plus `on_clusters` times each cluster's pair w, which Stan holds within bounds."""

    strata: Strata
    precision: np.ndarray
    linear: np.ndarray
    on_clusters: np.ndarray


def pool(model: RetentionModel, laplace: Laplace) -> Pooled:
    strata, size = model.strata, model.base.stop
    by_cluster = np.zeros((2, len(strata.places.cluster_year)))
    effects = Effects(*(values[0] for values in laplace.gaussian.mean()))
    band = np.round(strata.group_z @ effects.theta[model.gamma] / WIDTH)
    keys = np.column_stack([strata.group_cluster, strata.group_is_early, band]).astype(int)
    pools, member_of = np.unique(keys, axis=0, return_inverse=True)
    if len(keys) - len(pools) < FEWEST_SAVED:
        return Pooled(strata, np.zeros((size, size)), np.zeros(size), by_cluster)

    exact, scales = Likelihood(model), Scales.from_free(laplace.free_scales)
    at = (
        effects,
        scales,
        np.sqrt(laplace.gaussian.variances()[1]).clip(max=MOST_SD)
        if strata.places.has_effects
        else by_cluster,
    )
    # With these weights, what is lost says nothing of a district's effects.
    total = summing(member_of.ravel(), exact.group_information(*at) + 1e-12, len(pools))
    pooled = replace(
        strata,
        group_z=total @ strata.group_z / total.sum(axis=1)[:, None],
        group_cluster=pools[:, 0],
        group_is_early=pools[:, 1].astype(bool),
        group=member_of.ravel()[strata.group],
    ).collapsed()

    whole, kept = (
        likelihood.quadratic(*at, laplace.quadratic.shock_weight)
        for likelihood in (exact, Likelihood(replace(model, strata=pooled)))
    )
    s, p, a = (whole.s - kept.s)[:-1], whole.p - kept.p, whole.a - kept.a
    x, w = np.append(effects.theta, 1), exact.w(effects, scales)
    values, vectors = np.linalg.eigh(s[:, :-1])
    precision = vectors * values.clip(0) @ vectors.T
    linear = precision @ effects.theta - s @ x - np.tensordot(w, a)[:-1]
    return Pooled(pooled, precision, linear, -(p[:2] * w[0] + p[1:] * w[1] + a @ x))
