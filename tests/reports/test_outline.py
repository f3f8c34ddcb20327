import math
from itertools import pairwise

import pytest

from smel_core.reports.outline import continuous_longitude, outline

ILLINOIS = [(-89.65, 39.80), (-87.63, 41.88), (-89.59, 40.69), (-88.24, 40.12), (-89.22, 37.73)]
KANSAS = [(-99.33, 38.88), (-100.02, 37.75), (-97.61, 38.84)]
NEBRASKA = [(-99.08, 40.70), (-100.77, 41.12), (-98.34, 40.93)]
ANCHORAGE, ATTU = (-149.90, 61.22), (172.91, 52.90)

PLACES = {
    "Springfield": ((-89.65, 39.80), "Illinois"),
    "Cairo": ((-89.18, 37.01), "Illinois"),
    "El Paso": ((-106.44, 31.79), "Texas"),
    "Galveston": ((-94.80, 29.30), "Texas"),
    "Marquette": ((-87.40, 46.54), "Michigan"),
    "Mackinac Island": ((-84.62, 45.85), "Michigan"),
    "Key West": ((-81.78, 24.56), "Florida"),
    "Provincetown": ((-70.19, 42.05), "Massachusetts"),
    "Ocracoke": ((-75.98, 35.11), "North Carolina"),
    "Utqiagvik": ((-156.79, 71.29), "Alaska"),
    "Attu": (ATTU, "Alaska"),
    "Honolulu": ((-157.86, 21.31), "Hawaii"),
    "the Capitol": ((-77.01, 38.89), "District of Columbia"),
    "Arlington": ((-77.11, 38.88), "Virginia"),
    "San Juan": ((-66.11, 18.47), "Puerto Rico"),
    "Hagatna": ((144.75, 13.48), "Guam"),
    "Pago Pago": ((-170.70, -14.28), "American Samoa"),
}


def segments(lines):
    return [frozenset(pair) for line in lines for pair in pairwise(line) if pair[0] != pair[1]]


@pytest.mark.parametrize("place", PLACES)
def test_a_known_place_is_in_its_state(place):
    point, state = PLACES[place]
    assert outline([point]).name == state


def test_a_point_just_offshore_belongs_to_the_coast_and_one_far_out_to_no_state():
    assert outline([(-94.70, 29.22)]).name == "Texas"
    assert outline([(-94.0, 28.0)]) is None


def test_a_few_miskeyed_coordinates_do_not_change_the_state():
    miskeyed = [(0.0, 0.0), (89.65, 39.80), (39.80, -89.65), (-98.65, 39.80), (-8965.0, 3980.0)]
    missing = [(math.nan, 40.0), (None, None), (math.inf, 40.0)]
    assert outline(ILLINOIS * 3 + miskeyed + missing).name == "Illinois"


@pytest.mark.parametrize(
    "points",
    [[], [(math.nan, math.nan)], KANSAS + NEBRASKA, KANSAS + NEBRASKA[:2], [(2.35, 48.86)] * 3 + KANSAS[:1]],
    ids=["none", "missing", "even split", "bare majority", "abroad"],
)
def test_there_is_no_outline_without_a_clear_majority(points):
    assert outline(points) is None


def test_colorado_spans_its_surveyed_meridians_and_parallels():
    (ring,) = outline([(-104.99, 39.74)]).border
    east, north = zip(*ring, strict=True)
    assert (min(east), max(east), min(north), max(north)) == pytest.approx(
        (-109.05, -102.05, 37, 41), abs=0.02
    )


def test_delaware_has_two_lines_between_its_three_counties():
    assert len(outline([(-75.52, 39.16)]).counties) == 2


def test_alaska_is_continuous_across_the_date_line():
    alaska = outline([ANCHORAGE])
    east = [x for line in alaska.border + alaska.counties for x, _ in line]
    assert -188 < min(east) < continuous_longitude(ATTU[0]) < -180 < max(east) < -129
    assert outline([(continuous_longitude(ATTU[0]), ATTU[1])]) == alaska


@pytest.mark.parametrize("place", ["Springfield", "El Paso", "Marquette", "Attu", "Honolulu", "Arlington"])
def test_borders_are_closed_and_no_county_line_is_drawn_twice(place):
    state = outline([PLACES[place][0]])
    assert all(ring[0] == ring[-1] for ring in state.border)
    inner = segments(state.counties)
    assert len(inner) == len(set(inner)) > 0
    assert not set(inner) & set(segments(state.border))
    assert sum(map(len, state.border + state.counties)) < 5000
