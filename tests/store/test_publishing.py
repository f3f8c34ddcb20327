import os
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from smel_core.errors import InputError
from smel_core.store import publishing, runs, sql
from smel_core.store.draft import draft
from smel_core.store.lock import WorkspaceBusyError, writer_lock
from smel_core.store.reading import read
from smel_core.workspace import Workspace
from support.processes import wait_for
from support.roster import Agency, careers
from support.windows import Windows


def lay_out(folder, version):
    """Stand-ins for a warehouse and its briefs."""
    (folder / "reports/2024/districts").mkdir(parents=True)
    for name in ("warehouse.duckdb", "reports/2024/state.pdf", f"reports/2024/districts/{version}.pdf"):
        (folder / name).write_text(version)


def showing(folder):
    paths = [folder / "warehouse.duckdb", folder / "reports/2024/state.pdf"]
    paths += [folder / f"reports/2024/districts/{version}.pdf" for version in ("old", "new")]
    return [path.read_text() for path in paths if path.exists()]


def every_moment(folder, action):
    """Copies of `folder` as a kill would leave it, after each call of `action` that changes it."""
    copies, seen = [], set()

    def watch(frame, event, function):
        is_step = event == "return" and frame.f_code.co_name == "exchange"
        if is_step or (event == "c_return" and getattr(function, "__module__", "") == "posix"):
            if function is not None and getattr(function, "__name__", "") in ("fspath", "stat", "lstat"):
                return
            state = frozenset(
                (top, name, os.lstat(f"{top}/{name}").st_ino)
                for top, a, b in os.walk(folder)
                for name in a + b
            )
            if state not in seen:
                seen.add(state)
                copies.append(shutil.copytree(folder, folder.with_name(str(len(copies))), symlinks=True))

    sys.setprofile(watch)
    try:
        action()
    finally:
        sys.setprofile(None)
    return copies


@pytest.mark.parametrize("system", ["linux", "no exchange", "windows", "windows administrator"])
@pytest.mark.parametrize("before", [["old"] * 3, []], ids=["rerun", "first run"])
def test_warehouse_and_reports_agree_wherever_publishing_is_cut_short(
    tmp_path, monkeypatch, request, system, before
):
    if system == "linux" and sys.platform != "linux":
        pytest.skip("only Linux swaps two folders in one step")
    if system != "linux":
        monkeypatch.setattr(publishing, "exchange", lambda a, b: False)
    if system.startswith("windows"):
        Windows(monkeypatch, request, is_administrator=system.endswith("administrator"))
    workspace = Workspace(tmp_path / "workspace")
    staged = workspace.private / "draft-1" / "staged"
    lay_out(staged, "new")
    if before:
        lay_out(workspace.root, "old")

    moments = every_moment(workspace.root, lambda: publishing.publish(workspace, staged))

    assert (showing(moments[0]), showing(moments[-1])) == (before, ["new"] * 3)
    assert len(moments) > 8
    for folder in moments:
        shown = showing(folder)
        assert len(set(shown)) <= 1
        if system == "linux":
            assert shown in (before, ["new"] * 3)
        elif system.startswith("windows"):
            assert (folder / "warehouse.duckdb").exists() or not before
        publishing.recover(Workspace(folder))
        assert showing(folder) in ([shown[:1] * 3] if shown else [before, ["new"] * 3])
        assert not [path for path in folder.rglob("*") if path.is_symlink()]
        assert not list(Workspace(folder).private.iterdir())


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    agency = Agency(tmp_path_factory.mktemp("published"))
    agency.put_years(careers("payroll", 20, "A", [2022, 2023]))
    agency.ingest()
    agency.put_years(careers("payroll", 15, "A", [2024]))
    return agency


@pytest.fixture
def agency(loaded, tmp_path):
    """Holds 2022 and 2023, with 2024 waiting in the inbox."""
    shutil.copytree(loaded.workspace.root, tmp_path / "copy")
    return Agency(tmp_path / "copy", has_warehouse=False)


def teacher_years(agency):
    return agency.value("SELECT count(*) FROM teacher_years")


