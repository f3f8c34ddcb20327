"""`smel export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from smel_core.errors import InputError
from smel_core.workspace import Workspace

from .common import WorkspaceArgument, say

_MOST_ROWS_IN_EXCEL = 1_048_575


class Format(StrEnum):
    PARQUET = "parquet"
    CSV = "csv"


def export(
    workspace: WorkspaceArgument = Path(),
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="The folder to put views/ in. By default, the workspace's export/, or export/public/.",
        ),
    ] = None,
    file_format: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="The kind of file.")
    ] = Format.PARQUET,
    views: Annotated[
        list[str] | None,
        typer.Option("--view", help="Only this view. Repeat it, or use commas, for several."),
    ] = None,
    teacher_rows: Annotated[
        bool, typer.Option("--teacher-rows", help="Also the views that have rows of single teachers.")
    ] = False,
    public: Annotated[
        bool,
        typer.Option(
            "--public", help="Only what may be published, with small groups withheld, and an explorer."
        ),
    ] = False,
) -> None:
    """Write the analysts' views and their descriptions as files, for Power BI or Tableau.

    It replaces the earlier export in that folder. Without --public, the files show small groups, which the
    briefs withhold.
    """
    from smel_core.store import export as store

    place = Workspace(workspace)
    names = [name.strip() for listed in views or () for name in listed.split(",")]
    suffix = f".{file_format}"
    if public:
        if teacher_rows:
            raise InputError(
                "--teacher-rows: a public export never has rows of single teachers.\n"
                "Give one flag or the other."
            )
        _export_public(place, output or place.export / "public", suffix, names)
        return
    done = store.export(place, output or place.export, suffix, names, teacher_rows=teacher_rows)

    count = "1 view" if len(done.rows) == 1 else f"{len(done.rows)} views"
    say(f"Wrote {count} and {store.DICTIONARY} to {done.folder}")
    if done.run_id is None:
        say("No run has finished yet, so the views of results have no rows.")
    if done.draft:
        say(done.draft, "yellow")
    if done.held_back:
        say(f"Left out, as they may hold rows of single teachers: {', '.join(done.held_back)}.")
        say("To include them, add --teacher-rows.")
    too_long = [view for view, rows in done.rows.items() if rows > _MOST_ROWS_IN_EXCEL]
    if too_long and file_format is Format.CSV:
        say(f"Too long for a sheet in Excel, which would drop rows: {', '.join(too_long)}.", "yellow")
    if done.with_teacher_rows:
        say(f"Guard these as you do personnel records: {', '.join(done.with_teacher_rows)}.", "yellow")
    say(
        "Not for publication: like the warehouse, it shows small groups that the briefs withhold. "
        "For files to publish, add --public.",
        "yellow",
    )


def _export_public(place: Workspace, folder: Path, suffix: str, names: list[str]) -> None:
    from smel_core.config import load_settings
    from smel_core.reports.public import export_public

    settings = load_settings(place)
    done = export_public(place, settings, folder, suffix, names)
    count = "1 table" if len(done.rows) == 1 else f"{len(done.rows)} tables"
    say(f"Wrote {count}, their descriptions{'' if names else ' and explorer.html'} to {done.folder}")
    if done.draft:
        say(done.draft, "yellow")
    say(
        f"Groups of fewer than {settings.reports.min_group_size} teachers are withheld. "
        "README.txt states the rules, and what they do not guard against."
    )
