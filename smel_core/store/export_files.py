"""A view as a file that Power BI, Tableau and Excel read, and the dictionary that describes such files."""

import codecs
import json
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

import duckdb

from . import query, sql
from .connection import Warehouse
from .export_views import Column, View

_PORTABLE_TYPES = {
    "BOOLEAN": "BOOLEAN",
    "DATE": "DATE",
    "TIMESTAMP(_N?M?S| WITH TIME ZONE)?": "TIMESTAMP",
    "U?(TINY|SMALL)INT|INTEGER": "INTEGER",
    "U?(BIG|HUGE)INT|UINTEGER": "BIGINT",
    r"FLOAT|DOUBLE|DECIMAL\([\d, ]+\)": "DOUBLE",
}


def file_name(view: View, suffix: str) -> str:
    """An analyst's own view can be called anything. No view's file has a hyphen, as the export's own do."""
    return re.sub(r"\W", lambda found: f"%{ord(found[0]):02X}", view.name) + suffix


def write_view(warehouse: Warehouse, view: View, file: Path) -> int:
    """Gives the number of rows."""
    source = f"{view.schema}.{sql.identifier(view.name)}"
    columns = ", ".join(f"{_portable(column)} AS {sql.identifier(column.name)}" for column in view.columns)
    order = f" ORDER BY {', '.join(map(sql.identifier, view.key))}" if view.key else ""
    rows = f"SELECT {columns} FROM {source}{order}"
    if file.suffix == ".csv":
        _write_csv(warehouse.con.sql(rows), file)
    else:
        warehouse.con.execute(
            f"COPY ({rows}) TO {sql.literal(file)} (FORMAT parquet, PARQUET_VERSION V1, COMPRESSION snappy, "
            f"USE_TMP_FILE false, KV_METADATA {{smel: {sql.literal(_metadata(view))}}})"
        )
    return warehouse.value(f"SELECT count(*) FROM {source}")


def write_dictionary(warehouse: Warehouse, views: Mapping[str, View], file: Path) -> None:
    """One row for each column of `views`, which are given by the names of their files."""
    rows = [
        {
            "view": view.name,
            "column": column.name,
            "type": _portable_type(column),
            "is_key": column.name in (view.key or ()),
            "description": column.description,
            "view_key": "unknown" if view.key is None else ", ".join(view.key) or "one row",
            "view_description": view.description,
            "may_hold_teacher_rows": view.may_hold_teacher_rows,
            "file": name,
        }
        for name, view in views.items()
        for column in view.columns
    ]
    _write_csv(warehouse.con.sql("SELECT unnest($rows, recursive := true)", params={"rows": rows}), file)


def _metadata(view: View) -> str:
    columns = {column.name: column.description for column in view.columns}
    return json.dumps(
        {"view": view.name, "description": view.description, "key": view.key, "columns": columns}
    )


def _portable_type(column: Column) -> str:
    return next((to for types, to in _PORTABLE_TYPES.items() if re.fullmatch(types, column.type)), "VARCHAR")


def _portable(column: Column) -> str:
    name, kind = sql.identifier(column.name), _portable_type(column)
    if column.type.endswith("]") or column.type.startswith(("STRUCT", "MAP")):
        return f"to_json({name})::VARCHAR"
    if column.type == "TIMESTAMP WITH TIME ZONE":
        return f"make_timestamp(epoch_us({name}))"  # in UTC, where a cast would use this machine's zone
    if kind == "DOUBLE":
        # Excel has no infinity, and runs "-inf" as a formula.
        return f"if(isfinite({name}::DOUBLE), {name}::DOUBLE, NULL)"
    return f"{name}::{kind}"


def _write_csv(rows: duckdb.DuckDBPyRelation, file: Path) -> None:
    """Excel takes a file for UTF-8 only if it opens with a byte order mark, which DuckDB does not write."""
    unmarked = file.with_name("un-marked.csv")
    query.write(rows, unmarked)
    with unmarked.open("rb") as source, file.open("wb") as target:
        target.write(codecs.BOM_UTF8)
        shutil.copyfileobj(source, target)
    unmarked.unlink()
