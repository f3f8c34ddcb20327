"""Retention scores for districts, the state and current teachers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smel_core.config.model import ScoreSettings
from smel_core.evaluation.verdicts import judge, ranks
from smel_core.inference.convergence import Convergence, assess
from smel_core.inference.intervals import summarise
from smel_core.models.forecast import count_interval, follow, mean_staying
from smel_core.models.panel import distinct, latest
from smel_core.models.protocol import FittedModel, ResidualLifeModel, SampledModel
from smel_core.threads import in_threads

from .bands import classify
from .entrants import Entrants, drivers

CURVE_YEARS = 10
HORIZONS = (1, 3)
TEACHER_DRAWS = 100
STAFF_DRAWS = 1000  # for today's staff, whose rows are many
BLOCK = 1000  # rows of staff at a time


@dataclass(frozen=True)
class Scores:
    """`teacher_scores` is keyed by the panel's `teacher`."""

    district_scores: pd.DataFrame
    state_scores: pd.DataFrame
    retention_curves: pd.DataFrame
    district_drivers: pd.DataFrame
    teacher_scores: pd.DataFrame


def check_convergence(panel: pd.DataFrame, fit: SampledModel) -> Convergence:
    """The gate for a retention fit. Scores are checked without new shocks, whose noise would flatter them."""
    entrants = Entrants.of(panel, fit.design)
    scores = zip(map(_quantity, entrants.districts["district_id"]), entrants.retention(fit).T, strict=True)
    parameters, by_district = (
        {name: draws.reshape(fit.chains, -1) for name, draws in named}
        for named in (fit.parameters().items(), scores)
    )
    return assess("retention", parameters, fit.divergences, by_district)


def score(
    panel: pd.DataFrame,
    fit: FittedModel,
    settings: ScoreSettings | None = None,
    seed: int = 1,
    convergence: Convergence | None = None,
    career_model: FittedModel | None = None,
) -> Scores:
    """Score every district that has teachers in the panel's last school year.

    `convergence` is the fit's `check_convergence`, if that has been made already. Where `fit` is not PMRL,
    a `career_model` that is gives what only PMRL can: remaining years, the district effect, and mixing.
    """
    career_model, settings = career_model or fit, settings or ScoreSettings()
    current, entrants = latest(panel), Entrants.of(panel, fit.design)
    inputs = dict.fromkeys(fit.design.inputs(current) + career_model.design.inputs(current))
    staff, staff_row = distinct(current, ["district_id", *inputs, "career_year"])
    count, ids, weights = staff["count"].to_numpy(), entrants.districts["district_id"], entrants.weights

    outlooks, curves, by_row = [], [], np.full((len(staff), 3), np.nan)
    state_curve, state_leavers = np.zeros((CURVE_YEARS, 1)), np.zeros((len(HORIZONS), 1))
    new = mean_staying(fit, entrants.rows, CURVE_YEARS, seed)
    thinned = fit.thin(STAFF_DRAWS)
    serving = follow(thinned, staff, dict.fromkeys(HORIZONS, count), seed)
    for district_id, weight, curve, (rows, staying, leavers) in zip(ids, weights, new, serving, strict=True):
        by_row[rows, :2] = staying.T
        state_curve, state_leavers = state_curve + weight * curve, state_leavers + leavers
        bands = classify(curve[2], settings)
        outlooks.append(_outlook(curve, leavers, staying, count[rows]) | bands)
        curves.append(_curve_table(district_id, curve))
    state = _outlook(state_curve, state_leavers, by_row[:, :2].T, count)
    state |= entrants.districts[["teachers", "early_career_teachers"]].sum().to_dict()

    year = int(current["school_year"].iloc[0])
    observed = panel.groupby("district_id", observed=True)["exited"].count().rename(str)
    table = entrants.districts.join(pd.DataFrame(outlooks)).assign(
        school_year=year, **_record(entrants, fit, career_model), observed_teacher_years=ids.map(observed)
    )
    table[["r_hat", "ess_bulk"]] = np.nan
    if isinstance(career_model, SampledModel) and career_model.chains > 1:
        checked = (convergence or check_convergence(panel, career_model)).table.groupby("quantity").tail(1)
        mixing = checked.set_index("quantity").loc[ids.map(_quantity)]
        table[["r_hat", "ess_bulk"]] = mixing[["r_hat", "ess_bulk"]].to_numpy()
    verdicts = judge(thinned, staff, panel, settings, table["staff_retention_3y"].to_numpy())
    state["median_retention_3y"] = verdicts.pop("median_retention_3y").iloc[0]
    table = table.join(
        [verdicts, ranks("risk_rank", table["retention_3y"].to_numpy(), entrants.retention(thinned))]
    )

    if isinstance(few_draws := career_model.thin(TEACHER_DRAWS), ResidualLifeModel):
        blocks = (staff.iloc[start : start + BLOCK] for start in range(0, len(staff), BLOCK))
        remaining = in_threads(few_draws.expected_remaining_years, blocks)
        by_row[:, 2] = np.concatenate([draws.mean(axis=0) for draws in remaining])
    teachers = current[["teacher", "district_id", "career_year"]].reset_index(drop=True)
    teachers[["retention_1y", "retention_3y", "expected_remaining_years"]] = by_row[staff_row]
    return Scores(
        district_scores=table,
        state_scores=pd.DataFrame([{"districts": len(table), "school_year": year, **state}]),
        retention_curves=pd.concat([_curve_table(None, state_curve), *curves], ignore_index=True),
        district_drivers=drivers(entrants, weights, fit),
        teacher_scores=teachers,
    )


