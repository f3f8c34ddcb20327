"""`smel run`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from .common import WorkspaceArgument, opened

AsOf = Annotated[
    int | None,
    typer.Option(metavar="YEAR", help="Run as if no later school year had arrived. 2023-24 is 2024."),
]
NoBriefs = Annotated[
    bool, typer.Option("--no-briefs", help="Publish the run with no PDF. `smel report` writes them later.")
]
Quick = Annotated[
    bool,
    typer.Option(
        "--quick", help="Make a draft: fit by a fast approximation. It is marked as one, and is not mailed."
    ),
]
Amend = Annotated[
    bool,
    typer.Option(
        "--amend", help="Keep the last run's statewide fit, and update only the districts whose data changed."
    ),
]


def run(
    workspace: WorkspaceArgument = Path(),
    as_of: AsOf = None,
    no_briefs: NoBriefs = False,
    quick: Quick = False,
    amend: Amend = False,
) -> None:
    """Load the inbox, fit the models, score the districts and write their briefs."""

    from ..server import prefect_server

    # Bad settings need not wait for Prefect to start.
    opened(workspace)
    options = workspace.resolve(), as_of, not no_briefs, quick
    # A temporary server would keep no record of these short runs, and takes seconds to start.
    if (amend or quick) and not os.environ.get("PREFECT_API_URL"):
        from ..annual import amending, whole

        (amending.amend if amend else whole.annual)(*options)
        return
    with prefect_server(preload=["smel_flows.annual.flow"]):
        from ..annual import flow

        (flow.amend if amend else flow.annual)(*options)
