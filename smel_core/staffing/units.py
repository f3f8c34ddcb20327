"""Schools and subjects: the model's forecast for their teachers, bent by their record in the district."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from smel_core.config.model import ScoreSettings
from smel_core.evaluation.verdicts import calls, can_be_judged, share_below

from .pooling import Pooled, in_a_year
from .roster import YEARS, Roster, Units, ratio, totals
from .staying import yearly_hazard
from .tables import retention_columns
from .transfers import Transfers

BORROWED_EXITS = 10  # at no difference, in the state's factor for a subject
MOST_FOCUS, FOCUS_SHARE = 3, 0.02  # a district's advice starts with this many units, or this share of them


@dataclass(frozen=True)
class UnitModel:
    """Units of one `kind` are compared with each other: all schools, or one subject in every district.

    Factors are relative within a district, so that its units together keep to its own forecast.
    """

    units: Units
    kind: np.ndarray
    kind_factor: np.ndarray
    exits: Pooled
    transfers: Transfers | None = None
    own_transfers: Pooled | None = None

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
        exits = _within_districts(units, past, "subject", "exited", past["chance"] * factor[past_kind])
        return cls(units, kind, factor[kind], exits)

    @classmethod
    def schools(cls, roster: Roster, past: pd.DataFrame) -> Self:
        units, past = Units.of(roster.today, "school"), past[past["left_school"].notna()]
        exits = _within_districts(units, past, "school", "exited", past["chance"])
        stayed = past[past["exited"] == 0].rename(columns={"left_school": "transfer"})
        transfers = Transfers.fit(stayed, roster)
        own = _within_districts(units, stayed, "school", "transfer", transfers.chance(stayed))
        size = len(units.name)
        return cls(units, np.zeros(size, int), np.ones(size), exits, transfers, own)

    def staying(self, roster: Roster, base: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The chance of staying through each coming year, with its luck. `base` is the retention model's."""
        apart = 1 - (self.units.teachers / self.units.in_district(self.units.teachers))[:, None]
        hazards = self._hazards(roster, base, rng)
        staying = 1 - in_a_year(-np.expm1(-hazards.exits), self.exits.noise * apart, rng)
        if self.transfers and self.own_transfers:
            noise = min(self.transfers.districts.noise, 0.5) + self.own_transfers.noise * apart
            staying *= 1 - in_a_year(-np.expm1(-hazards.transfers), noise, rng)
        return np.cumprod(staying, axis=0, out=staying)

    def table(self, roster: Roster, staying: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
        units = self.units
        columns = {"district_id": roster.district_ids[units.district], "name": units.name}
        stayers = {years: rng.binomial(units.teachers[:, None], staying[years - 1]) for years in (1, YEARS)}
        figures = retention_columns(units.teachers, staying.mean(axis=2), stayers)
        return pd.DataFrame(columns | figures)

    def judged(
        self, table: pd.DataFrame, roster: Roster, ordinary: np.ndarray, settings: ScoreSettings, seed: int
    ) -> pd.DataFrame:
        """`table` with standings, from the model's draws of `ordinary` years.

        `district_leavers_3y` is the part of a unit's excess that leaves the district.
        """
        hazards, teachers = self._hazards(roster, ordinary, np.random.default_rng(seed)), self.units.teachers
        own = np.exp(-np.sum(hazards.exits + hazards.transfers, axis=0))
        usual = np.exp(-np.sum(hazards.usual_exits + hazards.usual_transfers, axis=0))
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
        lost = np.exp(-hazards.usual_exits.sum(axis=0)) - np.exp(-hazards.exits.sum(axis=0))
        table = table.assign(
            standing=standing,
            district_standing=within,
            excess_leavers_3y=-teachers * gap,
            district_leavers_3y=teachers * lost.mean(axis=1),
        )[is_named]
        is_worse = (table["district_standing"] == "worse") & (table["district_leavers_3y"] > 0)
        by_district = table["excess_leavers_3y"].where(is_worse).groupby(table["district_id"])
        most = np.maximum(MOST_FOCUS, FOCUS_SHARE * by_district.transform("size"))
        return table.assign(is_focus=by_district.rank(method="first", ascending=False) <= most)

    def _hazards(self, roster: Roster, base: np.ndarray, rng: np.random.Generator) -> "_Hazards":
        units, draws, hazard = self.units, base.shape[2], yearly_hazard(base)
        usual = self._bent(hazard, self.kind_factor[:, None].astype(np.float32))
        hazards = _Hazards(self._bent(usual, self.exits.factors(draws, rng)), usual)
        if not (self.transfers and self.own_transfers):
            return hazards
        moving = self.transfers.hazard(roster.today, units.of_teacher)
        moving = moving * self.transfers.districts.factors(draws, rng)[units.district]
        own = self._bent(moving, self.own_transfers.factors(draws, rng))
        return replace(hazards, transfers=own, usual_transfers=moving)

    def _bent(self, hazard: np.ndarray, factor: np.ndarray) -> np.ndarray:
        """The hazards times their factors, scaled so that each district loses as many as before."""
        teachers = self.units.teachers[:, None].astype(np.float32)

        def lost(hazard: np.ndarray) -> np.ndarray:
            return self.units.in_district(teachers * -np.expm1(-hazard))

        bent = hazard * factor
        for year, own in zip(hazard, bent, strict=True):
            due = lost(year)
            for _ in range(2):
                own *= ratio(due, lost(own))
        return bent


@dataclass(frozen=True)
class _Hazards:
    """Each is (years, units, draws). The usual ones are without the unit's own record."""

    exits: np.ndarray
    usual_exits: np.ndarray
    transfers: np.ndarray | float = 0.0
    usual_transfers: np.ndarray | float = 0.0


def _scaled(past: pd.DataFrame, event: str, chance: pd.Series | np.ndarray) -> np.ndarray:
    """Chances that add up to what happened, in each district and year."""
    place = (past["district"] * (past["years_ago"].max() + 1) + past["years_ago"]).to_numpy(dtype=int)
    return np.asarray(chance) * ratio(np.bincount(place, past[event]), np.bincount(place, chance))[place]


def _within_districts(
    units: Units, past: pd.DataFrame, column: str, event: str, chance: pd.Series | np.ndarray
) -> Pooled:
    unit = units.find(past["district"].to_numpy(), past[column])
    shape = len(units.name), int(past["years_ago"].to_numpy().max(initial=0)) + 1
    values = 1, past[event], _scaled(past, event, chance)
    trials, events, expected = (totals(x, shape, unit, past["years_ago"]) for x in values)
    # A unit that is most of its district cannot be seen to differ from it.
    return Pooled.fit(
        trials, events, expected, 2 * units.teachers <= units.in_district(units.teachers), units.district
    )
