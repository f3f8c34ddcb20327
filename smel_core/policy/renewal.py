"""The arithmetic of one post: who is in it, how often it is refilled, and what that is worth.

Years run along the last axis and every other axis broadcasts. A *staying curve* is S(0) = 1, ..., S(H):
the chance that the post's first holder is still there after each year.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike


def staying_curve(exit_probability: np.ndarray, cut: ArrayLike = 0.0, years: int = 0) -> np.ndarray:
    """S(t) when the chance of leaving is lower by the share `cut` in each of the first `years`."""
    horizon = exit_probability.shape[-1]
    spared = 1 - np.asarray(cut, dtype=float)
    # Years lead in memory, so that each step of the product is one contiguous pass.
    curve = np.ones((horizon + 1, *np.broadcast_shapes(exit_probability.shape[:-1], spared.shape)))
    for t in range(horizon):
        leaving = exit_probability[..., t]
        curve[t + 1] = curve[t] * (1 - (np.minimum(leaving * spared, 1) if t < years else leaving))
    return np.moveaxis(curve, 0, -1)


def expected_hires(first_holder: np.ndarray, replacement: np.ndarray) -> np.ndarray:
    """Hires into the post at the end of each year, from its first holder's and a replacement's curves.

    The renewal equation: hires(t) = f(t) + sum over s < t of hires(s) g(t - s), where f and g are the
    chances that the first holder and a replacement leave after exactly so many years.
    """
    # Years lead in memory, as in `staying_curve`.
    first, later = (np.moveaxis(curve, -1, 0) for curve in np.broadcast_arrays(first_holder, replacement))
    hires, g = (np.subtract(curve[:-1], curve[1:], order="C") for curve in (first, later))
    for t in range(1, len(hires)):
        hires[t] += np.einsum("s...,s...->...", hires[:t], g[t - 1 :: -1])
    return np.moveaxis(hires, 0, -1)


@dataclass(frozen=True)
class Account:
    """What supporting one teacher changes, year by year.

    Outlay falls at the start of a year, and a replacement is paid for at its end.
    """

    outlay: np.ndarray
    hires_avoided: np.ndarray
    teacher_years_gained: np.ndarray

    @classmethod
    def from_curves(
        cls, unsupported: np.ndarray, supported: np.ndarray, replacement: np.ndarray, instalments: ArrayLike
    ) -> Self:
        """`instalments` are the dollars due in each opening year, paid to all who are still there."""
        due = np.asarray(instalments, dtype=float)
        due = np.pad(due, (0, supported.shape[-1] - 1 - len(due)))
        return cls(
            outlay=supported[..., :-1] * due,
            # The renewal equation is linear, so it can be solved once, for the difference.
            hires_avoided=expected_hires(unsupported - supported, replacement),
            teacher_years_gained=(supported - unsupported).sum(axis=-1),
        )

    @property
    def cost(self) -> np.ndarray:
        return self.outlay.sum(axis=-1)

    @property
    def replacements_avoided(self) -> np.ndarray:
        return self.hires_avoided.sum(axis=-1)

    def npv(self, replacement_cost: ArrayLike, rate: float) -> np.ndarray:
        discount = self._discount(rate)
        saved = np.einsum("...t,t->...", self.hires_avoided, discount[1:]) * np.asarray(replacement_cost)
        return saved - np.einsum("...t,t->...", self.outlay, discount[:-1])

    def payback_year(self, replacement_cost: ArrayLike, rate: float) -> np.ndarray:
        """The year from which the balance stays out of the red, or NaN.

        An exit that is only put off comes back as a cost, so a balance can turn negative again.
        """
        is_clear = self._balance(replacement_cost, rate) >= 0
        clear_years = np.cumprod(is_clear[..., ::-1], axis=-1).sum(axis=-1)
        return np.where(clear_years > 0, is_clear.shape[-1] + 1 - clear_years, np.nan)

    def break_even_replacement_cost(self, rate: float) -> np.ndarray:
        spent = -self.npv(0, rate)
        avoided = self.npv(1, rate) + spent
        return np.divide(spent, avoided, out=np.full(spent.shape, np.nan), where=avoided > 1e-9)

    def _discount(self, rate: float) -> np.ndarray:
        return (1 + rate) ** -np.arange(self.outlay.shape[-1] + 1.0)

    def _balance(self, replacement_cost: ArrayLike, rate: float) -> np.ndarray:
        discount = self._discount(rate)
        saved = self.hires_avoided * np.asarray(replacement_cost)[..., None]
        return np.cumsum(saved * discount[1:] - self.outlay * discount[:-1], axis=-1)


def first_zero(grid: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where each column of `values`, taken along `grid`, first reaches zero from below. NaN if never."""
    reached = values >= 0
    upper = reached.argmax(axis=0)
    lower = np.maximum(upper - 1, 0)
    columns = np.arange(values.shape[1])
    below, above = values[lower, columns], values[upper, columns]
    step = np.divide(-below, above - below, out=np.zeros(len(columns)), where=upper > 0)
    return np.where(reached.any(axis=0), grid[lower] + step * (grid[upper] - grid[lower]), np.nan)
