import contextlib
import gc
import io
import shutil
import subprocess
import sys
import weakref
from concurrent.futures.process import BrokenProcessPool
from unittest import mock

import pandas as pd
import pytest
from prefect import flow as prefect_flow

from smel_core.errors import InputError, SmelError
from smel_core.store import fits
from smel_core.store.reading import read
from smel_core.workspace import Workspace
from smel_flows import cli
from smel_flows.annual import frame, steps, tasks
from smel_flows.commands.run import run
from support.keys import broken_keys
from support.states import write_small_state

pytestmark = pytest.mark.usefixtures("prefect")


def printed_by(*arguments):
    """All that a command prints, whatever its status."""
    said = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["smel", *map(str, arguments)]),
        contextlib.redirect_stdout(said),
        contextlib.redirect_stderr(said),
        pytest.raises(SystemExit),
    ):
        cli.main()
    return said.getvalue()


def match(workspace):
    roster = workspace.inbox / "hr" / "staff_2024.csv"
    return printed_by("match", roster, workspace.root, "--output", workspace.root.parent / "matched.csv")


def query(workspace, sql):
    with read(workspace) as warehouse:
        return warehouse.frame(sql)


def scores(workspace):
    return query(workspace, "SELECT * EXCLUDE run_id FROM district_scores ORDER BY district_id")


def reports(workspace):
    return {path.name: path.read_bytes() for path in workspace.reports.rglob("*.*")}


@pytest.fixture
def copy(finished_workspace, tmp_path):
    return Workspace(shutil.copytree(finished_workspace.root, tmp_path / "copy"))


def test_a_run_scores_every_district_and_teacher_and_writes_their_briefs(finished_workspace):
    current = query(
        finished_workspace,
        "SELECT district_id, count(*) AS teachers, count(s.retention_3y) AS scored FROM teacher_years "
        "LEFT JOIN teacher_scores AS s USING (teacher_key, district_id) WHERE school_year = 2025 "
        "GROUP BY ALL ORDER BY 1",
    )
    table = scores(finished_workspace)
    assert table["teachers"].tolist() == current["teachers"].tolist() == current["scored"].tolist()
    assert table["retention_3y"].between(table["retention_3y_lo"], table["retention_3y_hi"]).all()
    briefs = {f"{district}.pdf" for district in current["district_id"]}
    assert set(reports(finished_workspace)) == briefs | {
        "state.pdf",
        "district_scores.csv",
        "district_scores.xlsx",
        "explorer.html",
        "workforce.pdf",
        "workforce.xlsx",
    }
    for view in ("covariate_effects", "ph_tests", "starshaped_test", "model_comparison", "backtest"):
        assert len(query(finished_workspace, f"FROM {view}")), view


def test_a_rerun_reuses_the_fit_lets_it_go_before_the_briefs_and_outlives_a_worker(
    copy, finished_workspace, capsys, monkeypatch
):
    held, tries, summarise, render = [], [], tasks.summarise_fit, tasks.render_reports

    def watch(panel, fit):
        held.extend([weakref.ref(panel), weakref.ref(fit.gamma)])
        return summarise(panel, fit)

    def dies_once(*arguments):
        gc.collect()
        tries.append([reference() is not None for reference in held])
        if len(tries) == 1:
            raise SmelError("A worker stopped.") from BrokenProcessPool()
        return render(*arguments)

    monkeypatch.setattr(fits, "FULL_RUNS_KEPT", 1)
    monkeypatch.setattr(tasks, "summarise_fit", watch)
    monkeypatch.setattr(tasks, "render_reports", dies_once)
    run(copy.root)
    assert tries == [[False, False]] * 2
    assert [path.stem for path in copy.fits.iterdir()] == [fits.load_fit(copy).run_id]
    assert query(copy, "SELECT status FROM runs")["status"].tolist() == ["finished"] * 2
    said = capsys.readouterr().out
    pd.testing.assert_frame_equal(scores(copy), scores(finished_workspace))
    assert query(copy, "SELECT DISTINCT run_id FROM history.district_scores").size == 2
    for words in (
        "reusing a finished fit",
        "scored 5 districts",
        "joint model was skipped",
        str(copy.reports),
    ):
        assert words in said


