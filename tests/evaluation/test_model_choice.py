import numpy as np
import pandas as pd
import pytest

from smel_core.config.model import SamplerSettings
from smel_core.config.priors import Priors
from smel_core.evaluation.model_choice import choose_model, chosen_model, fit_publishable
from smel_core.evaluation.rivals import BLENDED
from smel_core.models.design import Design
from smel_core.models.retention.fitting import approximate_retention
from smel_core.scoring.scores import score
from smel_core.simulation.state import Scenario, simulate_state


def backtest(districts=60, origins=(1, 2, 3), **blend):
    """PMRL misses by 5 points. The blend is the same but for the columns given."""
    rows = pd.MultiIndex.from_product([range(districts), origins], names=["district_id", "origin"]).to_frame()
    rows = rows.assign(horizon=1, teachers=50, observed=0.8, forecast_lo=0.7, forecast_hi=0.9, loss=20.0)
    rows["forecast"] = 0.8 + np.random.default_rng(1).normal(0, 0.05, len(rows))
    models = rows.assign(model="pmrl_flexible"), rows.assign(model="blend", **blend)
    return pd.concat([*models, rows.assign(model="shrunk_average", forecast=0.8)], ignore_index=True)


def nearer(share):
    return lambda rows: 0.8 + share * (rows["forecast"] - 0.8)


def test_a_clear_winner_is_published_and_the_reason_gives_both_errors():
    choice = choose_model("auto", backtest(forecast=lambda rows: 0.81), "flexible")
    assert choice.model == "blend"
    assert "blend missed by 1.00 points and PMRL by 4." in choice.reason


@pytest.mark.parametrize(
    "changes",
    [
        {"forecast": nearer(0.98)},
        {"forecast": nearer(0.8), "loss": 21.0},
        {"forecast": nearer(0.8), "forecast_lo": 0.81},
        {"forecast": nearer(0.8), "origins": [1]},
        {"forecast": nearer(0.8), "districts": 6},
        {"forecast": lambda rows: nearer(np.where(rows["origin"] == 1, 0, 1.01))(rows)},
        {"forecast": lambda rows: rows["forecast"].mask(abs(rows["forecast"] - 0.8) > 0.13, 0.8)},
    ],
    ids=[
        "slight",
        "log loss",
        "intervals",
        "one origin",
        "few districts",
        "one year's luck",
        "one district's",
    ],
)
def test_pmrl_stays_unless_the_win_is_clear(changes):
    assert choose_model("auto", backtest(**changes), "flexible").model == "pmrl_flexible"


def test_a_setting_fixes_the_choice_and_no_backtest_means_pmrl():
    assert choose_model("pmrl", backtest(forecast=nearer(0.5)), "flexible").model == "pmrl_flexible"
    assert choose_model("blend", pd.DataFrame(), "flexible").model == "blend"
    assert choose_model("auto", pd.DataFrame(), "weibull_resilience").model == "pmrl_weibull_resilience"


def test_the_blend_is_its_members_mean_in_each_district_and_keeps_the_career_and_the_intervals():
    state = simulate_state(Scenario(teachers=3000, districts=12, years=5, district_sd=0.3, shock_sd=0.2))
    pmrl = approximate_retention(state.panel, state.covariates, draws=2000)
    tables = {
        name: score(state.panel, chosen_model(name, state.panel, pmrl, Priors(), 1), career_model=pmrl)
        for name in (*BLENDED, "blend")
    }
    staying = pd.DataFrame(
        {name: found.district_scores["staff_retention_1y"] for name, found in tables.items()}
    )
    assert staying["blend"].to_numpy() == pytest.approx(staying[list(BLENDED)].mean(axis=1), abs=0.003)
    assert (staying["blend"] - staying["pmrl_flexible"]).abs().max() > 0.004
    ours, theirs = (tables[name].district_scores for name in ("blend", "pmrl_flexible"))
    width = [(table["retention_3y_hi"] - table["retention_3y_lo"]).mean() for table in (ours, theirs)]
    assert width[0] == pytest.approx(width[1], rel=0.1)
    assert ours["retention_3y"].mean() == pytest.approx(theirs["retention_3y"].mean(), abs=0.02)
    assert ours["district_effect"].equals(theirs["district_effect"])


def publishable(name, **sampler):
    state = simulate_state(Scenario(teachers=1200, districts=4, years=3, seed=2))
    design, settings = Design.from_frame(state.panel, state.covariates), SamplerSettings(**sampler)
    return state.panel, fit_publishable(name, "flexible", state.panel, design, "nuts", Priors(), settings)


def test_a_rival_that_is_published_passes_the_gate_itself_and_its_scores_show_its_own_mixing():
    panel, fit = publishable("proportional_hazards")
    assert fit.convergence.passed and (fit.model.link, fit.career_model.link) == ("hazards", "pmrl")
    mixing = fit.convergence.table.query("kind == 'score'").groupby("model")["r_hat"].agg(list)
    table = score(panel, fit.model, None, 1, fit.own_convergence, fit.career_model).district_scores
    assert table["r_hat"].tolist() == mixing["proportional_hazards"] != mixing["retention"]


def test_a_fit_that_fails_the_gate_stops_the_rest_from_being_fitted():
    fit = publishable("blend", chains=2, warmup=20, draws=20)[1]
    assert not fit.convergence.passed
    assert set(fit.convergence.table["model"]) == {"retention"}
