"""The store under Windows's rules. test_publishing.py cuts publishing short under them."""

import shutil

import pytest

from smel_core import access, durable
from smel_core.config import load_settings
from smel_core.errors import SmelError
from smel_core.store import draft as drafts
from smel_core.store import key
from smel_core.store.draft import draft, trial
from smel_core.store.publishing import FileInUseError, is_interrupted
from smel_core.store.reading import read
from smel_core.workspace import Workspace
from smel_flows.commands import doctor_checks
from support.mail import add_run, pdf
from support.windows import ME, USERS_READ, Windows


@pytest.fixture
def workspace(three_districts, tmp_path):
    return Workspace(shutil.copytree(three_districts.root, tmp_path / "copy"))


@pytest.fixture
def windows(workspace, monkeypatch, request):
    return Windows(monkeypatch, request, is_administrator=True)


def version_shown(workspace):
    """Of the reports, once they are found to be the ones that the warehouse knows."""
    assert not is_interrupted(workspace)
    doctor_checks.warehouse(workspace, load_settings(workspace))
    return {pdf(None, version): version for version in (1, 2)}[
        (workspace.reports / "2025/state.pdf").read_bytes()
    ]


@pytest.mark.parametrize("name", ["reports/2025/districts/0002.pdf", "warehouse.duckdb"])
def test_open_file_is_named_leaves_the_last_run_whole_and_blocks_nothing_once_closed(
    workspace, windows, name
):
    windows.held.add(workspace.root / name)
    with pytest.raises(FileInUseError, match=rf"(?s){name}: .*Nothing was published"):
        add_run(workspace, version=2)
    assert version_shown(workspace) == 1
    with draft(workspace):  # the lock can be had, and nothing is left to finish
        pass
    windows.held.clear()
    add_run(workspace, version=2)
    assert version_shown(workspace) == 2


def test_file_that_is_held_for_a_moment_is_waited_for(workspace, windows, monkeypatch):
    windows.held.add(workspace.reports / "2025/state.pdf")
    monkeypatch.setattr(durable.time, "sleep", lambda seconds: windows.held.clear())
    add_run(workspace, version=2)
    assert version_shown(workspace) == 2


@pytest.mark.parametrize("most_free", [1, -1], ids=["as it is", "compacted"])
def test_published_files_have_the_access_of_the_folder_that_they_go_to(
    workspace, windows, monkeypatch, most_free
):
    monkeypatch.setattr(drafts, "_MOST_FREE", most_free)
    monkeypatch.setattr(drafts, "_MOST_FREE_BYTES", -1)
    windows.write(workspace.reports, everyone := "D:(A;OICI;FR;;;WD)")
    add_run(workspace, version=2)
    assert windows.read(workspace.warehouse).endswith(USERS_READ)
    assert windows.read(workspace.reports / "2025/districts/0001.pdf").endswith(everyone)
    with draft(workspace) as copy:
        assert access.is_private(copy.scratch)


def test_key_is_made_private_and_doctor_sees_when_it_is_not(workspace, windows):
    def ensure():
        with draft(workspace) as copy:
            key.ensure(copy, workspace)
            copy.publish()

    path, settings = key.key_file(workspace), load_settings(workspace)
    ensure()
    assert windows.read(path) == f"O:{ME}D:P(A;;FA;;;BA)(A;;FA;;;{ME})(A;;FA;;;SY)"
    windows.write(path, USERS_READ)  # as after a restore
    with pytest.raises(SmelError, match="icacls"):
        doctor_checks.key(workspace, settings)
    ensure()
    assert "is private" in doctor_checks.key(workspace, settings)


@pytest.mark.parametrize(
    ("entries", "is_private"),
    [
        (f"D:PAI(A;;FA;;;{ME})(A;;FA;;;SY)", True),
        (f"D:(D;;FA;;;BG)(A;;0x100080;;;WD)(A;;FA;;;{ME})", True),
        ("D:AI(A;ID;0x1301bf;;;AU)", False),
        ("D:(A;;FR;;;S-1-5-21-1-2-3-513)", False),
        ("D:(A;;GXGR;;;BU)", False),
        ("D:NO_ACCESS_CONTROL", False),
        ("", False),
    ],
)
def test_an_access_list_is_private_only_if_no_one_else_may_read(workspace, windows, entries, is_private):
    windows.write(workspace.settings_file, entries)
    assert access.is_private(workspace.settings_file) == is_private


def test_client_that_has_the_warehouse_open_for_writing_is_named_as_the_cause(workspace, windows):
    windows.locked.add(workspace.warehouse)
    for opening in (draft, trial):
        with pytest.raises(FileInUseError, match="read-only"), opening(workspace):
            pass


def test_publication_that_the_first_release_left_half_done_is_finished(workspace, windows):
    """It replaced the warehouse first, and an open PDF then stopped it."""
    old = (workspace.reports / "2025").rename(workspace.root / "kept")
    add_run(workspace, version=2)
    journal = workspace.private / "publishing"
    (journal / "new/reports").mkdir(parents=True)
    (journal / "entries").write_text("warehouse.duckdb\nreports/2025")
    (journal / "shown").write_text("new")
    (workspace.reports / "2025").rename(journal / "new/reports/2025")
    old.rename(workspace.reports / "2025")
    windows.held.add(workspace.reports / "2025/state.pdf")
    with pytest.raises(FileInUseError, match=r"state\.pdf"), read(workspace):
        pass
    windows.held.clear()
    with read(workspace):
        assert version_shown(workspace) == 2
