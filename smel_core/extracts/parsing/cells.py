"""SQL that tidies and reads one cell's text. Each function takes an expression and gives one."""

import re
from collections.abc import Iterable

MISSING = (
    "", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "nat", "null", "(null)", "<null>", "\\n",
    "none", "nil", "missing", "unknown", "unk", "not available", "not applicable", "not reported", "(blank)",
    ".", "..", "-", "--", "---", "–", "—", "?", "*", "**", "†", "‡",
    "#value!", "#ref!", "#div/0!", "#null!", "#num!", "#name?",
)  # fmt: skip
YES = ("y", "yes", "t", "true", "1", "-1", "x", "on", "✓", "✔")  # Access writes true as -1
NO = ("n", "no", "f", "false", "0", "off")

# What an East Asian keyboard types for the printable characters of ASCII.
FULL_WIDTH = {chr(0xFEE0 + point): chr(point) for point in range(0x21, 0x7F)}

_TOTAL = (
    r"(?i)(?:(?:grand|sub|state|district|report)[ -]?)?totals?"
    r"(?:[^a-z]*| ?:.*| (?:rows|records|staff|teachers|fte|count|all)\b.*)"
)
# What opens a line that a report prints below its data. A school or a test may be so named, but not an id.
_LABEL = (
    _TOTAL + r"|(?:grand )?totals? (?:\(|(?:rows|records|staff|count|employees|teachers|students|for|of)\b).*"
    r"|(?:sources?|notes?|count|rows|records|row count|record count|sum|average) ?:.*"
    r"|(?:(?:report )?(?:generated|printed|exported|created|prepared|run)[ :]|end of |page \d).*"
    r"|\(?\d[\d,.]* (?:rows?|records?)\b.*"
    r"|[-=_~`]{4,}|```.*"
)
_LABEL_PATTERN = re.compile(_LABEL)


def literal(text: str) -> str:
    return "'" + text.replace("\0", "").replace("'", "''") + "'"


def one_of(cell: str, values: Iterable[str]) -> str:
    return f"({cell} IN ({', '.join(map(literal, values))}))"


def tidy(cell: str) -> str:
    """Trimmed, with single plain spaces and composed accents. An empty cell is ''.

    It also loses the ="..." or the apostrophe that keeps a spreadsheet from changing it.
    """
    spaced = rf"regexp_replace({cell}, '[\s\p{{Z}}\p{{Cc}}]+', ' ', 'g')"
    visible = rf"regexp_replace({spaced}, '[\x{{FEFF}}\x{{200B}}\x{{200E}}\x{{200F}}\x{{2060}}]', '', 'g')"
    unguarded = rf"""regexp_replace(trim({visible}), '^="(.*)"$|^''([0-9][^'']*)''?$', '\1\2')"""
    # Nearly every cell is tidy already, and finding that out is the cheaper step.
    return (
        f"CASE WHEN {cell} IS NULL THEN '' "
        f"WHEN regexp_full_match({cell}, '[(-<>-~][!-~]*(?: [!-~]+)*') THEN {cell} "
        f"ELSE nfc_normalize({unguarded}) END"
    )


def narrow(cell: str) -> str:
    """With full-width letters, digits and signs as plain ones."""
    plain = f"translate({cell}, {literal(''.join(FULL_WIDTH))}, {literal(''.join(FULL_WIDTH.values()))})"
    return f"CASE WHEN strlen({cell}) = length({cell}) THEN {cell} ELSE {plain} END"


def present(cell: str) -> str:
    """NULL for any spelling of a missing value."""
    # The first test spares cells that open with a digit, which are most, the search of the list.
    return (
        f"CASE WHEN {cell} >= '0' AND {cell} < ':' THEN {cell} "
        f"WHEN NOT {one_of(f'lower({cell})', MISSING)} THEN {cell} END"
    )


def code(cell: str) -> str:
    """A whole number without the .0 that it gained as a float."""
    whole = rf"regexp_replace({cell}, '^(-?\d+)[.,]0+$', '\1')"
    return f"CASE WHEN ends_with({cell}, '0') THEN {whole} ELSE {cell} END"


def flag(cell: str) -> str:
    word = f"lower({code(cell)})"
    return f"CASE WHEN {one_of(word, YES)} THEN true WHEN {one_of(word, NO)} THEN false END"


def is_total(cell: str) -> str:
    return f"regexp_full_match({cell}, {literal(_TOTAL)})"


def is_label(cell: str) -> str:
    return f"regexp_full_match({cell}, {literal(_LABEL)})"


def is_label_text(text: str) -> bool:
    return _LABEL_PATTERN.fullmatch(text.strip()) is not None
