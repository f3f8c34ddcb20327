"""Old workbooks, the files of statistics packages, fixed width and rare delimiters."""

import datetime as dt
import gzip
import io
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
import xlwt

from smel_core.extracts import limits
from smel_core.extracts.formats import statistical
from smel_core.extracts.inbox import find_extracts, stray_files
from smel_core.workspace import Workspace
from support.extracts import csv_bytes, put, read_extract

SSN = "987654321"
TABLE = [
    ["staff_id", "district_id", "district_name", "role", "fte", "hire_date"],
    ["00123", "0001", "Cañon City", "Teacher, Special Ed", 1.0, dt.date(2023, 8, 15)],
    ["00124", "0001", "Cañon City", "Teacher", 0.5, dt.date(2011, 1, 3)],
    [SSN, "0002", "East", "Principal", None, None],
]
# TABLE, as ReadStat's command line converts it from Stata, with dates as bare numbers.
# No Python library writes this format.
SAS = Path(__file__).with_name("staff.sas7bdat.gz")


def xls_bytes(sheets, from_1904=False):
    book, date = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    book.dates_1904 = from_1904
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name == "Hidden")
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                sheet.write(r, c, value, *[date] * isinstance(value, dt.date))
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def package_bytes(folder, writer, rows=TABLE, **options):
    getattr(pyreadstat, writer)(pd.DataFrame(rows[1:], columns=rows[0]), str(folder / "made"), **options)
    return (folder / "made").read_bytes()


def lined_up(rows, widths=(11, 13, 15, 21, 5, 10), ruler=False):
    def line(cells):
        return "".join(
            ("" if c is None else str(c)).ljust(width) for c, width in zip(cells, widths, strict=True)
        )

    dashes = [line("-" * (width - 1) for width in widths)] * ruler
    return "\n".join([line(rows[0]), *dashes, *map(line, rows[1:])]) + "\n"


FORMS = {
    "xls": lambda _: xls_bytes({"Notes": [["About"]], "Staff": [["A title"], [], *TABLE]}),
    "xls from 1904": lambda _: xls_bytes({"Staff": TABLE}, from_1904=True),
    "stata": lambda folder: package_bytes(folder, "write_dta"),
    "sas": lambda _: SAS.read_bytes(),
    "sas transport": lambda folder: package_bytes(folder, "write_xport"),
    "spss": lambda folder: package_bytes(folder, "write_sav"),
    "spss, compressed": lambda folder: package_bytes(folder, "write_sav", compress=True),
    "fixed width": lambda _: lined_up(TABLE),
    "fixed width, ruled and paged": lambda _: "".join(
        f"\fStaff report          Page {page}\n\n" + lined_up([TABLE[0], *rows], ruler=True)
        for page, rows in enumerate((TABLE[1:2], TABLE[2:]), start=1)
    ),
    "fixed width, with spaces in headers": lambda _: lined_up(
        [[h.replace("_", " ") for h in TABLE[0]], *TABLE[1:]]
    ),
    "declared delimiter": lambda _: b"sep=!\r\n" + csv_bytes(TABLE, "!"),
    "tildes": lambda _: csv_bytes(TABLE, "~"),
    "unit separators": lambda _: csv_bytes(TABLE, "\x1f"),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read_extract(tmp_path_factory.mktemp("clean"), TABLE).rows


@pytest.mark.parametrize("form", FORMS)
def test_format_gives_the_rows_of_a_csv_and_no_warning(read, clean, tmp_path, form, monkeypatch):
    monkeypatch.setattr(statistical, "_CELLS_AT_ONCE", 12)
    result = read(FORMS[form](tmp_path), "hr/staff_2024.dat")
    assert (result.rows, result.warnings) == (clean, [])


def test_a_delimiter_or_positions_can_be_set(read, clean):
    assert read(csv_bytes(TABLE, "#"), toml='[hr]\ndelimiter = "#"').rows == clean
    toml = "[hr]\npositions = { staff_id = [1, 5], district_id = [6, 9], role = [10, 21] }"
    result = read("001230001Teacher, Art\n001240002Cook\n", toml=toml)
    assert [(row["staff_id"], row["district_id"], row["role"]) for row in result.rows] == [
        ("00123", "0001", "Teacher, Art"),
        ("00124", "0002", "Cook"),
    ]


def test_a_fixed_width_line_that_does_not_fit_is_refused(refusal):
    message = refusal(lined_up(TABLE, ruler=True) + f"{SSN}{SSN} 0001\n")
    assert "line 6: the file is fixed-width, but this line does not fit" in message
    assert SSN not in message


@pytest.mark.parametrize("form", ["xls", "stata", "sas", "sas transport", "spss", "spss, compressed"])
def test_a_file_that_is_cut_short_is_refused(refusal, tmp_path, form):
    data = FORMS[form](tmp_path)
    data = gzip.decompress(data) if form == "sas" else data
    for kept in (len(data) // 2, len(data) - (3000 if form == "xls" else 70)):
        message = refusal(data[:kept])
        assert "damaged" in message
        assert SSN not in message


def test_labels_are_read_for_roles_and_encoded_ids_but_not_for_ids_that_are_codes(read, tmp_path):
    labels = {"staff_id": {1: "A7", 2: "B9"}, "district_id": {101: "Alder"}, "role": {31: "Teacher"}}
    rows = [list(labels), [1, 101, 31], [2, 101, 52]]
    result = read(package_bytes(tmp_path, "write_sav", rows, variable_value_labels=labels))
    assert [(row["staff_id"], row["district_id"], row["role"]) for row in result.rows] == [
        ("A7", "101", "Teacher"),
        ("B9", "101", "52"),
    ]


def test_an_id_that_stata_rounded_into_a_float_is_refused(refusal):
    saved = io.BytesIO()
    pd.DataFrame({"staff_id": [123456789], "district_id": [1]}, dtype="float32").to_stata(
        saved, write_index=False
    )
    assert "its digits are lost" in refusal(saved.getvalue())


@pytest.mark.parametrize(("limit", "value"), [("COLUMNS", 5), ("ROWS", 2), ("UNPACKED_BYTES", 10)])
def test_a_packages_file_is_held_to_the_limits(refusal, tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    assert "limit" in refusal(FORMS["stata"](tmp_path))


def test_an_old_workbook_reports_hidden_and_full_sheets_and_is_held_to_the_limits(read, refusal, monkeypatch):
    data = xls_bytes({"Staff": TABLE, "Hidden": TABLE})
    monkeypatch.setattr(limits, "XLS_ROWS", len(TABLE))
    assert read(data).warnings == ["sheet_full", "sheet_not_read"]
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 100)
    assert "larger than the limit" in refusal(data)


def test_a_packages_copy_of_a_file_beside_it_is_noted_and_not_read(tmp_path):
    for name in ("lea.csv", "lea.sas7bdat", "other.sas7bdat"):
        put(tmp_path, f"districts/{name}", b"x")
    assert [extract.path.name for extract in find_extracts(Workspace(tmp_path))] == [
        "lea.csv",
        "other.sas7bdat",
    ]
    assert [problem.file for problem in stray_files(Workspace(tmp_path))] == ["districts/lea.sas7bdat"]
