"""What an agency's reasons for leaving say of where a teacher went."""

import re
from collections.abc import Sequence

from smel_core.config.extracts import ExitReasons

from .expressions import matches_any

# The first that matches decides.
_WORDS = {
    "left": r"\b(?:not|non) ?retire|out of state|(?:other|different) state|private",
    "retired": r"retir|\bret\b|pension|superannuat",
    "switched": r"^switched$|promot|non ?teaching|administrator|(?:role|position) change|change \w+ role",
    "moved": r"^moved$|(?:other|different|new) (?:\w+ ){0,2}(?:district|dist|lea|system|division|charter)\b",
}
_LEFT = (
    r"^left\b|resign|quit|dismiss|fired|terminat|renew|laid off|layoff|\brif\b|reduction|decease|death|died|"
    r"personal|family|health|medical|relocat|moved|career|profession|contract"
)
_SAYS_NOTHING = r"active|current|(?:still )?employed|not given|no reason(?: given)?|undisclosed|0"


def destinations(texts: Sequence[str], stated: ExitReasons) -> dict[str, str | None]:
    """Each text as retired, moved, switched or left; or None if it does not say.

    Where retirement is told apart, whatever else is written is some other way of leaving.
    """
    found = {
        text: _destination(text, stated) for text in texts if not re.fullmatch(_SAYS_NOTHING, _words(text))
    }
    otherwise = "left" if stated.retired or "retired" in found.values() else None
    return {text: destination or otherwise for text, destination in found.items()}


def _destination(text: str, stated: ExitReasons) -> str | None:
    for destination, patterns in stated:
        if patterns and matches_any(text, patterns):
            return destination
    for destination, words in (*_WORDS.items(), ("left", _LEFT)):
        if re.search(words, _words(text)):
            return destination
    return None


def _words(text: str) -> str:
    return re.sub(r"[\W_]+", " ", text).strip().lower()
