"""Test scores whose subject is in a header or a file's name, and not in a column of its own."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from smel_core.config.inputs import header_key

PLACE = "{subject}"

_TEST_HEADER = re.compile(
    r"(?:test|assessment|exam)(?:name|type|title|code|program)?|(?:is)?alt(?:ernate)?(?:test|assessment|flag)?"
)
_WORDS = {
    "MATH": "mathematics|maths?|mth",
    "ELA": "ela|english[ _-]?language[ _-]?arts|language[ _-]?arts|rla|english",
    "READING": "reading|read|rdg",
    "WRITING": "writing",
    "SCIENCE": "science|sci",
    "SOCIAL STUDIES": "social[ _-]?studies",
}
_WORD_END = r"(?:(?![A-Za-z])|(?<=[a-z])(?=[A-Z])|(?=[A-Z][a-z]|SS$))"
_SUBJECTS = {
    subject: re.compile(rf"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))(?i:{words}){_WORD_END}")
    for subject, words in _WORDS.items()
}


def subject_in_names(names: Sequence[str]) -> str | None:
    """The subject in the first of the names to mention any, unless it mentions several."""
    for name in names:
        if found := [subject for subject, pattern in _SUBJECTS.items() if pattern.search(name)]:
            return found[0] if len(found) == 1 else None
    return None


def by_subject(headers: Sequence[str]) -> dict[str, list[str]]:
    """Headers that name a subject, as templates such as "{subject} Score", each with its subjects."""
    templates = defaultdict(list)
    for header in headers:
        if found := next(filter(None, (pattern.search(header) for pattern in _SUBJECTS.values())), None):
            templates[header[: found.start()] + PLACE + header[found.end() :]].append(found[0])
    return templates


def score_template(headers: Sequence[str]) -> tuple[str, list[str]] | None:
    """The template of the headers that hold scores, and its subjects."""
    templates = by_subject(headers)
    for rest in ("scalescore", "scaledscore", "ss", "score", "scale", "testscore", ""):
        for template, subjects in templates.items():
            if header_key(template.replace(PLACE, "")) == rest:
                return template, _with_others(template, subjects, headers)
    return None


def unread_test_column(
    headers: Sequence[str], rows: Sequence[Sequence[str]], used: Collection[int], test: Sequence[int]
) -> str | None:
    """A header, not among the columns `used`, that names a test and varies within those of `test`."""
    tests = {tuple(row[i] for i in test) for row in rows}
    for index, header in enumerate(headers):
        is_named_so = index not in used and _TEST_HEADER.fullmatch(header_key(header))
        if is_named_so and len({tuple(row[i] for i in (*test, index)) for row in rows}) > len(tests):
            return header
    return None


def _with_others(template: str, subjects: list[str], headers: Sequence[str]) -> list[str]:
    """Once the template is known, it finds subjects that no list has, such as Algebra I."""
    if template == PLACE:
        return subjects
    pattern = re.escape(template).replace(re.escape(PLACE), "(.+)")
    found = [match[1] for header in headers if (match := re.fullmatch(pattern, header))]
    return [name for name in found if not re.search(r"(?i)total|overall|composite|prior|previous|raw", name)]
