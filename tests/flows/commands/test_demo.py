import openpyxl
import pypdf

from smel_core.simulation.demo import demo_state
from smel_core.store.reading import read
from smel_core.workspace import Workspace
from smel_flows.commands.demo import demo
from support.briefs import says, text_of
from support.docs import ROOT, blocks


def test_the_demo_finds_its_own_truth_and_says_that_it_is_simulated(tmp_path, prefect):
    demo(tmp_path / "demo")
    workspace, state = Workspace(tmp_path / "demo"), demo_state()
    with read(workspace) as warehouse:
        scores = warehouse.table("district_scores").set_index("district_id").sort_index()
        theta = warehouse.table("joint_estimates").set_index("term").loc["theta"]
    assert len(scores) >= 11
    truth = state.true_retention_3y
    # A programme lifts the truth at a stroke, and scores follow it only as years of exits come in.
    is_steady = state.districts.set_index("district_id")["adopts_from"].isna()
    assert (scores["retention_3y"] - truth)[is_steady].abs().mean() < 0.05
    assert truth.between(scores["retention_3y_lo"], scores["retention_3y_hi"]).mean() > 0.8
    assert theta["lo"] < state.true_theta < theta["hi"]
    for path in workspace.reports.rglob("*.pdf"):
        assert all("simulated" in page.extract_text().lower() for page in pypdf.PdfReader(path).pages), path

    briefs = workspace.reports / "2025"
    assert max(len(pypdf.PdfReader(path).pages) for path in (briefs / "districts").iterdir()) <= 4
    pages = [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(briefs / "state.pdf").pages]
    assert next(number for number, page in enumerate(pages) if "For the agency’s analysts" in page) <= 8
    for phrase in ("Dry Fork", "Special education", "New teacher stipend", "How far to trust"):
        assert says(pages[0], phrase)
    assert says(" ".join(pages), "outline of Missouri") and says(
        " ".join(pages), "poorest quarter of schools"
    )
    assert says(text_of(briefs / "districts" / "0007.pdf", 0), "Start with the schools that lose most")
    book = openpyxl.load_workbook(briefs / "district_scores.xlsx")
    assert book.sheetnames == ["District scores", "Ledger", "Hires", "Schools", "Subjects", "Gaps", "About"]
    assert all(meaning for _, meaning in list(book["About"].values)[6:] if _)

    (query,) = [sql for sql in blocks(ROOT / "docs" / "warehouse.md", "sql") if "region_hiring" in sql]
    with read(workspace) as warehouse:
        assert [(row["region"], row["school_year"]) for row in warehouse.rows(query)] == [
            (region, year) for region in ("North", "South") for year in (2026, 2027, 2028)
        ]
        for page in ("warehouse", "policy"):
            assert [
                sql for sql in blocks(ROOT / "docs" / f"{page}.md", "sql") if not warehouse.rows(sql)
            ] == []
        assert warehouse.column("SELECT part FROM staffing_notes WHERE is_skipped") == []
