"""One brief: from its facts to a PDF that fits its pages."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .branding import Brand
from .pages import Templates
from .pdf import Layout, PdfWriter

MOST_PAGES = 4  # of a district's brief
MOST_BEFORE_APPENDIX = 8  # of the state's

_SUMMARY_SCALES = (1, 0.93, 0.86, 0.78)
_DETAIL_SCALES = (0.92, 0.84)


@dataclass(frozen=True)
class Job:
    district_id: str | None  # None for the state brief
    path: str  # within the reports folder
    facts: dict[str, Any]


@dataclass(frozen=True)
class Brief:
    """A row of the view `briefs`."""

    district_id: str | None
    path: str
    sha256: str
    pages: int


def styled_writer(templates: Templates, brand: Brand, simulated: bool, draft: str | None = None) -> PdfWriter:
    return PdfWriter(templates.render("briefs/style.css", brand=brand, simulated=simulated), draft)


class BriefWriter:
    """Called with each job. It needs no warehouse, so it can work in another process."""

    def __init__(self, overrides: Path, brand: Brand, shared: dict[str, Any], folder: Path) -> None:
        self._templates = Templates(overrides)
        self._shared = {**shared, "brand": brand}
        self._folder = folder
        self._pdf = styled_writer(self._templates, brand, shared["simulated"], shared.get("draft"))

    def __call__(self, job: Job) -> Brief:
        layout = self._fit(job)
        content = layout.pdf()
        (self._folder / job.path).write_bytes(content)
        return Brief(job.district_id, job.path, hashlib.sha256(content).hexdigest(), layout.pages)

    def _fit(self, job: Job) -> Layout:
        """Sets the type a little smaller if the summary spills, or the pages are too many."""
        template = "briefs/state.html" if job.district_id is None else "briefs/district.html"

        def lay_out(summary: float, detail: float) -> Layout:
            scale = {"summary": summary, "detail": detail}
            return self._pdf.lay_out(
                self._templates.render(template, **self._shared, **job.facts, scale=scale)
            )

        for summary in _SUMMARY_SCALES:
            best = lay_out(summary, 1)
            if best.position("end-of-summary") <= 1:
                break
        for detail in _DETAIL_SCALES:
            if (
                best.position("appendix") < MOST_BEFORE_APPENDIX + 1
                if job.district_id is None
                else best.pages <= MOST_PAGES
            ):
                break
            best = lay_out(summary, detail)
        return best
