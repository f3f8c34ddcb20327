"""States, runs and agencies' settings that are out of the ordinary."""

import re

from playwright.sync_api import expect

from support.explorer import (
    every_view,
    names,
)


def test_real_data_take_the_agencys_colour_and_own_up_to_their_problems(visit):
    page = visit("odd")
    expect(page.locator(".masthead")).to_have_css("background-color", "rgb(91, 42, 134)")
    expect(page.get_by_role("banner")).not_to_contain_text("SIMULATED")
    expect(page.locator(".plot")).to_contain_text("leaves out 3 districts")
    expect(visit("odd", "district=0001").locator(".warning")).to_contain_text("The staff fell sharply")


def test_the_page_refuses_a_request_and_a_script_that_it_did_not_bring(visit, faults):
    page = visit()
    assert page.evaluate("fetch('data:,a').then(() => 'fetched', () => 'refused')") == "refused"
    page.evaluate("document.body.appendChild(document.createElement('script')).append('window.ran = true')")
    assert page.evaluate("window.ran") is None
    assert faults
    assert all("Content Security Policy" in fault for fault in faults)
    faults.clear()


def test_a_released_run_leaves_out_standings_hires_schools_and_subjects(visit):
    page = visit("released")
    assert len(names(page)) == 5
    expect(page.get_by_role("navigation").get_by_role("link")).to_have_text(
        ["Districts", "Compare", "Statewide"]
    )
    for view in every_view(page, "0001"):
        text = page.locator("main").inner_text()
        assert not re.search(r"Standing|to hire|Subjects|like it|null|undefined|NaN", text), view
    expect(page.locator("main")).to_contain_text("What to do first")


def test_a_state_of_one_district_is_compared_with_nothing(visit):
    page = visit("alone")
    assert page.get_by_text("Compare").count() == page.locator(".plot").count() == 0
    page.get_by_role("link", name="Río Valley 14").click()
    expect(page.locator(".lede")).to_contain_text("are expected to stay three more years")
    assert not re.search(r"like it|typical|comparison", page.locator("main").inner_text())
