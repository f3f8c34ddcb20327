"""The budget plan as `smel plan` prints it."""

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from smel_core.policy.budget import DEFAULT_PER_TEACHER, BudgetPlan

ROWS_SHOWN = 25
_EVIDENCE = {
    "association": "an association in this state's data",
    "assumption": "the paper's assumption",
    "study": "a published study",
    "measured": "this state's own results",
    "agency": "the agency's own figure",
}
_NO_NUMBER = {
    "switched_off": "scholarship_expansion is switched off",
    "no_covariate": "the extracts do not show teachers both with and without a scholarship",
    "no_evidence": "scholarship_expansion has no effect to price",
    "no_price": "scholarship_expansion has no price",
    "out_of_reach": "stopping every exit would not give scholarship_expansion its tenure_gain",
    "too_few_teachers": "too few teachers are counted (see policy.scholarship_among)",
}


def show_plan(
    console: Console, plan: BudgetPlan, scores: pd.DataFrame, horizon: int, every_row: bool
) -> None:
    total = plan.budget_summary.iloc[0]
    default = f" (none is set, so ${DEFAULT_PER_TEACHER} a teacher)" if total["is_default_budget"] else ""
    console.print(f"Budget: {_money(total['budget'])}{default}", style="bold")
    if plan.budget_plan.empty:
        console.print(
            "It funds nothing: no package that applies to a district and gains anything fits within it."
            + ("" if total["funds_assumptions"] else " --assumptions adds the paper's scenarios.")
        )
        return
    console.print(
        f"Sets aside {_money(total['commitment'])} for {total['teachers']:,} places in "
        f"{total['districts']:,} of {len(scores):,} districts, and leaves {_money(total['unspent'])}.\n"
        f"Over {horizon} years it gains {_teacher_years(total)}.\n"
        f"The expected outlay is {_money(total['cost'])}, or {_money(total['cost_per_teacher_year'])} a "
        f"teacher-year. Fewer replacements save {_money(total['cash_saved'])}.\n{_verdict(total)}"
    )
    if total["share_assumed"] > 0:
        console.print(
            f"{total['share_assumed']:.0%} of the gain rests on the paper's assumptions, which no study has "
            "confirmed. --no-assumptions plans without them.",
            style="yellow",
        )
    console.print(_table(plan.budget_packages, {"Package": "title", "Evidence": "evidence"}))

    rows = plan.budget_plan.merge(scores[["district_id", "district_name"]], on="district_id", how="left")
    names = rows["district_id"] + (" " + rows["district_name"].astype("string")).fillna("")
    rows["district"] = names + rows["is_state_mix"].map({True: " *", False: ""})
    shown = rows if every_row else rows.head(ROWS_SHOWN)
    console.print(_table(shown, {"District": "district", "Package": "intervention"}))
    if shown["is_state_mix"].any():
        console.print(
            "* A planning figure: the district has few such teachers, so the state's mix stands in."
        )
    if len(shown) < len(rows):
        console.print(f"{len(rows) - len(shown):,} more rows: add --all to list them.")


def show_scholarships(console: Console, coverage: pd.Series) -> None:
    if pd.notna(coverage["no_number_reason"]):
        console.print(f"\nScholarship coverage is not priced: {_NO_NUMBER[coverage['no_number_reason']]}.")
        return
    among = f"teachers flagged {coverage['among']}" if pd.notna(coverage["among"]) else "teachers"
    now = f"\nScholarships cover {coverage['coverage']:.1%} of {coverage['teachers']:,} {among}"
    if coverage["scholarships"] == 0:
        console.print(f"{now}, which meets the target of {coverage['target']:.1%}.")
        return
    console.print(
        f"{now}. Reaching {coverage['target']:.1%} takes {coverage['scholarships']:,} more, which would fill "
        f"{coverage['years_of_hiring']:.1f} years of vacancies and cost {_money(coverage['cost'])} outside "
        f"the budget. That gains {_teacher_years(coverage)}, going by {_EVIDENCE[coverage['evidence']]}. "
        f"{_verdict(coverage)}"
    )


def _table(rows: pd.DataFrame, labels: dict[str, str]) -> Table:
    figures = ("Places", "Set aside", "Teacher-\nyears", "Cost of\neach")
    table = Table(
        *(Column(label, overflow="fold") for label in labels),
        *(Column(figure, justify="right", no_wrap=True) for figure in figures),
        box=box.SIMPLE_HEAD,
        pad_edge=False,
    )
    for row in rows.to_dict("records"):
        table.add_row(
            *(Text(row[column]) for column in labels.values()),
            f"{row['teachers']:,}",
            _money(row["commitment"]),
            f"{row['teacher_years_gained']:,.1f}",
            _money(row["cost_per_teacher_year"]),
        )
    return table


def _teacher_years(row: pd.Series) -> str:
    gained, lo, hi = (round(row[f"teacher_years_gained{end}"]) for end in ("", "_lo", "_hi"))
    return f"{gained:,} teacher-years (range {lo:,} to {hi:,})"


def _verdict(row: pd.Series) -> str:
    pays = "pays" if row["npv"] >= 0 else "does not pay"
    return f"It {pays} for itself in cash: the net present value is {_money(row['npv'])}."


def _money(dollars: float) -> str:
    return f"{'-' if round(dollars) < 0 else ''}${abs(dollars):,.0f}"
