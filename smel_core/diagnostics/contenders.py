"""The compared models: counts of teacher-years in, and a `FittedModel` of one draw out."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from smel_core.config.model import SamplerSettings
from smel_core.config.priors import Priors
from smel_core.errors import NotEstimableError
from smel_core.inference.convergence import COMPARED, mixing
from smel_core.inference.mode import maximise
from smel_core.models.careers import Careers
from smel_core.models.classical.aft import aft_of
from smel_core.models.classical.cox import cox_of, estimable_part
from smel_core.models.classical.regression import Regression
from smel_core.models.design import Design
from smel_core.models.panel import distinct, why_unfittable
from smel_core.models.protocol import FittedModel
from smel_core.models.retention.baseline import BaselineKind
from smel_core.models.retention.fit import RetentionFit, YearlyFit
from smel_core.models.retention.fitting import build_model, fit_retention
from smel_core.models.retention.model import Scales
from smel_core.models.retention.sampling.laplace import Laplace, fit_laplace
from smel_core.moved import former_names
from smel_core.survival import pmrl

from .information import criteria_of_counts

__getattr__ = former_names(__name__)

LABELS = {
    "pmrl_flexible": "PMRL, flexible baseline",
    "pmrl_weibull_resilience": "PMRL, Weibull-resilience baseline",
    "bayesian_weibull": "Bayesian Weibull (η = 1)",
    "cox": "Cox proportional hazards",
    "weibull_aft": "Weibull accelerated failure time",
}
BASELINES: dict[str, BaselineKind] = {
    "pmrl_flexible": "flexible",
    "pmrl_weibull_resilience": "weibull_resilience",
    "bayesian_weibull": "weibull",
}
DRAWS, SMOOTHED_ROWS = 600, 200
# In small data λ, α and η lie along a curved ridge. Gaussian draws fall off it and add 5-10 to WAIC, so up to
# this many rows of counts NUTS makes the draws.
NUTS_ROWS = 5000


@dataclass(frozen=True)
class Contender:
    """One of `LABELS`. Its methods take rows of career_year, exited, count and the covariates."""

    model: str
    design: Design
    priors: Priors
    sampler: SamplerSettings
    _fitted: list[Laplace] = field(default_factory=list, repr=False)  # the last, from which the next starts

    def fit(self, counts: pd.DataFrame) -> FittedModel:
        """Every model predicts from a point estimate: for the Bayesian ones, the posterior's centre."""
        if reason := why_unfittable(counts):
            raise NotEstimableError(reason)
        if self.model in BASELINES:
            model = build_model(
                _statewide(counts), (), BASELINES[self.model], self.priors, design=self.design
            )
            self._fitted[:] = [laplace := fit_laplace(model, *self._fitted)]
            return RetentionFit.from_draws(
                model, laplace.gaussian.mean(), Scales.from_free(laplace.free_scales[None])
            )
        careers = yearly_careers(counts, self.design)
        used = Design(tuple(term for term in self.design.terms if term.name in careers.terms))
        found = cox_of(careers, "newton") if self.model == "cox" else aft_of(careers, yearly=True)
        return _Classical(found, used)

    def criteria(self, counts: pd.DataFrame) -> dict[str, float]:
        """Those of AIC, WAIC and LOO that mean something for this model."""
        if self.model == "cox":
            return {}
        if self.model == "weibull_aft":
            return {"aic": aft_of(yearly_careers(counts, self.design), yearly=True).aic}
        by_nuts = BASELINES[self.model] == "weibull_resilience" and len(counts) <= NUTS_ROWS
        fit = self._posterior(counts, by_nuts)
        likelihood = _Likelihood(fit, counts)
        criteria = {} if BASELINES[self.model] == "flexible" else {"aic": likelihood.aic()}
        if by_nuts and not COMPARED.is_met(*mixing(fit.by_chain(_parameters(fit)))).all():
            return criteria
        found = criteria_of_counts(likelihood.pointwise, likelihood.count, smoothed=SMOOTHED_ROWS)
        return criteria | {name: getattr(found, name) for name in ("waic", "loo", "loo_se", "max_pareto_k")}

    def _posterior(self, counts: pd.DataFrame, by_nuts: bool) -> YearlyFit:
        rows, kind = _statewide(counts), BASELINES[self.model]
        if by_nuts:
            short = {"chains": 2, "warmup": 150, "draws": DRAWS // 2, "target_accept": 0.9}
            sampler = self.sampler.model_copy(update=short)
            return fit_retention(rows, baseline=kind, priors=self.priors, sampler=sampler, design=self.design)
        model = build_model(rows, (), kind, self.priors, design=self.design)
        drawn = fit_laplace(model, *self._fitted).draw(DRAWS, np.random.default_rng(self.sampler.seed))
        return RetentionFit.from_draws(model, *drawn)


def _statewide(counts: pd.DataFrame) -> pd.DataFrame:
    return counts.assign(district_id=0, school_year=0)


def yearly_careers(counts: pd.DataFrame, design: Design) -> Careers:
    """Each row of counts as a career of one year, with the terms that its exits can support."""
    year, exited, count = (counts[name].to_numpy(dtype=float) for name in ("career_year", "exited", "count"))
    careers = Careers(year - 1, year, exited == 1, count, design.matrix(counts), tuple(design.names))
    return estimable_part(careers)


@dataclass(frozen=True)
class _Classical:
    fit: Regression
    design: Design
    n_draws: int = 1

    def thin(self, n: int) -> Self:
        return self

    def exit_probability(self, teachers: pd.DataFrame, years: int, future: int | None = None) -> np.ndarray:
        t = teachers["career_year"].to_numpy()[:, None] + np.arange(-1, years)
        return -np.expm1(-np.diff(self.fit.cumulative_hazard(self.design.matrix(teachers), t)))[None]


def _parameters(fit: YearlyFit) -> np.ndarray:
    """Draws of γ and the baseline, but for its hazard of unknown career years, which has no part here."""
    return np.hstack([fit.gamma, fit.baseline_parameters[:, :-1]])


def _at(fit: YearlyFit, parameters: np.ndarray) -> YearlyFit:
    """The fit with this one draw."""
    gamma, baseline = np.split(np.append(parameters, 0.0)[None, :], [fit.gamma.shape[1]], axis=1)
    return replace(fit.thin(1), gamma=gamma, baseline_parameters=baseline)


class _Likelihood:
    def __init__(self, fit: YearlyFit, counts: pd.DataFrame) -> None:
        # Rows that differ only in career year and outcome share a rate, and are put side by side.
        profiles, profile = distinct(counts.assign(district_id=0), ["district_id", *fit.design.columns])
        order = np.argsort(profile, kind="stable")
        counts = counts.iloc[order]
        self.fit, self.z, self.profile = fit, fit.design.matrix(profiles), profile[order]
        self.stage = fit.stages.index(counts["career_year"].to_numpy())
        self.exited, self.count = counts["exited"].to_numpy() == 1, counts["count"].to_numpy()

    def pointwise(self, rows: np.ndarray | slice, fit: YearlyFit | None = None) -> np.ndarray:
        """The log likelihood of one teacher-year of each row, (draws, rows)."""
        # Only the search for the maximum, which brings a fit of its own, needs double precision.
        dtype = np.float64 if fit else np.float32
        fit, left = fit or self.fit, self.exited[rows]
        profiles, profile = np.unique(self.profile[rows], return_inverse=True)
        r = np.asfortranarray(fit.rate((fit.gamma @ self.z[profiles].T).astype(dtype)))
        a, b = (part.astype(dtype)[:, self.stage[rows]] for part in (fit.a, fit.b))
        values = np.minimum(-pmrl.yearly_hazard(a, b, r[:, profile]), -1e-12, dtype=float)
        values[:, left] = np.log(-np.expm1(values[:, left]))
        return values

    def aic(self) -> float:
        """AIC needs the likelihood's maximum, a few steps away in the posterior's own coordinates."""
        draws = _parameters(self.fit)
        centre, root = draws.mean(axis=0), np.linalg.cholesky(np.cov(draws.T))

        def total(parameters: np.ndarray) -> float:
            return self.pointwise(slice(None), _at(self.fit, parameters))[0] @ self.count

        return 2 * len(centre) - 2 * total(maximise(total, centre, root, steps=50))
