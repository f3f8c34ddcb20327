"""Which places, in which districts, buy the most teacher-years with a given budget."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from smel_core.errors import SmelError

DEFAULT_PER_TEACHER = 200  # dollars, where the agency sets no budget
FEWEST_PLACES = 10  # a package is not funded in part for fewer teachers than this
NODE_LIMIT = 500  # and no time limit, which would make the plan depend on the machine

# A teacher belongs to one pool, and a district may fund one package from each.
_POOLS = {
    "early_career": ["early_career"],
    "experienced": ["experienced"],
    **{audience: ["early_career", "experienced"] for audience in ("all", "focus_schools", "focus_subjects")},
    "new_hires": ["new_hires"],
}
_SCALED = [
    *("cost", "teacher_years_gained", "teacher_years_gained_lo", "teacher_years_gained_hi"),
    *("replacements_avoided", "cash_saved", "npv"),
]


@dataclass(frozen=True)
class BudgetPlan:
    budget_plan: pd.DataFrame
    budget_packages: pd.DataFrame
    budget_summary: pd.DataFrame


def plan_budget(
    ledger: pd.DataFrame,
    interventions: pd.DataFrame,
    budget: int,
    *,
    fund_assumptions: bool = False,
    is_default_budget: bool = False,
) -> BudgetPlan:
    """The plan for `budget` whole dollars, from the tables `ledger` and `interventions`.

    It budgets each place at its full price, so it holds even if no teacher leaves.
    """
    described = interventions[["intervention", "title", "evidence", "audience", "cost_per_teacher"]]
    offers = ledger[ledger["applies"].astype(bool) & (ledger["teacher_years_gained"] > 0)]
    offers = offers.merge(described, on="intervention", suffixes=("_here", ""))
    if "cost_per_teacher_here" in offers:
        prices = offers[["cost_per_teacher_here", "cost_per_teacher"]].astype(float)
        offers["cost_per_teacher"] = prices.bfill(axis=1).iloc[:, 0]
    if not fund_assumptions:
        offers = offers[offers["evidence"] != "assumption"]
    offers = offers.sort_values(["district_id", "intervention"], ignore_index=True)
    offers = offers.astype({"teachers": "int64", "cost_per_teacher": "int64"} | dict.fromkeys(_SCALED, float))

    places, gap = _best_places(offers, budget)
    plan = offers[["district_id", "intervention", "title", "evidence", "is_state_mix"]].assign(
        teachers=places,
        share_funded=places / offers["teachers"],
        commitment=places * offers["cost_per_teacher"],
    )
    plan[_SCALED] = offers[_SCALED].mul(plan["share_funded"], axis=0)
    plan = _by_value(plan[places > 0])
    plan["rank"] = plan.index + 1

    summed = ["teachers", "commitment", *_SCALED]
    by_package = plan.groupby(["intervention", "title", "evidence"])
    packages = by_package[summed].sum().assign(districts=by_package.size()).reset_index()
    summary = _by_value(pd.DataFrame({name: [plan[name].sum()] for name in summed}))
    assumed = plan.loc[plan["evidence"] == "assumption", "teacher_years_gained"].sum()
    summary = summary.assign(
        budget=budget,
        is_default_budget=is_default_budget,
        funds_assumptions=fund_assumptions,
        unspent=budget - summary["commitment"],
        districts=plan["district_id"].nunique(),
        solver_gap=gap,
        share_assumed=assumed / summary["teacher_years_gained"],
    )
    return BudgetPlan(plan, _by_value(packages), summary)


def _by_value(rows: pd.DataFrame) -> pd.DataFrame:
    priced = rows.assign(cost_per_teacher_year=rows["cost"] / rows["teacher_years_gained"])
    return priced.sort_values("cost_per_teacher_year", kind="stable", ignore_index=True)


def _best_places(offers: pd.DataFrame, budget: int) -> tuple[np.ndarray, float]:
    """Whole places n and switches y that maximise the gain, with fewest y <= n <= offered y.

    Gives n, and the share by which the solver could not rule out a greater gain.
    """
    count = len(offers)
    if count == 0:
        return np.zeros(0, dtype=np.int64), 0.0
    offered, price = offers["teachers"].to_numpy(), offers["cost_per_teacher"].to_numpy()
    gain = offers["teacher_years_gained"].to_numpy() / offered
    # In units of the prices' common divisor every sum is a small whole number, so the solver's
    # tolerance is far less than the least possible overspend.
    unit = max(int(np.gcd.reduce(price)), 1)
    identity, pools = sparse.eye_array(count), _pools(offers)
    matrix = sparse.block_array(
        [
            [sparse.coo_array([price // unit]), None],
            [identity, -sparse.diags_array(offered.astype(float))],
            [-identity, sparse.diags_array(np.minimum(offered, FEWEST_PLACES).astype(float))],
            [None, pools],
        ]
    )
    limits = np.concatenate([[budget // unit], np.zeros(2 * count), np.ones(pools.shape[0])])
    result = milp(
        np.concatenate([-gain, np.zeros(count)]),
        constraints=LinearConstraint(matrix, ub=limits),
        integrality=np.ones(2 * count),
        bounds=Bounds(0, np.concatenate([offered, np.ones(count)])),
        options={"mip_rel_gap": 1e-6, "node_limit": NODE_LIMIT},
    )
    places = None if result.x is None else np.rint(result.x[:count]).astype(np.int64)
    if places is None or places @ price > budget:
        raise SmelError(
            f"The solver found no plan within ${budget:,}: {result.message}\nTry a rounder budget."
        )
    return places, result.mip_gap


def _pools(offers: pd.DataFrame) -> sparse.coo_array:
    """A row for each district's pool of teachers, marking the offers that draw on it."""
    drawn = offers[["district_id"]].assign(pool=offers["audience"].map(_POOLS)).explode("pool")
    row = drawn.groupby(["district_id", "pool"]).ngroup().to_numpy()
    return sparse.coo_array((np.ones(len(row)), (row, drawn.index.to_numpy())))
