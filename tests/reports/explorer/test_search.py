"""Finding a district or a school by what people call it."""

from playwright.sync_api import expect

from support.explorer import (
    names,
)


def test_search_ignores_case_accents_and_the_order_of_words_and_finds_ids(visit):
    page = visit()
    page.get_by_label("Search").fill("14 RIO")
    assert names(page) == ["Río Valley 14"]
    expect(page.get_by_role("status")).to_have_text("1 of 45 districts")
    page.get_by_label("Search").fill("0007")
    assert names(page) == ["Cedar Valley 7"]
    page.get_by_label("Search").fill("nowhere")
    expect(page.locator(".results")).to_contain_text("No district matches")


def test_search_finds_a_name_however_it_is_punctuated_or_shortened(visit):
    vernons = {"Mount Vernon SD 80", "Mt Vernon Twp HSD 201"}
    wanted = {
        "East St. Louis": {"East St Louis SD 189"},
        "e. saint louis": {"East St Louis SD 189"},
        "O'Fallon": {"O Fallon CCSD 90"},
        "O’Fallon CUSD 90": {"O Fallon CCSD 90"},
        "Mt. Vernon": vernons,
        "Mount Vernon": vernons,
        "vernon township high school": {"Mt Vernon Twp HSD 201"},
        "District 150": {"Peoria SD 150"},
        "SD#150": {"Peoria SD 150"},
        "peoria 15": {"Peoria SD 150", "Peoria Heights CUSD 1500"},
        "Peoria Hts.": {"Peoria Heights CUSD 1500"},
        "De Kalb": {"DeKalb CUSD 428"},
        "Ft. Worth Independent School District": {"Fort Worth ISD"},
        "Smith I.S.D. 7": {"Smith Independent School District No. 007"},
        "coeur d alene": {"Coeur d'Alene District #271"},
        "St. Paul school distr": {"Saint Paul Public Schools"},
        "lewis and clark": {"Lewis & Clark R-IV"},
        "kau keaau": {"Kaʻū-Keaʻau-Pāhoa Complex"},
        "West St. Louis": set(),
        "Peoria 151": set(),
    }
    page = visit("lifelike")

    def found(query):
        page.get_by_label("Search").fill(query)
        return set(names(page))

    assert {query: found(query) for query in wanted} == wanted
