"""The change in posts, where districts staff to their enrollment by a known rule."""

import numpy as np
import pandas as pd
import pytest

from smel_core.staffing.posts import Posts
from smel_core.staffing.roster import numbered

TRENDS = np.linspace(-0.05, 0.08, 60)


@pytest.fixture(scope="module")
def posts():
    rng, rows = np.random.default_rng(1), []
    for district, trend in enumerate(TRENDS):
        for year, students in enumerate(3000 * np.cumprod(1 + trend + rng.normal(0, 0.01, 7))):
            exited = (
                rng.random(round(students / 15)) < 0.15 if year < 6 else np.full(round(students / 15), np.nan)
            )
            place = {
                "district_id": f"{district:02}",
                "school_year": 2018 + year,
                "staffing(enrollment)": students,
            }
            rows.append(pd.DataFrame({"exited": exited * 1.0, **place}))
    panel = pd.concat(rows)
    return Posts.fit(numbered(panel, panel["district_id"].unique()), len(TRENDS))


def test_posts_follow_the_trend_in_enrollment(posts):
    growth, is_projected = posts.growth()
    assert np.abs(growth[0] - TRENDS).mean() < 0.008 and np.abs(growth[2] - TRENDS).mean() < 0.012
    assert not is_projected.any()


def test_the_agencys_projection_overrules_the_trend_and_may_skip_years_and_districts(posts):
    projected = np.full((2, len(TRENDS)), np.nan)
    projected[1, -1] = posts.enrollment[-1] * 0.9**2
    growth, is_projected = posts.growth(projected)
    assert growth[:2, -1] == pytest.approx([-0.1, -0.1], abs=0.03)
    assert np.argwhere(is_projected).tolist() == [[0, 59], [1, 59]]
    assert growth[:, :-1] == pytest.approx(posts.growth()[0][:, :-1])
