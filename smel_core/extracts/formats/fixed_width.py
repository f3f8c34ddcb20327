"""Text whose columns are lined up with spaces, as a database's report or a mainframe's file is."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

from smel_core.errors import InputError

from .. import limits
from ..columns.headers import stem_key
from ..parsing.cells import is_label_text
from ..sheet import HEAD_ROWS, Header, Row, Sheet, Statement
from .delimited import DelimitedSheet
from .scratch import Copy

Line = tuple[int, str]
Span = tuple[int, int]

_RULER = re.compile(r" *[-=]{2,}(?: +[-=]+)+ *")
_WIDEST = 20_000


class FixedWidthSheet(Sheet):
    """`spans` are where its columns lie. A header on line 0 is one that smel.toml gave."""

    unit = "line"

    def __init__(self, text: Sheet, copy: Copy, header: Row, spans: Sequence[Span]) -> None:
        super().__init__(text.reading, text.place, text.names)
        self._copy, self.header, self._spans = copy, header, spans
        limits.check_columns(self.place, len(spans))

    def head(self) -> list[Row]:
        return [self.header, *islice(self._rows(self.header[0]), HEAD_ROWS)]

    def load(self, header: Header, indexes: Sequence[int], statement: Statement) -> None:
        self._load_rows(self._rows(header.line), len(self._spans), statement)

    def _rows(self, after: int) -> Iterator[Row]:
        titles = set()  # a printed report repeats them on each page
        for line, text in _lines(self._copy):
            if line <= after:
                titles.add(_without_page(text))
            elif not self.header[0]:
                if len(text) <= self._spans[0][0] or len(text) < max(end for _, end in self._spans) / 2:
                    self._refuse_unless_note(line, text, "it is much shorter than `positions` says")
                else:
                    yield line, [text[start:end].strip() for start, end in self._spans]
            elif not _RULER.fullmatch(text) and _without_page(text) not in titles:
                if (cells := _split(text, self._spans)) is not None:
                    yield line, cells
                else:
                    self._refuse_unless_note(line, text, "a value runs from one column into the next")

    def _refuse_unless_note(self, line: int, text: str, cause: str) -> None:
        if not _is_note(text):
            raise InputError(
                f"{self.at(line)}: the file is fixed-width, but this line does not fit: {cause}.\n"
                "If the line is only a note, delete it. Otherwise export the file as CSV."
            )


def as_fixed_width(text: DelimitedSheet, copy: Copy) -> FixedWidthSheet | None:
    """The text read by position, if that finds its columns and no delimiter does."""
    if text.headers_found > 1:
        return None
    known = text.reading.known_headers
    head = [(line, row) for line, row in islice(_lines(copy), HEAD_ROWS) if len(row) <= _WIDEST]
    best, most = None, 1 if text.width > 1 else 0
    for at, (line, row) in enumerate(head[:30]):
        is_ruled = at + 1 < len(head) and _RULER.fullmatch(head[at + 1][1])
        if is_ruled:
            spans = [found.span() for found in re.finditer(r"\S+", head[at + 1][1])]
        elif "  " in row.strip() or any(stem_key(word) in known for word in row.split()):
            spans = _spans(row, [below for _, below in head[at + 1 :] if not _is_note(below)], known)
        else:
            continue
        cells = _split(row, spans) if len(spans) > 1 else None
        if cells and (score := 2 * bool(is_ruled) + sum(stem_key(cell) in known for cell in cells)) > most:
            best, most = FixedWidthSheet(text, copy, (line, cells), spans), score
    positions = text.reading.settings.positions
    # A record may hold words such as School and District, so only the names in `positions` make a header.
    if positions and not (best and len({*map(stem_key, positions)} & {*map(stem_key, best.header[1])}) > 1):
        spans = [(first - 1, last) for first, last in positions.values()]
        return FixedWidthSheet(text, copy, (0, list(positions)), spans)
    return best


def _lines(copy: Copy) -> Iterator[Line]:
    copy.file.seek(0)
    texts = (line.decode().replace("\f", "").rstrip() for line in copy.file)
    return ((line, text) for line, text in enumerate(texts, start=1) if text)


def _spans(header: str, rows: Sequence[str], known: frozenset[str]) -> list[Span]:
    """Columns are parted where the header and nearly every row have a space."""
    filled = [0] * max(map(len, (header, *rows)))
    for row in rows:
        for word in re.finditer(r"\S+", row):
            for at in range(*word.span()):
                filled[at] += 1
    marks = "".join(
        "x" if n > len(rows) / 10 or header[at : at + 1].strip() else " " for at, n in enumerate(filled)
    )
    spans: list[Span] = []
    for start, end in (found.span() for found in re.finditer("x+", marks)):
        before, own = header[slice(*spans[-1])] if spans else "", header[start:end]
        # A value's later words have no header, and one word of a header such as "Years Exp" no values.
        is_one_header = bool(spans) and (
            re.fullmatch(r"\S \S", header[spans[-1][1] - 1 : start + 1]) is not None
            and not (any(filled[slice(*spans[-1])]) and any(filled[start:end]))
            and (stem_key(before + own) in known or not {stem_key(before), stem_key(own)} <= known)
        )
        if spans and (is_one_header or not own.strip()):
            start = spans.pop()[0]
        spans.append((start, end))
    return spans


def _split(text: str, spans: Sequence[Span]) -> list[str] | None:
    """A value may reach into the gap beside its column, so each row is cut at its own last space there."""
    padded, cuts = text.ljust(spans[-1][0]), [0]
    for (_, end), (start, _) in pairwise(spans):
        cuts.append(padded.rfind(" ", end, start))
    return (
        None if -1 in cuts else [padded[start:end].strip() for start, end in pairwise([*cuts, len(padded)])]
    )


def _is_note(text: str) -> bool:
    return is_label_text(text) or is_label_text(text.split("  ")[0]) or _RULER.fullmatch(text) is not None


def _without_page(text: str) -> str:
    return re.sub(r"(?i)\s*page +\d+.*", "", text)
