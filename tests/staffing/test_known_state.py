"""From files to staffing forecasts as of an earlier year, in a simulated state whose future is known."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from smel_core.config import load_settings
from smel_core.models.outlook import Outlook
from smel_core.models.panel import tally
from smel_core.models.retention.fitting import approximate_retention
from smel_core.models.risk_index import learn_predictors
from smel_core.policy.annual import advise
from smel_core.scoring.scores import score
from smel_core.simulation import details
from smel_core.simulation.districts import draw_districts
from smel_core.simulation.state import Scenario, simulate_state
from smel_core.simulation.workforce import LEFT, MOVED, STAYED, SWITCHED
from smel_core.staffing.forecast import Staffing
from smel_core.staffing.gaps import retention_gaps
from smel_core.staffing.luck import Luck
from smel_core.staffing.marks import EarlierStaffing
from smel_core.store import frames, staffing
from smel_core.store.details import area_of
from smel_core.store.draft import draft
from smel_core.store.ingest import ingest

SCENARIO = Scenario(teachers=14_000, districts=40, years=9, seed=5, district_sd=0.1, shock_sd=0.03)
SCENARIO = replace(SCENARIO, has_details=True, school_sd=0.1, poverty_effect=0, race_effect=-0.4)
ORIGIN = 2022


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    districts = draw_districts(SCENARIO, np.random.default_rng(1))
    by_size = (districts["teachers"] - 300).abs().sort_values().index
    districts.loc[by_size[0], "weak_schools"] = 2
    districts["weak_subject"] = pd.Series({districts["teachers"].idxmax(): "Mathematics"})
    state = simulate_state(SCENARIO, districts)
    workspace = state.write(tmp_path_factory.mktemp("known"))
    settings = load_settings(workspace)
    with draft(workspace) as copy:
        ingest(copy, workspace, settings)
        gaps = retention_gaps(*staffing.groups(copy, settings)).set_index("group")
        panel, (then, covariates) = (
            frames.panel(copy, settings)[0],
            frames.panel_as_of(copy, settings, ORIGIN),
        )
    ids = state.districts["district_id"]
    found = SimpleNamespace(
        posts=state.posts, panel=panel, settings=settings, covariates=covariates, gaps=gaps
    )
    found.ids, found.weak_schools, found.weak_subject = (
        ids,
        ids[by_size[0]],
        ids[districts["teachers"].idxmax()],
    )
    found.then, found.fit, found.scores, found.forecast = forecast(then, covariates, settings)
    return found


def forecast(panel, covariates, settings):
    learned = learn_predictors(panel, covariates)
    panel, design = learned.panel, learned.design
    fit = approximate_retention(tally(panel, design.inputs(panel)), design=design, draws=600)
    scores = score(panel, fit).district_scores
    scores["region"] = np.where(scores.index % 2, "East", "West")
    return panel, fit, scores, Staffing.learn(panel, fit, settings).forecast(fit, 1, scores)


def hired(known, horizon):
    """The posts of a coming year whose teacher was not in that district the year before."""
    now, before = (known.posts[known.posts["school_year"] == ORIGIN + horizon - back] for back in (0, 1))
    return now[now["teacher"].map(before.set_index("teacher")["district"]) != now["district"]]


def held(table, column, truth):
    return truth.between(table[f"{column}_lo"], table[f"{column}_hi"]).mean()


def test_destinations_add_up_to_the_leavers_already_forecast(known):
    parts = known.forecast.exit_forecast.groupby(["horizon", "district_id"])["leavers"].sum()
    for years in (1, 3):
        assert parts[years].to_numpy() == pytest.approx(
            known.scores[f"leavers_{years}y"].to_numpy(), rel=1e-4
        )


def test_hires_start_from_the_very_leavers_that_the_scores_give(known):
    table = known.forecast.hiring_forecast.query("horizon == 1 and subject == 'all'")
    assert table["leavers"].to_numpy() == pytest.approx(known.scores["leavers_1y"].to_numpy(), rel=1e-9)


def test_a_change_to_one_district_moves_no_figure_of_another(known):
    level = known.fit.level.copy()
    level[:, -len(known.fit.places.districts)] -= 0.5
    first, staffing = known.fit.places.districts[0], Staffing.learn(known.then, known.fit, known.settings)
    changed = staffing.forecast(replace(known.fit, level=level), 1, known.scores)
    for name, columns in {
        "hiring_forecast": ["hires", "hires_lo", "hires_hi"],
        "exit_forecast": ["leavers", "leavers_lo", "leavers_hi"],
        "school_scores": ["staff_retention_3y", "staff_retention_3y_lo", "excess_leavers_3y"],
        "subject_scores": ["staff_retention_3y", "staff_retention_3y_lo", "excess_leavers_3y"],
    }.items():
        # Later hires take after the state's newcomers, of whom that district has some.
        before, after = (getattr(found, name) for found in (known.forecast, changed))
        if name == "hiring_forecast":
            before, after = (table.query("horizon == 1") for table in (before, after))
        is_same = (before[columns] == after[columns]).all(axis=1)
        assert set(before["district_id"][~is_same]) == {first}, name


def test_destinations_are_recovered(known):
    later = known.posts[known.posts["school_year"].between(ORIGIN, ORIGIN + 2)]
    gone = later[later["outcome"] != STAYED].drop_duplicates("teacher")
    gone = gone[gone["teacher"].isin(later.loc[later["school_year"] == ORIGIN, "teacher"])]
    where = gone["outcome"].map({MOVED: "moved", SWITCHED: "switched", LEFT: "left"})
    where = where.mask((where == "left") & gone["would_retire"], "retired")
    state = known.forecast.state_exit_forecast.query("horizon == 3").set_index("destination")["leavers"]
    assert (state / state.sum()).to_dict() == pytest.approx(
        where.value_counts(normalize=True).to_dict(), abs=0.02
    )
    table = known.forecast.exit_forecast.query("horizon == 3").set_index(["district_id", "destination"])
    truth = where.groupby([gone["district"].map(known.ids), where]).size().reindex(table.index, fill_value=0)
    assert held(table, "leavers", truth) > 0.92


@pytest.mark.parametrize("horizon", [1, 3])
def test_each_subjects_hires_are_recovered_and_replacements_are_replaced(known, horizon):
    titles = dict(enumerate(area_of(title, known.settings.subjects) for title in details.SUBJECTS))
    new = hired(known, horizon)
    areas = new["subject"].map(titles)
    state = known.forecast.state_hiring.query(f"horizon == {horizon}").set_index("subject")
    # The state is steady, so the mean of its eight years is the truth without one year's luck.
    usual = pd.concat(hired(known, ahead)["subject"].map(titles) for ahead in range(-4, 4)).value_counts() / 8
    assert state["hires"]["all"] == pytest.approx(len(new), rel=0.08)
    assert (state["hires"].drop("all") - usual).abs().lt(1.5 * np.sqrt(usual) + 0.03 * usual).all()
    moved = ((known.posts["school_year"] == ORIGIN + horizon - 1) & (known.posts["outcome"] == MOVED)).sum()
    assert state["movers"]["all"] == pytest.approx(moved, rel=0.15)
    table = known.forecast.hiring_forecast.query(f"horizon == {horizon} and subject != 'all'")
    table = table.set_index(["district_id", "subject"])
    by_district = areas.groupby([new["district"].map(known.ids), areas]).size()
    assert held(table, "hires", by_district.reindex(table.index, fill_value=0)) > 0.94


def test_a_subject_that_loses_many_needs_as_many_hires_as_it_loses(known):
    posts = known.posts[known.posts["district"].map(known.ids) == known.weak_subject]
    posts = posts[posts["subject"] == list(details.SUBJECTS).index("Mathematics")]
    a_year = (posts["outcome"] != STAYED).groupby(posts["school_year"]).sum().mean()
    table = known.forecast.hiring_forecast.set_index(["district_id", "subject", "horizon"]).sort_index()
    assert table.loc[(known.weak_subject, "Mathematics"), "hires"].to_numpy() == pytest.approx(
        a_year, rel=0.15
    )


def test_subjects_districts_and_regions_add_up(known):
    found, keys = known.forecast, ["subject", "horizon"]
    state = found.state_hiring.set_index(keys)
    for table in (found.hiring_forecast, found.region_hiring):
        assert table.groupby(keys)["hires"].sum().to_dict() == pytest.approx(state["hires"].to_dict())
    for column in ("hires", "movers", "new_teachers"):
        parts = state[column].drop("all", level=0).groupby("horizon").sum()
        assert parts.to_numpy() == pytest.approx(state[column]["all"].to_numpy(), rel=0.002)
    subjects = found.subject_scores.assign(kept=lambda t: t["teachers"] * t["staff_retention_1y"]).groupby(
        "district_id"
    )
    shares = subjects["kept"].sum() / subjects["teachers"].sum()
    assert shares.to_numpy() == pytest.approx(known.scores["staff_retention_1y"].to_numpy(), abs=0.004)


def test_a_planted_gap_is_recovered_and_no_other_is_claimed(known):
    posts = known.posts[known.posts["school_year"].between(2020, 2024) & (known.posts["race"] == 2)]
    chances = [
        SCENARIO.exit_probability(posts["career_year"].to_numpy(), posts["predictor"] + s) for s in (0.4, 0)
    ]
    truth, gaps = (chances[0] - chances[1]).mean(), known.gaps
    assert gaps.loc["Black", "adjusted_gap_lo"] < truth < gaps.loc["Black", "adjusted_gap_hi"] < 0
    assert gaps.loc["Black", "verdict"] == "worse"
    assert set(gaps.query("grouping != 'race'")["verdict"]) == {"similar"}


def test_weak_schools_and_a_weak_subject_are_found_and_change_the_advice(known):
    schools, subjects = known.forecast.school_scores, known.forecast.subject_scores
    focus = set(schools.query("is_focus")["school_id"])
    planted = {f"{known.weak_schools}-{n}" for n in (1, 2)}
    assert planted <= focus and len(focus - planted) <= 0.01 * len(schools)
    assert subjects.query("is_focus")[["district_id", "subject"]].values.tolist() == [
        [known.weak_subject, "Mathematics"]
    ]

    def advice(units):
        return advise(
            known.then, known.covariates, known.fit, known.scores, None, 3, known.settings, units=units
        )

    found, without = advice({"schools": schools, "subjects": subjects}), advice(None)
    finding = found.district_findings.set_index(["district_id", "topic"]).loc[known.weak_schools, "schools"]
    assert finding["excess_share"] > 0.5 > finding["staff_share"]
    first, before = (
        a.recommendations.query("rank == 1").set_index("district_id")["intervention"]
        for a in (found, without)
    )
    assert first[known.weak_schools] == "school_review" != before[known.weak_schools]
    assert first[known.weak_subject] == "subject_review"
    bonus = found.recommendations.set_index(["district_id", "intervention"]).loc[
        known.weak_schools, "school_bonus"
    ]
    assert bonus["teachers"] == schools.loc[schools["school_id"].isin(planted), "teachers"].sum()


def test_the_backtest_marks_every_forecast_against_what_the_simulation_did(known):
    earlier = EarlierStaffing(known.panel, known.settings)
    earlier(known.then, {"ours": known.fit})
    marks = earlier.marks("ours").set_index(["forecast", "method", "horizon"]).sort_index()
    ours = marks.xs("smel", level="method")
    assert set(ours.xs(3, level="horizon").index) == {
        "hires",
        "subject_hires",
        "destinations",
        "schools",
        "subjects",
    }
    assert (ours["coverage"] >= 0.9).all() and ours.loc["schools", "coverage"].max() < 0.995
    assert marks.loc[("schools", "smel", 1), "rmse"] < marks.loc[("schools", "last_rate", 1), "rmse"]
    table = known.forecast.hiring_forecast.query("horizon == 1 and subject == 'all'")
    errors = table["hires"].to_numpy() - hired(known, 1).groupby("district").size().to_numpy()
    assert ours.loc[("hires", 1), "mae"] == pytest.approx(np.abs(errors).mean(), rel=0.1)


def test_where_a_move_is_no_exit_it_is_no_destination_and_is_still_hired_for(known):
    then = known.then.assign(exited=known.then["exited"].mask(known.then["staffing(moved)"] == 1, 0))
    _, _, scores, found = forecast(then, known.covariates, known.settings)
    assert set(found.exit_forecast["destination"]) == {"switched", "retired", "left"}
    state, usual = (f.state_hiring.query("subject == 'all'").iloc[0] for f in (found, known.forecast))
    assert (
        state["hires"] == pytest.approx(usual["hires"], rel=0.04)
        and state["hires"] > 1.15 * scores["leavers_1y"].sum()
    )
    assert state["movers"] == pytest.approx(usual["movers"], rel=0.1)
    kept, usually = (f.school_scores["staff_retention_1y"].mean() for f in (found, known.forecast))
    assert kept == pytest.approx(usually, abs=0.01)


def test_a_plain_generator_forecasts_what_the_districts_own_luck_does(known):
    learned = Staffing.learn(known.then, known.fit, known.settings)
    roster = learned.roster
    staying = Outlook(known.fit, 1, roster.rows, roster.today["row"].to_numpy(), {}).coming

    def totals(rng):
        hires = learned.hires.forecast(roster, staying, rng=rng).hires.mean(axis=2).sum(axis=1)
        going = learned.destinations.forecast(roster, staying.districts, staying.rows, rng=rng)
        return np.concatenate([hires, going[-1].mean.sum(axis=0)])

    own = totals(Luck(roster.district_ids, 1, "hires"))
    assert totals(np.random.default_rng(1)) == pytest.approx(own, rel=0.05)
