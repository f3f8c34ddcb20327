"""A district's score beside its own beginners' record, where the reason for any gap is known."""

import numpy as np
import pandas as pd
import pytest

from smel_core.models.design import Covariate, Design
from smel_core.models.entrants import Entrants
from smel_core.models.retention.fitting import approximate_retention
from smel_core.models.risk import GROUP_RISK, OWN_RISK, Risk
from smel_core.scoring.scores import score
from smel_core.survival.stages import Stages
from support.districts import FIRST_YEAR, simulate


def scored(panel, covariates=()):
    return score(panel, approximate_retention(panel, covariates, draws=100)).district_scores


def test_the_record_is_the_life_table_of_its_last_five_years_and_is_withheld_where_it_is_short():
    panel = simulate(1, districts=6, teachers=[400] * 5 + [30], years=8)
    table = scored(panel)
    own = panel.query(
        f"district_id == 'D00' and career_year <= 3 and school_year >= {FIRST_YEAR + 2}"
    ).dropna()
    assert table.loc[0, "record_retention_3y"] == pytest.approx(
        (1 - own.groupby("career_year")["exited"].mean()).prod()
    )
    assert table.loc[0, "record_teacher_years"] == len(own)
    assert table["record_retention_3y"].isna().tolist() == [False] * 5 + [True]
    assert "record_reason" not in table


@pytest.mark.parametrize("seed", [1, 2])
def test_one_layoff_of_beginners_is_given_as_the_reason_with_its_year(seed):
    def layoff(district, year, career_year):
        return np.where((district == 0) & (year == 1) & (career_year <= 3), 4.5, 1)

    row = scored(simulate(seed, districts=20, teachers=400, years=5, shock=0.1, factor=layoff)).loc[0]
    assert row["retention_3y"] > row["record_retention_3y"] + 0.1
    assert row[["record_reason", "record_odd_year"]].tolist() == ["one_year", FIRST_YEAR + 1]


def test_a_real_change_in_whom_it_hires_is_given_as_the_reason():
    rng, panel = np.random.default_rng(1), simulate(3, districts=12, teachers=500, years=5)
    is_today = (panel["district_id"] == "D00") & panel["exited"].isna()
    panel["waiver"] = (rng.random(len(panel)) < np.where(panel["exited"] == 1, 0.3, 0.08)) | is_today
    row = scored(panel.astype({"waiver": float}), [Covariate("waiver", "Waiver", "flag")]).loc[0]
    assert row["retention_3y"] < row["record_retention_3y"] - 0.1
    assert row["record_reason"] == "staff"


def test_future_beginners_take_the_risk_of_three_years_beginners_and_not_of_todays_alone():
    years = np.repeat([2021, 2022, 2023, 2024], 20)
    panel = pd.DataFrame({"district_id": "A", "school_year": years, "career_year": 1.0})
    panel[OWN_RISK] = panel["school_year"].map({2021: 9.0, 2022: 1.0, 2023: 1.0, 2024: 4.0})
    entrants = Entrants.of(panel, Design((), risk=Risk(Stages(3), (), True, 0.5)))
    assert entrants.rows[GROUP_RISK].tolist() == [pytest.approx((20 * 4 + 40 + 5) / 65)]
