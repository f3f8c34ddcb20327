"""Each district's message, decided once from all of its facts. Its advice and every output follow it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from smel_core.evaluation.verdicts import YEARS
from smel_core.thresholds import LIMITS, Thresholds

BEHIND = ("worse", "probably_worse")
_NONE = pd.DataFrame()


def decide(
    scores: pd.DataFrame,
    findings: pd.DataFrame,
    trends: pd.DataFrame = _NONE,
    schools: pd.DataFrame = _NONE,
    subjects: pd.DataFrame = _NONE,
    layoffs: Mapping[str, int] | None = None,
    *,
    standing_from: float,
    limits: Thresholds = LIMITS,
) -> pd.DataFrame:
    """The table `district_messages`, in the order of `scores`.

    The frames are district_scores, district_findings, district_trends, school_scores and subject_scores. A
    column that an earlier release did not store counts as unknown. `layoffs` is from `recent_layoffs`.
    """
    ids = pd.Index(scores["district_id"].astype(str))
    standing, peers, check_first = (
        _words(scores, name) for name in ("standing", "peer_standing", "check_first")
    )
    p_below, at_stake, excess = (
        _numbers(scores, name) for name in ("p_below_median", "leavers_at_stake_3y", "excess_leavers_3y")
    )
    gap, is_judged = at_stake / _numbers(scores, "teachers"), standing.isin(["worse", "similar", "better"])
    topics = _Topics(findings, ids)
    record = _record(topics, trends, ids, limits).where(is_judged)
    is_poor = record.isin(["far_worse", "bad_year"])

    def leans(chance: pd.Series, gap: pd.Series) -> pd.Series:
        is_likely = (chance >= limits.leaning_from) & (gap >= limits.least_leaning)
        return is_likely | ((chance >= standing_from) & (gap > 0))

    verdicts = {
        "too_small": standing == "too_small",
        "worse": standing == "worse",
        "better": standing == "better",
        "probably_worse": is_judged & leans(p_below, gap),
        "poor_record": is_poor,
        "probably_better": leans(1 - p_below, -gap) & (record == "no_worse") & (peers != "worse"),
        "typical": is_judged,
    }
    verdict = _first(verdicts)
    concern = topics.weightiest()
    is_behind = verdict.isin(BEHIND)
    since_layoff = pd.Series(ids.map(layoffs or {}), dtype=float)
    has_layoff = since_layoff.notna()
    sign = topics.plainest_sign(_numbers(scores, "teachers"), limits)
    table = pd.DataFrame({"district_id": ids, "verdict": verdict, "record": record}).assign(
        gap_lies_in=_first({"own": excess > at_stake / 2, "peers": excess.notna()}).where(is_behind),
        concern=concern,
        sign=sign.where(is_behind & concern.isna() & ~has_layoff),  # a layoff raises every group's exits
        has_schools_behind=_has_any_behind(schools, ids) & is_judged,
        has_subjects_behind=_has_any_behind(subjects, ids) & is_judged,
        years_since_layoff=since_layoff.astype("Int64"),
    )
    doubts = [
        verdict.isin([*BEHIND, "too_small"]) | is_poor | (peers == "worse") | (p_below >= standing_from),
        concern.notna() | check_first.notna() | (record == "high"),
        table["has_schools_behind"] | table["has_subjects_behind"] | has_layoff,
    ]
    return table.assign(is_calm=~np.any(doubts, axis=0), is_advice_bound=True)


def recent_layoffs(
    issues: pd.DataFrame, districts: pd.DataFrame, school_year: int, limits: Thresholds = LIMITS
) -> dict[str, int]:
    """The years since each district's last layoff, if that is in its record. The frames are those views'."""
    layoffs = issues[issues["code"] == "district_layoff"]
    today = layoffs["district_id"].map(districts.set_index("district_id")["current_district_id"])
    since = (school_year - layoffs["school_year"]).groupby(today).min()
    return since[since < limits.recent_years].to_dict()


def are_other_bodies(scores: pd.DataFrame) -> pd.Series:
    """Which rows of district_scores are not school districts. None is, if the scores do not say."""
    return scores.reindex(columns=["is_district"])["is_district"].isin([False])


class _Topics:
    """district_findings, read one topic at a time in the order of `ids`."""

    def __init__(self, findings: pd.DataFrame, ids: pd.Index) -> None:
        self._ids = ids
        self._rows = findings.reindex(columns=findings.columns.union(["district_id", "topic", "verdict"]))

    def figure(self, topic: str, name: str) -> pd.Series:
        rows = self._rows[self._rows["topic"] == topic].set_index("district_id").reindex(self._ids)
        return _numbers(rows, name)

    def weightiest(self) -> pd.Series:
        """The finding with the most leavers at stake. That of the whole staff names no group, so is last."""
        worse = self._rows[self._rows["verdict"] == "worse"].reset_index(drop=True)
        weight = _numbers(worse, "excess_leavers_3y").fillna(0).clip(0)
        worse = worse.assign(weight=weight.mask(worse["topic"] == "all", -1))
        first = worse.sort_values(["weight", "topic"], ascending=[False, True]).drop_duplicates("district_id")
        return first.set_index("district_id")["topic"].reindex(self._ids).reset_index(drop=True)

    def plainest_sign(self, teachers: pd.Series, limits: Thresholds) -> pd.Series:
        """The group that adds most to the yearly exits beyond the state's, by plain figures and no test."""
        usual = self.figure("all", "state_exit_rate")
        new, late = (self.figure(topic, "staff_share").fillna(0) for topic in ("new_staff", "retirements"))

        def beyond(topic: str, figure: str, fewest: int) -> pd.Series:
            own, state = self.figure(topic, figure), self.figure(topic, f"state_{figure}")
            is_plain = (own >= (1 + limits.least_excess) * state) & (own - state >= limits.least_gap)
            if figure == "exit_rate":
                is_plain &= own - self.figure(topic, "peer_exit_rate") >= limits.least_leaning
            return (own - state).where(is_plain & (self.figure(topic, "teachers") >= fewest))

        def by_number(topic: str, of_rate: str) -> pd.Series:
            more_often = self.figure(of_rate, "state_exit_rate") - usual
            return beyond(topic, "staff_share", limits.fewest_retiring) * more_often

        retiring = self.figure("retirements", "excess_leavers_3y") / YEARS / teachers
        added = pd.DataFrame(
            {
                "beginners": new * beyond("beginners", "exit_rate", limits.fewest_teachers),
                "mid_career": (1 - new - late) * beyond("mid_career", "exit_rate", limits.fewest_teachers),
                "new_staff": by_number("new_staff", "beginners"),
                "part_time": by_number("part_time", "part_time"),
                "retirements": retiring.where(
                    beyond("retirements", "staff_share", limits.fewest_retiring) > 0
                ),
            }
        ).fillna(0)
        return added.idxmax(axis=1).where(added.max(axis=1) >= limits.least_sign)


