from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from smel_core.evaluation.rivals import MODELS
from smel_core.models import forecast
from smel_core.models.blend import Blend
from smel_core.models.design import Design
from smel_core.models.forecast import count_interval, draw_leavers, follow, mean_staying, worth_keeping
from smel_core.models.outlook import Outlook
from smel_core.models.panel import distinct, latest, tally
from smel_core.models.retention.fitting import approximate_retention
from smel_core.simulation.state import Scenario, simulate_state


@pytest.fixture(scope="module")
def state():
    return simulate_state(Scenario(teachers=2000, districts=8, years=4, shock_sd=0.15, seed=11))


@pytest.fixture(scope="module")
def fit(state):
    return approximate_retention(state.panel, state.covariates, draws=4000)


@pytest.fixture(scope="module")
def staff(state, fit):
    return distinct(latest(state.panel), ["district_id", *fit.design.columns, "career_year"])[0]


@pytest.mark.parametrize("future", [None, 5])
def test_the_models_that_a_backtest_keeps_are_smaller_and_forecast_as_before(state, fit, staff, future):
    point = MODELS["state_mean"](tally(state.panel, []))
    fitted = {"pmrl": fit.thin(50), "blend": Blend.of([fit.thin(50), point], staff), "point": point}
    kept = worth_keeping(fitted)
    assert list(kept) == ["pmrl", "blend"]
    for name, model in kept.items():
        before, after = (each.thin(20).exit_probability(staff, 3, future) for each in (fitted[name], model))
        assert np.array_equal(before, after)
    assert kept["pmrl"].shock.size == kept["blend"].model.shock.size == 0 < fitted["pmrl"].shock.size


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("future", [None, 5])
def test_every_model_gives_a_teacher_the_same_chances_whoever_else_is_asked_about(state, staff, name, future):
    past = tally(state.panel, [covariate.name for covariate in state.covariates])
    model = MODELS[name](
        past, design=Design.from_frame(past, state.covariates), priors=None, draws=40, seed=1
    )
    whole = model.exit_probability(staff, 4, future)
    some = np.random.default_rng(1).choice(len(staff), 30)
    assert whole.shape == (model.n_draws, len(staff), 4)
    assert 0 < whole.min() <= whole.max() < 1
    assert model.exit_probability(staff.iloc[some], 2, future) == pytest.approx(whole[:, some, :2], abs=1e-6)


STILL = ("year_drift", "district_drift", "size_power", "shock_power")


def test_a_future_shares_its_statewide_years_and_gives_each_district_its_own_shocks(state, staff):
    fit = approximate_retention(state.panel, state.covariates, link="hazards", draws=4000)
    one = np.ones(fit.n_draws)
    scales = fit.scales._replace(year_sd=0.2 * one, shock_scale=0.1 * one, early_shock_sd=0.3 * one)
    fit = replace(fit, scales=scales._replace(**dict.fromkeys(STILL, 0 * one)))
    two = staff.drop_duplicates("district_id").head(2)
    teachers = two.iloc[[0, 1, 0]].assign(career_year=[10.0, 10.0, 1.0])
    shocked, ordinary = (
        np.log(-np.log1p(-fit.exit_probability(teachers, 2, future))) for future in (7, None)
    )
    (here, there, novice), (next_year, _, _) = (shocked - ordinary).T

    long_run = 0.2**2 / len(fit.places.years)
    assert np.cov(here, there)[0, 1] == pytest.approx(0.2**2 + long_run, abs=0.005)
    assert np.cov(here, next_year)[0, 1] == pytest.approx(long_run, abs=0.005)
    assert stats.kstest((novice - here) / np.sqrt(0.3**2 + 0.2**2 + long_run), "norm").pvalue > 0.001
    rng = np.random.default_rng(1)
    assert stats.ks_2samp(here - there, 0.1 * np.diff(rng.standard_t(4, (20_000, 2)))[:, 0]).pvalue > 0.001


@pytest.mark.parametrize("rows_at_a_time", [37, 10**6])
def test_blocks_add_up_to_each_districts_own_forecast(fit, staff, monkeypatch, rows_at_a_time):
    monkeypatch.setattr(forecast, "BLOCK", rows_at_a_time * fit.n_draws)
    count = staff["count"].to_numpy()
    followed, means = follow(fit, staff, {1: count, 3: count}, 2), mean_staying(fit, staff, 3, 2)
    districts = staff.groupby("district_id", observed=True)
    for (_, own), (rows, chance, leavers), mean in zip(districts, followed, means, strict=True):
        assert staff.iloc[rows].equals(own)
        staying = np.cumprod(1 - fit.exit_probability(own, 3, 2), axis=-1, dtype=float).transpose(2, 0, 1)
        assert mean == pytest.approx(staying @ count[rows] / count[rows].sum(), abs=1e-6)
        staying = staying[[0, 2]]
        assert chance == pytest.approx(staying.mean(axis=1), abs=1e-6)
        expected = (1 - staying) @ count[rows]
        variance = expected.var(axis=1) + (staying * (1 - staying) @ count[rows]).mean(axis=1)
        assert np.all(
            np.abs(leavers.mean(axis=1) - expected.mean(axis=1)) < 4 * np.sqrt(variance / fit.n_draws)
        )
        assert leavers.var(axis=1) == pytest.approx(variance, rel=0.15)


def test_a_district_forecast_alone_has_the_very_draws_that_it_has_among_the_rest(state, fit, monkeypatch):
    monkeypatch.setattr(forecast, "BLOCK", 90 * fit.n_draws)
    whole = Outlook.of(state.panel, fit, 4).coming
    for place, (_, own) in enumerate(state.panel.groupby("district_id", observed=True)):
        alone = Outlook.of(own, fit, 4).coming
        assert alone.districts[:, 0] == pytest.approx(whole.districts[:, place], abs=1e-7)
        assert np.array_equal(alone.leavers[:, 0], whole.leavers[:, place])
    assert not np.array_equal(Outlook.of(own, fit, 5).coming.leavers, alone.leavers)


def test_groups_within_districts_have_their_own_teachers_chances(state, fit):
    today, few = latest(state.panel).assign(wing=lambda rows: rows["teacher"] % 3), fit.thin(50)
    staying = pd.DataFrame(np.prod(1 - few.exit_probability(today, 3, 2), axis=-1).T, today.index)
    expected = staying.groupby([today["district_id"], today["wing"]], observed=True).mean()
    found = Outlook.of(today, few, 2, by=["wing", "absent"]).coming.groups
    assert list(found) == ["wing"]
    assert found["wing"][-1] == pytest.approx(expected.to_numpy(), abs=1e-5)


def test_leavers_follow_the_exact_distribution_of_unlike_trials():
    staying, count = np.array([0.7, 0.8, 0.95]), np.array([4.0, 6, 15])
    drawn = draw_leavers(staying[:, None], count, np.random.default_rng(1), 50_000)
    exact = stats.poisson_binom(np.repeat(1 - staying, count.astype(int)))
    assert [np.mean(drawn <= k) for k in range(10)] == pytest.approx(exact.cdf(np.arange(10)), abs=0.01)


@pytest.mark.parametrize("size", [1, 39, 40, 41, 1000, 3001])
def test_a_counts_interval_is_its_empirical_quantiles(size):
    draws = np.random.default_rng(size).permutation(size)
    assert count_interval(draws) == tuple(np.quantile(draws, [0.025, 0.975], method="inverted_cdf"))
