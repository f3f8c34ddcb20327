"""The districts of a simulated state."""

import numpy as np
import pandas as pd

from .scenario import Scenario

# The simulated state's one city. It lies in the middle of Missouri, so that the map has an outline.
METRO = (38.4, -92.5)
MILES_PER_DEGREE = 69.0
STUDENTS_PER_TEACHER = 15


def draw_districts(scenario: Scenario, rng: np.random.Generator) -> pd.DataFrame:
    """Districts of log-normal size, of which the smaller are more often rural and remote."""
    n = scenario.districts
    size = rng.normal(size=n)
    floor = min(5, scenario.teachers // n)
    shares = np.exp(1.1 * size)
    rural = size + rng.normal(scale=0.8, size=n) < 0
    return pd.DataFrame(
        {
            "district_name": [f"Simulated District {i + 1}" for i in range(n)],
            "teachers": floor + rng.multinomial(scenario.teachers - floor * n, shares / shares.sum()),
            "rural": rural,
            "miles_to_metro": np.round(rng.gamma(3.0, np.where(rural, 22.0, 7.0)), 1),
            "scholarship_share": np.where(rural, 0.16, 0.07),
            "effect": rng.normal(scale=scenario.district_sd, size=n),
            "early_effect": rng.normal(scale=scenario.early_district_sd, size=n),
        }
    )


def complete_districts(districts: pd.DataFrame, scenario: Scenario, rng: np.random.Generator) -> pd.DataFrame:
    """Add ids, contacts, coordinates and effects on growth to the columns of `draw_districts`."""
    n = len(districts)
    ids = [f"{i + 1:04d}" for i in range(n)]
    miles, bearing = districts["miles_to_metro"].to_numpy(), rng.uniform(0, 2 * np.pi, n)
    degrees, link = miles / MILES_PER_DEGREE, scenario.district_link
    growth = link * _standardised(districts["effect"].to_numpy()) + np.sqrt(1 - link**2) * rng.normal(size=n)
    return districts.assign(
        district_id=ids,
        isolation=_standardised(miles),
        locale=np.where(districts["rural"], 41 + np.digitize(miles, [35, 70]), np.where(miles < 10, 12, 21)),
        latitude=np.round(METRO[0] + degrees * np.cos(bearing), 4),
        longitude=np.round(METRO[1] + degrees * np.sin(bearing) / np.cos(np.radians(METRO[0])), 4),
        enrollment=districts["teachers"] * STUDENTS_PER_TEACHER,
        contact_email=[f"district{district}@example.org" for district in ids],
        growth_effect=scenario.district_growth_sd * growth,
    )


def _standardised(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / values.std(ddof=1) if np.ptp(values) else np.zeros(len(values))
