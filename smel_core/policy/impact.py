"""What a programme did to exits: adopters against districts that had the same record and had not adopted.

Each year's adopters are a study of their own, and the studies are stacked in one quasi-Poisson regression.
It holds equal what was known at adoption, the bad year that may have prompted it included, so a recovery
that was due anyway is not credited to the programme.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import stats

from smel_core.thresholds import LIMITS

from .records import Levels, Record

OTHERS_PER_TERM = 20  # districts for each circumstance that is held equal
CHECKED_YEARS = 2

Unmeasured = Literal["too_soon", "no_earlier_year", "too_few_districts", "no_comparison", "too_few_exits"]


@dataclass(frozen=True)
class Impact:
    """The log of the ratio of exits with the programme to exits without, and its 95% interval."""

    log_ratio: float
    lo: float
    hi: float
    districts: int
    others: int

    @property
    def sd(self) -> float:
        """Of a normal distribution with an interval as wide."""
        return (self.hi - self.lo) / 3.92

    def cuts(self, name: str) -> dict[str, float]:
        ends = {name: self.log_ratio, f"{name}_lo": self.hi, f"{name}_hi": self.lo}
        return {column: -np.expm1(value) for column, value in ends.items()}


@dataclass(frozen=True)
class Study:
    """`running` is by district and year. So is `elsewhere`, a code for the other programmes then running.

    `circumstances` is (districts, years, terms).
    """

    record: Record
    running: np.ndarray
    elsewhere: np.ndarray
    circumstances: np.ndarray

    def measure(self) -> tuple[Impact | Unmeasured, Impact | None]:
        """The effect, and the check: the same estimate for the years just before, which should show none."""
        before = ~np.maximum.accumulate(self.running, axis=1)
        record = self.record.centred(before)
        study, levels = replace(self, record=record), Levels.fit(record.only(before))
        found = study._estimate(levels, before)
        if not isinstance(found, Impact):
            return found, None
        # A year picked out as the worst of all says too much of the years after it. So the interval also
        # takes in the estimate that is blind to the last year before adoption.
        if isinstance(blind := study._estimate(levels, before, blind=1), Impact):
            found = replace(found, lo=min(found.lo, blind.lo), hi=max(found.hi, blind.hi))
        checks = (study._estimate(levels, before, early=years) for years in range(CHECKED_YEARS, 0, -1))
        return found, next((check for check in checks if isinstance(check, Impact)), None)

    def _estimate(
        self, levels: Levels, before: np.ndarray, blind: int = 0, early: int = 0
    ) -> Impact | Unmeasured:
        """`blind` years before adoption are not held equal. With `early`, so many years before are judged."""
        record, start, year = self.record, before.sum(axis=1), np.arange(before.shape[1])
        is_seen = record.teachers > 0
        if not (self.running & is_seen).any():
            return "too_soon"
        parts, has_past = [], False
        for first in np.unique(start[start < len(year)]):
            is_known = year < first - blind - early
            is_eligible = (is_seen & is_known).any(axis=1, keepdims=True) & is_seen
            judged = (year >= first - early) & (year < first) if early else year >= first
            adopters = is_eligible & judged & (start == first)[:, None] & (before if early else self.running)
            if not adopters.any():
                continue
            has_past, is_steady = True, self.elsewhere == self.elsewhere[:, [first - early - 1]]
            adopters &= is_steady
            others = is_eligible & is_steady & before & (start > first)[:, None]
            is_compared = adopters.any(axis=0) & (others.sum(axis=0) >= LIMITS.fewest_others)
            district, when = np.nonzero((adopters | others) & is_compared)
            terms = self._terms(levels, is_known)[district, when]
            parts.append((district, when, first * len(year) + when, adopters[district, when], terms))
        if not has_past:
            return "no_earlier_year"
        district, when, study_year, is_adopter, terms = map(np.concatenate, zip(*parts, strict=True))
        if not is_adopter.any():
            return "no_comparison"
        adopting, compared = (len(np.unique(district[rows])) for rows in (is_adopter, ~is_adopter))
        exits, expected, weight = (a[district, when] for a in (record.exits, record.expected, record.weight))
        if adopting < LIMITS.fewest_adopters:
            return "too_few_districts"
        if min(expected[is_adopter].sum(), exits[~is_adopter].sum()) < LIMITS.fewest_exits:
            return "too_few_exits"
        terms = terms[:, : 3 + compared // OTHERS_PER_TERM]
        x = np.column_stack([is_adopter, terms[:, 1:], study_year[:, None] == np.unique(study_year)])
        estimate, margin = _regress(x, exits, expected * np.exp(terms[:, 0]), weight, district)
        return Impact(estimate, estimate - margin, estimate + margin, adopting, compared)

    def _terms(self, levels: Levels, is_known: np.ndarray) -> np.ndarray:
        """By district and year: an offset for the level that the known years foretell; that again, whose
        slope is free; the surprise in the last of them; and the circumstances."""
        record, last = self.record.only(is_known), is_known.sum() - 1
        level = levels.at(record, record.years)[0]
        size = levels.shock_variance / (levels.shock_variance + record.chance[:, last])
        surprise = np.broadcast_to((size * (record.excess[:, last] - level[:, last]))[:, None], level.shape)
        foretold = np.log1p(level.clip(-0.8))
        then = np.broadcast_to(self.circumstances[:, [last]], self.circumstances.shape)
        return np.dstack([foretold, foretold, surprise, then])


def _regress(
    x: np.ndarray, exits: np.ndarray, expected: np.ndarray, weight: np.ndarray, district: np.ndarray
) -> tuple[float, float]:
    """The first coefficient, and half its 95% interval, from a jackknife over districts."""
    beta, ridge = np.zeros(x.shape[1]), np.diag(np.append(0.01, np.ones(x.shape[1] - 1)) / 4)
    for _ in range(50):
        mean = expected * np.exp(x @ beta)
        information = x.T * (weight * mean) @ x + ridge
        step = np.linalg.solve(information, x.T @ (weight * (exits - mean)) - ridge @ beta)
        beta += step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-8:
            break
    moves, shares = [], []
    order = np.argsort(district, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(district[order])) + 1):
        own = x[rows].T * (weight * mean)[rows] @ x[rows]
        moves.append(np.linalg.solve(information - own, x[rows].T @ (weight * (exits - mean))[rows])[0])
        shares.append(own[0, 0])
    adopters = np.sum(shares) ** 2 / np.sum(np.square(shares))  # as so many of equal weight
    return beta[0], stats.t.ppf(0.975, max(adopters - 1, 1)) * np.linalg.norm(moves)
