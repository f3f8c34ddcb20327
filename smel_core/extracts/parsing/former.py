"""The words by which a roster marks those who are no longer, or never were, on its staff."""

import re
from collections.abc import Sequence

from smel_core.config.inputs import header_key

from .expressions import matches_any

_GONE = (
    r"terminat\w*|termed|resign\w*|retire[de]\w*|retirements?|separat(?:ed|ions?)|inactives?|former|left|leavers?"
    r"|exit(?:s|ed)?|depart(?:ed|ures?)|deceased|dismissed|discharged|quit|laid off|non ?renew\w*"
    r"|ex (?:staff|employees?|teachers?)"
    r"|no longer \w+|not (?:active|employed|returning)|vacant|vacanc(?:y|ies)|unfilled"
)
# "Retired, rehired" and "Inactive, on leave" have not gone.
_STILL_HERE = r"(?<!for )(?<!no )re ?hire[ds]?|re ?employ\w*|return(?:ed)? to work|rtw|working|pending|leave"
_HERE = r"active|current|employed|re ?hired?"
_LIST_WORD = r"(?:staff|teachers?|employees?|personnel|list|of|and|all|in|[sf]y|\d)"
_NOT_TEACHERS = r"sub(?:stitute)?s?|aides?|paras?|paraprofessionals?|student teachers?"
_TRUE, _FALSE = ("y", "yes", "true", "1", "-1"), ("n", "no", "false", "0")


def list_title(words: str) -> str:
    """A pattern, for Python and DuckDB, for a title that has those words and nothing else of meaning."""
    gap = r"[^a-z0-9]*"
    return rf"(?i){gap}(?:{_LIST_WORD}{gap})*(?:(?:{words}){gap}(?:{_LIST_WORD}{gap})*)+".replace(
        " ", "[ _-]"
    )


LIST_OF_FORMER = list_title(_GONE.replace(r"\w", "[a-z]"))
_LIST_OF_OTHERS = list_title(_NOT_TEACHERS)


def lists_former_staff(name: str) -> bool:
    return re.fullmatch(LIST_OF_FORMER, _stem(name)) is not None


def lists_other_staff(name: str) -> bool:
    return re.fullmatch(_LIST_OF_OTHERS, _stem(name)) is not None


def meanings(statuses: Sequence[str], header: str, stated: tuple[str, ...] | None) -> dict[str, bool | None]:
    """What each of a column's values says. "Term" is a kind of contract, unless "Active" is there too."""
    found = {status: is_former(status, header, stated) for status in statuses}
    if stated is None and False in found.values():
        found |= {status: True for status in statuses if header_key(status) == "term"}
    return found


def is_former(status: str, header: str, stated: tuple[str, ...] | None) -> bool | None:
    """True for former staff, False for those said to be at work, and None where the status does not say."""
    if stated is not None and matches_any(status, stated):
        return True
    words, key = re.sub(r"[\W_]+", " ", re.sub(r"\.0+$", "", status)).strip().lower(), header_key(header)
    if stated is None:
        if status.lower() in _TRUE + _FALSE or words in _TRUE + _FALSE:
            asks_if_gone = re.search("inactive|terminated|separated", key)
            return (words in _TRUE) == bool(asks_if_gone) if asks_if_gone or "active" in key else None
        if re.search(rf"\b(?:{_GONE})\b", words) and not re.search(rf"\b(?:{_STILL_HERE})\b", words):
            return None if re.search(r"(?<!not )(?<!longer )\bactive\b", words) else True
    return False if re.fullmatch(_HERE, words) else None


def _stem(name: str) -> str:
    return re.sub(r"(?:\.[A-Za-z]\w{1,7})+$", "", name)
