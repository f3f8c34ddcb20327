"""Fit the retention model to a panel of teacher-years."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from smel_core.config.model import SamplerSettings
from smel_core.config.priors import Priors
from smel_core.errors import InputError
from smel_core.inference.engine import Draws, adapts_metric
from smel_core.inference.engines import get_engine
from smel_core.inference.rounds import in_rounds
from smel_core.models.design import Covariate, Design
from smel_core.models.panel import tally, why_unfittable

from .baseline import BaselineKind, YearlyBaseline
from .fit import RetentionFit, YearlyFit
from .model import Effects, Link, RetentionModel, Scales
from .sampling.gaussian import Gaussian
from .sampling.laplace import fit_laplace, student_shock_scale
from .sampling.stan_data import stan_data
from .strata import Strata

UNIT_STRIDE_SIZE, LONG_PATH_SIZE = 2500, 12_000  # parameters
SCALES_STRIDE, SCALES_LONG_STRIDE = 1.7, 2.2
MANY_CLUSTERS = 200
MANY_EXITS = 20_000
SLOW_GROUPS = 100_000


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
    """Sample the posterior by NUTS. A `design` replaces the one centred on the panel's average teacher.

    While `needs_more` says so of the fit so far, the chains go on, to at most four times their length.
    """
    sampler = sampler or SamplerSettings()
    model = build_model(panel, covariates, baseline, priors, district_effects, design)
    data = stan_data(model, fit_laplace(model))
    sizes = {"z_scales": len(Scales._fields), "z_theta": data["T"], "z_level": data["D"] * data["Y"]}
    sizes |= {"z_early": data["D"], "z_shock": data["J"], "z_early_shock": data["J"]}
    # The Laplace approximation makes a large posterior nearly a standard normal, which 15 steps cross. NUTS
    # would run on to 31 or 63 in search of a U-turn. A long warm-up, as on the gate's second try, adapts.
    # It takes many exits to straighten the ridge on which the Weibull's parameters lie.
    is_straight = baseline == "flexible" or model.strata.exits.sum() >= MANY_EXITS
    is_normal = is_straight and data["J"] >= MANY_CLUSTERS and not adapts_metric(sampler)
    size, max_depth = sum(sizes.values()), 4 if is_normal else 10
    if is_normal and size < LONG_PATH_SIZE:
        # The many shocks set the step size, which falls as the fourth root of their number. What the gate
        # checks takes longer strides to make up for that, and the scales, which spread wider than the
        # approximation sees, longer still.
        data["stride"] = max((size / UNIT_STRIDE_SIZE) ** 0.25, 1.0)
        data["laplace_scales_root"] = SCALES_STRIDE * data["stride"] * data["laplace_scales_root"]
    elif is_normal:
        # Here 15 steps would leave the shocks near where they were, and their scale can only follow them.
        # Half as many draws of twice the length cost the same, and go further.
        halved = {name: max(getattr(sampler, name) // 2, 20) for name in ("warmup", "draws")}
        sampler, max_depth = sampler.model_copy(update=halved), 5
        data["laplace_scales_root"] = SCALES_LONG_STRIDE * data["laplace_scales_root"]

    def sample(settings: SamplerSettings, thin: int, earlier: Draws | None) -> Draws:
        rng, carried = np.random.default_rng(settings.seed), ("z_scales", "z_theta")
        inits = [{name: rng.standard_normal(n) for name, n in sizes.items()} for _ in range(settings.chains)]
        if earlier:  # given these, the districts' effects are nearly standard normal, and start afresh
            inits = [
                own | {name: earlier.variables[name][i, -1] for name in carried}
                for i, own in enumerate(inits)
            ]
        return get_engine(settings.engine).sample(
            "pmrl_yearly",
            data,
            settings,
            inits=inits,
            keep=["free_scales", *Effects._fields, *carried],
            max_depth=max_depth,
            thin=thin,
        )

    for draws in in_rounds(sample, sampler, size):
        if model.strata.places.has_effects:
            effects = Effects(*(draws[name] for name in Effects._fields))
        else:
            effects = Effects.statewide(draws["theta"], model.strata.places)
        fit = RetentionFit.from_draws(model, effects, Scales.from_free(draws["free_scales"]))
        fit = replace(fit, chains=sampler.chains, divergences=draws.divergences, leapfrogs=draws.leapfrogs)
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
    """Draw from the Laplace approximation: a Gaussian for the scales, and given them one for the rest."""
    model = replace(build_model(panel, covariates, baseline, priors, district_effects, design), link=link)
    laplace = fit_laplace(model)
    rng = np.random.default_rng(seed)
    half = rng.standard_normal((20, len(laplace.free_scales)))
    free = laplace.free_scales + np.vstack([half, -half])[:draws] @ laplace.scales_root.T
    sizes = [len(block) for block in np.array_split(np.arange(draws), len(free))]
    blocks = [
        Gaussian(model, laplace.quadratic, Scales.from_free(at)).draw(size, rng)
        for at, size in zip(free, sizes, strict=True)
    ]
    effects = Effects(*(np.vstack(values) for values in zip(*blocks, strict=True)))
    kind = RetentionFit if link == "pmrl" else YearlyFit
    scales = Scales.from_free(np.repeat(free, sizes, axis=0))
    if model.strata.places.has_effects:
        ratio = student_shock_scale(laplace) / Scales.from_free(laplace.free_scales).shock_scale
        scales = scales._replace(shock_scale=ratio * scales.shock_scale)
    return kind.from_draws(model, effects, scales)


def slow_fit_warning(panel: pd.DataFrame, covariates: Sequence[Covariate]) -> str | None:
    """A warning if the covariates part the teachers so finely that a run will be slow, and the cure."""
    names = [covariate.name for covariate in covariates]
    groups = panel.groupby(["district_id", "school_year", *names], observed=True, dropna=False).ngroups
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