def _quantity(district_id: str) -> str:
    return f"retention_3y[{district_id}]"


def _record(entrants: Entrants, fit: FittedModel, career_model: FittedModel) -> dict[str, Any]:
    """What each district's own record does to its teachers' stay, and how well that is known."""
    own = entrants.record_effect(fit.thin(STAFF_DRAWS))
    effect, prior_variance = np.full_like(own, np.nan), np.full(1, np.nan)
    if isinstance(career_model, ResidualLifeModel):
        average = entrants.districts[["district_id"]].assign(
            **dict.fromkeys(career_model.design.columns, np.nan)
        )
        effect, prior_variance = career_model.log_multiplier(average), career_model.record_variance(average)
    return {
        **summarise("district_effect", effect),
        **summarise("early_career_effect", own),
        "share_borrowed": np.minimum(own.var(axis=0) / prior_variance, 1.0),
    }


def _outlook(
    curve: np.ndarray, leavers: np.ndarray, staying: np.ndarray, count: np.ndarray
) -> dict[str, Any]:
    """From new teachers' `curve` (years, draws), and at each of HORIZONS the staff's leavers and chances."""
    columns: dict[str, Any] = summarise("retention_3y", curve[2])
    for years, draws, expected in zip(HORIZONS, leavers, (1 - staying) @ count, strict=True):
        lo, hi = map(int, count_interval(draws))
        # With one or two teachers, the mean can lie outside an interval of whole people.
        lo, hi = min(lo, int(np.floor(expected))), max(hi, int(np.ceil(expected)))
        for suffix, gone, fewest_staying in (("", expected, expected), ("_lo", lo, hi), ("_hi", hi, lo)):
            columns[f"leavers_{years}y{suffix}"] = gone
            columns[f"staff_retention_{years}y{suffix}"] = 1 - fewest_staying / count.sum()
    return columns


def _curve_table(district_id: str | None, curve: np.ndarray) -> pd.DataFrame:
    from_entry = summarise("retention", np.column_stack([np.ones(curve.shape[1]), curve.T]))
    return pd.DataFrame({"district_id": district_id, "years": np.arange(CURVE_YEARS + 1), **from_entry})
