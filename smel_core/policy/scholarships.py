"""How many teachers hold a scholarship, and what one more would gain."""

import pandas as pd

from smel_core.config.policy import PolicySettings
from smel_core.models.protocol import FittedModel
from smel_core.thresholds import LIMITS

from .cohorts import Staff
from .coverage import RETURNS, price_target
from .intervals import with_interval
from .programmes import NoNumber, Programme

ENTRY, FLAG = "scholarship_expansion", "scholarship"


def assess_coverage(
    staff: Staff,
    fit: FittedModel,
    outcome: Programme | NoNumber | None,
    interventions: pd.DataFrame,
    policy: PolicySettings,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables `scholarship_coverage` and `scholarship_returns`. `outcome` is that of ENTRY."""

    def no_number(reason: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        row = {"no_number_reason": reason, "target": policy.scholarship_target}
        return pd.DataFrame([row]), pd.DataFrame({"vacancies": []})

    if not isinstance(outcome, Programme):
        return no_number(outcome or "switched_off")
    if FLAG not in staff.flags:
        return no_number("no_covariate")
    among = [flag for flag in policy.scholarship_among if flag in staff.flags]
    counted = (staff.rows[among] == 1).all(axis=1) & staff.rows[FLAG].notna()
    others = staff.count(counted & (staff.rows[FLAG] == 0))
    teachers = staff.count(counted).sum()
    holders = teachers - others.sum()
    if others.sum() < LIMITS.fewest_teachers:
        return no_number("too_few_teachers")

    # New holders go where the teachers without a scholarship are now.
    weights, appraisal = others / others.sum(), outcome.appraisal
    central, draws = appraisal.returns(appraisal.central), appraisal.returns(appraisal.draws)
    columns = {"vacancies": staff.expected_exits(counted, fit, 1).sum()}
    for name in RETURNS:
        columns |= with_interval(name, central[name] @ weights, draws[name] @ weights)
    returns = pd.DataFrame({name: [float(value)] for name, value in columns.items()})
    coverage = interventions.loc[interventions["intervention"] == ENTRY, ["evidence", "cost_per_teacher"]]
    coverage = coverage.reset_index(drop=True).assign(
        no_number_reason=None,
        among=", ".join(among) or None,
        teachers=int(teachers),
        coverage=holders / teachers,
    )
    return price_target(coverage, returns, policy.scholarship_target), returns
