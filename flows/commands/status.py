"""`smel status`."""

from __future__ import annotations

from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .common import WorkspaceArgument, console, opened, say

if TYPE_CHECKING:
    from smel_core.config import Settings
    from smel_core.delivery.ledger import Delivery
    from smel_core.delivery.runs import Run
    from smel_core.store.connection import Warehouse
    from smel_core.workspace import Workspace

_RUNS_SHOWN, _LINES_SHOWN = 3, 3  # so that it fits on a screen


def status(
    workspace: WorkspaceArgument = Path(),
    everything: Annotated[
        bool, typer.Option("--all", help="List every run, and every message or district that needs a person.")
    ] = False,
    check: Annotated[
        bool,
        typer.Option(
            "--check",
            help="For a monitor: print one line, and exit with 3 if waiting, 4 failed or 5 overdue.",
        ),
    ] = False,
) -> None:
    """Show the runs and their gates, what has changed since, the deliveries, and when the next run is."""

    folder, settings = opened(workspace)
    if check:
        from ..schedule.health import health

        state, why = health(folder, settings)
        say(f"{state.name}: {why}.")
        raise typer.Exit(int(state))
    for heading, lines in (
        *_history(folder, settings, everything),
        ("Schedule", _schedule(folder, settings, everything)),
    ):
        console.print(heading, style="bold")
        for line in filter(None, "\n".join(lines).splitlines()):
            say(f"  {line}".rstrip())


def _history(workspace: Workspace, settings: Settings, everything: bool) -> list[tuple[str, list[str]]]:
    from smel_core.delivery.runs import read_runs
    from smel_core.store.reading import read
    from smel_core.store.runs import DRAFT_NOTICE

    none_yet = [("Runs", ["None yet. `smel run` makes one."])]
    if not workspace.warehouse.exists():
        return none_yet
    with read(workspace, upgraded=True) as warehouse:
        if not (runs := read_runs(warehouse)):
            return none_yet
        shown = runs if everything else runs[-_RUNS_SHOWN:]
        lines = [_run(run, is_whole=everything or run is runs[-1]) for run in reversed(shown)]
        if len(runs) > len(shown):
            lines.append(f"And {len(runs) - len(shown)} earlier, which `smel status --all` lists.")
        parts = [("Runs, latest first", lines)]
        for latest in [run for run in runs if run.has_passed][-1:]:
            if latest.is_draft:
                lines.insert(0, DRAFT_NOTICE)
            parts.append(("Review", _review(warehouse, workspace, settings, latest)))
        mail = _mail(warehouse, workspace, settings, runs, None if everything else _LINES_SHOWN)
    return [*parts, ("Deliveries", mail or ["None."])]


def _run(run: Run, is_whole: bool) -> str:
    year = f"as of {run.as_of}" if run.as_of is not None else f"school year {run.school_year or 'not known'}"
    year += f", amending {run.amends}" if run.amends else ""
    year += ", a draft" if run.is_draft else ""
    details = [run.gates, *(run.message or "").splitlines()] if is_whole else []
    return "\n  ".join([f"{run.run_id}  {run.status}, {year}", *filter(None, details)])


def _review(warehouse: Warehouse, workspace: Workspace, settings: Settings, run: Run) -> list[str]:
    from smel_core.reports.comparison import describe_changes
    from smel_core.store import approvals, changes

    since = changes.since(warehouse, workspace, settings, run.run_id)
    approval = approvals.of_run(warehouse, workspace, settings, run.run_id)
    return [
        describe_changes(since, run.run_id) or "The data and settings are those of the latest results.",
        approvals.awaited(warehouse, workspace, settings, run.run_id)
        or f"Run {run.run_id} {approval or 'has not been signed off'}.",
    ]


def _mail(
    warehouse: Warehouse, workspace: Workspace, settings: Settings, runs: list[Run], most: int | None
) -> list[str]:
    from smel_core.delivery.ledger import Ledger
    from smel_core.delivery.mailing import plan, read_briefs, read_news
    from smel_core.delivery.runs import is_under_draft, latest_issued
    from smel_core.delivery.summary import describe
    from smel_core.store import changes

    deliveries, issued = Ledger(workspace, warehouse).deliveries, latest_issued(runs)
    mail = _other_mail(deliveries, issued.school_year if issued else None)[-(most or 0) :]
    if not issued:
        return mail
    if is_under_draft(issued, runs):
        mail.append(
            f"{issued.school_year}: a draft has replaced the final briefs. `smel run` makes new ones."
        )
    briefs = read_briefs(warehouse, issued, settings.email)
    if not any(brief.path for brief in briefs):
        return [*mail, f"{issued.school_year}: the latest run has no briefs yet. `smel report` writes them."]
    news = read_news(warehouse, issued, deliveries)
    stale = changes.since(warehouse, workspace, settings, issued.run_id)
    return [*mail, describe(plan(issued, briefs, deliveries, news=news, stale=stale), most)]


def _other_mail(deliveries: list[Delivery], shown: int | None) -> list[str]:
    """The counts of drafts, and of the final briefs of each year but one."""
    mailings: dict[str, Counter[str]] = defaultdict(Counter)
    for delivery in deliveries:
        if delivery.is_draft or delivery.school_year != shown:
            mailings[f"{delivery.school_year}{', drafts' * delivery.is_draft}"][delivery.status] += 1
    return [
        f"{name}: " + ", ".join(f"{count} {state}" for state, count in counts.most_common())
        for name, counts in sorted(mailings.items())
    ]


def _schedule(workspace: Workspace, settings: Settings, everything: bool) -> list[str]:
    from ..schedule import memo
    from ..schedule.diary import is_served, now, read_diary
    from ..schedule.reporter import login_words

    schedule = settings.schedule
    diary, is_up = read_diary(workspace), is_served(workspace)
    lines = []
    moment = schedule.due_after(now())
    if diary and diary.follows(schedule):
        moment = diary.next_try(schedule)
    elif is_up:
        lines.append("[schedule] has changed. Restart `smel serve` for the time below to apply.")
    lines.append(f"Next run: {schedule.local(moment)}{' (overdue)' if moment <= now() else ''}.")
    if is_up is False:
        lines.append("`smel serve` is not running, so no run will start by itself.")
    elif diary and diary.is_running:
        lines = ["A run is under way."]
    if diary and (note := diary.last_note):
        said = f"{schedule.local(note.posted_at)}: {note.subject}. {note.text}".splitlines()
        if said[_LINES_SHOWN + 1 :] and not everything:
            said[_LINES_SHOWN:] = ["`smel status --all` has the rest."]
        lines += said
    if refusal := memo.refused_login(workspace, settings.email):
        lines.append(login_words(refusal, schedule))
    if diary and diary.unsent:
        lines.append(f"Notices that the operators have not yet been sent: {len(diary.unsent)}.")
    return lines
