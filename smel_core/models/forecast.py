"""From any model's yearly chances of leaving to who stays, district by district.

Every forecast walks its teachers by `leaving_by_district`. `teachers` has rows as
`FittedModel.exit_probability` takes them, each district's together, with a `count`.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np
import pandas as pd

from smel_core.threads import in_threads

from .design import Design
from .panel import distinct
from .predictors import AGE
from .protocol import FittedModel

DRAWS = 500  # of the posterior, from which every forecast of a run is made
BLOCK = 1_500_000  # rows times draws that a model is asked for at a time
MOST_VALUES = 6_000_000  # in a block, over all its years
RUN = 80_000  # rows times draws that are summed at a time, so that they stay in the processor's cache
COUNT_DRAWS = 1000  # at least, for an interval of leavers


def luck_of(district_id: object, seed: int, purpose: str) -> np.random.Generator:
    """Random numbers that depend on nothing else, so that a district can be forecast again alone.

    With no district, they are the state's.
    """
    key = repr((None if district_id is None else str(district_id), purpose))
    return np.random.default_rng([seed, int.from_bytes(hashlib.sha256(key.encode()).digest()[:16])])


def for_forecasts(model: FittedModel) -> FittedModel:
    """With only what its forecasts read, if it has a method `without_past` to drop the rest."""
    return model.without_past() if hasattr(model, "without_past") else model


def worth_keeping(fitted: Mapping[str, FittedModel]) -> dict[str, FittedModel]:
    """The models that can say how sure they are, as a point estimate cannot, each `for_forecasts`."""
    return {name: for_forecasts(model) for name, model in fitted.items() if model.n_draws > 1}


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
    step = _block_rows(model, years)
    blocks = [slice(start, start + step) for start in range(0, len(teachers), step)]
    chances = in_threads(lambda block: model.exit_probability(teachers.iloc[block], years, future), blocks)
    return zip(blocks, chances, strict=True)


def _block_rows(model: FittedModel, years: int) -> int:
    return max(min(BLOCK, MOST_VALUES // years) // model.n_draws, 1)


def leaving_by_district(
    model: FittedModel, teachers: pd.DataFrame, years: int, future: int | None = None
) -> Iterator[Iterator[tuple[slice, np.ndarray]]]:
    """For each district in turn, runs of its rows with their (years, rows, draws) chances of leaving.

    Runs are counted from a district's first row, so they are the same whoever else is forecast.
    """
    district, most = pd.factorize(teachers["district_id"])[0], _block_rows(model, years)
    step, edges = (
        max(min(RUN // model.n_draws, most), 1),
        np.flatnonzero(np.diff(district, prepend=-1, append=-1)),
    )
    runs = [
        slice(at, min(at + step, stop)) for start, stop in pairwise(edges) for at in range(start, stop, step)
    ]

    def asked(block: list[slice]) -> list[tuple[int, slice, np.ndarray]]:
        first = block[0].start
        leaving = model.exit_probability(teachers.iloc[first : block[-1].stop], years, future).T
        return [(district[run.start], run, leaving[:, run.start - first : run.stop - first]) for run in block]

    blocks = (list(block) for _, block in groupby(runs, lambda run: run.start // most))
    found = (run for block in in_threads(asked, blocks) for run in block)
    return (map(itemgetter(1, 2), own) for _, own in groupby(found, itemgetter(0)))


def by_district(
    model: FittedModel, teachers: pd.DataFrame, years: int, future: int | None = None
) -> Iterator[Iterator[tuple[slice, np.ndarray]]]:
    """`leaving_by_district`, with the chances of staying through each year."""
    for runs in leaving_by_district(model, teachers, years, future):
        yield ((rows, staying_through(leaving)) for rows, leaving in runs)


def staying_through(leaving: np.ndarray) -> np.ndarray:
    """From the chance of leaving in each year, along the first axis."""
    staying = 1 - leaving
    for year in range(1, len(staying)):
        staying[year] *= staying[year - 1]
    return staying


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
        total, size = np.zeros(()), 0.0
        for rows, staying in runs:
            values = of(staying)
            total, size = (
                total + (count[rows].astype(values.dtype) @ values).astype(float),
                size + count[rows].sum(),
            )
        yield total / size


def follow(
    model: FittedModel, teachers: pd.DataFrame, counts: dict[int, np.ndarray], future: int
) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """For each district: its rows, their mean chances of staying, and draws of how many leave.

    `counts` gives, for each horizon in years, how many of each row to follow that far. The chances are shaped
    (horizons, rows) and the leavers (horizons, draws).
    """
    ids, size, stop = teachers["district_id"].to_numpy(), count_shape(model.n_draws), 0
    for runs in by_district(model, teachers, max(counts), future):
        rng = luck_of(ids[stop], future, "leavers")
        start, chances, leavers = stop, [], np.zeros((len(counts), *size), dtype=np.int64)
        for rows, staying in runs:
            stop = rows.stop
            chances.append([staying[years - 1].mean(axis=1) for years in counts])
            leavers += [draw_leavers(staying[years - 1], n[rows], rng, size) for years, n in counts.items()]
        yield slice(start, stop), np.hstack(chances, dtype=float), leavers.reshape(len(counts), -1)


def count_shape(draws: int) -> tuple[int, int]:
    """How often each posterior draw is used for a count, and their number."""
    return -(-COUNT_DRAWS // draws), draws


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
