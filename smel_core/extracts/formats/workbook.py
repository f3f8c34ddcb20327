"""Excel workbooks."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from smel_core.errors import InputError

from .. import limits
from ..parsing.dates import MAC_DAY_ZERO
from ..parsing.expressions import matches_any
from ..sheet import HEAD_ROWS, Header, Reading, Row, Sheet, Statement, as_text
from .formulas import uncalculated_cells

# The reference of a cell that has content: <c r="B7" ...> and not <c r="B7" .../>.
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br=["\']([A-Za-z]+)(\d{1,18})["\'][^<>]*(?<!/)>')
_UNNUMBERED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s/>])(?![^<>]*\br=)[^<>]*>")
_ROW = re.compile(rb'<(?:\w+:)?row\b(?:[^<>]*?\br=["\'](\d{1,18}))?')
_SPARSE_CELLS = 2_000_000


class WorkbookSheet(Sheet):
    def __init__(self, reading: Reading, place: str, names: tuple[str, ...], cells: CalamineSheet) -> None:
        super().__init__(reading, place, names)
        self._cells = cells
        self.formulas: dict[int, list[int]] = {}  # the lines of those with no result, by column from A

    def uncalculated(self, index: int) -> list[int]:
        return self.formulas.get(index + (self._cells.start or (0, 0))[1], [])

    def head(self) -> list[Row]:
        return list(islice(self._rows(0), HEAD_ROWS))

    def load(self, header: Header, indexes: Sequence[int], statement: Statement) -> None:
        self._report_if_full(self._cells.total_height + 1)
        self._load_rows(self._rows(header.line), len(header.cells), statement)

    def _rows(self, after: int) -> Iterator[Row]:
        if self._cells.start is None:
            return iter(())
        merged = [
            (top, bottom, left - self._cells.start[1])
            for (top, left), (bottom, _) in self._cells.merged_cell_ranges or ()
        ]
        return text_rows(self._cells.iter_rows(), merged, after)


def text_rows(rows: Iterable[list[Any]], merged: Iterable[tuple[int, int, int]], after: int) -> Iterator[Row]:
    """The rows that are not blank. `merged` gives the top, bottom and column of each merged cell, from 0."""
    # A cell that is merged downwards shows its value on every row, but stores it on the first.
    starting: dict[int, dict[int, int]] = defaultdict(dict)
    for top, bottom, column in merged:
        starting[top + 1][column] = bottom + 1
    carried: dict[int, tuple[int, Any]] = {}
    for line, cells in enumerate(rows, start=1):
        if cells.count("") == len(cells):
            continue
        carried |= {i: (last, cells[i]) for i, last in starting.get(line, {}).items() if 0 <= i < len(cells)}
        for column, (last, value) in carried.items():
            if line <= last:
                cells[column] = value
        if line > after:
            yield line, [cell if isinstance(cell, str) else as_text(cell) for cell in cells]


def is_chosen(reading: Reading, place: str, name: str, is_visible: bool) -> bool:
    """Whether to read a sheet: smel.toml names it, or names none and the sheet is not hidden."""
    if wanted := reading.settings.sheets:
        return matches_any(name, wanted)
    if not is_visible:
        message = f"{place} is hidden and was not read. Unhide it if it holds data."
        reading.report("warning", "sheet_not_read", message)
    return is_visible


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def workbook_sheets(
    reading: Reading, place: str, names: tuple[str, ...], file: IO[bytes], archive: zipfile.ZipFile
) -> Iterator[Sheet]:
    _check_size(place, archive)
    file.seek(0)
    with _readable(place):
        workbook = CalamineWorkbook.from_filelike(file)
    with archive.open("xl/workbook.xml") as xml:
        counts_from_1904 = re.search(rb"""\bdate1904=["'](?:1|true)""", xml.read(1 << 20)) is not None
    for about in workbook.sheets_metadata:
        sheet_place = f'{place}, sheet "{about.name}"'
        is_visible = about.visible == SheetVisibleEnum.Visible
        if about.typ != SheetTypeEnum.WorkSheet or not is_chosen(
            reading, sheet_place, about.name, is_visible
        ):
            continue
        with _readable(sheet_place):
            cells = workbook.get_sheet_by_name(about.name)
        limits.check_columns(sheet_place, cells.width)
        sheet = WorkbookSheet(reading, sheet_place, (about.name, *names), cells)
        if counts_from_1904:
            sheet.day_zero = MAC_DAY_ZERO
        for letters, lines in uncalculated_cells(archive, about.name).items():
            sheet.formulas[_column_number(letters) - 1] = lines
        yield sheet


@contextmanager
def _readable(place: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in the reader's Rust reaches Python as a BaseException with no importable name.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{place}: the workbook is damaged.\nOpen it in Excel and save it again, or save it as CSV."
        ) from None


def _check_size(place: str, archive: zipfile.ZipFile) -> None:
    """Measure each sheet first: the reader sets aside memory for the whole rectangle that cells span."""
    if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
        cause = f"the workbook unpacks to more than the limit of {limits.WORKBOOK_BYTES / 1e9:g} GB"
        raise limits.too_large(place, cause, "Save it as CSV.")
    for member in archive.infolist():
        with archive.open(member) as xml:
            rows, columns, filled = _extent(xml)
        limits.check_columns(place, columns)
        if rows * columns > limits.SHEET_CELLS or rows > limits.EXCEL_ROWS:
            cause = f"a sheet spans more than the limit of {limits.SHEET_CELLS:,} cells"
            raise limits.too_large(
                place, cause, "Delete any stray cells far from the data, or save it as CSV."
            )
        if rows * columns > max(_SPARSE_CELLS, limits.EXPANSION * filled):
            cause = f"a sheet reaches row {rows:,} and column {columns:,}, and is almost empty"
            raise limits.too_large(place, cause, "Delete the stray cells far from the data.")


def _extent(xml: IO[bytes]) -> tuple[int, int, int]:
    """The last row and column that cells reach, and the number of cells."""
    rows = columns = filled = unnumbered_rows = unnumbered_columns = 0
    rest = b""
    while chunk := xml.read(1 << 20):
        text = rest + chunk
        rest = text[text.rfind(b">") + 1 :][-1000:]
        if cells := _FILLED_CELL.findall(text):
            letters, numbers = zip(*cells, strict=True)
            rows = max(rows, *map(int, set(numbers)))
            columns = max(columns, *map(_column_number, set(letters)))
            filled += len(cells)
        # Some writers give no references: each cell then follows the one before it.
        if _UNNUMBERED_CELL.search(text):
            widths = [len(_UNNUMBERED_CELL.findall(row)) for row in _ROW.split(text)[::2]]
            numbers = tuple(_ROW.findall(text))
            rows = max(rows, 0, *(int(number) for number in numbers if number))
            unnumbered_rows += numbers.count(b"")
            unnumbered_columns = max(unnumbered_columns, *widths)
            filled += sum(widths)
    return rows + unnumbered_rows, columns + unnumbered_columns, filled


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + letter - ord("A") + 1
    return number
