"""Headers of two rows, and the columns that a name can mean."""

import re
from collections import Counter
from collections.abc import Sequence

from smel_core.config.inputs import header_key

from ..parsing.cells import MISSING
from ..sheet import Header, Row

# NCES's table generator ends each header with its level and year: "Locale [District] 2023-24".
_NCES_ENDING = re.compile(r"(?i)[ _]?\[[a-z _]+\][ _]?(?:\d{4}\D\d\d|latest.available.year)$")
_WHOLE = ("total", "all", "overall", "career", "totalyears", "yearstotal")


def stem_key(header: str) -> str:
    """A header's key, without the ending that NCES gives it."""
    return header_key(_NCES_ENDING.sub("", header[:200].strip()))


def places(header: Header, name: str) -> list[int]:
    """The columns that go by a name. An exact header wins, so that "FTE" and "FTE %" can be told apart."""

    def where(keys: Sequence[str], key: str) -> list[int]:
        return [i for i, own in enumerate(keys) if key and own == key]

    key = header_key(name)
    if found := where([cell.casefold() for cell in header.cells], name.casefold()) or where(
        [header_key(cell) for cell in header.cells], key
    ):
        return found
    if found := where([stem_key(cell) for cell in header.cells], stem_key(name)):
        newest = max(header.cells[i][-7:] for i in found)
        return [i for i in found if header.cells[i].endswith(newest)]
    for spell in ("{1}", "{0} {1}", "{1} {0}", "{0}"):
        if found := where([header_key(spell.format(*tier)) for tier in header.tiers], key):
            return [i for i in found if header_key(header.tiers[i][1]) in _WHOLE] or found
    return []


def with_second_row(head: Sequence[Row], at: int, known: frozenset[str]) -> Header:
    """The header on `head[at]`, with the row below or above it if that is part of it."""
    rows = [(line, [" ".join(cell.split()) for cell in cells]) for line, cells in head]
    line, own = rows[at]
    if line and at + 1 < len(rows) and rows[at + 1][0] == line + 1:
        below = rows[at + 1][1]
        if _is_lower_row(own, below, [cells for _, cells in rows[at + 2 :]], known):
            return _joined(line + 1, own, below, known, is_certain=True)
    if at and rows[at - 1][0] == line - 1 and _is_upper_row(above := rows[at - 1][1]):
        return _joined(line, above[: len(own)], own, known, is_certain=False)
    return Header(line, tuple(own))


def _is_lower_row(upper: list[str], lower: list[str], body: list[list[str]], known: frozenset[str]) -> bool:
    """Words that no record repeats, over numbers or under a heading that spans them."""
    own = {i: cell for i, cell in enumerate(lower) if cell and [cell] != upper[i : i + 1]}
    if len(own) < 2 or not body or sorted(upper) == sorted(lower):
        return False
    columns = {i: [row[i] for row in body if i < len(row) and row[i]] for i in own}
    over_numbers = [
        i
        for i, cell in own.items()
        if re.search(r"[^\W\d]{2}", cell) and cell.lower() not in MISSING and _are_numbers(columns[i])
    ]
    is_spanned = any(not "".join(upper[i : i + 1]) or upper.count(upper[i]) > 1 for i in own)
    if is_spanned and len(over_numbers) > 1 and not any(_are_numbers([cell]) for cell in own.values()):
        return True
    if any(_has_digit(cell) or cell.lower() in MISSING or cell in columns[i] for i, cell in own.items()):
        return False
    is_known = any(header_key(cell) in known for cell in own.values())
    return len(over_numbers) > 1 or (is_spanned and bool(over_numbers or is_known))


def unheaded_neighbour(header: Header, rows: Sequence[Sequence[str]], index: int) -> bool:
    """Whether the next column has numbers and no header, as it does under a heading that spans both."""
    beside = [row[index + 1].strip() for row in rows if len(row) > index + 1 and row[index + 1].strip()]
    return (
        header.cells[index + 1 : index + 2] == ("",) and len(beside) > len(rows) / 2 and _are_numbers(beside)
    )


def _are_numbers(cells: Sequence[str]) -> bool:
    given = [cell for cell in cells[:40] if cell.lower() not in MISSING]
    return sum(bool(re.fullmatch(r"[\W\d]*\d[\W\d]*", cell)) for cell in given) > 0.8 * len(given)


def _is_upper_row(cells: list[str]) -> bool:
    """Headings over groups of columns. A title has one cell, and the lines under it a colon or a date."""
    return any(cells[1:]) and not any(":" in cell or _has_digit(cell) for cell in cells)


def _joined(line: int, upper: list[str], lower: list[str], known: frozenset[str], is_certain: bool) -> Header:
    width = max(len(upper), len(lower))
    upper, lower = (row + [""] * (width - len(row)) for row in (upper, lower))
    repeats = Counter(map(header_key, lower))
    cells, tiers, group = [], [], ""
    for top, bottom, next_top in zip(upper, lower, [*upper[1:], ""], strict=True):
        # A heading that is centred over its columns may be in the second of them.
        group = (
            (top or group or next_top * (header_key(bottom) in _WHOLE)) if bottom and top != bottom else ""
        )
        both = f"{group} {bottom}".strip()
        is_known, is_alone = header_key(bottom) in known, repeats[header_key(bottom)] == 1
        # The lower cell names the column by itself unless it needs the heading over it.
        needs_group = not is_alone or header_key(both) in known
        needs_group |= header_key(top) in known or (
            not is_known and (is_certain or header_key(group) in known)
        )
        cells.append((both if needs_group else bottom) or top)
        tiers.append((group, bottom))
    return Header(line, tuple(cells), tuple(tiers))


def _has_digit(text: str) -> bool:
    return re.search(r"\d", text) is not None
