"""The rules on small groups, for what was observed, on rosters small enough to count by hand."""

import itertools

import numpy as np
import pytest

from smel_core.reports.publish import prepare_facts
from support.withholding import CAREER_YEAR, add, facts_of, group, rates, run_on, settings


def test_groups_of_ten_or_more_are_shown_as_counted(warehouse):
    facts = run_on(warehouse, group("a", "1-3", 6, moved=3, left=1) + group("a", "25+", 12, left=8))["a"]
    assert rates(facts) == pytest.approx({"1-3": 0.4, "25+": 0.4, "all": 0.4})
    total = facts["brief_exits"][-1]
    assert (total["moved_share"], total["switched_share"], total["left_share"]) == (0.25, 0, 0.75)


def test_one_small_stage_takes_the_next_smallest_with_it(warehouse):
    rows = group("a", "1-3", 7, left=2) + group("a", "4-9", 12, left=3) + group("a", "10-24", 36, left=4)
    assert rates(run_on(warehouse, rows)["a"]) == {"1-3": None, "4-9": None, "10-24": 0.1, "all": 9 / 64}


def test_two_small_stages_that_make_ten_hide_each_other(warehouse):
    rows = group("a", "1-3", 4, left=2) + group("a", "25+", 4, left=1) + group("a", "4-9", 12, left=3)
    assert rates(run_on(warehouse, rows)["a"]) == {"1-3": None, "4-9": 0.2, "25+": None, "all": 6 / 26}


def test_a_group_seen_for_years_is_as_large_as_its_largest_year(warehouse):
    def shown(*sizes):
        rows = [
            (f"{year}/{key}", *rest)
            for year, size in enumerate(sizes, 2021)
            for key, *rest in group("a", "1-3", size - 2, left=2, years=[year])
        ]
        years = range(2021, 2021 + len(sizes))
        rows += group("a", "4-9", 12, years=years) + group("a", "10-24", 30, years=years)
        return {stage for stage, rate in rates(run_on(warehouse, rows)["a"]).items() if rate is not None}

    assert shown(7, 6, 7) == {"10-24", "all"}
    assert shown(7, 10, 7) == {"1-3", "4-9", "10-24", "all"}


@pytest.mark.parametrize("first", [{"stayed": 9}, {"left": 12}], ids=["too few", "all left"])
def test_no_rate_is_pooled_over_a_year_that_is_withheld(warehouse, first):
    rows = group("a", "4-9", years=[2021], **first) + group("a", "4-9", 9, left=1, years=[2022])
    rows += group("a", "4-9", 8, left=2, years=[2023]) + group(
        "b", "4-9", 36, left=4, years=range(2021, 2024)
    )
    run_on(warehouse, rows)
    add(warehouse, "district_findings", {"district_id": ["a", "b"]}, topic="all", teachers=20, exit_rate=0.1)
    facts = facts_of(warehouse)
    assert [row["stayed"] for row in facts["a"]["brief_trends"]] == [0.9, 0.8]
    assert facts["a"]["brief_exits"] == facts["a"]["brief_leavers"] == []
    assert [facts[name]["brief_findings"][0]["exit_rate"] for name in "ab"] == [None, 0.1]
    assert [row["teachers"] for row in facts[None]["brief_trends"]] == [40, 50, 50]
    assert rates(facts[None]) == {"4-9": 0.1, "all": 0.1}


def test_an_employer_that_is_small_today_shows_nothing_of_its_larger_past(warehouse):
    facts = run_on(warehouse, group("a", "4-9", 20, left=10) + group("b", "4-9", 40), a=5)["a"]
    assert facts["district"]["is_withheld"] and facts["district"]["retention_3y"] is None
    assert facts["brief_trends"] == facts["brief_exits"] == [] and facts["brief_changes"] is None


@pytest.mark.parametrize(("hires", "is_shown"), [(0, True), (1, False), (9, False), (10, True)])
def test_two_years_outcome_is_withheld_if_it_tells_what_a_few_hires_did(warehouse, hires, is_shown):
    rows = group("a", "4-9", 36, left=4, years=[2022]) + group("a", "4-9", 30 + hires, left=6, years=[2023])
    run_on(warehouse, rows)
    past = {"horizon": [1, 2], "observed": [0.9, 0.75], "forecast_lo": [0.8, 0.76]}
    add(
        warehouse,
        "backtest_districts",
        past,
        district_id="a",
        origin=2022,
        teachers=40,
        forecast=0.85,
        forecast_hi=1,
    )
    facts = facts_of(warehouse)["a"]
    assert [(row["observed"], row["is_missed"], row["erred"]) for row in facts["brief_forecasts"]] == [
        (0.9, False, "low"),
        (0.75 if is_shown else None, True, "high"),
    ]
    assert len(facts["backtest_districts"]) == 1 + is_shown


