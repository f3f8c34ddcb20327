import numpy as np
import pandas as pd
import pytest
from pytest import approx

from smel_core.config.model import ScoreSettings
from smel_core.evaluation.backtest import evaluate, forecast_earlier_years
from smel_core.evaluation.rivals import MODELS
from smel_core.evaluation.verdicts import judge, mark_verdicts
from smel_core.models.panel import IS_OTHER, TO_CHECK, distinct
from smel_core.models.retention.fitting import approximate_retention
from smel_core.scoring.scores import score
from support.districts import simulate
from support.policy import KnownFit, roster

STAYING = 0.95**3  # of teachers in career year 10


def judged(groups, factors, **settings):
    panel = roster(*groups)
    ids = panel["district_id"].astype(str)
    panel[IS_OTHER] = ids.str.startswith("office")
    panel[TO_CHECK] = ids.map({"doubted": "district_layoff"})
    staff = distinct(panel, ["district_id", "career_year"])[0]
    table = judge(KnownFit(districts=factors), staff, panel, ScoreSettings(**settings))
    return table.set_axis(staff["district_id"].unique().astype(str))


def usual(count):
    return [(f"usual{i}", 100, 10) for i in range(count)]


def test_excess_leavers_and_peers_have_their_closed_form():
    table = judged([*usual(5), ("bad", 200, 10), ("good", 400, 10)], {"bad": 3, "good": 0.2})
    assert table.loc["bad", "excess_leavers_3y"] == approx(200 * (STAYING - 0.85**3))
    assert table.loc["good", "excess_leavers_3y"] == approx(400 * (STAYING - 0.99**3))
    assert table["peer_retention_3y"].to_numpy() == approx(STAYING)
    for verdict in ("standing", "peer_standing"):
        assert table[verdict].tolist() == ["worse", "better", *["similar"] * 5]
    assert table.loc[["bad", "good"], "staff_rank"].tolist() == [1, 7]


def test_other_bodies_keep_their_standings_but_set_no_median_and_have_no_rank_or_priority():
    districts, offices = [*usual(5), ("bad", 200, 10)], [(f"office{i}", 900, 10) for i in range(9)]
    factors = {"bad": 3} | {name: 4 for name, *_ in offices}
    alone, together = (
        judged(groups, factors, priority_share=0.4) for groups in (districts, districts + offices)
    )
    pd.testing.assert_frame_equal(together.loc[alone.index], alone, check_dtype=False)
    others = together.drop(alone.index)
    assert alone.index[alone["is_priority"]].tolist() == ["bad"]
    assert set(others["standing"]) == {"worse"}
    assert not others[["is_priority", "is_district"]].any(axis=None)
    assert others["staff_rank"].isna().all()


def test_a_district_with_doubtful_data_is_to_be_checked_and_gives_its_place_to_the_next():
    table = judged([*usual(5), ("doubted", 900, 10), ("bad", 200, 10)], {"doubted": 4, "bad": 3})
    assert table.loc["doubted", ["standing", "check_first"]].tolist() == ["worse", "district_layoff"]
    assert table.index[table["is_priority"]].tolist() == ["bad"]


def test_a_young_staff_is_worse_than_the_state_but_like_its_peers_and_no_priority():
    row = judged([*usual(6), ("young", 500, 1)], {}).loc["young"]
    assert row[["standing", "peer_standing", "is_priority"]].tolist() == ["worse", "similar", False]


def test_priorities_go_by_teachers_at_stake_up_to_the_share_and_never_to_a_tiny_district():
    groups = [
        *usual(6),
        ("tiny", 9, 10),
        ("few", 12, 10),
        ("dire", 50, 10),
        ("large", 900, 10),
        ("next", 80, 10),
    ]
    factors = {"tiny": 19, "few": 3, "dire": 8, "large": 2, "next": 3}

    def calls(**settings):
        return (
            judged(groups, factors, **settings)
            .query("is_priority")
            .sort_values("priority_rank")
            .index.tolist()
        )

    assert calls() == ["large", "dire"]
    assert calls(priority_share=1) == ["large", "dire", "next"]
    assert calls(priority_share=1, priority_leavers=0) == ["large", "dire", "next", "few"]
    assert calls(priority_share=0) == []
    tiny = judged(groups, factors).loc["tiny"]
    assert tiny["standing"] == tiny["peer_standing"] == "too_small" and np.isnan(tiny["staff_rank"])


