"""What the templates are given: rows of the warehouse as plain data, under the names of their views.

Templates choose words and round numbers. They compute no figure, so an analyst can find each one.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ..config.settings import Settings
from ..store.connection import Warehouse
from ..store.runs import draft_notice

Row = dict[str, Any]
Facts = dict[str, Any]

# A view and its order. None stands for a view of at most one row, given as that row or as None.
Views = dict[str, str | None]

_FOR_EVERY_BRIEF: Views = {
    "state_scores": None,
    "starshaped_test": None,
    "joint_fit": None,
    "ledger_terms": None,
    "model_fit": None,
    "backtest": "origin DESC, horizon, rmse, model",
    "backtest_summary": "horizon, rmse, model",
    "covariate_effects": "multiplier, term",
    "joint_estimates": "term",
    "interventions": "intervention",
    "programme_effects": "districts DESC, programme",
    "standing_summary": "standing",
    "verdict_summary": "verdict, side",
}
_FOR_THE_STATE: Views = {
    "budget_summary": None,
    "scholarship_coverage": None,
    "district_scores": "retention_3y, district_id",
    "observed_years": "school_year, district_id",
    "predictor_effects": "predictor, position",
    "band_summary": "risk_band",
    "finding_summary": "topic",
    "budget_packages": "teacher_years_gained DESC, intervention",
    "budget_plan": "teacher_years_gained DESC, district_id, intervention",
    "fitted_exits": "covariate, level, career_year",
    "pmrl_misfit": "p_value, covariate, level, first_career_year",
    "residual_life_curve": "years_completed",
    "ph_tests": "p_value, chisq DESC, term",
    "schoenfeld_residuals": "term, career_year",
    "model_comparison": "log_loss, model",
    "backtest_districts": "origin DESC, horizon, district_id",
    "backtest_by_size": "horizon, try_cast(split_part(size, ' ', 1) AS INTEGER)",
    "beginner_summary": "scope, horizon",
    "convergence": "model, quantity",
    "convergence_summary": "model DESC",
    "joint_curves": "career_year",
    "diagnostic_notes": "diagnostic, message",
    "state_hiring": "subject, horizon",
    "region_hiring": "hires DESC, region",
    "state_exit_forecast": "horizon, destination",
    "brief_gaps": '"grouping", position',
    "backtest_staffing": "origin DESC, horizon, forecast, method",
    "staffing_notes": "part",
    "issue_summary": "severity <> 'serious', severity <> 'warning', row_count DESC, code",
}
# In these a row with no district_id is the state's.
_BY_DISTRICT: Views = {
    "brief_changes": None,
    "brief_peers": None,
    "district_learning": None,
    "brief_exits": "stage_order",
    "brief_findings": "topic",
    "brief_schools": "staff_retention_3y, school_id",
    "brief_subjects": "hires DESC, subject",
    "brief_trends": "school_year",
    "brief_exchanges": "partner_id",
    "hiring_forecast": "horizon",
    "exit_forecast": "destination",
    "programmes": "programme, first_year",
    "retention_curves": "years",
    "district_drivers": "abs(contribution) DESC, driver",
    "recommendations": "rank",
    "ledger": "intervention",
    "ledger_sensitivity": "intervention, replacement_cost, discount_rate",
    "backtest_districts": "origin DESC, horizon",
    "data_issues": "severity <> 'serious', severity <> 'warning', school_year DESC, code, message",
    "districts": None,
}
# Their other rows are of groups too small to print, or are not needed.
_ONLY = {
    "hiring_forecast": "subject = 'all'",
    "region_hiring": "subject = 'all' AND horizon = 1",
    "exit_forecast": "horizon = 3",
}


class RunFacts:
    """The latest finished run. `shared` goes to every brief, with `state()` or one of `districts()`."""

    def __init__(self, warehouse: Warehouse, run: Row, settings: Settings) -> None:
        self._warehouse, self._run_id = warehouse, run["run_id"]
        self._groups: dict[str, dict[str | None, list[Row]]] = {}
        for view, order in _BY_DISTRICT.items():
            self._groups[view] = defaultdict(list)
            for row in self._rows(view, order):
                self._groups[view][row["district_id"]].append(row)
        self.scores = self._rows(
            "district_scores", "NOT is_district, priority_rank, staff_rank, risk_rank, district_id"
        )

        # The wording must match the scores, so it follows the run's settings and not today's.
        fitted_with = json.loads(run["settings"])
        self.shared: Facts = {
            "run": {name: value for name, value in run.items() if name != "settings"},
            "event": fitted_with["model"]["event"],
            "thresholds": fitted_with["scores"],
            "simulated": run["is_simulated"] or settings.agency.simulated,
            "draft": draft_notice(run),
            "min_group": settings.reports.min_group_size,
            "statewide": self._of(None),
            **self._read(_FOR_EVERY_BRIEF),
        }

    def state(self) -> Facts:
        places = {district_id: rows[0] for district_id, rows in self._groups["districts"].items() if rows}
        located = [
            {**scores, "latitude": place["latitude"], "longitude": place["longitude"]}
            for scores in self.scores
            if (place := places.get(scores["district_id"]))
            and None not in (place["latitude"], place["longitude"])
        ]
        # Each pair once, the way that more went.
        exchanges = [
            row
            for row in self._rows("brief_exchanges", "lost DESC, district_id, partner_id")
            if (row["lost"] or 0, row["district_id"]) > (row["gained"] or 0, row["partner_id"])
        ]
        return {**self._read(_FOR_THE_STATE), "located": located, "exchanges": exchanges}

    def districts(self) -> Iterator[Facts]:
        for scores in self.scores:
            yield {"district": scores, **self._of(scores["district_id"])}

    def _of(self, district_id: str | None) -> Facts:
        return {
            view: _shaped(self._groups[view].get(district_id, []), order)
            for view, order in _BY_DISTRICT.items()
        }

    def _read(self, views: Views) -> Facts:
        return {view: _shaped(self._rows(view, order), order) for view, order in views.items()}

    def _rows(self, view: str, order: str | None) -> list[Row]:
        # These views follow the latest ingest, which may be later than the run.
        if view in ("data_issues", "districts", "programmes"):
            query, params = f"FROM history.{view} WHERE run_id = ?", [self._run_id]
        else:
            query, params = f"FROM main.{view} WHERE {_ONLY.get(view, 'true')}", []
        rows = self._warehouse.rows(f"{query} ORDER BY {order}" if order else query, params)
        return [_with_evidence(plain(row)) for row in rows]


def _shaped(rows: list[Row], order: str | None) -> list[Row] | Row | None:
    return rows if order else next(iter(rows), None)


def plain(row: Row) -> Row:
    return {name: None if isinstance(x, float) and not math.isfinite(x) else x for name, x in row.items()}


def _with_evidence(row: Row) -> Row:
    if "evidence" not in row:
        return row
    # An agency's own words.html may have no phrase for "measured".
    is_measured = row["evidence"] == "measured"
    return row | {"is_measured": is_measured} | ({"evidence": "agency"} if is_measured else {})
