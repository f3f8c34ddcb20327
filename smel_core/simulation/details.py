"""What a full roster adds to a simulated state: schools, subjects, ages, pay, race, licences and reasons."""

import numpy as np
import pandas as pd
from scipy.special import expit

from .scenario import Scenario

TEACHERS_PER_SCHOOL = 35
# Each title's share of posts, and its effect on staying.
SUBJECTS = {
    "Elementary Classroom": (0.36, 0.05),
    "Special Education": (0.14, -0.30),
    "English Language Arts": (0.11, 0.0),
    "Mathematics": (0.09, -0.10),
    "Science": (0.08, -0.10),
    "Social Studies": (0.07, 0.15),
    "Music": (0.05, 0.05),
    "Physical Education": (0.04, 0.20),
    "Bilingual Classroom": (0.03, -0.15),
    "Welding": (0.02, 0.0),
    "Study Skills": (0.01, 0.0),
}
RACES = {"White": 0.70, "Hispanic": 0.14, "Black": 0.12, "Asian": 0.037, "Pacific Islander": 0.003}
LICENCES = {"Standard": 0.75, "Alternative": 0.25}
WEAK_SCHOOL, WEAK_SUBJECT = -1.4, -1.3
_SCHOOL_NAMES = (
    *("Aspen", "Bluff", "Cedar", "Delta", "Elm", "Ferry", "Grove", "Harbor", "Iris", "Juniper"),
    *("Knoll", "Laurel", "Maple", "Noble", "Orchard", "Prairie", "Quail", "Ridge", "Spruce", "Timber"),
)


def draw_posts(scenario: Scenario, districts: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Each post's `school` in its district, its `subject`, its school's `poverty`, and their `effect`.

    A district may have `weak_schools`, a number of them, and a `weak_subject`.
    """
    district = np.repeat(np.arange(len(districts)), districts["teachers"])
    count = np.maximum(np.rint(districts["teachers"].to_numpy() / TEACHERS_PER_SCHOOL), 1).astype(int)
    school = pd.Series(district).groupby(district).cumcount().to_numpy() % count[district]
    number = (np.cumsum(count) - count)[district] + school
    poverty = expit(rng.normal(0, 0.6, len(districts)).repeat(count) + rng.normal(0, 0.7, count.sum()))
    own = rng.normal(0, scenario.school_sd, count.sum()) + scenario.poverty_effect * (poverty - 0.5)
    shares, effects = np.array(list(SUBJECTS.values())).T
    subject = rng.choice(len(shares), len(district), p=shares)
    planted = districts.reindex(columns=["weak_schools", "weak_subject"]).iloc[district]
    effect = own[number] + effects[subject] + WEAK_SCHOOL * (school < planted["weak_schools"].to_numpy())
    effect += WEAK_SUBJECT * (np.array(list(SUBJECTS), object)[subject] == planted["weak_subject"].to_numpy())
    return pd.DataFrame({"school": school, "subject": subject, "poverty": poverty[number], "effect": effect})


def draw_people(n: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    return {
        "race": rng.choice(len(RACES), n, p=list(RACES.values())),
        "licence": rng.choice(len(LICENCES), n, p=list(LICENCES.values())),
        "entry_age": 22 + np.minimum(rng.geometric(0.3, n), 14),
    }


def people_effect(scenario: Scenario, staff: dict[str, np.ndarray]) -> np.ndarray:
    return (
        scenario.race_effect * (staff["race"] == list(RACES).index("Black"))
        + scenario.licence_effect * staff["licence"]
    )


def retiring_chance(career_year: np.ndarray) -> np.ndarray:
    """That one who leaves the rosters retires."""
    return expit((career_year - 27) / 2.5)


def school_name(school: pd.Series) -> pd.Series:
    names = len(_SCHOOL_NAMES)
    return school.map(lambda n: f"{_SCHOOL_NAMES[n % names]} School" + f" {n // names + 1}" * (n >= names))


def roster_columns(staff: pd.DataFrame, district: pd.DataFrame, is_gone: pd.Series) -> pd.DataFrame:
    """`district` has a row for each of `staff`. Pay follows the district's schedule, and its `pay` level."""
    step, year = staff["career_year"].clip(upper=25), staff["school_year"]
    pay = 44_000 * district.get("pay", 1.0) * 1.02 ** (step - 1 + year - 2025)
    return pd.DataFrame(
        {
            "school_id": district["district_id"] + "-" + (staff["school"] + 1).astype(str),
            "subject": np.array(list(SUBJECTS))[staff["subject"]],
            "birth_year": year - staff["entry_age"] - staff["career_year"] + 1,
            "salary": pay.round(-1).astype(int),
            "race": np.array(list(RACES))[staff["race"]],
            "licence": np.array(list(LICENCES))[staff["licence"]],
            "exit_reason": np.where(is_gone, np.where(staff["would_retire"], "Retirement", "Resigned"), ""),
        }
    )
