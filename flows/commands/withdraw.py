"""`smel withdraw`."""

from pathlib import Path
from typing import Annotated

import typer

from .common import WorkspaceArgument, opened, say
from .ingest import show_report


def withdraw(
    file: Annotated[str, typer.Argument(help="A loaded file, as the view `loads` names it.")],
    workspace: WorkspaceArgument = Path(),
    year: Annotated[int | None, typer.Option(help="Withdraw only this school year's rows.")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Let the next ingest load the file again.")] = False,
) -> None:
    """Take a loaded file's rows out of the warehouse. Published results stay as they are.

    So do the scores of single teachers. To remove a person or a year for good, use `smel forget`.
    """
    from smel_core.store import ingest as store
    from smel_core.store.draft import draft
    from smel_core.store.replacing import forget_withdrawal

    folder, settings = opened(workspace)
    with draft(folder) as copy:
        if undo:
            message = forget_withdrawal(copy, file)
            copy.publish()
            say(message)
        else:
            report = store.withdraw(copy, settings, file, year)
            copy.publish()
            show_report(report)
