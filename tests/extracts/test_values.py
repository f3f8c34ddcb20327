import datetime as dt

import duckdb
import pytest

from smel_core.extracts.parsing.cells import MISSING
from smel_core.extracts.parsing.expressions import covariate_value, is_teacher_role
from smel_core.extracts.parsing.years import school_year, year_in_names
from support.extracts import csv_bytes, parquet_bytes, settings_with, xlsx_bytes

SALARY = '[covariates.salary]\ncolumn = "salary"\nkind = "number"\n'


def column(name, values, delimiter=","):
    rows = [[f"{i:03d}", "1", value] for i, value in enumerate(values)]
    return csv_bytes([["staff_id", "district_id", name], *rows], delimiter)


def salaries(result):
    return [float(extra["salary"]) for extra in result["extra"]]


@pytest.mark.parametrize(
    "values",
    [
        ["1", "0.5", ".25"],
        ["100", "50", "25"],
        ["100%", "50 %", "25,0%"],
        ["1,000", "0,500", "0,25"],
        ["1", "50", "25%"],
    ],
)
def test_fte_is_read_on_either_scale(read, values):
    assert read(column("fte", values))["fte"] == [1, 0.5, 0.25]


def test_fte_of_one_is_one_per_cent_only_in_a_district_that_reports_per_cents(read):
    rows = [[i, "A", 100] for i in range(10, 40)] + [[1, "A", 1], [2, "B", 1]]
    assert read([["staff_id", "district_id", "fte"], *rows])["fte"].count(0.01) == 1


@pytest.mark.parametrize(
    ("values", "delimiter"),
    [
        (["$45,000", "$1,234.50", "(12)"], ","),
        (["45.000", "1.234,50 €", "-12"], ";"),
        (["45 000", "1 234,5", "−12"], "\t"),
        (["4.5E4", "1'234.5", "12-"], ","),
    ],
)
def test_numbers_lose_their_signs_and_marks(read, values, delimiter):
    assert salaries(read(column("salary", values, delimiter), toml=SALARY)) == [45000, 1234.5, -12]


def test_number_that_could_be_either_is_refused_until_the_mark_is_set(read, refusal):
    data = column("salary", ["12", "45.000"], ";")
    message = refusal(data, toml=SALARY)
    assert 'line 3, column "salary"' in message
    assert "decimal_mark" in message
    assert salaries(read(data, toml=f'[hr]\ndecimal_mark = ","\n{SALARY}')) == [12, 45000]


def test_flags_are_read_in_each_spelling(read):
    result = read(column("stem", ["Y", "yes", "1", "1.0", "TRUE", "N", "No", "0", "0,0", "false", ""]))
    assert result["stem"] == [True] * 5 + [False] * 5 + [None]


def test_each_spelling_of_missing_is_null_with_no_warning(read):
    result = read(column("experience", [word.upper() for word in MISSING]))
    assert set(result["experience"]) == {None}
    assert result.warnings == []


def test_unreadable_value_is_missing_and_reported_by_line_but_not_quoted(read):
    result = read(column("experience", ["3", "4 years", "Surname", "1e999"]))
    assert result["experience"] == [3, 4, None, None]
    (problem,) = result.problems
    assert (problem.code, problem.row_count, problem.school_year) == ("value_unreadable", 2, 2024)
    assert 'line 4, column "experience"' in problem.message
    assert "Surname" not in problem.message


def test_column_that_is_mostly_unreadable_is_refused(refusal):
    assert "[covariates.stem]" in refusal(column("stem", ["Math", "Art", "Music", "Y"]))


def test_dates_are_read_in_each_spelling(read):
    spellings = [
        "2015-08-17", "2015/8/17", "8/17/2015", "08-17-15", "20150817", "08172015", "17-Aug-15", "17AUG2015",
        "August 17th, 2015", "Mon, 17 Aug 2015", "2015-08-17T09:30:00Z", "8/17/2015 12:00:00 AM", "42233",
    ]  # fmt: skip
    assert set(read(column("hire_date", spellings))["hire_date"]) == {dt.date(2015, 8, 17)}


def test_many_dates_are_each_read(read):
    dates = [dt.date(1990, 1, 1) + dt.timedelta(37 * i) for i in range(100)]
    assert read(column("hire_date", [f"{date:%d.%m.%Y}" for date in dates]))["hire_date"] == dates


def test_placeholder_dates_are_missing(read):
    result = read(column("hire_date", ["1900-01-01", "12/31/9999", "0000-00-00"]))
    assert (set(result["hire_date"]), result.warnings) == ({None}, [])


def test_date_order_is_never_guessed_silently(read, refusal):
    assumed = read(column("hire_date", ["01/02/2020"]))
    assert (assumed["hire_date"], assumed.warnings) == ([dt.date(2020, 1, 2)], ["date_order_assumed"])
    assert "date_order" in refusal(column("hire_date", ["01.02.2020"]))
    assert "date_order" in refusal(column("hire_date", ["13/02/2020", "02/13/2020"]))
    stated = read(column("hire_date", ["01/02/2020"]), toml='[hr]\ndate_order = "day_first"')
    assert (stated["hire_date"], stated.warnings) == ([dt.date(2020, 2, 1)], [])


