import codecs
import csv
import json
import shutil
import subprocess
import sys
from datetime import datetime

import duckdb
import pytest

from smel_core.store.draft import draft
from smel_core.store.reading import read
from smel_core.store.runs import record_failure
from smel_core.workspace import Workspace
from support.roster import Agency, careers

NAMES = {"0042": "=1+1", "0007": 'Cañon "City", No. 7'}


@pytest.fixture(scope="module")
def ingested(tmp_path_factory):
    agency = Agency(tmp_path_factory.mktemp("export"))
    rows = [careers(i, 6, i, [2023, 2024], experience=[0, 1], district_name=n) for i, n in NAMES.items()]
    agency.put_years(rows[0] + rows[1])
    agency.ingest()
    return agency.workspace.root


@pytest.fixture
def workspace(ingested, tmp_path):
    return Workspace(shutil.copytree(ingested, tmp_path / "O'Neil county"))


@pytest.fixture
def views(workspace):
    return workspace.export / "views"


def alter(workspace, statements):
    with draft(workspace) as copy:
        copy.con.execute(statements)
        copy.publish()


def csv_rows(file):
    with file.open(encoding="utf-8-sig", newline="") as text:
        return list(csv.DictReader(text))


def on_file(query, file):
    with duckdb.connect() as con:
        return con.execute(query, [str(file)]).fetchall()


def all_text(folder):
    return "".join(file.read_text("utf-8") for file in folder.iterdir())


def test_before_any_run_every_view_but_teachers_rows_is_written_and_described(workspace, views, smel):
    status, said = smel("export", workspace.root)
    assert status == 0 and "No run has finished" in said and "small groups" in said
    assert "small groups" in (views / "README.txt").read_text()
    with read(workspace) as warehouse:
        every = set(warehouse.column("SHOW TABLES"))
        personal = set(
            warehouse.column("SELECT table_name FROM duckdb_columns() WHERE column_name = 'teacher_key'")
        )
    dictionary = csv_rows(views / "data-dictionary.csv")
    assert (
        {file.stem for file in views.glob("*.parquet")} == {r["view"] for r in dictionary} == every - personal
    )
    assert all(row["description"] and row["view_description"] for row in dictionary)
    for file in views.glob("*.parquet"):
        stated = [(row["column"], row["type"]) for row in dictionary if row["file"] == file.name]
        assert [column[:2] for column in on_file("DESCRIBE FROM read_parquet(?)", file)] == stated
    assert on_file("SELECT count(*) FROM read_parquet(?)", views / "district_scores.parquet") == [(0,)]


def test_parquet_is_exact_and_carries_its_key_and_descriptions(workspace, views, smel):
    assert smel("export", workspace.root, "--view", "districts,turnover_by_district")[0] == 0
    names = on_file("SELECT district_id, district_name FROM read_parquet(?)", views / "districts.parquet")
    assert names == sorted(NAMES.items())
    [(stored,)] = on_file(
        "SELECT decode(value) FROM parquet_kv_metadata(?) WHERE key = 'smel'",
        views / "turnover_by_district.parquet",
    )
    about = json.loads(stored)
    assert about["key"] == ["district_id", "school_year"]
    assert about["columns"]["moved"] == "Teach in another district a year later."
    keyed = [row for row in csv_rows(views / "data-dictionary.csv") if row["is_key"] == "true"]
    assert {row["column"] for row in keyed if row["view"] == "turnover_by_district"} == set(about["key"])


