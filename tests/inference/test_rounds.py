"""Chains that go on."""

import numpy as np
import pytest

from smel_core.config.model import SamplerSettings
from smel_core.inference import rounds
from smel_core.inference.convergence import assess
from smel_core.inference.engine import Draws


def counting(settings, thin, earlier):
    """Each draw is its own number in the chain."""
    start = earlier.variables["n"][0, -1] if earlier else 0
    numbers = start + np.arange(thin, settings.draws + 1, thin)
    return Draws(
        {
            "n": np.tile(numbers, (settings.chains, 1)),
            "seed": np.full((settings.chains, len(numbers)), settings.seed),
        },
        1,
        15,
    )


def test_rounds_go_on_from_the_last_draw_with_new_seeds_to_four_times_the_length():
    found = list(rounds.in_rounds(counting, SamplerSettings(draws=100), 10))
    assert [draws.variables["n"].shape[1] for draws in found] == list(range(100, 401, 50))
    assert (found[-1].variables["n"] == np.arange(1, 401)).all()
    assert len(set(found[-1]["seed"])) == found[-1].divergences == 7


def test_a_short_first_round_is_followed_by_shorter_ones_to_the_same_length():
    found = list(rounds.in_rounds(counting, SamplerSettings(draws=100), 10, first=50))
    assert [draws.variables["n"].shape[1] for draws in found] == [50, 62, *range(75, 401, 25)]


def test_a_large_models_chains_are_thinned_evenly_as_they_grow():
    found = [
        draws.variables["n"][0] for draws in rounds.in_rounds(counting, SamplerSettings(draws=800), 10**6)
    ]
    assert max(map(len, found)) <= 1.5 * rounds.FEWEST_KEPT and found[-1][-1] == 3200
    assert all(len(set(np.diff(numbers))) == 1 for numbers in found)


@pytest.mark.parametrize(("apart", "divergences", "goes_on"), [(0, 0, True), (2, 0, False), (0, 9, False)])
def test_only_chains_that_lack_nothing_but_length_go_on(apart, divergences, goes_on):
    draws = np.random.default_rng(1).normal(size=(4, 60)) + apart * np.arange(4)[:, None]
    gate = assess("toy", {"x": draws}, divergences)
    assert not gate.passed and gate.needs_only_draws == goes_on
