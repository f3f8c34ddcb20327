"""The lists of districts and schools: what they say, and their filters and sorts."""

import re

import pytest
from playwright.sync_api import expect

from support.explorer import (
    PHONE,
    button,
    downloaded,
    embedded,
    names,
    names_of,
    sorter,
    turn_to,
)


def test_it_opens_on_the_standing_the_priorities_and_a_map_of_the_state(visit, districts):
    page = visit()
    worse = sum(row["standing"] == "worse" for row in districts)
    expect(page.locator("h1")).to_have_text(f"{worse} of 45 districts lose more teachers than most")
    expect(page.get_by_role("banner")).to_contain_text("SIMULATED DATA")
    expect(page.get_by_role("img", name="Map of 45 districts in Illinois").locator(".border")).to_be_visible()
    button(page, "to call first").click()
    assert names(page) == names_of(row for row in districts if row["is_priority"]) != []


def test_filters_combine_fade_the_map_and_clear(visit, districts):
    page = visit()
    page.get_by_label("Region").select_option("North")
    page.get_by_label("Size", exact=True).select_option(label="Under 50 teachers")
    page.get_by_label("Standing").select_option(label="About typical")
    wanted = [
        d for d in districts if (d["region"], d["standing"]) == ("North", "similar") and d["teachers"] < 50
    ]
    assert names(page) == names_of(wanted) != []
    expect(page.locator(".mark:not(.faded)")).to_have_count(len(wanted))
    button(page, "Clear").click()
    expect(page.locator(".mark:not(.faded)")).to_have_count(45)


def test_other_bodies_come_last_and_they_and_districts_to_check_have_filters(visit, files):
    rows = embedded(files / "kinds.html")["district_scores"]
    assert rows[-1]["district_id"] == "0001"
    page = visit(name="kinds")
    expect(page.get_by_role("heading", level=1)).to_contain_text("of 44 districts")
    page.get_by_label("Kind").select_option("other")
    assert names(page) == names_of(rows[-1:])
    button(page, "Clear").click()
    page.get_by_label("Standing").select_option("check")
    assert names(page) == names_of([row for row in rows if row["district_id"] == "0002"])
    expect(page.locator("table .chip").first).to_have_text("Check first")


def test_sorting_orders_every_page_and_turns_round(visit, districts):
    page = visit()
    largest = sorted(districts, key=lambda row: -row["teachers"])
    sorter(page, "Teachers").click()
    expect(page.locator("th[aria-sort=descending]")).to_have_text("Teachers")
    assert names(page) == names_of(largest[:20])
    button(page, re.compile("^Next")).click()
    assert names(page) == names_of(largest[20:40])
    sorter(page, "Teachers").click()
    assert names(page) == names_of(sorted(districts, key=lambda row: row["teachers"])[:20])


def test_a_school_is_found_across_the_state_and_leads_to_its_district(visit):
    page = visit()
    page.get_by_role("link", name="Schools").click()
    page.get_by_label("Search").fill("school 117")
    (school,) = downloaded(page, "schools")
    assert school["school_name"] == "Lincoln Elementary School 117"
    page.get_by_role("link", name=school["district_name"]).click()
    expect(page.get_by_role("table", name="Schools")).to_contain_text(school["school_name"])


def test_districts_are_compared_side_by_side_and_downloaded(visit, districts):
    page, chosen = visit(), [*districts[:2], districts[30]]
    for row in chosen[:2]:
        page.get_by_label(f"Compare {row['district_name']}", exact=True).check()
    button(page, "Compare these 2").click()
    page.get_by_label("Add a district").select_option(chosen[2]["district_id"])
    button(page, "Add").click()
    cells = page.get_by_role("row", name=re.compile("^Stay three years")).locator("td")
    expect(cells).to_contain_text([f"{row['staff_retention_3y']:.0%}" for row in chosen])
    page.get_by_label(f"Remove {chosen[0]['district_name']}", exact=True).click()
    assert names_of(downloaded(page, "comparison")) == names_of(chosen[1:])


def test_the_list_to_call_gives_the_reason_the_teachers_at_stake_and_any_warning(visit):
    page = visit("lifelike")
    button(page, "to call first").click()
    assert names(page) == ["Cedar Valley 2", "Maple Valley 1"]
    column = page.locator("thead th").all_text_contents().index("Teachers at stake") + 1
    expect(page.locator(f"tbody td:nth-child({column})")).to_have_text(["83", "76"])
    first, second = page.locator(".remark").all_inner_texts()
    assert first == "Why call: 20% of new teachers left each year (state: 11%)."
    assert "Warning: The district’s data have a problem. Years of experience jumped" in second

    page.set_viewport_size(PHONE)
    expect(page.get_by_text("83 teachers at stake")).to_be_visible()
    expect(turn_to(page, "standing=check").locator(".remark")).to_contain_text("The staff fell sharply")


def test_a_comparison_gives_the_warnings_on_its_districts_data(visit):
    page = visit("lifelike", "view=compare&compare=0001&compare=0002&compare=0004")
    expect(page.locator(".warning li")).to_have_text(
        [
            re.compile("Maple Valley 1.*Years of experience jumped"),
            re.compile("Río Valley 4.*staff fell sharply", re.S),
        ]
    )
    expect(page.get_by_role("row", name="Warning on its data").locator("td")).to_contain_text(
        ["Yes", "None", "Yes"]
    )


def test_the_filter_the_legend_and_the_table_name_the_same_verdicts(visit, lifelike):
    page = visit("lifelike")
    legend = page.locator(".legend li").all_text_contents()
    offered = page.get_by_label("Standing").locator("option").all_text_contents()
    assert legend == [label for label in offered[1:] if label != "Check first"]
    assert {"Probably worse", "Poor record", "About typical", "Probably better", "Doing well"} < set(legend)
    found = 0
    for label, key in list(zip(legend, page.locator(".legend path").all(), strict=True))[2:]:
        page.get_by_label("Standing").select_option(label=label)
        assert set(page.locator("table .chip").all_text_contents()) == set(label.split(" or "))
        fills = page.locator(".mark:not(.faded)").evaluate_all("all => all.map(m => m.getAttribute('fill'))")
        assert set(fills) == {key.get_attribute("fill")}
        found += len(names(page))
    assert found == sum(row["standing"] != "worse" for row in lifelike["district_scores"])


@pytest.mark.parametrize("standing", ["worse", "similar", "better", "too_small"])
def test_a_released_link_to_a_standing_lists_the_same_districts(visit, lifelike, standing):
    page = visit("lifelike", f"standing={standing}")
    wanted = [row for row in lifelike["district_scores"] if row["standing"] == standing]
    assert names_of(downloaded(page, "districts")) == names_of(wanted) != []
    expect(page.get_by_label("Standing")).to_have_value(standing)


def test_on_a_phone_a_filters_result_is_on_the_screen(visit):
    page = visit("lifelike", phone=True)
    button(page, "to call first").tap()
    expect(page.locator(".results tbody th").first).to_be_in_viewport(ratio=1)
    page = visit("lifelike", phone=True)
    page.get_by_label("Region").select_option("North")
    expect(page.locator(".results tbody th").first).to_be_in_viewport(ratio=1)
