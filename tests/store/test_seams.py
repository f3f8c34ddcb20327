"""A new input or result is one record, and a changed view needs no migration."""

import os
import shutil
import subprocess
import sys

import duckdb
import pytest

from smel_core.store import sql
from smel_core.store.draft import draft
from smel_core.store.reading import read
from support.docs import ROOT
from support.explorer import released_workspace

TOY_INPUTS = """
[kilns]
title = "the list of kilns"
table = "raw.kilns"
keys = ["district_id"]
is_yearly = true
is_strict = true
topic = "Pottery"

[kilns.columns]
district_id = { required = true, meaning = "The district that owns it." }
school_year = { meaning = "The school year." }
firings = { form = "count", required = true, meaning = "How often it was fired." }

[potters]
title = "the list of potters"
table = "raw.potters"
keys = ["staff_id"]
hashed = ["staff"]
members = { staff = "staff_loose_key" }
topic = "Pottery"

[potters.columns]
staff_id = { required = true, meaning = "The potter." }
glaze = { form = "text", meaning = "Their glaze." }
"""
TOY_RESULT = '\n[Pottery]\nfirings_by_year = { key = "school_year" }\n'
TOY_VIEW = """
CREATE OR REPLACE VIEW firings_by_year AS SELECT school_year, sum(firings) AS firings FROM kilns GROUP BY ALL;
COMMENT ON VIEW firings_by_year IS 'One row per year.';
COMMENT ON COLUMN firings_by_year.firings IS 'Firings in the whole state.';
"""


def append(path, text):
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


@pytest.fixture
def next_release(tmp_path):
    """Runs a module of a copy of smel that has only the toys added."""
    code = tmp_path / "code"
    for name in ("smel_core", "flows", "warehouse", "templates"):
        shutil.copytree(ROOT / name, code / f"smel_{name.removeprefix('smel_')}")
    append(code / "smel_core/config/inputs.toml", TOY_INPUTS)
    append(code / "smel_warehouse/results.toml", TOY_RESULT)
    append(code / "smel_warehouse/views/toy.sql", TOY_VIEW)

    def run(module, *arguments, status=0):
        command = [sys.executable, "-m", module, *arguments]
        environment = os.environ | {"PYTHONPATH": str(code)}
        done = subprocess.run(command, cwd=code, env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == status, done.stderr
        return " ".join((done.stdout + done.stderr).split())

    return run


def test_a_toy_input_and_a_toy_result_are_loaded_exported_and_in_the_dictionary(next_release, tmp_path):
    workspace = released_workspace(tmp_path / "state")
    for name in ("kilns", "potters"):
        (workspace.inbox / name).mkdir()
    append(workspace.inbox / "potters/all.csv", "staff_id,glaze\nPOT-77123,ash\n")
    append(workspace.settings_file, '\n[kilns.columns]\nfirings = "Times Lit"\n')
    kilns = workspace.inbox / "kilns/kilns_2024-25.csv"
    kilns.write_text("District ID,Times Lit\n0001,3\n0002,often\n")
    assert 'line 3, column "Times Lit"' in next_release("smel_flows", "ingest", workspace.root, status=2)

    kilns.write_text("District ID,Times Lit\n0001,3\n0002,4\n")
    next_release("smel_flows", "ingest", workspace.root)
    next_release("smel_flows", "export", workspace.root)
    files = {file.stem: duckdb.read_parquet(str(file)) for file in workspace.export.glob("views/*.parquet")}
    assert sorted(files["kilns"].project("district_id, firings").fetchall()) == [("0001", 3), ("0002", 4)]
    assert files["firings_by_year"].fetchall() == [(2025, 7)]
    assert "potters" not in files
    with read(workspace) as warehouse:
        (potter,) = warehouse.rows("FROM raw.potters")
    assert potter["glaze"] == "ash" and len(potter["staff_key"]) == 20 and "77123" not in str(potter)

    page = next_release("smel_core.store.dictionary")
    assert "| Pottery | [firings_by_year](#firings_by_year), [kilns](#kilns), [potters](#potters) |" in page
    assert "| `firings` | DOUBLE | How often it was fired. |" in page
    assert "One row per year. Key: `school_year`." in page


def test_a_changed_view_is_read_at_once_and_stored_by_the_next_write_with_no_backup(tmp_path, monkeypatch):
    workspace, source = released_workspace(tmp_path), sql.source
    with draft(workspace) as copy:
        copy.publish()
    before, backups = workspace.warehouse.read_bytes(), list(tmp_path.glob("backups/*"))
    changed = ";CREATE OR REPLACE VIEW turnover_by_year AS SELECT 7 AS school_year"
    monkeypatch.setattr(sql, "source", lambda name: source(name) + changed * (name == "views/turnover.sql"))

    with read(workspace) as warehouse:
        assert warehouse.column("FROM turnover_by_year") == [7]
        with pytest.raises(duckdb.Error, match="read-only"):
            warehouse.con.execute("DELETE FROM history.runs")
    assert workspace.warehouse.read_bytes() == before

    with draft(workspace) as copy:
        copy.publish()
    with duckdb.connect(workspace.warehouse, read_only=True) as con:
        assert con.sql("FROM turnover_by_year").fetchall() == [(7,)]
    assert list(tmp_path.glob("backups/*")) == backups
