"""Pooled factors, on units whose true factors are known."""

import numpy as np
import pytest

from smel_core.staffing.pooling import Pooled


def simulate(seed, units=1500, years=4, sd=0.3, noise=0.01, chance=0.15):
    rng = np.random.default_rng(seed)
    factor = np.exp(rng.normal(-(sd**2) / 2, sd, units))
    trials = np.repeat(rng.integers(5, 120, (units, 1)), years, axis=1)
    p, size = 1 - (1 - chance) ** factor[:, None], 1 / noise - 1
    events = rng.binomial(trials, rng.beta(size * p, size * (1 - p), trials.shape))
    return factor, Pooled.fit(trials, events, chance * trials, np.full(units, True)), events / trials


@pytest.mark.parametrize(("seed", "noise"), [(1, 0.01), (2, 0.04)])
def test_intervals_hold_the_true_factors_and_pooling_beats_each_units_own_rate(seed, noise):
    factor, pooled, rates = simulate(seed, noise=noise)
    draws = pooled.factors(1000, np.random.default_rng(0))
    lo, hi = np.quantile(draws, [0.025, 0.975], axis=1)
    assert 0.93 < np.mean((lo < factor) & (factor < hi)) < 0.985
    assert pooled.noise == pytest.approx(noise, rel=0.35)
    own = np.log1p(-rates.mean(axis=1)) / np.log(0.85)
    assert np.std(draws.mean(axis=1) - factor) < 0.85 * np.std(own - factor)


def test_units_that_differ_only_by_their_years_luck_are_not_told_apart():
    draws = simulate(3, sd=0, noise=0.03)[1].factors(400, np.random.default_rng(0))
    assert np.mean(np.abs((draws > 1).mean(axis=1) - 0.5) > 0.45) < 0.005


def test_a_unit_with_no_record_gets_the_spread_of_all():
    factor, _, rates = simulate(4)
    trials = np.vstack([np.full_like(rates, 60), np.zeros((1, 4))])
    events = np.random.default_rng(1).binomial(trials.astype(int), 1 - 0.85 ** np.append(factor, 1)[:, None])
    draws = Pooled.fit(trials, events, 0.15 * trials, trials[:, 0] > 0).factors(
        4000, np.random.default_rng(0)
    )
    assert np.log(draws[-1]).std() == pytest.approx(0.3, abs=0.06)


def test_old_years_fade_only_where_factors_drift():
    def pull_of_the_oldest_year(lasts):
        rng, logs = np.random.default_rng(5), [np.zeros(800)]
        for year in range(5):
            logs.append(lasts * logs[-1] + rng.normal(0, 0.4 * np.sqrt(1 - lasts**2) if year else 0.4, 800))
        events = rng.binomial(150, 1 - 0.85 ** np.exp(np.array(logs[:0:-1]).T))
        trials = np.full_like(events, 150)
        draws = Pooled.fit(trials, events, events.mean() / 150 * trials, trials[:, 0] > 0).factors(200, rng)
        slopes = np.linalg.lstsq(np.column_stack([events, np.ones(800)]), draws.mean(axis=1))[0]
        return slopes[4] / slopes[0]

    assert pull_of_the_oldest_year(0.7) < 0.3 < 0.6 < pull_of_the_oldest_year(1.0)
