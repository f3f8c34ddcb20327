"""The steps of a whole run, in order, from the inbox to published scores and briefs."""

from pathlib import Path

from smel_core.workspace import Workspace

from . import tasks
from .frame import report, started
from .results import Results


def annual(workspace: Path, as_of: int | None, briefs: bool, quick: bool, in_prefect: bool = False) -> str:
    """See `flow.annual`."""
    folder = Workspace(workspace)
    with started(folder, as_of, briefs, quick, in_prefect) as run:
        made = Results()
        tasks.ingest(run, made)
        tasks.backtest(run, made)
        tasks.learn(run, made)
        tasks.fit_retention(run, made)
        tasks.diagnose(run, made)
        tasks.compare_programmes(run, made)
        tasks.fit_joint(run, made)
        tasks.score(run, made)
        tasks.staff(run, made)
        tasks.advise(run, made)
        tasks.finish(run, made)
        del made  # briefs come from the warehouse alone, and their workers need the memory
        (tasks.render if briefs else tasks.tabulate)(run)
        tasks.publish(run)
    report(run)
    return run.id
