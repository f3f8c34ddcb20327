"""What the staffing forecast reads from the roster, apart from the panel."""

from typing import Any

import pandas as pd

from smel_core.config import Settings
from smel_core.thresholds import LIMITS

from . import sql
from .connection import Warehouse


def groups(warehouse: Warehouse, settings: Settings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The counts and the groups, as `retention_gaps` takes them."""
    warehouse.con.execute(f"SET VARIABLE years = {LIMITS.recent_years:d}")
    warehouse.script("transforms/runs/groups.sql", beginner_years=settings.scores.beginner_years)
    return warehouse.frame("FROM temp.group_counts"), warehouse.frame("FROM temp.groups")


def sources(warehouse: Warehouse) -> dict[str, Any]:
    return warehouse.rows(sql.source("queries/staffing_sources.sql"), {"years": LIMITS.recent_years})[0]


def described_schools(warehouse: Warehouse, schools: pd.DataFrame) -> pd.DataFrame:
    """The rows with each school's name and poverty. A district's own office is compared with no school."""
    if schools.empty:
        return schools
    described = schools.merge(warehouse.frame(sql.source("queries/schools_today.sql")), how="left")
    is_office = described["is_office"] = described["is_office"].eq(True)
    described.loc[is_office, ["standing", "district_standing", "is_focus"]] = None, None, False
    return described


def regions(warehouse: Warehouse) -> pd.Series:
    """By district. A region that is typed in several cases goes by one."""
    rows = warehouse.frame(
        "SELECT district_id, min(region) OVER (PARTITION BY lower(region)) AS region "
        "FROM core.district_years WHERE school_year = (SELECT max(school_year) FROM core.district_years)"
    )
    return rows.set_index("district_id")["region"]


def write_exchanges(warehouse: Warehouse, run_id: str) -> None:
    warehouse.script("transforms/runs/exchanges.sql", run_id=run_id, years=LIMITS.recent_years)
