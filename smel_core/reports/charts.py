"""The arithmetic of charts. The templates draw them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .maps import Label as Label
from .maps import Map as Map
from .maps import name_places as name_places
from .maps import project as project

Rows = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Scale:
    """Maps values from `low` to `high` onto positions from `start` to `end`, and holds others at the edge."""

    low: float
    high: float
    start: float
    end: float
    ticks: tuple[float, ...] = ()

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return round(self.start + min(max(share, 0), 1) * (self.end - self.start), 1)


def axis(values: Iterable[float | None], start: float, end: float, intervals: int = 5) -> Scale:
    """A scale that covers the values and ends on round ticks, at most about `intervals` steps apart."""
    known = [value for value in values if value is not None] or [0.0]
    low, high = min(known), max(known)
    rough = ((high - low) or abs(high) or 1) / intervals
    power = 10 ** math.floor(math.log10(rough))
    step = next(size * power for size in (1, 2, 5, 10) if size * power >= rough * (1 - 1e-9))
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    ticks = tuple(round(i * step, 12) for i in range(first, last + 1))
    return Scale(ticks[0], ticks[-1], start, end, ticks)


def line(rows: Rows, x: Scale, x_column: str, y: Scale, y_column: str) -> str:
    """The `points` of a polyline through the rows that have both values."""
    pairs = ((row[x_column], row[y_column]) for row in rows)
    return " ".join(f"{x(a)},{y(b)}" for a, b in pairs if a is not None and b is not None)


def ribbon(rows: Rows, x: Scale, x_column: str, y: Scale, low: str, high: str) -> str:
    """The `points` of a polygon between two columns."""
    return f"{line(rows, x, x_column, y, low)} {line(rows[::-1], x, x_column, y, high)}"


def apart(first: float, second: float, gap: float) -> tuple[float, float]:
    """Two label positions, pushed apart from their middle until they are `gap` from each other."""
    if abs(first - second) >= gap:
        return first, second
    middle, half = (first + second) / 2, math.copysign(gap / 2, first - second)
    return middle + half, middle - half


def well_observed(rows: Rows, column: str) -> Rows:
    """The rows with enough people behind them, in that column, to be let set a chart's axis."""
    most = max((row[column] for row in rows), default=0)
    return [row for row in rows if row[column] >= max(most / 20, min(most / 2, 30))]


def bulk(values: Iterable[float]) -> list[float]:
    """The values, less the farthest hundredth at each end, and at least the one farthest of over 30."""
    ordered = sorted(values)
    cut = max(len(ordered) // 100, len(ordered) > 30)
    return ordered[cut : len(ordered) - cut]


HELPERS = {
    helper.__name__: helper
    for helper in (Scale, axis, line, ribbon, apart, well_observed, bulk, project, name_places)
}
