import shutil

import pytest

from smel_core.config import load_settings
from smel_core.reports.findings import findings
from smel_core.reports.publish import render_reports
from smel_core.store.draft import draft
from smel_core.workspace import Workspace
from support.briefs import text_of


@pytest.mark.parametrize(
    ("marks", "said"),
    [
        ("bias = 0.005, coverage = 0.94, districts = 200", []),
        ("bias = -0.04, coverage = 0.7, districts = 2", []),
        ("bias = -0.04, coverage = 0.7, districts = 200", ["4.0 points too low", "held only 70%"]),
    ],
    ids=["sound", "too few to tell", "faulty"],
)
def test_a_bias_or_poor_coverage_is_in_the_summary_and_on_page_one(finished_workspace, tmp_path, marks, said):
    workspace = Workspace(shutil.copytree(finished_workspace.root, tmp_path / "copy"))
    with draft(workspace) as copy:
        copy.con.execute(f"UPDATE history.backtest SET rmse = 0.06, {marks}")
        summary = findings(copy, workspace)
        render_reports(copy, workspace, load_settings(workspace), tmp_path / "out")
    for text in (summary, text_of(tmp_path / "out" / "2025" / "state.pdf", 0)):
        assert ("were biased" in text) == ("held only" in text) == bool(said)
        assert all(words in text for words in said)
