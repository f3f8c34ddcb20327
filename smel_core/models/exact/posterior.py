"""Survival and mean residual life at any time, from draws of γ and of a baseline."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from smel_core.survival import pmrl

FEWEST_FREE = 100


def rate(gamma: np.ndarray, z: np.ndarray, r_min: np.ndarray) -> np.ndarray:
    """The capped rate, shaped (draws, rows). With no covariates everyone is the baseline, which is valid."""
    return pmrl.capped_rate(gamma @ z.T, r_min) if z.shape[1] else np.ones((len(gamma), len(z)))


@dataclass(frozen=True)
class Posterior:
    """`gamma` is (draws, terms) and `r_min` (draws, 1). `curves(t)` gives log S0 and log I by draw."""

    gamma: np.ndarray
    r_min: np.ndarray
    curves: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

    def share_at_cap(self, z: np.ndarray) -> float:
        """The share of rows whose exp(-Z'γ) is under r_min, averaged over the draws."""
        return float(self._shares_at_cap(z).mean())

    def cap_shift(self, z: np.ndarray, fewest_free: int = FEWEST_FREE) -> np.ndarray:
        """γ's mean less that of the draws which cap no row, or NaN if those are too few to tell.

        A row at the cap no longer restrains γ, so such draws stray away from zero.
        """
        is_free = self._shares_at_cap(z) == 0
        if is_free.sum() < min(fewest_free, len(is_free)):
            return np.full(z.shape[1], np.nan)
        return self.gamma.mean(axis=0) - self.gamma[is_free].mean(axis=0)

    def _shares_at_cap(self, z: np.ndarray) -> np.ndarray:
        if not z.shape[1]:
            return np.zeros(len(self.gamma))
        return np.array([np.mean(np.exp(-z @ g) < r) for g, r in zip(self.gamma, self.r_min, strict=True)])

    def _pieces(self, z: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        log_s, log_i = self.curves(t)
        return log_s[:, None], log_i[:, None], rate(self.gamma, z, self.r_min)[..., None]

    def survival(self, z: np.ndarray, t: np.ndarray) -> np.ndarray:
        """S(t | Z), shaped (draws, rows, times)."""
        log_s, log_i, r = self._pieces(z, np.append(0, t))
        return np.exp(np.minimum(pmrl.log_survival(log_s[..., 1:], log_i[..., 1:], log_i[..., :1], r), 0))

    def mean_residual_life(self, z: np.ndarray, t: np.ndarray) -> np.ndarray:
        """m(t | Z), shaped (draws, rows, times)."""
        return pmrl.mean_residual_life(*self._pieces(z, t))