def test_a_draft_is_close_to_the_full_run_and_takes_the_place_of_no_fit_but_the_last_drafts(
    copy, finished_workspace, smel
):
    full, draws = fits.load_fit(copy).run_id, set((copy.private / "draws").iterdir())
    run(copy.root, no_briefs=True, quick=True)
    first = fits.load_fit(copy).run_id
    result = smel("run", copy, "--quick")
    assert result.status == 0 and "DRAFT" in result.output
    runs = query(copy, "FROM runs ORDER BY run_number")
    assert runs["method"].tolist() == ["nuts", "laplace", "laplace"]
    assert query(copy, "FROM convergence").empty and scores(copy)["r_hat"].isna().all()
    assert (scores(copy)["retention_3y"] - scores(finished_workspace)["retention_3y"]).abs().max() < 0.02
    assert smel("send", copy, "--yes").status == 2

    assert {path.stem for path in copy.fits.iterdir()} == {full, runs["run_id"].iloc[-1]}
    assert fits.load_fit(copy, full).method == "nuts"
    with pytest.raises(InputError, match="Only the last 3 full runs and the last draft"):
        fits.load_fit(copy, first)
    assert set((copy.private / "draws").iterdir()) == draws


def test_with_no_server_named_a_draft_is_made_without_prefect(copy, monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL")
    program = "import sys; from smel_flows.commands.run import run; from pathlib import Path; "
    program += "run(Path(sys.argv[1]), quick=True, no_briefs=True); sys.exit('prefect' in sys.modules)"
    subprocess.run([sys.executable, "-c", program, copy.root], check=True, stdout=subprocess.DEVNULL)
    assert query(copy, "FROM runs ORDER BY run_number")["method"].tolist() == ["nuts", "laplace"]


def test_next_years_leavers_are_one_number_in_the_scores_the_hires_and_the_destinations(finished_workspace):
    table = query(
        finished_workspace,
        "SELECT any_value(leavers_1y) AS scored, any_value(h.leavers) AS replaced, sum(e.leavers) AS going "
        "FROM district_scores JOIN hiring_forecast AS h USING (district_id) "
        "JOIN exit_forecast AS e USING (district_id, horizon) WHERE horizon = 1 AND subject = 'all' "
        "GROUP BY district_id",
    )
    assert len(table) == 5
    for name in ("replaced", "going"):
        assert table[name].to_numpy() == pytest.approx(table["scored"].to_numpy(), rel=1e-9)


def test_teachers_scores_say_that_they_are_not_for_decisions(copy):
    assert "not for any decision" in match(copy)
    about = query(copy, "SELECT comment FROM duckdb_views() WHERE view_name = 'teacher_scores'")
    assert "not for any decision" in about["comment"].item()


@pytest.fixture(scope="module")
def sparing(tmp_path_factory, prefect):
    """A run on the files up to 2024, with neither briefs nor teachers' scores, and what it printed."""
    workspace = write_small_state(tmp_path_factory.mktemp("sparing"))
    (workspace.inbox / "hr" / "staff_2025.csv").unlink()
    with workspace.settings_file.open("a") as settings:
        settings.write("\n[scores]\nstore_teacher_scores = false\n")
    (workspace.reports / "2024").mkdir(parents=True)
    (workspace.reports / "2024" / "state.pdf").write_text("from an earlier run")
    return workspace, printed_by("run", workspace.root, "--no-briefs")


def test_as_of_gives_the_same_scores_whether_or_not_the_later_file_is_there(copy, sparing):
    without = sparing[0]
    # Draws are reused only for the very same data, so this saves a fit and can hide no difference.
    shutil.copytree(without.private / "draws", copy.private / "draws", dirs_exist_ok=True)
    run(copy.root, as_of=2024)
    assert scores(copy)["school_year"].eq(2024).all()
    pd.testing.assert_frame_equal(scores(copy), scores(without), check_exact=True)


def test_a_run_without_briefs_or_teachers_scores_is_published_and_sent_once_briefs_are_written(
    sparing, finished_workspace, tmp_path, smel
):
    copy = Workspace(shutil.copytree(sparing[0].root, tmp_path / "copy"))
    assert query(copy, "FROM teacher_scores").empty
    assert "store_teacher_scores is false" in match(copy)
    assert "`smel report` adds the briefs" in sparing[1]
    assert set(reports(copy)) == {
        "district_scores.csv",
        "district_scores.xlsx",
        "explorer.html",
        "workforce.xlsx",
    }
    assert "has no briefs yet" in smel("status", copy).output
    refused = smel("send", copy)
    assert (refused.status, refused.output.strip().endswith("Run `smel report` first.")) == (2, True)
    assert smel("report", copy).status == 0
    assert set(reports(copy)) == set(reports(finished_workspace))
    assert smel("send", copy).status == 0


def test_a_fit_that_fails_the_gate_exits_1_keeps_its_diagnostics_and_publishes_nothing(
    copy, finished_workspace, smel
):
    with copy.settings_file.open("a") as settings:
        settings.write("\n[sampler]\nchains = 2\ndraws = 20\n")
    result = smel("run", copy)
    assert result.status == 1
    assert "did not converge" in result.output
    assert "Traceback" not in result.output
    pd.testing.assert_frame_equal(scores(copy), scores(finished_workspace))
    assert reports(copy) == reports(finished_workspace)
    kept = query(copy, "FROM history.convergence JOIN runs USING (run_id) WHERE status = 'failed'")
    assert set(kept["attempt"]) == {1, 2}
    assert not kept["is_passed"].any()
    assert [path.stem for path in copy.fits.iterdir()] == [fits.load_fit(finished_workspace).run_id]


def test_a_bad_extract_exits_2_and_leaves_the_warehouse_and_reports_as_they_were(
    copy, finished_workspace, smel
):
    (copy.inbox / "hr" / "staff_2026.csv").write_text("staff_id,colour\n1,red\n")
    result = smel("run", copy)
    assert result.status == 2
    assert "staff_2026.csv" in result.output
    assert "Traceback" not in result.output
    assert copy.warehouse.read_bytes() == finished_workspace.warehouse.read_bytes()
    assert reports(copy) == reports(finished_workspace)


def test_a_first_run_with_one_year_says_what_can_be_done(tmp_path):
    workspace = write_small_state(tmp_path / "one")
    for path in sorted((workspace.inbox / "hr").iterdir())[1:]:
        path.unlink()
    with pytest.raises(InputError, match="two school years in a row"):
        run(workspace.root)


def test_michigans_three_year_retention_is_the_published_one(shared_data, tmp_path):
    folder = shutil.copytree(shared_data / "michigan", tmp_path / "michigan", copy_function=shutil.copyfile)
    folder.chmod(0o700)
    run(folder)
    assert scores(Workspace(folder))["retention_3y"].item() == pytest.approx(0.696, abs=0.025)
    with read(Workspace(folder)) as warehouse:
        assert broken_keys(warehouse) == []


@pytest.mark.parametrize(
    ("code", "heavy"),
    [("from smel_core import PMRLFitter", "prefect"), ("import smel_flows.cli", "pandas")],
)
def test_heavy_libraries_load_only_when_needed(code, heavy):
    subprocess.run(
        [sys.executable, "-c", f"{code}; import sys; assert {heavy!r} not in sys.modules"], check=True
    )


def test_a_setting_publishes_the_blend_with_its_own_marks(copy, finished_workspace, capsys):
    with copy.settings_file.open("a") as settings:
        settings.write('\n[model]\npublish = "blend"\nbaseline = "flexible"\n')
    run(copy.root)
    said = capsys.readouterr().out
    assert "The published model is blend. Set in smel.toml." in said
    assert "years that chose the model" not in said
    assert query(copy, "SELECT DISTINCT model FROM backtest WHERE is_published")["model"].tolist() == [
        "blend"
    ]
    ours, pmrl = scores(copy), scores(finished_workspace)
    assert 0 < (ours["retention_3y"] - pmrl["retention_3y"]).abs().max() < 0.1
    assert ours["district_effect"].equals(pmrl["district_effect"])


def test_a_flow_written_with_the_released_steps_gives_the_same_scores(copy, finished_workspace):
    @prefect_flow(persist_result=False)
    def own():
        with frame.started(copy, None, False, False) as this:
            panel, covariates = steps.ingest(this)
            choices = steps.backtest(this, panel, covariates)
            panel, design = steps.learn(this, panel, covariates)
            pmrl, convergence, published = steps.fit_retention(this, panel, design, choices)
            early = steps.diagnose(this, panel, covariates, pmrl)
            learning = steps.fit_joint(this, panel, pmrl, early)
            scored = steps.score(this, panel, published, pmrl, convergence)
            staffing = steps.staff(this, panel, published, scored)
            steps.advise(this, panel, covariates, published, scored, early, learning, staffing)
            steps.tabulate(this, choices, learning)
            steps.publish(this, choices, learning)

    own()
    assert query(copy, "SELECT run_number FROM latest_run")["run_number"].item() == 2
    pd.testing.assert_frame_equal(scores(copy), scores(finished_workspace))
