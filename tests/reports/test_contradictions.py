"""Each kind of contradiction is planted, and caught. Wording that smel no longer has comes from a8970bc's."""

import tarfile

import pytest

from smel_core.config import load_settings
from smel_core.errors import SmelError
from smel_core.reports.contradictions import Reading, contradictions
from smel_core.reports.pages import Templates
from smel_core.reports.publish import render_again
from smel_core.store.draft import draft
from support.briefs import override, text_of, write_one
from support.docs import ROOT

CALM = {"verdict": "typical", "record": "ordinary", "is_calm": True, "gap_lies_in": None}
CALM |= {"concern": None, "sign": None, "has_schools_behind": False, "has_subjects_behind": False}
TYPICAL = {"standing": "similar", "peer_standing": "similar", "p_below_median": 0.5, "share_borrowed": 0.3}
ALL = {
    "topic": "all",
    "verdict": "similar",
    "exit_rate": 0.12,
    "peer_exit_rate": 0.12,
    "state_exit_rate": 0.12,
}
ALL |= dict.fromkeys(("staff_share", "state_staff_share", "excess_share", "pay_gap", "share_paying_more"))
PAY = ALL | {"topic": "pay", "verdict": "worse", "pay_gap": -0.03, "share_paying_more": 0.6}
LAYOFF = {"code": "district_layoff", "severity": "warning", "school_year": 2024}
EVENT = LAYOFF | {"is_serious": False, "is_stated": False, "former_name": None, "teachers": 56, "leavers": 30}
SCHOOL = {"school_id": "1", "school_name": "Oak", "teachers": 30, "is_focus": False, "excess_leavers_3y": 4}
SCHOOL |= {f"staff_retention_3y{end}": 0.5 for end in ("", "_lo", "_hi")}
SCHOOL |= {"standing": "similar", "district_standing": "worse"}
PAST = {
    "origin": 2023,
    "horizon": 1,
    "teachers": 90,
    "forecast": 0.9,
    "forecast_lo": 0.85,
    "forecast_hi": 0.95,
}
GOING = [
    {"destination": name, "leavers": leavers, "leavers_lo": 0, "leavers_hi": 9}
    for name, leavers in (("retired", 2.6), ("moved", 0.7), ("switched", 0.6), ("left", 5.1))
]
TROUBLED = {"district_messages": {"is_calm": False}, "recommendations": []}

MISS = PAST | {"observed": None, "is_missed": True, "erred": "high", "is_from_brief": False}


@pytest.fixture(scope="module")
def calm(facts):
    """A district of which all is rightly said to be well."""
    own = facts["district"]
    advice = {"intervention": "keep_course", "reason": "stable", "cost_per_teacher": 0}
    return own | {
        "district": own["district"] | TYPICAL | {"risk_band": "Stable", "leavers_3y": 9},
        "district_messages": own["district_messages"] | CALM,
        "brief_findings": [ALL],
        "recommendations": [own["recommendations"][0] | advice | {"teacher_years_gained": None}],
        **{view: [] for view in ("brief_schools", "data_issues", "backtest_districts", "exit_forecast")},
    }


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a8970bc")
    with tarfile.open(ROOT / "tests" / "promises" / "a8970bc" / "templates.tar.xz") as packed:
        packed.extractall(folder, filter="data")
    return Templates(folder)


def found(facts, changes, templates=None, kind="district"):
    facts = facts | {
        name: facts[name] | new if isinstance(new, dict) else new for name, new in changes.items()
    }
    page = (templates or Templates.packaged()).render(f"briefs/{kind}.html", **facts)
    return "; ".join(contradictions(Reading.of(facts, page)))


def test_a_sound_brief_passes(calm, facts):
    assert found(calm, {}) == found(facts["state"], {}, kind="state") == ""


@pytest.mark.parametrize(
    ("planted", "fault"),
    [
        ({"district": {"p_below_median": 0.96}}, "likely to be under the median"),
        (TROUBLED | {"district": {"p_below_median": 0.96, "leavers_at_stake_3y": 5}}, "under the median"),
        ({"brief_findings": [ALL | {"exit_rate": 0.28, "peer_exit_rate": 0.15}]}, "a record far worse"),
        (TROUBLED | {"data_issues": [LAYOFF]}, "does not name a layoff"),
        ({"data_issues": [LAYOFF], "brief_events": [EVENT]}, "all is well after it"),
        ({"brief_schools": [SCHOOL]}, "school or subject that is clearly worse"),
        ({"brief_findings": [ALL, PAY]}, "reason that its own figures undercut"),
    ],
)
def test_a_message_or_finding_that_the_figures_contradict_is_caught(calm, planted, fault):
    assert fault in found(calm, planted)


