from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from smel_core.config.model import ScoreSettings
from smel_core.models.design import Covariate
from smel_core.models.retention.fitting import approximate_retention
from smel_core.scoring.bands import classify
from smel_core.scoring.scores import score
from smel_core.simulation.state import Scenario, simulate_state


@pytest.fixture(scope="module")
def state():
    return simulate_state(Scenario(teachers=12_000, districts=80, exits="hazards", seed=11))


@pytest.fixture(scope="module")
def scores(state):
    return score(state.panel, approximate_retention(state.panel, state.covariates))


def test_scores_find_the_truth_when_exits_follow_a_hazard_model(state, scores):
    table = scores.district_scores.set_index("district_id")
    truth = state.true_retention_3y[table.index]
    assert (table["retention_3y"] - truth).abs().mean() < 0.04
    assert truth.between(table["retention_3y_lo"], table["retention_3y_hi"]).mean() >= 0.85


def test_teachers_districts_and_the_state_add_up(scores):
    districts = scores.district_scores.set_index("district_id")
    by_teacher = scores.teacher_scores.groupby("district_id", observed=True)["retention_3y"].agg(
        ["mean", "size"]
    )
    assert by_teacher["size"].tolist() == districts["teachers"].tolist()
    assert by_teacher["mean"].to_numpy() == pytest.approx(districts["staff_retention_3y"])
    assert scores.state_scores["leavers_1y"].item() == pytest.approx(districts["leavers_1y"].sum())
    curves = scores.retention_curves.dropna(subset="district_id").query("years == 3")
    assert curves["retention"].to_numpy() == pytest.approx(districts["retention_3y"])


def test_a_districts_drivers_explain_its_gap_to_the_state(scores):
    explained = scores.district_drivers.groupby("district_id")["contribution"].sum()
    gap = (
        scores.district_scores.set_index("district_id")["retention_3y"]
        - scores.state_scores["retention_3y"].item()
    )
    assert (explained - gap).abs().mean() < 0.25 * gap.abs().mean()


def test_a_flag_that_a_whole_district_shares_is_exactly_zero_or_one(scores):
    assert set(scores.district_drivers.query("driver == 'rural'")["district_value"]) == {0, 1}


def test_a_value_that_a_district_lacks_is_not_reported_as_the_average(state):
    lacking = state.panel["district_id"].iloc[0]
    panel = state.panel.assign(rural=state.panel["rural"].mask(state.panel["district_id"] == lacking))
    drivers = score(panel, approximate_retention(panel, state.covariates)).district_drivers
    unknown = drivers[drivers["district_value"].isna() & drivers["state_value"].notna()]
    assert unknown[["district_id", "driver"]].to_numpy().tolist() == [[lacking, "rural"]]
    assert unknown["contribution"].notna().all()


def test_a_district_new_this_year_is_scored_from_the_state_alone():
    state = simulate_state(Scenario(teachers=1500, districts=8, years=4))
    arrivals = state.panel.query("school_year == school_year.max()").head(3).assign(district_id="new")
    panel = pd.concat([state.panel, arrivals])
    table = score(panel, approximate_retention(panel, state.covariates)).district_scores.set_index(
        "district_id"
    )
    assert table.loc["new", "observed_teacher_years"] == 0
    assert table.loc["new", "share_borrowed"] > 0.8
    assert table.loc["new", "share_borrowed"] > table.query("teachers > 150")["share_borrowed"].max() + 0.1


@pytest.mark.parametrize(
    ("retention", "band", "support"),
    [
        (0.449, "High", "intensive"),
        (0.475, "Moderate", "intensive"),
        (0.607, "Stable", "monitor"),
        (0.745, "Stable", "maintenance"),
        (0.762, "Very stable", "maintenance"),
    ],
)
def test_bands_reproduce_the_papers_district_table(retention, band, support):
    found = classify(np.array([retention]), ScoreSettings())
    assert (found["risk_band"], found["support_level"]) == (band, support)


def test_a_band_that_the_draws_straddle_is_unsettled():
    found = classify(np.array([0.5, 0.55, 0.62, 0.7]), ScoreSettings())
    assert (found["p_moderate"], found["p_stable"], found["is_band_settled"]) == (0.5, 0.5, False)


def test_a_covariate_with_no_effect_drives_nothing_and_a_category_drives_as_its_flag_does(state):
    panel = state.panel.assign(award=state.panel["scholarship"].map({0.0: "none", 1.0: "held"}))
    found = {}
    for name, kind in (("scholarship", "flag"), ("award", "category")):
        fit = approximate_retention(panel, [Covariate(name, name, kind)])
        found[name] = score(panel, fit).district_drivers.query("driver == @name")["contribution"].to_numpy()
    assert np.abs(found["award"]).max() > 0.01
    assert found["award"] == pytest.approx(found["scholarship"], abs=1e-6)
    idle = score(panel, replace(fit, gamma=0 * fit.gamma)).district_drivers.query("driver == 'award'")
    assert idle["contribution"].to_numpy() == pytest.approx(0, abs=1e-12)


def test_a_districts_record_is_its_two_effects_where_they_multiply_the_hazard(state):
    """Under proportional hazards the log hazard ratio is their sum, less what the covariates bring."""
    fit = approximate_retention(state.panel, state.covariates, link="hazards")
    scores = score(state.panel, fit)
    brought = fit.scales.loading[:, None] * (fit.gamma @ fit.places.district_z.T)
    record = (fit.district_effect + fit.early - brought).mean(axis=0)
    assert scores.district_scores["early_career_effect"].to_numpy() == pytest.approx(record, abs=1e-8)
    assert scores.district_scores["district_effect"].isna().all()
    assert scores.teacher_scores["expected_remaining_years"].isna().all()
