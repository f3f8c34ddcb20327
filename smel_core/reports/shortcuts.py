"""Work that WeasyPrint would repeat in every brief, done once.

This is the one module that reaches into WeasyPrint. Each shortcut wraps one of its functions, and only while
smel is writing. With a release that they have not been checked against, briefs are written without them.
"""

import contextlib
import copy
import re
import zlib
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, lru_cache
from operator import itemgetter
from types import SimpleNamespace
from typing import Any
from xml.etree.ElementTree import Element

# Add a release once tests/reports/test_shortcuts.py passes with it, and its line breaking and sizing
# read no more of a style than is named below.
CHECKED_RELEASES = ("70.0",)

_TEXT_STYLE = itemgetter(
    *("font_size", "font_weight", "font_style", "font_stretch", "font_kerning", "font_language_override"),
    *("font_variant_alternates", "font_variant_caps", "font_variant_east_asian", "font_variant_ligatures"),
    *("font_variant_numeric", "font_variant_position", "font_feature_settings", "font_variation_settings"),
    *("hyphens", "hyphenate_character", "hyphenate_limit_chars", "hyphenate_limit_zone", "lang", "direction"),
    *("letter_spacing", "word_spacing", "tab_size", "white_space", "overflow_wrap", "word_break"),
)
_SIDES = ("top", "right", "bottom", "left")
_BORDERS = tuple(f"border_{side}_width" for side in _SIDES)
_BOX_STYLE = (
    *(f"{part}_{side}" for part in ("margin", "padding") for side in _SIDES),
    *(limit + length for limit in ("", "min_", "max_") for length in ("width", "height")),
    *(*_BORDERS, "border_collapse", "box_sizing"),
)
_LINES_KEPT = 4000  # about ten briefs' worth
_STYLES_KEPT = 2000
# Signs that an agency's templates use, or may bring in, what `_fewer_defaults` leaves out.
_NEEDS_EVERY_DEFAULT = ("footnote", "note(", "list-item", "dir=", "dir =", "@import", "<link")

_Patch = tuple[Any, str, Any]  # a module or class, a name in it, and what takes its place


class Shortcuts:
    """For the documents of one set of fonts. They are `packaged` if all their templates are smel's own."""

    def __init__(self, release: str, packaged: bool = False) -> None:
        makers = (
            _remembered_breaks,
            _remembered_shapes,
            _remembered_sizes,
            _plain_properties,
            _remembered_patterns,
            _whole_labels,
            _lighter_packing,
            *[_remembered_styles] * packaged,
        )
        self._patches = [patch for make in makers for patch in make()] if release in CHECKED_RELEASES else []

    @contextlib.contextmanager
    def taken(self, source: str | None = None) -> Iterator[None]:
        """`source` is all the HTML and CSS of a document that is about to be laid out."""
        patches = self._patches
        if patches and source and not any(map(source.lower().__contains__, _NEEDS_EVERY_DEFAULT)):
            patches = [*patches, *_fewer_defaults()]
        with contextlib.ExitStack() as undo:
            for owner, name, replacement in patches:
                undo.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, replacement)
            yield


def _memory() -> Callable[..., list[Any]]:
    """Gives a list to keep a result in: the same one for the same text style and further arguments."""

    @lru_cache(_LINES_KEPT)
    def slot(*key: Hashable) -> list[Any]:
        return []

    def recall(style: Any, *key: Hashable) -> list[Any]:
        try:
            return slot(*key, _TEXT_STYLE(style), style["text_decoration_line"], *style["font_family"])
        except TypeError:  # a few rare values, such as an underline, cannot be keys
            return []

    return recall


def _remembered_breaks() -> list[_Patch]:
    """Most lines of a brief were in the one before, and break where they did then."""
    from weasyprint.layout import inline, preferred
    from weasyprint.text import line_break

    split, recall = line_break.split_first_line, _memory()

    def split_first_line(text: str, style: Any, context: Any, *room: Any, **options: Any) -> tuple[Any, ...]:
        if not (known := recall(style, text, room, *options.items())):
            known += split(text, style, context, *room, **options)
        return copy.copy(known[0]), *known[1:]  # drawing changes the first, a `Layout`

    def strut(style: Any) -> list[float]:
        if not (known := recall(style, style["line_height"])):
            known += line_break.strut(style)
        return known

    splitting = [(module, "split_first_line", split_first_line) for module in (line_break, inline, preferred)]
    return [*splitting, (inline, "strut", strut)]


def _remembered_shapes() -> list[_Patch]:
    """A line is shaped again to be drawn, unless Pango's layout of it has been kept."""
    from weasyprint.draw import text
    from weasyprint.text.line_break import Layout

    shape, draw, recall = Layout.reactivate, text.draw_first_line, _memory()

    def reactivate(line: Any, style: Any) -> None:
        if not (known := recall(style, line.text, line.justification_spacing)):
            shape(line, style)
            known += line.layout, line.language, line.text
        line.style, line.layout, line.language, line.text = style, *known

    def draw_first_line(stream: Any, box: Any, overflow: str, ellipsis: Any, matrix: Any) -> Any:
        if overflow == "ellipsis" or ellipsis != "none":  # it will cut the line, so it needs its own
            shape(box.pango_layout, box.style)
        return draw(stream, box, overflow, ellipsis, matrix)

    return [(Layout, "reactivate", reactivate), (text, "draw_first_line", draw_first_line)]


