"""Numbers as a reader would write them. A missing one is a dash, never "nan" or "None"."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from typing import Any

MISSING = "–"
MINUS = "−"


def _of_a_number(write: Callable[..., str]) -> Callable[..., str]:
    @wraps(write)
    def checked(value: float | None, *args: Any, **kwargs: Any) -> str:
        if value is None or not math.isfinite(value):
            return MISSING
        return write(value, *args, **kwargs)

    return checked


@_of_a_number
def number(value: float, digits: int = 0, signed: bool = False) -> str:
    """1,234. A value that rounds to zero has no sign."""
    size = f"{abs(value):,.{digits}f}"
    if not size.strip("0.,"):
        return size
    return (MINUS if value < 0 else "+" if signed else "") + size


@_of_a_number
def amount(value: float) -> str:
    """0.4, 7.5, 12 or 1,234: a decimal only where it matters."""
    return number(value, 1 if 0.05 <= abs(value) < 9.95 else 0)


@_of_a_number
def people(expected: float) -> str:
    """An expected number of people, whole."""
    return "Under 1" if expected < 0.5 else number(expected)


@_of_a_number
def percent(share: float, digits: int = 0) -> str:
    return number(100 * share, digits) + "%"


@_of_a_number
def rest(share: float) -> str:
    """The rest of a share, so that the two make 100% as printed."""
    return f"{100 - round(100 * share)}%"


@_of_a_number
def rate(share: float) -> str:
    """A percentage that someone chose, in full: 3% or 3.25%."""
    return f"{100 * share:.6g}%"


@_of_a_number
def points(share: float, digits: int = 0) -> str:
    """A share, or a difference of two, in percentage points and with no unit."""
    return number(100 * share, digits)


@_of_a_number
def signed_points(difference: float, digits: int = 0) -> str:
    return number(100 * difference, digits, signed=True)


@_of_a_number
def factor(value: float) -> str:
    return number(value, 2)


@_of_a_number
def learning(standard_deviations: float) -> str:
    return number(standard_deviations, 3)


@_of_a_number
def tick(value: float) -> str:
    return f"{value:g}".replace("-", MINUS)


@_of_a_number
def score(share: float, cuts: Iterable[float]) -> str:
    """A percentage that is never rounded across the edge of a band: 59.7%, where 60% would mislead."""
    rounded = round(100 * share) / 100
    if any(share < cut <= rounded + 1e-9 for cut in cuts):
        return percent(math.floor(1000 * share) / 1000, 1)
    if any(rounded + 1e-9 < cut <= share for cut in cuts):
        return percent(math.ceil(1000 * share) / 1000, 1)
    return percent(share)


@_of_a_number
def chance(probability: float) -> str:
    """A probability that never claims certainty."""
    if probability >= 0.995:
        return "over 99%"
    return "under 1%" if probability < 0.005 else percent(probability)


@_of_a_number
def dollars(value: float) -> str:
    """To three figures: $4,200, $127,000, $1.24 million."""
    return _dollars(value, {1e9: "\u00a0billion", 1e6: "\u00a0million"})


@_of_a_number
def short_dollars(value: float) -> str:
    """To three figures, for a narrow column: $4,200, $127K, $1.24M."""
    return _dollars(value, {1e9: "B", 1e6: "M"} | ({1e3: "K"} if abs(value) >= 9995 else {}))


@_of_a_number
def exact_dollars(value: float) -> str:
    return f"${number(value)}"


def _dollars(value: float, units: dict[float, str]) -> str:
    size = float(f"{abs(value):.3g}")
    sign = MINUS if value < 0 and round(size) else ""
    for unit, word in units.items():
        if size >= unit:
            return f"{sign}${size / unit:,g}{word}"
    return f"{sign}${size:,.0f}"


@_of_a_number
def p_value(value: float) -> str:
    """What follows the p: "< 0.001" or "= 0.042"."""
    return "<\u00a00.001" if value < 0.001 else f"=\u00a0{value:.3f}"


@_of_a_number
def school_year(spring: int) -> str:
    return f"{spring - 1}–{spring % 100:02d}"


def plural(count: float, singular: str, many: str | None = None) -> str:
    """1 teacher; 12 teachers."""
    written = number(count)
    return f"{written} {singular if written == '1' else many or singular + 's'}"


def spelled(count: int) -> str:
    words = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
    return words[count] if count < len(words) else number(count)


def listing(items: Iterable[str]) -> str:
    """a, b and c."""
    *others, last = [*items] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def is_within(share: float, low: float, high: float) -> bool:
    """Whether a share lies in a range as printed, so that the reader can check it."""
    return int(points(low)) <= int(points(share)) <= int(points(high))


def apportion(
    rows: Iterable[Mapping[str, Any]], column: str, key: str, total: float
) -> dict[Any, int | None]:
    """Each row's part as a whole number, by its `key`, so that parts of `total` add up to it as printed.

    The largest remainders are rounded up. Where the rows are only some of the parts, the rest is one more.
    """
    parts = {row[key]: row[column] for row in rows}
    known = [(name, part) for name, part in parts.items() if part is not None]
    known.append((object(), max(total - sum(part for _, part in known), 0)))
    spare = round(total) - sum(math.floor(part) for _, part in known)
    known.sort(key=lambda item: -(item[1] % 1))
    whole = {name: math.floor(part) + (i < spare) for i, (name, part) in enumerate(known)}
    return {name: whole.get(name) for name in parts}


FILTERS: dict[str, Callable[..., str]] = {
    function.__name__: function
    for function in (
        *(number, amount, people, tick, factor, learning, p_value),
        *(percent, rest, rate, points, signed_points, score, chance),
        *(dollars, short_dollars, exact_dollars),
        *(school_year, plural, spelled, listing),
    )
}
