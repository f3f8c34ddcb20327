"""Why a part of the staffing forecast is missing, or rests on a rule."""

from collections.abc import Mapping

import pandas as pd

from smel_core.config import Settings

from .forecast import Forecast

_NO_GROUPS = {
    "race": "Gaps by race were skipped: the rosters give no race. Map race under [hr.columns].",
    "licence": "Gaps by licence were skipped: the rosters give no licence. Map licence under [hr.columns].",
    "school_poverty": "Gaps by school poverty were skipped: inbox/schools gives no school its poverty.",
}


def staffing_notes(
    forecast: Forecast, gaps: pd.DataFrame, given: Mapping[str, float], settings: Settings
) -> pd.DataFrame:
    """`given` is the query staffing_sources."""
    notes = []
    if forecast.school_scores.empty:
        why = "they must be in two years in a row" if given["has_schools"] else "the rosters give no school"
        notes.append(("schools", True, f"Schools were skipped: {why}. Map school_id under [hr.columns]."))
    if forecast.subject_scores.empty:
        message = "Subjects were skipped: the latest roster gives none. Map subject under [hr.columns]."
        notes.append(("subjects", True, message))
    if share := given["share_by_rule"]:
        whom = "No leaver has an" if share == 1 else f"Of those who left the rosters, {share:.0%} have no"
        message = (
            f"{whom} exit_reason. They count as retiring from the age of {settings.policy.retiring_age}, or "
            f"from career year {settings.policy.late_career_from}."
        )
        notes.append(("destinations", False, message))
    if not given["has_enrollment_by_year"] and not forecast.hiring_forecast["is_projected"].any():
        message = "Hires follow the trend in posts alone: inbox/districts gives no enrollment by school_year."
        notes.append(("enrollment", False, message))
    present = set(gaps.get("grouping", ()))
    notes += [
        (grouping, True, message) for grouping, message in _NO_GROUPS.items() if grouping not in present
    ]
    return pd.DataFrame(notes, columns=["part", "is_skipped", "message"])
