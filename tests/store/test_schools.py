"""Schools, shortage areas and destinations, on rosters small enough to follow by hand."""

import pandas as pd
import pytest

from smel_core.config import Settings
from smel_core.config.extracts import ExitReasons
from smel_core.extracts.parsing.reasons import destinations
from smel_core.store.details import area_of
from smel_core.store.reading import read
from smel_core.store.staffing import described_schools
from support.roster import Agency, career, careers

YEARS = [2022, 2023]
STEADY = careers("steady", 40, "1", YEARS, school_id="Big", experience=[5, 6])
DETAILS = "teacher_details JOIN teacher_years USING (teacher_key, school_year)"


def loaded(folder, rows, toml="", **lists):
    agency = Agency(folder, toml)
    agency.put_years(rows, experience=5)
    for kind, listed in lists.items():
        agency.put(f"{kind}/{kind}.csv", listed)
    agency.ingest()
    return agency


def test_schools_that_are_renamed_merge_split_close_or_swap_ids_are_followed_as_districts_are(tmp_path):
    moves = {
        ("Old", "New"): 9, ("Old", "Big"): 1, ("Annex", "Big"): 8, ("Whole", "East"): 6, ("Whole", "West"): 5,
        ("Shut", "Big"): 3, ("Shut", "Other"): 3, ("Shut", "East"): 1,
        ("Other", "Other"): 9, ("Other", "Big"): 3, ("A", "B"): 12, ("B", "A"): 12,
    }  # fmt: skip
    rows = [
        row for pair, n in moves.items() for row in careers(str(pair), n, "1", YEARS, school_id=list(pair))
    ]
    agency = loaded(tmp_path, STEADY + rows + career("gone", "1", [2022], school_id="Old"))
    found = agency.rows(
        "SELECT school_id, next_year, current_school_id, sum(left_school::INTEGER) "
        f"FROM {DETAILS} JOIN school_years USING (district_id, school_id, school_year) "
        "WHERE school_year = 2022 GROUP BY ALL ORDER BY 1"
    )
    assert found == [
        ("A", "succeeded", "B", 0),
        ("Annex", "succeeded", "Big", 0),
        ("B", "succeeded", "A", 0),
        ("Big", "continues", "Big", 0),
        ("Old", "succeeded", "New", 2),
        ("Other", "continues", "Other", 3),
        ("Shut", "closed", None, None),
        ("Whole", "succeeded", "East", 0),
    ]


def test_a_school_is_followed_into_the_district_that_its_own_merges_into(tmp_path):
    rows = [
        row
        for year, district in zip(YEARS, "21", strict=True)
        for row in careers("m", 12, district, [year], school_id="Elm")
    ]
    agency = loaded(tmp_path, STEADY + rows)
    query = (
        "SELECT next_year, current_district_id, current_school_id FROM school_years WHERE district_id = '2'"
    )
    assert agency.rows(query) == [("continues", "1", "Elm")]
    assert agency.value("SELECT sum(is_hire::INTEGER) + sum(left_school::INTEGER) FROM teacher_details") == 0


def test_the_list_of_schools_gives_names_and_quarters_of_poverty_by_id_or_by_name(tmp_path):
    names = ["007", "8", "9", "Pine Hill"]
    rows = [row for name in names for row in careers(name, 5, "01", YEARS, school_id=name)]
    listed = [
        {"District ID": "1", "School ID": id_, "School Name": name, "Poverty": poverty}
        for id_, name, poverty in [
            ("7", "Ash", "80%"),
            ("8", "Bay", "10%"),
            ("9", "Fir", "45%"),
            ("10", "PINE HILL", "30%"),
        ]
    ]
    found = loaded(tmp_path, rows, schools=listed).rows(
        "SELECT school_name, poverty, poverty_quarter FROM school_years WHERE school_year = 2023 ORDER BY 2"
    )
    assert found == [("Bay", 0.1, 1), ("PINE HILL", 0.3, 2), ("Fir", 0.45, 3), ("Ash", 0.8, 4)]


