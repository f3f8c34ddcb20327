"""`smel init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from .common import WorkspaceArgument, console, say


def init(
    workspace: WorkspaceArgument = Path(),
    name: Annotated[str | None, typer.Option(help="The agency's name, as briefs should print it.")] = None,
) -> None:
    """Write a commented smel.toml, proposing a column mapping from any files in the inbox."""
    from smel_core.config.inputs import KINDS
    from smel_core.errors import InputError
    from smel_core.extracts.inbox import find_extracts, stray_files
    from smel_core.extracts.proposal import DEFAULT_NAME, propose
    from smel_core.workspace import Workspace

    if workspace.exists() and not workspace.is_dir():
        raise InputError(f"{workspace}: this is a file.\nName the workspace's folder.")
    place = Workspace(workspace)
    for kind in KINDS:
        (place.inbox / kind).mkdir(parents=True, exist_ok=True)
    extracts = find_extracts(place)
    name = (name or "").strip() or DEFAULT_NAME
    proposal = propose(extracts, name)

    target = place.settings_file
    unedited = {proposal.text, propose([]).text, propose([], name).text}
    if target.exists() and target.read_text("utf-8", "replace") not in unedited:
        console.print(f"{target} is yours, and was not changed. Copy what you want from the proposal.")
        target = target.with_name("smel.proposed.toml")
    target.write_text(proposal.text, encoding="utf-8")
    say(f"Wrote {target}.")

    if proposal.guesses:
        console.print("\nGuessed, for you to check:", style="bold")
        say("\n".join(f"  {guess}" for guess in proposal.guesses))
    for fault in (*proposal.faults, *(problem.message for problem in stray_files(place))):
        say(f"\n{fault}", "yellow")
    named = "" if workspace == Path() else f" {shlex.quote(str(workspace))}"
    if extracts:
        say(f"\nNext, run `smel check{named}`.")
    else:
        say(f"Put the staff rosters in {place.inbox / 'hr'}, then run `smel init{named}` again.")
