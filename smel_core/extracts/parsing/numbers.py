"""Numbers with decimal commas, thousands marks, currency signs and per cent signs."""

from collections.abc import Sequence

from smel_core.errors import InputError

from ..columns.mapping import Field
from ..rows.records import TABLE, find
from ..sheet import Sheet

FORMS = ("share", "proportion", "small", "count", "number")

_DECORATION = r"(?i)[\s$€£%'’]|usd|eur|fte$|(?:years?|yrs?|miles?|mi)\.?$|\+$|°"
# One mark before exactly three digits: 1,234 may be either kind of number.
_EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_CODES = "(-1, -2, -3, -4, -5, -6, -7, -8, -9, -99, -999, -9999)"
_UNDER_ONE = r"(?i)(?:<|lt|less than|under|below|fewer than) ?(?:1(?:[.,]0+)?|one|a)(?: ?(?:years?|yrs?)\.?)?"
_MONTHS = r"(?i)(?:(\d\d?) ?y(?:ears?|rs?)?[., ]*)?(\d{1,3}) ?m(?:onths?|os?|ths?)?\.?"
_POINT = r"[-+]?(?:\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?(?:[eE][-+]?\d+)?"
_COMMA = r"[-+]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?(?:[eE][-+]?\d+)?"


def number(sheet: Sheet, field: Field, fields: Sequence[Field]) -> str:
    """SQL for the field as a DOUBLE, NULL where it is no number.

    Each spelling is read once, into a column of the working table, since several checks ask for the value.
    """
    cell, column = field.sql, f"number_in_{field.sql}"
    sheet.reading.con.execute(
        f"ALTER TABLE {TABLE} ADD COLUMN IF NOT EXISTS {column} DOUBLE; "
        f"UPDATE {TABLE} SET {column} = meaning FROM ("
        f"SELECT {cell} AS spelling, {_read(sheet, field, fields)} AS meaning "
        f"FROM (SELECT DISTINCT {cell} FROM {TABLE})) WHERE spelling = {cell}"
    )
    return f"CASE WHEN {cell} IS NOT NULL THEN {column} END"  # a code for no value is blanked later


def _read(sheet: Sheet, field: Field, fields: Sequence[Field]) -> str:
    cell, bare = field.sql, _bare(field.sql)
    as_point = f"TRY_CAST(replace({bare}, ',', '') AS DOUBLE)"
    as_comma = f"TRY_CAST(replace(replace({bare}, '.', ''), ',', '.') AS DOUBLE)"
    if field.form in ("share", "proportion", "small"):
        either = f"TRY_CAST(replace({bare}, ',', '.') AS DOUBLE)"
    else:
        either = as_comma if _decimal_mark(sheet, field, fields) == "," else as_point
    # The first two cases are the usual spellings, which need none of the slower steps.
    plain = r"-?\d{1,15}(?:\.\d\d?|\.\d{4,}" + (")?" if either == as_comma else r"|\.\d{3})?")
    return (
        f"CASE WHEN regexp_full_match({cell}, '{plain}') THEN {cell}::DOUBLE "
        f"{_in_words(cell) if field.name == 'experience' else ''}"
        rf"WHEN regexp_full_match({cell}, '\d{{1,3}}(?:[.,]\d\d?)?%?') "
        f"THEN replace(replace({cell}, '%', ''), ',', '.')::DOUBLE "
        f"WHEN regexp_matches({bare}, '[eE][-+]?\\d{{3}}') THEN NULL "
        f"WHEN regexp_full_match({bare}, '{_EITHER}') THEN {either} "
        f"WHEN regexp_full_match({bare}, '{_POINT}') THEN {as_point} "
        f"WHEN regexp_full_match({bare}, '{_COMMA}') THEN {as_comma} END"
    )


def missing_code(sheet: Sheet, field: Field, value: str) -> str | None:
    """SQL for whether a cell is a code for no value, as -1 and -2 are in federal files. None if none is."""
    if field.name in ("experience", "score", "cost") or not find(
        sheet, f"regexp_matches({field.sql}, '^[-−(]|-$')"
    ):
        return None  # those three have rules of their own
    is_code = f"{value} IN {_CODES}"
    if field.wanted.covariate:
        # The agency's own number may well be negative, unless the rest lie far from zero.
        (are_codes,) = sheet.reading.one(
            f"SELECT bool_and(x >= 0 OR x IN {_CODES}) AND median(x) FILTER (x >= 0) > 20 "
            f"FROM (SELECT {value} AS x FROM {TABLE})"
        )
        return is_code if are_codes else None
    return is_code if field.name in ("latitude", "longitude") else f"{value} < 0"


