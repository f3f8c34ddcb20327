"""The explorer in headless Chromium. Every test also fails on a console message or a request."""

import csv
import dataclasses
import os
import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from smel_core.store.draft import trial
from smel_core.store.runs import DRAFT_NOTICE
from support.explorer import Stage, embedded, find_chromium, launch, released_workspace, text_in

PHONE = {"width": 360, "height": 740}
HOSTILE = [
    "</script><script>alert(1)</script>",
    "<!-- <img src=x onerror=alert(1)>",
    '"Quoted", O\'Brien & \\ {{ 7 }}\u2028next',
    '=HYPERLINK("x")',
    " +1",
    "-1",
    "@SUM(A1)",
    "W" * 150,
]
ODD_ID = "a&b=#c, %41"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The explorer of a released run, of a made-up state, and of that state made odd in several ways."""
    folder = tmp_path_factory.mktemp("explorers")
    with trial(released_workspace(folder / "released")) as copy:
        stage = Stage(copy)
        stage.write(folder / "released.html")
        stage.make_up(districts=45, schools=120)
        stage.write(folder / "state.html")
        stage.write(folder / "draft.html", draft=DRAFT_NOTICE)

        copy.con.begin()
        copy.execute(
            "UPDATE history.district_scores SET is_priority = false, priority_rank = NULL, "
            "is_district = district_id = '0002', kind = 'cooperative', "
            "check_first = if(is_district AND district_id = '0002', 'district_layoff', NULL) "
            "WHERE district_id IN ('0001', '0002')"
        )
        stage.write(folder / "kinds.html")
        copy.con.rollback()

        for i, name in enumerate(HOSTILE, start=1):
            copy.execute(
                "UPDATE history.district_scores SET district_name = $name, region = $name "
                "WHERE district_id = $id;"
                "UPDATE history.brief_schools SET school_name = $name WHERE district_id = $id",
                name=name,
                id=f"{i:04d}",
            )
        copy.execute(
            "UPDATE history.recommendations SET title = $name;"
            "UPDATE history.brief_subjects SET subject = $name;"
            "UPDATE history.district_scores SET district_id = $id WHERE district_id = '0011';"
            "UPDATE history.district_scores SET district_id = '__proto__' WHERE district_id = '0012';"
            "UPDATE history.district_messages SET district_id = $id WHERE district_id = '0011';"
            "UPDATE history.district_messages SET district_id = '__proto__' WHERE district_id = '0012';"
            "INSERT INTO history.brief_events (run_id, district_id, code, school_year, is_serious, is_stated)"
            " SELECT run_id, '0001', 'district_layoff', 2025, true, false FROM latest_run;"
            "UPDATE history.districts SET latitude = 0, longitude = 0 WHERE district_id = '0013';"
            "INSERT INTO history.data_issues BY NAME SELECT run_id, '0001' AS district_id, "
            "'serious' AS severity, 'district_layoff' AS code FROM latest_run",
            name=HOSTILE[1],
            id=ODD_ID,
        )
        brand = dataclasses.replace(stage.brand, name=HOSTILE[0], accent="#5b2a86")
        stage.write(folder / "odd.html", brand, simulated=False)

        copy.execute("UPDATE history.district_scores SET region = NULL; DELETE FROM history.districts")
        stage.write(folder / "unplaced.html")
        copy.execute(
            "DELETE FROM history.district_scores WHERE district_id <> '0014';"
            "UPDATE history.district_scores SET standing = 'too_small', is_priority = false;"
            "UPDATE history.district_messages SET verdict = 'too_small'"
        )
        stage.write(folder / "alone.html", state_scores=stage.shared["state_scores"] | {"districts": 1})
    return folder


@pytest.fixture(scope="module")
def districts(files):
    return embedded(files / "state.html")["district_scores"]


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        stop = pytest.fail if os.environ.get("SMEL_TEST_CHROMIUM") == "required" else pytest.skip
        stop("install Chromium, or set SMEL_CHROMIUM, to test the explorer")
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def faults():
    found = []
    yield found
    assert found == []


@pytest.fixture
def visit(browser, files, faults):
    context = browser.new_context(viewport={"width": 1280, "height": 800}, offline=True)
    context.on("console", lambda message: faults.append(message.text))
    context.on("weberror", lambda error: faults.append(error.error.stack))
    context.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    context.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))

    def opened(name="state", view=""):
        page = context.new_page()
        page.goto(f"{(files / f'{name}.html').as_uri()}#{view}")
        return page

    yield opened
    context.close()


def names(page):
    return page.locator(".results tbody th a").all_text_contents()


def names_of(rows):
    return [row["district_name"] for row in rows]


def button(page, name):
    return page.get_by_role("button", name=name)


def downloaded(page, what):
    with page.expect_download() as started:
        button(page, f"Download CSV of {what}").click()
    assert started.value.suggested_filename == f"{what}-2025.csv"
    with started.value.path().open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def every_view(page, district_id):
    """Turns the page to each view, and yields its address."""
    views = ["", "chart=size", "view=schools", "view=state", "view=compare&compare=0001&compare=0008"]
    for view in [*views, f"district={district_id}"]:
        page.goto(f"{page.url.partition('#')[0]}#{view}")
        yield view


def test_it_opens_on_the_standing_the_priorities_and_a_map_of_the_state(visit, districts):
    page = visit()
    worse = sum(row["standing"] == "worse" for row in districts)
    expect(page.locator("h1")).to_have_text(f"{worse} of 45 districts lose more teachers than most")
    expect(page.get_by_role("banner")).to_contain_text("SIMULATED DATA")
    expect(page.get_by_role("img", name="Map of 45 districts in Illinois").locator(".border")).to_be_visible()
    button(page, "to call first").click()
    assert names(page) == names_of(row for row in districts if row["is_priority"]) != []


def test_search_ignores_case_accents_and_the_order_of_words_and_finds_ids(visit):
    page = visit()
    page.get_by_label("Search").fill("14 RIO")
    assert names(page) == ["Río Valley 14"]
    expect(page.get_by_role("status")).to_have_text("1 of 45 districts")
    page.get_by_label("Search").fill("0007")
    assert names(page) == ["Cedar Valley 7"]
    page.get_by_label("Search").fill("nowhere")
    expect(page.locator(".results")).to_contain_text("No district matches")


def test_filters_combine_fade_the_map_and_clear(visit, districts):
    page = visit()
    page.get_by_label("Region").select_option("North")
    page.get_by_label("Size", exact=True).select_option(label="Under 50 teachers")
    page.get_by_label("Standing").select_option("similar")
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
    expect(page.locator("table .chip")).to_have_text("Check first")


def test_sorting_orders_every_page_and_turns_round(visit, districts):
    page = visit()
    largest = sorted(districts, key=lambda row: -row["teachers"])
    button(page, "Teachers").click()
    expect(page.locator("th[aria-sort=descending]")).to_have_text("Teachers")
    assert names(page) == names_of(largest[:20])
    button(page, re.compile("^Next")).click()
    assert names(page) == names_of(largest[20:40])
    button(page, "Teachers").click()
    assert names(page) == names_of(sorted(districts, key=lambda row: row["teachers"])[:20])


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


def test_a_copied_link_reopens_the_view_and_back_retraces_the_steps(visit):
    page = visit()
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    everyone = names(page)
    page.get_by_label("Region").select_option("South")
    southern = names(page)
    page.get_by_label("Search").press_sequentially("oak")
    button(page, "Teachers").click()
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
    assert {row["draft"] for row in downloaded(page, "districts")} == {DRAFT_NOTICE}


def test_a_school_is_found_across_the_state_and_leads_to_its_district(visit):
    page = visit()
    page.get_by_role("link", name="Schools").click()
    page.get_by_label("Search").fill("school 117")
    (school,) = downloaded(page, "schools")
    assert school["school_name"] == "Lincoln Elementary School 117"
    page.get_by_role("link", name=school["district_name"]).click()
    expect(page.get_by_role("table", name="Schools")).to_contain_text(school["school_name"])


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
    for control, key in [(button(page, "Teachers"), "Enter"), (page.get_by_role("checkbox").first, "Space")]:
        tab_to(control)
        page.keyboard.press(key)
        expect(control).to_be_focused()
    expect(page.get_by_role("link", name="Compare (1)")).to_be_visible()
    first = names(page)[0]
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name=first)).to_be_focused()


@pytest.mark.parametrize("viewport", [None, PHONE], ids=["desktop", "phone"])
def test_axe_finds_no_fault_in_any_view(visit, districts, viewport):
    page = visit()
    if viewport:
        page.set_viewport_size(viewport)
    for view in every_view(page, districts[0]["district_id"]):
        found = Axe().run(page).response["violations"]
        assert [(view, fault["id"], fault["nodes"][0]["html"]) for fault in found] == []


@pytest.mark.parametrize("name", ["state", "odd"])
def test_no_view_is_wider_than_a_phone(visit, name):
    page = visit(name)
    page.set_viewport_size(PHONE)
    for view in every_view(page, "0008"):
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], view


def test_names_stay_text_on_the_page_and_in_the_download(visit):
    page = visit("odd")
    assert page.locator(".agency b").text_content() == HOSTILE[0]
    shown = {row["district_id"]: row["district_name"] for row in downloaded(page, "districts")}
    guarded = [*HOSTILE[:3], *(f"'{name}" for name in HOSTILE[3:7]), HOSTILE[7]]
    assert [shown[f"{i:04d}"] for i in range(1, 9)] == guarded
    for i, name in enumerate(HOSTILE, start=1):
        page.goto(f"{page.url.partition('#')[0]}#district={i:04d}")
        assert page.locator("h1").text_content() == name
        assert page.get_by_role("table", name="Schools").locator("tbody th").first.text_content() == name
        assert page.locator("main img, main script").count() == 0


@pytest.mark.parametrize(
    ("name", "district_id"), [("Maple Valley 11", ODD_ID), ("Cedar Valley 12", "__proto__")]
)
def test_an_odd_id_survives_its_link(visit, name, district_id):
    page = visit("odd", f"q={name}")
    page.get_by_role("link", name=name).click()
    page.reload()
    expect(page.locator(".opening")).to_contain_text(f"{name}District {district_id}")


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


def test_with_no_places_or_regions_a_chart_of_size_stands_in_for_the_map(visit):
    page = visit("unplaced")
    expect(page.get_by_role("img", name="against its number of teachers").locator(".mark")).to_have_count(45)
    assert page.get_by_label("Region").count() == button(page, "Map").count() == 0


def test_a_state_of_one_district_is_compared_with_nothing(visit):
    page = visit("alone")
    assert page.get_by_text("Compare").count() == page.locator(".plot").count() == 0
    page.get_by_role("link", name="Río Valley 14").click()
    expect(page.locator(".lede")).to_contain_text("are expected to stay three more years")
    assert not re.search(r"like it|typical|comparison", page.locator("main").inner_text())
