"""The shortcuts through WeasyPrint change nothing in a document but its packing and its charts' kerning."""

import io
import re

import pytest
import weasyprint
from pypdf import PdfReader

from smel_core.reports import shortcuts
from smel_core.reports.briefs import styled_writer
from smel_core.reports.pages import Templates, _picture
from smel_core.reports.pdf import PdfWriter

WORDS = "Teachers of office staff stay, on average, for ex&shy;tra&shy;ordinarily long careers. "
# An agency's templates may use any of these. Each sets the same words, so a key that missed one would show.
STYLES = [
    *(
        "",
        "font-size:11pt",
        "font-weight:600",
        "font-family:'Brief Serif'",
        "font-style:italic",
        "width:90pt",
    ),
    *("font-kerning:none", "font-variant:small-caps", "font-variant-ligatures:none", "line-height:2"),
    *("letter-spacing:1pt", "word-spacing:4pt", "text-align:justify", "text-decoration:underline"),
    *("hyphens:none;width:60pt", "hyphens:auto;width:60pt", "width:60pt", "width:20pt;word-break:break-all"),
    *("direction:rtl", "margin-inline-start:30pt", "direction:rtl;padding-inline-start:30pt", "float:right"),
    *("white-space:nowrap;overflow:hidden;text-overflow:ellipsis", "white-space:nowrap;overflow:hidden"),
    *("max-lines:1;block-ellipsis:auto;continue:discard", "width:calc(50% - 9pt)", "--c:red;color:var(--c)"),
    *("padding:5%", "padding:5%;box-sizing:border-box", "max-width:20%", "min-height:90pt", "height:50%"),
    *("width:calc(9em + 5%)", "width:calc(9em + 5%);font-size:14pt", "margin:auto;border:3pt solid"),
]
BODIES = [
    "<p>e\u0301 and \U0010ffee, which no font has",
    "<ol><li>One<ul><li>Two</ul></ol>",
    *(
        f'<table style="border-collapse:{way};border:9pt solid"><td style="border:1pt solid">One<td>Two'
        for way in ("collapse", "separate")
    ),
    '<p>Text <span style="position:absolute;margin:5%">apart</span> and <img style="margin:9%" alt="more">',
    '<div style="width:50%;height:200pt"><p style="height:50%;padding:5%;background:red">Half</div>',
    '<p>Text<span style="float:footnote">A note</span>',
    '<p style="display:list-item">An item',
    '<ul DIR="rtl"><li>One</ul>',
    "<style>p::first-line { font-size: 20pt } p::first-letter { color: red }</style><p>" + WORDS,
]


@pytest.fixture
def packed_alike(monkeypatch):
    monkeypatch.setattr(shortcuts, "_lighter_packing", list)


def written(stylesheet, pages, packaged=False):
    writer = PdfWriter(stylesheet, packaged=packaged)
    return [writer.lay_out(page).pdf() for page in pages]


def test_the_installed_release_is_one_that_the_shortcuts_were_checked_against():
    assert weasyprint.__version__ in shortcuts.CHECKED_RELEASES


@pytest.mark.usefixtures("packed_alike")
def test_text_in_any_style_is_written_to_the_same_bytes_with_and_without_them(monkeypatch):
    every_style = "".join(f'<p style="{style}">{WORDS * 2}</p>' for style in STYLES)
    pages = [f'<html lang="en-US"><title>A</title>{body}' for body in (every_style, *BODIES) * 2]
    stylesheet = 'p { font: 10pt "Brief Sans"; width: 200pt }'
    quick = written(stylesheet, pages)
    monkeypatch.setattr(shortcuts, "CHECKED_RELEASES", ())
    assert quick == written(stylesheet, pages)


@pytest.mark.usefixtures("packed_alike")
@pytest.mark.parametrize("kind", ["district", "state"])
def test_a_brief_is_written_to_the_same_bytes_with_and_without_them(kind, facts, tmp_path, monkeypatch):
    """Whatever came before it."""
    templates, smaller = Templates(tmp_path), {"scale": {"summary": 0.87, "detail": 0.92}}
    stylesheet = templates.render("briefs/style.css", **facts[kind])
    before = templates.render("briefs/district.html", **facts["district"] | smaller)
    page = templates.render(f"briefs/{kind}.html", **facts[kind])
    monkeypatch.setattr(shortcuts, "_whole_labels", list)
    _, first, again = written(stylesheet, [before, page, page], packaged=True)
    monkeypatch.setattr(shortcuts, "CHECKED_RELEASES", ())
    assert [first] == [again] == written(stylesheet, [page])


def test_lighter_packing_leaves_the_same_pages_in_a_file_that_is_hardly_larger(facts, tmp_path, monkeypatch):
    stylesheet, page = (
        Templates(tmp_path).render(f"briefs/{name}", **facts["district"])
        for name in ("style.css", "district.html")
    )
    (light,) = written(stylesheet, [page])
    monkeypatch.setattr(shortcuts, "_lighter_packing", list)
    (hard,) = written(stylesheet, [page])
    ours, theirs = (
        [p.get_contents().get_data() for p in PdfReader(io.BytesIO(f)).pages] for f in (light, hard)
    )
    assert ours == theirs
    assert len(hard) < len(light) < 1.05 * len(hard)


def test_one_document_of_an_agencys_templates_lends_no_style_to_the_next(facts, tmp_path):
    (tmp_path / "briefs").mkdir()
    (tmp_path / "briefs/style.css").write_text("p { width: 50vw; background: red }")
    small, large = (
        f'<html lang="en-US"><title>A</title><style>@page {{ size: {size} }}</style><p style="margin:1vw">A'
        for size in ("A6", "A3")
    )
    used, new = (styled_writer(Templates(tmp_path), facts["state"]["brand"], False) for _ in range(2))
    used.lay_out(small)
    assert used.lay_out(large).pdf() == new.lay_out(large).pdf()


@pytest.mark.parametrize(("words", "bold"), [("2023\u201324", False), ("Career year", False), ("18%", True)])
@pytest.mark.parametrize(("anchor", "share"), [("middle", 0.5), ("end", 1)])
def test_a_label_is_moved_by_the_width_that_it_has_when_set(words, bold, anchor, share, tmp_path):
    (tmp_path / "label.html").write_text(
        '{% import "briefs/charts/axes.html" as axes %}{{ axes.text(100, 9, words, anchor, bold=bold) }}'
    )
    label = Templates(tmp_path).render("label.html", words=words, anchor=anchor, bold=bold)
    font = f"font: {600 if bold else 400} 8.5px 'Brief Sans'"
    line = f'<span id="label" style="{font}">{words}</span>'
    left, _, right, _ = PdfWriter("").lay_out(line)._document.pages[0].anchors["label"]
    assert float(re.search(r' x="(.*?)"', label)[1]) == pytest.approx(100 - share * (right - left), abs=0.5)


def test_a_charts_label_is_one_run_of_text_and_other_users_of_weasyprint_are_left_alone():
    page = '<html lang="en-US"><title>A</title>' + str(
        _picture('<text y="9">Career year</text>', 99, 20, "A")
    )
    ours, theirs = PdfWriter("").lay_out(page).pdf(), weasyprint.HTML(string=page).write_pdf()
    (ours,), (theirs,) = (PdfReader(io.BytesIO(pdf)).pages for pdf in (ours, theirs))
    assert ours.extract_text().strip() == "Career year"
    runs = [len(re.findall(rb"\bTJ\b", drawn.get_contents().get_data())) for drawn in (ours, theirs)]
    assert runs == [1, len("Careeryear")]
