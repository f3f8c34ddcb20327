"""The outline of the state that holds a map's districts, from the boundaries in templates/boundaries."""

import gzip
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

Point = tuple[float, float]
Line = list[Point]

_CLEAR_MAJORITY = 2 / 3
# About 17 miles. Simplifying a coast cuts off spits and small islands, and their districts with them.
_OFFSHORE_DEGREES = 0.25


@dataclass(frozen=True)
class Outline:
    """Lines of (longitude, latitude): the border's closed rings, and each line between counties once.

    Longitudes are those of `continuous_longitude`.
    """

    name: str
    border: list[Line] = field(repr=False)
    counties: list[Line] = field(repr=False)


def continuous_longitude(longitude: float) -> float:
    """The Aleutians beyond the date line go below -180, beside the rest of Alaska. Guam stays at 145."""
    return longitude - 360 if longitude > 150 else longitude


def outline(points: Sequence[Point]) -> Outline | None:
    """The state, district or territory that holds two thirds of these (longitude, latitude), if one does."""
    places = np.array(points, dtype=float).reshape(-1, 2)
    places = places[np.isfinite(places).all(axis=1)]
    if not len(places):
        return None
    places[:, 0] = [continuous_longitude(longitude) for longitude in places[:, 0]]

    states = _topology()["objects"]["states"]["geometries"]
    distances = np.array([_distances(places, _border(state)) for state in states])
    nearest = distances.argmin(axis=0)[distances.min(axis=0) <= _OFFSHORE_DEGREES]
    held = np.bincount(nearest, minlength=len(states))
    if held.max() / len(places) < _CLEAR_MAJORITY:
        return None
    state = states[held.argmax()]
    return Outline(state["properties"]["name"], _border(state), _county_lines(state))


def _distances(places: np.ndarray, border: list[Line]) -> np.ndarray:
    """From each place to a state, in degrees of latitude: 0 inside it, and infinite when far from it."""
    starts = np.concatenate([ring[:-1] for ring in border])
    ends = np.concatenate([ring[1:] for ring in border])
    margin = 4 * _OFFSHORE_DEGREES  # in northern Alaska, three degrees of longitude make one of latitude
    is_close = ((places > starts.min(axis=0) - margin) & (places < starts.max(axis=0) + margin)).all(axis=1)
    distances = np.full(len(places), np.inf)
    for i in np.flatnonzero(is_close):
        squeeze = np.array([np.cos(np.radians(places[i, 1])), 1])
        distances[i] = _distance_from_origin((starts - places[i]) * squeeze, (ends - places[i]) * squeeze)
    return distances


def _distance_from_origin(starts: np.ndarray, ends: np.ndarray) -> float:
    steps = ends - starts
    # A ray due east from a point inside crosses the border an odd number of times.
    spans = (starts[:, 1] > 0) != (ends[:, 1] > 0)
    crossings = starts[spans, 0] - starts[spans, 1] * steps[spans, 0] / steps[spans, 1]
    if np.count_nonzero(crossings > 0) % 2:
        return 0.0
    along = -(starts * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12)
    return float(np.linalg.norm(starts + along.clip(0, 1)[:, None] * steps, axis=1).min())


def _border(state: dict[str, Any]) -> list[Line]:
    rings = []
    for numbers in _rings(state):
        ring = [point for number in numbers for point in _arc(number)[:-1]]
        rings.append([*ring, ring[0]])
    # Simplifying shrinks some islets to a point or a stroke.
    return [ring for ring in rings if len(set(ring)) >= 3]


def _county_lines(state: dict[str, Any]) -> list[Line]:
    counties = _topology()["objects"]["counties"]["geometries"]
    used = {n for county in counties if county["id"].startswith(state["id"]) for n in _arcs_of(county)}
    # Simplifying flattens a few slivers of land into the same line twice.
    lines = {frozenset(line): list(line) for line in map(_arc, sorted(used - _arcs_of(state)))}
    return [line for points, line in lines.items() if len(points) >= 2]


def _arcs_of(area: dict[str, Any]) -> set[int]:
    return {max(number, ~number) for ring in _rings(area) for number in ring}


def _rings(area: dict[str, Any]) -> Iterator[list[int]]:
    for polygon in area["arcs"] if area["type"] == "MultiPolygon" else [area["arcs"]]:
        yield from polygon


@cache
def _arc(number: int) -> tuple[Point, ...]:
    """TopoJSON stores a shared line once, as steps on a grid, and calls the same line reversed ~number."""
    if number < 0:
        return _arc(~number)[::-1]
    grid = _topology()["transform"]
    points = np.cumsum(_topology()["arcs"][number], axis=0) * grid["scale"] + grid["translate"]
    return tuple((round(continuous_longitude(x), 4), round(y, 4)) for x, y in points.tolist())


@cache
def _topology() -> dict[str, Any]:
    packed = files("smel_templates") / "boundaries" / "counties-10m.json.gz"
    return json.loads(gzip.decompress(packed.read_bytes()))
