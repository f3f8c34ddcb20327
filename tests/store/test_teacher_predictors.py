import numpy as np
import pandas as pd
import pytest

from smel_core.store import frames
from smel_core.store.draft import draft
from smel_core.store.reading import read
from support.roster import Agency, career, careers

YEARS = [2022, 2023, 2024]


def loaded(tmp_path, rows, toml="", districts=None):
    agency = Agency(tmp_path, toml)
    agency.put_years(rows)
    if districts:
        agency.put("districts/list.csv", districts)
    agency.ingest()
    return agency


def panel_of(agency):
    with read(agency.workspace) as warehouse:
        return frames.panel(warehouse, agency.settings)


def test_each_predictor_is_as_it_stood_at_that_years_count(tmp_path):
    same = {"experience": [9, 10, 11], "birth_year": 1980}
    rows = careers("a", 12, "A", YEARS, salary=[50_000, 51_000, 52_000], school_id="1", **same)
    rows += careers("b", 12, "B", YEARS, salary=70_000, school_id=["1", "renamed", "renamed"], **same)
    mover = {"salary": [70_000, 25_500, 52_000], "school_id": ["1", "1", "2"], "birth_year": [1963, "", ""]}
    moved = career("mover", "A", YEARS, experience=[9, 10, 11], **mover)
    agency = loaded(tmp_path, [*rows, moved[0] | {"district_id": "B"}, *moved[1:]])
    columns = "age, years_in_district, round(exp(pay_gap), 2), round(exp(pay_rise), 2), changed_school"
    query = f"SELECT DISTINCT {columns} FROM teacher_predictors WHERE age {{}} ORDER BY 1"
    assert agency.rows(query.format("> 50")) == [
        (59, None, 1.0, None, None),
        (60, 1, 0.5, None, None),
        (61, 2, 1.0, 2.0, True),
    ]
    assert agency.rows(query.format("< 50")) == [
        (42, None, 1.0, None, None),
        (43, 11, 1.0, 1.0, False),
        (44, 12, 1.0, 1.0, False),
    ]


def test_a_salary_counts_once_whether_it_is_split_over_assignments_or_repeated_on_each(tmp_path):
    rows = [
        {
            "school_year": 2024,
            "staff_id": name,
            "district_id": "A",
            "fte": fte,
            "subject": subject,
            "salary": pay,
        }
        for name, pays in (("split", (20_000, 30_000)), ("repeated", (50_000, 50_000)))
        for fte, subject, pay in zip((0.4, 0.6), ("Art", "Music"), pays, strict=True)
    ]
    assert (
        loaded(tmp_path, rows).rows("SELECT salary, subject FROM teacher_predictors")
        == [(50_000, "Music")] * 2
    )


def test_a_districts_circumstances_are_those_of_each_year_and_pay_is_against_its_region(tmp_path):
    rows = [row for n in range(40) for row in careers(n, 2, f"D{n}", YEARS)]
    listed = [
        {
            "district_id": f"D{n}",
            "school_year": year,
            "poverty": n + year - 2000,
            "enrollment": 32 + n,
            "race": n,
        }
        | {"region": n % 2, "early_career_pay": (40_000, 60_000)[n % 2] * (1.1 if n == 0 else 1)}
        for n in range(40)
        for year in (2022, 2024)
    ]
    agency = loaded(tmp_path, rows, districts=listed)
    query = "SELECT DISTINCT school_year, poverty, district_size, relative_pay FROM teacher_years "
    query += "WHERE district_id = ?"
    assert sorted(agency.rows(query, ["D0"])) == [
        (2022, 0.22, 5, 0.953),
        (2023, 0.22, 5, 0.953),
        (2024, 0.24, 5, 0.953),
    ]
    assert {row[3] for row in agency.rows(query, ["D1"])} == {0}
    assert [c.name for c in panel_of(agency)[1]] == [
        "district_size",
        "students_per_teacher",
        "poverty",
        "relative_pay",
    ]


