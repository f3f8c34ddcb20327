"""Semiparametric PMRL by inverse probability of censoring weights, for a cohort followed from entry.

Under m(t | Z) = m0(t) exp(Z'γ), the quantity (T - t) exp(-Z'γ) has mean m0(t) among those present at t,
whatever their Z. Each exit gets the weight w = 1 / P(not censored by then), from Kaplan-Meier. Then

    γ solves   Σ w (1, Z) (T exp(-Z'γ) / m0(0) - 1) = 0
    m0(t)   =  Σ w (T - t) exp(-Z'γ) / Σ w,   both sums over T > t

The equation for γ is taken at t = 0 alone. That is the efficient choice for exponential careers, and later
times would lean harder on the longest careers, whose weights are the least stable.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from smel_core.cautions import announce
from smel_core.errors import InputError, NotEstimableError
from smel_core.models.careers import Z_95, Careers, numbers, wald_table

MOST_UNREACHED = 0.10
MOST_WEIGHT = 5


class ShortFollowUpWarning(UserWarning):
    """Many careers outlast the follow-up, so an estimate of their mean length is too small."""


@dataclass(frozen=True)
class WeightedFit:
    """`unreached_share` is Kaplan-Meier's share of careers that outlast the follow-up."""

    terms: tuple[str, ...]
    gamma: np.ndarray
    covariance: np.ndarray
    unreached_share: float
    _careers: Careers = field(repr=False)
    _weight: np.ndarray = field(repr=False)
    _influence: np.ndarray = field(repr=False)

    @property
    def summary(self) -> pd.DataFrame:
        return wald_table(self.terms, self.gamma, self.covariance)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Weights restore careers that some teacher was followed through, and none that are longer."""
        if (weight := self._weight.max()) < MOST_WEIGHT:
            return ()
        return (
            f"Censoring has taken all but 1 in {weight:.0f} of the longest careers seen, and any that are "
            "longer. So γ is drawn towards zero, and its intervals are too short. PMRLFitter, which has a "
            "baseline for the years unseen, suffers less.",
        )

    def mean_residual_life(self, times: ArrayLike) -> np.ndarray:
        """m0(t), with every covariate at zero. It is zero from the end of the longest career."""
        t = np.asarray(times, dtype=float)
        later = np.searchsorted(self._careers.duration, t, "right")
        rate = self._weight * np.exp(-self._careers.z @ self.gamma)
        total, rates, lengths = (
            _tail_sums(x)[later] for x in (self._weight, rate, rate * self._careers.duration)
        )
        return (lengths - t * rates) / np.maximum(total, 1)

    def baseline(self, times: ArrayLike) -> pd.DataFrame:
        """m0(t) with its standard error and a 95% interval, NaN where under two exits remain."""
        c, t = self._careers, np.atleast_1d(np.asarray(times, dtype=float))
        weight = self._weight[:, None] * (c.duration[:, None] > t)
        m0 = np.where(np.count_nonzero(weight, axis=0) > 1, self.mean_residual_life(t), np.nan)
        share = weight / np.maximum(weight.sum(axis=0), 1)
        remaining = (c.duration[:, None] - t) * np.exp(-c.z @ self.gamma)[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            influence = _with_estimated_weights(c, share * (remaining - m0) / (1 - share))
        se = np.linalg.norm(influence - self._influence @ (c.z.T @ (share * remaining)), axis=0)
        factor = np.exp(Z_95 * se / m0)
        columns = {"estimate": m0, "se": se, "lo": m0 / factor, "hi": m0 * factor}
        return pd.DataFrame(columns, index=pd.Index(t, name="t"))

    def predict_survival(self, df: pd.DataFrame, times: ArrayLike) -> np.ndarray:
        """S(t | Z) = m0(0) / m0(t) exp(-r ∫ 1 / m0), of shape (rows, times), kept from ever rising."""
        t, last = np.atleast_1d(np.asarray(times, dtype=float)), self._careers.duration[-1]
        knots = np.unique(np.concatenate([[0.0], self._careers.times, t.clip(min=0)]))
        knots = knots[knots < last]
        m0, step = self.mean_residual_life(knots), np.diff(knots)
        # Between exits m0 is a straight line, so the integral of 1 / m0 is a logarithm.
        fall = 2 * (1 - self.mean_residual_life(knots[:-1] + step / 2) / m0[:-1]).clip(1e-12, 0.5 - 1e-12)
        integral = np.append(0.0, np.cumsum(-np.log1p(-fall) / fall * step / m0[:-1]))
        rate = np.exp(-numbers(df, self.terms) @ self.gamma)
        survival = np.minimum.accumulate(m0[0] / m0 * np.exp(-rate[:, None] * integral), axis=1)
        return np.where(t < last, survival[:, np.searchsorted(knots, t).clip(max=len(knots) - 1)], 0.0)


def fit_weighted_pmrl(
    df: pd.DataFrame,
    duration_col: str,
    event_col: str,
    entry_col: str | None = None,
    *,
    covariates: Sequence[str] | None = None,
) -> WeightedFit:
    """Fit PMRL with no assumed baseline. Censoring must be independent of careers and of covariates.

    The standard errors allow for the weights being estimated, and inflate each residual by its leverage, as
    a jackknife does. Whoever is still present when follow-up ends is taken to leave then.
    """
    careers = Careers.from_frame(df, duration_col, event_col, entry_col, covariates=covariates)
    if late := np.count_nonzero(careers.entry):
        raise InputError(
            f'{late:,} careers have "{entry_col}" above zero, and the weighted estimator cannot allow for '
            "delayed entry. Keep the cohort that was followed from its start, or use fit_retention."
        )
    careers = careers.rows(np.argsort(careers.duration))
    scaled, _, spread = careers.standardised()
    last = careers.duration[-1]
    unreached = float(careers.survival(last))
    if unreached > MOST_UNREACHED:
        warnings.warn(
            f"{unreached:.0%} of careers outlast the follow-up, so m0(t) is too small and the effects are "
            "drawn towards zero. Follow the cohort for longer, or use a model with a baseline.",
            ShortFollowUpWarning,
            stacklevel=2,
        )
    careers = replace(careers, event=careers.event | (careers.duration == last))
    weight = careers.event / careers.still_followed(careers.duration)
    x = np.column_stack([np.ones(len(weight)), scaled.z])
    ratio, theta = _solve(x, careers.duration, weight)
    inverse = np.linalg.inv((x.T * (weight * ratio)) @ x)
    leverage = weight * ratio * ((x @ inverse) * x).sum(axis=1)
    if leverage.max() > 1 - 1e-8:
        raise _too_few_exits()
    scores = x * (weight * (ratio - 1) / (1 - leverage))[:, None]
    influence = (_with_estimated_weights(careers, scores) @ inverse)[:, 1:] / spread
    covariance = influence.T @ influence
    fit = WeightedFit(careers.terms, theta[1:] / spread, covariance, unreached, careers, weight, influence)
    announce(fit.cautions)
    return fit


def _solve(x: np.ndarray, duration: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """T / E[T | Z] and the coefficients, by minimising the convex function whose gradient is the equation."""
    share, length = weight / weight.sum(), duration / np.average(duration, weights=weight)
    if np.linalg.eigvalsh((x.T * share) @ x)[0] < 1e-10:
        raise _too_few_exits()

    def ratio(theta: np.ndarray) -> np.ndarray:
        return length * np.exp(-x @ theta)

    result = minimize(
        lambda theta: share @ (ratio(theta) + x @ theta),
        np.zeros(x.shape[1]),
        jac=lambda theta: (share * (1 - ratio(theta))) @ x,
        hess=lambda theta: (x.T * (share * ratio(theta))) @ x,
        method="trust-exact",
        options={"gtol": 1e-8},
    )
    if not np.abs(result.jac).max() < 1e-6:
        raise _too_few_exits()
    return ratio(result.x), result.x


def _with_estimated_weights(careers: Careers, scores: np.ndarray) -> np.ndarray:
    """Add to each career's weighted score its influence through the Kaplan-Meier weights.

    That is ∫ q dM, where M is its censoring martingale and q(s) is the mean score of those followed past s.
    `careers` are in order of duration.
    """
    t, censored = careers.duration, ~careers.event
    after = np.searchsorted(t, t, "right")
    censored_from = _tail_sums(censored)
    tied = censored_from[np.searchsorted(t, t, "left")] - censored_from[after]
    followed = np.maximum(len(t) - after + tied, 1)[:, None]
    jump = censored[:, None] * _tail_sums(scores)[after] / followed
    compensator = _tail_sums(jump / followed)
    # An exit is not at risk of a censoring at the same time.
    reach = np.where(censored, after, np.searchsorted(t, t, "left"))
    return scores + jump - (compensator[0] - compensator[reach])


def _tail_sums(values: np.ndarray) -> np.ndarray:
    """The sums of values[i:] for i from 0 to len(values)."""
    return np.concatenate([np.cumsum(values[::-1], axis=0)[::-1], np.zeros((1, *values.shape[1:]))])


def _too_few_exits() -> NotEstimableError:
    return NotEstimableError(
        "The weighted estimator uses exits only, and too few of them vary in some covariate. "
        "Drop the rarest covariate, or follow more careers."
    )
