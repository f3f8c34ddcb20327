"""retention_3y against the beginners who stayed."""

import numpy as np
import pandas as pd
import pytest

from smel_core.evaluation.backtest import forecast_earlier_years
from smel_core.evaluation.rivals import MODELS
from smel_core.models.retention.fitting import approximate_retention
from smel_core.scoring.scores import score
from support.districts import FIRST_YEAR, simulate, usual_leaving


def test_each_origins_beginners_are_followed_and_the_intervals_hold():
    panel, found = simulate(1, districts=25, teachers=200, years=6, spread=0.2, shock=0.1), []
    forecast_earlier_years(panel, models={"pmrl": MODELS["pmrl_flexible"]}, on_beginners=found.append)
    marks = pd.concat(found)
    state, districts = marks[marks["district_id"].isna()], marks.dropna(subset="district_id")
    assert state.groupby("origin")["horizon"].max().tolist() == [3, 3, 2, 1]

    cohort = panel.query(f"school_year == {FIRST_YEAR + 2} and career_year == 1")["teacher"]
    still_there = cohort.isin(panel.query(f"school_year == {FIRST_YEAR + 5}")["teacher"])
    row = state.set_index(["origin", "horizon"]).loc[FIRST_YEAR + 2, 3]
    assert row[["teachers", "observed"]].tolist() == [len(cohort), pytest.approx(still_there.mean())]
    assert row["forecast_lo"] < np.prod(1 - usual_leaving(np.arange(1, 4))) < row["forecast_hi"]
    assert (state["forecast"] - state["observed"]).mean() == pytest.approx(0, abs=0.03)
    assert 0.93 < districts["observed"].between(districts["forecast_lo"], districts["forecast_hi"]).mean() < 1


def test_on_three_rosters_the_states_interval_allows_for_years_that_are_hard_on_beginners():
    held = []
    for seed in range(12):
        everyone, beginners = np.exp(np.random.default_rng([seed, 1]).normal(0, 0.1, (2, 5)))

        def factor(district, year, career_year, everyone=everyone, beginners=beginners):
            return everyone[year] * np.where(career_year <= 3, beginners[year], 1)

        panel = simulate(seed, districts=30, teachers=600, years=3, factor=factor)
        state = score(panel, approximate_retention(panel, draws=200)).state_scores.loc[0]
        truth = np.prod(1 - usual_leaving(np.arange(1, 4)) * (everyone * beginners)[2:])
        held.append(state["retention_3y_lo"] < truth < state["retention_3y_hi"])
    assert sum(held) >= 10
