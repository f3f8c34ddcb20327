"""Deprecated: smel itself uses `models.outlook`, whose one set of draws needs no matching."""

from dataclasses import dataclass

import numpy as np

from smel_core.models.outlook import YEARS, Outlook
from smel_core.models.protocol import FittedModel

from .roster import Roster, ratio
from .roster import yearly_hazard as yearly_hazard


@dataclass(frozen=True)
class Staying:
    """`groups` has a (years, groups, draws) array for each grouping, and `rows` the means (years, rows)."""

    groups: dict[str, np.ndarray]
    rows: np.ndarray


def follow_groups(
    model: FittedModel, roster: Roster, groupings: dict[str, np.ndarray], future: int | None
) -> Staying:
    outlook = Outlook(model, future or 0, roster.rows, roster.today["row"].to_numpy(), groupings)
    found = outlook.ordinary if future is None else outlook.coming
    return Staying({name: shares.clip(1e-9, 1 - 1e-6) for name, shares in found.groups.items()}, found.rows)


def matching(own: np.ndarray, published: np.ndarray | None) -> np.ndarray:
    """Factors (years, districts, 1) on the share who leave, that bring these draws to the published means."""
    if published is None:
        return np.ones((YEARS, own.shape[1], 1), np.float32)
    first, last = ratio(1 - published, 1 - own[[0, -1]].mean(axis=2, dtype=float))
    return np.linspace(first, last, YEARS)[..., None].astype(np.float32)
