"""Levels that drift, against closed forms and states simulated without the model's code."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from smel_core.models.panel import IS_OTHER
from smel_core.models.retention.fitting import approximate_retention, fit_model

YEARS = np.arange(2011, 2021)


def counted(level, teachers, rng):
    """A panel of counts from each district's log hazard ratio in each year."""
    year, district = np.meshgrid(YEARS[: level.shape[1]], np.arange(len(level)))
    gone = rng.binomial(teachers, -np.expm1(-0.15 * np.exp(-level)))
    rows = pd.DataFrame({"district_id": district.ravel().astype(str), "school_year": year.ravel()})
    parts = (
        rows.assign(exited=1.0, count=gone.ravel()),
        rows.assign(exited=0.0, count=(teachers - gone).ravel()),
    )
    return pd.concat(parts, ignore_index=True).assign(career_year=8.0).query("count > 0")


def wandering(persistence, seed, districts=80):
    rng = np.random.default_rng(seed)
    level = rng.normal(0, 0.3, (districts, len(YEARS)))
    for year in range(1, len(YEARS)):
        level[:, year] = persistence * level[:, year - 1] + np.sqrt(1 - persistence**2) * level[:, year]
    return counted(level + rng.normal(0, 0.05, level.shape), 1000, rng), level


def log_hazard(fit, district_ids, years, future):
    teachers = pd.DataFrame({"district_id": district_ids, "career_year": 8.0})
    return np.log(-np.log1p(-fit.exit_probability(teachers, years, future).astype(float)))


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("persistence", [0.8, 1.0])
def test_the_data_say_how_fast_districts_drift_and_the_effect_is_the_latest_level(persistence, seed):
    panel, level = wandering(persistence, seed)
    fit = approximate_retention(panel, link="hazards")
    assert fit.scales.persistence(1)[0].mean() == pytest.approx(persistence, abs=0.07)
    latest = level[fit.places.districts.astype(int), -1]
    draws = fit.district_effect - fit.district_effect.mean(axis=1, keepdims=True)
    error = np.std(draws.mean(axis=0) - latest)
    assert error < 0.4 * latest.std()
    assert 0.7 < error / draws.std(axis=0).mean() < 1.3


@pytest.mark.parametrize(("teachers", "scale", "seed"), [(300, 0.15, 1), (3000, 0.05, 2), (3000, 0.2, 3)])
def test_the_backtests_fit_finds_the_scale_of_student_shocks_and_not_their_sd(teachers, scale, seed):
    rng = np.random.default_rng(seed)
    level = rng.normal(0, 0.3, (200, 1)) + scale * rng.standard_t(4, (200, len(YEARS)))
    fit = approximate_retention(counted(level, teachers, rng), link="hazards", draws=40)
    assert fit.scales.shock_scale.mean() == pytest.approx(scale, rel=0.12)


@pytest.mark.parametrize("link", ["pmrl", "hazards"])
@pytest.mark.parametrize(("districts", "teachers"), [(5, 400), (12, 400), (30, 3000)])
def test_a_year_when_all_left_and_a_district_that_none_leaves_do_not_derail_the_approximation(
    districts, teachers, link
):
    rng = np.random.default_rng(districts)
    level = rng.normal(0, 0.3, (districts, 1)) + 0.15 * rng.standard_t(4, (districts, 4))
    level[0, 1], level[1, 3], level[2] = -6, -3, 5
    fit, convergence = fit_model(counted(level, teachers, rng), link=link, method="laplace")
    assert convergence.passed
    assert 0.07 < fit.scales.shock_scale.mean() < 0.5
    ordinary = np.arange(3, districts)
    found = log_hazard(fit, ordinary.astype(str), 1, None).mean(axis=0)[:, 0]
    assert np.abs(found - (np.log(0.15) - level[ordinary].mean(axis=1))).mean() < 0.35


def test_a_state_whose_exits_have_halved_is_forecast_from_where_it_is_now():
    rng = np.random.default_rng(1)
    level = np.tile(np.linspace(0, np.log(2), len(YEARS)), (30, 1))
    fit = approximate_retention(counted(level, 500, rng))
    assert np.exp(log_hazard(fit, ["3"], 1, None)).mean() == pytest.approx(0.075, rel=0.1)
    spread = log_hazard(fit, ["3"], 3, 5)[:, 0].std(axis=0)
    assert spread[0] < spread[1] < spread[2]


