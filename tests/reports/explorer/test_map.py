"""The map, by mouse and by touch."""

import pytest
from playwright.sync_api import expect

from support.explorer import (
    button,
    turn_to,
)


def middle(mark):
    box = mark.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def mark_of(page, district_id):
    return page.evaluate_handle(
        "id => [...document.querySelectorAll('.mark')].find(mark => mark.__data__.district_id === id)",
        district_id,
    )


def place_in_frame(page, district_id):
    """From 0 to 1 across and down the map, if the mark is in view."""
    (x, y), frame = middle(mark_of(page, district_id)), page.locator(".chart").bounding_box()
    return (x - frame["x"]) / frame["width"], (y - frame["y"]) / frame["height"]


def test_a_mark_on_the_map_names_its_district_and_opens_it_after_zooming(visit):
    page = visit(view="q=0007")
    mark = page.locator(".mark:not(.faded)")
    place = mark.get_attribute("transform")
    button(page, "Zoom in").click()
    assert mark.get_attribute("transform") != place
    button(page, "Zoom out").click()
    mark.hover()
    expect(page.locator(".tip")).to_contain_text("Cedar Valley 7")
    mark.click()
    expect(page.locator("h1")).to_have_text("Cedar Valley 7")


def test_with_no_places_or_regions_a_chart_of_size_stands_in_for_the_map(visit):
    page = visit("unplaced")
    expect(page.get_by_role("img", name="against its number of teachers").locator(".mark")).to_have_count(41)
    assert page.get_by_role("combobox", name="Region").count() == button(page, "Map").count() == 0


def test_a_searchs_match_is_named_and_enlarged_and_zooming_closes_in_on_it(visit, districts):
    located = [row for row in districts if row["latitude"] and row["teachers"] < 40]
    remote, page = min(located, key=lambda row: row["latitude"]), visit()
    usual = mark_of(page, remote["district_id"]).bounding_box()["width"]
    page.get_by_label("Search").fill(remote["district_id"])
    expect(page.locator(".chart text")).to_have_text(remote["district_name"])
    assert mark_of(page, remote["district_id"]).bounding_box()["width"] > usual
    for _ in range(4):
        button(page, "Zoom in").click()
    assert place_in_frame(page, remote["district_id"]) == pytest.approx((0.5, 0.5), abs=0.05)

    other = max(located, key=lambda row: row["latitude"])["district_id"]
    page.get_by_label("Search").fill(other)
    assert place_in_frame(page, other) == pytest.approx((0.5, 0.5), abs=0.05)


def test_back_and_a_link_keep_the_zoom_and_the_drag(visit):
    page = visit()
    whole = place_in_frame(page, "0007")
    button(page, "Zoom in").click()
    x, y = middle(page.locator(".chart"))
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 40, y - 30, steps=2)
    page.mouse.up()
    moved = place_in_frame(page, "0007")
    assert moved != pytest.approx(whole, abs=0.02)
    assert moved != pytest.approx([2 * share - 0.5 for share in whole], abs=0.02)
    assert place_in_frame(visit(view=page.url.partition("#")[2]), "0007") == pytest.approx(moved, abs=0.005)
    page.locator(".results tbody a").first.click()
    page.go_back()
    assert place_in_frame(page, "0007") == pytest.approx(moved, abs=0.005)
    assert place_in_frame(turn_to(page, "zoom=9_x"), "0007") == pytest.approx(whole, abs=0.005)


def test_districts_at_one_address_part_and_each_can_be_opened(visit):
    page = visit("lifelike", "q=0006")
    for _ in range(4):
        button(page, "Zoom in").click()
    button(page, "Clear").click()
    for district_id in ("0006", "0007"):
        page.mouse.click(*middle(mark_of(page, district_id)))
        expect(page.locator(".opening")).to_contain_text(f"District {district_id}")
        page.go_back()


def test_a_tap_opens_the_district_under_it_or_asks_which_and_never_opens_a_neighbour(visit, lifelike):
    page, asked = visit("lifelike", phone=True), []
    rows = [row for row in lifelike["district_scores"] if row["latitude"] and row["district_id"] < "0016"]
    for row in rows:
        page.locator(".chart").evaluate("chart => chart.scrollIntoView({ block: 'center' })")
        x, y = middle(mark_of(page, row["district_id"]))
        page.touchscreen.tap(x + 5, y - 4)
        page.locator(".nearby:visible, .back").wait_for()
        if page.locator(".nearby").is_visible():
            asked.append(row["district_id"])
            page.locator(".nearby").get_by_role("link", name=row["district_name"], exact=True).tap()
        expect(page.locator("h1")).to_have_text(row["district_name"])
        page.go_back()
    assert {"0006", "0007"} <= set(asked) < {row["district_id"] for row in rows}
