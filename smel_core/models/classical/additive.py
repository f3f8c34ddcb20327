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
    starts = np.cumsum([0, *(factor.size for factor in factors)])
    levels, numbers = _indicators(factors, starts), np.column_stack([z, np.ones(len(z))])
    to_cluster = sparse.csr_array((np.ones(len(cluster)), (cluster, np.arange(len(cluster)))))
    clusters = Factor(cluster, to_cluster.shape[0], False)
    blocks = [slice(start, start + factor.size) for start, factor in zip(starts, factors, strict=False)]
    sds, beta = np.full(len(factors), START_SD), np.zeros(starts[-1] + numbers.shape[1])
    beta[-1], of_cluster = np.log(-np.log1p(-exited.mean())), np.zeros(clusters.size)

    moved = np.inf
    for _ in range(MAX_STEPS):
        eta = levels @ beta[: starts[-1]] + numbers @ beta[starts[-1] :] + of_cluster[cluster]
        hazard = np.exp(np.clip(eta, -12, 2.5))
        odds = hazard / np.expm1(hazard)
        # The weights set only the length of a step. The score, which is always exact, sets where steps end.
        if moved > STALE:
            weight, moved = hazard * odds, 0.0
            with_numbers = numbers * weight[:, None]
            cross = np.hstack([*(_crossed(clusters, f, weight) for f in factors), to_cluster @ with_numbers])
            precision = to_cluster @ weight + CLUSTER_SD**-2
            mixed = levels.T @ with_numbers
            information = np.block(
                [[_all_crossed(factors, weight), mixed], [mixed.T, numbers.T @ with_numbers]]
            ) - cross.T @ (cross / precision[:, None])
        response = weight * eta + np.where(exited, odds, -hazard)
        linear = np.append(response @ levels, response @ numbers)
        linear -= cross.T @ (to_cluster @ response / precision)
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


def _indicators(factors: Sequence[Factor], starts: np.ndarray) -> sparse.csr_array:
    """A column for each level. A row has one entry for each factor, which is zero if it has no level."""
    level = np.array([factor.level for factor in factors], np.int32).T.copy()
    columns, rows = np.maximum(level, 0) + starts[:-1].astype(np.int32), len(level)
    ends = np.arange(rows + 1, dtype=np.int32) * len(factors)
    return sparse.csr_array(((level >= 0).ravel().astype(float), columns.ravel(), ends), (rows, starts[-1]))


def _crossed(a: Factor, b: Factor, weight: np.ndarray) -> np.ndarray:
    """The weight at each pair of levels, much sooner than a product of sparse indicators would give it."""
    shape = a.size + 1, b.size + 1
    cell = np.multiply(a.level, shape[1], dtype=np.intp)
    cell += b.level
    cell += shape[1] + 1
    return np.bincount(cell, weight, shape[0] * shape[1]).reshape(shape)[1:, 1:]


def _all_crossed(factors: Sequence[Factor], weight: np.ndarray) -> np.ndarray:
    every = range(len(factors))
    upper = {(i, j): _crossed(factors[i], factors[j], weight) for i in every for j in every[i:]}
    return np.block([[upper[i, j] if i <= j else upper[j, i].T for j in every] for i in every])


def _prior(factor: Factor, sd: float) -> np.ndarray:
    return factor.contrasts.T @ factor.contrasts / sd**2 + 1e8 * factor.means.T @ factor.means


def _better_sd(factor: Factor, sd: float, effect: np.ndarray, covariance: np.ndarray) -> float:
    contrasts = factor.contrasts
    freedom = len(contrasts) - np.trace(contrasts @ covariance @ contrasts.T) / sd**2
    freedom -= 0 if factor.is_ordered else len(factor.means)
    return float(np.clip(np.linalg.norm(contrasts @ effect) / max(freedom, 1e-9) ** 0.5, LEAST_SD, MOST_SD))
