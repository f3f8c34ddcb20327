"""What `smel forget` takes out of a workspace that has had a run, and what it leaves."""

import csv
import hmac
import shutil
import signal
import subprocess
import sys
import tarfile
from pathlib import Path

import duckdb
import pytest

from smel_core.store.draft import draft
from smel_core.store.fits import load_fit
from smel_core.store.lock import writer_lock
from smel_core.workspace import Workspace
from support.briefs import text_of
from support.processes import wait_for
from support.roster import Agency, careers, files_under

RELEASES = Path(__file__).parents[1] / "promises"


def hashed(workspace, who, raw_id):
    secret = (workspace.root / "smel.key").read_bytes().strip()
    digest = hmac.new(secret, f"{who}:{raw_id}".encode(), "sha256").hexdigest()
    return digest[:20].translate(str.maketrans("0123456789", "ghijklmnop"))


def rows(file, query):
    with duckdb.connect() as con:
        return con.execute(f"ATTACH '{file}' AS w (READ_ONLY); USE w; {query}").fetchall()


def tables(file):
    listed = rows(file, "SELECT schema_name, table_name FROM duckdb_tables()")
    return [f'{schema}."{name}"' for schema, name in listed]


def places(workspace, key):
    """Each file with the key in its bytes, and each table or Parquet file with it in a row."""
    found = set()
    for file in filter(Path.is_file, workspace.root.rglob("*")):
        name = file.relative_to(workspace.root).as_posix()
        if key.encode() in file.read_bytes():
            found.add(name)
        holds = f"AS t WHERE contains(t::VARCHAR, '{key}')"
        if file.suffix == ".parquet" and duckdb.sql(f"FROM '{file}' {holds}").fetchall():
            found.add(name)
        if file.suffix == ".duckdb":
            each = [f"SELECT '{name}: {table}' FROM {table} {holds}" for table in tables(file)]
            found |= {place.replace('"', "") for (place,) in rows(file, " UNION ".join(each))}
    return found


def published(workspace):
    """Every row of every run's results but those of single teachers."""
    kept = [t for t in tables(workspace.warehouse) if t.startswith(("history.", "shown."))]
    with duckdb.connect() as con:
        con.execute(f"ATTACH '{workspace.warehouse}' AS w (READ_ONLY); USE w")
        return {t: con.sql(f"FROM {t} ORDER BY ALL").fetchall() for t in kept if "teacher_scores" not in t}


def column(workspace, pattern, name):
    with max(workspace.inbox.glob(pattern)).open() as file:
        return [row[name] for row in csv.DictReader(file)]


def teacher_with_scores(workspace):
    return next(filter(None, column(workspace, "assessments/*.csv", "staff_id")))


