"""Schools and subjects: the model's forecast for their teachers, bent by their record in the district."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from smel_core.config.model import ScoreSettings
from smel_core.evaluation.verdicts import calls, can_be_judged, share_below
from smel_core.thresholds import LIMITS

from .luck import Luck
from .pooling import Pooled, in_a_year
from .roster import YEARS, Roster, Units, ratio, totals, yearly_hazard
from .tables import retention_columns
from .transfers import Transfers

BORROWED_EXITS = 10  # at no difference, in the state's factor for a subject


@dataclass(frozen=True)
class UnitModel:
    """Units of one `kind` are compared with each other: all schools, or one subject in every district.

    Factors are relative within a district, so that its units together keep to its own forecast.
    A unit `is_repeated` if it lost more from the district than expected even without its worst year.
    """

    units: Units
    kind: np.ndarray
    kind_factor: np.ndarray
    exits: Pooled
    transfers: Transfers | None = None
    own_transfers: Pooled | None = None
    is_repeated: np.ndarray | bool = True

    @classmethod
    def subjects(cls, roster: Roster, past: pd.DataFrame) -> Self:
        units = Units.of(roster.today, "subject")
        kind, names = pd.factorize(units.name, use_na_sentinel=False)
        past_kind = pd.Index(names).get_indexer(past["subject"].astype(object))
        factor = np.ones(len(names) + 1)
        for _ in range(3):
            expected = _scaled(past, "exited", past["chance"] * factor[past_kind])
            seen, due = (
                totals(x, factor.shape, past_kind) + BORROWED_EXITS for x in (past["exited"], expected)
            )
            factor *= seen / due
        exits = _counted(units, past, "subject", "exited", past["chance"] * factor[past_kind])
        return cls(units, kind, factor[kind], _pooled(units, exits), is_repeated=_is_repeated(*exits[1:]))

    @classmethod
    def schools(cls, roster: Roster, past: pd.DataFrame) -> Self:
        units, past = Units.of(roster.today, "school"), past[past["left_school"].notna()]
        exits = _counted(units, past, "school", "exited", past["chance"])
        stayed = past[past["exited"] == 0].rename(columns={"left_school": "transfer"})
        transfers = Transfers.fit(stayed, roster)
        own = _pooled(units, _counted(units, stayed, "school", "transfer", transfers.chance(stayed)))
        size = len(units.name)
        return cls(
            units,
            np.zeros(size, int),
            np.ones(size),
            _pooled(units, exits),
            transfers,
            own,
            _is_repeated(*exits[1:]),
        )

    def forecast(self, roster: Roster, coming: np.ndarray, ordinary: np.ndarray, luck: Luck) -> "UnitDraws":
        """From the retention model's shares who stay, each (years, units, draws), a district at a time."""
        units, draws = self.units, coming.shape[2]
        moving = self.transfers.hazard(roster.today, units.of_teacher) if self.transfers else None
        found = UnitDraws.empty(len(units.name), self.kind.max() + 1, draws)
        for district, (own, rng) in enumerate(zip(units.by_district, luck.own, strict=True)):
            teachers, factor = units.teachers[own, None], self.exits.factors(draws, rng, own)
            apart = 1 - teachers / teachers.sum()
            # The others are only a yardstick, and their means need no luck.
            with_luck = (lambda chance, noise, rng: chance) if district in luck.unwanted else in_a_year
            usual = [
                _bent(yearly_hazard(x[:, own]), self.kind_factor[own, None], teachers)
                for x in (coming, ordinary)
            ]
            exits = [_bent(hazard, factor, teachers) for hazard in usual]
            staying = 1 - with_luck(-np.expm1(-exits[0]), self.exits.noise * apart, rng)
            in_district, as_usual = np.exp(-exits[1].sum(axis=0)), np.exp(-usual[1].sum(axis=0))
            found.lost[own] = (as_usual - in_district).mean(axis=1)
            found.p_lost[own] = share_below(in_district.T, as_usual.T)
            if moving is not None and self.transfers and self.own_transfers:
                moves = moving[:, own] * self.transfers.districts.factors(
                    draws, rng, slice(district, district + 1)
                )
                own_moves = _bent(moves, self.own_transfers.factors(draws, rng, own), teachers)
                noise = min(self.transfers.districts.noise, 0.5) + self.own_transfers.noise * apart
                staying *= 1 - with_luck(-np.expm1(-own_moves), noise, rng)
                in_district *= np.exp(-own_moves.sum(axis=0))
                as_usual *= np.exp(-moves.sum(axis=0))
            staying = np.cumprod(staying, axis=0)
            found.ordinary[own], found.usual[own] = in_district, as_usual
            found.mean[:, own] = staying.mean(axis=2)
            for years, stayers in found.stayers.items():
                stayers[own] = 0 if district in luck.unwanted else rng.binomial(teachers, staying[years - 1])
            for kind, kept in zip(self.kind[own], (teachers * staying).swapaxes(0, 1), strict=True):
                found.by_kind[:, kind] += kept
        return found

    def table(self, roster: Roster, found: "UnitDraws", settings: ScoreSettings) -> pd.DataFrame:
        """Each named unit's forecast, and its standings in ordinary years.

        `district_leavers_3y` is the part of a unit's excess that leaves the district.
        """
        teachers, own, usual = self.units.teachers, found.ordinary, found.usual
        columns = {"district_id": roster.district_ids[self.units.district], "name": self.units.name}
        table = pd.DataFrame(columns | retention_columns(teachers, found.mean, found.stayers))
        forecast, is_named = table["staff_retention_3y"].to_numpy(), pd.notna(self.units.name)
        standing = np.full(len(table), "too_small", object)
        for kind in np.unique(self.kind):
            chosen = np.flatnonzero((self.kind == kind) & is_named)
            if len(chosen := chosen[can_be_judged(teachers[chosen])]):
                median, p = (
                    np.median(forecast[chosen]),
                    share_below(own[chosen].T, np.median(own[chosen], axis=0)[:, None]),
                )
                standing[chosen] = calls(p, forecast[chosen] - median, median, teachers[chosen], settings)
        gap = (own - usual).mean(axis=1)
        within = calls(share_below(own.T, usual.T), gap, usual.mean(axis=1), teachers, settings)
        table = table.assign(
            standing=standing,
            district_standing=within,
            excess_leavers_3y=-teachers * gap,
            district_leavers_3y=teachers * found.lost,
        )[is_named]
        # Teachers who change school, as in a regrouping, are no loss to the district.
        is_losing = calls(found.p_lost, -found.lost, usual.mean(axis=1), teachers, settings) == "worse"
        is_worse = ((within == "worse") & is_losing & self.is_repeated)[is_named]
        by_district = table["district_leavers_3y"].where(is_worse).groupby(table["district_id"])
        most = np.maximum(LIMITS.most_focus, LIMITS.focus_share * by_district.transform("size"))
        return table.assign(is_focus=by_district.rank(method="first", ascending=False) <= most)


