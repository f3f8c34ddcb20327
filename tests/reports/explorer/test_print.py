"""The page on paper, with smel's own look and with an agency's copy of a released one."""

import re

import pytest

from support.explorer import (
    button,
    printed,
    squeezed,
)

pytestmark = pytest.mark.parametrize(
    ("name", "paper"), [("lifelike", "Letter"), ("lifelike", "A4"), ("overridden", "A4")]
)

CONTROLS = (
    "Download",
    "Copy link",
    "Previous",
    "Remove",
    "Add to comparison",
    "Undo",
    "Back to",
    "Show the",
    "Clear",
)


def rows_on_screen(page):
    """The text of each row of each table, on all of its pages, as a wide screen shows it."""
    read = """rows => rows.map(row => [...row.cells].filter(cell => !cell.matches('.choice'))
        .map(cell => cell.innerText.replace(/Remove$/, '')).join(''))"""
    for summary in page.locator("main summary").all():
        summary.click()
    rows = page.locator("main tr:visible").evaluate_all(read)
    while (onward := button(page, re.compile("^Next"))).count() and onward.is_enabled():
        onward.click()
        rows += page.locator("main tr:visible").evaluate_all(read)
    return set(map(squeezed, rows))


def check_paper(page, paper, *labels):
    """Prints the page as it was opened, and gives the rows that were found there."""
    before = page.locator("main").inner_text()
    text = printed(page, paper)
    assert page.locator("main").inner_text() == before
    headings = page.locator("main :is(h1, h2, .chip, .lede, .tiles p, .legend li)").all_text_contents()
    rows = rows_on_screen(page)
    assert [words for words in map(squeezed, [*rows, *headings, *labels]) if words not in text] == []
    assert [control for control in CONTROLS if squeezed(control) in text] == []
    return rows


def test_a_district_prints_every_school_and_subject_and_the_figures_of_its_trend(
    visit, lifelike, name, paper
):
    rows = check_paper(visit(name, "district=0003"), paper, "2023–24")
    schools = [row for row in lifelike["brief_schools"] if row["district_id"] == "0003"]
    assert sum("Lincoln" in row for row in rows) == len(schools) > 60


def test_a_district_prints_its_standing_and_that_it_is_to_be_called(visit, name, paper):
    check_paper(visit(name, "district=0001"), paper, "Worse Call first", "76 teachers at stake")


def test_a_filtered_list_prints_every_row_with_its_filters_and_its_sort(visit, name, paper):
    page = visit(name, "q=valley&kind=district&sort=-teachers")
    labels = ("Search: “valley”. Kind: School districts.", "Sorted by “Teachers”, descending", "Why call:")
    assert sum("Valley" in row for row in check_paper(page, paper, *labels)) == 31


def test_a_comparison_of_six_prints_whole_and_within_the_margins(visit, name, paper):
    page = visit(name, "view=compare" + "".join(f"&compare={i}" for i in (1, 3, 4, 10, 33, 34)))
    check_paper(page, paper, "The staff fell sharply")
    # A browser shrinks a page that is too wide, and clips a box that scrolls.
    page.emulate_media(media="print")
    page.set_viewport_size({"width": {"Letter": 717, "A4": 695}[paper], "height": 1000})
    assert page.evaluate(
        "[...document.querySelectorAll('html, .scroll')].every(e => e.scrollWidth <= e.clientWidth)"
    )
