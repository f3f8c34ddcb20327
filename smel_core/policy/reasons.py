"""The reasons that the catalogue's entries answer, from each district's findings."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from smel_core.config import Settings
from smel_core.config.policy import Reason
from smel_core.evaluation.verdicts import YEARS
from smel_core.models.protocol import FittedModel
from smel_core.thresholds import LIMITS

from .cohorts import DISTRICT, ROUGH_DRAWS, Staff
from .findings import Diagnosis, is_near_retirement
from .messages import BEHIND, are_other_bodies, decide

# What a sign is answered with, where it is no finding. Only a clear standing puts money on one.
_SIGNS: dict[str, Reason] = {
    "beginners": "watch_beginners",
    "new_staff": "watch_beginners",
    "retirements": "watch_retirements",
    "part_time": "part_time",
}


def find_reasons(
    staff: Staff,
    fit: FittedModel,
    scores: pd.DataFrame,
    settings: Settings,
    findings: pd.DataFrame | None = None,
    messages: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """A row for each district and reason, with `exits`, the three-year exits at stake, to order them by.

    `scores` and `messages` are in the order of `staff`. What a district's own record shows comes before what
    its setting suggests. Each district has exactly one of early_exits, monitor and stable.
    """
    if findings is None:
        findings = Diagnosis(staff, fit, scores, settings).findings()
    if messages is None:
        messages = decide(scores, findings, standing_from=settings.scores.standing_from)
    worse, verdict = findings[findings["verdict"] == "worse"], messages["verdict"]
    is_worse = (verdict == "worse").to_numpy()

    def at_stake(topic: str) -> np.ndarray:
        """NaN where the topic does not stand out."""
        excess = worse.loc[worse["topic"] == topic, "excess_leavers_3y"].astype(float).fillna(0).clip(0)
        return np.where(is_worse & (messages["sign"] == topic), 0, excess.reindex(scores.index))

    early, middle, overall = (at_stake(topic) for topic in ("beginners", "mid_career", "all"))
    # Losses at every stage of a career are the whole district's matter, before they are any group's.
    overall = np.where(np.isnan(early + middle), 0 * overall, overall + early + middle)

    # Where most of that lies in a few schools or subjects, it is their matter instead.
    focus, excess = {}, np.nansum([at_stake("all"), early, middle], axis=0)
    for topic in ("schools", "subjects"):
        rows = worse[worse["topic"] == topic].reindex(
            index=scores.index, columns=["excess_share", "staff_share"]
        )
        is_most = ((rows["excess_share"] > LIMITS.most) & (rows["staff_share"] <= LIMITS.most)).to_numpy()
        focus[topic], overall = at_stake(topic) + is_most * excess, np.where(is_most, np.nan, overall)
    retention, is_late = scores["retention_3y"].to_numpy(), is_near_retirement(staff, settings)
    found = [
        _rows("early_exits", early, retention),
        _retirements(staff, is_late, at_stake("retirements"), fit),
        _experienced_exits(staff, staff.members("experienced") & ~is_late, middle, fit),
        _rows("low_pay", at_stake("pay")),
        _rows("part_time", at_stake("part_time")),
        _rows("below_peers", overall, -np.expm1(scores["district_effect"].to_numpy(dtype=float))),
        _rows("schools", focus["schools"]),
        _rows("subjects", focus["subjects"]),
        _rows("new_staff", at_stake("new_staff")),
        _isolation(staff, is_worse, fit),
    ]
    is_calm = messages["is_calm"].to_numpy()
    rest = [
        *_of_messages(scores, messages),
        _rows("monitor", np.where(~is_calm & np.isnan(early), -1, np.nan), retention),
        _rows("stable", np.where(is_calm, 0, np.nan), retention),
    ]
    reasons = pd.concat([rows for rows in found + rest if rows is not None]).rename_axis("district")
    return reasons.reset_index().drop_duplicates(["district", "reason"], ignore_index=True)


def _of_messages(scores: pd.DataFrame, messages: pd.DataFrame) -> list[pd.DataFrame]:
    """The reasons that are no finding. Those of its data lead, and the rest follow its findings."""
    said, check_first = messages["verdict"], scores.reindex(columns=["check_first"])["check_first"]
    since_layoff = messages["years_since_layoff"].astype(float)
    # A layoff explains a poor record, and its leavers need not be asked why.
    is_unexplained = messages["record"].isin(["far_worse", "bad_year"]) & since_layoff.isna()
    holds: list[tuple[Reason, pd.Series, float]] = [
        ("check_data", check_first.notna(), np.inf),
        ("layoff", since_layoff <= 1, np.inf),
        ("poor_record", is_unexplained, 0),
        *((reason, messages["sign"] == sign, 0) for sign, reason in _SIGNS.items()),
        ("schools_behind", messages["has_schools_behind"], 0),
        ("subjects_behind", messages["has_subjects_behind"], 0),
        ("few_teachers", scores["teachers"] < LIMITS.fewest_teachers, 0),
        ("other_body", are_other_bodies(scores) & said.isin([*BEHIND, "too_small"]), 0),
    ]
    is_open = ~messages["is_calm"].to_numpy()
    return [_rows(reason, np.where(is_open & rows.to_numpy(bool), at, np.nan)) for reason, rows, at in holds]


def paper_reasons(scores: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Where the paper would offer its packages: by the score alone."""
    limits = [settings.scores.intensive_below, settings.scores.maintenance_from]
    reason = np.array(["early_exits", "monitor", "stable"])[np.digitize(scores["retention_3y"], limits)]
    return pd.DataFrame({"district": scores.index, "reason": reason, "exits": 0.0})


