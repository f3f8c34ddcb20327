"""One brief: from its facts to a PDF that fits its pages."""

import gc
import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import SmelError
from .branding import Brand
from .contradictions import Reading, contradictions, without_their_words
from .pages import Templates
from .pdf import Layout, PdfWriter

MOST_PAGES = 4  # of a district's brief
MOST_BEFORE_APPENDIX = 8  # of the state's

_SUMMARY_SCALES = (1, 0.94, 0.87, 0.8)
_DETAIL_SCALES = (0.92, 0.84)
_SHORT = "briefs/short.html"
_APPENDIX = '<h2 id="appendix"'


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
    content_sha256: str | None = None
    settings: str | None = None


def styled_writer(templates: Templates, brand: Brand, simulated: bool, draft: str | None = None) -> PdfWriter:
    stylesheet = templates.render("briefs/style.css", brand=brand, simulated=simulated)
    return PdfWriter(stylesheet, draft, packaged=not templates.has_overrides)


def _template(facts: dict[str, Any]) -> str:
    """An employer whose figures are withheld has a short brief, as has a state in which they all are."""
    if "district" in facts:
        return _SHORT if facts["district"].get("is_withheld") else "briefs/district.html"
    return "briefs/state.html" if facts["district_scores"] else _SHORT


class BriefWriter:
    """Called with each job. It needs no warehouse, so it can work in another process."""

    def __init__(self, overrides: Path, brand: Brand, shared: dict[str, Any], folder: Path) -> None:
        self._templates = Templates(overrides)
        self._is_reworded = self._templates.has_overrides
        self._packaged = Templates.packaged()
        self._shared = {**shared, "brand": brand}
        self._folder = folder
        self._pdf = styled_writer(self._templates, brand, shared["simulated"], shared.get("draft"))

    def __call__(self, job: Job) -> Brief:
        layout, page = self._fit(job)
        content = layout.pdf()
        (self._folder / job.path).write_bytes(content)
        said = repr((page.replace(self._shared["run"]["run_id"], ""), self._pdf.look)).encode()
        hashes = (hashlib.sha256(data).hexdigest() for data in (content, said))
        return Brief(job.district_id, job.path, next(hashes), layout.pages, next(hashes))

    def _fit(self, job: Job) -> tuple[Layout, str]:
        """The pages and their HTML, in smaller type if the summary spills or the pages are too many."""
        template = _template(self._shared | job.facts)

        def written(summary: float, detail: float) -> str:
            facts = self._shared | job.facts | {"scale": {"summary": summary, "detail": detail}}
            page = self._templates.render(template, **facts)
            if summary == detail == 1 and template != _SHORT:
                self._check(job, template, facts, page)
            return page

        def is_short(layout: Layout) -> bool:
            if template == "briefs/state.html":
                return layout.position("appendix") < MOST_BEFORE_APPENDIX + 1
            return layout.pages <= MOST_PAGES

        summaries, details = list(_SUMMARY_SCALES), [1, *_DETAIL_SCALES]
        while True:
            # What follows the start of an appendix cannot spoil the fit, and is most of the work.
            front, appendix, rest = (page := written(summaries[0], details[0])).partition(_APPENDIX)
            layout = self._pdf.lay_out(front + appendix + rest.partition("</h2>")[0])
            if details[0] == 1 and summaries[1:] and layout.position("end-of-summary") > 1:
                del summaries[0]
            elif details[1:] and not is_short(layout):
                del details[0]
            else:
                return self._pdf.lay_out(page) if appendix else layout, page
            del layout
            if not (appendix or gc.isenabled()):  # as in a worker, where tries at a long brief would pile up
                gc.collect(0)

    def _check(self, job: Job, template: str, facts: dict[str, Any], page: str) -> None:
        """Stops the run if smel's own wording contradicts the figures. An agency answers for its own."""
        if "district" in facts and not facts["district_messages"]["is_advice_bound"]:
            return  # an earlier release chose its findings and advice, and its briefs must still render
        if not self._is_reworded and not contradictions(Reading.of(facts, page)):
            return
        facts = without_their_words(facts)
        if faults := contradictions(Reading.of(facts, self._packaged.render(template, **facts))):
            whose = (
                "The state brief" if job.district_id is None else f"The brief of district {job.district_id}"
            )
            raise SmelError(
                f"{whose} contradicts itself: it {'; it '.join(faults)}.\n"
                "This is a fault in smel, not in your data. Nothing was published: the last good results "
                "stand.\nReport it to smel's maintainers. Until it is mended, `smel run --no-briefs` gives "
                "the scores without the briefs."
            )
