"""The files that a table gives."""

import re

import openpyxl
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from smel_core.store.runs import DRAFT_NOTICE
from support.explorer import (
    HOSTILE,
    downloaded,
    saved,
    turn_to,
)


def workbook_rows(path):
    with path.open("rb") as file:
        header, *lines = CalamineWorkbook.from_filelike(file).get_sheet_by_index(0).to_python()
    return [dict(zip(header, line, strict=True)) for line in lines]


def test_the_download_holds_every_page_of_what_is_shown_in_its_order(visit, districts):
    rows = downloaded(visit(view="standing=similar&sort=-teachers"), "districts")
    wanted = sorted(
        (row for row in districts if row["standing"] == "similar"), key=lambda row: -row["teachers"]
    )
    assert len(wanted) > 20
    assert [(r["district_id"], float(r["staff_retention_3y"]), r["is_simulated"]) for r in rows] == [
        (row["district_id"], row["staff_retention_3y"], "true") for row in wanted
    ]


def test_a_draft_is_marked_on_the_page_in_its_title_and_in_its_downloads(visit):
    page = visit("draft")
    expect(page.get_by_role("complementary", name="Draft")).to_have_text(DRAFT_NOTICE)
    expect(page).to_have_title(re.compile("^DRAFT: "))
    for rows in (downloaded(page, "districts"), workbook_rows(saved(page, "districts", "Excel"))):
        assert {row["draft"] for row in rows} == {DRAFT_NOTICE}


def test_names_stay_text_on_the_page_and_in_the_download(visit):
    page = visit("odd")
    assert page.locator(".agency b").text_content() == HOSTILE[0]
    shown = {row["district_id"]: row["district_name"] for row in downloaded(page, "districts")}
    guarded = [*HOSTILE[:3], *(f"'{name}" for name in HOSTILE[3:7]), *HOSTILE[7:]]
    assert [shown[f"{i:04d}"] for i in range(1, len(HOSTILE) + 1)] == guarded
    for i, name in enumerate(HOSTILE, start=1):
        turn_to(page, f"district={i:04d}")
        assert page.locator("h1").text_content() == name
        assert page.get_by_role("table", name="Schools").locator("tbody th").first.text_content() == name
        assert page.locator("main img, main script").count() == 0


def test_a_workbook_has_the_rows_of_the_csv_with_ids_as_text_and_figures_as_numbers(visit):
    page = visit("lifelike", "sort=-teachers")
    rows, path = downloaded(page, "districts"), saved(page, "districts", "Excel")
    with path.open("rb") as file:
        header, *lines = openpyxl.load_workbook(file).active.rows
    assert [cell.value for cell in header] == list(rows[0])
    assert [["" if cell.value is None else str(cell.value).lower() for cell in line] for line in lines] == [
        [value.lower() for value in row.values()] for row in rows
    ]
    first = dict(zip(rows[0], lines[0], strict=True))
    assert (first["district_id"].value, first["district_id"].number_format) == ("0003", "@")
    assert (first["teachers"].value, first["staff_retention_3y"].number_format) == (4000, "0%")


def test_a_workbook_keeps_any_name_as_it_was_written_and_has_no_formula(visit):
    path = saved(visit("odd"), "districts", "Excel")
    shown = {row["district_id"]: row["district_name"] for row in workbook_rows(path)}
    assert [shown[f"{i:04d}"] for i in range(1, len(HOSTILE) + 1)] == HOSTILE
    with path.open("rb") as file:
        assert "f" not in {
            cell.data_type for line in openpyxl.load_workbook(file).active.rows for cell in line
        }


def test_a_comparisons_download_has_no_figure_that_its_table_leaves_out(visit):
    page = visit("lifelike", "view=compare&compare=0001&compare=0009")
    shown = page.get_by_role("row", name="like it would keep").locator("td").all_text_contents()
    assert [text.endswith("%") for text in shown] == [True, False]
    rows = downloaded(page, "comparison")
    assert [(row["peer_retention_3y"], row["leavers_at_stake_3y"]) for row in rows] == [
        ("0.7", "76"),
        ("", ""),
    ]
    assert "Years of experience jumped" in rows[0]["warning"]
