"""Which year, which column and which value, in layouts other than the shipped cases'."""

import datetime as dt
import io
import tomllib

import duckdb
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from smel_core.errors import InputError
from smel_core.extracts.inbox import find_extracts
from smel_core.extracts.parsing.expressions import is_teacher_role
from smel_core.extracts.parsing.former import is_former, lists_former_staff, meanings
from smel_core.extracts.parsing.years import latest_year, school_year, year_in_names
from smel_core.extracts.proposal import propose
from smel_core.workspace import Workspace
from support.extracts import put, settings_with, xlsx_bytes

IDS = ["staff_id", "district_id"]
ROSTER = [IDS, ["1", "A"], ["2", "A"]]


def severities(result, code):
    return [problem.severity for problem in result.problems if problem.code == code]


def proposed(root):
    return tomllib.loads(propose(find_extracts(Workspace(root))).text)


@pytest.mark.parametrize(
    ("names", "year"),
    [
        ("Staff Oct2021.csv", 2022),
        ("StaffSept2021.csv", 2022),
        ("2021_Fall_staff.csv", 2022),
        ("October Count 2021.csv", 2022),
        ("Staff Oct 20 2021.csv", 2022),
        ("roster 15-Dec-2021.csv", 2022),
        ("Staff March 2022.csv", 2022),
        ("Marion 2022.csv", 2022),
        ("staff 2021-22 run October 2024.csv", 2022),
        ("staff_2122.csv", 2022),
        ("staff２０２２.csv", 2022),
        ("staff_by_district_2022.csv", 2022),
        ("district_1985_2022.csv", 2022),
        ("ISD 2019/staff.xlsx/2021-22", 2022),
        ("staff_2021.csv/2021-22", 2022),
        ("Staff July 2022.csv", None),
        ("staff 10 15 2021.csv", None),
        ("staff_2099.csv", None),
    ],
)
def test_a_name_gives_the_school_year_that_it_means(names, year):
    assert year_in_names(names.split("/")) == year


def test_a_year_column_may_hold_months_and_codes_that_lost_a_zero():
    assert list(map(school_year, ("October 2021", "2021 Fall", "May 2022", "910"))) == [2022] * 3 + [2010]


def test_a_file_named_only_for_its_district_takes_the_folders_year(read):
    result = read([IDS, ["1", "2019"]], "hr/FY22/2019.csv")
    assert (result["school_year"], result.warnings) == ([2022], [])
    whole_state = read([IDS, ["1", "A"], ["2", "B"]], "hr/sent 2025/district_2019.csv")
    assert (whole_state["school_year"], whole_state.warnings) == ([2019] * 2, ["year_differs_from_name"])


def test_a_sheet_file_and_folder_that_disagree_are_reported(read):
    code = "year_differs_from_name"
    assert severities(read(xlsx_bytes({"2022-23": ROSTER}), "hr/staff_2023-24.xlsx"), code) == ["serious"]
    assert severities(read(ROSTER, "hr/2023-24/staff_2021-22.csv"), code) == ["warning"]
    assert severities(read(ROSTER, "hr/staff_10-2021.csv"), code) == ["warning"]
    assert read(ROSTER, "hr/2023/staff_2023-24.csv").warnings == []
    assert read(xlsx_bytes({"2023": ROSTER, "2024": ROSTER}), "hr/staff_2024.xlsx").warnings == []


def test_a_year_that_has_not_come_is_never_loaded(read, refusal):
    header = [*IDS, "school_year"]
    assert read([header, [1, 1, latest_year()]], "hr/a.csv")["school_year"] == [latest_year()]
    message = refusal([header, [1, 1, 2024], [2, 1, latest_year() + 1]], "hr/a.csv")
    assert f'line 3, column "school_year": the school year is after {latest_year()}' in message
    assert "does not give one year" in refusal(ROSTER, "hr/staff_2075.csv")


