"""Today's teachers and the recent years, numbered by district, school and subject."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from smel_core.models.forecast import in_blocks
from smel_core.models.outlook import YEARS as YEARS
from smel_core.models.panel import distinct, latest, recent
from smel_core.models.protocol import FittedModel

MEMORY = 0.8  # the weight of a year, against the next
ROUGH_DRAWS = 8  # for chances that are only compared within a district

# The columns that a panel has for this package, which no covariate can be named after.
COLUMNS = {
    name: f"staffing({name})"
    for name in (
        *("school", "subject", "destination", "age", "enrollment"),
        *("is_hire", "left_school", "left_district", "moved", "fte", "salary"),
    )
}
UNITS = COLUMNS["school"], COLUMNS["subject"]  # the groups within a district that are forecast
# The columns of a panel that `numbered` keeps, with the names that it gives them.
NUMBERED = {name: name for name in ("teacher", "school_year", "career_year", "exited")} | {
    column: name for name, column in COLUMNS.items() if name not in ("fte", "salary")
}


@dataclass(frozen=True)
class Units:
    """Schools, or subjects, within districts. Those of a district who have none form a unit with no name."""

    district: np.ndarray
    name: np.ndarray
    of_teacher: np.ndarray

    @classmethod
    def of(cls, today: pd.DataFrame, column: str) -> Self:
        units, of_teacher = distinct(today[["district", column]], ["district", column])
        return cls(units["district"].to_numpy(), units[column].astype(object).to_numpy(), of_teacher)

    @cached_property
    def teachers(self) -> np.ndarray:
        return np.bincount(self.of_teacher)

    @cached_property
    def by_district(self) -> list[slice]:
        edges = np.searchsorted(self.district, np.arange(self.district[-1] + 2))
        return [slice(start, stop) for start, stop in pairwise(edges)]

    def find(self, district: np.ndarray, name: pd.Series) -> np.ndarray:
        """The number of each pair, or -1 for one that has no teachers today."""
        own, names = pd.factorize(self.name)
        codes, levels = pd.factorize(name)
        theirs = np.append(pd.Index(names).get_indexer(np.asarray(levels, dtype=object)), -1)[codes]
        number = np.full((self.district.max() + 1, len(names) + 1), -1)
        number[self.district, own] = np.arange(len(own))
        return np.where((district >= 0) & (theirs >= 0), number[district, theirs], -1)

    def in_district(self, values: np.ndarray) -> np.ndarray:
        """For each unit, the sum of `values` (units, ...) over its district's units."""
        return (self._members @ values)[self.district]

    @cached_property
    def _members(self) -> csr_array:
        return csr_array(
            (np.ones(len(self.district), np.int8), (self.district, np.arange(len(self.district))))
        )


@dataclass(frozen=True)
class Roster:
    """`rows` are today's teachers as a model takes them. `today` has a row for each, with its `row`."""

    district_ids: np.ndarray
    rows: pd.DataFrame
    today: pd.DataFrame
    school_year: int

    @classmethod
    def of(cls, panel: pd.DataFrame, model: FittedModel) -> Self:
        now = latest(panel)
        rows, row = distinct(now, ["district_id", *model.design.inputs(now), "career_year"])
        ids = district_ids(rows)
        return cls(ids, rows, numbered(now, ids).assign(row=row), int(now["school_year"].iloc[0]))

    @cached_property
    def teachers(self) -> np.ndarray:
        return np.bincount(self.today["district"])

    def projected(self, projections: pd.DataFrame | None) -> np.ndarray | None:
        """The view enrollment_projections, by (coming years, districts)."""
        if projections is None or projections.empty:
            return None
        table = projections.pivot(index="school_year", columns="district_id", values="enrollment")
        years = range(self.school_year + 1, table.index.max() + 1)
        return table.reindex(index=years, columns=self.district_ids).to_numpy(dtype=float)

    def past(self, panel: pd.DataFrame, model: FittedModel) -> pd.DataFrame:
        """The recent teacher-years of today's districts whose outcome is known, with `years_ago` from 0.

        Where there are schools or subjects to compare, `chance` is the model's of leaving in a usual year.
        """
        known = recent(panel)
        rows = numbered(known, self.district_ids)
        rows["years_ago"] = rows["school_year"].max() - rows["school_year"]
        if rows[["school", "subject"]].notna().any(axis=None):
            alike, row = distinct(known, ["district_id", *model.design.inputs(known), "career_year"])
            blocks = in_blocks(model.thin(ROUGH_DRAWS), alike, 1)
            rows["chance"] = np.concatenate([leaving.mean(axis=0)[:, 0] for _, leaving in blocks])[row]
        return rows[rows["district"] >= 0]


def district_ids(rows: pd.DataFrame) -> np.ndarray:
    return pd.unique(rows["district_id"].drop_duplicates().astype(str))


def numbered(panel: pd.DataFrame, listed: np.ndarray) -> pd.DataFrame:
    """A panel's staffing columns under their plain names, with `district` as a place in `listed`."""
    codes, ids = pd.factorize(panel["district_id"])
    rows = panel.reindex(columns=list(NUMBERED))
    rows.columns, rows.index = pd.Index(NUMBERED.values()), pd.RangeIndex(len(rows))
    rows["left_district"] = rows["left_district"].fillna(rows["exited"])
    rows["district"] = pd.Index(listed).get_indexer(ids.astype(str))[codes]
    return rows


def totals(values: object, shape: tuple[int, ...], *places: object) -> np.ndarray:
    """The sums of `values` by their places on each axis. A NaN, or a place of -1, adds nothing."""
    index = np.array([np.asarray(place, dtype=np.int64) for place in places])
    weights = np.broadcast_to(np.nan_to_num(np.asarray(values, dtype=float)), index.shape[1:])
    inside = (index >= 0).all(axis=0)
    flat = np.ravel_multi_index(tuple(index[:, inside]), shape)
    return np.bincount(flat, weights[inside], int(np.prod(shape))).reshape(shape).astype(float)


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """0 where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.inf)


def yearly_hazard(staying: np.ndarray) -> np.ndarray:
    """From shares who stay through each year, along the first axis."""
    logs = np.log(staying.clip(1e-9, 1 - 1e-7))
    return np.maximum(-np.diff(logs, axis=0, prepend=0), 1e-9).astype(staying.dtype)
