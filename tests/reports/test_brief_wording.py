"""What a brief says when the facts are thin or awkward."""

import re

import pytest

EMPTY = """backtest backtest_districts district_drivers recommendations ledger ledger_sensitivity brief_exits
    data_issues covariate_effects joint_estimates budget_plan budget_packages fitted_exits pmrl_misfit
    residual_life_curve ph_tests schoenfeld_residuals model_comparison located issue_summary
    backtest_summary brief_findings finding_summary verdict_summary brief_schools brief_subjects brief_trends
    hiring_forecast exit_forecast state_hiring state_exit_forecast brief_gaps backtest_staffing exchanges
    brief_leavers simple_rule_wins"""
ABSENT = "brief_peers district_learning joint_fit districts budget_summary scholarship_coverage"


@pytest.mark.parametrize("kind", ["district", "state"])
def test_a_brief_with_little_to_go_on_says_so(facts, words, kind):
    text = words(
        kind,
        **{view: [] for view in EMPTY.split()},
        **dict.fromkeys(ABSENT.split()),
        run=facts[kind]["run"] | {"joint_status": "failed"},
    )
    assert "untested" in text
    assert ("could not be fitted" in text) == (kind == "state")
    assert not re.search(r"\b(nan|None|inf)\b| – |\$–", text.replace("None of", ""))


def test_an_unsettled_band_gives_its_rivals(facts, words):
    def with_chances(*chances):
        named = dict(zip(["p_high", "p_moderate", "p_stable", "p_very_stable"], chances, strict=True))
        band = {"risk_band": "Moderate", "band_probability": chances[1], "is_band_settled": False}
        return words("district", district=facts["district"]["district"] | named | band | {"standing": None})

    close = with_chances(0.02, 0.55, 0.43, 0)
    assert "Unsettled: Moderate risk or Stable" in close
    assert "55% for Moderate risk and 43% for Stable." in close
    assert "Unsettled: Moderate risk is a rough guess" in with_chances(0.3, 0.15, 0.23, 0.32)


def test_a_run_with_no_standing_and_no_hires_says_what_its_change_compares(facts, words):
    def said(**change):
        old = facts["district"]["district"] | {"standing": None}
        changes = facts["district"]["brief_changes"] | change
        return words("district", district=old, hiring_forecast=[], brief_changes=changes)

    rosters = {"stayed": 0.85, "stayed_before": 0.88, "stayed_change": -0.03, "previous_retention_3y": None}
    assert "Down 3 points 85% of all last year’s teachers stayed" in said(**rosters)
    assert "Up 1 point Last year’s score was 52%" in said(
        previous_retention_3y=0.52, retention_3y_change=0.01
    )


def test_last_years_forecast_is_the_published_one_where_there_was_one(facts, words):
    assert "Each was made again from what was known then" in words("district")
    published = {"stayed": 0.7, "forecast": 0.86, "forecast_lo": 0.78, "forecast_hi": 0.93}
    published |= {"hired": 31, "hires": 15.2, "hires_lo": 8, "hires_hi": 24}
    latest, *earlier = facts["district"]["brief_forecasts"]
    latest = latest | published | {"observed": 0.7, "is_missed": True, "is_from_brief": True}
    change = facts["district"]["brief_changes"] | published
    text = words("district", brief_changes=change, brief_forecasts=[latest, *earlier])
    assert (
        "2023–24, 1 year on: 86% (78–93%), was 70%: missed" in text
        and "The first is from last year’s brief." in text
    )
    assert "foresaw 15 (8 to 24) hires, and there were 31." in text and "three past forecasts" in text


def test_the_wording_follows_the_event(words):
    assert "still be teaching here" in words("district")
    text = words("district", event="leave_state")
    assert "still be teaching in the state" in text
    assert "a move does not count" in text


def test_a_past_forecast_whose_outcome_is_withheld_still_says_whether_it_held(facts, words):
    row = facts["district"]["brief_forecasts"][0] | {"forecast": 0.8, "forecast_lo": 0.7, "forecast_hi": 0.9}
    rows = [
        row | {"observed": 0.74, "is_missed": False, "erred": "high"},
        row | {"observed": None, "is_missed": False, "erred": "high"},
        row | {"observed": None, "is_missed": True, "erred": "high"},
    ]
    text = words("district", brief_forecasts=rows)
    assert all(said in text for said in ("%), was 74%", "%), held*", "%), too high*: missed", "is withheld"))
    assert "Every one was too high." in text and "points on average." not in text.split("Every one")[1][:60]


def test_advice_that_shares_its_studies_with_earlier_advice_says_so(words, facts):
    unpriced = facts["district"]["recommendations"][0] | {"teacher_years_gained": None}
    advice = [
        unpriced | {"rank": rank, "title": title, "findings": "Three of six studies agree."}
        for rank, title in enumerate(["Pay beginners", "Pay veterans"], start=1)
    ]
    text = words("district", recommendations=advice)
    assert text.count("Three of six studies agree.") == 1
    assert "Pay veterans. It rests on the same studies as “Pay beginners”." in text


@pytest.mark.parametrize(
    ("leavers", "change", "said"),
    [
        (94.4, -0.6, "the number of posts should hold"),
        (94.4, 0.2, "the number of posts should hold"),
        (94.4, 2.4, "94 leavers to replace, and 3 posts"),
        (94.6, -2.4, "95 leavers to replace, less 3 posts"),
    ],
)
def test_leavers_and_posts_add_up_to_the_hires_as_printed(words, facts, leavers, change, said):
    row = facts["district"]["hiring_forecast"][0]
    row = row | {"leavers": leavers, "posts_change": change, "hires": leavers + change}
    assert said in words("district", hiring_forecast=[row])
