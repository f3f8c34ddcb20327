"""Where districts, their names and their state's outline go on a map."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .outline import Line, continuous_longitude, outline

Rows = Sequence[Mapping[str, Any]]

_BEYOND_BORDER = 0.5  # degrees. A place farther out than this has miskeyed coordinates


@dataclass(frozen=True)
class Map:
    """`border` and `counties` are SVG paths. They are empty where no one `state` has the places."""

    places: list[dict[str, Any]]  # each with its `x` and `y`
    width: float
    height: float
    state: str = ""
    border: str = ""
    counties: str = ""


def project(places: Rows, width: float, height: float) -> Map:
    """The largest map that fits the box, at one scale in both directions, north up.

    A few places far from all the rest, which are miskeyed coordinates, are left out: they would shrink the
    state to a dot.
    """
    points = [(continuous_longitude(place["longitude"]), place["latitude"]) for place in places]
    state = outline(points)
    edge = [point for ring in state.border for point in ring] if state else []
    is_near = [
        _within(own, around) if around else _near_the_rest(own)
        for axis in (0, 1)
        for own, around in [([point[axis] for point in points], [point[axis] for point in edge])]
    ]
    kept = [i for i in range(len(places)) if is_near[0][i] and is_near[1][i]]
    east, north = zip(*edge, *(points[i] for i in kept), strict=True)
    west, top, squeeze = min(east), max(north), math.cos(math.radians((min(north) + max(north)) / 2))
    degree = min(width / max((max(east) - west) * squeeze, 1e-6), height / max(top - min(north), 1e-6))

    def at(longitude: float, latitude: float) -> tuple[float, float]:
        return round((longitude - west) * squeeze * degree, 1), round((top - latitude) * degree, 1)

    def path(lines: list[Line]) -> str:
        return "".join("M" + "L".join("{} {}".format(*at(*point)) for point in line) for line in lines)

    drawn = [{**places[i], **dict(zip("xy", at(*points[i]), strict=True))} for i in kept]
    lines = (state.name, path(state.border), path(state.counties)) if state else ()
    return Map(drawn, *at(max(east), min(north)), *lines)


def _within(degrees: list[float], edge: list[float]) -> list[bool]:
    low, high = min(edge) - _BEYOND_BORDER, max(edge) + _BEYOND_BORDER
    return [low <= value <= high for value in degrees]


def _near_the_rest(degrees: list[float]) -> list[bool]:
    ordered = sorted(degrees)
    low, high = ordered[len(ordered) // 10], ordered[-1 - len(ordered) // 10]
    reach = max(2 * (high - low), 3)
    return [low - reach <= value <= high + reach for value in degrees]


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    anchor: str


def name_places(places: Rows, left: float, right: float) -> list[Label]:
    """A name next to each place, where there is room clear of the marks and other names."""
    taken = [(place["x"] - 4, place["x"] + 4, place["y"]) for place in places]
    labels = []
    for place in places:
        name, x, y = place["district_name"], place["x"], place["y"]
        length = 4.2 * len(name)  # generous for 8 pt type
        for start, at, middle, anchor in (
            (x + 7, x + 7, y, "start"),
            (x - 7 - length, x - 7, y, "end"),
            (x - length / 2, x, y - 10, "middle"),
            (x - length / 2, x, y + 10, "middle"),
            (x + 2, x + 2, y - 9, "start"),
            (x - 2 - length, x - 2, y - 9, "end"),
            (x + 2, x + 2, y + 9, "start"),
            (x - 2 - length, x - 2, y + 9, "end"),
        ):
            end = start + length
            clashes = any(
                start < last and first < end and abs(middle - row) < 8.5 for first, last, row in taken
            )
            if left < start and end < right and not clashes:
                taken.append((start, end, middle))
                labels.append(Label(name, at, middle + 2.7, anchor))
                break
    return labels