def expected_exits(staff: Staff, members: pd.Series, fit: FittedModel, years: int = YEARS) -> np.ndarray:
    """The released name of `Staff.expected_exits`."""
    return staff.expected_exits(members, fit, years)


def _rows(
    reason: Reason, exits: np.ndarray, value: ArrayLike = np.nan, benchmark: float = np.nan
) -> pd.DataFrame:
    columns = {"reason": reason, "exits": exits, "reason_value": value, "reason_benchmark": benchmark}
    return pd.DataFrame(columns).dropna(subset="exits")


def _retirements(
    staff: Staff, is_late: pd.Series, exits: np.ndarray, fit: FittedModel
) -> pd.DataFrame | None:
    if np.isnan(exits).all():
        return None
    late, others = staff.expected_exits(is_late, fit), staff.expected_exits(~is_late, fit)
    return _rows("retirements", exits, late / (late + others), late.sum() / (late + others).sum())


def _experienced_exits(
    staff: Staff, is_mid_career: pd.Series, exits: np.ndarray, fit: FittedModel
) -> pd.DataFrame | None:
    cohort = None if np.isnan(exits).all() else staff.cohort(is_mid_career)
    if cohort is None:
        return None
    leaving = cohort.leaving(fit.thin(ROUGH_DRAWS), YEARS)
    return _rows("experienced_exits", exits, leaving, float(np.average(leaving, weights=cohort.teachers)))


def _isolation(staff: Staff, is_at_risk: np.ndarray, fit: FittedModel) -> pd.DataFrame | None:
    """Remote districts, where this state's data show that such a location goes with losing teachers."""
    terms = [name for name in ("rural", "isolation") if name in fit.design.names]
    cohort = staff.cohort(staff.members("all")) if terms else None
    if cohort is None:
        return None
    location = staff.rows.groupby(DISTRICT)[terms].mean()
    is_remote = (location >= pd.Series({"rural": 0.5, "isolation": LIMITS.isolated_from})[terms]).any(axis=1)
    # A missing covariate takes the state's average.
    here = staff.rows.drop_duplicates(DISTRICT).set_index(DISTRICT).assign(**location)
    there = here.assign(**dict.fromkeys(terms, np.nan))
    is_worse = fit.exit_probability(here, 1) > fit.exit_probability(there, 1)
    is_harmed = is_worse.mean(axis=(0, 2)) >= LIMITS.location_certainty
    rough, moved = fit.thin(ROUGH_DRAWS), cohort.setting(**dict.fromkeys(terms, np.nan))
    loss = cohort.leaving(rough, YEARS) - moved.leaving(rough, YEARS)
    holds = is_remote.to_numpy() & is_harmed & is_at_risk & (loss >= LIMITS.least_location_loss)
    return _rows("isolation", np.where(holds, 0, np.nan), loss)
