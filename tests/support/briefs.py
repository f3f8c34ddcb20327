"""Writing a brief, and reading one back."""

from pypdf import PdfReader

from smel_core.config import load_settings
from smel_core.reports.branding import load_brand
from smel_core.reports.briefs import BriefWriter, Job
from support.docs import ROOT


def manual():
    return (ROOT / "docs" / "briefs.md").read_text(encoding="utf-8")


def text_of(path, page=None):
    pages = PdfReader(path).pages
    return " ".join(" ".join(p.extract_text() for p in (pages if page is None else [pages[page]])).split())


def says(text, phrase):
    """pypdf guesses at spaces, so they are ignored."""
    return "".join(phrase.split()) in "".join(text.split())


def override(workspace, name, source):
    path = workspace.templates / "briefs" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(source, encoding="utf-8")


def write_one(workspace, facts, **changes):
    district = facts["district"] | changes
    brand = load_brand(load_settings(workspace).agency, workspace)
    del district["scale"], district["brand"]
    BriefWriter(workspace.templates, brand, district, workspace.root)(Job("1", "one.pdf", {}))
    return workspace.root / "one.pdf"
