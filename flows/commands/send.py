"""`smel send`."""

from __future__ import annotations

from collections import Counter
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from smel_core.errors import InputError

from .common import WorkspaceArgument, opened, say

if TYPE_CHECKING:
    from smel_core.delivery.mailing import Letter
    from smel_core.delivery.smtp import Outcome


class Unknown(StrEnum):
    resend = "resend"
    arrived = "arrived"


def send(
    workspace: WorkspaceArgument = Path(),
    yes: Annotated[bool, typer.Option("--yes", help="Send. Without it, only previews are written.")] = False,
    test_to: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Send everything here instead, and mark nothing sent."),
    ] = None,
    run: Annotated[
        str | None, typer.Option(metavar="RUN_ID", help="This run, instead of the latest.")
    ] = None,
    district: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this district. May be repeated.")
    ] = None,
    corrected: Annotated[
        bool,
        typer.Option("--corrected", help="Also send to those who have an earlier version of their brief."),
    ] = False,
    unknown: Annotated[
        Unknown | None, typer.Option(help="Send messages of unknown fate again, or record that they arrived.")
    ] = None,
    sample: Annotated[
        int | None, typer.Option(metavar="N", help="With --test-to: only this many, from across the list.")
    ] = None,
    changed: Annotated[
        bool,
        typer.Option("--changed", help="Write again, and only to those whose own data or verdict changed."),
    ] = False,
    even_if_stale: Annotated[
        bool, typer.Option("--even-if-stale", help="Send briefs whose data or settings have since changed.")
    ] = False,
) -> None:
    """Email the latest run's briefs that have not yet been sent."""
    from smel_core.config.operations import mailbox
    from smel_core.delivery.errors import MailServerError
    from smel_core.delivery.sending import open_outbox
    from smel_core.delivery.summary import describe
    from smel_core.reports.comparison import describe_changes
    from smel_core.store.runs import DRAFT_NOTICE

    folder, settings = opened(workspace)
    try:
        test_to = None if test_to is None else mailbox(test_to).addr_spec
    except ValueError as error:
        raise InputError(f"--test-to: {error}.") from None
    if sample is not None and (test_to is None or sample < 1):
        raise InputError("--sample is a number of test messages.\nWrite:  --test-to ADDRESS --sample 3")
    if changed and corrected:
        raise InputError(
            "--changed writes to some of those whom --corrected would.\nGive one flag or the other."
        )

    is_unheld = even_if_stale or test_to is not None
    with open_outbox(folder, settings, run, district or (), even_if_stale=is_unheld) as outbox:
        say(f"Run {outbox.run.run_id}, school year {outbox.run.school_year}.", "bold")
        if outbox.run.is_draft:
            say(DRAFT_NOTICE, "yellow")
        if news := describe_changes(outbox.changes, outbox.run.run_id):
            say(news, "yellow")
        refusal = None if test_to else outbox.refusal
        if refusal and yes:
            raise InputError(refusal)
        for warning in outbox.run.serious_warnings:
            say(f"Serious warning about its data: {warning}", "yellow")
        if unknown is Unknown.arrived and yes and not test_to:
            outbox.mark_arrived(outbox.mailing().having("unknown"))
        mailing = outbox.mailing(
            corrected=corrected, resend_unknown=unknown is Unknown.resend, changed=changed
        )
        due, held = (
            [letter for letter in mailing.having(standing) if letter.change or not changed]
            for standing in ("due", "held")
        )
        if sample and sample < len(due):
            due = _spread(due, sample)

        for change in {letter.brief.district_id: letter.change for letter in due if letter.change}.values():
            say(str(change))
        if held:
            names = list(dict.fromkeys(letter.brief.name for letter in held))
            more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
            say(
                f"Held: {', '.join(names[:5])}{more}. To send them as they are, add --even-if-stale.",
                "yellow",
            )

        if not yes:
            outbox.write_previews(due, test_to)
            for letter in due:
                say(f"{'correct' if letter.is_correction else 'to send':<8} {_route(letter, test_to)}")
            say(describe(mailing))
            if due:
                then = f"\n{refusal}" if refusal else " To send them, add --yes."
                say(f"Nothing was sent. The previews are in {folder.outbox}.{then}", "bold")
            return

        counts: Counter[str] = Counter()

        def show(letter: Letter, outcome: Outcome) -> None:
            counts[outcome.status] += 1
            _show(f"{counts.total():>{len(str(len(due)))}}/{len(due)}", letter, outcome, test_to)

        try:
            outbox.send(due, test_to=test_to, on_progress=show, on_wait=lambda news: say(news, "yellow"))
        except MailServerError:
            if counts:
                say(f"Stopped after {counts.total()} of {len(due)}: {_tally(counts)}.", "bold")
            raise
        if test_to:
            say(f"Test to {test_to}: {_tally(counts)}. Nothing was marked as sent.", "bold")
            raise typer.Exit(0 if set(counts) <= {"sent"} else 1)
        mailing = outbox.mailing()
        say(f"This time: {_tally(counts)}.", "bold")
        say(describe(mailing))
    if held or not (set(counts) <= {"sent"} if changed else mailing.is_complete):
        raise typer.Exit(1)


def _spread(letters: list[Letter], count: int) -> list[Letter]:
    """Evenly spaced, after the state brief if it is among them."""
    letters = sorted(letters, key=lambda letter: letter.brief.district_id is not None)
    return [letters[number * len(letters) // count] for number in range(count)]


def _tally(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {status}" for status, count in counts.items()) or "nothing was due"


def _route(letter: Letter, test_to: str | None) -> str:
    to = f"{test_to}, in place of {letter.recipient}" if test_to else letter.recipient
    return f"{letter.brief.name} -> {to}"


def _show(position: str, letter: Letter, outcome: Outcome, test_to: str | None) -> None:
    route = _route(letter, test_to)
    say(f"{position} {outcome.status:<8} {route}", None if outcome.status == "sent" else "red")
    if outcome.status != "sent":
        say(f"{'':<{len(position) + 9}} {outcome.detail}")