@pytest.mark.parametrize(
    "text",
    ["2024", "2024.0", "2,024", "2023-24", "2023_2024", "2023 - 2024", "2023/24", "2023–24", "23-24", "2324",
     "202324", "20232024", "SY2324", "SY 2023-24", "FY24", "Fall 2023", "Spring 2024", "2024-06-30"],
)  # fmt: skip
def test_school_year_is_named_by_its_spring(text):
    assert school_year(text) == 2024


def test_school_year_that_excel_made_a_date_is_recovered():
    assert (school_year("2010-11-01"), school_year("1999-00")) == (2011, 2000)


@pytest.mark.parametrize("text", ["2022-24", "24", "2023-10-15", "next", "123456789"])
def test_what_is_not_a_school_year_is_not_guessed(text):
    assert school_year(text) is None


@pytest.mark.parametrize(
    ("names", "year"),
    [
        (["staff_2024.csv"], 2024),
        (["staff_2023_2024 (1).csv.gz"], 2024),
        (["S275_2023-24_v2.xlsx"], 2024),
        (["staff_2009-10.csv"], 2010),
        (["lea_1819.csv"], 2019),
        (["staff_fall2023.csv"], 2024),
        (["staff_2022-23_exported_2024-10-15.csv"], 2023),
        (["Sheet1", "staff.xlsx", "FY24"], 2024),
        (["2022", "staff_2021-2024.xlsx"], 2022),
        (["staff_2021-2024.csv"], None),
        (["staff_2023-10.csv"], None),
        (["staff_20231015.csv"], None),
    ],
)
def test_year_comes_from_the_innermost_name_that_has_just_one(names, year):
    assert year_in_names(names) == year


def test_locales_are_read_as_codes_or_words(read):
    spellings = ["42", "42.0", "42-Rural: Distant", "Rural, Distant", "-2", "N"]
    result = read([["district_id", "locale"], *enumerate(spellings)], "districts/d.csv")
    assert (result["locale"], result.warnings) == ([42] * 4 + [None] * 2, [])


def test_grades_and_subjects_have_one_spelling(read):
    rows = [
        [1, 1, *pair, 400]
        for pair in (("Math", "03"), ("MATH", "3rd"), ("math.", "Grade 3"), ("Math", "3.0"))
    ]
    result = read([["student_id", "staff_id", "subject", "grade", "score"], *rows], "assessments/s_2024.csv")
    assert set(zip(result["subject"], result["grade"], strict=True)) == {("MATH", "3")}


def test_ids_stay_text(read):
    ids = ["00123", '="00124"', "'00125", "12,345", "1.23456789012E+11", "12E4", "123.0"]
    result = read([["staff_id", "district_id"], *([id_, "1"] for id_ in ids)])
    assert set(result["staff_id"]) == {"00123", "00124", "00125", "12345", "123456789012", "12E4", "123.0"}


def test_ids_stored_as_numbers_keep_every_digit(read, tmp_path):
    workbook = xlsx_bytes({"A": [["staff_id", "district_id"], [123456789012.0, 7]]})
    parquet = parquet_bytes("SELECT 123456789012::DOUBLE AS staff_id, 7 AS district_id", tmp_path)
    for data in (workbook, parquet):
        assert read(data)["staff_id"] == ["123456789012"]


def evaluate(expression, values):
    query = f"SELECT {expression} FROM unnest(?::VARCHAR[]) AS given(x)"
    return [value for (value,) in duckdb.connect().execute(query, [values]).fetchall()]


def test_any_role_containing_teacher_counts_by_default():
    roles = ["TEACHER", "53 - Teacher, Math", "Principal", None]
    assert evaluate(is_teacher_role("x", settings_with().hr), roles) == [True, True, False, None]


def test_role_patterns_are_text_but_for_the_wildcards():
    hr = settings_with("""[hr]\nteacher_roles = ["*Teacher", "Art (K-5)", "Teacher's [Aide]", 31]""").hr
    roles = ["art teacher", "Art (K-5)", "Teacher’s [Aide]", "031", "Teacher Aide", "Art K-5", "310"]
    assert evaluate(is_teacher_role("x", hr), roles) == [True] * 4 + [False] * 3


@pytest.mark.parametrize(
    ("keys", "values", "expected"),
    [
        ('matches = ["Master*"]', ["master's", "Bachelor", "NA", "", None], [True, False, None, None, None]),
        ('matches = "X"\nblank_is_no = true', ["X", "", None], [True, False, None]),
        ('matches = "Y"', ["Y", "true", "1", "N"], [True, True, True, False]),
        ('kind = "flag"', ["Y", "0", "maybe"], [True, False, None]),
        ("", ["Rural", "N/A", ""], ["Rural", None, None]),
        (
            "bins = [5, 1000]",
            ["4.9", "5", "1000", ""],
            ["under 5", "5 to under 1,000", "1,000 or more", None],
        ),
    ],
)
def test_covariate_takes_its_value_from_the_staged_text(keys, values, expected):
    covariate = settings_with(f'[covariates.own]\ncolumn = "A"\n{keys}').covariates["own"]
    assert evaluate(covariate_value("x", "own", covariate), values) == expected
