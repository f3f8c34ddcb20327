"""A model's draws of the share who stay, for any groups of today's teachers, in one pass."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, vstack

from smel_core.models.forecast import in_blocks
from smel_core.models.protocol import FittedModel

from .roster import YEARS, Roster, ratio


@dataclass(frozen=True)
class Staying:
    """`groups` has a (years, groups, draws) array for each grouping, and `rows` the means (years, rows)."""

    groups: dict[str, np.ndarray]
    rows: np.ndarray


def follow_groups(
    model: FittedModel, roster: Roster, groupings: dict[str, np.ndarray], future: int | None
) -> Staying:
    """A grouping gives each teacher's group, from 0. Shares are of those who stay through each year."""
    row, size = roster.today["row"].to_numpy(), len(roster.rows)
    members = [
        csc_array((1 / np.bincount(group)[group], (group, row)), shape=(group.max() + 1, size))
        for group in groupings.values()
    ]
    shares = vstack(members, format="csc")
    sums = np.zeros((shares.shape[0], YEARS, model.n_draws), np.float32)
    means = np.empty((YEARS, size))
    for block, leaving in in_blocks(model, roster.rows, YEARS, future):
        staying = np.ascontiguousarray(np.moveaxis(1 - leaving, 0, -1))
        for year in range(1, YEARS):
            staying[:, year] *= staying[:, year - 1]
        means[:, block] = staying.mean(axis=2).T
        own = shares[:, block]
        present = np.unique(own.indices)
        sums[present] += (own[present] @ staying.reshape(len(staying), -1)).reshape(len(present), YEARS, -1)
    parts = np.split(sums.clip(1e-9, 1 - 1e-6), np.cumsum([part.shape[0] for part in members])[:-1])
    return Staying(dict(zip(groupings, (part.swapaxes(0, 1) for part in parts), strict=True)), means)


def yearly_hazard(staying: np.ndarray) -> np.ndarray:
    """From shares who stay through each year, along the first axis."""
    return np.maximum(-np.diff(np.log(staying), axis=0, prepend=0), 1e-9).astype(staying.dtype)


def matching(own: np.ndarray, published: np.ndarray | None) -> np.ndarray:
    """Factors (years, districts, 1) on the share who leave, that bring these draws to the published means.

    The scores rest on more draws. `published` is the share who stay one year and three, (2, districts).
    """
    if published is None:
        return np.ones((YEARS, own.shape[1], 1), np.float32)
    first, last = ratio(1 - published, 1 - own[[0, -1]].mean(axis=2, dtype=float))
    return np.linspace(first, last, YEARS)[..., None].astype(np.float32)