@pytest.mark.parametrize(
    ("planted", "fault"),
    [
        ({"district": {"risk_band": "High"}}, "band of risk as a second verdict"),
        ({"district": {"share_borrowed": 0.8, "observed_teacher_years": 67_587}}, "record settles little"),
        (
            TROUBLED | {"district": {"standing": "too_small", "teachers": 1, "staff_retention_3y": 0.37}},
            "is borrowed from it",
        ),
        (
            {
                "district": {
                    "standing": "better",
                    "staff_retention_3y_lo": 0.5,
                    "staff_retention_3y_hi": 0.9,
                },
                "district_messages": {"verdict": "better"},
            },
            "no word of luck",
        ),
        ({"exit_forecast": GOING}, "do not add up"),
        (
            {"backtest_districts": [PAST | {"observed": 0.8}], "brief_forecasts": [MISS]},
            "forecast that missed",
        ),
    ],
)
def test_wording_that_the_figures_contradict_is_caught_and_smels_own_is_sound(calm, released, planted, fault):
    assert fault in found(calm, planted, released)
    assert found(calm, planted) == ""


@pytest.mark.parametrize(
    ("sentence", "fault"),
    [
        ("They have 7% of the staff and 7% of the extra losses.", "undercut"),
        ("They have 7% of the staff and 60% of the extra losses.", ""),
        ("They are 30% of the staff, and 20% of them left each year.", ""),
        ("Why: 12% of its teachers left each year (state: 12%).", "undercut"),
        ("Of the 9 who left, 3 were new and 6 not. Of the same leavers, 3 moved and 5 retired.", "add up"),
        ("Plan to hire 9 (2 to 14) now. Next year’s figure is 12 leavers to replace, less 2 posts", "add up"),
        ("Plan to hire 9 (2 to 14) now. Next year’s figure is 12 leavers to replace, less 3 posts", ""),
        ("1,400 in all districts together. About 100 will only move, so it must find 1,299.", "add up"),
    ],
)
def test_a_sentence_is_checked_against_its_own_figures(calm, sentence, fault):
    faults = contradictions(Reading(calm, sentence, sentence))
    assert [fault in said for said in faults] == [True] * bool(fault)


def test_names_from_the_code_are_caught_in_the_state_briefs_body_and_allowed_in_its_appendix(facts, released):
    notes = {"staffing_notes": [{"part": "race", "message": "Map race under [hr.columns]."}]}
    assert "names from the code" in found(facts["state"], notes, released, "state")
    assert found(facts["state"], notes, kind="state") == ""
    assert "[hr.columns]" in Templates.packaged().render("briefs/state.html", **facts["state"] | notes)


@pytest.mark.parametrize("is_reworded", [False, True])
def test_a_contradiction_stops_the_briefs_as_smels_fault_and_leaves_the_last_ones(workspace, is_reworded):
    if is_reworded:
        override(workspace, "district.html", "<html lang='en'><title>Ours</title>Our own page")
    with draft(workspace) as copy:
        copy.execute(
            "UPDATE history.district_messages SET is_calm = true WHERE district_id = '0002';"
            "UPDATE history.district_scores SET p_below_median = 0.99 WHERE district_id = '0002'"
        )
        copy.publish()
    before = {path: path.read_bytes() for path in workspace.reports.rglob("*.*")}
    with pytest.raises(SmelError, match=r"(?s)district 0002 contradicts itself.*a fault in smel") as raised:
        render_again(workspace, load_settings(workspace))
    assert raised.value.exit_status == 1
    assert before == {path: path.read_bytes() for path in workspace.reports.rglob("*.*")}


def test_a_districts_name_is_not_taken_for_a_sentence(workspace, facts):
    name = "Its record settles little"
    named = facts["district"]["district"] | {"district_name": name, "observed_teacher_years": 900}
    assert name in text_of(write_one(workspace, facts, district=named), 0)