def test_last_years_own_forecast_takes_the_place_of_the_backtests(warehouse):
    rows = group("a", "4-9", 15, left=5, years=[2051])
    run_on(warehouse, rows, year=2051)
    warehouse.execute(
        "UPDATE history.district_scores SET staff_retention_1y = 0.9, staff_retention_1y_lo = 0.8, "
        "staff_retention_1y_hi = 1 WHERE school_year = 2051"
    )
    run_on(warehouse, rows, year=2052)
    add(
        warehouse,
        "backtest_districts",
        {"district_id": ["a"]},
        origin=2051,
        horizon=1,
        teachers=20,
        observed=0.75,
    )
    (row,) = facts_of(warehouse)["a"]["brief_forecasts"]
    assert (row["is_from_brief"], row["forecast"], row["observed"], row["is_missed"]) == (
        True,
        0.9,
        0.75,
        True,
    )


@pytest.mark.parametrize(
    ("moved", "left", "is_split", "parts"),
    [(3, 9, True, [3, 9]), (0, 12, False, []), (1, 11, False, [12])],
    ids=["two ways", "all one way", "one alone"],
)
def test_where_leavers_went_tells_neither_of_one_nor_of_all(warehouse, moved, left, is_split, parts):
    facts = run_on(warehouse, group("a", "4-9", 50, moved=moved, left=left))["a"]
    assert (facts["brief_exits"][-1]["left_share"] is not None) == is_split
    assert [row["leavers"] for row in facts["brief_leavers"] if row["question"] == "where"] == parts


def test_a_few_of_unknown_career_year_take_a_stage_with_them(warehouse):
    rows = group("a", "unknown", 1, left=1) + group("a", "1-3", 9, left=3) + group("a", "4-9", 27, left=3)
    assert rates(run_on(warehouse, rows)["a"]) == {"1-3": None, "4-9": 0.1, "unknown": None, "all": 7 / 44}


def test_where_leavers_went_is_withheld_when_they_are_few(warehouse):
    total = run_on(warehouse, group("a", "4-9", 91, moved=8, left=1))["a"]["brief_exits"][-1]
    assert total["exit_rate"] == 0.09
    assert total["moved_share"] is total["left_share"] is None


def test_the_state_less_the_other_districts_does_not_give_the_small_one(warehouse):
    def state_with(leavers):
        state = run_on(
            warehouse, group("big", "1-3", 30, moved=5, left=5) + group("small", "1-3", 3 - leavers, leavers)
        )[None]
        return rates(state), state["brief_exits"][-1]["moved_share"], state["brief_changes"]["stayed"]

    assert state_with(0) == state_with(3) == ({"1-3": 0.25, "all": 0.25}, 0.5, 0.75)


def test_many_small_districts_count_in_the_states_figure(warehouse):
    small = [row for i in range(10) for row in group(f"s{i}", "1-3", 1, left=1)]
    state = run_on(warehouse, group("big", "1-3", 20) + small)[None]
    assert rates(state) == {"1-3": 0.25, "all": 0.25}


def test_what_is_left_when_shown_stages_are_taken_from_the_total_is_never_a_small_group(warehouse):
    sizes = dict(enumerate(itertools.product([0, 4, 9, 11], repeat=4)))
    rows = [
        row
        for district, counts in sizes.items()
        for stage, count in zip(CAREER_YEAR, counts, strict=False)
        for row in group(str(district), stage, count)
    ]
    facts = run_on(warehouse, rows)
    for district, counts in list(sizes.items())[1:]:
        shown = {stage for stage, rate in rates(facts[str(district)]).items() if rate is not None}
        people = dict(zip(CAREER_YEAR, counts, strict=False), all=sum(counts))
        assert all(people[stage] >= 10 for stage in shown)
        assert ("all" in shown) == (people["all"] >= 10)
        hidden = [n for stage, n in people.items() if stage not in shown and n]
        assert "all" not in shown or not hidden or (len(hidden) > 1 and sum(hidden) >= 10)


def test_rendering_again_follows_a_new_minimum_but_not_a_new_ingest(warehouse):
    assert rates(run_on(warehouse, group("a", "1-3", 4, left=1))["a"]) == {}
    warehouse.con.execute("UPDATE core.teacher_years SET is_exit = true")
    assert rates(facts_of(warehouse, min_group=5)["a"])["all"] == 0.2


