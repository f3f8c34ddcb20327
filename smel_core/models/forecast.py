"""From any model's yearly chances of leaving to who stays, district by district.

`teachers` has rows as `FittedModel.exit_probability` takes them, each district's together, with a `count`.
"""

from collections.abc import Callable, Iterator
from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np
import pandas as pd

from smel_core.threads import in_threads

from .design import Design
from .panel import distinct
from .predictors import AGE
from .protocol import FittedModel

BLOCK = 250_000  # rows times draws at a time, so that a year of them stays in the processor's cache
MOST_VALUES = 2_000_000  # in a block, over all its years
COUNT_DRAWS = 1000  # at least, for an interval of leavers


def with_staff_means(teachers: pd.DataFrame, panel: pd.DataFrame, design: Design) -> pd.DataFrame:
    """The rows with `design.staff_columns`: the mean covariates of their district's staff in `panel`."""
    everyone = distinct(panel, ["district_id", *design.columns])[0]
    group, ids = pd.factorize(everyone["district_id"])
    means = (design.means(everyone, group) + design.centres)[ids.get_indexer(teachers["district_id"])]
    return teachers.assign(**dict(zip(design.staff_columns, means.T, strict=True)))


def unseen(district_id: pd.Series) -> pd.Series:
    """Ids that no model has a record of, one for each district."""
    return district_id.astype("category").cat.rename_categories("(like) {}".format)


def among_peers(teachers: pd.DataFrame, panel: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Teachers of the same career years, ages and covariates, in like districts that no model has seen.

    The other predictors are left out: a staff of newcomers, or of odd hours and pay, is part of the record.
    """
    own = [name for name in (design.risk.columns if design.risk else []) if name != AGE]
    rows = with_staff_means(teachers.drop(columns=own, errors="ignore"), panel, design)
    return rows.assign(district_id=unseen(teachers["district_id"]))


def in_blocks(
    model: FittedModel, teachers: pd.DataFrame, years: int, future: int | None = None
) -> Iterator[tuple[slice, np.ndarray]]:
    """Blocks of rows, each with its (draws, rows, years) chances of leaving."""
    step = max(min(BLOCK, MOST_VALUES // years) // model.n_draws, 1)
    blocks = [slice(start, start + step) for start in range(0, len(teachers), step)]
    chances = in_threads(lambda block: model.exit_probability(teachers.iloc[block], years, future), blocks)
    return zip(blocks, chances, strict=True)


def by_district(
    model: FittedModel, teachers: pd.DataFrame, years: int, future: int | None = None
) -> Iterator[Iterator[tuple[slice, np.ndarray]]]:
    """For each district in turn, runs of its rows with their (years, rows, draws) chances of staying."""
    district = pd.factorize(teachers["district_id"])[0]

    def runs() -> Iterator[tuple[int, slice, np.ndarray]]:
        for block, leaving in in_blocks(model, teachers, years, future):
            staying, here = 1 - leaving.T, district[block]
            for year in range(1, years):
                staying[year] *= staying[year - 1]
            for start, stop in pairwise(np.flatnonzero(np.diff(here, prepend=-1, append=-1))):
                yield here[start], slice(block.start + start, block.start + stop), staying[:, start:stop]

    return (map(itemgetter(1, 2), own) for _, own in groupby(runs(), itemgetter(0)))


def mean_staying(
    model: FittedModel,
    teachers: pd.DataFrame,
    years: int,
    future: int | None = None,
    of: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> Iterator[np.ndarray]:
    """For each district, the share who stay through each year (years, draws); or the mean of a function."""
    count = teachers["count"].to_numpy(dtype=float)
    for runs in by_district(model, teachers, years, future):
        sums, sizes = zip(
            *((count[rows] @ of(staying), count[rows].sum()) for rows, staying in runs), strict=True
        )
        yield np.sum(sums, axis=0) / sum(sizes)


def follow(
    model: FittedModel, teachers: pd.DataFrame, counts: dict[int, np.ndarray], future: int
) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """For each district: its rows, their mean chances of staying, and draws of how many leave.

    `counts` gives, for each horizon in years, how many of each row to follow that far. The chances are shaped
    (horizons, rows) and the leavers (horizons, draws).
    """
    rng, size = np.random.default_rng([future, 0, 3]), (-(-COUNT_DRAWS // model.n_draws), model.n_draws)
    stop = 0
    for runs in by_district(model, teachers, max(counts), future):
        start, chances, leavers = stop, [], np.zeros((len(counts), *size), dtype=np.int64)
        for rows, staying in runs:
            stop = rows.stop
            chances.append([staying[years - 1].mean(axis=1) for years in counts])
            leavers += [draw_leavers(staying[years - 1], n[rows], rng, size) for years, n in counts.items()]
        yield slice(start, stop), np.hstack(chances, dtype=float), leavers.reshape(len(counts), -1)


def draw_leavers(
    staying: np.ndarray,
    count: np.ndarray,
    rng: np.random.Generator,
    size: int | tuple[int, int] | None = None,
) -> np.ndarray:
    """How many leave in each draw, when `count` teachers share each row of `staying` (rows, draws).

    The total is a sum of unlike Bernoulli trials. It is drawn from the binomial with the same mean and, up to
    rounding, the same variance, which costs one draw in all and not one for each row.
    """
    leaving, weight = 1 - staying, count.astype(staying.dtype)
    mean, squares = (np.maximum(weight @ chance, 1e-30, dtype=float) for chance in (leaving, leaving**2))
    trials = np.clip(np.round(mean**2 / squares), np.ceil(mean), max(count.sum(), 1))
    return rng.binomial(trials.astype(np.int64), np.minimum(mean / trials, 1), size)


def count_interval(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The 95% interval of draws of a count, along the last axis, whose ends are counts too."""
    ordered, n = np.sort(draws), draws.shape[-1]
    return ordered[..., (n - 1) // 40].astype(int), ordered[..., (39 * n - 1) // 40].astype(int)
