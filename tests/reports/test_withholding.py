"""The observed figures that briefs may print, on rosters small enough to count by hand."""

import itertools

import numpy as np
import pandas as pd
import pytest

from smel_core.config import Settings
from smel_core.reports.publish import prepare_facts
from smel_core.store.draft import draft
from smel_core.store.runs import finish_run, start_run
from smel_core.workspace import Workspace

CAREER_YEAR = {"1-3": 2, "4-9": 6, "10-24": 15, "25+": 30, "unknown": None}


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    with draft(Workspace(tmp_path_factory.mktemp("withholding"))) as copy:
        yield copy


def settings(min_group=10, event="leave_district"):
    return Settings(agency={"name": "A"}, reports={"min_group_size": min_group}, model={"event": event})


def group(district, stage, stayed=0, moved=0, left=0, years=(2023,)):
    """The same people in each of `years`."""
    outcomes = ["stayed"] * stayed + ["moved"] * moved + ["left"] * left
    return [
        (f"{district}/{stage}/{i}", year, district, CAREER_YEAR[stage], outcome, outcome != "stayed")
        for year in years
        for i, outcome in enumerate(outcomes)
    ]


def run_on(warehouse, rows, year=2024, retention_3y=0.5, event="leave_district", min_group=10):
    """The districts' facts by id, and the state's under None."""
    warehouse.con.execute("DELETE FROM core.teacher_years")
    warehouse.con.executemany(
        "INSERT INTO core.teacher_years (teacher_key, school_year, current_district_id, career_year, outcome,"
        " is_exit) SELECT unnest(?), unnest(?), unnest(?), unnest(?), unnest(?), unnest(?)",
        [[list(column) for column in zip(*rows, strict=True)]],
    )
    sizes = pd.Series([row[2] for row in rows]).value_counts()
    scores = {"school_year": year, "retention_3y": retention_3y}
    run_id = start_run(warehouse, settings(event=event))
    warehouse.write(
        run_id,
        "district_scores",
        pd.DataFrame({"district_id": sizes.index, "teachers": sizes.values, **scores}),
    )
    warehouse.write(run_id, "state_scores", pd.DataFrame([scores]))
    finish_run(warehouse, run_id, school_year=year)
    return facts_of(warehouse, min_group)


def facts_of(warehouse, min_group=10):
    facts = prepare_facts(warehouse, settings(min_group))
    return {None: facts.shared["statewide"]} | {d["district"]["district_id"]: d for d in facts.districts()}


def rates(facts):
    return {row["stage"]: row["exit_rate"] for row in facts["brief_exits"]}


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


def test_three_teachers_seen_for_four_years_are_still_three(warehouse):
    facts = run_on(warehouse, group("a", "4-9", 3, years=range(2020, 2024)) + group("b", "4-9", 20))["a"]
    assert rates(facts) == {"4-9": None, "all": None}
    assert facts["brief_changes"]["stayed"] is None


def test_where_leavers_went_is_withheld_when_they_are_few(warehouse):
    total = run_on(warehouse, group("a", "4-9", 91, moved=8, left=1))["a"]["brief_exits"][-1]
    assert total["exit_rate"] == 0.09
    assert total["moved_share"] is total["left_share"] is None


def test_the_state_less_the_other_districts_does_not_give_the_small_one(warehouse):
    def state_with(leavers):
        state = run_on(
            warehouse, group("big", "1-3", 30, left=10) + group("small", "1-3", 3 - leavers, leavers)
        )[None]
        return rates(state), state["brief_exits"][-1]["moved_share"], state["brief_changes"]["stayed"]

    assert state_with(0) == state_with(3) == ({"1-3": 0.25, "all": 0.25}, 0, 0.75)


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
    assert rates(run_on(warehouse, group("a", "1-3", 4, left=1))["a"])["all"] is None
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
    run_id = warehouse.value("SELECT run_id FROM latest_run")
    warehouse.write(run_id, "district_findings", pd.DataFrame(found).assign(district_id="a", verdict="worse"))
    for min_group, shown in ((10, [0.3, None, 0.3]), (13, [0.3, None, None]), (5, [0.3, 0.3, 0.3])):
        assert [row["exit_rate"] for row in facts_of(warehouse, min_group)["a"]["brief_findings"]] == shown


def test_similar_districts_are_the_nearest_in_size(warehouse):
    sizes = np.array([2, 3, 4, 5, 20, 22, 25, 27, 90, 100])
    facts = run_on(warehouse, [row for size in sizes for row in group(str(size), "4-9", size)])
    peers = warehouse.column("SELECT peer_id FROM district_peers WHERE district_id = '22' ORDER BY closeness")
    assert peers == ["20", "25", "27"]
    assert facts["22"]["brief_peers"]["peers"] == 3


def shown_gaps(warehouse, **groups):
    """Each group is its people, and its exits in as many teacher-years."""
    run_on(warehouse, group("a", "4-9", 20))
    rows = [
        {"grouping": "race", "group": name, "people": people, "teacher_years": people, "exits": exits}
        | {"teachers": people, "known_career_years": people, "beginners": people // 2}
        | {"retention": 1 - exits / people, "gap": 0.1, "verdict": "similar", "beginner_share": 0.5}
        for name, (people, exits) in groups.items()
    ]
    warehouse.write(warehouse.value("SELECT run_id FROM latest_run"), "retention_gaps", pd.DataFrame(rows))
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


def test_small_schools_subjects_and_flows_are_left_out(warehouse):
    run_on(warehouse, group("a", "4-9", 20))
    run_id, sizes = (
        warehouse.value("SELECT run_id FROM latest_run"),
        {"district_id": "a", "teachers": [9, 10]},
    )
    warehouse.write(run_id, "school_scores", pd.DataFrame({"school_id": ["x", "y"], **sizes}))
    warehouse.write(run_id, "subject_scores", pd.DataFrame({"subject": ["x", "y"], **sizes}))
    flows = {"district_id": "a", "partner_id": ["x", "y"], "lost": [9, 10], "gained": [1, 2]}
    warehouse.write(run_id, "district_exchanges", pd.DataFrame(flows))
    facts = facts_of(warehouse)["a"]
    assert (
        [row["school_id"] for row in facts["brief_schools"]]
        == [row["subject"] for row in facts["brief_subjects"]]
        == ["y"]
    )
    assert [(row["partner_id"], row["lost"], row["gained"]) for row in facts["brief_exchanges"]] == [
        ("y", 10, None)
    ]
