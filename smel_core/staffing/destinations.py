"""Where leavers go: the chance of each destination given an exit, so the parts add up to the forecast."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from .luck import Luck, Source
from .roster import MEMORY, YEARS, Roster, ratio, totals
from .shares import Parts, Shares

DESTINATIONS = ("moved", "switched", "retired", "left")
BORROWED = 5  # leavers, from the wider group


@dataclass(frozen=True)
class Destinations:
    """`by_kind` has the state's shares for each career stage and age. `cuts` are where those begin."""

    names: tuple[str, ...]
    cuts: tuple[np.ndarray, np.ndarray]
    by_kind: np.ndarray
    shares: Shares

    @classmethod
    def fit(cls, roster: Roster, past: pd.DataFrame, late_career_from: int, retiring_age: int) -> Self:
        gone = past[(past["exited"] == 1) & past["destination"].notna()]
        if not (gone["moved"] == 1).any() and (past["moved"] == 1).any():  # a move is no exit
            gone = gone.assign(destination=gone["destination"].astype(str).replace("moved", "left"))
        names = tuple(name for name in DESTINATIONS if (gone["destination"] == name).any())
        cuts = (
            np.unique([2, 4, 6, 11, 16, 21, 25, 30, 35, late_career_from, np.inf]),
            np.unique([30, 40, 50, 55, 58, 60, 62, 65, retiring_age, np.inf]),
        )
        stage, age = _kind(gone, cuts, 0)
        where = pd.Index(names).get_indexer(gone["destination"].astype(object))
        seen = totals(
            MEMORY ** gone["years_ago"], (len(cuts[0]) + 1, len(cuts[1]) + 1, len(names)), stage, age, where
        )
        # A rare pair borrows from all who are as near retirement, and so keeps to any rule of age.
        starts = [np.append(0, cut) for cut in cuts]
        late = [
            np.isfinite(x) & (x >= first)
            for x, first in zip(starts, (late_career_from, retiring_age), strict=True)
        ]
        is_late = late[0][:, None] | late[1]
        wider = np.where(is_late[..., None], seen[is_late].sum(axis=0), seen[~is_late].sum(axis=0))
        wider += 1e-6 * seen.sum(axis=(0, 1))
        by_kind = seen + BORROWED * wider / wider.sum(axis=2, keepdims=True)
        by_kind /= by_kind.sum(axis=2, keepdims=True)

        shape = len(roster.district_ids), int(past["years_ago"].max()) + 1
        place = gone["district"], gone["years_ago"]
        counts = np.stack([totals(where == i, shape, *place) for i in range(len(names))], axis=1)
        weights = np.stack([totals(share, shape, *place) for share in by_kind[stage, age].T], axis=1)
        return cls(names, cuts, by_kind, Shares.fit(counts, weights))

    def forecast(self, roster: Roster, staying: np.ndarray, by_row: np.ndarray, rng: Source) -> list[Parts]:
        """For each horizon, from districts' draws of the share `staying` and the mean for each model row."""
        today, weights, found = roster.today, np.zeros((len(roster.teachers), len(self.names))), []
        luck = Luck.of(rng, len(weights))
        leaving = -np.diff(by_row, axis=0, prepend=1)[:, today["row"]]
        for ahead in range(YEARS):
            expected = leaving[ahead] * self.by_kind[_kind(today, self.cuts, ahead)].T
            weights += np.column_stack([np.bincount(today["district"], part) for part in expected]) + 1e-12
            chance = (1 - staying[ahead]).clip(0, 1)
            parts = self.shares.divide(luck.binomial(roster.teachers, chance), weights, luck, ahead + 1)
            # Where no draw has a leaver, the weights still say where one would go.
            shares = parts.mean + 1e-9 * weights
            mean = (roster.teachers * chance.mean(axis=1))[:, None] * ratio(
                shares, shares.sum(axis=1, keepdims=True)
            )
            found.append(Parts(mean, parts.draws))
        return found


def _kind(
    teachers: pd.DataFrame, cuts: tuple[np.ndarray, np.ndarray], ahead: int
) -> tuple[np.ndarray, np.ndarray]:
    """A value that is not known comes after the last cut."""
    stage, age = (
        np.searchsorted(cut, teachers[name].to_numpy(dtype=float) + ahead, "right")
        for name, cut in zip(("career_year", "age"), cuts, strict=True)
    )
    return stage, age
