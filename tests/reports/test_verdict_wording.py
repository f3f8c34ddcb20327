"""What briefs say of standings, findings and adopted programmes."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest

from smel_core.config import Settings, load_settings
from smel_core.models.retention.fitting import approximate_retention
from smel_core.policy.annual import advise
from smel_core.reports.findings import findings
from smel_core.reports.publish import prepare_facts
from smel_core.scoring.scores import score
from smel_core.store.draft import trial
from support.districts import simulate

BLANK = re.compile(r"\b(nan|None|inf)\b| – |\$–")
TOPICS = ("beginners", "mid_career", "pay", "part_time", "retirements", "new_staff")
FIGURES = {"exit_rate": 0.31, "peer_exit_rate": 0.18, "state_exit_rate": 0.21, "staff_share": 0.27}
FIGURES |= {"state_staff_share": 0.12}


def test_each_verdict_has_a_first_sentence_of_its_own_and_peers_add_a_second(facts, words):
    def sentence(verdict, peers):
        scores = {"peer_standing": peers, "excess_leavers_3y": 14 - 28 * (peers == "better")}
        text = words(
            "district",
            district=facts["district"]["district"] | scores,
            district_messages=facts["district"]["district_messages"] | {"verdict": verdict},
            brief_findings=[],
        )
        return re.search(r"(This district.*?\.) \d+% will stay", text)[1]

    verdicts = ("worse", "probably_worse", "poor_record", "typical", "probably_better", "better")
    pairs = itertools.product(verdicts, ("worse", "similar", "better"))
    sentences = {pair: sentence(*pair) for pair in pairs}
    assert len(set(sentences.values())) == 18
    assert re.search("lose more .* than most. It loses more .* about 14 more", sentences["worse", "worse"])
    assert re.search(
        "lose more .* than most. But it keeps more .* about 14 more", sentences["worse", "better"]
    )
    assert (
        "probably worse than most, but these years cannot settle it" in sentences["probably_worse", "similar"]
    )


@pytest.mark.parametrize("topic", TOPICS)
def test_a_finding_is_stated_with_its_figures_or_cleanly_without(words, topic):
    row = {"topic": topic, "verdict": "worse", "pay_gap": -0.08, "share_paying_more": 0.9}
    shown, withheld = (
        re.search(
            "the state’s schools(.*)What to do first", words("district", brief_findings=[row | figures])
        )[1]
        for figures in (FIGURES, dict.fromkeys(FIGURES))
    )
    assert re.search("31%|27%", shown) and not re.search("31%|27%", withheld)
    assert not BLANK.search(shown + withheld)


def test_a_finding_keeps_a_decimal_where_whole_percents_would_hide_it(words):
    rates = {"exit_rate": 0.044, "peer_exit_rate": 0.036, "state_exit_rate": 0.037}
    text = words("district", brief_findings=[FIGURES | rates | {"topic": "mid_career", "verdict": "worse"}])
    assert "4.4% of mid-career teachers left each year, against 3.6%" in text


def test_a_measured_programme_reaches_the_summary_both_briefs_and_the_advice(
    finished_workspace, facts, words
):
    panel = simulate(
        4, 40, 150, 6, factor=lambda district, year, _: np.where((district < 15) & (year > 2), 0.6, 1)
    )
    ids = [f"D{i:02}" for i in range(15)]
    listed = pd.DataFrame(
        {"district_id": ids, "programme": "Principal support", "first_year": 2019, "cost": 9000}
    )
    listed = pd.concat([listed, listed[:2].assign(programme="<b>Yoga</b>", first_year=2021)]).assign(
        last_year=None
    )
    fit = approximate_retention(panel, draws=40)
    settings = Settings(agency={"name": "Test"})
    advice = advise(panel, [], fit, score(panel, fit).district_scores, None, 3, settings, programmes=listed)
    with trial(finished_workspace) as copy:
        run_id = copy.value("SELECT run_id FROM latest_run")
        assert set(copy.table("programme_effects")) == {"run_id", *advice.programme_effects}
        copy.write(run_id, "programme_effects", advice.programme_effects)
        copy.con.execute("DELETE FROM history.interventions WHERE intervention = 'principal_support'")
        copy.write(run_id, "interventions", advice.interventions.query("evidence == 'measured'"))
        shared, summary = (
            prepare_facts(copy, load_settings(finished_workspace)).shared,
            findings(copy, finished_workspace),
        )

    cut = advice.programme_effects.set_index("programme").loc["Principal support", "exit_cut"]
    said = f"In the 15 districts measured, {cut:.0%} fewer teachers left"
    changes = {view: shared[view] for view in ("programme_effects", "interventions")}
    state, district = (
        words("state", **changes),
        words("district", programmes=listed[:1].to_dict("records"), **changes),
    )
    assert 0.3 < cut < 0.5 and all(said in text for text in (summary, state, district))
    assert "<b>Yoga</b> (2 districts, from 2020–21). It is too soon to tell" in state
    assert "The advice now uses this result" in state and "Measured in 15 of this state's districts" in state
