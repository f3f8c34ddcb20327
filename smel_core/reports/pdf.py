"""HTML to tagged PDF, with packaged fonts and no access to files or the network."""

import base64
import contextlib
import io
import sys
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files
from types import ModuleType
from typing import Any

from PIL import ImageFont

from ..errors import InputError, SmelError
from .shortcuts import Shortcuts

_VARIANT = "pdf/ua-1"

_FONTS = (
    ("Brief Sans", 400, "font_source_sans_pro", "SourceSansPro-Regular.ttf"),
    ("Brief Sans", 600, "font_source_sans_pro", "SourceSansPro-Semibold.ttf"),
    ("Brief Serif", 600, "font_source_serif_pro", "SourceSerifPro-Semibold.ttf"),
)

# With no base, a relative address would be dropped in silence instead of refused.
_NOWHERE = "file:///templates/"

# Every declaration is made important, and so outranks any in an agency's templates.
_DRAFT_MARK = (
    *("display: block", "visibility: visible", "width: 504pt", "margin: 0", "padding: 32pt 0 0"),
    *("vertical-align: top", "text-align: center", 'font: 600 9pt "Brief Sans"', "color: #8a1c12"),
)

_INSTALL_PANGO = {
    "darwin": "  brew install pango",
    "win32": "  Install MSYS2, and in its UCRT64 shell:  pacman -S mingw-w64-ucrt-x86_64-pango\n"
    "  Then set WEASYPRINT_DLL_DIRECTORIES to C:\\msys64\\ucrt64\\bin",
    "linux": "  Debian, Ubuntu:  sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0\n"
    "  Fedora, RHEL:    sudo dnf install pango",
}


def load_weasyprint() -> ModuleType:
    """Import WeasyPrint, or say how to install the system library that it needs."""
    try:
        # It prints a banner of its own before it raises.
        with contextlib.redirect_stdout(io.StringIO()):
            import weasyprint
    except OSError as error:
        cure = _INSTALL_PANGO.get(sys.platform, _INSTALL_PANGO["linux"])
        raise SmelError(
            f"Briefs need the Pango library, which could not be loaded. Install it:\n{cure}"
        ) from error
    return weasyprint


@contextlib.contextmanager
def _fetching_nothing() -> Iterator[None]:
    from weasyprint.urls import FatalURLFetchingError

    try:
        yield
    except FatalURLFetchingError as error:
        raise InputError(
            f"A template or the logo refers to another file, and briefs fetch nothing. {str(error)[:200]}\n"
            "Embed it as a data: URL, or set the picture as [agency] logo in smel.toml."
        ) from None


class Layout:
    """A document broken into pages and not yet drawn."""

    def __init__(self, document: Any, shortcuts: Shortcuts | None = None) -> None:
        self._document = document
        self._shortcuts = shortcuts.taken if shortcuts else contextlib.nullcontext
        self.pages = len(document.pages)

    def position(self, element_id: str) -> float:
        """How far in an element is, in pages: 2.5 is halfway down the third. 0 if there is none."""
        for number, page in enumerate(self._document.pages):
            if element_id in page.anchors:
                return number + page.anchors[element_id][1] / page.height
        return 0

    def pdf(self) -> bytes:
        with _fetching_nothing(), self._shortcuts():
            return self._document.write_pdf(pdf_variant=_VARIANT)


class PdfWriter:
    """Keep one for many documents: memory grows with each new set of fonts.

    A `draft`'s notice heads every page. Those of `packaged` templates alone are written sooner.
    """

    def __init__(self, stylesheet: str, draft: str | None = None, *, packaged: bool = False) -> None:
        self._stylesheet, self._is_draft = stylesheet, bool(draft)
        self._weasyprint = load_weasyprint()
        from weasyprint.text.fonts import FontConfiguration

        self._fetcher = self._weasyprint.URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
        self._fonts = FontConfiguration()
        self._shortcuts = Shortcuts(self._weasyprint.__version__, packaged)
        with _fetching_nothing():
            self._stylesheets = [
                self._weasyprint.CSS(
                    string=css, base_url=_NOWHERE, font_config=self._fonts, url_fetcher=self._fetcher
                )
                for css in (_font_faces(), stylesheet, _page_heading(draft) if draft else "")
            ]

    @property
    def look(self) -> tuple[str, bool]:
        """All that shapes a document but its HTML."""
        return self._stylesheet, self._is_draft

    def lay_out(self, html: str) -> Layout:
        with _fetching_nothing(), self._shortcuts.taken(self._stylesheet + html):
            source = self._weasyprint.HTML(string=html, base_url=_NOWHERE, url_fetcher=self._fetcher)
            document = source.render(self._fonts, stylesheets=self._stylesheets, pdf_variant=_VARIANT)
        if self._is_draft:  # a screen reader skips the margins, but reads the title
            document.metadata.title = f"DRAFT: {document.metadata.title or ''}"
        return Layout(document, self._shortcuts)


def _page_heading(text: str) -> str:
    rules = "".join(f"{rule} !important;" for rule in (f'content: "{text}"', *_DRAFT_MARK))
    return f"@page {{ @top-left {{ {rules} }} }}"


@lru_cache(1000)
def label_width(words: str, is_bold: bool) -> float | None:
    """In ems of the charts' font. None if it has letters that another font may have to supply."""
    if not all(letter <= "\u017f" or letter in "\u2013\u2019\u2212" for letter in words):
        return None
    return _measuring_font(is_bold).getlength(" ".join(words.split())) / 1000


@cache
def _measuring_font(is_bold: bool) -> ImageFont.FreeTypeFont:
    *_, package, name = _FONTS[is_bold]
    # The basic engine is in every build of Pillow, so that every machine places a label alike.
    font = io.BytesIO((files(package) / "files" / name).read_bytes())
    return ImageFont.truetype(font, 1000, layout_engine=ImageFont.Layout.BASIC)


def _font_faces() -> str:
    rules = []
    for family, weight, package, name in _FONTS:
        font = base64.b64encode((files(package) / "files" / name).read_bytes()).decode()
        source = f'url("data:font/ttf;base64,{font}")'
        rules.append(f'@font-face {{ font-family: "{family}"; font-weight: {weight}; src: {source} }}')
    return "\n".join(rules)