def _remembered_sizes() -> list[_Patch]:
    """Boxes with the same lengths in their style, and the same room, get the same margins and sizes."""
    from weasyprint.css.functions import check_math
    from weasyprint.formatting_structure.boxes import Box
    from weasyprint.layout import block, inline, table
    from weasyprint.layout.percent import resolve_percentages

    read = itemgetter(*_BOX_STYLE)

    @lru_cache(_LINES_KEPT)
    def sizes(values: tuple[Any, ...], room: tuple[Any, Any], has_borders: bool) -> dict[str, Any]:
        """Empty if they depend on more than this."""
        style = dict(zip(_BOX_STYLE, values, strict=True))
        if style["box_sizing"] != "content-box" or any(map(check_math, values)):
            return {}
        resolve_percentages(blank := SimpleNamespace(style=style), room)
        settled = _BORDERS if has_borders and style["border_collapse"] == "collapse" else ()
        return {name: size for name, size in vars(blank).items() if name not in ("style", *settled)}

    def resolve(box: Any, containing_block: Any) -> None:
        outer = containing_block
        room = (outer.width, outer.height) if isinstance(outer, Box) else tuple(outer)
        if isinstance(box, Box) and (known := sizes(read(box.style), room, hasattr(box, _BORDERS[0]))):
            vars(box).update(known)
        else:
            resolve_percentages(box, outer)

    return [(module, "resolve_percentages", resolve) for module in (block, inline, table)]


def _plain_properties() -> list[_Patch]:
    """Most properties are set by no rule, and are simply the parent's or the initial value."""
    from weasyprint.css import ComputedStyle
    from weasyprint.css.computed_values import PHYSICAL_FUNCTIONS
    from weasyprint.css.properties import INHERITED, INITIAL_NOT_COMPUTED, INITIAL_VALUES

    # The names by which a rule can set each: margin-left is also margin-inline-start.
    names = {
        key: {key}
        for key in INITIAL_VALUES.keys() - INITIAL_NOT_COMPUTED - {"page", "position", "float"}
        if not key.startswith("text_decoration_")
    }
    for key in names.keys() & PHYSICAL_FUNCTIONS.keys():
        names[key] |= {PHYSICAL_FUNCTIONS[key](block="ttb", inline=way) for way in ("ltr", "rtl")}
    compute = ComputedStyle.__missing__

    def missing(style: Any, key: str) -> Any:
        if key not in names or style.is_root_element or not style.cascaded.keys().isdisjoint(names[key]):
            return compute(style, key)
        value = style[key] = (style.parent_style if key in INHERITED else INITIAL_VALUES)[key]
        return value

    return [(ComputedStyle, "__missing__", missing)]


def _remembered_styles() -> list[_Patch]:
    """An element with the same rules and parent as one in an earlier brief takes that one's computed style.

    Not all CSS allows it: `overflow` on the body changes a style in place, and `vw` ties one to its document.
    """
    from weasyprint.css import StyleFor

    compute, kept = StyleFor.set_computed_styles, dict[Hashable, Any]()

    def set_computed_styles(styles: Any, element: Any, *place: Any, **options: Any) -> None:
        compute(styles, element, *place, **options)
        if options.get("pseudo_type") or not isinstance(element, Element):  # or it is a page
            return
        if len(kept) > _STYLES_KEPT:
            kept.clear()
        new = styles._computed_styles[element, None]
        rules = ((name, tuple(x) if type(x) is list else x, rank) for name, (x, rank) in new.cascaded.items())
        with contextlib.suppress(TypeError):  # a value that cannot be a key
            styles._computed_styles[element, None] = kept.setdefault((id(new.parent_style), *rules), new)

    return [(StyleFor, "set_computed_styles", set_computed_styles)]


@cache
def _fewer_defaults() -> list[_Patch]:
    """The default stylesheet makes six more styles for every element, in case it is a note or a list item."""
    import weasyprint
    from weasyprint.html import UA

    rules = re.sub(r"(?m)^(::(foot)?note-|.*\[dir\b).*", "", UA).replace("\n::marker", "\nli::marker")
    return [(weasyprint, "UA_STYLESHEET", weasyprint.CSS(string=rules))]


class _Patterns(dict[tuple[Iterable[str], bool], re.Pattern[str]]):
    def __missing__(self, key: tuple[Iterable[str], bool]) -> re.Pattern[str]:
        characters, is_among = key
        self[key] = re.compile(f"[{'' if is_among else '^'}{re.escape(''.join(characters))}]+")
        return self[key]


def _remembered_patterns() -> list[_Patch]:
    """The HTML parser stores each pattern under a key that it never looks up, and so makes it every time."""
    from tinyhtml5 import inputstream

    name = "characters_until_regex"
    return [(inputstream, name, _Patterns())] if hasattr(inputstream, name) else []


def _lighter_packing() -> list[_Patch]:
    """zlib's hardest level takes three times as long as its usual one, to save three bytes in a hundred."""
    import pydyf

    lighter = SimpleNamespace(compress=zlib.compress, compressobj=lambda level: zlib.compressobj())
    return [(pydyf, "zlib", lighter)]


class _Whole(str):
    def __iter__(self) -> Iterator[str]:
        yield str(self)


def _whole_labels() -> list[_Patch]:
    """SVG text is set a letter at a time. A label marked `data-whole` is set at once, and so is kerned."""
    from weasyprint.svg import Node

    read = Node.text.fget

    def text(node: Any) -> str | None:
        words = read(node)
        return _Whole(words) if words and node.get("data-whole") else words

    return [(Node, "text", property(text))]
