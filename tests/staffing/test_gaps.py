"""Gaps between groups, against hand counts and simulated states."""

import numpy as np
import pandas as pd
import pytest

from smel_core.staffing.gaps import retention_gaps


def gaps(counts):
    counts = counts.assign(grouping="race")
    groups = counts.groupby(["grouping", "group"])["teacher_years"].sum().rename("people").reset_index()
    return retention_gaps(counts, groups.assign(beginners=1, known_career_years=4)).set_index("group")


def state(seed, gap=0.0, districts=40):
    """Groups that are spread unevenly over districts and career stages, with districts that differ."""
    rng, rows = np.random.default_rng(seed), []
    for district in range(districts):
        size, level, mix = rng.lognormal(6, 1), rng.normal(0, 0.3), rng.dirichlet([6, 1, 1, 0.5])
        for group, share, new in zip("ABCD", mix, (0.2, 0.4, 0.2, 0.3), strict=True):
            for stage, part, rate in ((1, new, 0.25), (2, 1 - new, 0.08)):
                n = rng.poisson(size * share * part)
                rows.append(
                    (group, district, stage, n, rng.binomial(n, rate * np.exp(level) + gap * (group == "C")))
                )
    return gaps(pd.DataFrame(rows, columns=["group", "cluster", "stage", "teacher_years", "exits"]))


def test_a_gap_that_is_all_career_years_vanishes_at_equal_career_years():
    rows = [("A", 1, 800, 200), ("A", 2, 200, 20), ("B", 1, 200, 50), ("B", 2, 800, 80)]
    found = gaps(
        pd.DataFrame(rows, columns=["group", "stage", "teacher_years", "exits"]).assign(cluster=0)
    ).loc["A"]
    assert (found["retention"], found["gap"], found["adjusted_gap"]) == pytest.approx((0.78, -0.09, 0))
    # With one cluster, it is the textbook test of two proportions.
    assert found["gap_hi"] - found["gap"] == pytest.approx(1.96 * np.sqrt(0.175 * 0.825 * 2 / 1000), rel=0.01)
    assert found["verdict"] == "similar" and found["beginner_share"] == 0.25


def test_a_gap_that_is_not_there_is_seldom_claimed_though_the_raw_one_is_plain():
    found = pd.concat([state(seed) for seed in range(100)], keys=range(100))
    assert (found["verdict"] != "similar").groupby(level=0).any().mean() <= 0.08
    assert ((found["adjusted_gap_lo"] < 0) & (found["adjusted_gap_hi"] > 0)).mean() >= 0.92
    assert found.xs("B", level=1)["gap"].mean() < -0.025


def test_a_planted_gap_is_recovered():
    found = pd.DataFrame([state(seed, gap=0.07).loc["C"] for seed in range(40)])
    assert found["adjusted_gap"].mean() == pytest.approx(-0.07, abs=0.005)
    assert ((found["adjusted_gap_lo"] < -0.07) & (found["adjusted_gap_hi"] > -0.07)).mean() >= 0.9
    assert (found["verdict"] == "worse").mean() > 0.8


def test_a_group_of_whom_none_left_is_not_certain_to_stay_and_a_lone_group_has_no_gap():
    columns = ["group", "teacher_years", "exits"]
    found = gaps(
        pd.DataFrame([("A", 12, 0), ("B", 900, 150)], columns=columns).assign(cluster=0, stage=1)
    ).loc["A"]
    assert found["retention_lo"] < 0.8 and found["verdict"] == "similar"
    alone = retention_gaps(
        pd.DataFrame([("A", 50, 5)], columns=columns).assign(cluster=0, stage=1, grouping="race"),
        pd.DataFrame(
            [{"grouping": "race", "group": "A", "people": 50, "beginners": 0, "known_career_years": 0}]
        ),
    )
    assert alone["verdict"][0] == "too_small" and alone["gap"].isna().all()
