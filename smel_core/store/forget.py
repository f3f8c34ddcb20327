"""Removes people, or everyone's early years, from a workspace for good."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from smel_core.config import Settings
from smel_core.errors import InputError
from smel_core.extracts.parsing.years import FIRST, latest_year
from smel_core.extracts.problems import Problem
from smel_core.workspace import Workspace

from . import forget_copies, forget_list, forget_people, forget_rows, ingest, key
from .draft import Draft, draft, trial
from .forget_list import Entry, KeptOut
from .lock import writer_lock
from .reading import read


@dataclass(frozen=True)
class Request:
    staff_ids: Sequence[str] = ()
    student_ids: Sequence[str] = ()
    before: int | None = None
    even_if_absent: bool = False


@dataclass(frozen=True)
class Removal:
    """One person's rows, or the early years', counted by table. `label` names the option, and never an id.

    `posts` are a member of staff's school years and districts, by which the user can tell that it is they.
    """

    label: str
    entry: Entry
    was_listed: bool
    rows: Counter[str]
    posts: Sequence[tuple[int, str]] = ()


@dataclass(frozen=True)
class Plan:
    """`years` are those of the rosters that stay. `exported` files are deleted, and `backups` rewritten.

    `overdue` counts the rows of earlier entries, which a restored warehouse may have again.
    """

    removals: list[Removal]
    overdue: int
    years: list[int]
    new_issues: list[Problem]
    exported: list[Path]
    backups: list[Path]


@dataclass(frozen=True)
class Outcome:
    """`holding` are files that still have a key or a row to forget, and `unsearched` are those that may."""

    holding: list[Path]
    unsearched: list[Path]


def forget(
    workspace: Workspace, settings: Settings, request: Request, announce: Callable[[Plan], None], *, act: bool
) -> Outcome | None:
    """Removes the rows from a copy and announces them. Only if it is to `act` does that copy get published.

    The warehouse has a copy of the list, so publishing is the one step that decides. If a kill cuts the rest
    short, the same request finishes it.
    """
    _require_warehouse(workspace)
    with draft(workspace) if act else trial(workspace) as copy:
        entries, secret = _opened(copy, workspace)
        known = copy.con.execute("SELECT code, school_year, district_id FROM core.data_issues").fetchall()
        copy.con.execute("CREATE TEMP TABLE former_keys AS FROM core.staff_keys")
        overdue = forget_rows.catch_up(copy, entries, secret)
        removals = _remove(copy, settings, request, entries, secret)
        issues = [
            issue
            for issue in ingest.rebuild(copy, settings, []).issues
            if issue.severity != "info" and (issue.code, issue.school_year, issue.district_id) not in known
        ]
        copy.script("transforms/forget/follow_keys.sql")
        out = forget_list.kept_out(entries, secret)
        exported, others = forget_copies.files_of_rows(copy, workspace, out)
        announce(Plan(removals, overdue, _years(copy), issues, exported, forget_copies.backups(workspace)))
        if not act:
            return None
        copy.publish()
        forget_list.save(workspace, entries)
        unreached = forget_copies.clear(workspace, exported, out, secret)
        asked = forget_list.kept_out((removal.entry for removal in removals), secret).keys
        holding, unsearched = forget_copies.leftovers(workspace, sorted(asked - out.spared))
    return Outcome(sorted({*holding, *others}), sorted({*unsearched, *unreached} - {*holding}))


def listed(workspace: Workspace) -> list[Entry]:
    if not workspace.warehouse.exists():
        return forget_list.read(workspace, None)
    with read(workspace) as warehouse:
        return forget_list.read(workspace, warehouse)


def undo(workspace: Workspace, name: str, *, act: bool) -> Entry:
    """Takes an entry off the list. The next ingest sees that, and reads the inbox again."""
    with writer_lock(workspace) if act else nullcontext():
        entries = listed(workspace)
        found = next((entry for entry in entries if entry.name == name and not entry.undone_at), None)
        if found is None:
            raise InputError(
                "--undo: no entry in force has that name.\n"
                "Give a name of six letters from `smel forget --list`, and not a person's id."
            )
        if act:
            forget_list.save(workspace, [entry.undone() if entry is found else entry for entry in entries])
    return found


def _require_warehouse(workspace: Workspace) -> None:
    if not workspace.warehouse.exists():
        raise InputError(
            f"{workspace.warehouse}: there is no warehouse, so there is nothing to forget.\n"
            "Name the workspace that has one, or run `smel ingest` first."
        )


def _opened(copy: Draft, workspace: Workspace) -> tuple[list[Entry], bytes]:
    entries, secret = forget_list.read_with_key(workspace, copy)
    if secret is None:
        raise InputError(f"{workspace.warehouse}: nothing has been loaded yet.\nRun `smel ingest` first.")
    key.lend(copy, secret)
    return entries, secret


def _remove(
    copy: Draft, settings: Settings, request: Request, entries: list[Entry], secret: bytes
) -> list[Removal]:
    """Adds to `entries` one at a time, so that each has its own count."""

    def removal(label: str, entry: Entry) -> Removal:
        posts = _posts(copy, forget_list.kept_out([entry], secret))
        if not (was_listed := entry in entries):
            entries.append(entry)
        return Removal(label, entry, was_listed, forget_rows.obey(copy, entries, secret), posts)

    removals = []
    for who, ids in (("staff", request.staff_ids), ("student", request.student_ids)):
        for number, typed in enumerate(ids, 1):
            label = f"--{who}-id" + f" (number {number} of {len(ids)})" * (len(ids) > 1)
            entry = _entry_for(forget_people.typed_keys(copy, settings, who, typed), entries, secret)
            if entry is None:
                person = forget_people.identify(copy, settings, who, typed, label)
                entry = forget_list.of_person(who, person, secret)
            removals.append(last := removal(label, entry))
            if not (last.was_listed or last.rows or (request.even_if_absent and typed.strip())):
                raise _nobody(settings, who, label)
    if (before := request.before) is not None:
        _check_year(before, _years(copy))
        covering = (entry for entry in entries if (entry.before or 0) >= before and not entry.undone_at)
        removals.append(removal(f"--before {before}", next(covering, forget_list.of_years(before))))
    return removals


def _entry_for(keys: list[str], entries: list[Entry], secret: bytes) -> Entry | None:
    """The entry that already keeps out the id with these keys."""
    if keys[0] in forget_list.kept_out(entries, secret).spared:
        return None
    own = {entry.name: forget_list.kept_out([entry], secret) for entry in entries}
    return next((entry for one in keys for entry in entries if one in own[entry.name].own_keys), None)


def _posts(copy: Draft, person: KeptOut) -> list[tuple[int, str]]:
    return copy.con.execute(
        "SELECT school_year, min(district_id) FROM raw.staff WHERE list_contains(?::VARCHAR[], staff_key) "
        "GROUP BY school_year, loose_id(district_id) ORDER BY ALL",
        [person.own_keys],
    ).fetchall()


def _years(copy: Draft) -> list[int]:
    return copy.column("SELECT DISTINCT school_year FROM raw.staff ORDER BY 1")


def _nobody(settings: Settings, who: str, label: str) -> InputError:
    cure = f"Write it as the extracts have it, in the column that is mapped to {who}_id."
    if parts := forget_people.joined_from(settings, who):
        cure = f"smel.toml joins {who}_id from several columns, so write it as <{'>-<'.join(parts)}>."
    return InputError(
        f"{label}: no row in the warehouse has that id. Nothing was changed.\n{cure} "
        "If the person's files were withdrawn, or are yet to be loaded, add --even-if-absent."
    )


def _check_year(before: int, years: list[int]) -> None:
    latest = max(years, default=latest_year())
    if not FIRST <= before <= latest:
        cause = (
            f"it would leave no roster, as none is later than {latest}"
            if before > latest
            else "it is no year"
        )
        raise InputError(
            f"--before {before}: {cause}. Nothing was changed.\n"
            "Give the first school year to keep, named by its spring: 2020 keeps 2019-20 and later."
        )
    followed = [year for year in years if year + 1 in years]
    if followed and before > followed[-1]:
        raise InputError(
            f"--before {before}: it would not leave two school years in a row, which every run needs. "
            f"Nothing was changed.\nGive --before {followed[-1]} at most, or load the next year first."
        )
