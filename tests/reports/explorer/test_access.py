"""The keyboard, a screen reader and a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from support.explorer import (
    PHONE,
    every_view,
    names,
    sorter,
    turn_to,
)


def test_the_keyboard_alone_searches_sorts_compares_and_opens_a_district(visit):
    page = visit()

    def tab_to(control):
        for _ in range(30):
            page.keyboard.press("Tab")
            if control.evaluate("control => control === document.activeElement"):
                return
        pytest.fail(f"Tab does not reach {control}")

    tab_to(page.get_by_label("Search"))
    page.keyboard.type("cedar 7")
    for control, key in [(sorter(page, "Teachers"), "Enter"), (page.get_by_role("checkbox").first, "Space")]:
        tab_to(control)
        page.keyboard.press(key)
        expect(control).to_be_focused()
    expect(page.get_by_role("link", name="Compare (1)")).to_be_visible()
    first = names(page)[0]
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name=first)).to_be_focused()


@pytest.mark.parametrize("viewport", [None, PHONE], ids=["desktop", "phone"])
def test_axe_finds_no_fault_in_any_view(visit, viewport):
    page = visit("lifelike")
    if viewport:
        page.set_viewport_size(viewport)
    for view in every_view(page, "0001"):
        found = Axe().run(page).response["violations"]
        assert [(view, fault["id"], fault["nodes"][0]["html"]) for fault in found] == []


@pytest.mark.parametrize("name", ["lifelike", "overridden", "odd"])
def test_no_view_is_wider_than_a_phone(visit, name):
    page = visit(name)
    page.set_viewport_size(PHONE)
    for view in every_view(page, "0008"):
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], view


def test_a_list_needs_no_sideways_scrolling_on_a_phone_a_tablet_or_a_laptop(visit):
    page = visit("lifelike")
    for view in ("", "standing=probably_worse", "view=schools"):
        turn_to(page, view)
        for width in (360, 768, 1110, 1280, 1366):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.locator(".scroll").evaluate("box => box.scrollWidth <= box.clientWidth"), (
                view,
                width,
            )
