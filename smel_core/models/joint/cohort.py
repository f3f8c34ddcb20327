"""What the joint model implies for a cohort of teachers who start together."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from smel_core.survival import pmrl

from .likelihood import normal_quadrature
from .model import Baseline, Parameters

FRAILTY_NODES = 25
COVARIATE_GROUPS = 12


@dataclass(frozen=True)
class Cohort:
    """For each draw, and each of t = 0, 1, 2, ... years: P(T > t), and E[z; T > t].

    T is the length of stay, and z the teacher effect in its own standard deviations. Whoever remains at the
    horizon leaves then, so both end at zero.
    """

    survival: np.ndarray
    frailty: np.ndarray

    @classmethod
    def follow(
        cls,
        baseline: Baseline,
        p: Parameters,
        covariates: np.ndarray,
        stages: np.ndarray,
        lost_share: float = 1.0,
    ) -> Self:
        """Teachers with these covariates, who spend their years in these stages.

        With a `lost_share` under 1, that share of exits is from the cohort, and the rest only move within it.
        """
        a, b, r_min = baseline.at(p.baseline)
        a_survived, b_survived = (lost_share * np.cumsum(x[:, stages], axis=1)[:, None, :] for x in (a, b))
        nodes, weights = (column[:, 0] for column in normal_quadrature(FRAILTY_NODES, np.zeros(1)))
        multiple = np.exp(-p.psi[:, None] * nodes)[:, :, None]
        moments = np.zeros((len(a), 2, len(stages)))
        for profile, share in _profiles(covariates, p.gamma.mean(axis=0)):
            r = pmrl.capped_rate((p.gamma @ profile)[:, None] + p.phi[:, None] * nodes, r_min[:, None])
            survives = np.exp(-multiple * pmrl.yearly_hazard(a_survived, b_survived, r[:, :, None]))
            moments += share * np.stack([weights, weights * nodes]) @ survives
        survival, frailty = moments[:, 0], moments[:, 1]
        return cls(
            np.pad(survival, ((0, 0), (1, 1)), constant_values=((0, 0), (1, 0))),
            np.pad(frailty, ((0, 0), (1, 1))),
        )

    @property
    def theta(self) -> np.ndarray:
        """The correlation of z and T. As T is the sum over t of [T > t], their covariance sums `frailty`."""
        return self.frailty.sum(axis=1) / np.sqrt(self.variance_within(self.survival.shape[1]))

    def variance_within(self, years: int) -> np.ndarray:
        """The variance of min(T, years)."""
        survival = self.survival[:, :years]
        return survival @ (2 * np.arange(survival.shape[1]) + 1) - survival.sum(axis=1) ** 2

    @property
    def mean_of_present(self) -> np.ndarray:
        """E[z] among those who teach in career year 1, 2, ..."""
        return self.frailty[:, :-1] / np.maximum(self.survival[:, :-1], 1e-300)

    @property
    def mean_of_leavers(self) -> np.ndarray:
        """E[z] among those for whom career year 1, 2, ... is the last."""
        return np.diff(self.frailty) / np.minimum(np.diff(self.survival), -1e-300)

    def survival_at(self, times: np.ndarray) -> np.ndarray:
        """P(T > t) at any times, with a constant hazard within each year."""
        year = np.minimum(times.astype(int), self.survival.shape[1] - 2)
        part = np.minimum(times - year, 1)
        return self.survival[:, year] ** (1 - part) * self.survival[:, year + 1] ** part


def _profiles(covariates: np.ndarray, gamma: np.ndarray) -> list[tuple[np.ndarray, float]]:
    """The mean covariates, and the share, of a few groups of teachers with like Z'γ."""
    predictor = covariates @ gamma
    groups = np.array_split(np.argsort(predictor, kind="stable"), min(COVARIATE_GROUPS, len(covariates)))
    if not np.ptp(predictor):
        return [(covariates.mean(axis=0), 1.0)]
    return [(covariates[group].mean(axis=0), len(group) / len(covariates)) for group in groups]
