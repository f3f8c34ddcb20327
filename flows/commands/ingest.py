"""`smel ingest`, and how an ingest's findings are shown."""

from __future__ import annotations

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from .common import WorkspaceArgument, console, opened, say

if TYPE_CHECKING:
    from collections.abc import Sequence

    from smel_core.extracts.problems import Problem
    from smel_core.store.ingest import IngestReport

_STYLES = {"serious": "bold red", "warning": "yellow", "info": "dim"}
_MOST_ROLES = 25


def ingest(workspace: WorkspaceArgument = Path()) -> None:
    """Load the inbox and bring teacher_years up to date."""
    from smel_core.store import ingest as store
    from smel_core.store.draft import draft

    folder, settings = opened(workspace)
    with draft(folder) as copy:
        report = store.ingest(copy, folder, settings)
        copy.publish()
    show_report(report)
    say(f"The warehouse is {folder.warehouse}")


def show_report(report: IngestReport) -> None:
    """What changed, who counts as a teacher, and the first problem or two of each kind."""
    for change in report.changes or ["No file is new or changed."]:
        say(change)
    show_roles(report)
    show_issues([issue for issue in report.issues if issue.severity != "info"], most=2)
    if notes := dict.fromkeys(issue.code for issue in report.issues if issue.severity == "info"):
        say(f"Also noted in data_issues: {', '.join(notes)}.", "dim")
    teachers = "; ".join(f"{count:,} in {year}" for year, count in report.years.items())
    say(f"Teachers: {teachers or 'none'}.", "bold")


def show_roles(report: IngestReport) -> None:
    for heading, roles in (("taken as teaching", report.roles_taken), ("left out", report.roles_left)):
        if roles:
            names = [f"{role} ({rows:,})" for role, rows in list(roles.items())[:_MOST_ROLES]]
            more = f", and {len(roles) - _MOST_ROLES} rarer ones" if len(roles) > _MOST_ROLES else ""
            say(f"Roles {heading}, with their rows: {', '.join(names)}{more}.")


def show_issues(issues: Sequence[Problem], most: int | None = None) -> None:
    """`issues` come sorted by severity and code."""
    for (severity, code), group in groupby(issues, lambda issue: (issue.severity, issue.code)):
        alike = list(group)
        console.print(f"{severity}: {code}", style=_STYLES[severity])
        for issue in alike[:most]:
            say(f"  {issue.message}")
        if most is not None and len(alike) > most:
            console.print(f"  ... and {len(alike) - most:,} more in data_issues.")
