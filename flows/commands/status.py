"""`smel status`."""

from __future__ import annotations

from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from .common import WorkspaceArgument, console, opened, say

if TYPE_CHECKING:
    from smel_core.config import Settings
    from smel_core.delivery.ledger import Delivery
    from smel_core.delivery.runs import Run
    from smel_core.workspace import Workspace

_RUNS_SHOWN = 10


def status(workspace: WorkspaceArgument = Path()) -> None:
    """Show the runs and their gates, the deliveries, and when the next run is."""

    folder, settings = opened(workspace)
    for heading, lines in (*_history(folder, settings), ("Schedule", _schedule(folder, settings))):
        console.print(heading, style="bold")
        for line in "\n".join(lines).splitlines():
            say(f"  {line}".rstrip())


def _history(workspace: Workspace, settings: Settings) -> list[tuple[str, list[str]]]:
    from smel_core.delivery.ledger import Ledger
    from smel_core.delivery.mailing import plan, read_briefs
    from smel_core.delivery.runs import is_under_draft, latest_issued, read_runs
    from smel_core.delivery.summary import describe
    from smel_core.store.reading import read
    from smel_core.store.runs import DRAFT_NOTICE

    none_yet = [("Runs", ["None yet. `smel run` makes one."])]
    if not workspace.warehouse.exists():
        return none_yet
    with read(workspace) as warehouse:
        runs = read_runs(warehouse)
        deliveries = Ledger(workspace, warehouse).deliveries
        issued = latest_issued(runs)
        briefs = read_briefs(warehouse, issued, settings.email) if issued else ()
    if not runs:
        return none_yet
    lines = [_run(run) for run in reversed(runs[-_RUNS_SHOWN:])]
    if len(runs) > _RUNS_SHOWN:
        lines.append(f"And {len(runs) - _RUNS_SHOWN} earlier, in the view `runs`.")
    if any(run.is_draft for run in [run for run in runs if run.has_passed][-1:]):
        lines.insert(0, DRAFT_NOTICE)
    mail = _other_mail(deliveries, issued.school_year if issued else None)
    if issued and is_under_draft(issued, runs):
        mail.append(
            f"{issued.school_year}: a draft has replaced the final briefs. `smel run` makes new ones."
        )
    if issued and not any(brief.path for brief in briefs):
        mail.append(f"{issued.school_year}: the latest run has no briefs yet. `smel report` writes them.")
    elif issued:
        mail.append(describe(plan(issued, briefs, deliveries)))
    return [("Runs, latest first", lines), ("Deliveries", mail or ["None."])]


def _run(run: Run) -> str:
    year = f"as of {run.as_of}" if run.as_of is not None else f"school year {run.school_year or 'not known'}"
    gates = ["draft (--quick), with no test of convergence"] if run.is_draft else []
    if run.is_converged is not None:
        gate = "converged" if run.is_converged else "did NOT converge"
        if run.r_hat is not None and run.ess_bulk is not None:
            gate += f" (largest R-hat {run.r_hat:.3f}, smallest effective sample {run.ess_bulk:,.0f})"
        gates.append(gate)
    if run.status == "finished":
        gates.append(f"serious data warnings: {len(run.serious_warnings)}")
    if run.joint_status:
        gates.append(f"joint model {run.joint_status}")
    details = ["; ".join(gates), *(run.message or "").splitlines()]
    return "\n  ".join([f"{run.run_id}  {run.status}, {year}", *filter(None, details)])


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


def _schedule(workspace: Workspace, settings: Settings) -> list[str]:
    from ..schedule.diary import is_served, now, read_diary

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
        lines.append(f"{schedule.local(note.posted_at)}: {note.subject}. {note.text}")
    if diary and diary.unsent:
        lines.append(f"Notices that the operators have not yet been sent: {len(diary.unsent)}.")
    return lines
