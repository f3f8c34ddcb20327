"""An employer whose figures are withheld, in every view. Each tenth district of the made-up state is one."""

import re

import pytest
from playwright.sync_api import expect

from support.explorer import button, downloaded, every_view, names, printed

FALSE_FIGURES = r"NaN|null|undefined|(?<![\d.])0%|Under 1\b"
WITHHELD = ["Oak Valley 10", "Oak Valley 20", "Oak Valley 30", "Oak Valley 40"]


def test_the_list_and_its_download_say_withheld_and_give_no_figure(visit):
    page = visit()
    page.get_by_label("Standing").select_option(label="Withheld")
    assert names(page) == WITHHELD
    expect(page.locator(".results tbody tr").first.locator("td")).to_have_text(
        ["Withheld", "Withheld", "Withheld", "3", "Withheld", ""]
    )
    assert not re.search(FALSE_FIGURES, printed(page, "A4"))
    for row in downloaded(page, "districts"):
        assert row["is_withheld"] == "true"
        assert {value for name, value in row.items() if re.search("retention|hires|leavers", name)} == {""}


@pytest.mark.parametrize("order", ["staff_retention_3y", "-staff_retention_3y", "-hires"])
def test_it_sorts_last_either_way(visit, order):
    assert names(visit(view=f"sort={order}&page=3"))[-4:] == WITHHELD


def test_the_map_marks_it_and_the_chart_of_size_says_that_it_is_left_out(visit):
    page = visit(view="q=0010")
    page.locator(".mark:not(.faded)").hover()
    expect(page.locator(".tip")).to_have_text("Oak Valley 10Withheld3 teachers")
    button(page, "By size").click()
    expect(page.locator(".mark")).to_have_count(41)
    expect(page.locator(".plot")).to_contain_text("leaves out 1 district whose figures are withheld")


def test_its_page_says_why_and_gives_the_states_figures(visit):
    page = visit(view="district=0010")
    expect(page.locator(".verdict")).to_contain_text(re.compile("Withheld.*fewer than 10 teachers"))
    expect(page.locator("main h2")).to_have_text("Across the state")
    expect(page.locator(".tiles .figure").first).to_have_text(re.compile(r"[1-9]\d%"))


def test_its_column_of_a_comparison_says_withheld(visit):
    page = visit(view="view=compare&compare=0001&compare=0010")
    cells = page.locator(".compared tbody td:last-child").all_text_contents()
    assert set(cells) == {"Withheld", "3", "Central"}


def test_a_state_with_nothing_to_show_says_so_in_every_view(visit):
    page = visit("all_withheld")
    for view in every_view(page, "0001"):
        text = page.locator("main").inner_text()
        assert "withheld" in text.lower(), view
        assert not re.search(FALSE_FIGURES, text), view
