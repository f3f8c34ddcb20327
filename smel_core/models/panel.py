"""The panel that every model is fitted to.

It has a row for each teacher and school year: `district_id`, `school_year`, `career_year` (1 in the first
year, NaN if unknown), `exited` (1, 0, or NaN if unknown), the covariates, and optionally a `count` of
teachers that the row stands for. It may also have IS_OTHER, which marks bodies that are not districts, and
TO_CHECK, the code of a serious issue in a district's latest data.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from smel_core.thresholds import LIMITS

IS_OTHER, TO_CHECK = "body(is_other)", "body(to_check)"  # no covariate can be named so


def distinct(frame: pd.DataFrame, columns: list[str]) -> tuple[pd.DataFrame, np.ndarray]:
    """The frame's distinct rows on `columns`, sorted, with a `count`; and where each row went."""
    row = _ranks(frame, columns)
    first = np.empty(row.max(initial=-1) + 1, int)
    first[row] = np.arange(len(row))  # any of its rows can stand for a group
    rows = frame.iloc[first, frame.columns.get_indexer(columns)].reset_index(drop=True)
    weights = frame["count"].to_numpy(dtype=float) if "count" in frame else None
    return rows.assign(count=np.bincount(row, weights, minlength=len(rows))), row


def _ranks(frame: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """What `groupby(columns).ngroup()` gives, with missing values last, in a quarter of its time."""
    key, size = np.zeros(len(frame), np.int64), 1
    for name in columns:
        codes, levels = pd.factorize(frame[name], sort=True)
        codes[codes < 0], base = len(levels), len(levels) + 1
        if size * base > np.iinfo(np.int64).max:
            key, size = pd.factorize(key, sort=True)[0], len(frame)
        key, size = key * base + codes, size * base
    return pd.factorize(key, sort=True)[0]


def latest(panel: pd.DataFrame) -> pd.DataFrame:
    """Today's teachers: the rows of the last school year."""
    return panel[panel["school_year"] == panel["school_year"].max()]


def recent(panel: pd.DataFrame) -> pd.DataFrame:
    """The rows whose outcome is known, in the last few years that have any."""
    known = panel["exited"].notna()
    return panel[known & (panel["school_year"] > panel["school_year"][known].max() - LIMITS.recent_years)]


def tally(panel: pd.DataFrame, covariates: list[str]) -> pd.DataFrame:
    """The panel as distinct rows with counts, which every fit takes in place of the panel."""
    columns = ["district_id", "school_year", "career_year", "exited", *covariates]
    return distinct(panel, columns + [IS_OTHER] * (IS_OTHER in panel))[0]


def are_others(panel: pd.DataFrame, district_ids: Iterable[str]) -> np.ndarray:
    """Whether each is a body other than a district, such as a regional office or a cooperative."""
    others = panel["district_id"][panel[IS_OTHER].astype(bool)].unique() if IS_OTHER in panel else []
    return pd.Index(list(district_ids), dtype=str).isin(list(map(str, others)))


def to_check(panel: pd.DataFrame, district_ids: Iterable[str]) -> np.ndarray:
    """The code of each one's serious issue, or None."""
    flagged = panel.reindex(columns=["district_id", TO_CHECK]).dropna().drop_duplicates().astype(str)
    return np.array(list(map(dict(flagged.to_numpy()).get, district_ids)), dtype=object)


def why_unfittable(panel: pd.DataFrame) -> str | None:
    """Why the model cannot be fitted to a panel, and the cure; or None if it can."""
    known = panel["exited"].notna()
    if not known.any():
        return (
            "No teacher can be followed from one year to the next, so there are no exits to learn from. "
            "The extracts can be checked, loaded and queried, but scores need two school years in a row. "
            "Add the year before or after to inbox/hr."
        )
    if panel["exited"][known].nunique() == 1:
        return (
            f"{'Every' if panel['exited'].max() else 'No'} teacher leaves from one year to the next, so no "
            "model of leaving can be fitted. Check that each year's extract lists that year's own staff, "
            "under the same ids."
        )
    if panel["career_year"][known].isna().all():
        return (
            "No teacher with a known outcome has a known career year, so nothing can be said of new "
            "teachers. Map an experience or hire_date column under [hr.columns], or add a third school year "
            "to inbox/hr."
        )
    return None