@pytest.mark.parametrize(
    "header",
    [
        [["Staff", "District", "Years", ""], ["ID", "ID", "Here", "Experience"]],
        [["", "", "Experience", ""], [*IDS, "District", "Total"]],
        [[*IDS, "Experience", "Experience"], ["", "", "Local", "Overall"]],
        [[*IDS, "tenure", "experience"], ["text", "text", "years", "years"]],
    ],
    ids=["words split", "heading above", "heading repeated", "row of units"],
)
def test_a_header_of_two_rows_gives_the_right_column_and_no_extra_person(read, header):
    result = read([["Staff report"], [], *header, ["1", "07", "2", "11"], ["2", "07", "4", "18"]])
    assert (result["staff_id"], result["experience"], result.warnings) == (["1", "2"], [11, 18], [])


def test_a_heading_over_two_columns_with_no_total_is_refused_until_one_is_mapped(read, refusal):
    rows = [[*IDS, "Experience", ""], ["", "", "In state", "Elsewhere"], ["1", "7", "2", "11"]]
    assert 'one of ["Experience In state", "Experience Elsewhere"]' in refusal(rows)
    assert read(rows, toml='[hr.columns]\nexperience = "Elsewhere"')["experience"] == [11]


def test_a_centred_heading_and_a_lower_row_that_is_partly_like_a_record_still_give_the_total(read):
    rows = [["", "Experience", *IDS, "Seen"], ["Total", "Since 2010", "", "", "yes"], [11, 2, 1, 7, "yes"]]
    assert read(rows)["experience"] == [11]


def test_a_header_that_seems_to_stand_over_two_columns_of_numbers_is_reported(read):
    assert read([[*IDS, "experience", ""], [1, 7, 2, 11]]).warnings == ["column_not_mapped"]


def test_a_first_record_of_words_is_not_taken_for_part_of_the_header(read):
    rows = [[*IDS, "role", ""], ["Ames", "North", "Teacher", "new"], ["Boyd", "North", "Cook", "3"]]
    assert read(rows)["staff_id"] == ["Ames", "Boyd"]


def test_a_workbook_that_counts_from_1904_gives_the_same_dates(read):
    day = dt.date(2015, 8, 17)
    rows = [[*IDS, "hire_date"], [1, 1, day], [2, 1, (day - dt.date(1904, 1, 1)).days]]
    data = xlsx_bytes({"A": rows}, lambda workbook: setattr(workbook, "epoch", CALENDAR_MAC_1904))
    assert read(data)["hire_date"] == [day, day]


def test_formulas_that_a_program_saved_as_zero_are_refused_and_those_with_results_are_read(read, refusal):
    def workbook(results):
        saved = io.BytesIO()
        with xlsxwriter.Workbook(saved) as book:
            sheet = book.add_worksheet()
            sheet.write_row(1, 1, [*IDS, "experience"])
            for row, result in enumerate(results, start=2):
                sheet.write_row(row, 1, [row, "A"])
                sheet.write_formula(row, 3, "=1+2", None, result)
        return saved.getvalue()

    assert 'row 3, column "experience": it has formulas' in refusal(workbook([0, 0, 0]))
    assert read(workbook([3, 0, 3]))["experience"] == [3, 0, 3]
    totalled = xlsx_bytes({"A": [[*IDS, "fte"], [1, "A", 1], ["Total", None, "=SUM(C2:C2)"]]})
    assert read(totalled)["fte"] == [1]


def test_full_width_values_and_experience_in_words_are_read(read):
    spellings = ["１２", "< 1", "Less than 1 year", "＜１", "6 months", "3 yrs 3 mos"]
    rows = [[n, "０７", "Ｔｅａｃｈｅｒ", "２０２４", text] for n, text in enumerate(spellings)]
    result = read([[*IDS, "role", "school_year", "experience"], *rows])
    assert (result["experience"], result.warnings) == ([12, 0, 0, 0, 0.5, 3.25], [])
    assert {(row["district_id"], row["role"], row["school_year"]) for row in result.rows} == {
        ("07", "Teacher", 2024)
    }


