"""Fit the retention model to a panel of teacher-years."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, cast

import numpy as np
import pandas as pd

from smel_core.config.model import SamplerSettings
from smel_core.config.priors import Priors
from smel_core.errors import InputError
from smel_core.inference.convergence import Convergence, sample_until_converged
from smel_core.models.design import Covariate, Design
from smel_core.models.entrants import Entrants
from smel_core.models.forecast import DRAWS
from smel_core.models.panel import distinct, tally, why_unfittable

from .baseline import BaselineKind, YearlyBaseline
from .fit import RetentionFit, YearlyFit
from .model import Link, RetentionModel
from .sampling import nuts
from .sampling.laplace import Laplace, fit_laplace
from .strata import Strata

Method = Literal["nuts", "laplace"]

SLOW_GROUPS = 100_000


class Fitted(NamedTuple):
    """Nothing from `model` may be published unless `convergence` has passed."""

    model: YearlyFit
    convergence: Convergence


def fit_model(
    panel: pd.DataFrame,
    covariates: Sequence[Covariate] = (),
    *,
    method: Method = "nuts",
    link: Link = "pmrl",
    baseline: BaselineKind = "flexible",
    priors: Priors | None = None,
    sampler: SamplerSettings | None = None,
    district_effects: bool = True,
    design: Design | None = None,
    draws: int = DRAWS,
    name: str = "retention",
) -> Fitted:
    """The retention model, and its convergence under `name`.

    By NUTS, the chains go on until they pass the gate, and start once more if they cannot. The Laplace
    approximation gives so many `draws`. A `design` replaces the one centred on the panel's average teacher.
    """
    if method not in ("nuts", "laplace"):
        raise InputError(f'There is no method {method!r}. Use "nuts" or "laplace".')
    sampler = sampler or SamplerSettings()
    model = replace(build_model(panel, covariates, baseline, priors, district_effects, design), link=link)
    laplace = fit_laplace(model)
    if method == "laplace":
        fit = _kind(model).from_draws(model, *laplace.draw(draws, np.random.default_rng(sampler.seed)))
        failures = [] if laplace.is_settled else ["The Laplace approximation did not reach the mode."]
        return Fitted(fit, Convergence.without_chains(*failures))

    entrants = Entrants.of(panel, model.design)

    def attempt(settings: SamplerSettings) -> tuple[YearlyFit, Convergence]:
        for fit in _by_nuts(model, laplace, settings, starts_short=True):
            if not (convergence := entrants.gate(fit.in_single(), name)).needs_only_draws:
                break
        return fit, convergence

    return Fitted(*sample_until_converged(attempt, sampler))


def _kind(model: RetentionModel) -> type[YearlyFit]:
    return RetentionFit if model.link == "pmrl" else YearlyFit


def _by_nuts(
    model: RetentionModel, laplace: Laplace, sampler: SamplerSettings, starts_short: bool
) -> Iterator[YearlyFit]:
    for effects, scales, draws in nuts.sample(model, laplace, sampler, starts_short):
        fit = _kind(model).from_draws(model, effects, scales)
        yield replace(fit, chains=sampler.chains, divergences=draws.divergences, leapfrogs=draws.leapfrogs)


def fit_retention(
    panel: pd.DataFrame,
    covariates: Sequence[Covariate] = (),
    *,
    baseline: BaselineKind = "flexible",
    priors: Priors | None = None,
    sampler: SamplerSettings | None = None,
    district_effects: bool = True,
    design: Design | None = None,
    needs_more: Callable[[RetentionFit], bool] | None = None,
) -> RetentionFit:
    """PMRL by NUTS with no gate, for a caller who checks the chains by a rule of its own.

    While `needs_more` says so of the fit so far, the chains go on, to at most four times their length.
    """
    model = build_model(panel, covariates, baseline, priors, district_effects, design)
    fits = _by_nuts(model, fit_laplace(model), sampler or SamplerSettings(), starts_short=False)
    for fit in cast(Iterator[RetentionFit], fits):
        if not (needs_more and needs_more(fit)):
            break
    return fit


def approximate_retention(
    panel: pd.DataFrame,
    covariates: Sequence[Covariate] = (),
    *,
    baseline: BaselineKind = "flexible",
    priors: Priors | None = None,
    district_effects: bool = True,
    design: Design | None = None,
    link: Link = "pmrl",
    draws: int = 400,
    seed: int = 1,
) -> YearlyFit:
    """The model alone, from `fit_model` by the Laplace approximation."""
    return fit_model(
        panel,
        covariates,
        method="laplace",
        link=link,
        baseline=baseline,
        priors=priors,
        sampler=SamplerSettings.model_construct(seed=seed),  # any seed that NumPy takes will do
        district_effects=district_effects,
        design=design,
        draws=draws,
    ).model


def slow_fit_warning(panel: pd.DataFrame, covariates: Sequence[Covariate]) -> str | None:
    """A warning if the covariates part the teachers so finely that a run will be slow, and the cure."""
    names = [covariate.name for covariate in covariates]
    groups = len(distinct(panel, ["district_id", "school_year", *names])[0])
    if groups <= SLOW_GROUPS or not names:
        return None
    within = panel.groupby("district_id", observed=True)[names].nunique().max()
    return (
        f"The covariates part {len(panel):,} teacher-years into {groups:,} groups, and the backtest's time "
        f"grows with their number. {within.idxmax()} has the most values in one district, {within.max():,}.\n"
        "For a faster run, use fewer covariates, or give a number `bins`, under [covariates] in smel.toml."
    )


def build_model(
    panel: pd.DataFrame,
    covariates: Sequence[Covariate],
    kind: BaselineKind = "flexible",
    priors: Priors | None = None,
    district_effects: bool = True,
    design: Design | None = None,
) -> RetentionModel:
    if reason := why_unfittable(panel):
        raise InputError(reason)
    counts = tally(
        panel, [covariate.name for covariate in covariates] if design is None else design.inputs(panel)
    )
    design = design or Design.from_frame(counts[counts["exited"].notna()], covariates)
    baseline = YearlyBaseline.for_counts(counts, kind, priors or Priors())
    return RetentionModel(design, baseline, Strata.count(counts, design, baseline.stages, district_effects))
