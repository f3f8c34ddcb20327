"""Where each district's own record differs from its peers': the diagnosis that its advice answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr

from smel_core.config import Settings
from smel_core.evaluation.verdicts import YEARS, can_be_judged, holds_without_oddest_year
from smel_core.models.forecast import among_peers, in_blocks
from smel_core.models.panel import distinct, recent
from smel_core.models.predictors import AGE
from smel_core.models.protocol import FittedModel
from smel_core.survival.stages import EARLY_YEARS
from smel_core.thresholds import LIMITS

from .cohorts import ROUGH_DRAWS, Staff
from .messages import are_other_bodies
from .records import Levels, Record

COLUMNS = [
    *("district_id", "topic", "verdict", "teachers", "exit_rate", "peer_exit_rate", "state_exit_rate"),
    *("staff_share", "state_staff_share", "pay_gap", "excess_leavers_3y", "excess_share"),
    "share_paying_more",
]


def is_near_retirement(staff: Staff, settings: Settings) -> pd.Series:
    is_late = staff.rows["career_year"] >= settings.policy.late_career_from
    return is_late | (staff.rows[AGE] >= settings.policy.retiring_age) if AGE in staff.rows else is_late


@dataclass(frozen=True)
class Diagnosis:
    """`scores` is district_scores in the order of `staff`. `posts` is the query district_posts.

    `units` may hold school_scores as "schools", and subject_scores as "subjects".
    """

    staff: Staff
    fit: FittedModel
    scores: pd.DataFrame
    settings: Settings
    panel: pd.DataFrame | None = None
    posts: pd.DataFrame | None = None
    units: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def findings(self) -> pd.DataFrame:
        """The table `district_findings`, indexed by district number. A topic with no data has no rows."""
        topics: dict[str, pd.DataFrame | None] = {
            "retirements": self._retirements(),
            "new_staff": self._new_staff(),
        }
        if self.panel is not None and "exited" in self.panel:
            last_middle = self.settings.policy.late_career_from - 1
            topics |= {"all": self._career(None), "beginners": self._career((1, EARLY_YEARS))}
            topics["mid_career"] = self._career((EARLY_YEARS + 1, last_middle))
            if self.posts is not None:
                topics |= {"part_time": self._part_time(), "pay": self._pay(topics["beginners"])}
        topics |= {topic: self._focus(table) for topic, table in self.units.items() if not table.empty}
        is_judged = can_be_judged(self.staff.count())
        tables = [
            rows.assign(topic=topic, verdict=rows["verdict"].where(is_judged, "too_small"))
            for topic, rows in topics.items()
            if rows is not None
        ]
        table = pd.concat(tables).reindex(columns=COLUMNS)
        return table.assign(district_id=self.staff.district_ids[table.index.to_numpy(dtype=int)])

    def trends(self) -> pd.DataFrame:
        """The table `district_trends`."""
        if self.panel is None or "exited" not in self.panel:
            return pd.DataFrame()
        record = Record.of(self._past, self.staff.district_ids, self._years).centred()
        district, year = seen = np.nonzero(record.teachers)
        teachers = record.teachers[seen]
        shares = {"stayed": record.exits, "peer_stayed": record.expected}
        return pd.DataFrame(
            {
                "district_id": self.staff.district_ids[district],
                "school_year": self._years[year],
                "teachers": teachers,
            }
            | {name: (1 - gone[seen] / teachers).clip(0) for name, gone in shares.items()}
        )

    @cached_property
    def _recent(self) -> pd.DataFrame:
        assert self.panel is not None
        return recent(self.panel)

    @cached_property
    def _years(self) -> np.ndarray:
        return np.arange(self._recent["school_year"].min(), self._recent["school_year"].max() + 1)

    @cached_property
    def _past(self) -> pd.DataFrame:
        """Recent teacher-years as distinct rows, with the exits that peers would have had."""
        design, known = self.fit.design, self._recent
        rows, row = distinct(
            known,
            [
                "district_id",
                "school_year",
                *design.columns,
                *known.columns.intersection([AGE]),
                "career_year",
            ],
        )
        blocks = in_blocks(self.fit.thin(ROUGH_DRAWS), among_peers(rows, rows, design), 1)
        chance = np.concatenate([leaving.mean(axis=0)[:, 0] for _, leaving in blocks])
        exits = np.bincount(row, known["exited"] * known.get("count", 1))
        return rows.assign(teachers=rows["count"], exits=exits, expected=rows["count"] * chance)

    def _career(self, span: tuple[int, int] | None) -> pd.DataFrame | None:
        """Exits in a span of career years, or in all."""

        def within(rows: pd.DataFrame) -> pd.DataFrame:
            return rows if span is None else rows[rows["career_year"].between(*span)]

        if (past := within(self._past)).empty:
            return None
        people = within(self._recent).groupby("district_id", observed=True)
        people = people["teacher"].nunique() if "teacher" in self._recent else people.size()
        today = self.staff.count(self.staff.rows.index.isin(within(self.staff.rows).index))
        record = Record.of(past, self.staff.district_ids, self._years).centred()
        rows = self._compare(record, people.rename(str).reindex(self.staff.district_ids, fill_value=0), today)
        if span is None and "peer_standing" in self.scores:
            return rows.assign(
                **self.scores[["peer_standing", "excess_leavers_3y"]].set_axis(
                    ["verdict", "excess_leavers_3y"], axis=1
                )
            )
        return rows

    def _compare(self, record: Record, people: pd.Series | np.ndarray, today: np.ndarray) -> pd.DataFrame:
        """A district differs if its level surely does, by enough to matter, and its plain figures agree:
        against its peers, against the state, and without its most unusual year."""
        level, sd = (values[:, 0] for values in Levels.fit(record).at(record, record.years[-1:]))
        teachers, people = record.teachers.sum(axis=1), np.asarray(people)
        rate, peers = (_ratio(count.sum(axis=1), teachers) for count in (record.exits, record.expected))
        state = record.exits.sum() / max(teachers.sum(), 1)

        def differs(side: int) -> np.ndarray:
            is_sure = (
                ndtr((side * level - LIMITS.least_excess / 3) / sd) >= self.settings.scores.standing_from
            )
            is_large = np.minimum(side * level, side * (_ratio(rate, peers) - 1)) >= LIMITS.least_excess
            beyond = side * (record.exits - record.expected) - LIMITS.least_excess / 2 * record.expected
            is_steady = holds_without_oddest_year(beyond, record.teachers)
            return is_sure & is_large & is_steady & (side * (rate - state) > 0)

        calls = [people < LIMITS.fewest_teachers, differs(1), differs(-1)]
        excess = today * ((1 - peers) ** YEARS - (1 - np.clip(peers * (1 + level), 0, 1)) ** YEARS)
        return pd.DataFrame({"exit_rate": rate, "peer_exit_rate": peers, "state_exit_rate": state}).assign(
            verdict=np.select(calls, ["too_small", "worse", "better"], "similar"),
            teachers=people,
            excess_leavers_3y=excess,
        )

    def _posts(self, teachers: str, exits: str) -> Record:
        assert self.posts is not None
        rows = self.posts.assign(teachers=self.posts[teachers], exits=self.posts[exits], expected=0)
        return Record.of(rows, self.staff.district_ids, self._years)

    @cached_property
    def _today(self) -> pd.DataFrame:
        assert self.posts is not None
        rows = self.posts[self.posts["school_year"] == self.posts["school_year"].max()]
        return rows.set_index("district_id").reindex(self.staff.district_ids).reset_index(drop=True)

    def _part_time(self) -> pd.DataFrame | None:
        """Many part-time posts, whose holders surely leave more often than their full-time colleagues."""
        part, whole = self._posts("part_time_known", "part_time_exits"), self._posts("known", "exits")
        if not part.teachers.any():
            return None
        n, everyone = part.teachers.sum(axis=1), whole.teachers.sum(axis=1)
        rate, pooled = _ratio(part.exits.sum(axis=1), n), _ratio(whole.exits.sum(axis=1), everyone)
        others = _ratio((whole.exits - part.exits).sum(axis=1), everyone - n)
        z = _ratio(rate - others, np.sqrt(pooled * (1 - pooled) * (_ratio(1, n) + _ratio(1, everyone - n))))
        rows = self._many(self._today["part_time"].to_numpy(dtype=float), LIMITS.fewest_teachers)
        is_worse = (rows["verdict"] == "worse") & (ndtr(z) >= self.settings.scores.standing_from)
        beyond = (rows["staff_share"] - rows["state_staff_share"]) * self.staff.count()
        fewest = np.minimum(part.teachers.max(axis=1), (whole.teachers - part.teachers).max(axis=1))
        return rows.assign(
            verdict=np.where(is_worse, "worse", rows["verdict"].replace("worse", "similar")),
            teachers=np.minimum(rows["teachers"], fewest),
            exit_rate=rate,
            state_exit_rate=part.exits.sum() / n.sum(),
            excess_leavers_3y=beyond * ((1 - others) ** YEARS - (1 - rate) ** YEARS),
        )

    def _pay(self, beginners: pd.DataFrame | None) -> pd.DataFrame | None:
        """Low pay that shows in moves to neighbours who pay more, or very low pay beside high exits."""
        gap = self._today["pay_gap"].to_numpy(dtype=float)
        if np.isnan(gap).all():
            return None
        moves = self._posts("known", "moves_for_pay")
        # Peers lose the state's share of their leavers in this way.
        expected = Record.of(self._past, self.staff.district_ids, self._years).expected
        rows = self._compare(
            replace(moves, expected=expected).centred(), moves.teachers.max(axis=1), self.staff.count()
        )
        is_losing = self._is_worse | (beginners is not None and beginners["verdict"] == "worse")
        # Half of all districts pay under the median, so that alone explains nothing.
        known = np.sort(gap[~np.isnan(gap) & ~are_other_bodies(self.scores).to_numpy()])
        higher = len(known) - np.searchsorted(known, gap, "right")
        paying_more = _ratio(higher, np.where(np.isnan(gap), 0, len(known)))
        shows = (rows["verdict"] == "worse") | (is_losing & (paying_more >= 1 - LIMITS.lowest_paying))
        paid = self._today.reindex(columns=["paid_teachers"])["paid_teachers"].astype(float)
        calls = [paid < LIMITS.fewest_teachers, shows & (gap <= -LIMITS.low_pay)]
        return rows.assign(
            verdict=np.select(calls, ["too_small", "worse"], "similar"),
            teachers=np.fmin(rows["teachers"], paid),
            pay_gap=gap,
            share_paying_more=paying_more,
        )

    def _retirements(self) -> pd.DataFrame | None:
        is_late = is_near_retirement(self.staff, self.settings)
        if not is_late.any():
            return None
        leaving, total = self.staff.expected_exits(is_late, self.fit), self.staff.count()
        usual, rows = (
            total * leaving.sum() / total.sum(),
            self._many(self.staff.count(is_late), LIMITS.fewest_retiring),
        )
        is_wave = (leaving >= LIMITS.wave * usual) & (leaving >= usual + LIMITS.least_wave)
        return rows.assign(
            verdict=rows["verdict"].where(is_wave, "similar"), excess_leavers_3y=leaving - usual
        )

    def _new_staff(self) -> pd.DataFrame:
        """Many beginners, which is a fault only where it makes the district worse than most."""
        is_new = self.staff.rows["career_year"] <= EARLY_YEARS
        rows = self._many(self.staff.count(is_new), LIMITS.fewest_teachers)
        return rows.assign(verdict=rows["verdict"].where(self._is_worse, "similar"))

    def _focus(self, units: pd.DataFrame) -> pd.DataFrame:
        """The few schools, or subjects, that lose clearly more than the rest of their district.

        They hold their part of the district's excess by their size, and what they lose beyond that.
        """
        chosen = units[units["is_focus"]]
        chosen = chosen.assign(lost=chosen.get("district_leavers_3y", chosen["excess_leavers_3y"]))
        sums = chosen.groupby("district_id")[["teachers", "lost"]].sum()
        teachers, lost = sums.reindex(self.staff.district_ids, fill_value=0).to_numpy(dtype=float).T
        scores = self.scores.reindex(columns=["standing", "peer_standing", "excess_leavers_3y"])
        has_excess = (scores[["standing", "peer_standing"]] == "worse").any(axis=1) & (teachers > 0)
        share, excess = teachers / self.staff.count(), scores["excess_leavers_3y"]
        excess = excess.where(has_excess & (excess >= 1))
        return pd.DataFrame({"teachers": teachers, "staff_share": share, "excess_leavers_3y": lost}).assign(
            verdict=np.where(teachers > 0, "worse", "similar"),
            excess_share=(share + lost / excess).clip(upper=1),
        )

    @property
    def _is_worse(self) -> pd.Series:
        return self.scores.reindex(columns=["standing"])["standing"] == "worse"

    def _many(self, count: np.ndarray, fewest: int) -> pd.DataFrame:
        """Whether a group is an unusually large part of today's staff."""
        total = self.staff.count()
        share, state = count / total, np.nansum(count) / total.sum()
        are_many = (share >= max(LIMITS.many * state, LIMITS.least_share)) & (count >= fewest)
        return pd.DataFrame({"staff_share": share, "state_staff_share": state}).assign(
            verdict=np.where(are_many, "worse", "similar"), teachers=np.minimum(count, total - count)
        )


def _ratio(top: np.ndarray | pd.Series | float, bottom: np.ndarray | pd.Series) -> np.ndarray:
    return np.asarray(top) / np.where(bottom > 0, bottom, np.nan)
