"""A complementary log-log regression on factors, each shrunk as far as the data ask.

An ordered factor's effects are a random walk over its levels, and any other's are independent. Each variance
is estimated by the Fellner-Schall update. One factor may have thousands of levels, and is integrated out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

MAX_STEPS, TOLERANCE = 25, 2e-3
STALE = 0.05  # the change in any effect after which the information is worked out again
START_SD, LEAST_SD, MOST_SD = 0.2, 0.005, 2.0
CLUSTER_SD, FREE_SD = 0.4, 3.0


@dataclass(frozen=True)
class Factor:
    """`level` is each row's, from 0. Rows at -1 have the average effect of the rest.

    Effects average zero over the rows. With `groups`, they do so among the levels of each remainder on
    division by it, which makes the factor a pure interaction.
    """

    level: np.ndarray
    size: int
    is_ordered: bool
    groups: int = 1

    @cached_property
    def count(self) -> np.ndarray:
        return np.bincount(self.level[self.level >= 0], minlength=self.size)

    @cached_property
    def means(self) -> np.ndarray:
        """The weights of each mean that is held at zero."""
        counts = (np.arange(self.size) % self.groups == np.arange(self.groups)[:, None]) * self.count
        counts = counts[counts.any(axis=1)]
        return counts / counts.sum(axis=1, keepdims=True)

    @property
    def contrasts(self) -> np.ndarray:
        return np.diff(np.eye(self.size), axis=0) if self.is_ordered else np.eye(self.size)


@dataclass(frozen=True)
class FactorEffect:
    """Effects on the log hazard, against the average row's.

    `evidence` is their Wald statistic less twice their degrees of freedom, as AIC would have it.
    """

    effect: np.ndarray
    sd: np.ndarray
    count: np.ndarray
    evidence: float


def fit_additive(
    exited: np.ndarray, factors: Sequence[Factor], z: np.ndarray, cluster: np.ndarray
) -> list[FactorEffect]:
    """The factors' effects, given the numbers `z` and an effect of each cluster."""
    levels = sparse.hstack([*map(_indicators, factors)], format="csr")
    numbers = np.column_stack([z, np.ones(len(z))])
    x = sparse.hstack([levels, sparse.csr_array(numbers)], format="csr")
    to_cluster = sparse.csr_array((np.ones(len(cluster)), (cluster, np.arange(len(cluster)))))
    starts = np.cumsum([0, *(factor.size for factor in factors)])
    blocks = [slice(start, start + factor.size) for start, factor in zip(starts, factors, strict=False)]
    sds, beta = np.full(len(factors), START_SD), np.zeros(x.shape[1])
    beta[-1], of_cluster = np.log(-np.log1p(-exited.mean())), np.zeros(to_cluster.shape[0])

    moved = np.inf
    for _ in range(MAX_STEPS):
        eta = x @ beta + of_cluster[cluster]
        hazard = np.exp(np.clip(eta, -12, 2.5))
        odds = hazard / np.expm1(hazard)
        # The weights set only the length of a step. The score, which is always exact, sets where steps end.
        if moved > STALE:
            weight, moved = hazard * odds, 0.0
            with_levels, with_numbers = sparse.diags_array(weight) @ levels, numbers * weight[:, None]
            cross = np.hstack([(to_cluster @ with_levels).toarray(), to_cluster @ with_numbers])
            precision = to_cluster @ weight + CLUSTER_SD**-2
            right = x.T @ with_numbers
            left = np.vstack([(levels.T @ with_levels).toarray(), right[: starts[-1]].T])
            information = np.hstack([left, right]) - cross.T @ (cross / precision[:, None])
        response = weight * eta + np.where(exited, odds, -hazard)
        linear = x.T @ response - cross.T @ (to_cluster @ response / precision)
        for _ in range(5):
            priors = [_prior(factor, sd) for factor, sd in zip(factors, sds, strict=True)]
            covariance = np.linalg.inv(information + block_diag(*priors, np.eye(z.shape[1] + 1) / FREE_SD**2))
            target = covariance @ linear
            parts = zip(factors, sds, blocks, strict=True)
            sds = np.array([_better_sd(f, sd, target[own], covariance[own, own]) for f, sd, own in parts])
        # A level at which nearly everyone leaves would make a whole step overshoot.
        move = np.abs(target - beta).max()
        size = min(1.0, 1 / max(move, 1e-12))
        of_cluster += size * ((to_cluster @ response - cross @ target) / precision - of_cluster)
        beta += size * (target - beta)
        moved += move
        if move < TOLERANCE:
            break
    freedom = np.diag(covariance @ information)
    effects = []
    for factor, own in zip(factors, blocks, strict=True):
        wald = beta[own] @ np.linalg.solve(covariance[own, own], beta[own])
        sd, evidence = np.sqrt(np.diag(covariance)[own]), float(wald - 2 * freedom[own].sum())
        effects.append(FactorEffect(beta[own], sd, factor.count, evidence))
    return effects


def _indicators(factor: Factor) -> sparse.csr_array:
    rows = np.flatnonzero(factor.level >= 0)
    return sparse.csr_array(
        (np.ones(len(rows)), (rows, factor.level[rows])), (len(factor.level), factor.size)
    )


def _prior(factor: Factor, sd: float) -> np.ndarray:
    return factor.contrasts.T @ factor.contrasts / sd**2 + 1e8 * factor.means.T @ factor.means


def _better_sd(factor: Factor, sd: float, effect: np.ndarray, covariance: np.ndarray) -> float:
    contrasts = factor.contrasts
    freedom = len(contrasts) - np.trace(contrasts @ covariance @ contrasts.T) / sd**2
    freedom -= 0 if factor.is_ordered else len(factor.means)
    return float(np.clip(np.linalg.norm(contrasts @ effect) / max(freedom, 1e-9) ** 0.5, LEAST_SD, MOST_SD))