def share(sheet: Sheet, field: Field, value: str, groups: Sequence[str]) -> str:
    """SQL for the field on 0-1, where 1 may be full time or one per cent.

    Districts report on different scales, so each group is judged by its own median.
    """
    has_sign = f"contains({field.sql}, '%')"
    is_percent = f"{has_sign} OR {value} > 2"
    if find(sheet, f"{value} > 2 AND NOT {has_sign}") and find(sheet, f"{value} > 0 AND {value} <= 2"):
        group = f"concat_ws('|', {', '.join(groups)})"
        # Where many values are 1 or less, they are shares among per cents, not one per cent.
        is_percent += (
            f" OR {group} IN (SELECT {group} FROM {TABLE} WHERE {value} > 0 AND NOT {has_sign} "
            f"GROUP BY 1 HAVING avg(({value} <= 2)::INTEGER) < 0.05)"
        )
    scaled = f"round({value} / CASE WHEN {is_percent} THEN 100 ELSE 1 END, 10)"
    return f"CASE WHEN {value} BETWEEN 0 AND 200 THEN {scaled} END"


def proportion(field: Field, value: str) -> str:
    """SQL for the field on 0-1. A year's bare numbers are per cents if most of them are over 1."""
    has_sign = f"contains({field.sql}, '%')"
    in_percent = (
        f"SELECT coalesce(year, 0) FROM {TABLE} WHERE NOT {has_sign} AND {value} > 0 "
        f"GROUP BY 1 HAVING median({value}) > 1"
    )
    scaled = f"round({value} / if({has_sign} OR coalesce(year, 0) IN ({in_percent}), 100, 1), 10)"
    return f"CASE WHEN {scaled} BETWEEN 0 AND 1 THEN {scaled} END"


def _in_words(cell: str) -> str:
    """Cases for years of experience such as "<1", "8 months" and "3 years 4 months"."""
    years, months = (
        f"coalesce(TRY_CAST(regexp_extract({cell}, '{_MONTHS}', {n}) AS DOUBLE), 0)" for n in (1, 2)
    )
    return (
        f"WHEN regexp_full_match({cell}, '{_UNDER_ONE}') THEN 0 "
        f"WHEN regexp_full_match({cell}, '{_MONTHS}') THEN {years} + {months} / 12 "
    )


def _bare(cell: str) -> str:
    stripped = (
        f"regexp_replace(replace({cell}, '−', '-'), '{_DECORATION.replace(chr(39), chr(39) * 2)}', '', 'g')"
    )
    return rf"regexp_replace({stripped}, '^\((.*)\)$|^(.*\d)-$', '-\1\2')"


def _decimal_mark(sheet: Sheet, field: Field, fields: Sequence[Field]) -> str:
    """The mark that settles the field's ambiguous values: as set, or as the sheet's plain values show."""
    if sheet.reading.settings.decimal_mark != "auto":
        return sheet.reading.settings.decimal_mark
    is_either = f"regexp_full_match({_bare(field.sql)}, '{_EITHER}')"
    spellings = (
        f"SELECT {field.sql}, min(line) AS line FROM {TABLE} "
        rf"WHERE regexp_matches({field.sql}, '[.,]\d{{3}}(\D|$)') GROUP BY 1"
    )
    # A plain WHERE would be moved inside, and tried on every row.
    (ambiguous,) = sheet.reading.one(f"SELECT min(line) FILTER ({is_either}) FROM ({spellings})")
    if ambiguous is None:
        return "."
    for witnesses in ([field], [other for other in fields if other.form in FORMS]):
        marks = {mark for witness in witnesses for mark in _marks_shown(sheet, witness)}
        if len(marks) == 1:
            return marks.pop()
    if not sheet.is_continental:
        return "."
    if field.form == "count":
        return "," if find(sheet, f"contains({field.sql}, '.')") else "."
    raise InputError(
        f"{sheet.at(ambiguous)}, {field.title}: a number such as 1,234 or 1.234 may be over a thousand "
        'or just over one.\nSet decimal_mark = "." or "," in smel.toml, under this kind of extract.'
    )


def _marks_shown(sheet: Sheet, field: Field) -> list[str]:
    bare = _bare(field.sql)
    point, comma = sheet.reading.one(
        f"SELECT bool_or(is_point AND NOT is_comma), bool_or(is_comma AND NOT is_point) FROM ("
        f"SELECT regexp_full_match({bare}, '{_POINT}') AS is_point, "
        f"regexp_full_match({bare}, '{_COMMA}') AS is_comma FROM (SELECT DISTINCT {field.sql} FROM {TABLE}))"
    )
    return [mark for mark, is_shown in ((".", point), (",", comma)) if is_shown]
