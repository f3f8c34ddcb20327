"""CSV and its relatives."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile

import duckdb

from smel_core.errors import InputError

from .. import limits
from ..columns.headers import stem_key
from ..parsing.cells import is_label_text
from ..sheet import HEAD_ROWS, Header, Reading, Row, Sheet, Statement, read_csv
from .decoding import Transcoded
from .scratch import Copy

DELIMITERS = (",", ";", "\t", "|")
_RARER_DELIMITERS = ("~", "^", ":", "¦", "\x1f", "\x01")
_DECLARATION = re.compile(r'(?i)"?sep=([^\w"\n])"?[,;\t]*\n')
_HEAD_BYTES = 8 * limits.LINE_CHARACTERS
_FOOTER_LINES = 20


class DelimitedSheet(Sheet):
    unit = "line"

    def __init__(
        self, reading: Reading, place: str, names: tuple[str, ...], copy: Copy, text: Transcoded
    ) -> None:
        super().__init__(reading, place, names)
        self._copy, self._text = copy, text
        csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_CHARACTERS))
        declared = _DECLARATION.fullmatch(next(self._lines(), ""))
        stated = [declared[1]] if declared else [reading.settings.delimiter or ","]
        heads = {delimiter: self._read_head(delimiter) for delimiter in (*stated, *DELIMITERS)}
        fits = {delimiter: self._fit(head) for delimiter, head in heads.items()}
        # These occur in plain text too, so they must find the headers.
        start = (
            "".join(line[:1000] for line in islice(self._lines(), 50)) if max(fits.values())[0] < 2 else ""
        )
        for delimiter in filter(start.__contains__, _RARER_DELIMITERS):
            if (fit := self._fit(head := self._read_head(delimiter)))[0] > 1:
                heads[delimiter], fits[delimiter] = head, fit
        self._delimiter = max(fits, key=fits.__getitem__)
        if (declared or reading.settings.delimiter) and fits[stated[0]][0] == fits[self._delimiter][0]:
            self._delimiter = stated[0] if fits[stated[0]][1] else self._delimiter
        self._head = heads[self._delimiter][bool(declared) :]
        self.headers_found, _, self.width = fits[self._delimiter]
        self.is_continental = self._delimiter == ";"
        limits.check_columns(place, max((len(cells) for _, cells in self._head), default=0))

    def head(self) -> list[Row]:
        return self._head

    def load(self, header: Header, indexes: Sequence[int], statement: Statement) -> None:
        self._report_if_full(self._text.lines)
        if not self._load_regular(header, statement):
            self._load_rows(self._even_rows(header), len(header.cells), statement)

    def _load_regular(self, header: Header, statement: Statement) -> bool:
        """Let DuckDB read a file in which every line is one full record, as nearly all are."""
        columns = {f"c{i}": "VARCHAR" for i in range(len(header.cells))}
        source = read_csv(self._copy.path, columns, self._delimiter, skip=header.line)
        # The trial has a connection of its own, as an error would abort the caller's transaction.
        with self.reading.con.cursor() as trial:
            try:
                (rows,) = trial.execute(f"SELECT count(*) FROM {source}").fetchall()[0]
            except duckdb.InvalidInputException:
                return False
        if rows != self._text.lines - header.line:
            return False
        numbered = f"SELECT row_number() OVER () + {header.line} AS line, * FROM {source}"
        self.reading.con.execute(statement(f"({numbered})"))
        return True

    def _even_rows(self, header: Header) -> Iterator[Row]:
        """The rows below the header at its width, with a message for any that cannot be."""
        width = len(header.cells)
        short: list[int] = []
        try:
            for line, cells in self._rows(self._lines(), self._delimiter):
                if line <= header.line:
                    continue
                is_footer = line > self._text.lines - _FOOTER_LINES and is_label_text(cells[0])
                if len(cells) != width and not is_footer:
                    self._check_uneven(line, cells, width)
                    if 1 < len(cells) < width and any(cells[1:]):
                        short.append(line)
                yield line, cells + [""] * (width - len(cells))
        except csv.Error:
            raise self._open_quote(line + 1) from None
        if short and short[0] == self._text.lines and not self._text.ends_with_newline:
            raise InputError(
                f"{self.at(short[0])}: the file ends in the middle of a row, so it was cut short.\n"
                "Export or copy it again. If that line is only a note, delete it."
            )
        if short:
            message = (
                f"{self.at(short[0])}: {len(short):,} rows have fewer cells than the header. Their last "
                "cells were read as empty; check that none is missing from the middle."
            )
            self.reading.report("warning", "short_rows", message, len(short))

    def _check_uneven(self, line: int, cells: list[str], width: int) -> None:
        limits.check_columns(self.at(line), len(cells))
        if "".join(cells[width:]).strip():
            raise InputError(
                f"{self.at(line)}: the row has {len(cells)} cells and the header has {width}. A value "
                f"probably holds the separator {self._delimiter!r}.\n"
                "Put that value in double quotes, or export the file again with quoting on."
            )

    def _open_quote(self, line: int) -> InputError:
        return InputError(
            f"{self.at(line)}: a double quote opens and does not close on that line, so the rows after it "
            "would be lost.\nRemove the stray quote, or export the file again with quoting on."
        )

    def _lines(self) -> Iterator[str]:
        self._copy.file.seek(0)
        return (line.decode() for line in self._copy.file)

    def _rows(self, lines: Iterable[str], delimiter: str, *, check: bool = True) -> Iterator[Row]:
        """The rows that are not blank, each with the number of its last line."""
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        previous = 0
        for cells in reader:
            line, spans_lines = reader.line_num, reader.line_num > previous + 1
            if check and spans_lines and self._swallowed_rows(cells, delimiter):
                raise self._open_quote(previous + 1)
            previous = line
            if "".join(cells).strip():
                yield line, cells

    def _swallowed_rows(self, cells: list[str], delimiter: str) -> bool:
        width = Counter(len(row) for _, row in self._head).most_common(1)[0][0]
        return any("\n" in cell and cell.count(delimiter) >= width - 1 for cell in cells)

    def _read_head(self, delimiter: str) -> list[Row]:
        lines = takewhile(lambda _: self._copy.file.tell() < _HEAD_BYTES, self._lines())
        head: list[Row] = []
        try:
            for row in islice(self._rows(lines, delimiter, check=False), HEAD_ROWS):
                head.append(row)
                if len(row[1]) > limits.COLUMNS:
                    break
        except csv.Error:
            pass  # a stray quote, which the full reading reports
        return head

    def _fit(self, head: list[Row]) -> tuple[int, int, int]:
        """How well a delimiter does: by the headers that it finds, then by rows of one width."""
        known = max(
            (
                sum(stem_key(cell) in self.reading.known_headers for cell in cells)
                for _, cells in head[:50]
                if 1 < len(cells) <= limits.COLUMNS
            ),
            default=0,
        )
        widths = Counter(len(cells) for _, cells in head if len(cells) > 1).most_common(1)
        width, rows = widths[0] if widths else (1, 0)
        return known, rows, width
