"""Writing an explorer with no fit, reading its data back, and a browser to open it in."""

import csv
import io
import json
import os
import re
import shutil
import tarfile
import unicodedata
from pathlib import Path

from pypdf import PdfReader

from smel_core.config import load_settings
from smel_core.reports.branding import load_brand
from smel_core.reports.explorer import write_explorer
from smel_core.reports.facts import DistrictFacts
from smel_core.reports.pages import Templates
from smel_core.reports.publish import prepare_facts
from smel_core.workspace import Workspace

RELEASED = Path(__file__).parents[1] / "promises" / "e30ee8c" / "workspace.tar.xz"
PHONE = {"width": 360, "height": 740}
HOSTILE = [
    "</script><script>alert(1)</script>",
    "<!-- <img src=x onerror=alert(1)>",
    '"Quoted", O\'Brien & \\ {{ 7 }}\u2028next',
    '=HYPERLINK("x")',
    " +1",
    "-1",
    "@SUM(A1)",
    "W" * 150,
    "Bell\x07 _x0041_",
]
ODD_ID = "a&b=#c, %41"


def released_workspace(folder):
    with tarfile.open(RELEASED) as archive:
        archive.extractall(folder, filter="data")
    return Workspace(folder)


class Stage:
    """A copy of a warehouse whose rows a test may change before it writes the page."""

    def __init__(self, copy, **reports):
        self.copy, settings = copy, load_settings(copy.workspace)
        settings = settings.model_copy(update={"reports": settings.reports.model_copy(update=reports)})
        self.shared = prepare_facts(copy, settings).shared
        self.brand = load_brand(settings.agency, copy.workspace)

    def make_up(self, districts, schools):
        script = Path(__file__).with_name("explorer_state.sql").read_text(encoding="utf-8")
        self.copy.execute(script, districts=districts, schools=schools)

    def write(self, path, brand=None, **facts):
        templates = Templates(self.copy.workspace.templates)
        write_explorer(path, self.copy, self.shared | facts, brand or self.brand, templates)
        return path

    def section(self, name, district_id):
        """The HTML of one section of a district's brief."""
        (own,) = (
            d for d in DistrictFacts(self.copy).districts() if d["district"]["district_id"] == district_id
        )
        return Templates.packaged().render(
            f"briefs/district/{name}.html", **self.shared, **own, brand=self.brand
        )


def embedded(path):
    """The rows of each view in the page's source."""
    source = re.search(r'<script id="data"[^>]*>(.*?)</script>', path.read_text(encoding="utf-8"))[1]
    return {
        view: [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]
        for view, table in json.loads(source)["tables"].items()
    }


def text_in(nodes):
    """The words of embedded sentences, without the tags."""

    def joined(nodes):
        return "".join(node if isinstance(node, str) else joined(node[1:]) for node in nodes)

    return " ".join(joined(nodes).split())


def find_chromium():
    """The same search as scripts/install-chromium.sh."""
    names = [os.environ.get("SMEL_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, filter(None, names))), None)


def launch(playwright):
    return playwright.chromium.launch(
        executable_path=find_chromium(), args=["--disable-gpu", "--disable-quic"]
    )


def names(page):
    return page.locator(".results tbody th a").all_text_contents()


def names_of(rows):
    return [row["district_name"] for row in rows]


def button(page, name):
    return page.get_by_role("button", name=name)


def sorter(page, heading):
    return page.locator("thead").get_by_text(heading, exact=True)


def saved(page, what, kind):
    """The path of the download, which is "CSV" or "Excel"."""
    with page.expect_download() as started:
        button(page, f"Download {kind} of {what}").click()
    assert started.value.suggested_filename == f"{what}-2025.{'csv' if kind == 'CSV' else 'xlsx'}"
    return started.value.path()


def downloaded(page, what):
    with saved(page, what, "CSV").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def turn_to(page, view):
    """As if the reader pasted a link."""
    page.goto(f"{page.url.partition('#')[0]}#{view}")
    return page


def every_view(page, district_id):
    """Turns the page to each view, and yields its address."""
    views = ["", "chart=size", "view=schools", "view=state", "view=compare&compare=0001&compare=0008"]
    for view in [*views, f"district={district_id}"]:
        turn_to(page, view)
        yield view


def squeezed(text):
    """Without ligatures, or white space, which depends on where a line breaks."""
    return "".join(unicodedata.normalize("NFKC", text).split())


def printed(page, paper):
    """The squeezed text of the page as a PDF."""
    pdf = PdfReader(io.BytesIO(page.pdf(format=paper)))
    return squeezed("".join(sheet.extract_text() for sheet in pdf.pages))
