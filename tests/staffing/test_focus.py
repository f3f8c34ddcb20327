"""Which schools the advice starts with, where it is known why each loses teachers."""

import numpy as np
import pytest

from smel_core.config import Settings
from smel_core.models.retention.fitting import approximate_retention
from smel_core.staffing.forecast import Staffing
from smel_core.staffing.roster import COLUMNS
from support.districts import simulate

DISTRICTS, SCHOOLS, SIZE = 15, 8, 60
SCHOOL = np.arange(DISTRICTS * SCHOOLS * SIZE) // SIZE
LOSES, ONE_BAD_YEAR, REGROUPED = 0, SCHOOLS, 2 * SCHOOLS


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_focus_loses_teachers_from_the_district_year_after_year(seed):
    def factor(district, year, career_year):
        return np.select([SCHOOL == LOSES, SCHOOL == ONE_BAD_YEAR], [3, 8 if year == 3 else 0.6], 1)

    panel = simulate(seed, DISTRICTS, SCHOOLS * SIZE, years=5, factor=factor)
    school = np.tile(SCHOOL, 5)
    moves = np.random.default_rng([seed, 1]).random(len(panel)) < np.where(school == REGROUPED, 0.35, 0.03)
    panel[COLUMNS["school"]] = school.astype(str)
    panel[COLUMNS["left_school"]] = (
        panel["exited"].clip(lower=moves.astype(float)).where(panel["exited"].notna())
    )

    fit = approximate_retention(panel, draws=200)
    settings = Settings.model_validate({"agency": {"name": "Test"}})
    table = Staffing.learn(panel, fit, settings).forecast(fit, 1).school_scores.set_index("school_id")
    assert table.index[table["is_focus"]].tolist() == [str(LOSES)]
    assert table.loc[[str(LOSES), str(REGROUPED)], "district_standing"].tolist() == ["worse", "worse"]
    assert table.loc[str(LOSES), "district_leavers_3y"] > 10