def leaving_state(part_year_pay):
    """A fifth leave. Either they were paid for part of a year, or the low paid leave twice as often."""
    rng, rows = np.random.default_rng(1), []
    for n in range(1500):
        is_low = rng.random() < 0.2
        leaves = rng.random() < (0.34 if is_low else 0.17)
        pay = rng.normal(50_000, 4000) * (0.5 if ((leaves and n % 2) if part_year_pay else is_low) else 1)
        rows += career(n, "A", [2023] if leaves else [2023, 2024], salary=round(pay), paid=round(pay))
    return rows


@pytest.mark.parametrize("leaks", [True, False])
def test_a_column_that_gives_exits_away_is_named_and_an_honest_one_is_used(tmp_path, leaks):
    agency = loaded(tmp_path, leaving_state(leaks), '[covariates.paid]\ncolumn = "paid"\nkind = "number"')
    found = agency.rows(
        "SELECT severity, split_part(message, ' ', 1) FROM data_issues WHERE code = 'predicts_too_well'"
    )
    assert found == ([("serious", "paid"), ("warning", "salary")] if leaks else [])
    assert ("predictor(pay_gap)" in panel_of(agency)[0]) != leaks


@pytest.mark.parametrize("kind", ["bins = [40, 60]", 'kind = "number"', 'kind = "category"'])
def test_a_covariate_that_rises_by_one_a_year_must_be_declared(tmp_path, kind):
    rows = [
        row for n in range(20) for row in career(n, "A", YEARS, age=[45 + n, 46 + n, 47 + n], grade=n % 7)
    ]
    toml = f'[covariates.grade]\ncolumn = "grade"\n{kind}\n[covariates.age]\ncolumn = "age"\n{kind}\n'
    agency, query = (
        loaded(tmp_path, rows, toml),
        "SELECT message FROM data_issues WHERE code = 'covariate_advances'",
    )
    assert "advances = true" in agency.value(query)
    assert "[covariates.age]" in agency.value(query)
    agency.configure(toml.replace("category", "number") + "advances = true")
    agency.ingest()
    assert agency.rows(query) == []
    panel, (_, age) = panel_of(agency)
    first, later = (panel[panel["school_year"] == year] for year in (2022, 2024))
    assert list(age.after(first, 2)["age"]) == list(later["age"])


def test_an_origins_panel_is_that_of_a_run_made_then_and_leaves_the_roster_as_it_was(tmp_path):
    # A third are missing in 2023. Only their return in 2024 shows that the report was short.
    rows = careers("a", 30, "A", YEARS, experience=[0, 5, 6]) + careers(
        "b", 15, "A", [2022, 2024], experience=9
    )
    agency = loaded(tmp_path, rows + careers("c", 5, "A", [2024], experience=0))
    with draft(agency.workspace) as copy:
        today = frames.panel(copy, agency.settings)[0]
        then = frames.panel_as_of(copy, agency.settings, 2023)[0]
        pd.testing.assert_frame_equal(frames.panel(copy, agency.settings)[0], today)
    assert (today["exited"].sum(), then["exited"].sum()) == (0, 15)
    assert set(then.query("exited == 1")["teacher"]).isdisjoint(today.query("school_year == 2023")["teacher"])
    agency.ingest(as_of=2023)
    pd.testing.assert_frame_equal(then.drop(columns="teacher"), panel_of(agency)[0].drop(columns="teacher"))


def test_the_panel_is_in_the_same_order_under_another_key(tmp_path):
    """Pairs differ only in one flag, in each of four years, so that their rows' hashes may cancel out."""
    years = [2021, *YEARS]
    rows = [
        row
        for n in range(400)
        for row in career(f"t{n}", f"D{n // 40}", years, experience=n // 2 % 20, stem=["no", "yes"][n % 2])
    ]
    one, other = (panel_of(loaded(tmp_path / name, rows))[0] for name in ("one", "other"))
    assert one["stem"].mean() == 0.5
    pd.testing.assert_frame_equal(one, other)