def _record(topics: _Topics, trends: pd.DataFrame, ids: pd.Index, limits: Thresholds) -> pd.Series:
    """What its plain figures show, with no allowance for shocks."""

    def is_far(rate: pd.Series, peers: pd.Series) -> pd.Series:
        return (rate >= limits.far_worse * peers) & (rate - peers >= limits.least_gap)

    rate, peers, state = (topics.figure("all", f"{of}exit_rate") for of in ("", "peer_", "state_"))
    trends = trends.reindex(columns=["district_id", "school_year", "teachers", "stayed", "peer_stayed"])
    last = trends[trends["school_year"] == trends["school_year"].max()].set_index("district_id").reindex(ids)
    teachers, stayed, usual = (_numbers(last, name) for name in last.columns[1:])
    luck = np.sqrt(usual * (1 - usual) / teachers)
    is_bad_year = is_far(1 - stayed, 1 - usual) & (usual - stayed >= limits.bad_year_sds * luck)
    return _first(
        {
            "far_worse": is_far(rate, peers),
            "bad_year": is_bad_year & (teachers >= limits.fewest_teachers),
            "high": is_far(rate, state),
            "no_worse": rate <= state,
            "ordinary": rate.notna(),
        }
    )


def _has_any_behind(units: pd.DataFrame, ids: pd.Index) -> np.ndarray:
    rows = units.reindex(columns=["district_id", "standing", "district_standing"])
    return ids.isin(rows.loc[(rows[["standing", "district_standing"]] == "worse").any(axis=1), "district_id"])


def _numbers(frame: pd.DataFrame, name: str) -> pd.Series:
    return pd.Series(frame.reindex(columns=[name])[name].to_numpy(float, na_value=np.nan))


def _words(frame: pd.DataFrame, name: str) -> pd.Series:
    return pd.Series(frame.reindex(columns=[name])[name].astype(object).to_numpy(na_value=None))


def _first(cases: dict[str, pd.Series]) -> pd.Series:
    """The name of the first case that holds, or None."""
    return pd.Series(np.select(list(cases.values()), list(cases), ""), dtype=object).replace({"": None})
