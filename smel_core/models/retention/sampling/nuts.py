"""Draws of the retention posterior by NUTS, a round at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from smel_core.config.model import SamplerSettings
from smel_core.inference.engine import Draws, adapts_metric
from smel_core.inference.engines import get_engine
from smel_core.inference.rounds import in_rounds
from smel_core.memory import give_back

from ..model import Effects, RetentionModel, Scales
from .laplace import Laplace
from .levels import with_levels
from .stan_data import MANY_CLUSTERS, stan_data

UNIT_STRIDE_SIZE = 2500  # parameters
SCALES_STRIDE = 1.4
MANY_EXITS = 20_000
TRIAL_DRAWS = 20
CELLS = ("w_later", "w_early", "weight")


def sample(
    model: RetentionModel, laplace: Laplace, sampler: SamplerSettings, starts_short: bool
) -> Iterator[tuple[Effects, Scales, Draws]]:
    """All the draws so far, after each round. With `starts_short`, a large model's first has half of them."""
    data = stan_data(model, laplace)
    sizes = {"z_scales": len(Scales._fields), "z_theta": data["T"]}
    sizes |= dict.fromkeys(("z_weight", "z_later", "z_early"), data["Y"] * data["D"])
    # The Laplace approximation makes a large posterior nearly a standard normal, which 15 steps cross. NUTS
    # would run on to 31 or 63 in search of a U-turn. A long warm-up, as on the gate's second try, adapts.
    # It takes many exits to straighten the ridge on which the Weibull's parameters lie.
    is_straight = model.baseline.kind == "flexible" or model.strata.exits.sum() >= MANY_EXITS
    is_normal = is_straight and sizes["z_later"] >= MANY_CLUSTERS and not adapts_metric(sampler)
    size, strides = sum(sizes.values()), {name: np.ones(n) for name, n in sizes.items()}
    if is_normal:
        # The many shocks set the step size, which falls as the fourth root of their number. What the gate
        # checks takes longer strides to make up for that, and the scales, which spread wider than the
        # approximation sees, longer still. The last year, on which scores chiefly rest, makes up half.
        data["stride"] = max((size / UNIT_STRIDE_SIZE) ** 0.25, 1.0)
        data["last_stride"] = data["stride"] ** 0.5
        strides["z_later"][-data["D"] :] = strides["z_early"][-data["D"] :] = data["last_stride"]
        strides["z_theta"][:], strides["z_scales"][:] = data["stride"], SCALES_STRIDE * data["stride"]
        data["laplace_scales_root"] = laplace.scales_root * strides["z_scales"]

    def go_on(settings: SamplerSettings, thin: int, earlier: Draws | None) -> Draws:
        rng = np.random.default_rng(settings.seed)
        inits = [
            {
                name: earlier.last[name][chain] if earlier and n else rng.standard_normal(n) / strides[name]
                for name, n in sizes.items()
            }
            for chain in range(settings.chains)
        ]
        return get_engine(settings.engine).sample(
            "pmrl_yearly",
            data,
            settings,
            inits=inits,
            keep=["free_scales", "theta", *CELLS],
            max_depth=4 if is_normal else 10,
            thin=thin,
            step_size=earlier.step_size if earlier and is_normal else None,
        )

    def one_round(settings: SamplerSettings, thin: int, earlier: Draws | None) -> Draws:
        if is_normal and not earlier:
            trial = {"warmup": max(settings.warmup // 2, 20), "draws": TRIAL_DRAWS, "seed": settings.seed + 1}
            earlier = _retuned(go_on(settings.model_copy(update=trial), 1, None), settings.target_accept)
        draws = go_on(settings, thin, earlier)
        single = {name: x.astype(np.float32) for name, x in draws.variables.items() if name in CELLS}
        draws = replace(draws, variables={**draws.variables, **single})
        give_back()
        return draws

    first = max(sampler.draws // 2, 20) if starts_short and is_normal else sampler.draws
    for draws in in_rounds(one_round, sampler, size, first):
        theta, free = draws["theta"], draws["free_scales"]
        if model.strata.places.has_effects:
            effects = with_levels(model, theta, free, [draws[name] for name in CELLS], sampler.seed)
        else:
            effects = Effects.statewide(theta, model.strata.places)
        yield effects, Scales.from_free(free), draws


def _retuned(trial: Draws, target: float) -> Draws:
    """With the step size that meets the target, which a short warm-up falls well short of.

    In many dimensions the acceptance is 2 Φ(-c step²), since the error in the energy is normal.
    """
    ratio = ndtri(target / 2) / ndtri(np.clip(trial.acceptance, 0.3, 0.99) / 2)
    return replace(trial, step_size=trial.step_size * float(np.clip(np.sqrt(ratio), 0.5, 1.5)))
