"""Which views and columns may leave the warehouse in an export."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from smel_core.errors import InputError

from . import sql
from .connection import Warehouse
from .dictionary import key_of

_PERSON = re.compile(r"(.*_)?((teacher|staff|student)(_loose)?_(key|id))|teacher|student", re.IGNORECASE)
# These can quote a database query or name the agency's own servers and accounts.
_INTERNAL_COLUMNS = {
    "runs": ("settings", "message"),
    "latest_run": ("settings", "message"),
    "deliveries": ("detail",),
}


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

    @property
    def may_hold_teacher_rows(self) -> bool:
        """Only a stated key shows what a row is, so a view with none is taken to be of single teachers."""
        return self.key is None or any(_PERSON.fullmatch(column.name) for column in self.columns)


def choose(warehouse: Warehouse, names: Sequence[str], teacher_rows: bool) -> tuple[list[View], list[View]]:
    """The views to write, and those held back. With no `names`, every view is asked for."""
    views = _views(warehouse)
    if names:
        views = {name: _named(views, name, teacher_rows) for name in map(str.lower, names)}
    held = [view for view in views.values() if view.may_hold_teacher_rows and not teacher_rows]
    return [view for view in views.values() if view not in held], held


def _named(views: dict[str, View], name: str, teacher_rows: bool) -> View:
    if name not in views:
        closest = difflib.get_close_matches(name, views, n=1)
        hint = f" The closest is {closest[0]}." if closest else ""
        raise InputError(
            f'--view {name}: the warehouse has no such view.{hint}\nTo list the views: smel sql "SHOW TABLES"'
        )
    view = views[name]
    if view.may_hold_teacher_rows and not teacher_rows:
        cause = "smel does not know its key, so it may hold" if view.key is None else "it holds"
        raise InputError(
            f"--view {name}: {cause} rows of single teachers.\n"
            "Add --teacher-rows if everyone who can read the export may see personnel records."
        )
    return view


def _views(warehouse: Warehouse) -> dict[str, View]:
    views = {}
    described = warehouse.rows(sql.source("queries/dictionary.sql"))
    for (name, comment), rows in groupby(described, lambda row: (row["view_name"], row["view_comment"])):
        columns = [
            Column(row["column_name"], row["data_type"], _plain(row["comment"]))
            for row in rows
            if row["column_name"] not in _INTERNAL_COLUMNS.get(name, ())
        ]
        views[name.lower()] = View(name, _plain(comment), _key(name, columns), columns)
    return views


def _key(view: str, columns: list[Column]) -> list[str] | None:
    try:
        key = key_of("main", view)
    except KeyError:
        return None
    # An analyst's own view may have the name of one of smel's inner tables.
    return key if set(key or ()) <= {column.name for column in columns} else None


def _plain(comment: str | None) -> str:
    return " ".join((comment or "").split())
