"""One roster in which each named teacher has one thing out of the ordinary."""

import math
import random

import pytest

from smel_core.store import views
from smel_core.store.draft import draft
from smel_core.store.frames import panel
from smel_core.store.reading import read
from support.roster import Agency, career, careers

YEARS = [2020, 2021, 2022, 2023]
DEFAULTS = {"role": "Teacher", "fte": 1, "experience": "", "school_id": "Elm", "stem": "N", "Degree": "BA"}
DEFAULTS |= {"hire_date": "", "Pay": 50000}
SETTINGS = """
[covariates.degree]
column = "Degree"
[covariates.order]
column = "Pay"
bins = [45000]
[covariates.poverty]
extract = "districts"
column = "Poverty"
kind = "number"
"""
EXPERIENCE = {
    "sound": ([3, 4, 5, 6], [4, 5, 6, 7]),
    "missing-later": ([3, "", "", 6], [4, 5, 6, 7]),
    "missing-first": (["", 4, 5, 6], [4, 5, 6, 7]),
    "never-given": (["", "", "", ""], [None] * 4),
    "fractional": ([0.5, 1.5, 2.5, 3.5], [1, 2, 3, 4]),
    "impossible": ([3, 99, -2, 6], [4, 5, 6, 7]),
    "frozen": ([3, 3, 3, 3], [4, 5, 6, 7]),
    "jumping": ([3, 4, 6, 5], [4, 5, 6, 7]),
    "mistyped-first": ([30, 4, 5, 6], [4, 5, 6, 7]),
    "reset": ([15, 0, 1, 2], [16, 17, 18, 19]),
}
ROWS = [
    *careers("a", 30, "A", YEARS, experience=[5, 6, 7, 8]),
    *careers("b", 5, "B", YEARS, experience=[5, 6, 7, 8]),
    *careers("unlisted", 2, "C", YEARS, experience=[5, 6, 7, 8]),
    *(row for name, (given, _) in EXPERIENCE.items() for row in career(name, "A", YEARS, experience=given)),
    *career("leaver", "A", [2020], experience=0),
    *career("mover", "A", [2020], experience=0),
    *career("mover", "B", [2021], experience=1),
    *career("switcher", "A", [2020, 2021], role=["Teacher", "Principal"], experience=[0, 1]),
    *career("two-schools", "A", [2020], fte=0.3, school_id="Ash", stem="Y", Degree="MA", experience=9),
    *career("two-schools", "A", [2020], fte=0.6, school_id="Oak", experience=9),
    *career("two-schools", "A", [2020], fte=0.1, role="Coach", experience=9),
    *career("two-districts", "A", [2020, 2021], fte=[0.7, 0.2], experience=[9, 10]),
    *career("two-districts", "B", [2020, 2021], fte=[0.3, 0.8], experience=[9, 10]),
    *career("even", "B", [2020, 2021], fte=[1, 0.5], experience=[9, 10]),
    *career("even", "A", [2021], fte=0.5, experience=10),
    *career("doubled", "A", [2020, 2020], fte=0.5, experience=9),
    *career("on-leave", "A", [2020, 2023], experience=[4, 5]),
    *career("abroad", "A", [2020, 2023], experience=[4, 7]),
    *career("coded", "A", YEARS, role=["Teacher", "18", "", "Teacher"], experience=[9, 10, 11, 12]),
    *career("coded-nurse", "A", [2020, 2021], role=["Nurse", "32"]),
    *career("hired", "A", [2022, 2023], hire_date="2019-08-20"),
    *career("no-degree", "A", [2023], Degree="", stem="", experience=2),
]
DISTRICTS = [
    {
        "district_id": "A",
        "locale": 42,
        "miles_to_metro": 60,
        "Poverty": 0.3,
        "contact_email": "a@example.org",
    },
    {"district_id": "B", "locale": 21, "miles_to_metro": 10, "Poverty": 0.1},
]


def agency_with(folder, rows, toml=""):
    agency = Agency(folder, toml + SETTINGS)
    agency.put("hr/staff.csv", rows, **DEFAULTS)
    agency.put("districts/list.csv", DISTRICTS)
    return agency


def panel_of(agency):
    with read(agency.workspace) as warehouse:
        return panel(warehouse, agency.settings)


@pytest.fixture(scope="module")
def state(tmp_path_factory, cleaned):
    return cleaned(agency_with(tmp_path_factory.mktemp("teachers"), ROWS))