def test_csv_is_marked_as_utf8_keeps_zeros_and_runs_no_formula(workspace, views, smel):
    alter(workspace, "COMMENT ON COLUMN districts.locale IS '=2+2'")
    assert smel("export", workspace.root, "--format", "csv", "--view", "Districts")[0] == 0
    assert (views / "districts.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"district_id,")
    names = {row["district_id"]: row["district_name"] for row in csv_rows(views / "districts.csv")}
    assert names == NAMES | {"0042": "'=1+1"}
    assert "'=2+2" in [row["description"] for row in csv_rows(views / "data-dictionary.csv")]


def test_types_that_dashboards_cannot_read_become_plain_ones(workspace, views, smel):
    alter(
        workspace,
        "CREATE VIEW odd AS SELECT 7::HUGEINT, [1, 2], 'a'::ENUM('a'), {'b': 1}, 1.5::DECIMAL(38, 1), "
        "3::UTINYINT, '-inf'::DOUBLE, '2024-01-01 06:00:00+02'::TIMESTAMPTZ, '{}'::JSON",
    )
    assert smel("export", workspace.root, "--view", "odd", "--teacher-rows")[0] == 0
    assert on_file("FROM read_parquet(?)", views / "odd.parquet") == [
        (7, "[1,2]", "a", '{"b":1}', 1.5, 3, None, datetime(2024, 1, 1, 4), "{}")
    ]
    types = {column[1] for column in on_file("DESCRIBE FROM read_parquet(?)", views / "odd.parquet")}
    assert types == {"BIGINT", "VARCHAR", "DOUBLE", "INTEGER", "TIMESTAMP"}


def test_teachers_rows_go_only_when_asked_for_and_the_next_export_takes_them_away(workspace, views, smel):
    with read(workspace) as warehouse:
        teacher = warehouse.value("SELECT teacher_key FROM teacher_years")
    status, said = smel("export", workspace.root, "--format", "csv", "--teacher-rows")
    assert status == 0 and "personnel records" in said
    assert len(csv_rows(views / "teacher_years.csv")) == 24 and teacher in all_text(views)
    status, said = smel("export", workspace.root, "--format", "csv")
    assert status == 0 and "teacher_years" in said and "--teacher-rows" in said
    assert teacher not in all_text(views)


@pytest.mark.parametrize(
    ("name", "query"),
    [
        ("salaries", "SELECT salary, age FROM teacher_predictors"),
        ("classrooms", "SELECT 1 AS teacher, 2024 AS school_year"),
        ("staff_keys", "SELECT 'a' AS staff_key"),
        ("teachers", "SELECT salary FROM teacher_predictors"),
        ("band_summary", "SELECT 'high' AS risk_band, teacher_key FROM teacher_years"),
    ],
)
def test_a_view_with_no_known_key_or_with_a_persons_id_is_held_back(workspace, smel, name, query):
    alter(workspace, f"CREATE OR REPLACE VIEW {name} AS {query}")
    status, said = smel("export", workspace.root, "--view", name)
    assert status == 2 and "--teacher-rows" in said and not workspace.export.exists()


def test_settings_and_servers_replies_never_leave(workspace, views, smel):
    agency = Agency(workspace.root, "[databases.hr]\nquery = \"SELECT 'hunter2'\"", has_warehouse=False)
    run_id = record_failure(workspace, agency.settings, "hunter2 refused")
    alter(workspace, "UPDATE history.runs SET status = 'finished'")
    assert "hunter2" in agency.value("SELECT settings FROM latest_run")
    assert smel("export", workspace.root, "--format", "csv", "--teacher-rows")[0] == 0
    assert [row["run_id"] for row in csv_rows(views / "runs.csv")] == [run_id]
    assert "hunter2" not in all_text(views)
    columns = (views / "deliveries.csv").read_text("utf-8").strip().split(",")
    assert "recipient" in columns and "detail" not in columns


def test_an_analysts_view_stays_in_the_folder_whatever_its_name(workspace, views, smel):
    alter(workspace, 'CREATE VIEW "../up" AS SELECT 1 AS n; CREATE VIEW "data-dictionary" AS SELECT 2 AS n')
    options = ("--view", "../up", "--view", "data-dictionary", "--teacher-rows", "--format", "csv")
    assert smel("export", workspace.root, *options)[0] == 0
    files = [row["file"] for row in csv_rows(views / "data-dictionary.csv")]
    assert [csv_rows(views / file) for file in files] == [[{"n": "1"}], [{"n": "2"}]]
    assert {path.name for path in workspace.export.iterdir()} == {"views", ".smel-export"}


def test_a_view_that_reads_another_file_is_named_and_the_earlier_export_stays(
    workspace, views, smel, tmp_path
):
    (tmp_path / "other.csv").write_text("n\n1\n")
    alter(workspace, f"CREATE VIEW outside AS FROM '{tmp_path / 'other.csv'}'")
    smel("export", workspace.root, "--view", "districts", "--format", "csv")
    before = all_text(views)
    status, said = smel("export", workspace.root, "--view", "loads,outside", "--teacher-rows")
    assert status == 1 and "The view outside cannot be exported" in said
    assert all_text(views) == before


def test_it_works_beside_a_writer_and_leaves_the_warehouse_alone(workspace, tmp_path):
    before = workspace.warehouse.read_bytes()
    command = [sys.executable, "-m", "smel_flows", "export", "--view", "districts", "-o", "../bi/smel"]
    with draft(workspace) as copy:
        copy.con.execute("DELETE FROM core.districts")
        subprocess.run(command, cwd=workspace.root, check=True, capture_output=True)
    assert on_file("SELECT count(*) FROM read_parquet(?)", tmp_path / "bi/smel/views/districts.parquet") == [
        (2,)
    ]
    assert workspace.warehouse.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--view", "district_score"], "The closest is district_scores."),
        (["--view", ""], "no such view"),
        (["--view", "teacher_years"], "Add --teacher-rows"),
        (["--format", "xlsx"], "parquet"),
        (["--output", "inbox/hr"], "smel keeps inbox/"),
        (["--output", "reports/2024"], "smel keeps reports/"),
        (["--output", "smel.toml/here"], "smel.toml: is a file"),
        (["elsewhere"], "there is no warehouse yet"),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(workspace, smel, monkeypatch, options, message):
    monkeypatch.chdir(workspace.root)
    before = set(workspace.root.rglob("*"))
    status, said = smel("export", *options)
    assert status == 2 and message in said
    assert set(workspace.root.rglob("*")) == before


def test_naming_the_export_itself_points_to_the_folder_above(workspace, views, smel):
    smel("export", workspace.root, "--view", "districts")
    status, said = smel("export", workspace.root, "--output", views)
    assert status == 2 and said.endswith(f"{workspace.export}\n")


def test_another_programs_database_is_refused(tmp_path, smel):
    duckdb.connect(Workspace(tmp_path).warehouse).close()
    status, said = smel("export", tmp_path)
    assert status == 2 and "lacks smel's views" in said
