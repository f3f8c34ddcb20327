"""Proportional mean residual life: m(t | Z) = m0(t) / r, where the rate r is exp(-Z'γ).

With I(t) the integral of S0 from t to infinity, m0 = I / S0. Arguments broadcast, and years run along the
last axis. stan/functions/pmrl.stan holds the same functions, with their derivations.
"""

import numpy as np
from scipy.special import expit, logsumexp

Real = np.ndarray | float

MAX_SOFTNESS = 0.01
CAP_SOFTNESS = 0.02


def log_survival(log_s0: np.ndarray, log_i: np.ndarray, log_i0: Real, r: Real) -> np.ndarray:
    return log_s0 + (r - 1) * (log_i - log_i0)


def mean_residual_life(log_s0: np.ndarray, log_i: np.ndarray, r: Real) -> np.ndarray:
    return np.exp(log_i - log_s0) / r


def yearly_hazard(a: np.ndarray, b: np.ndarray, r: Real) -> np.ndarray:
    """The hazard summed over a year in which log S0 falls by a and log I falls by b."""
    return a + (r - 1) * b


def smooth_max(x: np.ndarray) -> np.ndarray:
    return MAX_SOFTNESS * logsumexp(x / MAX_SOFTNESS, axis=-1)


def least_rate(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """r_min, the least rate at which no year's hazard is negative."""
    bounds = 1 - np.expm1(a) / np.expm1(b)
    return smooth_max(np.concatenate([bounds, np.zeros_like(bounds[..., :1])], axis=-1))


def capped_rate(z_gamma: Real, r_min: Real) -> np.ndarray:
    """The rate exp(-Z'γ), held smoothly above r_min."""
    free = np.exp(-z_gamma)
    # The floor keeps exp off its slow path, and log is quicker than log1p. Both cost less than rounding does.
    bend = np.exp(np.maximum(np.abs(free - r_min) / -CAP_SOFTNESS, -40.0))
    return np.maximum(free, r_min) + CAP_SOFTNESS * np.log(1 + bend)


def cap_slope(z_gamma: Real, r_min: Real) -> np.ndarray:
    """How much of a change in exp(-Z'γ) the capped rate follows: 1 when free, under a half at the cap."""
    return expit((np.exp(-z_gamma) - r_min) / CAP_SOFTNESS)
