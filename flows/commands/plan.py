"""`smel plan`: the budget plan again, for another budget, from the stored run."""

from pathlib import Path
from typing import Annotated

import typer

from smel_core.errors import InputError
from smel_core.workspace import Workspace

from .common import WorkspaceArgument, console, say

_TABLES = (
    *("ledger", "ledger_terms", "interventions", "district_scores"),
    *("budget_summary", "scholarship_coverage", "scholarship_returns"),
)


def plan(
    workspace: WorkspaceArgument = Path(),
    budget: Annotated[
        str | None,
        typer.Option(help="Dollars, such as 5000000, 5,000,000 or 5m. The run's own budget if left out."),
    ] = None,
    assumptions: Annotated[
        bool | None,
        typer.Option(
            "--assumptions/--no-assumptions",
            help="Whether to fund what rests only on the paper's assumptions. As in the run if left out.",
        ),
    ] = None,
    scholarship_target: Annotated[
        str | None, typer.Option(help="The scholarship coverage to price, such as 0.4 or 40%.")
    ] = None,
    every_row: Annotated[bool, typer.Option("--all", help="List every funded district.")] = False,
) -> None:
    """Show what buys the most teacher-years with a budget. Refits nothing and changes nothing."""
    dollars = None if budget is None else _dollars(budget)
    target = None if scholarship_target is None else _share(scholarship_target)

    from smel_core.policy.budget import plan_budget
    from smel_core.policy.coverage import price_target
    from smel_core.store.reading import read
    from smel_core.store.runs import draft_notice, latest_run

    from .plan_display import show_plan, show_scholarships

    with read(Workspace(workspace)) as warehouse:
        run = {name: warehouse.table(name) for name in _TABLES}
        notice = draft_notice(latest_run(warehouse))
    if run["budget_summary"].empty:
        raise InputError(f"{workspace}: no finished run has a ledger to plan from.\nRun `smel run` first.")
    stored = run["budget_summary"].iloc[0]
    result = plan_budget(
        run["ledger"],
        run["interventions"],
        int(stored["budget"]) if dollars is None else dollars,
        fund_assumptions=bool(stored["funds_assumptions"]) if assumptions is None else assumptions,
        is_default_budget=dollars is None and bool(stored["is_default_budget"]),
    )
    coverage = run["scholarship_coverage"]
    if target is not None:
        coverage = price_target(coverage, run["scholarship_returns"], target)
    if notice:
        say(notice, "yellow")
    show_plan(console, result, run["district_scores"], run["ledger_terms"]["horizon_years"].item(), every_row)
    show_scholarships(console, coverage.iloc[0])


def _dollars(text: str) -> int:
    from smel_core.config.policy import parse_dollars

    try:
        return parse_dollars(text)
    except ValueError as error:
        raise InputError(
            f"--budget {text!r}: {error}.\n"
            "A shell swallows $5: leave the dollar sign out, or quote it as '$5m'."
        ) from None


def _share(text: str) -> float:
    try:
        share = float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        share = 0
    if not 0 < share <= 1:
        raise InputError(
            f"--scholarship-target {text!r}: write a share above 0 and up to 1, such as 0.4 or 40%."
        )
    return share
