"""Today's staff, followed for three years. Scores, verdicts and staffing all read these same draws."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from .forecast import by_district, count_shape, draw_leavers, luck_of
from .panel import distinct, latest
from .protocol import FittedModel

YEARS = 3
HORIZONS = (1, YEARS)


@dataclass(frozen=True)
class Staying:
    """Shares who stay through each year: `districts` and each of `groups` by (years, units, draws).

    `rows` has the mean for each row of staff, (years, rows). With a future, `leavers` has draws of how many
    go, by (HORIZONS, districts, draws).
    """

    districts: np.ndarray
    groups: dict[str, np.ndarray]
    rows: np.ndarray
    leavers: np.ndarray


@dataclass(frozen=True)
class Outlook:
    """`staff` is today's teachers as distinct rows, and `row` is each teacher's.

    Each of `groupings` gives every teacher's group, such as a school, numbered in the order of the districts.
    """

    model: FittedModel
    seed: int
    staff: pd.DataFrame
    row: np.ndarray
    groupings: dict[str, np.ndarray]

    @classmethod
    def of(cls, panel: pd.DataFrame, model: FittedModel, seed: int, by: Sequence[str] = ()) -> Self:
        """`by` names columns of the panel that part a district's staff. Any that is empty is left out."""
        today = latest(panel)
        staff, row = distinct(today, ["district_id", *model.design.inputs(today), "career_year"])
        known = [name for name in by if name in today and today[name].notna().any()]
        return cls(
            model, seed, staff, row, {name: distinct(today, ["district_id", name])[1] for name in known}
        )

    @cached_property
    def coming(self) -> Staying:
        """With the good and bad years to come."""
        return self._follow(self.seed)

    @cached_property
    def ordinary(self) -> Staying:
        return self._follow(None)

    def _follow(self, future: int | None) -> Staying:
        count, draws = self.staff["count"].to_numpy(), self.model.n_draws
        ids, size = self.staff["district_id"].drop_duplicates(), count_shape(draws)
        districts, means = np.zeros((YEARS, len(ids), draws)), np.empty((YEARS, len(count)))
        leavers = np.zeros((len(HORIZONS), len(ids), *size), np.int32)
        groups = {
            name: np.zeros((YEARS, of.max() + 1, draws), np.float32) for name, of in self.groupings.items()
        }
        for district, runs in enumerate(by_district(self.model, self.staff, YEARS, future)):
            rng = luck_of(ids.iloc[district], future or 0, "leavers")
            for rows, staying in runs:
                means[:, rows] = staying.mean(axis=2)
                districts[:, district] += count[rows].astype(staying.dtype) @ staying
                for name, present, members in self._members(rows):
                    groups[name][:, present] += members @ staying
                for own, years in zip(leavers, HORIZONS if future is not None else (), strict=False):
                    own[district] += draw_leavers(staying[years - 1], count[rows], rng, size)
        for name, group in self.groupings.items():
            groups[name] /= np.bincount(group)[:, None]
        districts /= np.bincount(pd.factorize(self.staff["district_id"])[0], count)[:, None]
        return Staying(districts, groups, means, leavers.reshape(len(HORIZONS), len(ids), -1))

    @cached_property
    def _by_row(self) -> tuple[np.ndarray, np.ndarray]:
        """The teachers in the order of their rows, and where each row's begin."""
        return np.argsort(self.row, kind="stable"), np.append(0, np.cumsum(np.bincount(self.row)))

    def _members(self, rows: slice) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """For each grouping, the groups that these rows are in, and their teachers by (groups, rows)."""
        order, starts = self._by_row
        teachers = order[starts[rows.start] : starts[rows.stop]]
        for name, group in self.groupings.items():
            present, place = np.unique(group[teachers], return_inverse=True)
            members = np.zeros((len(present), rows.stop - rows.start), np.float32)
            np.add.at(members, (place, self.row[teachers] - rows.start), 1)
            yield name, present, members
