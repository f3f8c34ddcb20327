"""Whole runs, whose published files are all that a reader has. No subtraction may tell of a small group."""

import shutil
import tarfile

import pytest

from smel_core.config import load_settings
from smel_core.reports.public import export_public
from smel_core.reports.publish import render_again
from smel_core.store.reading import read
from smel_core.workspace import Workspace
from smel_flows.commands.run import run
from support.briefs import says, text_of
from support.docs import ROOT
from support.mail import attachment, use_server
from support.published import Published
from support.states import write_uneven_state
from support.subtracting import recovered

pytestmark = pytest.mark.usefixtures("prefect")
RELEASES = ROOT / "tests" / "promises"


def published(workspace):
    export = export_public(workspace, load_settings(workspace), workspace.root / "public", ".parquet")
    return Published.read(max(workspace.reports.glob("2*")), export.folder)


def copy_of(workspace, folder, least=10):
    copy = Workspace(shutil.copytree(workspace.root, folder))
    with copy.settings_file.open("a") as settings:
        settings.write(f"\n[reports]\nmin_group_size = {least}\n")
    return copy


@pytest.fixture(scope="module")
def lone(tmp_path_factory):
    """One employer has one teacher, and no other is small."""
    workspace = write_uneven_state(tmp_path_factory.mktemp("lone"), 1, [1])
    run(workspace.root, quick=True)
    return workspace


@pytest.fixture(scope="module")
def several(tmp_path_factory):
    workspace = write_uneven_state(tmp_path_factory.mktemp("several"), 2, [1, 2, 4, 7, 9, 10, 11])
    run(workspace.root, quick=True)
    return workspace


@pytest.mark.parametrize("state", ["lone", "several"])
def test_nothing_is_recovered_from_a_seeded_state_and_its_districts_keep_their_figures(state, request):
    workspace = request.getfixturevalue(state)
    files = published(workspace)
    assert recovered(files, workspace) == {}
    with read(workspace) as warehouse:
        scores = warehouse.table("district_scores").set_index("district_id")
    assert scores["staff_retention_3y"].notna().all() and scores["teachers"].min() == 1
    for file in ("csv", "export"):
        given = files.files[file]["district_scores"].set_index("district_id")["staff_retention_3y"].dropna()
        assert given.to_dict() == pytest.approx(
            scores.query("teachers >= 10")["staff_retention_3y"].to_dict()
        )


@pytest.mark.parametrize("least", [25, 300, 1000])
def test_nothing_is_recovered_when_the_reports_are_written_again_under_a_higher_minimum(
    several, tmp_path, least
):
    workspace = copy_of(several, tmp_path / "copy", least)
    assert recovered(published(workspace), workspace, least) != {}  # the run's own reports
    render_again(workspace, load_settings(workspace))
    assert recovered(published(workspace), workspace, least) == {}


def test_nothing_is_recovered_from_all_of_illinois(all_illinois):
    run(all_illinois, quick=True, no_briefs=True)
    files = published(Workspace(all_illinois))
    assert files.files["csv"]["district_scores"]["is_withheld"].sum() == 112
    assert recovered(files, Workspace(all_illinois)) == {}


def test_the_same_reader_recovers_small_groups_from_what_a8970bc_published(tmp_path, smel):
    """The archive has the inbox of `several`, and that release's spreadsheets, explorer and one brief."""
    with tarfile.open(RELEASES / "a8970bc" / "published.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    workspace = Workspace(tmp_path)
    assert smel("ingest", workspace).status == 0
    assert set(recovered(Published.read(workspace.reports / "2025"), workspace)) >= {
        *(
            "reads_a_figure",
            "reads_a_brief",
            "reads_a_pooled_rate",
            "takes_years_or_stages_from_a_pooled_rate",
        ),
        *("takes_schools_from_a_district", "takes_subjects_from_a_district"),
    }


def test_a_small_employers_brief_is_one_page_that_says_why_and_gives_the_states_figures(lone):
    with read(lone) as warehouse:
        (brief,) = warehouse.rows("FROM briefs WHERE district_id = '9000'")
        (state,) = warehouse.rows("FROM shown.state_scores")
    text = text_of(lone.reports / brief["path"])
    assert brief["pages"] == 1 and says(text, "fewer than 10 teachers, so its own figures are withheld")
    assert says(text, f"{state['staff_retention_3y']:.0%} will stay three years") and says(text, "Plan cover")
    for words in (text, text_of(lone.reports / "2025" / "state.pdf")):
        assert says(words, "leave out one employer of under 10") and says(words, "599 teachers")


@pytest.mark.parametrize("release", ["e30ee8c", "a8970bc"])
def test_a_releases_templates_still_write_and_mail_every_brief_and_give_nothing_away(
    several, tmp_path, post, smel, release
):
    workspace = copy_of(several, tmp_path / "copy")
    with tarfile.open(RELEASES / release / "templates.tar.xz") as archive:
        archive.extractall(workspace.templates, filter="data")
    render_again(workspace, load_settings(workspace))
    assert recovered(published(workspace), workspace) == {}
    use_server(workspace, post, send_drafts=True)
    assert smel("send", workspace, "--yes").status == 0
    (small,), (large,) = (post.to(f"district{name}@example.org") for name in ("9000", "9006"))
    for kind in ("plain", "html"):
        assert (
            "%" not in small.get_body((kind,)).get_content() and "%" in large.get_body((kind,)).get_content()
        )
    assert attachment(small) == (workspace.reports / "2025" / "districts" / "9000.pdf").read_bytes()