KILLED_INGEST = """
import importlib, os, signal, sys
from pathlib import Path
from smel_flows.commands.ingest import ingest
module, function = sys.argv[2].rsplit(".", 1)
module = importlib.import_module(f"smel_core.store.{module}")
setattr(module, function, lambda *_: os.kill(os.getpid(), signal.SIGKILL))
ingest(Path(sys.argv[1]))
"""


def test_load_killed_at_each_stage_leaves_the_last_warehouse_and_the_rerun_succeeds(agency):
    for stage in ("key.hash_ids", "roster.refusals", "views.refresh_teacher_years", "publishing.flush"):
        killed = subprocess.run([sys.executable, "-c", KILLED_INGEST, agency.workspace.root, stage])
        assert killed.returncode == -signal.SIGKILL
        assert teacher_years(agency) == 40
        assert wait_for(lambda: not list(agency.workspace.private.glob("draft-*")), 60)
    agency.ingest()
    assert teacher_years(agency) == 55


SPILLING_LOAD = """
import os, signal, sys
from pathlib import Path
from smel_core import lifetime
from smel_core.store import key
from smel_flows.cli import main
import psutil

def spill_and_die(warehouse, *_):
    warehouse.con.execute("SET memory_limit = '8MB'; SET threads = 1")
    warehouse.con.execute("CREATE TEMP TABLE ids AS SELECT 'payroll-' || uuid() FROM range(400000)")
    spill = Path(warehouse.value("SELECT current_setting('temp_directory')"))
    print(sum(file.read_bytes().count(b"payroll-") for file in spill.iterdir()), spill, flush=True)
    lifetime._kill(psutil.Process().children())  # as `smel serve` ends a run
    os.killpg(0, signal.SIGKILL)

key.hash_ids = spill_and_die
main()
"""


@pytest.mark.parametrize("command", ["ingest", "check"])
def test_ids_that_a_killed_load_had_spilled_are_removed_with_no_further_command(agency, command):
    arguments = [sys.executable, "-c", SPILLING_LOAD, command, agency.workspace.root]
    killed = subprocess.run(arguments, stdout=subprocess.PIPE, text=True, start_new_session=True)
    ids, spill = killed.stdout.strip().split(maxsplit=1)
    assert (killed.returncode, int(ids) > 0) == (-signal.SIGKILL, True)
    assert wait_for(lambda: not Path(spill).exists(), 60)


def test_draft_that_a_power_cut_left_is_removed_by_the_next_writer(agency):
    (left := agency.workspace.private / "draft-left" / "scratch").mkdir(parents=True)
    with writer_lock(agency.workspace):
        assert not left.parent.exists()