def test_a_reason_settles_a_destination_and_otherwise_age_or_career_year_does(tmp_path):
    gone = [
        {"experience": 10, "exit_reason": "Early retirement"},
        {"experience": 31, "exit_reason": "Left to care for Jane Doe"},
        {"experience": 3, "exit_reason": "Took a job in another district"},
        {"experience": 32},
        {"experience": 4, "birth_year": 1960},
        {"experience": 6, "birth_year": 1990},
    ]
    rows = [row for n, columns in enumerate(gone) for row in career(f"gone{n}", "1", [2022], **columns)]
    rows += career(
        "late", "1", YEARS, experience=7, status=["Active", "Terminated"], exit_reason=["", "Retired"]
    )
    rows += career(
        "back", "1", YEARS, experience=8, role=["Teacher", "Principal"], exit_reason=["Retired", ""]
    )
    agency = loaded(tmp_path, [{"role": "Teacher"} | row for row in STEADY + rows])
    found = agency.rows(
        f"SELECT career_year - 1, destination, is_by_rule FROM {DETAILS} WHERE is_exit ORDER BY 1"
    )
    assert found == [
        (3, "moved", False),
        (4, "retired", True),
        (6, "left", True),
        (7, "retired", False),
        (8, "switched", False),
        (10, "retired", False),
        (31, "left", False),
        (32, "retired", True),
    ]
    assert agency.rows("SELECT DISTINCT exit_reason FROM raw.staff ORDER BY 1") == [
        ("left",),
        ("moved",),
        ("retired",),
        (None,),
    ]


def test_codes_say_nothing_until_the_agency_explains_them():
    assert destinations(["01", "07"], ExitReasons()) == {"01": None, "07": None}
    assert destinations(["01", "07", "Active"], ExitReasons(retired=[1])) == {"01": "retired", "07": "left"}


@pytest.mark.parametrize(
    ("title", "area"),
    [
        ("ALGEBRA II", "Mathematics"),
        ("Political Science", "Social studies"),
        ("Computer Science", "Career and technical"),
        ("Physical Science", "Science"),
        ("Phys. Ed.", "Health and physical education"),
        ("English as a Second Language", "English learners"),
        ("Bilingual Education - Spanish", "English learners"),
        ("Language Arts", "English and reading"),
        ("Earth Studies", "Other"),
        ("Elementary Music", "Arts"),
        ("3rd Grade", "Elementary"),
        ("Pre-Kindergarten", "Early childhood"),
        ("Speech/Language Impaired", "Special education"),
        ("French I", "World languages"),
    ],
)
def test_titles_fall_into_the_shipped_areas(title, area):
    assert area_of(title, Settings(agency={"name": "A"}).subjects) == area


def test_the_agencys_areas_come_first_and_what_fell_into_none_is_shown(tmp_path):
    titles = {"Agriculture": 3, "4010": 4, "Algebra": 5, "Juggling": 6}
    rows = [
        row
        for title, n in titles.items()
        for row in careers(title, n, "1", YEARS, subject=title, special_education="N")
    ]
    rows += careers("sped", 2, "1", YEARS, subject="Algebra", special_education="Y")
    agency = loaded(tmp_path, rows, '[subjects.areas]\nFarming = "Agri*"\nmathematics = [4010]')
    assert agency.rows("FROM subject_titles ORDER BY teachers") == [
        ("Algebra", "Special education", 2),
        ("Agriculture", "Farming", 3),
        ("4010", "Mathematics", 4),
        ("Algebra", "Mathematics", 5),
        ("Juggling", "Other", 6),
    ]
    assert agency.rows("SELECT severity, row_count FROM data_issues WHERE code = 'subject_in_no_area'") == [
        ("warning", 6)
    ]


def test_a_covariate_called_race_is_kept_and_gives_the_groups_in_any_case(tmp_path):
    rows = careers("a", 20, "1", YEARS, Group="Black") + careers("b", 3, "1", YEARS, Group="BLACK.")
    agency = loaded(tmp_path, rows, '[covariates.race]\ncolumn = "Group"')
    assert agency.rows("SELECT DISTINCT race FROM teacher_details") == [("Black",)]
    assert "race" in agency.value("SELECT list(name) FROM covariates")


def test_later_years_of_the_list_of_districts_are_a_projection_and_change_nothing_of_today(tmp_path):
    listed = [{"district_id": 1, "school_year": 2023, "enrollment": 600, "contact_email": "a@example.org"}]
    listed += [{"district_id": 1, "school_year": year, "enrollment": year - 1300} for year in (2024, 2031)]
    agency = loaded(tmp_path, STEADY, districts=listed)
    assert agency.rows("FROM enrollment_projections") == [("1", 2024, 724), ("1", 2031, 731)]
    assert agency.rows("SELECT enrollment, contact_email FROM districts") == [(600, "a@example.org")]
    agency.ingest(as_of=2023)
    assert agency.rows("FROM enrollment_projections") == []


def test_the_districts_own_office_is_no_school_to_start_with(tmp_path):
    names = ["Elm District", "Central Office", "Elm Central High"]
    rows = [
        row
        for name in names
        for row in careers(name, 5, "1", YEARS, school_id=name, district_name="ELM DISTRICT")
    ]
    scores = pd.DataFrame({"district_id": "1", "school_id": names, "is_focus": True})
    with read(loaded(tmp_path, rows).workspace) as warehouse:
        assert described_schools(warehouse, scores)["is_focus"].tolist() == [False, False, True]