def test_negative_codes_are_missing_in_flags_shares_and_covariates_but_real_negatives_stay(read):
    toml = "".join(
        f'[covariates.{name}]\ncolumn = "{name}"\nkind = "number"\nextract = "districts"\n'
        for name in ("spend", "change")
    )
    rows = [
        ["district_id", "charter", "poverty", "longitude", "spend", "change"],
        [1, 1, "-9", -93.5, 9000, -1],
        [2, -1, "-2", -2, -2, 3],
        [3, 0, "45", -94, 8000, 2],
    ]
    result = read(rows, "districts/d.csv", toml)
    assert (result["charter"], result["poverty"]) == ([True, None, False], [None, None, 0.45])
    assert result["longitude"] == [-93.5, None, -94]
    assert (result["extra"][1]["spend"], result["extra"][0]["change"]) == ("", "-1.0")
    assert set(result.warnings) == {"missing_code"}


def test_an_empty_part_that_would_merge_people_leaves_the_row_out_and_is_named(read):
    rows = [["district_id", "No"], *([district, n] for district in "AB" for n in range(1, 6))]
    rows[3][1] = rows[4][1] = ""
    result = read(rows, toml='[hr.columns]\nstaff_id = { join = ["district_id", "No"] }')
    assert len(result.rows) == 8
    assert 'The part that is empty is "No"' in result.problems[0].message


def test_placeholder_ids_are_nobodys_and_ids_that_resemble_them_are_kept(read):
    nobody = ["Vacant 3", "TBD", "open", "999-99-9999", "000000000", "000000000", *["0"] * 3]
    people = ["TBA48213", "Openshaw", "999", "1000", "1001"]
    result = read([[*IDS, "post"], *([id_, "A", n] for n, id_ in enumerate(people + nobody))])
    assert sorted(result["staff_id"]) == sorted(people)
    assert set(result.warnings) == {"id_placeholder"}


def test_a_rule_for_a_column_that_a_file_lacks_is_serious(read):
    result = read([[*IDS, "Pay Grp"], [1, 1, "Sub"]], toml='[hr]\nleave_out = { "Pay Group" = "Sub" }')
    assert severities(result, "column_missing") == ["serious"]
    both = '[hr]\nleave_out = { "Pay Group" = "Sub", "Pay Grp" = "Sub" }'
    result = read([[*IDS, "Pay Grp"], [1, 1, "SUB"], [2, 1, "Reg"]], toml=both)
    assert (result["staff_id"], result.warnings) == (["2"], [])


def test_by_default_those_who_work_beside_teachers_are_not_teachers():
    teachers = [
        "Teacher, Student Support", "Teacher/Assistant Principal", "Teacher - Medical Assistant",
        "Teacher of First Aid", "Teacher, Sub-separate", "Lead Teacher", "Teacher - Asst. Coach",
    ]  # fmt: skip
    others = [
        "Teacher's Aide", "TEACHER_ASST", "Assistant Teacher", "Teacher - Long Term Substitute",
        "Sub Teacher", "Teacher (Sub)", "Student-Teacher", "Teacher Aid", "Teacher - VACANT", "Non-Teacher",
    ]  # fmt: skip
    query = f"SELECT x FROM unnest(?::VARCHAR[]) AS given(x) WHERE {is_teacher_role('x', settings_with().hr)}"
    assert [role for (role,) in duckdb.connect().execute(query, [teachers + others]).fetchall()] == teachers


def test_statuses_and_sheets_of_former_staff_are_told_from_those_that_resemble_them():
    gone = [
        "TERMINATED",
        "T - Termed",
        "Not active",
        "Non-renewed",
        "Retired",
        "Terminated - eligible for rehire",
    ]
    assert all(is_former(status, "Status", None) for status in gone)
    here = [
        "Active",
        "Long term sub",
        "Term contract",
        "Retired - rehired",
        "Inactive - on leave",
        "Y",
        "Tenured",
    ]
    assert not any(is_former(status, "Status", None) for status in here)
    assert [is_former("N", header, None) for header in ("Is Active", "Terminated?")] == [True, False]
    assert [meanings(["Term", other], "", None)["Term"] for other in ("Active", "Probation")] == [True, None]
    assert all(map(lists_former_staff, ("Separations 2023-24", "former_staff_2024.csv", "Retirees")))
    assert not any(
        map(lists_former_staff, ("Term 1", "Active and terminated.csv", "Exeter", "1" * 60, "Left Hand ISD"))
    )


