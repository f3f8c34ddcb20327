"""Reduce students' scores to one row a classroom. The rows themselves never leave DuckDB."""

from __future__ import annotations

from typing import TYPE_CHECKING

from smel_core.config import Settings
from smel_core.extracts.parsing.years import LAST

from .connection import Warehouse

if TYPE_CHECKING:
    import pandas as pd

# Fewer students than this give no usable mean, spread or slope for a test.
LEAST_STUDENTS = 10

_RESULTS = ("classrooms", "assessment_scales", "assessment_links")
_WORKING_TABLES = (
    "score_counts", "tests", "placeholders", "score_rows", "prior_scores", "score_faults", "score_links",
    "student_scores", "test_scales", "standard_scores", "prior_lines", "student_teachers", "link_counts",
)  # fmt: skip


def rebuild(warehouse: Warehouse, settings: Settings, as_of: int | None) -> None:
    """Rebuilds the classrooms and adds their problems to data_issues, once teacher_years is built."""
    last = LAST if as_of is None else as_of
    warehouse.execute(";".join(f"DELETE FROM core.{table}" for table in _RESULTS))
    years = warehouse.column(
        "SELECT DISTINCT school_year FROM raw.assessments WHERE school_year <= ? ORDER BY 1", [last]
    )
    if not years:
        return
    placeholders = list(settings.assessments.placeholder_scores)
    warehouse.script("transforms/assessments/scores.sql", as_of=last, placeholders=placeholders)
    for year in years:
        warehouse.script("transforms/assessments/growth.sql", year=year, least_students=LEAST_STUDENTS)
    warehouse.script("transforms/issues/assessments.sql", least_students=LEAST_STUDENTS)
    warehouse.execute(";".join(f"DROP TABLE temp.{table}" for table in _WORKING_TABLES))


def classrooms(warehouse: Warehouse) -> pd.DataFrame:
    """One row per teacher-year whose students have growth: `students`, its `mean` and `sum_squares`."""
    return warehouse.frame("SELECT * FROM core.classrooms ORDER BY teacher, school_year")