def test_each_of_the_five_outcomes_is_told_apart(state):
    assert state.of("sound", "outcome") == ["stayed", "stayed", "stayed", "unknown"]
    assert state.of("mover", "outcome") == ["moved", "left"]
    assert state.of("mover", "next_district_id") == ["B", None]
    assert state.of("switcher", "outcome") == ["switched"]
    assert state.of("leaver", "outcome") == ["left"]


def test_report_says_which_roles_were_taken_and_left(state):
    assert list(state.report.roles_taken) == ["Teacher"]
    assert {"Principal", "Coach", "Nurse"} <= set(state.report.roles_left)


def test_several_assignments_make_one_row_led_by_the_largest(state):
    found = [state.of("two-schools", column) for column in ("fte", "school_id", "degree", "stem")]
    assert found == [[0.9], ["Oak"], ["BA"], [True]]
    assert state.issues("several_assignments") == state.issues("several_schools") == [(2020, "info")]


def test_teacher_in_two_districts_stays_while_they_teach_in_the_first_at_all(state):
    assert state.of("two-districts", "district_id") == ["A", "B"]
    assert state.of("two-districts", "outcome")[0] == "stayed"
    assert state.of("two-districts", "fte") == [1, 1]
    assert (2020, "info") in state.issues("several_districts")


def test_even_split_between_districts_goes_to_the_one_joined_first(state):
    assert state.of("even", "district_id") == ["B", "B"]


def test_exact_duplicate_counts_once(state):
    assert state.of("doubled", "fte") == [0.5]
    assert state.issues("duplicate_rows") == [(2020, "warning")]


def test_return_after_a_gap_leaves_the_exit_and_credits_only_years_taught(state):
    assert state.of("on-leave", "outcome") == ["left", "unknown"]
    assert state.of("on-leave", "career_year") == [5, 6]
    assert state.of("abroad", "career_year") == [5, 8]
    assert state.issues("return_after_gap") == [(2023, "info")]


@pytest.mark.parametrize("teacher", EXPERIENCE)
def test_career_years_advance_by_one_whatever_the_experience_says(state, teacher):
    assert state.of(teacher, "career_year") == EXPERIENCE[teacher][1]


@pytest.mark.parametrize("fault", ["missing", "fractional", "impossible", "frozen", "jump"])
def test_each_fault_in_experience_is_reported(state, fault):
    assert 2021 in dict(state.issues(f"experience_{fault}"))


def test_hire_date_stands_in_for_missing_experience(state):
    assert state.of("hired", "career_year") == [3, 4]


def test_unreadable_role_goes_on_as_the_last_readable_one(state):
    assert state.of("coded", "outcome") == ["stayed", "stayed", "stayed", "unknown"]
    assert state.of("coded-nurse", "outcome") == []
    assert (2021, "warning") in state.issues("role_unreadable")


def test_teacher_with_a_missing_covariate_or_district_attribute_is_kept(state):
    assert state.of("no-degree", "degree") == state.of("no-degree", "stem") == [None]
    assert state.of("unlisted-0", "rural") == [None] * 4
    assert state.issues("covariate_missing")
    assert state.issues("district_attribute_missing", "C") == [(None, "warning")]
    assert len(panel_of(state.agency)[0]) == len(state.rows)


def test_district_attributes_become_covariates(state):
    assert state.of("mover", "rural") == [True, False]
    assert state.of("mover", "poverty") == [0.3, 0.1]
    assert state.of("mover", "isolation") == pytest.approx([math.sqrt(0.5), -math.sqrt(0.5)])
    assert state.of("mover", "order") == ["45,000 or more"] * 2


def test_life_table_has_only_known_outcomes_at_risk(state):
    # Of the first-years, leaver, mover and switcher go and fractional stays. no-degree's year 3 is unknown.
    table = state.agency.rows("SELECT career_year, at_risk, exits, survival FROM life_table LIMIT 3")
    assert table == [(1, 4, 3, 0.25), (2, 2, 1, 0.125), (3, 2, 0, 0.125)]


def test_turnover_cuts_add_up_to_the_same_counts(state):
    totals = 'SELECT sum(teachers), sum(stayed), sum(moved), sum(switched), sum("left"), sum(unknown) FROM '
    outcomes = [row["outcome"] for row in state.rows]
    expected = [(len(outcomes), *map(outcomes.count, ("stayed", "moved", "switched", "left", "unknown")))]
    for cut in ("year", "district", "school", "covariate WHERE covariate = 'degree'"):
        assert state.agency.rows(f"{totals} turnover_by_{cut}") == expected
    assert state.agency.rows("FROM district_flows") == [(2020, "A", "B", 1)]


