"""Everything made from a draft says that it is one, and nothing made from a final run does."""

import csv
import json
import shutil
import tarfile
from importlib.resources import files

import openpyxl
import pytest
from pypdf import PdfReader

from smel_core.config import load_settings
from smel_core.reports.findings import findings
from smel_core.reports.publish import prepare_facts, render_again
from smel_core.store.draft import draft, trial
from smel_core.store.reading import read
from smel_core.store.runs import DRAFT_NOTICE
from smel_core.workspace import Workspace
from support.briefs import override, says, text_of, write_one
from support.docs import ROOT

AS_A_DRAFT = """
UPDATE history.runs SET method = 'laplace';
DELETE FROM history.convergence WHERE model <> 'joint';
UPDATE history.district_scores SET r_hat = NULL, ess_bulk = NULL;
UPDATE history.covariate_effects SET r_hat = NULL, ess_bulk = NULL;
UPDATE history.model_fit SET leapfrogs = 0
"""


@pytest.fixture(scope="module")
def drafted(finished_workspace, tmp_path_factory):
    """A draft's reports, by the first release's templates and a summary that says that it converged."""
    workspace = Workspace(shutil.copytree(finished_workspace.root, tmp_path_factory.mktemp("draft") / "copy"))
    with tarfile.open(ROOT / "tests/promises/e30ee8c/templates.tar.xz") as packed:
        packed.extractall(workspace.templates, filter="data")
    (workspace.templates / "findings.txt").write_text("The retention model converged.")
    shutil.copytree(str(files("smel_templates") / "explorer"), workspace.templates / "explorer")
    with draft(workspace) as copy:
        copy.execute(AS_A_DRAFT)
        copy.publish()
    render_again(workspace, load_settings(workspace))
    return workspace


def test_every_page_of_every_brief_is_marked(drafted):
    paths = list(drafted.reports.rglob("*.pdf"))
    assert len(paths) > 2
    for path in paths:
        brief = PdfReader(path)
        assert brief.metadata.title.startswith("DRAFT: ")
        assert all(says(page.extract_text(), DRAFT_NOTICE) for page in brief.pages), path


def test_an_agencys_own_page_heading_does_not_displace_the_mark(workspace, facts):
    own = '@page :first { @top-left { content: "Our agency"; display: none } }'
    override(workspace, "style.css", own)
    override(workspace, "district.html", f"<title>Ours</title><style>{own}</style><p>Our own page")
    assert says(text_of(write_one(workspace, facts, draft=DRAFT_NOTICE)), DRAFT_NOTICE)


def test_the_explorer_and_every_row_of_the_spreadsheets_are_marked(drafted):
    (folder,) = drafted.reports.iterdir()
    assert f">{DRAFT_NOTICE}<" in (folder / "explorer.html").read_text(encoding="utf-8")
    with (folder / "district_scores.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["draft"] for row in csv.DictReader(file)} == {DRAFT_NOTICE}
    book = openpyxl.load_workbook(folder / "district_scores.xlsx")
    assert book.active["A2"].value == DRAFT_NOTICE
    assert {row[-1] for sheet in book.worksheets[:-1] for row in sheet.values} == {"draft", DRAFT_NOTICE}


@pytest.mark.parametrize("command", ["status", "plan", "export"])
def test_commands_mark_a_draft_and_only_a_draft(command, drafted, workspace, smel):
    marked = smel(command, drafted)
    assert marked.status == 0 and DRAFT_NOTICE in marked.output and "converged" not in marked.output
    assert "DRAFT" not in smel(command, workspace).output
    if command == "export":
        assert (drafted.export / "views" / "README.txt").read_text().startswith(DRAFT_NOTICE)
        assert json.loads((drafted.export / "views" / "smel-export.json").read_text())["draft"]
        assert "DRAFT" not in (workspace.export / "views" / "README.txt").read_text()


def test_a_drafts_summary_does_not_say_that_it_converged(drafted):
    with read(drafted) as warehouse:
        summary = findings(warehouse, drafted)
    assert summary.startswith(DRAFT_NOTICE) and "converged" not in summary


def test_the_state_brief_says_which_models_met_the_gate(words, facts):
    (gate, *_) = facts["state"]["convergence_summary"]
    both = words("state", convergence_summary=[gate, gate | {"model": "proportional_hazards"}])
    assert "The retention model passed" in both and "The proportional hazards model passed" in both
    unchecked = words("state", draft=DRAFT_NOTICE, convergence=[], convergence_summary=[])
    assert "fit was not checked" in unchecked and "model passed" not in unchecked


def test_a_final_runs_reports_are_not_marked(briefs, state_pdf):
    texts = [text_of(briefs[0]["pdf"])]
    texts += [
        state_pdf.with_name(name).read_text("utf-8") for name in ("district_scores.csv", "explorer.html")
    ]
    assert not any(says(text, DRAFT_NOTICE) for text in texts)


@pytest.mark.parametrize(("method", "is_quoted"), [("nuts", True), ("laplace", False)])
def test_last_years_forecast_is_never_a_drafts(finished_workspace, method, is_quoted):
    with trial(finished_workspace) as copy:
        copy.execute(
            "INSERT INTO history.runs SELECT * REPLACE ('earlier' AS run_id, 0 AS run_number, "
            "school_year - 1 AS school_year, $method AS method) FROM latest_run;"
            "INSERT INTO history.state_scores SELECT * REPLACE ('earlier' AS run_id, "
            "0.125 AS staff_retention_1y) FROM state_scores",
            method=method,
        )
        changes = prepare_facts(copy, load_settings(finished_workspace)).shared["statewide"]["brief_changes"]
    assert (changes["forecast"] == 0.125) is is_quoted
