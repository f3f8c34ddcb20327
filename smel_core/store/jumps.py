"""Columns whose values jump in one district and year. Each is reported, and no forecast takes it as true."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from smel_core.config import Settings
from smel_core.extracts.columns.hints import toml_text
from smel_core.extracts.problems import Problem
from smel_core.models.design import Covariate
from smel_core.models.predictors import PREDICTORS, Predictor
from smel_core.survival.stages import EARLY_YEARS

from . import covariates
from .connection import Warehouse
from .sql import identifier, literal

# Years in the district are counted from the rosters themselves, and do jump after a layoff.
_WATCHED = {predictor.column: predictor for predictor in PREDICTORS if predictor.name != "years_in_district"}
_SOURCES = dict.fromkeys(("pay_gap", "pay_rise", "is_unpaid"), "salary") | {
    "age": "birth_year",
    "changed_school": "school_id",
}


def find(copy: Warehouse, settings: Settings) -> list[Problem]:
    """Fills core.values_set_aside, from the covariates and predictors that the models use."""
    used, usable = covariates.listed(copy, settings), copy.column("SELECT name FROM core.predictors")
    columns = {c.name: (f"t.{identifier(c.name)}", c.kind == "number") for c in used}
    columns |= {name: (_as_seen(p), bool(p.cuts)) for name, p in _WATCHED.items() if p.name in usable}
    columns.pop(covariates.OTHER_BODY, None)
    if not columns:
        return []
    copy.con.execute(_counting(columns))
    copy.script(
        "transforms/roster/jumps.sql",
        of_districts=covariates.of_districts(settings),
        confirmed=[confirmation.model_dump() for confirmation in settings.hr.confirmed],
    )
    names = {c.name: (c.name, c.label) for c in used}
    names |= {name: (_SOURCES.get(p.name, p.name), p.label) for name, p in _WATCHED.items()}
    return [_issue(row, *names[row["name"]]) for row in copy.rows("FROM column_jumps ORDER BY ALL")]


def _as_seen(predictor: Predictor) -> str:
    """SQL for a predictor. The model puts all values beyond its cuts in one level, however far out."""
    value, cuts = f"p.{predictor.name}", predictor.cuts
    if not predictor.is_log:
        return value
    return f"if({value} IS NULL, NULL, greatest(least({value}, {cuts[-1]}), {cuts[0]}))"


def _counting(columns: dict[str, tuple[str, bool]]) -> str:
    """SQL that makes `column_counts`, from each column's value and whether it is a number."""
    values = ", ".join(f"{value} AS x{i}" for i, (value, _) in enumerate(columns.values()))

    def counts() -> Iterator[str]:
        for i, (name, (_, is_number)) in enumerate(columns.items()):
            level, x = ("''", f"x{i}::DOUBLE") if is_number else (f"x{i}::VARCHAR", "NULL::DOUBLE")
            yield (
                f"SELECT {literal(name)} AS name, district_id, school_year, is_beginner, {level} AS level, "
                f"count(*) AS n, sum({x}) AS total, sum({x} * {x}) AS squares "
                f"FROM watched WHERE x{i} IS NOT NULL GROUP BY ALL"
            )

    return f"""
        CREATE OR REPLACE TEMP TABLE column_counts AS
        WITH watched AS MATERIALIZED (
            SELECT current_district_id AS district_id, school_year, {values},
                coalesce(career_year <= {EARLY_YEARS} AND career_year_source <> 'later_year', false)
                    AS is_beginner
            FROM core.teacher_years AS t
            LEFT JOIN core.teacher_predictors AS p USING (teacher_key, school_year)
        )
        {" UNION ALL ".join(counts())}
    """


def _issue(row: dict[str, Any], source: str, label: str) -> Problem:
    district, year, level = row["district_id"], row["school_year"], row["level"]
    whom = "beginners" if row["of_beginners"] else "teachers"
    if not level:
        is_log = row["name"] in _WATCHED and _WATCHED[row["name"]].is_log
        shown, usual = (f"{np.expm1(row[n]):+.0%}" if is_log else f"{row[n]:.3g}" for n in ("shown", "usual"))
        fact = f'"{label}" averages {shown} among its {whom}, against {usual}'
    else:
        shown, usual = (f"{1 - row[n] if level == 'false' else row[n]:.0%}" for n in ("shown", "usual"))
        value = "yes" if level in ("true", "false") else toml_text(level)
        fact = f'"{label}" is {value} for {shown} of its {whom}, against {usual}'
    message = f"In district {district}, {source} jumps in {year}: {fact} in {row['usual_year']}. "
    if row["is_confirmed"]:
        message += "hr.confirmed says that this is so."
    else:
        message += (
            "The forecasts do not use that year's values. Correct the file or, if they are true, add to "
            f'`confirmed` under [hr]:  {{ code = "column_jump", district_id = {toml_text(district)}, '
            f"school_year = {year} }}"
        )
    severity: Any = "info" if row["is_confirmed"] else "warning"
    return Problem(severity, "column_jump", message, year, district, row_count=int(row["teachers"]))


def set_aside(warehouse: Warehouse, panel: pd.DataFrame, used: Sequence[Covariate]) -> None:
    """Replaces those values in a panel, which is in order of teacher and year.

    A covariate takes the value that the whole district had in a usual year, or else the teacher's own of the
    year before. Failing that it is missing, as a predictor always is, and the average stands in.
    """
    jumps = warehouse.rows("FROM core.values_set_aside ORDER BY school_year, name, district_id")
    if not jumps:
        return
    steady = {covariate.name for covariate in used if not covariate.advances}
    along = {covariate.name: covariate.columns for covariate in used}
    places = panel.groupby(["district_id", "school_year"], observed=True).indices
    teacher, is_beginner = panel["teacher"].to_numpy(), (panel["career_year"] <= EARLY_YEARS).to_numpy()
    for name in sorted({jump["name"] for jump in jumps} & set(panel)):
        values, changed = panel[name].array.copy(), np.zeros(len(panel), bool)
        for jump in (jump for jump in jumps if jump["name"] == name):
            rows, usual = (places[jump["district_id"], jump[year]] for year in ("school_year", "usual_year"))
            rows = rows[is_beginner[rows]] if jump["of_beginners"] else rows
            values[rows], changed[rows] = np.nan, True
            if name in steady and len(shared := values[usual].dropna().unique()) == 1:
                values[rows] = shared[0]
            elif name in steady:
                rows = rows[(rows > 0) & (teacher[rows - 1] == teacher[rows])]
                values[rows] = values[rows - 1]
        panel[name] = values
        for number in along.get(name, [])[1:]:
            panel[number] = panel[number].mask(changed)