@dataclass(frozen=True)
class UnitDraws:
    """`mean` is the share who stay, (years, units), and `stayers` has draws of their number by horizon.

    `ordinary` and `usual` are draws of the share who stay three ordinary years, with and without the unit's
    own record. `lost` is the share that its record takes from the district, and `p_lost` the chance that it
    takes any. `by_kind` is the state's expected stayers, (years, kinds, draws).
    """

    mean: np.ndarray
    stayers: dict[int, np.ndarray]
    ordinary: np.ndarray
    usual: np.ndarray
    lost: np.ndarray
    by_kind: np.ndarray
    p_lost: np.ndarray

    @classmethod
    def empty(cls, units: int, kinds: int, draws: int) -> Self:
        stayers = {years: np.zeros((units, draws), np.int32) for years in (1, YEARS)}
        ordinary, usual = np.zeros((2, units, draws), np.float32)
        return cls(
            np.zeros((YEARS, units)),
            stayers,
            ordinary,
            usual,
            np.zeros(units),
            np.zeros((YEARS, kinds, draws)),
            np.zeros(units),
        )


def _bent(hazard: np.ndarray, factor: np.ndarray, teachers: np.ndarray) -> np.ndarray:
    """A district's hazards (years, units, draws) times their factors, scaled to lose as many as before."""

    def lost(hazard: np.ndarray) -> np.ndarray:
        return -teachers.T.astype(np.float32) @ np.expm1(-hazard)

    bent, due = hazard * factor.astype(np.float32), lost(hazard)
    for _ in range(2):
        bent *= ratio(due, lost(bent))
    return bent


def _scaled(past: pd.DataFrame, event: str, chance: pd.Series | np.ndarray) -> np.ndarray:
    """Chances that add up to what happened, in each district and year."""
    place = (past["district"] * (past["years_ago"].max() + 1) + past["years_ago"]).to_numpy(dtype=int)
    return np.asarray(chance) * ratio(np.bincount(place, past[event]), np.bincount(place, chance))[place]


def _counted(
    units: Units, past: pd.DataFrame, column: str, event: str, chance: pd.Series | np.ndarray
) -> list[np.ndarray]:
    """Teachers, events, and the events expected at its district's rate: each by unit and years ago."""
    unit = units.find(past["district"].to_numpy(), past[column])
    shape = len(units.name), int(past["years_ago"].to_numpy().max(initial=0)) + 1
    return [totals(x, shape, unit, past["years_ago"]) for x in (1, past[event], _scaled(past, event, chance))]


def _pooled(units: Units, counts: list[np.ndarray]) -> Pooled:
    trials, events, expected = counts
    # A unit that is most of its district cannot be seen to differ from it.
    return Pooled.fit(
        trials, events, expected, 2 * units.teachers <= units.in_district(units.teachers), units.district
    )


def _is_repeated(events: np.ndarray, expected: np.ndarray) -> np.ndarray:
    is_rest = np.arange(events.shape[1]) != (events - expected).argmax(axis=1, keepdims=True)
    seen, due = (events * is_rest).sum(axis=1), (expected * is_rest).sum(axis=1)
    return seen > np.maximum(LIMITS.focus_ratio * due, due + LIMITS.focus_sds * np.sqrt(due))