def test_panel_hides_a_career_year_that_only_staying_could_reveal(state):
    frame, covariates = panel_of(state.agency)
    assert state.of("missing-first", "career_year_source")[:2] == ["later_year", "experience"]
    assert frame["career_year"].isna().sum() == len(state.of("never-given", "career_year")) + 1
    assert [c.name for c in covariates] == ["rural", "isolation", "stem", "degree", "order", "poverty"]


def test_panel_depends_on_neither_the_key_nor_the_order_or_split_of_rows(state, tmp_path):
    rows = random.Random(1).sample(ROWS, len(ROWS))
    other = agency_with(tmp_path, rows[:100])
    other.put("hr/rest.csv", rows[100:], **DEFAULTS)
    other.ingest()
    assert panel_of(other)[0].equals(panel_of(state.agency)[0])


def test_event_and_least_fte_are_settings(tmp_path, cleaned):
    state = cleaned(agency_with(tmp_path, ROWS, '[model]\nevent = "leave_state"\n[hr]\nmin_fte = 0.6\n'))
    assert state.of("mover", "is_exit") == [False, True]
    assert panel_of(state.agency)[0]["exited"].sum() == sum(bool(row["is_exit"]) for row in state.rows)
    assert state.of("doubled", "outcome") == []
    assert len(state.of("even", "outcome")) == 2
    assert state.issues("under_min_fte") == [(2020, "info")]


def test_without_experience_the_clock_is_years_in_the_district(tmp_path, cleaned):
    agency = Agency(tmp_path)
    rows = [
        *careers("old", 12, "A", YEARS),
        *careers("b", 3, "B", YEARS),
        *career("new", "A", YEARS[1:]),
        *career("dated", "A", YEARS, hire_date="2015-08-17"),
        *career("january", "A", YEARS, hire_date="2020-01-06"),
        *career("mover", "A", [2021]),
        *career("mover", "B", [2022, 2023]),
        *career("late-district", "C", [2022, 2023]),
    ]
    agency.put("hr/staff.csv", rows, hire_date="")
    state = cleaned(agency)
    assert state.of("old-0", "career_year") == [None] * 4
    assert state.of("late-district", "career_year") == [None] * 2
    assert state.of("new", "career_year") == [1, 2, 3]
    assert state.of("dated", "career_year") == [5, 6, 7, 8]
    assert state.of("january", "career_year") == [1, 2, 3, 4]
    assert state.of("mover", "career_year") == [1, 1, 2]
    assert state.issues("no_experience") and state.issues("career_year_unknown")


def test_year_before_an_experience_column_began_is_not_counted_back_for_its_stayers(tmp_path, cleaned):
    agency = Agency(tmp_path)
    agency.put("hr/2020.csv", careers("t", 80, "A", [2020]))
    agency.put("hr/2021.csv", careers("t", 60, "A", [2021], experience=1))
    state = cleaned(agency)
    assert state.of("t-0", "career_year") == [None, 2]
    assert agency.rows("FROM life_table") == []
    assert state.issues("first_year_experience") == [(None, "warning")]


def test_covariate_may_share_its_name_with_anything_in_the_sql(tmp_path):
    names = [
        "c",
        "staff",
        "district",
        "value",
        "teachers",
        "name",
        "person",
        "covariates",
        "select",
        "career",
    ]
    toml = "".join(f'[covariates.{name}]\ncolumn = "Degree"\n' for name in names)
    toml += '[covariates.weight]\nextract = "districts"\ncolumn = "Poverty"\nkind = "number"\n'
    toml += '[covariates.rural]\nextract = "districts"\ncolumn = "Poverty"\nmatches = ["0.1"]\n'
    agency = Agency(tmp_path, toml)
    agency.put("hr/staff.csv", career("t", "B", YEARS), Degree="it's")
    agency.put("districts/list.csv", DISTRICTS)
    agency.ingest()
    first = panel_of(agency)[0].iloc[0]
    assert list(first[[*names, "weight", "rural"]]) == ["it's"] * len(names) + [0.1, 1]
    with draft(agency.workspace) as copy:
        assert not views.are_stale(copy)
        views.refresh(copy)
        assert copy.value("SELECT max(stayed_share) FROM turnover_by_school") == 1
