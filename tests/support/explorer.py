"""Writing an explorer with no fit, reading its data back, and a browser to open it in."""

import json
import os
import re
import shutil
import tarfile
from pathlib import Path

from smel_core.config import load_settings
from smel_core.reports.branding import load_brand
from smel_core.reports.explorer import write_explorer
from smel_core.reports.pages import Templates
from smel_core.reports.publish import prepare_facts
from smel_core.workspace import Workspace

RELEASED = Path(__file__).parents[1] / "promises" / "e30ee8c" / "workspace.tar.xz"


def released_workspace(folder):
    with tarfile.open(RELEASED) as archive:
        archive.extractall(folder, filter="data")
    return Workspace(folder)


class Stage:
    """A copy of a warehouse whose rows a test may change before it writes the page."""

    def __init__(self, copy):
        self.copy, settings = copy, load_settings(copy.workspace)
        self.shared = prepare_facts(copy, settings).shared
        self.brand = load_brand(settings.agency, copy.workspace)

    def make_up(self, districts, schools):
        script = Path(__file__).with_name("explorer_state.sql").read_text(encoding="utf-8")
        self.copy.execute(script, districts=districts, schools=schools)

    def write(self, path, brand=None, **facts):
        templates = Templates(self.copy.workspace.templates)
        write_explorer(path, self.copy, self.shared | facts, brand or self.brand, templates)
        return path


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
