"""Each district's `retention_3y` beside what its own beginners did, and why where the two lie far apart."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from smel_core.models.entrants import Entrants
from smel_core.models.panel import recent
from smel_core.models.protocol import FittedModel
from smel_core.survival.stages import EARLY_YEARS
from smel_core.thresholds import LIMITS

DRAWS = 50


def beside_record(
    panel: pd.DataFrame,
    entrants: Entrants,
    fit: FittedModel,
    score: np.ndarray,
    only: Collection[str] | None = None,
) -> pd.DataFrame:
    """The `record_` columns of district_scores. A reason must account for half of the gap.

    Reasons can be had for `only` some districts.
    """
    ids, known = pd.Index(entrants.districts["district_id"]), recent(panel)
    past = known[(known["career_year"] <= EARLY_YEARS) & known["district_id"].astype(str).isin(ids)]
    year, years = pd.factorize(past["school_year"], sort=True)
    place = ids.get_indexer(past["district_id"].astype(str)), year, past["career_year"].to_numpy(int) - 1
    counts = np.zeros((2, len(ids), len(years), EARLY_YEARS))
    np.add.at(counts[0], place, past.get("count", 1))
    np.add.at(counts[1], place, past.get("count", 1) * past["exited"])

    teachers, exits = whole = counts.sum(axis=2)
    record = np.where(teachers.sum(axis=1) >= LIMITS.long_record, _staying(whole), np.nan)
    table = pd.DataFrame({"record_retention_3y": record, "record_teacher_years": teachers.sum(axis=1)})
    table = table.where(table["record_retention_3y"].notna())  # a short record would tell of a few people
    greenwood = record * np.sqrt(np.sum(exits / (teachers * (teachers - exits)).clip(1), axis=1))
    gap = score - record
    is_far = np.abs(gap) >= np.maximum(LIMITS.far_from_record, 2 * greenwood)
    if not (is_far := is_far & (only is None or ids.isin(only))).any():
        return table

    # How far each reason would move the record.
    without = _staying(whole[:, :, None] - counts) - record[:, None]
    odd = np.nan_to_num(without * np.sign(gap)[:, None], nan=-1).argmax(axis=1)
    then = Entrants.of(past.assign(school_year=0), fit.design)
    now, before = (
        pd.Series(group.retention(fit.thin(DRAWS)).mean(axis=0), group.districts["district_id"]).reindex(ids)
        for group in (entrants, then)
    )
    moves = {
        "staff": (now - before).to_numpy(),
        "state": (np.average(score, weights=teachers.sum(axis=1)) - _staying(whole.sum(axis=1)))
        * (len(ids) > 1),
        "one_year": without[np.arange(len(ids)), odd],
        "trend": _staying(counts[:, :, -2:].sum(axis=2)) - record if len(years) > 3 else 0,
    }
    reason = np.select([move * gap >= gap**2 / 2 for move in moves.values()], list(moves), "pooled")
    table["record_reason"] = pd.Series(reason).where(is_far)
    table["record_odd_year"] = pd.Series(years[odd]).where(table["record_reason"] == "one_year")
    return table


def _staying(counts: np.ndarray) -> np.ndarray:
    """The life table's survival, from teachers and exits on the first axis and career years on the last."""
    teachers, exits = counts
    return np.prod(1 - exits / np.where(teachers > 0, teachers, np.nan), axis=-1)
