"""A column that jumps in one district and year, in rosters where nothing else is amiss."""

import numpy as np
import pandas as pd
import pytest

from smel_core.models.panel import tally
from smel_core.models.retention.fitting import approximate_retention
from smel_core.models.risk_index import learn_predictors
from smel_core.scoring.scores import score
from smel_core.store import frames
from smel_core.store.reading import read
from support.districts import FIRST_YEAR, simulate
from support.roster import Agency

LAST = FIRST_YEAR + 4
ISSUES = "SELECT district_id, school_year, severity, message FROM data_issues WHERE code = 'column_jump'"


def rosters(seed):
    """Those listed with no pay really are about to leave, and part-time teachers leave more."""
    panel, rng = simulate(seed, districts=12, teachers=300, years=5), np.random.default_rng(seed)
    is_leaving = panel["exited"].fillna(pd.Series(rng.random(len(panel)) < 0.11).astype(float)) == 1
    is_unpaid, is_part_time = (
        rng.random(len(panel)) < np.where(is_leaving, *p) for p in ((0.05, 0.002), (0.1, 0.03))
    )
    return panel.assign(
        staff_id="T" + panel["teacher"].astype(str),
        experience=panel["career_year"].astype(int) - 1,
        salary=np.where(is_unpaid, 0, 40_000 + 900 * panel["career_year"].astype(int)),
        fte=np.where(is_part_time, 0.5, 1),
    )


def loaded(folder, rows, toml=""):
    agency = Agency(folder, f'[covariates.part_time]\ncolumn = "half"\nkind = "flag"\n{toml}')
    columns = rows.assign(half=rows["fte"] < 1)
    agency.put_years(
        columns[["school_year", "staff_id", "district_id", "experience", "salary", "half"]].to_dict("records")
    )
    agency.ingest()
    return agency


def scores(agency):
    with read(agency.workspace) as warehouse:
        learned = learn_predictors(*frames.panel(warehouse, agency.settings))
    panel, design = learned.panel, learned.design
    fit = approximate_retention(tally(panel, design.inputs(panel)), design=design, draws=100)
    return score(panel, fit).district_scores.set_index("district_id")[["retention_3y", "staff_retention_1y"]]


def spoiled(rows, year=LAST):
    """Most of D01's first-year teachers have no pay, and half of D02's teachers are part-time."""
    first, second = ((rows["district_id"] == name) & (rows["school_year"] == year) for name in ("D01", "D02"))
    is_new = first & (rows["career_year"] == 1)
    return rows.assign(
        salary=rows["salary"].mask(is_new & (is_new.cumsum() <= 24), 0),
        fte=rows["fte"].mask(second & (rows["teacher"] % 2 == 0), 0.5),
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_an_odd_column_is_named_and_moves_no_score_until_it_is_confirmed(tmp_path, seed):
    clean, odd = loaded(tmp_path / "clean", rosters(seed)), loaded(tmp_path / "odd", spoiled(rosters(seed)))
    assert clean.rows(ISSUES) == []
    (*pay, pay_message), (*hours, hours_message) = sorted(odd.rows(ISSUES))
    assert [pay, hours] == [["D01", LAST, "warning"], ["D02", LAST, "warning"]]
    assert "salary jumps" in pay_message
    assert "part_time jumps" in hours_message
    truth = scores(clean)
    assert (scores(odd) - truth).abs().max().max() < 0.015

    confirmed = loaded(
        tmp_path / "true", spoiled(rosters(seed)), '[hr]\nconfirmed = [{ code = "column_jump" }]'
    )
    assert {severity for _, _, severity, _ in confirmed.rows(ISSUES)} == {"info"}
    assert (truth - scores(confirmed)).loc[["D01", "D02"], "staff_retention_1y"].min() > 0.03


def test_a_spike_in_an_earlier_year_is_the_one_that_is_named(tmp_path):
    found = loaded(tmp_path, spoiled(rosters(3), LAST - 1)).rows(ISSUES)
    assert sorted(row[:2] for row in found) == [("D01", LAST - 1), ("D02", LAST - 1)]


def test_a_change_that_lasts_or_that_the_whole_state_shares_is_no_jump(tmp_path):
    rows = rosters(4)
    lasts = (rows["district_id"] == "D02") & (rows["school_year"] >= LAST - 2) & (rows["teacher"] % 2 == 0)
    shared = (rows["school_year"] == LAST) & (rows["teacher"] % 3 == 0)
    for name, changed in (("lasts", lasts), ("shared", shared)):
        assert loaded(tmp_path / name, rows.assign(fte=rows["fte"].mask(changed, 0.5))).rows(ISSUES) == []
