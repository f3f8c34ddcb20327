"""A file that cannot be read safely is refused with the place, the cause and the cure, and quotes no one."""

import gzip
import io
import os
import stat
import tracemalloc
import zipfile

import pytest

from smel_core.errors import InputError
from smel_core.extracts import limits
from smel_core.extracts.formats import scratch
from smel_core.extracts.inbox import find_extracts, stray_files
from smel_core.extracts.staging import reading_fingerprint
from smel_core.workspace import Workspace
from support.extracts import csv_bytes, parquet_bytes, put, settings_with, xlsx_bytes, zip_bytes

SSN = "987654321"
HEADER = ["staff_id", "district_id", "role"]
ROWS = [[f"{SSN}{i:03d}", "0001", "Teacher"] for i in range(200)]
CLEAN = csv_bytes([HEADER, *ROWS])


def with_line_3(line):
    return csv_bytes([HEADER, ROWS[0]]) + line.encode() + b"\n" + csv_bytes(ROWS[1:])


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (with_line_3(f"{SSN},0001,Teacher, Math"), "line 3: the row has 4 cells and the header has 3"),
        (with_line_3(f'{SSN},0001,"Teacher'), "line 3: a double quote opens"),
        (with_line_3(f'{SSN},0001,"\n{SSN}1,0001,"'), "line 3: a double quote opens"),
        (with_line_3(f"{SSN},0001,Tea\0cher"), "line 3: it holds NUL bytes"),
        (with_line_3("district_id,staff_id,role"), "line 3: a second header"),
        (with_line_3(f"{SSN},0001,{'x' * 3000}"), "line 3: a cell is longer"),
        (CLEAN + f"{SSN},00".encode(), "line 202: the file ends in the middle of a row"),
        (csv_bytes(ROWS), "no row that smel recognises as a header"),
        (
            csv_bytes([[*HEADER, "Staff_ID "], *([*row, 1] for row in ROWS)]),
            "columns 1 and 4 are both called",
        ),
        (csv_bytes([HEADER]), "no rows of data"),
        (b"", "no rows of data"),
        (CLEAN.decode().encode("utf-16")[:-1], "damaged or cut short"),
        (gzip.compress(CLEAN)[:-20], "damaged or cut short"),
        (xlsx_bytes({"A": [HEADER, *ROWS]})[:-200], "damaged or cut short"),
        (zip_bytes({"xl/workbook.xml": SSN}), "the workbook is damaged"),
        (b"PAR1\x15" + CLEAN, "Parquet file is damaged"),
        (b"\xd0\xcf\x11\xe0" + CLEAN, "password-protected Excel"),
        (zip_bytes({"a.csv": CLEAN}, zipfile.ZIP_LZMA), "unusual method of compression"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_file_is_refused_without_quoting_a_row(refusal, tmp_path, data, says):
    message = refusal(data)
    assert message.startswith("hr/staff_2024.csv")
    assert says in message
    assert "\n" in message, "the cure follows the cause"
    assert SSN not in message
    assert list(tmp_path.glob("scratch/*")) == []


def test_missing_column_gets_the_line_to_add(read, refusal):
    data = [["staff_id", "Dist Code"], ["1", "2"]]
    assert refusal(data) == (
        'hr/staff_2024.csv: no column for district_id. The closest is "Dist Code".\n'
        'Add to smel.toml, under [hr.columns]:  district_id = "Dist Code"'
    )


def test_mapping_may_list_names_join_columns_and_cut_a_value(read):
    toml = """[hr.columns]
    staff_id = ["Emp No", "Educator"]
    district_id = [{ join = ["County", "Dist"] }, { column = "Agency", before = " - " }]"""
    joined = read([["EMP_NO.", "county", "dist"], ["1", "01", "023"], ["2", "1.0", "23"]], toml=toml)
    assert joined["district_id"] == ["1-23", "1-23"]
    assert read([["Agency", "Educator"], ["0007 - Addison", "1"]], toml=toml)["district_id"] == ["0007"]


def test_renamed_role_column_is_refused_as_everyone_would_become_a_teacher(refusal):
    message = refusal(
        [["staff_id", "district_id", "Job Title"], [1, 2, "Cook"]], toml='[hr.columns]\nrole = "Position"'
    )
    assert 'role = ["Position", "Job Title"]' in message


def test_absent_and_unmapped_optional_columns_are_reported(read):
    result = read(
        [["staff_id", "district_id", "Years Teaching"], [1, 2, 3]], toml='[hr.columns]\nfte = "Time"'
    )
    assert result.warnings == ["column_missing", "column_not_mapped"]
    assert result.staged.columns == ("staff_id", "district_id")


@pytest.mark.parametrize("header", ["staff_id", "Last Name"])
def test_id_or_name_cannot_be_copied_into_a_covariate(refusal, header):
    data = [["staff_id", "district_id", "Last Name"], [SSN, 1, "Surname"]]
    assert "would be stored unhashed" in refusal(data, toml=f'[covariates.who]\ncolumn = "{header}"')


def test_a_few_ruined_ids_are_serious_and_many_are_refused(read, refusal):
    (problem,) = read(with_line_3("1.23E+11,0001,Teacher")).problems
    assert (problem.severity, problem.code, problem.row_count) == ("serious", "id_ruined", 1)
    assert 'line 3, column "staff_id"' in problem.message
    assert "formatted as text" in refusal([HEADER, ["1,23E+11", 1, "Teacher"], ROWS[0]])
    assert "scientific notation" in refusal(
        xlsx_bytes({"A": [HEADER, [1234567890123456789.0, 1, "Teacher"]]})
    )


def test_rows_with_no_id_are_serious_only_if_they_are_teachers(read, refusal):
    def severity(role):
        (problem,) = read([HEADER, ROWS[0], *[["", "0001", role]] * 20, *ROWS[1:]]).problems
        assert (problem.code, problem.row_count) == ("id_missing", 20)
        return problem.severity

    assert (severity("Cook"), severity("Teacher")) == ("warning", "serious")
    assert "Fill it in on every row" in refusal(
        [HEADER, ROWS[0], *([row[0], "", "Teacher"] for row in ROWS[1:])]
    )


def test_record_whose_first_cell_reads_like_a_footer_is_kept(read):
    names = ["Run Creek School", "End of Course", "Total Learning Academy", "Prepared for Life"]
    result = read([["school_id", *HEADER], *([name, *row] for name, row in zip(names, ROWS, strict=False))])
    assert (result["school_id"], result.problems) == (names, ())


def test_subtotals_are_not_teachers(read):
    rows = [["7", "1"], ["7 Total", 1], ["8", "2"], ["8 Total", 1], ["TOTAL FTE", 2]]
    assert read([["district_id", "staff_id"], *rows])["district_id"] == ["7", "8"]


def test_merged_cell_fills_its_rows(read):
    rows = [[], [None, *HEADER], [None, 1, "A", "x"], [None, 2, None, "x"], [None, 3, "B", "x"]]
    data = xlsx_bytes({"A": rows}, lambda workbook: workbook["A"].merge_cells("C3:C4"))
    assert read(data)["district_id"] == ["A", "A", "B"]


def test_file_that_ends_at_excels_last_row_is_serious(read, monkeypatch):
    monkeypatch.setattr(limits, "EXCEL_ROWS", 1 + len(ROWS))
    for data in (CLEAN, xlsx_bytes({"A": [HEADER, *ROWS]})):
        assert [(problem.severity, problem.code) for problem in read(data).problems] == [
            ("serious", "sheet_full")
        ]


def test_short_row_is_kept_and_reported(read):
    result = read(with_line_3("5,0001"))
    assert (len(result.rows), result.warnings) == (201, ["short_rows"])


def test_rows_are_duplicates_only_if_unmapped_columns_agree_too(read):
    result = read([[*HEADER, "Course"], *([*ROWS[0], course] for course in ("Art", "Art", "Music"))])
    assert (len(result.rows), result.staged.rows_read) == (2, 3)
    assert [(p.code, p.row_count, p.school_year) for p in result.problems] == [("duplicate_rows", 1, 2024)]


def test_years_come_from_a_column_or_each_sheets_name(read, refusal):
    by_column = [["staff_id", "district_id", "school_year"], [1, 1, "2022-23"], [1, 1, "2024"]]
    by_sheet = xlsx_bytes({"2022-23": [HEADER, ROWS[0]], "2023-24": [HEADER, ROWS[0]]})
    for data in (by_column, by_sheet):
        assert read(data, "hr/staff.dat")["school_year"] == [2023, 2024]
    assert "Put the year in the name" in refusal(CLEAN, "hr/staff.csv")
    assert 'line 4, column "school_year": not a school year' in refusal([*by_column, [2, 1, "soon"]])
    assert "no school year in 1 row" in refusal([*by_column, [2, 1, ""]])
    assert read(by_column[:2]).warnings == ["year_differs_from_name"]


def test_faults_of_a_later_year_are_not_seen_through_an_earlier(read):
    by_column = [["staff_id", "district_id", "school_year"], [1, 1, 2023], ["1.2E+11", 1, 2024]]
    by_sheet = xlsx_bytes({"2023": [HEADER, ROWS[0]], "2024": [["renamed", "columns", "here"], ROWS[0]]})
    for data in (by_column, by_sheet):
        result = read(data, "hr/staff.dat", through=2023)
        assert (result["school_year"], result.problems) == ([2023], ())


def test_sheet_shaped_like_the_data_is_never_skipped(read, refusal):
    data = xlsx_bytes({"A": [HEADER, ROWS[0]], "B": [["Employee ID", *HEADER[1:]], ROWS[1]]})
    assert 'sheet "B": no column for staff_id' in refusal(data)
    assert len(read(data, toml='[hr]\nsheets = ["a"]').rows) == 1


def test_hidden_sheet_is_left_and_reported(read):
    def hide(workbook):
        workbook["Old"].sheet_state = "hidden"

    result = read(xlsx_bytes({"New": [HEADER, ROWS[0]], "Old": [HEADER, ROWS[1]]}, hide))
    assert (len(result.rows), result.warnings) == (1, ["sheet_not_read"])


def test_code_page_is_reported_and_can_be_set(read):
    data = csv_bytes([[*HEADER, "district_name"], [*ROWS[0], "Cañon"]], encoding="mac-roman")
    assert read(data).codes == ["legacy_encoding"]
    assert read(data, toml='[hr]\nencoding = "mac-roman"')["district_name"] == ["Cañon"]


def test_characters_and_line_ends_that_straddle_chunks_are_whole(read, monkeypatch):
    monkeypatch.setattr("smel_core.extracts.formats.unpack._CHUNK_BYTES", 7)
    data = csv_bytes(
        [HEADER, *([i, 1, "Español’"] for i in range(20)), ["", 1, "x"], [99, 1, "Español’"]], line_end="\r\n"
    )
    result = read(data)
    assert result["role"] == ["Español’"] * 21
    assert "line 22," in result.problems[0].message


def far_cell(reference):
    return xlsx_bytes({"A": [HEADER, ROWS[0]]}, lambda workbook: workbook["A"].__setitem__(reference, 1))


def far_row_with_no_references():
    saved = zipfile.ZipFile(io.BytesIO(xlsx_bytes({"A": [HEADER, ROWS[0]]})))
    row = b'<row r="1000000">' + b"<c><v>1</v></c>" * 100 + b"</row></sheetData>"
    return zip_bytes({name: saved.read(name).replace(b"</sheetData>", row) for name in saved.namelist()})


OVERSIZED = {
    "a sheet spans": far_row_with_no_references,
    "times its size": lambda: gzip.compress(CLEAN) + gzip.compress(b"1,1,Teacher\n" * 100_000) * 2000,
    "200 times": lambda: zip_bytes({"a.csv": CLEAN + b"\n" * 33_000_000}),
    "line is longer": lambda: gzip.compress(CLEAN) + gzip.compress(b"x" * 1_000_000) * 1000,
    "50,003 columns": lambda: csv_bytes([HEADER + ["x"] * 50_000] * 50),
    "16,384 columns": lambda: far_cell("XFD1048576"),
    "40,000,000 cells": lambda: far_cell("ZZ1000000"),
    "almost empty": lambda: far_cell("Z1000000"),
    "1,000 files": lambda: zip_bytes({f"{i}.csv": b"" for i in range(1001)}),
    "too deeply": lambda: gzip.compress(gzip.compress(gzip.compress(gzip.compress(CLEAN)))),
}


@pytest.mark.parametrize("says", OVERSIZED)
def test_file_past_a_limit_is_refused_in_little_memory(refusal, says):
    data = OVERSIZED[says]()
    tracemalloc.start()
    try:
        assert says in refusal(data)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_parquet_that_expands_without_measure_is_refused(refusal, tmp_path):
    data = parquet_bytes("SELECT 1 AS staff_id, 1 AS district_id FROM range(5000000)", tmp_path)
    assert "times its size" in refusal(data)


def test_file_past_the_size_limit_is_refused_before_it_is_hashed(tmp_path):
    os.truncate(put(tmp_path, "hr/huge.csv", b""), limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match=r"hr/huge\.csv: the file is larger than the limit of 8 GB"):
        find_extracts(Workspace(tmp_path))


def test_lock_and_hidden_files_are_ignored_and_strays_reported(tmp_path):
    names = [
        "hr/~$a.xlsx",
        "hr/.~lock.a.csv#",
        "hr/.DS_Store",
        "hr/Thumbs.db",
        "hr/.old/a.csv",
        "hr/layout.pdf",
    ]
    for name in [*names, "assessments/s.csv", "hr/2024/b.csv", "loose.csv"]:
        put(tmp_path, name, CLEAN)
    assert [extract.name for extract in find_extracts(Workspace(tmp_path))] == [
        "hr/2024/b.csv",
        "assessments/s.csv",
    ]
    strays = [(problem.file, problem.severity) for problem in stray_files(Workspace(tmp_path))]
    assert strays == [("hr/layout.pdf", "info"), ("loose.csv", "warning")]


def test_unfinished_download_is_refused(tmp_path):
    put(tmp_path, "hr/staff_2024.csv.crdownload", CLEAN)
    with pytest.raises(InputError, match="has not finished"):
        find_extracts(Workspace(tmp_path))


@pytest.mark.parametrize("has_proc", [True, False])
def test_copy_is_private_and_goes_with_its_use(tmp_path, monkeypatch, read, has_proc):
    if not has_proc:
        monkeypatch.setattr(scratch, "_OPEN_FILES", tmp_path / "absent")
    folder = tmp_path / "scratch"
    with scratch.private_copy(folder) as copy:
        assert stat.S_IMODE(os.fstat(copy.file.fileno()).st_mode) == 0o600
        # With no name, there is nothing for a killed process to leave behind.
        assert len(list(folder.iterdir())) == (0 if scratch._OPEN_FILES.is_dir() else 1)
    assert len(read(gzip.compress(CLEAN)).rows) == len(ROWS)
    assert list(folder.iterdir()) == []


def test_fingerprint_follows_only_the_settings_that_change_the_reading():
    def fingerprint(toml):
        return reading_fingerprint("hr", settings_with(toml))

    flag = '[covariates.a]\ncolumn = "A"\nmatches = "x"'
    assert fingerprint("[hr]\nmin_fte = 0.5") == fingerprint("") != fingerprint('[hr.columns]\nfte = "Time"')
    assert fingerprint(flag.replace("x", "y")) == fingerprint(flag) != fingerprint(flag.replace("A", "B"))
