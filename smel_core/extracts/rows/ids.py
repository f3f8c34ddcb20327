"""Ids made of several columns, and ids that stand for nobody."""

from collections.abc import Sequence

from ..columns.mapping import PERSON_IDS, Field
from ..parsing import cells
from ..sheet import Sheet

# An unfilled post. Some of these words could be someone's initials, so they count only with no long number.
_VACANT = (
    r"(?i)(?:^|[^a-z])(?:vacan(?:t|cy|cies)|unfilled|to[ _-]be[ _-](?:hired|announced|determined|filled))"
    r"(?:[^a-z]|$)"
    r"|(?:^|-)(?:t\.?b\.?[dah]\.?|open[ _]?(?:position|post))(?:[ _#-]+\d{1,3})?-*$"
    r"|^(?:open|new ?hire|pending|temp|unassigned|no ?id|x{3,}(?:-x+)*)$"
)
_FILLER = r"[0-]+(?:\.0+)?|9[9-]+9(?:\.0+)?|1{6,}|123-?45-?6789|-\d{1,2}"
_PART = "joined_{}_{}"


def part_columns(field: Field, parts: Sequence[str]) -> list[str]:
    """SQL for the working table's columns from which `join_parts` makes a joined id."""
    return [f"{bare(f'({part})')} AS {_PART.format(field.sql, i)}" for i, part in enumerate(parts)]


def bare(part: str) -> str:
    """The store cannot see inside a joined id, so each part loses here what a spreadsheet may take."""
    return rf"regexp_replace({cells.present(part)}, '^0*(\d+)(?:[.,]0+)?$', '\1')"


def join_parts(sheet: Sheet, table: str, field: Field) -> None:
    """Fill in a joined field. It is missing if a part is empty without which it would mean something else."""
    parts = _parts(field)
    is_needed = [field.form == "id" and not _is_optional(sheet, table, field, part) for part in parts]
    joined = " || '-' || ".join(
        part if needed else f"coalesce({part}, '')" for part, needed in zip(parts, is_needed, strict=True)
    )
    sheet.reading.con.execute(
        f"UPDATE {table} SET {field.sql} = {joined} WHERE coalesce({', '.join(parts)}) IS NOT NULL"
    )


def empty_parts(sheet: Sheet, table: str, field: Field) -> list[str]:
    """The headers of a joined id's parts that are empty where the id is missing."""
    if not (parts := _parts(field)):
        return []
    tests = ", ".join(f"bool_or({part} IS NULL)" for part in parts)
    found = sheet.reading.one(f"SELECT {tests} FROM {table} WHERE {field.sql} IS NULL")
    return [header for header, is_empty in zip(field.source.headers, found, strict=True) if is_empty]


def is_vacant(cell: str) -> str:
    return f"regexp_matches({cell}, {cells.literal(_VACANT)})"


def fillers(sheet: Sheet, table: str, cell: str) -> list[str]:
    """Ids such as 999999999. A short one may be someone's, unless it has more rows than people have."""
    is_like = f"regexp_full_match({cell}, '{_FILLER}')"
    if not sheet.reading.one(f"SELECT count(*) FROM {table} WHERE {is_like}")[0]:
        return []
    found = sheet.reading.con.execute(
        f"""
        WITH counted AS (
            SELECT {cell} AS id, {is_like} AS is_like, count(*) AS n FROM {table} GROUP BY {cell}, year
        ),
        usual AS (SELECT median(n) AS middle, quantile_disc(n, 0.99) AS most FROM counted WHERE NOT is_like)
        SELECT DISTINCT id FROM counted, usual
        WHERE is_like
            AND (n > greatest(2, most) OR (length(id) >= 7 AND (id LIKE '9%' OR n > greatest(1, middle))))
        """
    ).fetchall()
    return [id_ for (id_,) in found]


def _parts(field: Field) -> list[str]:
    count = len(field.source.headers)
    return [_PART.format(field.sql, i) for i in range(count)] if count > 1 else []


def _is_optional(sheet: Sheet, table: str, field: Field, part: str) -> bool:
    """A middle name is: it is a word, and people can be told apart without it. A county's number is not."""
    if field.name not in PERSON_IDS:
        return False
    others = ", ".join(other for other in _parts(field) if other != part)
    has_digit = "avg(regexp_matches({}, '[0-9]')::INTEGER)"
    (is_optional,) = sheet.reading.one(
        f"SELECT coalesce({has_digit.format(part)}, {has_digit.format(f'concat({others})')}) < 0.5 "
        f"AND count(DISTINCT hash({others})) >= 0.9 * count(DISTINCT hash({others}, {part})) FROM {table}"
    )
    return bool(is_optional)