def test_a_district_that_beats_its_peers_is_no_priority_however_many_leave():
    row = judged([*usual(6), ("young", 500, 1)], {"young": 0.7}).loc["young"]
    assert row[["standing", "peer_standing", "is_priority"]].tolist() == ["worse", "better", False]
    assert row["leavers_at_stake_3y"] == approx(500 * (STAYING - 0.86**3))


def test_one_bad_year_does_not_make_a_district_worse_whatever_the_model_says():
    panel = simulate(
        3, 9, 400, 5, factor=lambda d, year, _: np.select([d == 0, d == 1], [4 if year == 3 else 0.7, 1.6], 1)
    )
    staff = distinct(panel[panel["exited"].isna()], ["district_id", "career_year"])[0]
    table = judge(KnownFit(districts={"D00": 2, "D01": 2}), staff, panel, ScoreSettings())
    assert table["standing"][:2].tolist() == ["similar", "worse"]


def test_two_districts_are_too_few_to_compare():
    assert set(judged([("A", 99, 10), ("B", 99, 10)], {"A": 4})["standing"]) == {"too_small"}


@pytest.mark.parametrize(("teachers", "years", "shock"), [(15, 5, 0), (300, 3, 0), (100, 4, 0.2)])
def test_identical_districts_are_rarely_called_different(teachers, years, shock):
    panel = simulate(teachers, 60, teachers, years, shock=shock)
    table = score(panel, approximate_retention(panel, draws=200)).district_scores
    assert (table[["standing", "peer_standing"]] != "similar").mean().max() <= 0.05


def test_calls_match_a_known_truth_and_rank_intervals_hold_it():
    factors = np.exp(np.linspace(-0.6, 0.6, 30))
    panel = simulate(1, 30, 150, 5, factor=lambda district, year, career_year: factors[district])
    table = score(panel, approximate_retention(panel, draws=200)).district_scores
    worse, better = (table.index[table["standing"] == side] for side in ("worse", "better"))
    assert min(len(worse), len(better)) >= 6 and worse.min() >= 15 > better.max()
    for rank in ("risk_rank", "staff_rank"):
        lo, hi = table[f"{rank}_lo"], table[f"{rank}_hi"]
        assert table[rank].between(lo, hi).all() and (hi - lo).mean() < 15
        assert pd.Series(30 - table.index).between(lo, hi).mean() >= 0.9


def test_a_call_is_right_on_its_side_of_the_median():
    rows = pd.DataFrame(
        {
            "observed": [0.5, 0.6, 0.7, 0.8, 0.9, 0.0],
            "standing": ["worse", "better", "worse", "better", "better", "too_small"],
            "peer_standing": ["better", "worse", "similar", "similar", "worse", "too_small"],
            "is_priority": [True, False, False, False, False, False],
            "forecast": [0.5, 0.7, 0.7, 0.7, 0.7, 0.7],
            "peer_hazard_ratio": [3, 1, 1, 1, 1, 1],
        }
    ).assign(origin=2020, horizon=3)
    marks = mark_verdicts(rows)
    assert (marks["districts"] == 5).all()
    assert marks[["verdict", "side", "called", "proved_right"]].to_numpy().tolist() == [
        ["standing", "worse", 2, 1],
        ["standing", "better", 3, 2],
        ["peer_standing", "worse", 2, 1],
        ["peer_standing", "better", 1, 1],
        ["is_priority", "worse", 1, 1],
    ]


def test_the_backtest_shows_calls_to_be_wrong_when_districts_change_places():
    def share_right(turn):
        def factor(district, year, career_year):
            return np.exp(np.where(district % 2, 0.5, -0.5) * (turn if year == 2 else 1))

        models = {"pmrl_flexible": MODELS["pmrl_flexible"]}
        forecasts = forecast_earlier_years(simulate(2, 12, 200, 4, factor=factor), models=models)
        marks = evaluate(forecasts).backtest_verdicts.query("origin == 2018 and verdict != 'is_priority'")
        return marks["proved_right"].sum() / marks["called"].sum()

    assert (share_right(1), share_right(-1)) == (1, 0)
