"""One district's page, and its schools."""

import re

import pytest
from playwright.sync_api import expect

from support.explorer import (
    downloaded,
    embedded,
    text_in,
    turn_to,
)


def test_a_districts_page_has_its_verdict_hires_findings_advice_schools_subjects_and_trend(visit, files):
    data, page = embedded(files / "state.html"), visit()
    first = data["district_scores"][0]
    own = {
        view: [r for r in rows if r.get("district_id") == first["district_id"]] for view, rows in data.items()
    }
    page.get_by_role("link", name=first["district_name"], exact=True).click()
    expect(page.locator("h1")).to_have_text(first["district_name"])
    text = " ".join(page.locator("main").inner_text().split())
    for phrase in (
        "is likely to lose more of its teachers than most",
        f"{first['staff_retention_3y']:.0%} of teachers stay three years",
        f"{own['hiring_forecast'][0]['hires']} to hire for 2025–26",
        "20% of teachers in their first three years left each year, against 12% in districts like it",
        *(text_in([item]) for item in own["sentences"][0]["findings"]),
        own["recommendations"][0]["title"],
        "for itself in cash",
    ):
        assert phrase in text
    assert not re.search(r"null|undefined|NaN|false|\[object", text)
    for label in ("Schools", "Subjects"):
        rows = page.get_by_role("table", name=label).locator("tbody tr")
        expect(rows).to_have_count(len(own[f"brief_{label.lower()}"]))
    page.get_by_text("Show the figures").click()
    latest = page.get_by_role("row", name="2023–24").locator("td")
    expect(latest).to_have_text([f"{own['brief_trends'][-1]['stayed']:.0%}", "89%", "88%"])


def test_schools_have_one_order_on_the_page_in_the_states_list_and_in_the_brief(visit, files, lifelike):
    page = visit("lifelike", "district=0003")
    table = page.get_by_role("table", name="Schools")
    listed = table.locator("tbody th").all_text_contents()
    own = {row["school_name"]: row for row in lifelike["brief_schools"] if row["district_id"] == "0003"}
    places = [
        (
            not row["is_focus"],
            "worse" not in (row["standing"], row["district_standing"]),
            -row["excess_leavers_3y"],
        )
        for row in map(own.get, listed)
    ]
    assert [place[0] for place in places[:3]] == [False, False, True]
    assert places[2:] == sorted(places[2:])
    assert places[0][2] <= places[1][2]
    column = table.locator("thead th").all_text_contents().index("Extra teachers lost") + 1
    lost = table.locator(f"tbody td:nth-child({column})").all_text_contents()
    expect(page.locator(".order").first).to_contain_text("in order of extra teachers lost")

    turn_to(page, "view=schools&q=prairie valley 3")
    assert [r["school_name"] for r in downloaded(page, "schools") if r["district_id"] == "0003"][
        :20
    ] == listed

    brief = visit("schools")
    expect(brief.locator("tbody th")).to_have_text(listed[:10])
    expect(brief.locator("tbody td:nth-child(4)")).to_have_text(lost[:10])
    expect(brief.locator(".lead-in")).to_contain_text("in order of extra teachers lost")
    expect(brief.locator("tbody").get_by_text("Start here")).to_have_count(2)


def test_a_school_shows_its_teachers_lost_and_its_marks_are_explained(visit, lifelike):
    page = visit("lifelike", "district=0003")
    card = page.locator(".long").first
    first = next(row for row in lifelike["brief_schools"] if row["district_id"] == "0003")
    column = card.locator("thead th").all_text_contents().index("Teachers lost") + 1
    lost = int(card.locator(f"tbody td:nth-child({column})").first.text_content())
    assert lost == pytest.approx(first["teachers"] * (1 - first["staff_retention_3y"]), abs=1)
    expect(card).to_contain_text("“Start here” marks the few schools that the district’s advice begins with")
    expect(card).to_contain_text("can keep fewer than the next and still be “Better”")


def test_a_body_that_is_no_district_is_not_called_one(visit):
    page = visit("lifelike", "district=0005")
    expect(page.locator(".opening")).to_contain_text("Employer 0005 · South · cooperative")
    text = page.locator("main").text_content()
    assert "Employers like it" in text
    assert not re.findall(r"(?i)this district|districts like it|its district|the district’s", text)
    expect(turn_to(page, "").locator(".results h2")).to_have_text("45 districts and other employers")
