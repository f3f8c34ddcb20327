"""What smel knows of each view, beyond its SQL. Each is one entry in warehouse/results.toml."""

import tomllib
from dataclasses import dataclass

from smel_core.config.inputs import INPUTS

from . import sql


@dataclass(frozen=True)
class Result:
    """`key` names the columns that pick out one row: none if it has one row, and None if rows may repeat.

    A view with a `schema` shows that schema's whole table. `audience` says whose templates are given its
    rows: `all`, `state` or `district`. They get those that meet `only`, in the `order` given or else by key.
    No export has the `internal` columns, which can quote a query or name the agency's servers.

    Templates, and the public export of a view that is `public`, get its rows from schema `shown`. That has
    none of a small employer unless `is_of_teachers` is false. The `private` columns are not circulated.
    """

    name: str
    topic: str
    key: str | None = None
    schema: str | None = None
    audience: str = ""
    order: str | None = None
    only: str = "true"
    internal: str = ""
    deprecated: str | None = None
    public: bool = False
    private: str = ""
    is_of_teachers: bool = True

    @property
    def is_shown(self) -> bool:
        return self.public or bool(self.audience)

    @property
    def ordering(self) -> str:
        return self.order or ", ".join((self.key or "").split()) or "ALL"


_ENTRIES = [
    Result(name, topic, **entry)
    for topic, entries in tomllib.loads(sql.source("results.toml")).items()
    for name, entry in entries.items()
] + [
    Result(kind.table.removeprefix("raw."), kind.topic, schema="raw")
    for kind in INPUTS.values()
    if kind.topic
]
RESULTS = {entry.name: entry for entry in _ENTRIES if entry.topic != "inner"}


def key_of(schema: str, table: str) -> list[str] | None:
    """The columns that pick out one row of a table or view, or None if its rows may repeat."""
    if any(kind.table == f"{schema}.{table}" for kind in INPUTS.values()):
        return None
    key = {entry.name: entry.key for entry in _ENTRIES}[table]
    return None if key is None else list(dict.fromkeys(["run_id"] * (schema == "history") + key.split()))
