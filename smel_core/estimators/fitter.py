"""PMRL regression on a data frame with one row a career, in the manner of lifelines."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Self, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smel_core.cautions import announce
from smel_core.config.model import SamplerSettings
from smel_core.config.priors import Priors
from smel_core.errors import InputError
from smel_core.inference.convergence import Convergence, assess, mixing, sample_until_converged
from smel_core.inference.intervals import summarise
from smel_core.models.careers import Careers
from smel_core.models.design import Design
from smel_core.models.exact.model import ExactBaseline, ExactFit, ExactModel, Spells
from smel_core.models.exact.posterior import Posterior
from smel_core.models.retention.fitting import fit_retention

from .fitter_frames import design_of, is_whole, profiles, read_careers, teacher_years

Durations = Literal["auto", "exact", "yearly"]

MOST_AT_CAP = 0.10
MOST_CAP_SHIFT = 0.2  # posterior SDs
PREDICTION_DRAWS = 1000
# How many draws times rows times times are held in memory at once.
_BLOCK = 4_000_000


class FitWarning(UserWarning):
    """The fit finished, but its numbers should not be used as they stand."""


@dataclass(frozen=True)
class _Sampled:
    """`parameters` are shaped (chains, draws)."""

    parameters: dict[str, np.ndarray]
    posterior: Posterior
    divergences: int


_Sampler = Callable[[SamplerSettings], _Sampled]


@dataclass(frozen=True)
class _Result:
    design: Design
    sampled: _Sampled
    convergence: Convergence
    durations: str
    last_time: float
    share_at_cap: float
    cap_shift: np.ndarray


class PMRLFitter:
    """Bayesian proportional mean residual life regression, m(t | Z) = m0(t) exp(Z'γ), with time in years.

    `baseline` is "flexible" (a hazard for each year), "weibull_resilience", or "weibull" (its case η = 1).
    """

    def __init__(
        self,
        baseline: ExactBaseline = "flexible",
        *,
        priors: Priors | None = None,
        sampler: SamplerSettings | None = None,
    ) -> None:
        _choose("baseline", baseline, ExactBaseline)
        self.baseline = baseline
        self.priors = priors or Priors()
        self.sampler = sampler or SamplerSettings()
        self._fitted: _Result | None = None

    def fit(
        self,
        df: pd.DataFrame,
        duration_col: str,
        event_col: str,
        entry_col: str | None = None,
        *,
        covariates: Sequence[str] | None = None,
        durations: Durations = "auto",
        reference: Mapping[str, Any] | None = None,
    ) -> Self:
        """Sample the posterior by NUTS. Unless `covariates` names them, every other column is one.

        A "yearly" duration of 3 is an exit at some time in the third year, or three years completed. "auto"
        takes durations as yearly when all are whole numbers. The baseline describes the average row, but for
        the covariate values given in `reference`.
        """
        self._fitted = None
        _choose("durations", durations, Durations)
        careers, names = read_careers(df, duration_col, event_col, entry_col, covariates)
        if durations == "auto":
            durations = "yearly" if is_whole(careers) else "exact"
        if durations == "yearly" and not is_whole(careers):
            raise InputError('Some durations or entries are not whole years. Use durations="exact".')
        design = design_of(df, names, reference or {})
        z = profiles(design, df)
        sample = (self._yearly if durations == "yearly" else self._exact)(careers, z, design)

        def attempt(sampler: SamplerSettings) -> tuple[_Sampled, Convergence]:
            sampled = sample(sampler)
            return sampled, assess("pmrl", sampled.parameters, sampled.divergences)

        sampled, convergence = sample_until_converged(attempt, self.sampler)
        at_cap, shift = sampled.posterior.share_at_cap(z), sampled.posterior.cap_shift(z)
        self._fitted = _Result(design, sampled, convergence, durations, careers.duration.max(), at_cap, shift)
        announce(self.cautions)
        if not convergence.passed:
            failures = " ".join(convergence.failures)
            warnings.warn(f"The sampler did not converge. {failures} Ask for more draws.", FitWarning, 2)
        if at_cap > MOST_AT_CAP:
            warnings.warn(
                f"{at_cap:.0%} of rows would outstay this baseline by more than any distribution can, so "
                "their effect is capped and γ is distorted. Give a longer-staying profile as `reference`.",
                FitWarning,
                2,
            )
        return self

    def _exact(self, careers: Careers, z: np.ndarray, design: Design) -> _Sampler:
        spells = Spells(careers.entry, careers.duration, careers.event, z)
        model = ExactModel.build(spells, self.baseline, self.priors, design.units)
        fit: ExactFit | None = None

        def sample(sampler: SamplerSettings) -> _Sampled:
            nonlocal fit
            fit = model.sample(sampler, earlier=fit)
            few = fit.thin(PREDICTION_DRAWS)
            return _Sampled(fit.parameters(design.names), few.posterior, fit.divergences)

        return sample

    def _yearly(self, careers: Careers, z: np.ndarray, design: Design) -> _Sampler:
        panel, numbered = teacher_years(careers, z, design)

        def sample(sampler: SamplerSettings) -> _Sampled:
            fit = fit_retention(
                panel, baseline=self.baseline, priors=self.priors, sampler=sampler, design=numbered
            )
            named = dict(zip(design.names, fit.gamma.T, strict=True))
            # The last parameter is the hazard of unknown career years, of which there are none here.
            for name, values in zip(fit.baseline.names[:-1], fit.baseline_parameters.T, strict=False):
                named[name.removeprefix("log_")] = np.exp(values)
            few = fit.thin(PREDICTION_DRAWS)
            curves = partial(few.baseline.curves, few.baseline_parameters)
            posterior = Posterior(few.gamma, few.r_min[:, None], curves)
            return _Sampled({name: fit.by_chain(v) for name, v in named.items()}, posterior, fit.divergences)

        return sample

    @property
    def _result(self) -> _Result:
        if self._fitted is None:
            raise InputError("This PMRLFitter has no results yet. Call fit() first.")
        return self._fitted

    @property
    def summary(self) -> pd.DataFrame:
        """γ for each term, then the baseline's parameters. `ratio` is exp(γ), the multiple of m(t)."""
        draws, parameters = self.draws, self._result.sampled.parameters
        table = pd.DataFrame(summarise("estimate", draws.to_numpy()), draws.columns)
        table[["ratio", "ratio_lo", "ratio_hi"]] = np.exp(table.loc[self._result.design.names])
        table.insert(1, "sd", draws.std())
        table["r_hat"], table["ess_bulk"] = mixing(np.stack(list(parameters.values()), axis=-1))
        return table.rename_axis("term")

    @property
    def draws(self) -> pd.DataFrame:
        """The posterior draws of each term of `summary`, indexed by chain and draw."""
        parameters = self._result.sampled.parameters
        chains, draws = next(iter(parameters.values())).shape
        index = pd.MultiIndex.from_product([range(chains), range(draws)], names=["chain", "draw"])
        return pd.DataFrame({name: values.ravel() for name, values in parameters.items()}, index=index)

    @property
    def convergence(self) -> Convergence:
        return self._result.convergence

    @property
    def durations(self) -> str:
        """How the durations were read: "exact" or "yearly"."""
        return self._result.durations

    @property
    def share_at_cap(self) -> float:
        """The share of rows whose effect is held back to keep their hazard from going negative."""
        return self._result.share_at_cap

    @property
    def cap_shift(self) -> pd.Series:
        """What draws that cap some row add to each γ. It is NaN when nearly all of them do."""
        return pd.Series(self._result.cap_shift, self._result.design.names, float)

    @property
    def cautions(self) -> tuple[str, ...]:
        shift, cure = self.cap_shift, "A longer-staying profile as `reference` may avoid the cap."
        if shift.isna().any():
            return (f"Nearly every draw holds some rows at the validity cap, which can inflate γ. {cure}",)
        large = shift[shift.abs() > MOST_CAP_SHIFT * self._result.sampled.posterior.gamma.std(axis=0)]
        moves = ", ".join(f"{name} by {value:+.3f}" for name, value in large.items())
        return (f"Draws that hold some rows at the validity cap move γ: {moves}. {cure}",) if moves else ()

    @property
    def extrapolated_share(self) -> float:
        """The share of m0(0) that lies beyond the longest duration seen."""
        log_i = self._result.sampled.posterior.curves(np.array([0, self._result.last_time]))[1]
        return float(np.exp(np.diff(log_i)).mean())

    def predict_survival_function(
        self, df: pd.DataFrame | None = None, times: ArrayLike | None = None, *, quantile: float | None = None
    ) -> pd.DataFrame:
        """S(t | Z), with a row for each time and a column for each row of `df`, or one for the baseline.

        It is the posterior mean, or the posterior `quantile` if one is given.
        """
        return self._predict(self._result.sampled.posterior.survival, df, times, quantile)

    def predict_mean_residual_life(
        self, df: pd.DataFrame | None = None, times: ArrayLike | None = None, *, quantile: float | None = None
    ) -> pd.DataFrame:
        """m(t | Z), the years still expected of someone present at t, laid out as survival is."""
        return self._predict(self._result.sampled.posterior.mean_residual_life, df, times, quantile)

    def _predict(
        self,
        curve: Callable[[np.ndarray, np.ndarray], np.ndarray],
        df: pd.DataFrame | None,
        times: ArrayLike | None,
        quantile: float | None,
    ) -> pd.DataFrame:
        design = self._result.design
        t = np.arange(np.ceil(self._result.last_time) + 1) if times is None else _times(times)
        if quantile is not None and not 0 < quantile < 1:
            raise InputError(f"quantile must lie between 0 and 1, not {quantile}.")
        if isinstance(df, pd.Series):
            df = df.to_frame().T
        if df is not None and not isinstance(df, pd.DataFrame):
            raise InputError(
                "df must be a pandas DataFrame of covariates. To give only times, write times=[...]."
            )
        z = np.zeros((1, len(design.terms))) if df is None else profiles(design, df)
        distinct, row = np.unique(z, axis=0, return_inverse=True)
        blocks = np.array_split(distinct, 1 + len(distinct) * len(t) * PREDICTION_DRAWS // _BLOCK)
        reduce = partial(np.mean, axis=0) if quantile is None else partial(np.quantile, q=quantile, axis=0)
        values = np.vstack([reduce(curve(block, t)) for block in blocks])[row.ravel()]
        return pd.DataFrame(values.T, pd.Index(t, name="years"), ["baseline"] if df is None else df.index)


def _choose(name: str, value: str, choices: Any) -> None:
    if value not in get_args(choices):
        raise InputError(f'{name} cannot be "{value}". Choose from {", ".join(get_args(choices))}.')


def _times(times: ArrayLike) -> np.ndarray:
    t = pd.to_numeric(np.ravel(times), errors="coerce").astype(float)
    if not len(t) or not (np.isfinite(t) & (t >= 0)).all():
        raise InputError("times must be one or more numbers of years, none of them negative or missing.")
    return t
