"""Chains that go on, a round at a time, for as long as more draws are wanted."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from smel_core.config.model import SamplerSettings

from .engine import Draws

LONGEST = 4  # times the draws that the settings ask for, in all
# Draws times parameters. Stan holds each twice, standardised and not, so that this many take about 1 GB.
MOST_VALUES = 60_000_000
FEWEST_KEPT = SamplerSettings().draws

# From the settings, the thinning and the draws so far, a round that starts where those end.
Round = Callable[[SamplerSettings, int, Draws | None], Draws]


def in_rounds(
    sample: Round, sampler: SamplerSettings, parameters: int, first: int | None = None
) -> Iterator[Draws]:
    """All the draws so far, after each round. The first has `first` draws, and later ones half as many.

    A first round that is shorter than the settings ask mostly misses by little, so the next two have a
    quarter as many.

    A large model's long chains are thinned, and keep about as many draws as usual ones.
    """
    first = first or sampler.draws
    most_kept = max(MOST_VALUES // (sampler.chains * parameters), FEWEST_KEPT)
    thin = max(first // FEWEST_KEPT, 1) if first > most_kept else 1
    draws = sample(sampler.model_copy(update={"draws": first}), thin, None)
    yield draws
    lengths = [first // 2] * ((LONGEST * sampler.draws - first) // (first // 2))
    if first < sampler.draws:
        lengths[:1] = first // 4, first // 2 - first // 4
    for number, length in enumerate(lengths, 1):
        seed = int(np.random.default_rng([sampler.seed, number]).integers(2**30))
        if _length(draws) + length // thin > 1.5 * most_kept:
            thin, draws = 2 * thin, replace(draws, variables=_every_other(draws))
        more = sample(sampler.model_copy(update={"draws": length, "seed": seed}), thin, draws)
        joined = {
            name: np.concatenate([old, more.variables[name]], axis=1) for name, old in draws.variables.items()
        }
        draws = replace(more, variables=joined, divergences=draws.divergences + more.divergences)
        del more
        yield draws


def _length(draws: Draws) -> int:
    return next(iter(draws.variables.values())).shape[1]


def _every_other(draws: Draws) -> dict[str, np.ndarray]:
    """The last draw is among them."""
    return {name: values[:, ::-2][:, ::-1] for name, values in draws.variables.items()}
