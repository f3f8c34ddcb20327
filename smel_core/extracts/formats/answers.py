"""The rows that a database gave, as a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..sheet import HEAD_ROWS, Header, Reading, Row, Sheet, Statement


@dataclass(frozen=True)
class Answer:
    """`table` is a temporary one, with `line` and the text columns `c0`, `c1`, ... It holds raw ids."""

    table: str
    headers: tuple[str, ...]
    size: int


class AnswerSheet(Sheet):
    """Its header is row 0, so that the first record is row 1."""

    def __init__(self, reading: Reading, place: str, names: tuple[str, ...], answer: Answer) -> None:
        super().__init__(reading, place, names)
        self._answer = answer

    def head(self) -> list[Row]:
        rows = self.reading.con.execute(f"FROM {self._answer.table} WHERE line <= {HEAD_ROWS} ORDER BY line")
        return [(0, list(self._answer.headers)), *((line, cells) for line, *cells in rows.fetchall())]

    def load(self, header: Header, indexes: Sequence[int], statement: Statement) -> None:
        self.reading.con.execute(statement(f"(FROM {self._answer.table} WHERE line > {header.line})"))
