"""One district's message, from facts that are changed one at a time."""

import pandas as pd
import pytest

from smel_core.policy.messages import decide

SCORES = {"district_id": "A", "teachers": 100, "standing": "similar", "peer_standing": "similar"}
SCORES |= {"p_below_median": 0.5, "leavers_at_stake_3y": 0.0, "excess_leavers_3y": 0.0, "check_first": None}
USUAL = {"district_id": "A", "verdict": "similar", "teachers": 30, "excess_leavers_3y": 0.0}
RATES = {"all": 0.12, "beginners": 0.22, "mid_career": 0.08}
BEHIND = {"p_below_median": 0.9, "leavers_at_stake_3y": 4}
AHEAD = {"p_below_median": 0.1, "leavers_at_stake_3y": -4}


def message(scores=None, stayed=0.88, teachers=100, school=None, layoffs=None, **topics):
    rows = {
        topic: dict.fromkeys(("exit_rate", "peer_exit_rate", "state_exit_rate"), rate)
        for topic, rate in RATES.items()
    } | {topic: {"staff_share": 0.12, "state_staff_share": 0.12} for topic in ("new_staff", "retirements")}
    findings = [USUAL | row | {"topic": topic} | topics.get(topic, {}) for topic, row in rows.items()]
    last = {"district_id": "A", "school_year": 2024, "teachers": teachers, "stayed": stayed}
    return decide(
        pd.DataFrame([SCORES | (scores or {})]),
        pd.DataFrame(findings),
        pd.DataFrame([last | {"peer_stayed": 0.88}]),
        pd.DataFrame([{"district_id": "A", "standing": "similar"} | (school or {})]),
        layoffs=layoffs,
        standing_from=0.95,
    ).iloc[0]


@pytest.mark.parametrize(
    ("facts", "verdict", "is_calm"),
    [
        ({}, "typical", True),
        ({"scores": {"standing": "better"} | AHEAD}, "better", True),
        ({"scores": AHEAD}, "probably_better", True),
        ({"scores": AHEAD, "all": {"exit_rate": 0.13}}, "typical", True),
        ({"scores": AHEAD, "all": {"exit_rate": 0.19}}, "poor_record", False),
        ({"scores": BEHIND}, "probably_worse", False),
        ({"scores": BEHIND | {"p_below_median": 0.79}}, "typical", True),
        ({"scores": BEHIND | {"leavers_at_stake_3y": 1}}, "typical", True),
        ({"scores": {"p_below_median": 0.95, "leavers_at_stake_3y": 1}}, "probably_worse", False),
        ({"scores": {"p_below_median": 0.95, "leavers_at_stake_3y": -1}}, "typical", False),
        ({"scores": BEHIND | {"standing": "worse"}}, "worse", False),
        ({"scores": BEHIND | {"standing": "too_small"}}, "too_small", False),
        ({"scores": {"peer_standing": "worse"}}, "typical", False),
        ({"scores": {"check_first": "headcount_jump"}}, "typical", False),
        ({"all": {"exit_rate": 0.18, "peer_exit_rate": 0.17}}, "typical", False),
        ({"stayed": 0.78}, "poor_record", False),
        ({"stayed": 0.78, "teachers": 18}, "typical", True),  # four leavers, where luck gives two
        ({"school": {"standing": "worse"}}, "typical", False),
        ({"school": {"district_standing": "worse"}}, "typical", False),
        ({"layoffs": {"A": 4}}, "typical", False),
        ({"retirements": {"verdict": "worse"}}, "typical", False),
    ],
)
def test_the_verdict_and_whether_all_is_well_follow_every_fact(facts, verdict, is_calm):
    assert message(**facts)[["verdict", "is_calm"]].tolist() == [verdict, is_calm]


def test_the_concern_is_the_finding_with_most_at_stake_and_a_group_comes_before_the_whole():
    found = {
        topic: {"verdict": "worse", "excess_leavers_3y": excess}
        for topic, excess in (("all", 9), ("beginners", 2), ("retirements", 3))
    }
    assert message(**found)["concern"] == "retirements"
    assert message(all=found["all"])["concern"] == "all"


def test_the_sign_is_the_group_that_adds_most_exits_and_is_not_sought_after_a_layoff():
    # 12% of the staff at 18 points over add 2.2 points a year, and 76% at 5 points over add 3.8.
    beginners, middle = {"exit_rate": 0.4}, {"exit_rate": 0.13}
    assert message(BEHIND, beginners=beginners, mid_career=middle)["sign"] == "mid_career"
    assert message(BEHIND, beginners=beginners)["sign"] == "beginners"
    for no_sign in (
        message(beginners=beginners),
        message(BEHIND, beginners=beginners, layoffs={"A": 0}),
        message(BEHIND, beginners=beginners | {"teachers": 9}),
        message(BEHIND, beginners=beginners | {"peer_exit_rate": 0.4}),
        message(BEHIND, mid_career={"exit_rate": 0.11}),
    ):
        assert pd.isna(no_sign["sign"])


@pytest.mark.parametrize(("excess", "place"), [(3, "own"), (1, "peers")])
def test_the_gap_lies_in_its_own_record_only_if_its_peers_share_under_half(excess, place):
    assert message(BEHIND | {"excess_leavers_3y": excess})["gap_lies_in"] == place


def test_scores_with_no_standing_get_no_verdict():
    rows = decide(pd.DataFrame({"district_id": ["A"], "teachers": 50}), pd.DataFrame(), standing_from=0.95)
    assert rows["verdict"].tolist() == [None]
