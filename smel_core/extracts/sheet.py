"""One table of text cells, whatever kind of file it came from."""

import csv
import datetime as dt
import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from smel_core.config.extracts import FileSettings
from smel_core.errors import InputError

from . import limits
from .formats.scratch import private_copy
from .parsing.cells import literal
from .parsing.dates import EXCEL_DAY_ZERO
from .parsing.years import NamedYear
from .problems import Problem, Severity

Row = tuple[int, list[str]]  # its number in the file, and its cells
Statement = Callable[[str], str]  # from the SQL of some rows to a statement that reads them

HEAD_ROWS = 200


@dataclass(frozen=True)
class Header:
    """`tiers` gives each column's upper and lower cell, if the header has two rows."""

    line: int
    cells: tuple[str, ...]
    tiers: tuple[tuple[str, str], ...] = ()


@dataclass
class Reading:
    """What the steps of reading one file share, and the problems that they find."""

    con: duckdb.DuckDBPyConnection
    file: str
    size: int
    settings: FileSettings
    scratch: Path
    known_headers: frozenset[str]
    problems: list[Problem] = field(default_factory=list)
    named_years: list[NamedYear] = field(default_factory=list)  # of the sheets that have no year column
    id_headers: frozenset[str] = frozenset()  # those of `known_headers` that may hold an id

    def report(
        self, severity: Severity, code: str, message: str, rows: int | None = None, year: int | None = None
    ) -> None:
        problem = Problem(severity, code, message, year, file=self.file, row_count=rows)
        if problem not in self.problems:  # a sheet may be read once for each subject
            self.problems.append(problem)

    def one(self, sql: str) -> tuple:
        return self.con.execute(sql).fetchall()[0]


class Sheet(ABC):
    unit = "row"
    # Spreadsheets save with semicolons where the comma is the decimal mark and the day comes first.
    is_continental = False
    day_zero = EXCEL_DAY_ZERO  # for dates that are bare numbers

    def __init__(self, reading: Reading, place: str, names: tuple[str, ...]) -> None:
        self.reading = reading
        self.place = place
        self.names = names  # its own, then those of the file and folders that hold it

    def at(self, line: int) -> str:
        return f"{self.place}, {self.unit} {line}"

    @abstractmethod
    def head(self) -> list[Row]:
        """The first rows that are not blank."""

    @abstractmethod
    def load(self, header: Header, indexes: Sequence[int], statement: Statement) -> None:
        """Run the statement on the rows below the header: `line`, then the text columns `c0`, `c1`, ...

        `indexes` are the columns that will be kept.
        """

    def uncalculated(self, index: int) -> list[int]:
        """The lines on which a column holds a formula whose result was never saved."""
        return []

    def _load_rows(self, rows: Iterator[Row], width: int, statement: Statement) -> None:
        with private_copy(self.reading.scratch) as copy:
            text = io.TextIOWrapper(copy.file, "utf-8", "replace", newline="")
            writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
            written = 0
            for line, cells in rows:
                if sum(map(len, cells)) > limits.CELL_CHARACTERS:
                    cells = [cell[: limits.CELL_CHARACTERS + 1] for cell in cells]
                written += writer.writerow([line, *cells[:width]]) - 3 * width
                if line % 1024 == 0:  # a workbook stores once a text that many cells repeat
                    limits.check_expansion(self.place, self.reading.size, written)
            text.flush()
            text.detach()
            columns = {"line": "BIGINT"} | {f"c{i}": "VARCHAR" for i in range(width)}
            self.reading.con.execute(statement(read_csv(copy.path, columns)))

    def _report_if_full(self, last_line: int, most: int | None = None) -> None:
        if last_line == (most or limits.EXCEL_ROWS):
            message = (
                f"{self.place} ends at Excel's last row, so rows were probably cut off. "
                "Export it as CSV, and do not save it from Excel."
            )
            self.reading.report("serious", "sheet_full", message)

    def cell_too_long(self, line: int) -> InputError:
        return limits.too_large(
            self.at(line),
            f"a cell is longer than the limit of {limits.CELL_CHARACTERS:,} characters",
            "Shorten it, and check that the mapping names the right columns.",
        )


def as_text(value: object, exact_below: float = 1e15) -> str:
    """A typed cell as text. A number too large to have kept every digit is shown as Excel shows it."""
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        return f"{value:.5E}" if abs(value) >= exact_below else f"{value:.15g}"
    if isinstance(value, dt.datetime):
        return value.date().isoformat()
    return str(value)


def read_csv(path: str, columns: dict[str, str], delimiter: str = ",", skip: int = 0) -> str:
    """DuckDB's reader with nothing left for it to guess."""
    types = ", ".join(f"{name}: '{kind}'" for name, kind in columns.items())
    return (
        f"read_csv({literal(path)}, columns = {{{types}}}, delim = {literal(delimiter)}, skip = {skip}, "
        "quote = '\"', escape = '\"', new_line = '\\n', header = false, auto_detect = false, "
        "strict_mode = true, compression = 'none', hive_partitioning = false, "
        "max_line_size = 4000000, buffer_size = 8000000)"
    )
