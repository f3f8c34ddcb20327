"""Retention scores for districts, the state and current teachers."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smel_core.config.model import ScoreSettings
from smel_core.evaluation.verdicts import judge_outlook, ranks
from smel_core.inference.convergence import Convergence
from smel_core.inference.intervals import summarise
from smel_core.models.entrants import Entrants
from smel_core.models.forecast import DRAWS, count_interval, mean_staying
from smel_core.models.outlook import HORIZONS, Outlook
from smel_core.models.panel import distinct, latest
from smel_core.models.protocol import FittedModel, ResidualLifeModel, SampledModel
from smel_core.threads import in_threads

from .bands import classify
from .entrants import drivers
from .record import beside_record

CURVE_YEARS = 10
TEACHER_DRAWS = 100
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
    """Deprecated: `fit_model` gives a fit with its convergence."""
    return Entrants.of(panel, fit.design).gate(fit)


def score(
    panel: pd.DataFrame,
    fit: FittedModel,
    settings: ScoreSettings | None = None,
    seed: int = 1,
    convergence: Convergence | None = None,
    career_model: FittedModel | None = None,
    outlook: Outlook | None = None,
    *,
    only: Collection[str] | None = None,
    median: float | None = None,
) -> Scores:
    """Score every district that has teachers in the panel's last school year.

    `convergence` and `outlook` are the fit's, if they have been made already. Where `fit` is not PMRL, a
    `career_model` that is gives what only PMRL can: remaining years and the district effect.

    For an amendment, curves, drivers and teachers' scores can be had for `only` some districts, and verdicts
    set against a `median` that was published before.
    """
    career_model, settings = career_model or fit, settings or ScoreSettings()
    current, entrants = latest(panel), Entrants.of(panel, fit.design)
    if convergence is None and isinstance(fit, SampledModel) and fit.chains > 1:
        convergence = entrants.gate(fit)
    outlook = outlook or Outlook.of(panel, fit.thin(DRAWS), seed)
    fit, coming = outlook.model, outlook.coming
    ids, weights = entrants.districts["district_id"], entrants.weights
    teachers = entrants.districts["teachers"].to_numpy()
    expected = teachers * (1 - coming.districts[np.subtract(HORIZONS, 1)].mean(axis=2))

    rows, curves, state_curve = [], [], np.zeros((CURVE_YEARS, 1))
    for i, curve in enumerate(mean_staying(fit, entrants.rows, CURVE_YEARS, outlook.seed)):
        state_curve = state_curve + weights[i] * curve
        rows.append(
            _figures(curve, coming.leavers[:, i], expected[:, i], teachers[i]) | classify(curve[2], settings)
        )
        if only is None or ids[i] in only:
            curves.append(_curve_table(ids[i], curve))
    state = _figures(state_curve, coming.leavers.sum(axis=1), expected.sum(axis=1), teachers.sum())
    state |= entrants.districts[["teachers", "early_career_teachers"]].sum().to_dict()

    year = int(current["school_year"].iloc[0])
    observed = panel.groupby("district_id", observed=True)["exited"].count().rename(str)
    table = entrants.districts.join(pd.DataFrame(rows)).assign(
        school_year=year, **_record(entrants, fit, career_model), observed_teacher_years=ids.map(observed)
    )
    table[["r_hat", "ess_bulk"]] = np.nan
    if convergence and not convergence.table.empty:
        mixing = convergence.table.groupby("quantity").tail(1).set_index("quantity").loc[entrants.quantities]
        table[["r_hat", "ess_bulk"]] = mixing[["r_hat", "ess_bulk"]].to_numpy()
    verdicts, own = judge_outlook(outlook, panel, settings, median), table["retention_3y"].to_numpy()
    state["median_retention_3y"] = verdicts.pop("median_retention_3y").iloc[0]
    state["other_bodies"] = (~verdicts["is_district"]).sum()
    ranked = ranks("risk_rank", own, entrants.retention(fit), verdicts["is_district"].to_numpy())
    table = table.join(verdicts).join(ranked).join(beside_record(panel, entrants, fit, own, only))

    row = outlook.row
    if only is not None:
        is_wanted = current["district_id"].isin(only).to_numpy()
        current, row = current[is_wanted], row[is_wanted]
    by_teacher = current[["teacher", "district_id", "career_year"]].reset_index(drop=True)
    by_teacher[["retention_1y", "retention_3y"]] = coming.rows[np.subtract(HORIZONS, 1)].T[row]
    by_teacher["expected_remaining_years"] = _remaining_years(current, career_model)
    return Scores(
        district_scores=table,
        state_scores=pd.DataFrame([{"districts": len(table), "school_year": year, **state}]),
        retention_curves=pd.concat([_curve_table(None, state_curve), *curves], ignore_index=True),
        district_drivers=drivers(entrants, weights, fit, only),
        teacher_scores=by_teacher,
    )


def _remaining_years(teachers: pd.DataFrame, career_model: FittedModel) -> np.ndarray | float:
    if not isinstance(few_draws := career_model.thin(TEACHER_DRAWS), ResidualLifeModel):
        return np.nan
    staff, row = distinct(teachers, ["district_id", *few_draws.design.inputs(teachers), "career_year"])
    blocks = (staff.iloc[start : start + BLOCK] for start in range(0, len(staff), BLOCK))
    remaining = in_threads(few_draws.expected_remaining_years, blocks)
    return np.concatenate([draws.mean(axis=0) for draws in remaining])[row]


def _record(entrants: Entrants, fit: FittedModel, career_model: FittedModel) -> dict[str, Any]:
    """What each district's own record does to its teachers' stay, and how well that is known."""
    own = entrants.record_effect(fit)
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


def _figures(curve: np.ndarray, leavers: np.ndarray, means: np.ndarray, teachers: int) -> dict[str, Any]:
    """From new teachers' `curve` (years, draws), and the leavers' draws and mean at each of HORIZONS."""
    columns: dict[str, Any] = summarise("retention_3y", curve[2])
    for years, draws, expected in zip(HORIZONS, leavers, means, strict=True):
        lo, hi = map(int, count_interval(draws))
        # With one or two teachers, the mean can lie outside an interval of whole people.
        lo, hi = min(lo, int(np.floor(expected))), max(hi, int(np.ceil(expected)))
        for suffix, gone, fewest_staying in (("", expected, expected), ("_lo", lo, hi), ("_hi", hi, lo)):
            columns[f"leavers_{years}y{suffix}"] = gone
            columns[f"staff_retention_{years}y{suffix}"] = 1 - fewest_staying / teachers
    return columns


def _curve_table(district_id: str | None, curve: np.ndarray) -> pd.DataFrame:
    from_entry = summarise("retention", np.column_stack([np.ones(curve.shape[1]), curve.T]))
    return pd.DataFrame({"district_id": district_id, "years": np.arange(CURVE_YEARS + 1), **from_entry})