def released(release, folder):
    with tarfile.open(RELEASES / release / "workspace.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return Workspace(folder)


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    workspace = released("a8970bc", tmp_path_factory.mktemp("upgraded"))
    with draft(workspace) as copy:
        copy.publish()
    return workspace


@pytest.fixture
def state(upgraded, tmp_path):
    """It has test scores, a run, and the backup that its upgrade made."""
    return Workspace(shutil.copytree(upgraded.root, tmp_path / "state"))


def test_a_teachers_key_is_nowhere_in_the_workspace_of_a_whole_run_and_the_totals_stay(
    finished_workspace, tmp_path, smel
):
    workspace = Workspace(shutil.copytree(finished_workspace.root, tmp_path / "state"))
    staff_id, colleague = column(workspace, "hr/*.csv", "staff_id")[:2]
    key = hashed(workspace, "staff", staff_id)
    assert smel("export", workspace.root, "--teacher-rows", "--format", "csv")[0] == 0
    assert smel("export", workspace.root, "--teacher-rows", "-o", workspace.root / "tableau")[0] == 0
    assert places(workspace, key) >= {
        *(f"warehouse.duckdb: {table}" for table in ("raw.staff", "core.teachers", "history.teacher_scores")),
        *("export/views/teacher_years.csv", "tableau/views/teacher_scores.parquet"),
    }
    assert list(workspace.draws.iterdir())
    totals, reports = published(workspace), files_under(workspace.reports)

    status, said = smel("forget", workspace.root, "--staff-id", staff_id, "--yes")

    assert (status, places(workspace, key), list(workspace.draws.iterdir())) == (0, set(), [])
    assert said.index("history.teacher_scores") < said.index("cannot reach") < said.index("inbox/")
    assert staff_id not in said and key not in said and "still hold" not in said
    assert (published(workspace), files_under(workspace.reports)) == (totals, reports)
    assert "warehouse.duckdb: history.teacher_scores" in places(
        workspace, hashed(workspace, "staff", colleague)
    )
    assert (workspace.export / "views" / "district_scores.csv").exists() and load_fit(workspace)
    assert smel("export", workspace.root, "--teacher-rows")[0] == 0


@pytest.mark.parametrize("release", ["e30ee8c", "a8970bc"])
def test_a_released_warehouse_forgets_and_so_does_the_backup_that_its_upgrade_makes(release, tmp_path, smel):
    workspace, control = released(release, tmp_path / "state"), released(release, tmp_path / "control")
    staff_id, student_id = (
        teacher_with_scores(workspace),
        column(workspace, "assessments/*", "student_id")[-1],
    )
    keys = hashed(workspace, "staff", staff_id), hashed(workspace, "student", student_id)
    assert all("warehouse.duckdb: raw.assessments" in places(workspace, key) for key in keys)
    as_released = published(workspace), rows(workspace.warehouse, "FROM schema_migrations")

    assert smel("forget", workspace.root, "--staff-id", staff_id, "--student-id", student_id, "--yes")[0] == 0

    assert [places(workspace, key) for key in keys] == [set(), set()]
    for each in (workspace, control):
        assert smel("report", each.root)[0] == 0
    for brief in (control.reports / "2025").rglob("*.pdf"):
        assert text_of(workspace.root / brief.relative_to(control.root)) == text_of(brief)
    [backup] = workspace.backups.iterdir()
    shutil.copy(backup, workspace.warehouse)
    assert (published(workspace), rows(backup, "FROM schema_migrations")) == as_released


def test_a_key_that_is_only_in_the_files_free_space_goes_too(tmp_path, smel):
    """One row is too few to compress, so a search of bytes can see it."""
    agency = Agency(tmp_path)
    agency.put("hr/staff_2024.csv", [{"staff_id": "T1", "district_id": "A"}])
    agency.ingest()
    key = hashed(agency.workspace, "staff", "T2")
    with duckdb.connect(agency.workspace.warehouse) as analyst:
        analyst.execute(f"CREATE TABLE notes AS FROM (VALUES ('{key}'), ('kept')) AS v (who); CHECKPOINT")
        analyst.execute("DELETE FROM notes WHERE who <> 'kept'")
    agency.ingest()
    assert places(agency.workspace, key) == {"warehouse.duckdb"}
    assert smel("forget", tmp_path, "--staff-id", "T2", "--even-if-absent", "--yes")[0] == 0
    assert (places(agency.workspace, key), agency.rows("FROM notes")) == (set(), [("kept",)])


def test_without_yes_it_says_the_same_and_changes_nothing(state, smel):
    smel("export", state.root, "--teacher-rows")
    before, request = (
        files_under(state.root),
        ("forget", state.root, "--staff-id", teacher_with_scores(state)),
    )
    status, preview = smel(*request)
    assert (status, files_under(state.root)) == (0, before)
    plan, _, cure = preview.partition("Nothing was changed.")
    assert "raw.staff" in plan and "teacher_years.parquet" in plan and "backups" in plan and "--yes" in cure
    assert smel(*request, "--yes")[1].startswith(plan)


def test_scores_that_outlived_a_withdrawal_are_forgotten(state, smel):
    staff_id = teacher_with_scores(state)
    with draft(state) as copy:
        copy.con.execute("DELETE FROM raw.assessments")
        copy.publish()
    for file in sorted(state.inbox.glob("hr/*")):
        assert smel("withdraw", file.name, state.root)[0] == 0
    key = hashed(state, "staff", staff_id)
    in_tables = {place for place in places(state, key) if place.startswith("warehouse.duckdb:")}
    assert in_tables == {"warehouse.duckdb: history.teacher_scores"}
    assert smel("forget", state.root, "--staff-id", staff_id, "--yes")[0] == 0
    assert places(state, key) == set()


def test_a_forgotten_teachers_students_keep_their_scores_and_no_issue_arises(state, smel):
    assert smel("ingest", state.root)[0] == 0
    same = (
        "SELECT count(*), sum(score::DECIMAL) FROM raw.assessments",
        "FROM assessment_scales ORDER BY ALL",
        "SELECT code, school_year, if(severity = 'info', 0, row_count) FROM data_issues "
        "WHERE code <> 'file_replaced' ORDER BY ALL",
    )
    classes = "SELECT teacher_key, school_year, mean FROM core.classrooms JOIN core.teachers USING (teacher)"
    before, taught = [rows(state.warehouse, query) for query in same], set(rows(state.warehouse, classes))
    key = hashed(state, "staff", teacher_with_scores(state))

    assert smel("forget", state.root, "--staff-id", teacher_with_scores(state), "--yes")[0] == 0

    assert [rows(state.warehouse, query) for query in same] == before
    assert set(rows(state.warehouse, classes)) == {row for row in taught if row[0] != key} != taught
    state.warehouse.unlink()
    assert smel("ingest", state.root)[0] == 0
    assert ([rows(state.warehouse, query) for query in same], places(state, key)) == (before, set())


def test_early_years_go_with_everyone_who_was_only_in_them_and_with_their_runs_scores(state, smel):
    first = {
        row["staff_id"] for row in csv.DictReader(min(state.inbox.glob("hr/*")).read_text().splitlines())
    }
    leavers = "SELECT teacher_key FROM teacher_years GROUP BY 1 HAVING max(school_year) = 2022"
    key = min({hashed(state, "staff", one) for one in first} & {k for (k,) in rows(state.warehouse, leavers)})
    with draft(state) as copy:
        copy.con.execute(
            "INSERT INTO history.runs "
            "SELECT * REPLACE ('early' AS run_id, 0 AS run_number, 2023 AS school_year) FROM history.runs;"
            "INSERT INTO history.teacher_scores BY NAME "
            "SELECT 'early' AS run_id, teacher_key FROM teacher_years WHERE school_year = 2023;"
            "CREATE TABLE cohort AS SELECT teacher_key AS who FROM core.teachers"
        )
        copy.publish()
    smel("export", state.root, "--teacher-rows")
    kept = (
        "FROM teacher_scores ORDER BY ALL",
        "SELECT teacher_key, outcome FROM teacher_years WHERE school_year > 2023 ORDER BY ALL",
    )
    before, totals = [rows(state.warehouse, query) for query in kept], published(state)
    assert {"warehouse.duckdb: main.cohort", "export/views/teacher_years.parquet"} <= places(state, key)

    assert smel("forget", state.root, "--before", 2024, "--yes")[0] == 0

    assert (places(state, key), published(state)) == (set(), totals)
    assert [rows(state.warehouse, query) for query in kept] == before
    assert rows(state.warehouse, "FROM history.teacher_scores WHERE run_id = 'early'") == []
    for file in (state.warehouse, *state.backups.iterdir()):
        for table in ("raw.staff", "raw.assessments", "core.teacher_years"):
            assert rows(file, f"SELECT min(school_year) FROM {table}") == [(2024,)]


def test_the_file_keeps_its_comments_its_version_and_an_analysts_work_less_that_persons_rows(state, smel):
    key = hashed(state, "staff", teacher_with_scores(state))
    with duckdb.connect(state.warehouse) as analyst:
        analyst.execute(
            "CREATE SCHEMA mine; CREATE SEQUENCE mine.next; CREATE MACRO mine.twice(x) AS 2 * x;"
            "CREATE TYPE mine.mood AS ENUM ('glad'); CREATE TABLE mine.people (who VARCHAR PRIMARY KEY);"
            "INSERT INTO mine.people SELECT teacher_key FROM core.teachers;"
            "CREATE TABLE mine.\"My notes\" AS SELECT 'about ' || who AS note, 'glad'::mine.mood "
            "FROM mine.people;"
            "CREATE INDEX by_note ON mine.\"My notes\" (note); COMMENT ON TABLE mine.people IS 'Ours.';"
            'CREATE VIEW mine.counted AS SELECT mine.twice(count(*)) FROM mine."My notes"'
        )
    catalogue = [
        f"SELECT {columns} FROM duckdb_{what}() WHERE database_name = 'w' {only} ORDER BY ALL"
        for what, columns, only in (
            ("databases", "tags", ""),
            ("tables", "sql, comment", "AND table_name NOT IN ('forgotten', 'teacher_years')"),
            ("views", "view_name, comment", ""),
            ("columns", "schema_name, table_name, column_name, comment", "AND table_name <> 'forgotten'"),
            ("indexes", "sql", ""),
            ("sequences", "sql", ""),
        )
    ]
    smel("ingest", state.root)
    before, [(twice,)] = (
        [rows(state.warehouse, q) for q in catalogue],
        rows(state.warehouse, "FROM mine.counted"),
    )

    status, said = smel("forget", state.root, "--staff-id", teacher_with_scores(state), "--yes")

    assert (status, "mine.My notes" in said, places(state, key)) == (0, True, set())
    assert [rows(state.warehouse, query) for query in catalogue] == before
    assert rows(state.warehouse, "FROM mine.counted") == [(twice - 2,)]


def test_an_analysts_foreign_keys_and_broken_view_are_kept_unless_one_forbids_the_deletion(tmp_path, smel):
    agency = Agency(tmp_path)
    agency.put_years(careers("T", 3, "A", [2024]))
    agency.ingest()
    called, visited = (hashed(agency.workspace, "staff", one) for one in ("T-0", "T-1"))
    with duckdb.connect(agency.workspace.warehouse) as analyst:
        analyst.execute(
            "CREATE TABLE people (n INTEGER PRIMARY KEY, who VARCHAR UNIQUE);"
            "INSERT INTO people SELECT teacher, teacher_key FROM core.teachers;"
            "CREATE TABLE calls (who VARCHAR REFERENCES people (who));"
            "INSERT INTO calls SELECT who FROM people;"
            "CREATE TABLE visits (n INTEGER REFERENCES people (n));"
            f"INSERT INTO visits SELECT n FROM people WHERE who = '{visited}';"
            f"CREATE TABLE old AS SELECT 1; CREATE VIEW broken AS SELECT '{called}' FROM old; DROP TABLE old"
        )
    status, said = smel("forget", tmp_path, "--staff-id", "T-0", "--yes")
    assert (status, agency.value("SELECT count(*) FROM calls")) == (0, 2), said
    assert "warehouse.duckdb" in said.partition("These still hold")[2]
    status, said = smel("forget", tmp_path, "--staff-id", "T-1", "--yes")
    assert (status, "main.people" in said, agency.value("SELECT count(*) FROM raw.staff")) == (2, True, 2)
    assert visited not in said


def test_files_that_are_not_smels_are_named_and_left_alone(state, smel):
    smel("export", state.root, "--teacher-rows", "--format", "csv")
    with (edited := state.export / "views" / "teacher_scores.csv").open("a") as file:
        file.write("\n")
    smel("sql", "FROM teacher_years", state.root, "--output", saved := state.root / "mine.parquet")
    (note := state.root / "note.txt").write_text(hashed(state, "staff", teacher_with_scores(state)))
    shutil.copy(state.warehouse, moved := state.root / "old.duckdb")
    (damaged := state.backups / "damaged.duckdb").write_text("not a database")
    before = {file: file.read_bytes() for file in (edited, saved, note, moved, damaged)}

    status, said = smel("forget", state.root, "--staff-id", teacher_with_scores(state), "--yes")

    warned = said.partition("These still hold")[2]
    assert status == 0 and all(str(file) in warned for file in before)
    assert {file: file.read_bytes() for file in before} == before


KILLED = """
import importlib, os, signal, sys
from smel_flows.cli import main
module, function = sys.argv.pop().rsplit(".", 1)
module = importlib.import_module(f"smel_core.store.{module}")
setattr(module, function, lambda *_: os.kill(os.getpid(), signal.SIGKILL))
main()
"""


@pytest.mark.parametrize(
    ("step", "is_decided"),
    [("publishing.publish", False), ("forget_list.save", True), ("forget_copies.replace", True)],
)
def test_a_kill_leaves_all_the_rows_or_none_and_the_same_command_finishes(state, smel, step, is_decided):
    key, totals = hashed(state, "staff", teacher_with_scores(state)), published(state)
    found = {place for place in places(state, key) if place.startswith("warehouse.duckdb")}
    request = ["forget", state.root, "--staff-id", teacher_with_scores(state), "--yes"]
    assert subprocess.run([sys.executable, "-c", KILLED, *request, step]).returncode == -signal.SIGKILL
    assert wait_for(lambda: not list(state.private.glob("draft-*")), 60)
    left = places(state, key)
    assert {place for place in left if place.startswith("warehouse.duckdb")} == (
        set() if is_decided else found
    )
    assert left and published(state) == totals
    assert smel(*request)[0] == 0
    assert places(state, key) == set() and len(smel("forget", state.root, "--list")[1].splitlines()) == 1


def test_it_waits_its_turn_but_a_preview_need_not(state):
    command = [sys.executable, "-m", "smel_flows", "forget", state.root, "--before", "2023"]
    with writer_lock(state):
        preview, refused = (
            subprocess.run(command + y, capture_output=True, text=True) for y in ([], ["--yes"])
        )
    assert (preview.returncode, refused.returncode, "is locked by" in refused.stderr) == (0, 1, True)
    assert not state.forgotten.exists()
