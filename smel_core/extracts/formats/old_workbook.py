"""Workbooks of Excel 97-2003."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import xlrd

from smel_core.errors import InputError

from .. import limits
from ..parsing.dates import MAC_DAY_ZERO
from ..sheet import HEAD_ROWS, Header, Reading, Row, Sheet, Statement
from .scratch import Copy
from .workbook import is_chosen, text_rows

OLE = b"\xd0\xcf\x11\xe0"


class OldWorkbookSheet(Sheet):
    def __init__(self, reading: Reading, place: str, names: tuple[str, ...], cells: xlrd.sheet.Sheet) -> None:
        super().__init__(reading, place, names)
        self._cells = cells
        if cells.book.datemode:
            self.day_zero = MAC_DAY_ZERO

    def head(self) -> list[Row]:
        return list(islice(self._rows(0), HEAD_ROWS))

    def load(self, header: Header, indexes: Sequence[int], statement: Statement) -> None:
        self._report_if_full(self._cells.nrows, limits.XLS_ROWS)
        self._load_rows(self._rows(header.line), len(header.cells), statement)

    def _rows(self, after: int) -> Iterator[Row]:
        width = self._cells.ncols
        rows = ([*map(self._value, row), *[""] * (width - len(row))] for row in self._cells.get_rows())
        merged = [(top, end - 1, left) for top, end, left, _ in self._cells.merged_cells]
        return text_rows(rows, merged, after)

    def _value(self, cell: xlrd.sheet.Cell) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, self._cells.book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value


def old_workbook_sheets(reading: Reading, place: str, names: tuple[str, ...], copy: Copy) -> Iterator[Sheet]:
    """One sheet is in memory at a time. The format holds it to 65,536 rows of 256 cells."""
    if copy.file.tell() > limits.WORKBOOK_BYTES:
        cause = f"the workbook is larger than the limit of {limits.WORKBOOK_BYTES / 1e9:g} GB"
        raise limits.too_large(place, cause, "Save it as CSV.")
    copy.file.seek(0)
    with _readable(place):
        book = xlrd.open_workbook(
            file_contents=copy.file.read(),
            logfile=io.StringIO(),  # it would print to the terminal, and may quote cells
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    with book:
        for name in book.sheet_names():
            sheet_place = f'{place}, sheet "{name}"'
            with _readable(sheet_place):
                cells = book.sheet_by_name(name)
            if is_chosen(reading, sheet_place, name, cells.visibility == 0):
                limits.check_columns(sheet_place, cells.ncols)
                yield OldWorkbookSheet(reading, sheet_place, (name, *names), cells)
            book.unload_sheet(name)


@contextmanager
def _readable(place: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception:  # the reader meets damage with errors of every kind
        raise InputError(
            f"{place}: this is a damaged or password-protected Excel workbook, or another kind of document.\n"
            "Open it, and save it as xlsx or CSV with no password."
        ) from None
