"""A run's stored fit. tests/flows/annual has the runs that write and prune them."""

import json
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from smel_core.config.model import SamplerSettings
from smel_core.config.priors import Priors
from smel_core.errors import InputError
from smel_core.evaluation.model_choice import fit_publishable
from smel_core.models.design import Covariate
from smel_core.models.forecast import DRAWS
from smel_core.models.risk_index import learn_predictors
from smel_core.scoring.scores import score
from smel_core.simulation.state import Scenario, simulate_state
from smel_core.store import fit_format
from smel_core.store.fits import KeptFit, forecast_again, load_fit
from smel_core.store.reading import read
from smel_core.workspace import Workspace


def rosters(teachers=3000):
    """A simulated panel with every kind of covariate and predictor."""
    state = simulate_state(Scenario(teachers=teachers, districts=6, years=4, seed=4))
    panel, rng = state.panel.copy(), np.random.default_rng(1)
    gone = panel["exited"].fillna(0).to_numpy()
    panel["degree"] = pd.Categorical(rng.choice(["BA", "MA", "Ph.D. é"], len(panel)))
    panel["predictor(licence)"] = pd.Categorical(
        np.where(rng.random(len(panel)) < 0.1 + 0.2 * gone, "a", "b")
    )
    panel["predictor(changed_school)"] = 1.0 * (rng.random(len(panel)) < 0.1 + 0.2 * gone)
    panel["predictor(pay_gap)"] = rng.normal(-0.1 * gone, 0.15)
    panel["predictor(age)"] = np.round(rng.normal(40 + 6 * gone, 8))
    return panel, [*state.covariates, Covariate("degree", "Degree", "category")]


def kept(panel, covariates, name, baseline="flexible"):
    learned = learn_predictors(panel, covariates)
    fit = fit_publishable(
        name, baseline, learned.panel, learned.design, "laplace", Priors(), SamplerSettings()
    )
    year = int(panel["school_year"].max())
    return learned, KeptFit(
        "run", "laplace", 7, year, "leave_district", fit.model, fit.career_model, learned.index
    )


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    panel, covariates = rosters()
    learned, fit = kept(panel, covariates, "blend", "weibull_resilience")
    fit_format.write(path := tmp_path_factory.mktemp("fit") / "fit.npz", vars(fit))
    return panel, learned, fit, path


def test_a_loaded_fit_gives_the_very_same_scores_from_the_rosters_alone(stored):
    panel, learned, fit, path = stored
    assert len(fit.predictors.parts) == 3 and len(fit.predictors.clocks) == 1
    ours = KeptFit(**fit_format.read(path)).score(panel)
    theirs = score(learned.panel, fit.model, None, 7, career_model=fit.career_model)
    for table in fields(ours):
        pd.testing.assert_frame_equal(
            getattr(ours, table.name), getattr(theirs, table.name), check_exact=True
        )


def test_one_districts_rows_are_enough_for_its_own_forecast(stored):
    panel, _, fit, _ = stored
    whole = fit.score(panel).district_scores.iloc[2]
    alone = fit.score(panel[panel["district_id"] == whole["district_id"]]).district_scores.iloc[0]
    own = whole.filter(regex="^(retention_3y|staff_retention|leavers_.y|district_effect)").index
    assert len(own) == 18
    assert alone[own].tolist() == pytest.approx(whole[own].tolist(), rel=1e-6)


def test_nothing_in_a_fit_grows_with_the_number_of_teachers(stored, tmp_path):
    fit_format.write(tmp_path / "more.npz", vars(kept(*rosters(12_000), "blend", "weibull_resilience")[1]))
    assert (tmp_path / "more.npz").stat().st_size == pytest.approx(stored[3].stat().st_size, rel=0.1)
    with np.load(tmp_path / "more.npz", allow_pickle=False) as arrays:
        assert max(max(arrays[name].shape) for name in arrays if name != "manifest") == DRAWS


def test_a_fit_in_the_first_format_gives_the_chances_that_it_gave():
    fit = KeptFit(**fit_format.read(Path(__file__).with_name("fit_format_1.npz")))
    teachers = pd.read_csv(Path(__file__).with_name("fit_format_1.csv"), dtype={"district_id": str})
    found = fit.model.exit_probability(fit.ready(teachers), 3).mean(axis=(0, 2))
    assert found == pytest.approx(teachers["chance"].to_numpy(), abs=1e-6)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda panel: panel.assign(school_year=panel["school_year"] + 1), "the latest is now that of"),
        (lambda panel: panel.drop(columns="degree"), "reads degree, which"),
    ],
)
def test_rosters_that_a_fit_cannot_speak_for_are_refused(stored, change, cause):
    with pytest.raises(InputError, match=f"(?s){cause}.*smel run"):
        stored[2].score(change(stored[0]))


def test_a_damaged_file_or_a_newer_format_is_refused_with_the_cure(stored, tmp_path):
    whole, path = stored[3].read_bytes(), tmp_path / "fit.npz"
    half = len(whole) // 2
    flipped = whole[:half] + bytes(byte ^ 1 for byte in whole[half : half + 400]) + whole[half + 400 :]
    for contents in (b"", b"text", whole[:-100], flipped):
        path.write_bytes(contents)
        with pytest.raises(InputError, match=r"(?s)fit\.npz.*damaged.*backup"):
            fit_format.read(path)
    for manifest, cause in (
        ({"format": 2, "smel": "9.0"}, "Upgrade smel"),
        ({"format": 1, "contents": {"model": {"kind": "Path", "fields": {}}}}, "damaged"),
    ):
        np.savez(path, manifest=np.frombuffer(json.dumps(manifest).encode(), np.uint8))
        with pytest.raises(InputError, match=cause):
            fit_format.read(path)


def test_a_new_process_gives_the_published_forecast_again(finished_workspace, tmp_path):
    program = "import sys; from smel_core.store.fits import forecast_again\n"
    program += "forecast_again(sys.argv[1]).district_scores.to_csv(sys.argv[2], index=False)"
    subprocess.run(
        [sys.executable, "-c", program, finished_workspace.root, tmp_path / "again.csv"], check=True
    )
    again = pd.read_csv(tmp_path / "again.csv", dtype={"district_id": str}).drop(
        columns=["r_hat", "ess_bulk"]
    )
    with read(finished_workspace) as warehouse:
        published = warehouse.frame("FROM history.district_scores ORDER BY district_id")[again.columns]
    assert len(again.columns) > 40
    published = published.astype(again.dtypes)
    pd.testing.assert_frame_equal(again, published, rtol=1e-9)


def test_a_run_with_no_fit_says_why_and_how_to_get_one(finished_workspace, tmp_path):
    copy = Workspace(shutil.copytree(finished_workspace.root, tmp_path / "copy"))
    with pytest.raises(InputError, match="no finished run last-year"):
        load_fit(copy, "last-year")
    shutil.rmtree(copy.fits)
    with pytest.raises(InputError, match=r"(?s)no stored fit.*release that kept none.*`smel run`"):
        forecast_again(copy)