def test_load_that_runs_out_of_room_says_so_and_leaves_the_last_warehouse(agency):
    room = agency.workspace.warehouse.stat().st_size
    result = subprocess.run(
        [sys.executable, "-m", "smel_flows", "ingest", agency.workspace.root],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert (result.returncode, "disk space" in result.stderr, "Traceback" in result.stderr) == (
        1,
        True,
        False,
    )
    assert teacher_years(agency) == 40
    assert not list(agency.workspace.private.glob("draft-*"))


def test_analysts_open_connection_stops_neither_publishing_nor_reading(agency):
    with duckdb.connect(agency.workspace.warehouse) as analyst:
        analyst.execute("CREATE TABLE notes AS SELECT 1")
        assert teacher_years(agency) == 40
        agency.ingest()
        assert analyst.sql("SELECT count(*) FROM teacher_years").fetchall() == [(40,)]
        assert teacher_years(agency) == 55
    assert teacher_years(agency) == 55


HOLDER = """
import os, sys
from pathlib import Path
from smel_core.store.lock import writer_lock
from smel_core.workspace import Workspace
with writer_lock(Workspace(Path(sys.argv[1]))):
    if os.fork():
        print("held", flush=True)
    sys.stdin.read()
"""


def test_second_writer_is_told_who_holds_the_lock_and_no_orphan_keeps_it(tmp_path):
    command = [sys.executable, "-c", HOLDER, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline() == b"held\n"
        with pytest.raises(WorkspaceBusyError, match=f"process {holder.pid}"), draft(Workspace(tmp_path)):
            pass
        holder.kill()
        holder.wait()
        # Its child lives on until this block closes their standard input.
        with writer_lock(Workspace(tmp_path)), writer_lock(Workspace(tmp_path)):
            assert f"process {os.getpid()}" in (tmp_path / ".smel/lock-holder").read_text()


def test_warehouse_from_a_newer_release_or_a_damaged_one_is_refused_untouched(agency):
    file = agency.workspace.warehouse
    with duckdb.connect(file) as con:
        con.execute("INSERT INTO schema_migrations VALUES (999, '9.0')")
    for content, cause in (
        (file.read_bytes(), "newer release"),
        (b"not a database" * 999, "cannot be opened"),
    ):
        file.write_bytes(content)
        for opening in (draft, read):
            with pytest.raises(InputError, match=cause), opening(agency.workspace):
                pass
        assert file.read_bytes() == content


def test_older_warehouse_is_backed_up_then_migrated(agency, monkeypatch):
    listing, source = sql.listing, sql.source
    added = {"migrations/900_notes.sql": "CREATE TABLE history.notes (run_id VARCHAR, note VARCHAR)"}
    monkeypatch.setattr(
        sql, "listing", lambda folder: listing(folder) + [n for n in added if n.startswith(folder)]
    )
    monkeypatch.setattr(sql, "source", lambda name: added.get(name) or source(name))
    before = agency.workspace.warehouse.read_bytes()
    with draft(agency.workspace) as copy:
        copy.publish()
    assert [backup.read_bytes() for backup in (agency.workspace.root / "backups").iterdir()] == [before]
    assert (agency.rows("FROM notes"), teacher_years(agency)) == ([], 40)


def test_views_show_the_latest_finished_run_and_earlier_ones_stay_queryable(agency):
    def scores(value):
        return pd.DataFrame(
            {"district_id": ["A"], "retention_3y": [value], "staff_retention_1y": [float("nan")]}
        )

    for value in (0.5, 0.6):
        with draft(agency.workspace) as copy:
            run_id = runs.start_run(copy, agency.settings)
            copy.write(run_id, "district_scores", scores(value))
            runs.finish_run(copy, run_id, timings={"fit": 2.5}, baseline="flexible")
            copy.publish()
    runs.record_failure(agency.workspace, agency.settings, "No.", frames={"district_scores": scores(0.7)})
    agency.ingest()

    assert agency.rows("SELECT retention_3y, staff_retention_1y FROM district_scores") == [(0.6, None)]
    assert agency.rows(
        "SELECT status, retention_3y FROM runs JOIN history.district_scores USING (run_id) ORDER BY 2"
    ) == [("finished", 0.5), ("finished", 0.6), ("failed", 0.7)]
    assert agency.rows("SELECT school_year, json_keys(input_hashes), timings->>'fit' FROM latest_run") == [
        (2023, ["hr/staff_2022.csv", "hr/staff_2023.csv"], "2.5")
    ]
    kept = "SELECT max(school_year) FROM history.data_issues SEMI JOIN latest_run USING (run_id)"
    assert (agency.value(kept), agency.value("SELECT max(school_year) FROM data_issues")) == (2023, 2024)


def test_a_run_is_recorded_as_fitted_by_nuts_unless_it_names_another_method(agency):
    for columns in ({}, {"method": "laplace"}):
        with draft(agency.workspace) as copy:
            run_id = runs.start_run(copy, agency.settings)
            runs.finish_run(copy, run_id, **columns)
            runs.finish_run(copy, run_id)
            copy.publish()
    runs.record_failure(agency.workspace, agency.settings, "No.")
    assert agency.rows("SELECT method FROM runs ORDER BY run_number") == [("nuts",), ("laplace",), (None,)]


def test_warehouse_does_not_grow_when_nothing_is_added(agency, monkeypatch):
    monkeypatch.setattr("smel_core.store.draft._MOST_FREE_BYTES", 0)  # as if the state were large
    agency.put_years(careers("payroll", 6000, "A", [2024]))
    sizes = []
    for _ in range(4):
        agency.ingest()
        sizes.append(agency.workspace.warehouse.stat().st_size)
    assert max(sizes) <= 1.15 * sizes[0]
    with read(agency.workspace) as warehouse:
        assert all(row["comment"] for row in warehouse.rows(sql.source("queries/dictionary.sql")))
