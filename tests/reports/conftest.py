"""A small simulated state after a whole run."""

import html
import re
import shutil

import pytest

from smel_core.config import load_settings
from smel_core.reports.branding import load_brand
from smel_core.reports.pages import Templates
from smel_core.reports.publish import prepare_facts
from smel_core.store.draft import draft, trial
from smel_core.store.reading import read
from smel_core.workspace import Workspace
from support.operating import no_login, post, smel  # noqa: F401


@pytest.fixture(scope="module")
def briefs(finished_workspace):
    """Each district's scores, with the `pdf` of its brief."""
    with read(finished_workspace) as warehouse:
        rows = warehouse.rows("FROM district_scores JOIN briefs USING (district_id) ORDER BY teachers")
    return [row | {"pdf": finished_workspace.reports / row["path"]} for row in rows]


@pytest.fixture(scope="module")
def state_pdf(briefs):
    return briefs[0]["pdf"].parents[1] / "state.pdf"


@pytest.fixture(scope="module")
def facts(finished_workspace):
    with trial(finished_workspace) as copy:
        run = prepare_facts(copy, load_settings(finished_workspace))
        brand = load_brand(load_settings(finished_workspace).agency, finished_workspace)
        common = run.shared | {"brand": brand, "scale": {"summary": 1, "detail": 1}}
        return {"district": common | next(run.districts()), "state": common | run.state()}


@pytest.fixture(scope="module")
def words(facts, tmp_path_factory):
    """The text of a brief with some of its facts changed, short of laying it out."""
    templates = Templates(tmp_path_factory.mktemp("no-overrides"))

    def written(kind, **changes):
        page = templates.render(f"briefs/{kind}.html", **facts[kind] | changes)
        page = re.sub(r'<img class="chart" alt="([^"]*)"[^>]*>', r"\1", page)
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())

    return written


@pytest.fixture
def workspace(finished_workspace, tmp_path):
    return Workspace(shutil.copytree(finished_workspace.root, tmp_path / "copy"))


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    """An empty one, for support.withholding to fill."""
    with draft(Workspace(tmp_path_factory.mktemp("withholding"))) as copy:
        yield copy