def test_the_change_compares_last_years_run_of_the_same_event(warehouse):
    rows = group("a", "4-9", 18, left=2, years=[2039]) + group("a", "4-9", 15, left=5, years=[2040])
    first = run_on(warehouse, rows, year=2041, retention_3y=0.614)["a"]["brief_changes"]
    assert (first["stayed"], first["stayed_before"], first["stayed_change"]) == (0.75, 0.9, -0.15)
    assert first["previous_retention_3y"] is None

    run_on(warehouse, rows, year=2041, retention_3y=0.9, event="leave_state")
    second = run_on(warehouse, rows, year=2042, retention_3y=0.576)["a"]["brief_changes"]
    assert (second["previous_retention_3y"], second["retention_3y_change"]) == (0.614, -0.03)


def test_a_finding_loses_its_figures_with_any_stage_in_it_and_under_a_higher_minimum(warehouse):
    rows = group("a", "1-3", 20, left=9) + group("a", "4-9", 4, left=1) + group("a", "10-24", 40, left=4)
    run_on(warehouse, rows + group("a", "25+", 8))
    found = {"topic": ["beginners", "mid_career", "part_time"], "teachers": [29, 49, 12], "exit_rate": 0.3}
    add(warehouse, "district_findings", found, district_id="a", verdict="worse")
    for min_group, shown in ((10, [0.3, None, 0.3]), (13, [0.3, None, None]), (5, [0.3, 0.3, 0.3])):
        assert [row["exit_rate"] for row in facts_of(warehouse, min_group)["a"]["brief_findings"]] == shown


def test_similar_districts_are_the_nearest_in_size(warehouse):
    sizes = np.array([2, 3, 4, 5, 20, 22, 25, 27, 90, 100])
    facts = run_on(warehouse, [row for size in sizes for row in group(str(size), "4-9", size)])
    peers = warehouse.column("SELECT peer_id FROM district_peers WHERE district_id = '22' ORDER BY closeness")
    assert peers == ["20", "25", "27"]
    assert facts["22"]["brief_peers"]["peers"] == 3


def shown_gaps(warehouse, years=(2023,), **groups):
    """Each group is its people, and its exits in as many teacher-years."""
    run_on(warehouse, group("a", "4-9", 20, years=years))
    rows = [
        {"grouping": "race", "group": name, "people": people, "teacher_years": people, "exits": exits}
        | {"teachers": people, "known_career_years": people, "beginners": people // 2}
        | {"retention": 1 - exits / people, "gap": 0.1, "verdict": "similar", "beginner_share": 0.5}
        for name, (people, exits) in groups.items()
    ]
    add(warehouse, "retention_gaps", rows)
    gaps = prepare_facts(warehouse, settings()).state()["brief_gaps"]
    assert all((row["retention"] is None) == (row["gap"] is None) == (row["verdict"] is None) for row in gaps)
    return {row["group"]: row["retention"] is not None for row in gaps}


def test_a_small_group_is_not_named_and_takes_the_next_smallest_with_it(warehouse):
    assert shown_gaps(warehouse, a=(500, 60), b=(40, 8), c=(90, 9), d=(4, 2)) == {
        "a": True,
        "b": False,
        "c": True,
    }
    assert shown_gaps(warehouse, a=(500, 60), b=(8, 3), c=(7, 3)) == {"a": True}


def test_a_rate_near_0_or_100_is_withheld_and_cannot_be_had_from_the_rest(warehouse):
    assert shown_gaps(warehouse, a=(500, 60), b=(40, 8), c=(30, 30)) == {"a": True, "b": False, "c": False}
    assert shown_gaps(warehouse, a=(500, 60), b=(40, 1), c=(30, 0), d=(60, 9))["d"] is False
    assert shown_gaps(warehouse, a=(500, 60), b=(900, 5)) == {"a": False, "b": False}
    assert shown_gaps(warehouse, a=(500, 60), b=(20, 3)) == {"a": True, "b": True}


def test_a_small_flow_between_districts_is_left_out(warehouse):
    run_on(warehouse, group("a", "4-9", 20))
    add(
        warehouse,
        "district_exchanges",
        {"partner_id": ["x", "y"], "lost": [9, 10], "gained": [1, 2]},
        district_id="a",
    )
    (flow,) = facts_of(warehouse)["a"]["brief_exchanges"]
    assert (flow["partner_id"], flow["lost"], flow["gained"]) == ("y", 10, None)


def test_a_group_of_the_state_is_judged_by_its_size_in_a_year(warehouse):
    def shown(years):
        return shown_gaps(warehouse, years, a=(500, 60), b=(400, 50), c=(27, 6))["c"]

    assert shown([2022, 2023]) and not shown([2021, 2022, 2023])


def test_a_districts_record_of_beginners_goes_with_their_rate(warehouse):
    def record(beginners):
        run_on(warehouse, group("a", "1-3", beginners) + group("a", "4-9", 30))
        warehouse.execute("UPDATE history.district_scores SET record_retention_3y = 0.6")
        return facts_of(warehouse)["a"]["district"]["record_retention_3y"]

    assert (record(9), record(10)) == (None, 0.6)