@pytest.mark.parametrize(
    "header", ["Zip Code", "Employee Position Number", "PCN #", "EmpZipCode", "Job ID", "Row No"]
)
def test_init_never_takes_a_post_or_a_place_for_a_person(tmp_path, header):
    put(
        tmp_path,
        "hr/a_2024.csv",
        [[header, "district_id", "role"], *([55_000 + n, 1, "x"] for n in range(9))],
    )
    assert "staff_id" not in proposed(tmp_path)["hr"]["columns"]


def test_init_does_not_move_the_first_year_when_the_lowest_values_were_unreadable(tmp_path):
    put(
        tmp_path,
        "hr/a_2024.csv",
        [[*IDS, "experience"], *([n, 1, 1 if n > 3 else "rookie"] for n in range(20))],
    )
    assert "first_year_experience" not in proposed(tmp_path)["hr"]


def test_init_takes_the_directorys_id_that_the_rosters_use_among_other_states(tmp_path):
    put(tmp_path, "hr/a_2024.csv", [IDS, [1, "101"], [2, "205"]])
    others = [[f"XB-{n:04d}", 9_800_000 + n, "B"] for n in range(100, 400)]
    rows = [["ST_LEAID", "LEAID", "LEA_NAME"], *others, ["XA-0101", 97_001, "A"], ["XA-0205", 97_002, "A"]]
    put(tmp_path, "districts/ccd_lea_029_2324_w_1a_073124.csv", rows)
    assert proposed(tmp_path)["districts"]["columns"]["district_id"] == {"column": "ST_LEAID", "after": "XA-"}


def test_an_nces_table_is_read_under_last_years_mapping_and_gives_its_newest_year(read):
    header = ["State Agency ID [District] 2024-25", "Locale [District] 2022-23", "Locale [District] 2024-25"]
    toml = '[districts.columns]\ndistrict_id = "State Agency ID [District] 2023-24"'
    assert read([header, ["7", "41-Rural: Fringe", "32-Town: Distant"]], "districts/d.csv", toml)[
        "locale"
    ] == [32]


def test_scores_with_a_teacher_and_a_score_for_each_subject_go_to_that_subjects_teacher(read, tmp_path):
    by_subject = [name + end for name in ("Math", "Algebra", "Reading") for end in ("TeacherID", "SS")]
    rows = [["student_id", "grade", *by_subject], [1, 8, "m", 400, "a", 600, "r", 500]]
    path = put(tmp_path, "assessments/s_2024.csv", rows)
    toml = propose(find_extracts(Workspace(tmp_path))).text.split('name = "State education agency"')[1]
    path.unlink()
    result = read(rows, "assessments/s_2024.csv", toml)
    assert {(row["subject"], row["staff_id"], row["score"]) for row in result.rows} == {
        ("MATH", "m", 400), ("ALGEBRA", "a", 600), ("READING", "r", 500),
    }  # fmt: skip


def test_a_subject_that_smel_does_not_know_comes_from_the_name_by_the_line_that_it_gives(read, refusal):
    rows, name = [["student_id", "staff_id", "grade", "score"], [1, 1, 9, 400]], "assessments/civics_2024.csv"
    line = refusal(rows, name).rpartition(":  ")[2]
    assert read(rows, name, f"[assessments.columns]\n{line}")["subject"] == ["CIVICS"]


@pytest.mark.parametrize(
    ("toml", "says"),
    [
        ('[hr.columns]\nstaff_id = { from_name = "{}" }', "a person's id comes from a column"),
        ('[hr.columns]\nrole = { from_name = "*" }', "needs one {}"),
        ("[hr]\npositions = { staff_id = [9, 1] }", "first and last position"),
        ('[hr]\ndelimiter = "tab"', "give one character"),
        ("[hr]\nhistory = { first_year = 2024, last_year = 2020 }", "last_year is before"),
        ("[databases.a]", "give one of query"),
    ],
)
def test_a_setting_that_cannot_work_is_refused(toml, says):
    with pytest.raises(InputError, match=says):
        settings_with(toml)
