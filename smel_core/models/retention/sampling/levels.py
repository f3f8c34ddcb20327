"""The districts' effects that NUTS integrates out, drawn again from the sums that it keeps.

Given a cluster's w and its shock's weight, the levels and early effects are exactly normal.
"""

import numpy as np

from ..model import Effects, RetentionModel, Scales

BLOCK = 100  # draws at a time


def with_levels(
    model: RetentionModel, theta: np.ndarray, free: np.ndarray, cells: list[np.ndarray], seed: int
) -> Effects:
    """`cells` has Stan's `w_later`, `w_early` and `weight`. The effects have single precision."""
    rng = np.random.default_rng([seed, 26])
    blocks = [
        _given_sums(model, theta[rows], Scales.from_free(free[rows]), [x[rows] for x in cells], rng)
        for rows in (slice(start, start + BLOCK) for start in range(0, len(theta), BLOCK))
    ]
    return Effects(theta, *(np.vstack(values) for values in zip(*blocks, strict=True)))


def _given_sums(
    model: RetentionModel,
    theta: np.ndarray,
    scales: Scales,
    cells: list[np.ndarray],
    rng: np.random.Generator,
) -> list[np.ndarray]:
    """Arrays are (years, districts, draws), and levels are taken with their spread."""
    places, loading = model.strata.places, scales.loading
    cell, shape = places.cluster_cell, (len(places.years), len(places.districts), len(theta))
    later, early, weight = (values.T.reshape(shape) for values in cells)
    is_seen = np.isin(np.arange(shape[0] * shape[1]), cell).reshape(*shape[:2], 1)
    steady = is_seen / scales.swing(places).T ** 2
    on_later, on_early = steady * weight / scales.shock_scale**2, steady / scales.early_shock_sd**2

    spread, (kept, new_sd) = scales.spread(places).T, scales.persistence(places.gaps[:, None])
    new = (np.vstack([scales.district_sd, new_sd])[:, None] * spread) ** -2
    link, cross = kept[:, None] * new[1:], loading * on_early
    precision, linear = on_later + loading * cross + new, on_later * later + cross * early
    precision[:-1] += kept[:, None] * link
    for year in range(len(link)):
        passed = link[year] / precision[year]
        precision[year + 1] -= passed * link[year]
        linear[year + 1] += passed * linear[year]
        cross[year + 1] += passed * cross[year]

    def normal(linear: np.ndarray, precision: np.ndarray) -> np.ndarray:
        return (linear + np.sqrt(precision) * rng.standard_normal(linear.shape)) / precision

    expected, own = loading * (places.district_z @ theta[:, model.gamma].T), scales.early_sd**-2
    base = normal(
        own * expected + np.sum(on_early * early - cross * linear / precision, axis=0),
        own + np.sum(on_early - cross**2 / precision, axis=0),
    )
    level = np.empty(shape)
    for year in reversed(range(shape[0])):
        pulled = link[year] * level[year + 1] if year < len(link) else 0
        level[year] = normal(linear[year] - cross[year] * base + pulled, precision[year])
    shocks = ((x.reshape(-1, shape[2])[cell]) for x in (later - level, early - base - loading * level))
    return [x.T.astype(np.float32) for x in ((level / spread).reshape(-1, shape[2]), base, *shocks)]
