"""The warehouse's roster as the models take it, and their scores on the way back."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from smel_core.config import Settings
from smel_core.memory import give_back
from smel_core.models.design import Covariate
from smel_core.models.panel import IS_OTHER, TO_CHECK
from smel_core.models.predictors import PREDICTORS
from smel_core.staffing.roster import COLUMNS
from smel_core.thresholds import LIMITS

from . import jumps, roster, sql
from .connection import Warehouse
from .covariates import listed
from .draft import Draft


def panel(warehouse: Warehouse, settings: Settings) -> tuple[pd.DataFrame, list[Covariate]]:
    """One row per teacher-year, in order of teacher and year, and the covariates among its columns.

    The predictors follow them, for `learn_predictors`, and then the columns of the staffing forecast.
    """
    found = _panel(warehouse, settings)
    warehouse.free_memory()
    return found


def _panel(warehouse: Warehouse, settings: Settings) -> tuple[pd.DataFrame, list[Covariate]]:
    covariates = listed(warehouse, settings)
    # Text comes out as an ENUM, since two million Python strings would take more memory than the rest.
    columns = {"district_id": _enum(warehouse, "teacher_years", "current_district_id")}
    for covariate in covariates:
        for name in covariate.columns:
            is_text = covariate.kind == "category" and name == covariate.name
            columns[name] = (
                _enum(warehouse, "teacher_years", name) if is_text else _number("teacher_years", name)
            )
    usable = warehouse.column("SELECT name FROM core.predictors")
    for predictor in PREDICTORS:
        if predictor.name in usable:
            table, name = "teacher_predictors", predictor.name
            is_text = name in ("subject", "licence")
            columns[predictor.column] = _enum(warehouse, table, name) if is_text else _number(table, name)
    columns |= {COLUMNS[name]: value for name, value in _staffing(warehouse).items()}
    columns |= {IS_OTHER: "NOT bodies.is_district"}
    selected = ", ".join(f"{value} AS {sql.identifier(name)}" for name, value in columns.items())
    warehouse.script("transforms/roster/exit_rule.sql")
    query = sql.source("queries/panel.sql").format(columns=selected)
    names = dict.fromkeys(["teacher", "district_id", "school_year", "career_year", "exited", *columns])
    found = _in_order(warehouse, query, names, event=settings.model.event)
    codes = dict(warehouse.con.execute(sql.source("queries/to_check.sql")).fetchall())
    by_district = pd.Categorical(list(map(codes.get, found["district_id"].cat.categories)))
    found[TO_CHECK] = by_district[found["district_id"].cat.codes.to_numpy()]
    jumps.set_aside(warehouse, found, covariates)
    return found, covariates


def _in_order(warehouse: Warehouse, query: str, names: Iterable[str], **params: str) -> pd.DataFrame:
    """By teacher and year. It is fetched and sorted a column at a time, which needs no second copy of it.

    The columns line up only while DuckDB's `preserve_insertion_order` is on, as it is by default.
    """

    def column(name: str) -> Any:
        values = warehouse.frame(f"SELECT {sql.identifier(name)} FROM temp.panel_rows").iloc[:, 0].values
        return values.as_unordered() if isinstance(values, pd.Categorical) else values

    warehouse.execute(f"CREATE OR REPLACE TEMP TABLE panel_rows AS {query}", **params)
    order = np.lexsort((column("school_year"), column("teacher")))
    found = {name: column(name)[order] for name in names}
    warehouse.execute("DROP TABLE temp.panel_rows")
    return pd.DataFrame(found | {"school_year": found["school_year"].astype(np.int64)}, copy=False)


def panel_as_of(copy: Draft, settings: Settings, year: int) -> tuple[pd.DataFrame, list[Covariate]]:
    """The panel as it would have been cleaned in `year`, with teachers under the numbers they have today.

    One whom today's roster knows by another key has a number of their own, below zero.
    """
    give_back()
    today = pd.Index(_teacher_keys(copy))
    # DuckDB would compress the rows and write them to the file, in the hope of a commit.
    copy.con.execute("SET enable_optimistic_write = false")
    copy.con.begin()
    try:
        roster.link(copy, settings, year, is_kept=False)
        roster.fill(copy, settings, is_kept=False)
        roster.check_districts(copy, settings)
        roster.drop_working_tables(copy)
        give_back()
        frame, covariates = _panel(copy, settings)
        numbers = today.get_indexer(_teacher_keys(copy))
    finally:
        copy.con.rollback()
        copy.con.execute("RESET enable_optimistic_write")
    copy.free_memory()
    then = frame["teacher"].to_numpy()
    frame["teacher"] = np.where(numbers[then] < 0, -1 - then, numbers[then])
    return frame, covariates


def district_posts(warehouse: Warehouse, settings: Settings) -> pd.DataFrame:
    """By district and year, what the advice needs of pay and part-time posts."""
    # A covariate of the agency's own may have taken the name.
    pay = "NULL::DOUBLE" if "relative_pay" in settings.covariates else "t.relative_pay"
    query = sql.source("queries/district_posts.sql").format(relative_pay=pay)
    limits = {"part_time_below": LIMITS.part_time_below, "pays_more": LIMITS.pays_more}
    return warehouse.frame(query, {"fewest": LIMITS.fewest_teachers, **limits})


def write_teacher_scores(copy: Draft, run_id: str, frame: pd.DataFrame) -> None:
    """Writes history.teacher_scores, with the panel's `teacher` turned back into `teacher_key`."""
    keys = _teacher_keys(copy)[frame["teacher"].to_numpy(dtype=int)]
    copy.write(run_id, "teacher_scores", frame.drop(columns="teacher").assign(teacher_key=keys))


def _staffing(warehouse: Warehouse) -> dict[str, str]:
    numbers = {
        "age": "teacher_predictors.age",
        "enrollment": "students.enrollment",
        "is_hire": "teacher_details.is_hire",
        "left_school": "teacher_details.left_school",
        "left_district": "counts_as_exit(outcome, 'leave_district')",
        "moved": "outcome = 'moved'",
        "fte": "teacher_years.fte",
        "salary": "teacher_predictors.salary",
    }
    return {
        "school": _enum(warehouse, "school_years", "current_school_id"),
        "subject": _enum(warehouse, "teacher_details", "subject"),
        "destination": _enum(warehouse, "teacher_details", "destination"),
    } | {name: f"({value})::FLOAT" for name, value in numbers.items()}


def _teacher_keys(warehouse: Warehouse) -> np.ndarray:
    return warehouse.frame("SELECT teacher_key FROM core.teachers ORDER BY teacher")["teacher_key"].to_numpy()


def _number(table: str, column: str) -> str:
    return f"{table}.{sql.identifier(column)}::DOUBLE"


def _enum(warehouse: Warehouse, table: str, column: str) -> str:
    name = f"{table}.{sql.identifier(column)}"
    levels = warehouse.column(f"SELECT DISTINCT {name} FROM core.{table} WHERE {name} NOTNULL ORDER BY 1")
    return f"{name}::ENUM({', '.join(map(sql.literal, levels or ['']))})"
