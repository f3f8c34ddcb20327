"""What explorer.html holds in its source, where anyone can read it."""

import re

import pytest

from smel_core.config import load_settings
from smel_core.reports.publish import _NOT_CIRCULATED, write_spreadsheets
from smel_core.store.draft import trial
from smel_core.store.reading import read
from support.docs import ROOT
from support.explorer import embedded, text_in


@pytest.fixture(scope="module")
def page(finished_workspace):
    (path,) = finished_workspace.reports.glob("*/explorer.html")
    return path


def test_a_run_writes_every_districts_figures_as_its_brief_rounds_them(page, briefs):
    shown = {row["district_id"]: row for row in embedded(page)["district_scores"]}
    assert len(shown) == len(briefs)
    for brief in briefs:
        row = shown[brief["district_id"]]
        assert (row["standing"], row["teachers"]) == (brief["standing"], brief["teachers"])
        assert row["staff_retention_3y_lo"] == int(f"{100 * brief['staff_retention_3y_lo']:.0f}") / 100
        assert row["leavers_1y"] == round(brief["leavers_1y"])


def test_no_teacher_no_contact_and_no_column_kept_from_circulation_is_in_the_source(page, finished_workspace):
    with read(finished_workspace) as warehouse:
        keys = warehouse.column("SELECT DISTINCT teacher_key FROM teacher_years")
        contacts = warehouse.column("SELECT contact_email FROM districts WHERE contact_email NOTNULL")
    assert keys
    assert contacts
    source = page.read_text(encoding="utf-8")
    assert [secret for secret in (*keys, *contacts, *_NOT_CIRCULATED) if secret in source] == []


def test_an_observed_share_is_too_coarse_to_give_away_its_counts(page):
    data = embedded(page)
    shares = [row["exit_rate"] for row in data["brief_exits"]] + [
        row["stayed"] for row in data["brief_trends"]
    ]
    assert any(shares)
    assert all(share == round(share, 2) for share in shares if share)


def test_a_district_under_the_least_group_size_has_nothing_forecast_or_observed(
    finished_workspace, briefs, tmp_path
):
    small, settings = briefs[0]["district_id"], load_settings(finished_workspace)

    def observed(least):
        reports = settings.reports.model_copy(update={"min_group_size": least})
        write_spreadsheets(
            copy, finished_workspace, settings.model_copy(update={"reports": reports}), tmp_path
        )
        data = embedded(*tmp_path.glob("*/explorer.html"))
        own = {view: [row for row in rows if row.get("district_id") == small] for view, rows in data.items()}
        rates = [
            own["district_scores"][0]["staff_retention_3y"],
            *(row["exit_rate"] for row in own["brief_exits"]),
        ]
        rates += re.findall(r"\d+%", text_in(own["sentences"][0]["findings"]))
        lists = ("hiring_forecast", "brief_trends", "brief_schools", "brief_subjects", "brief_exchanges")
        return [rate for rate in rates if rate is not None] + [row for view in lists for row in own[view]]

    with trial(finished_workspace) as copy:
        people = copy.value(
            "SELECT count(DISTINCT teacher_key) FROM teacher_years WHERE district_id = ?", [small]
        )
        assert observed(2)
        assert observed(people + 1) == []


def test_the_page_carries_the_licences_of_what_it_embeds(page):
    source = page.read_text(encoding="utf-8")
    assert (ROOT / "templates/explorer/vendor/d3.LICENSE").read_text().split("\n\n")[1] in source
    assert "SIL OPEN FONT LICENSE" in source
