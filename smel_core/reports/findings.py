"""What the latest run found and where its files are, in plain text."""

from smel_core.store import sql
from smel_core.store.connection import Warehouse
from smel_core.store.runs import draft_notice, latest_run
from smel_core.workspace import Workspace

from .pages import Templates


def findings(warehouse: Warehouse, workspace: Workspace) -> str:
    (facts,) = warehouse.rows(sql.source("queries/findings.sql"))
    folder = workspace.reports / str(facts["school_year"])
    notice = draft_notice(latest_run(warehouse))
    # An agency's copy of an earlier release's summary would say that a draft converged.
    name = "smel/findings.txt" if notice else "findings.txt"
    return Templates(workspace.templates).render(
        name, **facts, draft=notice, folder=str(folder), warehouse=str(workspace.warehouse)
    )
