"""The analysts' views in schema `main`, made from the tables behind them.

Replacing a view drops its comments, so they are copied from its table each time.
"""

import re

from . import sql
from .connection import Warehouse

_Comments = dict[str | None, str | None]  # by column; the table's own is under None

# Tables of `core` and `raw` that analysts see whole. They follow the latest ingest, not the latest run.
_ROSTER = {
    "teacher_years": "core",
    "teacher_predictors": "core",
    "teacher_details": "core",
    "school_years": "core",
    "subject_titles": "core",
    "enrollment_projections": "core",
    "life_table": "core",
    "districts": "core",
    "district_years": "core",
    "covariates": "core",
    "programmes": "core",
    "data_issues": "core",
    "loads": "raw",
}
_LATEST_RUN = "SELECT run_id FROM history.runs WHERE status = 'finished' ORDER BY run_number DESC LIMIT 1"


def refresh(warehouse: Warehouse) -> None:
    """Makes every view. It follows each migration, so a release that changes a view needs one."""
    tables = _comments(warehouse)
    statements = []
    for name, schema in {**_ROSTER, "runs": "history"}.items():
        statements += _view(name, f"SELECT * FROM {schema}.{name}", tables[schema, name])
    latest = f"WHERE run_id = ({_LATEST_RUN})"
    statements += _view(
        "latest_run",
        f"SELECT * FROM history.runs {latest}",
        tables["history", "runs"] | {None: "One row: the latest finished run, whose results the views show."},
    )
    for (schema, name), comments in tables.items():
        if schema == "history" and name != "runs" and name not in _ROSTER:
            statements += _view(name, f"SELECT * FROM history.{sql.identifier(name)} {latest}", comments)
    warehouse.con.execute(";".join(statements))
    for name in sql.listing("views"):
        warehouse.con.execute(sql.source(name))
        _share_comments(warehouse, re.findall(r"VIEW (?:main\.)?(\w+) AS", sql.source(name)))


def refresh_teacher_years(warehouse: Warehouse) -> None:
    """Its covariate columns change with the settings."""
    comments = _comments(warehouse)["core", "teacher_years"]
    warehouse.con.execute(";".join(_view("teacher_years", "SELECT * FROM core.teacher_years", comments)))


def _comments(warehouse: Warehouse) -> dict[tuple[str, str], _Comments]:
    tables: dict[tuple[str, str], _Comments] = {}
    for row in warehouse.rows(sql.source("queries/comments.sql")):
        tables.setdefault((row["schema_name"], row["table_name"]), {})[row["column_name"]] = row["comment"]
    return tables


def _view(name: str, query: str, comments: _Comments) -> list[str]:
    statements = [f"CREATE OR REPLACE VIEW main.{sql.identifier(name)} AS {query}"]
    return statements + [_comment(name, column, text) for column, text in comments.items() if text]


def _comment(view: str, column: str | None, text: str) -> str:
    name = f"main.{sql.identifier(view)}"
    subject = f"VIEW {name}" if column is None else f"COLUMN {name}.{sql.identifier(column)}"
    return f"COMMENT ON {subject} IS {sql.literal(text)}"


def _share_comments(warehouse: Warehouse, views: list[str]) -> None:
    """A column that several views of one file have needs its comment only once."""
    columns = warehouse.con.execute(
        "SELECT table_name, column_name, comment, max(comment) OVER (PARTITION BY column_name) "
        "FROM duckdb_columns() WHERE schema_name = 'main' AND list_contains(?, table_name)",
        [views],
    ).fetchall()
    for view, column, own, shared in columns:
        if shared and not own:
            warehouse.con.execute(_comment(view, column, shared))
