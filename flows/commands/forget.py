"""`smel forget`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from smel_core.errors import InputError

from .common import WorkspaceArgument, opened, say
from .ingest import show_issues

if TYPE_CHECKING:
    from smel_core.store.forget import Outcome, Plan, Removal
    from smel_core.store.forget_list import Entry

_UNCHANGED = "Nothing was changed. To do it, give the same command with --yes."
_OUT_OF_REACH = (
    "the extracts in inbox/, which have the raw ids, and the systems and databases that they came from",
    "backups, snapshots and copies of this workspace that are kept elsewhere",
    "exports made elsewhere, and files saved from `smel sql` or `smel match`",
    "briefs, emails and earlier runs' totals, which stay as they were published",
    "what the disk keeps of deleted files, and any id in your shell's history",
)


def forget(
    workspace: WorkspaceArgument = Path(),
    staff_ids: Annotated[
        list[str] | None,
        typer.Option(
            "--staff-id", metavar="ID", help="A member of staff, as the extracts name them. Repeatable."
        ),
    ] = None,
    student_ids: Annotated[
        list[str] | None, typer.Option("--student-id", metavar="ID", help="The same for a student.")
    ] = None,
    before: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Everyone's rows of the school years before this one.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do it. Without this, only say what would go.")] = False,
    even_if_absent: Annotated[
        bool, typer.Option("--even-if-absent", help="Also take an id that no row has, and keep it out.")
    ] = False,
    show_list: Annotated[bool, typer.Option("--list", help="Show what is being kept out.")] = False,
    undo: Annotated[
        str | None, typer.Option(metavar="ENTRY", help="Take an entry off the list, so that it loads again.")
    ] = None,
) -> None:
    """Remove a person, or everyone's early years, for good. Published totals stay as they are."""
    from smel_core.store import forget as store

    if (bool(staff_ids or student_ids) or before is not None) + show_list + (undo is not None) != 1:
        raise InputError(
            "smel forget: it needs to know what to forget, and does one thing at a time.\n"
            "Give --staff-id ID, --student-id ID or --before YEAR. Or give --list, or --undo ENTRY, alone."
        )
    folder, settings = opened(workspace)
    if show_list:
        for line in list(map(_described, store.listed(folder))) or ["Nothing has been forgotten."]:
            say(line)
    elif undo is not None:
        say(_described(store.undo(folder, undo, act=yes)))
        say("It is off the list. The next ingest loads what the inbox has of it." if yes else _UNCHANGED)
    else:
        request = store.Request(staff_ids or (), student_ids or (), before, even_if_absent)
        if outcome := store.forget(folder, settings, request, _show_plan, act=yes):
            say(
                f"Forgotten. {folder.forgotten} keeps these rows out of every later load: back it up.", "bold"
            )
            _show_outcome(outcome)
        else:
            say(_UNCHANGED, "bold")


def _described(entry: Entry) -> str:
    what = {"staff": "a member of staff", "student": "a student"}.get(entry.what)
    undone = f", undone on {entry.undone_at[:10]}" if entry.undone_at else ""
    when = entry.added_at[:16].replace("T", " ")
    return f"{entry.name}  {when} UTC  {what or f'the years before {entry.before}'}{undone}"


def _show_plan(plan: Plan) -> None:
    for removal in plan.removals:
        _show_removal(removal)
    if plan.overdue:
        say(f"Rows that the list names already, but this warehouse still has, go too: {plan.overdue:,}.")
    if any(removal.entry.before for removal in plan.removals):
        say(f"The rosters that stay are of {', '.join(map(str, plan.years)) or 'no year'}.")
        say("Later runs learn from those years alone, and test their forecasts on them.")
    if plan.new_issues:
        say("Without those rows, the rosters have issues that they did not have before:")
        show_issues(plan.new_issues, most=1)
    for heading, files in (
        ("Files to delete, which `smel export` can write again", plan.exported),
        ("Backups to rewrite", plan.backups),
    ):
        _show_files(f"{heading}:", files)


def _show_removal(removal: Removal) -> None:
    from smel_core.store.forget_rows import UNLINKED

    if removal.was_listed:
        say(f"{removal.label} is on the list already:  {_described(removal.entry)}", "bold")
    elif not removal.rows:
        say(f"{removal.label} has no rows to remove, and is only to be kept out of later loads.", "bold")
    else:
        say(f"{removal.label} has these rows to remove:", "bold")
    for table, rows in sorted(removal.rows.items()):
        if table != UNLINKED:
            say(f"  {rows:>11,}  {table}")
    if scores := removal.rows[UNLINKED]:
        say(f"  Students' scores that stay, with no link to this teacher: {scores:,}.")
    for district_id in dict.fromkeys(place for _, place in removal.posts):
        years = ", ".join(str(year) for year, place in removal.posts if place == district_id)
        say(f"  On the roster of district {district_id} in {years}.")
    if len(removal.posts) > len(dict(removal.posts)):
        say("  If districts give out their own staff numbers, these may be several people.", "yellow")


def _show_outcome(outcome: Outcome) -> None:
    _show_files("These still hold what was forgotten. See to them yourself:", outcome.holding, "bold red")
    _show_files("These could not be searched, and may hold it:", outcome.unsearched, "yellow")
    say("smel cannot reach:", "yellow")
    for place in _OUT_OF_REACH:
        say(f"  - {place}")


def _show_files(heading: str, files: list[Path], style: str | None = None) -> None:
    if files:
        say(heading, style)
    for file in files:
        say(f"  {file}")
