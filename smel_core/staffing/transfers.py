"""Moves that the retention model does not count: between schools, and under leave_state between districts."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from .pooling import Pooled
from .roster import MEMORY, YEARS, Roster, ratio, totals

STAGES = (2, 3, 4, 6, 11, 21, np.inf)  # the career years at which a stage starts; then those not known
KINDS = 4 * (len(STAGES) + 1)
BORROWED = 20  # teacher-years at the overall rate, in each kind's rate


@dataclass(frozen=True)
class Transfers:
    """The state's rate for each kind of teacher, among those who do not exit; and each district's factor."""

    rate: np.ndarray
    districts: Pooled
    has_one_school: np.ndarray

    @classmethod
    def fit(cls, past: pd.DataFrame, roster: Roster) -> Self:
        """`past` has the teacher-years that ended in no exit, and whether each ended in a `transfer`."""
        alone = (roster.today.groupby("district")["school"].nunique() < 2).to_numpy()
        kind, weight = _kind(past, alone, 0), MEMORY ** past["years_ago"]
        seen, moved = (totals(weight * x, (KINDS,), kind).reshape(2, -1) for x in (1, past["transfer"]))
        overall = ratio(moved.sum(axis=1), seen.sum(axis=1))[:, None]
        rate = ((moved + BORROWED * overall) / (seen + BORROWED)).ravel()
        shape = len(alone), int(past["years_ago"].to_numpy().max(initial=0)) + 1
        counts = (
            totals(x, shape, past["district"], past["years_ago"]) for x in (1, past["transfer"], rate[kind])
        )
        trials, events, expected = counts
        return cls(rate, Pooled.fit(trials, events, expected, np.full(len(alone), True)), alone)

    def chance(self, teachers: pd.DataFrame, ahead: int = 0) -> np.ndarray:
        return self.rate[_kind(teachers, self.has_one_school, ahead)]

    def hazard(self, today: pd.DataFrame, group: np.ndarray) -> np.ndarray:
        """For each coming year and group of today's teachers, at the state's level: (years, groups, 1)."""
        chances = [
            np.bincount(group, self.chance(today, ahead)) / np.bincount(group) for ahead in range(YEARS)
        ]
        return -np.log1p(-np.minimum(chances, 0.99))[..., None].astype(np.float32)


def _kind(teachers: pd.DataFrame, has_one_school: np.ndarray, ahead: int) -> np.ndarray:
    stage = np.searchsorted(STAGES, teachers["career_year"].to_numpy(dtype=float) + ahead, "right")
    is_new = (teachers["is_hire"].to_numpy() == 1) & (ahead == 0)
    return (2 * has_one_school[teachers["district"]] + is_new) * (len(STAGES) + 1) + stage