def test_the_states_level_is_the_kalman_filters():
    panel = wandering(0.9, 1, districts=5)[0].query("school_year != 2014")
    fit = approximate_retention(panel, draws=3)
    gaps = np.diff(fit.places.years)
    for draw in range(3):
        luck, step = fit.scales.year_sd[draw] ** 2, fit.scales.year_drift[draw] ** 2
        mean, variance = fit.year[draw, 0], luck
        for seen, gap in zip(fit.year[draw, 1:], gaps, strict=True):
            gain = (variance + gap * step) / (variance + gap * step + luck)
            mean, variance = mean + gain * (seen - mean), gain * luck
        assert [values[draw] for values in fit.state_level] == pytest.approx([mean, variance**0.5])


def test_a_districts_future_is_an_autoregression_from_its_latest_level():
    fit = approximate_retention(wandering(0.9, 1, districts=5)[0], link="hazards", draws=8000)
    one, kept = np.ones(fit.n_draws), np.exp(-(0.6**2) / 2)
    still = dict.fromkeys(("year_sd", "year_drift", "shock_scale", "size_power"), 1e-9 * one)
    scales = fit.scales._replace(**still, district_sd=0.3 * one, district_drift=0.6 * one)
    fit = replace(fit, scales=scales, level=np.full_like(fit.level, 0.5))
    level = 0.5 - (log_hazard(fit, ["2"], 3, 1) - log_hazard(fit, ["2"], 3, None))[:, 0]
    ahead = np.arange(1, 4)
    assert level.mean(axis=0) == pytest.approx(0.5 * kept**ahead, abs=0.01)
    assert level.std(axis=0) == pytest.approx(0.3 * np.sqrt(1 - kept ** (2 * ahead)), abs=0.01)


def test_small_districts_are_found_to_differ_more_only_where_they_do():
    rng, teachers = np.random.default_rng(3), np.repeat([40, 1500], 60)[:, None]
    for power in (0.0, 0.3):
        level = rng.normal(0, 0.2 * (teachers / 245) ** -power) * np.ones(6)
        fit = approximate_retention(counted(level, teachers, rng), link="hazards")
        assert fit.scales.size_power.mean() == pytest.approx(power, abs=0.12)


def among_offices(seed):
    """A district of 20,000 whose hazard is a third higher, 150 of 40 to 1,000, and 60 wild offices."""
    rng = np.random.default_rng(seed)
    teachers = np.concatenate([[20_000], np.geomspace(40, 1000, 150), np.full(60, 12)]).astype(int)[:, None]
    is_office = teachers < 40
    level = np.where(is_office, 0.6, 0.12) * rng.standard_normal(teachers.shape)
    level[0] = -0.3
    shocks = np.where(is_office, 0.4, 0.15 * (teachers / 200) ** -0.2) * rng.standard_t(4, (len(level), 4))
    shocks[0] -= shocks[0].mean()
    panel = counted(level + shocks, teachers, rng)
    return panel.assign(**{IS_OTHER: is_office[panel["district_id"].astype(int), 0]})


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("dropped", [[], [IS_OTHER]])
def test_a_gap_that_repeats_moves_the_level_of_the_largest_district(seed, dropped):
    fit = approximate_retention(among_offices(seed).drop(columns=dropped), link="hazards")
    own, unseen = log_hazard(fit, ["0", "unseen"], 1, None).mean(axis=0)[:, 0]
    assert own - unseen > 0.5 * 0.3


@pytest.mark.parametrize("seed", [1, 2])
def test_other_bodies_have_a_spread_of_their_own_and_hardly_move_that_of_districts(seed):
    panel = among_offices(seed)
    panels = panel, panel[~panel[IS_OTHER]], panel.drop(columns=IS_OTHER)
    apart, alone, mixed = (approximate_retention(p, link="hazards").scales for p in panels)
    assert np.exp(apart.other_spread.mean()) > 2
    for name in ("district_sd", "shock_scale", "size_power"):
        ours, theirs, unmarked = (getattr(scales, name) for scales in (apart, alone, mixed))
        assert abs(ours.mean() - theirs.mean()) < min(
            2 * theirs.std(), abs(unmarked.mean() - theirs.mean()) / 2
        )
