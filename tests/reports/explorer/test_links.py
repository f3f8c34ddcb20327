"""What the address holds, and what Back restores."""

import re

import pytest
from playwright.sync_api import expect

from support.explorer import (
    ODD_ID,
    button,
    names,
    names_of,
    sorter,
    turn_to,
)


def test_a_copied_link_reopens_the_view_and_back_retraces_the_steps(visit):
    page = visit()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    everyone = names(page)
    page.get_by_label("Region").select_option("South")
    southern = names(page)
    page.get_by_label("Search").press_sequentially("oak")
    sorter(page, "Teachers").click()
    found = names(page)
    button(page, "Copy link").click()
    expect(button(page, "Link copied")).to_be_visible()
    again = visit(view=page.evaluate("navigator.clipboard.readText()").partition("#")[2])
    assert names(again) == found != southern
    expect(again.get_by_label("Search")).to_have_value("oak")

    page.get_by_role("link", name=found[0], exact=True).click()
    expect(visit(view=page.url.partition("#")[2]).locator("h1")).to_have_text(found[0])
    for steps, expected in [(1, found), (2, southern), (1, everyone)]:
        for _ in range(steps):
            page.go_back()
        expect(page.locator(".results tbody th a")).to_have_text(expected)


def test_a_stale_or_mangled_link_falls_back_on_the_list(visit, districts):
    page = visit(view="district=gone&view=constructor&sort=%&page=-3&region=x&compare=gone&size=9")
    expect(page.locator("main")).to_contain_text("names a district that is not in this file")
    assert names(page) == names_of(districts[:20])


@pytest.mark.parametrize(
    ("name", "district_id"), [("Maple Valley 11", ODD_ID), ("Cedar Valley 12", "__proto__")]
)
def test_an_odd_id_survives_its_link(visit, name, district_id):
    page = visit("odd", f"q={name}")
    page.get_by_role("link", name=name).click()
    page.reload()
    expect(page.locator(".opening")).to_contain_text(f"{name}District {district_id}")


def test_a_link_may_drop_the_zeros_of_an_id(visit):
    page = visit(view="district=7")
    expect(page.locator("h1")).to_have_text("Cedar Valley 7")
    turn_to(page, "view=compare&compare=7&compare=0007&compare=12")
    expect(page.locator(".compared thead a")).to_have_text(["Cedar Valley 7", "Cedar Valley 12"])
    expect(page.get_by_role("alert")).to_have_count(0)


def test_each_part_of_a_link_that_cannot_be_followed_is_named(visit):
    page = visit()
    for view, words in {
        "district=9999": "not in this file: 9999",
        "view=compare&compare=0001&compare=9998&compare=9999": "not in this file: 9998, 9999",
        "view=compare" + "".join(f"&compare={i}" for i in range(1, 8)): "leaves out Cedar Valley 7",
        "region=Atlantis": "region that is not in this list: Atlantis",
        "view=budget": "view that is not in this file: budget",
    }.items():
        expect(turn_to(page, view).get_by_role("alert")).to_contain_text(words)


def test_back_keeps_what_was_added_to_the_comparison_or_removed(visit):
    page = visit(view="q=0007&compare=0001")
    page.get_by_role("link", name="Cedar Valley 7").click()
    button(page, "Add to comparison").click()
    page.go_back()
    expect(page.get_by_label("Compare Cedar Valley 7")).to_be_checked()
    page.reload()
    button(page, "Compare these 2").click()
    page.get_by_label("Remove Maple Valley 1").click()
    page.go_back()
    expect(page.get_by_role("link", name="Compare (1)")).to_be_visible()


def test_a_pasted_link_has_a_comparison_of_its_own(visit):
    page = visit(view="view=compare&compare=0001")
    expect(turn_to(page, "view=compare&compare=0002").locator(".compared thead a")).to_have_text(
        "Cedar Valley 2"
    )
    page.go_back()
    expect(page.locator(".compared thead a")).to_have_text("Maple Valley 1")


def test_a_link_keeps_the_sorts_and_pages_of_schools_and_subjects(visit):
    def rows(page):
        return page.locator(".long tbody th").all_text_contents()

    page = visit("lifelike", "district=0003")
    usual = rows(page)
    sorter(page.get_by_role("table", name="Schools"), "Stay three years").click()
    button(page, re.compile("^Next")).click()
    sorter(page.get_by_role("table", name="Subjects"), "Subject").click()
    assert rows(visit("lifelike", page.url.partition("#")[2])) == rows(page) != usual
    for _ in range(2):
        button(page, "Undo the sort").first.click()
    assert rows(page) == usual

    sorter(turn_to(page, "view=state"), "Subject").click()
    page.reload()
    assert rows(page) == sorted(rows(page))
