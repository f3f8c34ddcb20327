"""The briefs' own sentences, for the explorer to embed as a tree of text that cannot become markup."""

import re
from html.parser import HTMLParser
from typing import Any

from .facts import DistrictFacts, Facts
from .pages import Templates

_OF_A_DISTRICT = ("label", "verdict", "events", "troubles", "reason", "findings", "data", "advice")
_OF_A_SMALL_EMPLOYER = {"label": "label", "verdict": "withheld", "data": "data"}
_TAGS = ("b", "i", "small", "p", "li", "h3")


def sentences(templates: Templates, shared: Facts, districts: DistrictFacts) -> dict[str, Any]:
    """The templates in sentences/, as a table with a row for each district, and the state's own."""

    def written(name: str, own: Facts) -> list[Any]:
        if name in _OF_A_DISTRICT and own["district"]["is_withheld"]:
            name = _OF_A_SMALL_EMPLOYER.get(name, "")
        if not name or (name == "findings" and own["district"]["standing"] in (None, "too_small")):
            return []
        return _Tree(templates.render(f"sentences/{name}.html", **shared, **own)).nodes

    rows = [
        [own["district"]["district_id"], *(written(name, own) for name in _OF_A_DISTRICT)]
        for own in districts.districts()
    ]
    return {"columns": ["district_id", *_OF_A_DISTRICT], "rows": rows, "state": written("state_data", {})}


class _Tree(HTMLParser):
    """Each of `nodes` is a text, or a list of a tag and its nodes. Of other tags only the text is kept."""

    def __init__(self, page: str) -> None:
        super().__init__()
        self.nodes: list[Any] = []
        self._open = [self.nodes]
        self.feed(re.sub(r"[ \t\r\n]+", " ", page).strip())
        self.close()

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        if tag in _TAGS:
            self._open[-1].append(node := [tag])
            self._open.append(node)

    def handle_endtag(self, tag: str) -> None:
        if tag in _TAGS and self._open[1:]:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        self._open[-1].append(data)
