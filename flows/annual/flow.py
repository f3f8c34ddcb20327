"""A whole run and an amendment, as Prefect flows."""

from pathlib import Path

from prefect import flow

from ..withholding import withholding
from . import amending, whole


@flow(name="annual", persist_result=False)
@withholding
def annual(workspace: Path, as_of: int | None = None, briefs: bool = True, quick: bool = False) -> str:
    """Runs everything on a workspace and gives the run's id.

    With `as_of`, no later year has any effect. Without `briefs`, the run is published with no PDF.
    With `quick` it is a draft, whose fit is the Laplace approximation.
    """
    return whole.annual(workspace, as_of, briefs, quick, in_prefect=True)


@flow(name="amend", persist_result=False)
@withholding
def amend(workspace: Path, as_of: int | None = None, briefs: bool = True, quick: bool = False) -> str:
    """Updates the districts whose data have changed since the last run, and gives the latest run's id.

    It keeps that run's statewide fit, its backtest, and every other district's results and brief. If no
    district's data have changed, it only loads the inbox. It is a draft if that run is, and `quick` is
    refused if it is not.
    """
    return amending.amend(workspace, as_of, briefs, quick, in_prefect=True)
