"""Runs with no fit, whose rosters and results a test writes by hand."""

import pandas as pd

from smel_core.config import Settings
from smel_core.reports.publish import prepare_facts
from smel_core.store.runs import finish_run, start_run

CAREER_YEAR = {"1-3": 2, "4-9": 6, "10-24": 15, "25+": 30, "unknown": None}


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


def run_on(warehouse, rows, year=2024, retention_3y=0.5, event="leave_district", min_group=10, **today):
    """The districts' facts by id, and the state's under None. `today` gives any one's present size."""
    warehouse.con.execute("DELETE FROM core.teacher_years")
    warehouse.con.executemany(
        "INSERT INTO core.teacher_years (teacher_key, school_year, current_district_id, career_year, outcome,"
        " is_exit) SELECT unnest(?), unnest(?), unnest(?), unnest(?), unnest(?), unnest(?)",
        [[list(column) for column in zip(*rows, strict=True)]],
    )
    sizes = pd.Series(pd.Series([row[2] for row in rows]).value_counts().to_dict() | today)
    scores = {"school_year": year, "retention_3y": retention_3y}
    run_id = start_run(warehouse, settings(event=event))
    warehouse.write(
        run_id,
        "district_scores",
        pd.DataFrame({"district_id": sizes.index, "teachers": sizes.values, **scores}),
    )
    warehouse.write(run_id, "state_scores", pd.DataFrame([scores]).assign(teachers=sizes.sum()))
    finish_run(warehouse, run_id, school_year=year)
    return facts_of(warehouse, min_group)


def facts_of(warehouse, min_group=10):
    facts = prepare_facts(warehouse, settings(min_group))
    return {None: facts.shared["statewide"]} | {d["district"]["district_id"]: d for d in facts.districts()}


def rates(facts):
    return {row["stage"]: row["exit_rate"] for row in facts["brief_exits"]}


def add(warehouse, table, rows, **columns):
    """Gives the latest run more rows."""
    warehouse.write(
        warehouse.value("SELECT run_id FROM latest_run"), table, pd.DataFrame(rows).assign(**columns)
    )
