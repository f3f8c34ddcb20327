"""The data dictionary, written from the comments in a new warehouse.

python -m smel_core.store.dictionary > docs/data-dictionary.md
"""

import re
import sys
import tempfile
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from smel_core.config import parse_settings
from smel_core.workspace import Workspace

from . import covariates, sql, views
from .draft import trial
from .results import RESULTS, key_of

_PREFACE = """\
# Data dictionary

Every view in schema `main` of the warehouse, from the comments stored in it. If it is new to you,
[start here](warehouse.md#start-here).

- A key picks out one row, with NULL counted as a value. The table of that name in `history` adds `run_id`.
- `run_id` names the run that made a row, and is not listed below.
- ± marks a column with a 95% interval, whose ends are the same name with `_lo` and `_hi`.
- A covariate in `smel.toml` adds a column to `teacher_years`.

| Topic | Views |
|---|---|"""
_ENDS = ("_lo", "_hi")
_INNER_TABLES = """
SELECT schema_name, table_name FROM duckdb_tables() WHERE schema_name IN ('core', 'raw') ORDER BY ALL
"""


def topics() -> dict[str, list[str]]:
    names = dict.fromkeys(entry.topic for entry in RESULTS.values())
    return {topic: [view for view, entry in RESULTS.items() if entry.topic == topic] for topic in names}


def markdown() -> str:
    with tempfile.TemporaryDirectory() as folder, trial(Workspace(Path(folder))) as empty:
        covariates.prepare(empty, parse_settings('[agency]\nname = "Any"'))
        views.refresh_teacher_years(empty)
        columns = empty.rows(sql.source("queries/dictionary.sql"))
        inner = empty.con.execute(_INNER_TABLES).fetchall()
    by_view = {view: list(rows) for view, rows in groupby(columns, lambda row: row["view_name"])}
    lines, by_topic = [_PREFACE], topics()
    for topic, names in by_topic.items():
        lines.append(f"| {topic} | {', '.join(f'[{view}](#{view})' for view in names)} |")
    for topic, names in by_topic.items():
        lines += ["", f"## {topic}"]
        for view in names:
            lines += ["", f"### {view}", "", _one_line(by_view[view][0]["view_comment"]), ""]
            lines += [f"Key: {_key('main', view)}.", "", "| Column | Type | Meaning |", "|---|---|---|"]
            lines += _column_lines(by_view[view])
    lines += ["", "## Keys in core and raw", "", "| Table | Key |", "|---|---|"]
    lines += [f"| `{schema}.{table}` | {_key(schema, table)} |" for schema, table in inner]
    return "\n".join(lines) + "\n"


def _column_lines(rows: list[dict[str, Any]]) -> Iterator[str]:
    """An interval whose ends need no words of their own shares its estimate's line."""
    comments = {row["column_name"]: _one_line(row["comment"]) for row in rows}

    def is_plain_end(name: str, end: str) -> bool:
        plain = rf"(The )?(lower|upper) end of (its 95% interval|the 95% interval of {name})\."
        return bool(re.fullmatch(plain, comments.get(name + end, ""), re.IGNORECASE))

    ranged = {name for name in comments if all(is_plain_end(name, end) for end in _ENDS)}
    unlisted = {"run_id", *(name + end for name in ranged for end in _ENDS)}
    for row in rows:
        if (name := row["column_name"]) not in unlisted:
            yield f"| `{name}`{' ±' * (name in ranged)} | {row['data_type']} | {comments[name]} |"


def _key(schema: str, table: str) -> str:
    key = key_of(schema, table)
    return "none; rows may repeat" if key is None else ", ".join(map("`{}`".format, key)) or "none; one row"


def _one_line(comment: str | None) -> str:
    return " ".join((comment or "").split()).replace("|", r"\|")


if __name__ == "__main__":
    sys.stdout.buffer.write(markdown().encode())
