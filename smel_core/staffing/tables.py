"""Draws of counts as the columns of a table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from smel_core.models.forecast import count_interval


def count_columns(name: str, mean: np.ndarray, draws: np.ndarray) -> dict[str, np.ndarray]:
    """Draws lie along the last axis. An interval of whole people is widened, if need be, to hold the mean."""
    lo, hi = count_interval(draws)
    lo, hi = np.minimum(lo, np.floor(mean + 1e-9)), np.maximum(hi, np.ceil(mean - 1e-9))
    return {name: mean.ravel(), f"{name}_lo": lo.ravel(), f"{name}_hi": hi.ravel()}


def retention_columns(
    teachers: np.ndarray, mean: np.ndarray, stayers: Mapping[int, np.ndarray]
) -> dict[str, np.ndarray]:
    """`mean` is the share who stay, (years, groups), and `stayers` has draws of their number by horizon."""
    columns = {"teachers": teachers}
    for years, draws in stayers.items():
        counts = count_columns(f"staff_retention_{years}y", teachers * mean[years - 1], draws)
        columns |= {name: values / teachers for name, values in counts.items()}
    return columns


def grid(**axes: object) -> pd.DataFrame:
    """A row for each combination, in the order in which an array of those axes is flattened."""
    return pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
