"""The analysts' views in schema `main`, made from the tables behind them.

Replacing a view drops its comments, so they are copied from its table each time.
"""

import hashlib
import re

import duckdb

from smel_core.config.inputs import INPUTS

from . import raw, sql
from .connection import Warehouse
from .results import RESULTS

_Comments = dict[str | None, str | None]  # by column; the table's own is under None

_LATEST_RUN = "SELECT run_id FROM history.runs WHERE status = 'finished' ORDER BY run_number DESC LIMIT 1"


def _digest() -> str:
    """Of all that the views, and the inputs' tables, are made from."""
    texts = [sql.source(name) for name in (*sql.listing("views"), *sql.listing("migrations"))]
    return hashlib.sha256(repr((texts, RESULTS, INPUTS)).encode()).hexdigest()


def are_stale(warehouse: Warehouse) -> bool:
    """Whether another release made them."""
    try:
        return warehouse.value("SELECT digest FROM core.definitions") != _digest()
    except duckdb.CatalogException:
        return True


def refresh(warehouse: Warehouse) -> None:
    """Makes every view, and whatever the inputs' tables lack."""
    for kind in INPUTS.values():
        raw.define(warehouse, kind)
    tables = _comments(warehouse)
    statements = []
    whole = {name: entry.schema for name, entry in RESULTS.items() if entry.schema}
    for name, schema in whole.items():
        statements += _view(name, f"SELECT * FROM {schema}.{name}", tables[schema, name])
    latest = f"WHERE run_id = ({_LATEST_RUN})"
    statements += _view(
        "latest_run",
        f"SELECT * FROM history.runs {latest}",
        tables["history", "runs"] | {None: "One row: the latest finished run, whose results the views show."},
    )
    for (schema, name), comments in tables.items():
        if schema == "history" and name not in whole:
            statements += _view(name, f"SELECT * FROM history.{sql.identifier(name)} {latest}", comments)
    warehouse.con.execute(";".join(statements))
    for name in sql.listing("views"):
        warehouse.con.execute(sql.source(name))
        _share_comments(warehouse, re.findall(r"VIEW (?:main\.)?(\w+) AS", sql.source(name)))
    warehouse.execute(
        "CREATE OR REPLACE TABLE core.definitions AS SELECT $digest AS digest", digest=_digest()
    )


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
    if name in RESULTS and (cure := RESULTS[name].deprecated):
        comments = comments | {None: f"Deprecated: {cure}. {comments[None]}"}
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
