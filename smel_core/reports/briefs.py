"""One brief: from its facts to a PDF that fits its pages."""

import gc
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

        def is_short(layout: Layout) -> bool:
            if job.district_id is None:
                return layout.position("appendix") < MOST_BEFORE_APPENDIX + 1
            return layout.pages <= MOST_PAGES

        summaries, details = list(_SUMMARY_SCALES), [1, *_DETAIL_SCALES]
        while True:
            layout = lay_out(summaries[0], details[0])
            if details[0] == 1 and summaries[1:] and layout.position("end-of-summary") > 1:
                del summaries[0]
            elif details[1:] and not is_short(layout):
                del details[0]
            else:
                return layout
            del layout
            if not gc.isenabled():  # as in a worker, where each try at a large state's brief would pile up
                gc.collect()
