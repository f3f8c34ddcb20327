"""Which views and columns may leave the warehouse in an export."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from smel_core.errors import InputError

from . import sql
from .connection import Warehouse
from .results import RESULTS, Result

_PERSON = re.compile(r"(.*_)?((teacher|staff|student)(_loose)?_(key|id))|teacher|student", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    description: str


@dataclass(frozen=True)
class View:
    name: str
    description: str
    key: list[str] | None
    columns: list[Column]
    is_known: bool = False
    schema: str = "main"

    @property
    def may_hold_teacher_rows(self) -> bool:
        """Nothing shows what a row of an analyst's own view is, so it is taken to be of one teacher."""
        is_unknown = self.key is None and not self.is_known
        return is_unknown or any(_PERSON.fullmatch(column.name) for column in self.columns)


def choose(warehouse: Warehouse, names: Sequence[str], teacher_rows: bool) -> tuple[list[View], list[View]]:
    """The views to write, and those held back. With no `names`, every view is asked for."""
    views = _views(warehouse)
    if names:
        views = {name: _named(views, name, teacher_rows) for name in map(str.lower, names)}
    held = [view for view in views.values() if view.may_hold_teacher_rows and not teacher_rows]
    return [view for view in views.values() if view not in held], held


def choose_public(warehouse: Warehouse, names: Sequence[str]) -> list[View]:
    """The tables of schema `shown` that may be published, described as their views are."""
    views = _views(warehouse)
    for name in map(str.lower, names):
        if name not in RESULTS or not RESULTS[name].public:
            _named(views, name, teacher_rows=True)
            public = ", ".join(view.name for view in RESULTS.values() if view.public)
            raise InputError(f"--view {name}: is not for publication.\nWith --public, choose from: {public}.")
    wanted = dict.fromkeys(map(str.lower, names)) or [name for name, view in RESULTS.items() if view.public]
    return [_as_shown(warehouse, views[name]) for name in wanted]


def _as_shown(warehouse: Warehouse, view: View) -> View:
    meanings = {column.name: column.description for column in view.columns}
    columns = [
        Column(row["column_name"], row["data_type"], row["comment"] or meanings[row["column_name"]])
        for row in warehouse.rows(
            "FROM duckdb_columns() WHERE schema_name = 'shown' AND table_name = ? ORDER BY column_index",
            [view.name],
        )
        if row["column_name"] not in RESULTS[view.name].private.split()
    ]
    return replace(view, columns=columns, schema="shown")


def _named(views: dict[str, View], name: str, teacher_rows: bool) -> View:
    if name not in views:
        closest = difflib.get_close_matches(name, views, n=1)
        hint = f" The closest is {closest[0]}." if closest else ""
        raise InputError(
            f'--view {name}: the warehouse has no such view.{hint}\nTo list the views: smel sql "SHOW TABLES"'
        )
    view = views[name]
    if view.may_hold_teacher_rows and not teacher_rows:
        cause = "it holds" if view.is_known else "smel does not know its key, so it may hold"
        raise InputError(
            f"--view {name}: {cause} rows of single teachers.\n"
            "Add --teacher-rows if everyone who can read the export may see personnel records."
        )
    return view


def _views(warehouse: Warehouse) -> dict[str, View]:
    views = {}
    described = warehouse.rows(sql.source("queries/dictionary.sql"))
    for (name, comment), rows in groupby(described, lambda row: (row["view_name"], row["view_comment"])):
        entry = RESULTS.get(name, Result(name, ""))
        columns = [
            Column(row["column_name"], row["data_type"], _plain(row["comment"]))
            for row in rows
            if row["column_name"] not in entry.internal.split()
        ]
        key = None if entry.key is None else entry.key.split()
        # An analyst may have put a view of their own in the place of smel's.
        is_known = name in RESULTS and set(key or ()) <= {column.name for column in columns}
        views[name.lower()] = View(name, _plain(comment), key if is_known else None, columns, is_known)
    return views


def _plain(comment: str | None) -> str:
    return " ".join((comment or "").split())
