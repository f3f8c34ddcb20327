import numpy as np
import pandas as pd
import pytest
from scipy import stats

from smel_core.config.priors import Priors
from smel_core.models.exact.model import ExactFit, ExactModel, Spells
from smel_core.study import priors as study_priors
from smel_core.study.design import Batch, Cell
from smel_core.study.folder import open_study
from smel_core.study.parts import run_batch, summarise
from smel_core.study.replicate import aic
from smel_core.study.truth import REGIMES


def run(folder, cell, replicates=1):
    with open_study(folder, 3) as study:
        batch = Batch(cell, tuple(range(replicates)), study.seed)
        study.save(batch, run_batch(batch))
        return summarise(study, cell.part)


@pytest.mark.parametrize("replicate", [164, 0])
def test_a_search_that_runs_off_gives_no_aic_in_place_of_an_absurd_one(replicate):
    cell = Cell("main", "IHR", 50, 0.25)
    spells = REGIMES["IHR"].sample(cell.generator(1, replicate), cell.n, cell.censoring)
    resilience, weibull = (
        ExactModel.build(spells, kind, Priors()) for kind in ("weibull_resilience", "weibull")
    )
    assert abs(aic(resilience) - aic(weibull)) < 30 or (replicate == 164 and np.isnan(aic(resilience)))


def test_every_model_finds_the_effects_and_none_beats_the_truth(tmp_path):
    tables = run(tmp_path, Cell("main", "IHR", 500, 0.1)).tables
    effects = tables["summary"].query("parameter.str.startswith('gamma')")
    assert set(effects["model"]) == {"pmrl", "weighted", "cox", "aft", "bayes_weibull"}
    assert (effects["bias"].abs() < 0.25).all()
    assert tables["brier"].query("horizon == 'integrated'")["above_true"].between(-0.001, 0.01).all()
    criteria = tables["criteria"].query("model == 'pmrl'")["value"]
    assert len(criteria) == 3 and np.ptp(criteria) < 5
    # m0(1.5) / 1.5 - m0(1) is about -2.4 in truth, far outside the tolerance.
    assert (tables["starshaped"]["share"] == 0).all()


def test_a_hopeless_cell_counts_its_failures(tmp_path):
    report = run(tmp_path, Cell("main", "BHR", 15, 0.9), replicates=2)
    assert report.failed == report.tables["fits"]["failed"].sum() > 0
    assert (report.tables["fits"]["replicates"] == 2).all()


def test_the_calibration_ranks_every_parameter(tmp_path):
    table = run(tmp_path, Cell("sbc", "prior", 30, 0.25), replicates=2).tables["sbc"]
    assert len(table) == 7 and (table.filter(like="bin").sum(axis=1) == 2).all()


def test_the_empirical_cohort_gives_each_effect_and_theta(tmp_path):
    table = run(tmp_path, Cell("empirical", "BHR", 60, 0.25)).tables["empirical"].set_index("parameter")
    table = table.loc[["rural", "isolation", "scholarship", "rural_origin", "theta", "student_mrl3"]]
    assert (table["bias"].abs() < table["interval_width"]).all()


def test_a_prior_that_pins_the_baseline_leaves_a_sliver_of_its_asymptotic_variance(tmp_path, monkeypatch):
    truth = REGIMES["BHR"].parameters
    pinned = {name: f"lognormal({np.log(truth[name]):.4f}, 0.02)" for name in study_priors.BASELINE}
    candidates = {"pinned": Priors.model_validate(pinned), "usual": Priors()}
    monkeypatch.setattr(study_priors, "CANDIDATES", candidates)
    table = run(tmp_path, Cell("priors", "BHR", 30, 0.25)).tables["priors"].set_index("prior")
    assert table.loc["pinned", "awre_of_all"] < 0.05 < 1.01 < table.loc["usual", "awre_of_all"]
    assert table["kept"].to_dict() == {"pinned": 1, "usual": 0}
    assert table.loc["pinned", "mse"] < 1e-3 < table.loc["usual", "mse"]
    assert (tmp_path / "awre.png").exists()


def test_asymptotic_variance_is_the_sampling_variance_of_a_large_cohorts_mode():
    rng, found = np.random.default_rng(0), []
    for _ in range(60):
        end = stats.exponweib.rvs(0.7, 1.3, scale=5, size=1000, random_state=rng)
        spells = Spells(0 * end, end, end > 0, np.zeros((1000, 0)))
        model = ExactModel.build(spells, "weibull_resilience", Priors())
        fit = ExactFit(model, model.mode[None, None], 0)
        named = {name: values.item() for name, values in fit.parameters([]).items()}
        found.append(named | {"asymptotic": study_priors.asymptotic_variance(fit)})
    table = pd.DataFrame(found)
    assert table["asymptotic"].mean() == pytest.approx(table[study_priors.BASELINE].var().sum(), rel=0.4)
