"""The templates: the packaged ones, under any that the agency has put in its workspace."""

import base64
import os
import re
import traceback
from collections.abc import Iterator, MutableMapping
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from ..errors import InputError
from ..thresholds import LIMITS
from . import charts
from .formats import FILTERS, apportion, is_within
from .pdf import label_width

_NOT_XML = re.compile("[\x00-\x1f\ufffe\uffff]")
_BODY = re.compile(r"<body\b[^>]*>", re.IGNORECASE)
_OF_A_DICT = frozenset(dir(dict))


class _Compiled(jinja2.BytecodeCache):
    """Templates that this process has compiled. Jinja compiles one again if its text has changed."""

    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._code.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_TEXTS, _PAGES = _Compiled(), _Compiled()  # they trim blocks differently


class _Sandbox(ImmutableSandboxedEnvironment):
    """The same rules, without two detours that slow every template."""

    def make_globals(self, d: MutableMapping[str, Any] | None) -> MutableMapping[str, Any]:
        return {**self.globals, **(d or {})}  # not a ChainMap, which every import would search

    def getattr(self, obj: Any, attribute: str) -> Any:
        """A row's column is otherwise found only once looking for an attribute has failed."""
        if type(obj) is dict and attribute in obj and attribute not in _OF_A_DICT:
            return obj[attribute]
        return super().getattr(obj, attribute)


class Templates:
    """`overrides` is the workspace's templates folder, laid out like the packaged one.

    An override can extend the template it replaces by naming it under `smel/`.
    """

    def __init__(self, overrides: Path) -> None:
        self._overrides = overrides
        packaged = jinja2.FileSystemLoader(str(files("smel_templates")))
        own = jinja2.FileSystemLoader(overrides, encoding="utf-8-sig")
        self._text = _Sandbox(
            loader=jinja2.ChoiceLoader([jinja2.PrefixLoader({"smel": packaged}), own, packaged]),
            autoescape=jinja2.select_autoescape(["html", "svg"]),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
            bytecode_cache=_TEXTS,
        )
        self._text.filters.update(FILTERS, picture=_picture)
        self._text.globals.update(
            charts.HELPERS, apportion=apportion, is_within=is_within, label_width=label_width, limits=LIMITS
        )
        # In a page, the line break after a tag is the space between two sentences.
        self._html = self._text.overlay(trim_blocks=False, bytecode_cache=_PAGES)

    @classmethod
    def packaged(cls) -> "Templates":
        """smel's own, whatever the agency has."""
        return cls(Path(os.devnull))

    @property
    def has_overrides(self) -> bool:
        return any(path.is_file() for path in self._overrides.rglob("*"))

    def render(self, name: str, /, **facts: Any) -> str:
        """A fault in the agency's own template is an InputError that gives its file and line."""
        with self._blaming_overrides():
            return (self._html if name.endswith(".html") else self._text).get_template(name).render(**facts)

    def check_overrides(self) -> None:
        """Finds bad syntax without any facts, and so before a run has spent its time."""
        for path in sorted(self._overrides.rglob("[!.]*")):
            if path.suffix in (".html", ".css", ".txt"):
                with self._blaming_overrides():
                    self._text.get_template(path.relative_to(self._overrides).as_posix())

    @contextmanager
    def _blaming_overrides(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            place = self._blame(error)
            if place is None:
                raise
            cause = f"there is no template {error}" if isinstance(error, jinja2.TemplateNotFound) else error
            raise InputError(
                f"{place}: {cause}\nMend the template, or delete it to use the packaged one."
            ) from None

    def _blame(self, error: Exception) -> str | None:
        places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
        if isinstance(error, jinja2.TemplateSyntaxError):
            places.append((error.filename or "", error.lineno))
        folder = self._overrides.resolve()
        for filename, line in reversed(places):
            if (path := Path(filename)).is_file() and path.resolve().is_relative_to(folder):
                return f"{filename}, line {line}"
        # An override that drops a macro, or is not UTF-8, fails in the packaged template that uses it.
        return f"A template in {self._overrides}" if self.has_overrides else None


def with_banner(page: str, banner: str) -> str:
    """The page with some HTML at the top of its body, whichever template wrote it."""
    # An agency's template need not have the tag. Nothing may come before a doctype.
    opening = _BODY.search(page) or re.search("<!doctype[^>]*>", page, re.IGNORECASE)
    start = opening.end() if opening else 0
    return page[:start] + banner + page[start:]


def _picture(shapes: str, width: float, height: float, alt: str) -> Markup:
    """SVG shapes, drawn in points, as one image. WeasyPrint would style each shape of an inline SVG."""
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 0 {width} {height}" font-family="Brief Sans" font-size="8.5" data-whole="true">'
        f"{shapes}</svg>"
    )
    source = base64.b64encode(_NOT_XML.sub(" ", svg).encode()).decode()
    alt = Markup(" ".join(Markup.escape(alt).split()))
    return Markup('<img class="chart" alt="{}" src="data:image/svg+xml;base64,{}">').format(alt, source)
