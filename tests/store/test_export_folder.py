import itertools
import shutil
import sys

import pytest

from smel_core.errors import InputError, SmelError
from smel_core.store import export_folder, publishing
from smel_core.store.export_folder import MANIFEST, replacing
from support.windows import Windows

OLD = {"scores.csv": "old", "teachers.csv": "personal"}
NEW = {"scores.csv": "new", "schools.csv": "new"}
MINE = {"board.pbix": "mine"}


def put(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text)


def write(folder, files):
    with replacing(folder, {}) as staged:
        put(staged, files)


def contents(folder):
    """Every file at any depth, so that one left in a hidden folder shows."""
    files = [file for file in folder.rglob("*") if file.is_file() and file.name not in (MANIFEST, "lock")]
    assert len(files) == len({file.name for file in files})
    return {file.name: file.read_text() for file in files}


@pytest.fixture(params=["exchange", "renames"])
def folder(request, tmp_path, monkeypatch):
    if request.param == "renames":
        monkeypatch.setattr(publishing, "exchange", lambda a, b: False)
    write(tmp_path / "export", OLD)
    return tmp_path / "export"


def test_a_new_export_leaves_nothing_of_the_old_and_keeps_the_users_files_and_rights(folder):
    (folder / "views" / "notes").mkdir()
    put(folder / "views", MINE | {"notes/todo.txt": "mine"})
    put(folder, {"beside.txt": "mine"})
    (folder / "views").chmod(0o750)
    write(folder, NEW)
    assert contents(folder / "views") == NEW | MINE | {"todo.txt": "mine"}
    assert contents(folder) == contents(folder / "views") | {"beside.txt": "mine"}
    assert (folder / "views").stat().st_mode & 0o777 == 0o750


def test_a_failure_part_way_changes_nothing(folder):
    with pytest.raises(OSError, match="full"), replacing(folder, {}) as staged:
        put(staged, NEW)
        raise OSError("full")
    assert contents(folder) == OLD


@pytest.mark.parametrize(
    ("name", "cause"),
    [("teachers.csv", "has been changed"), ("schools.csv", "not smel's file"), (MANIFEST, "not an export")],
)
def test_a_file_that_smel_did_not_write_is_never_replaced(folder, name, cause):
    put(folder / "views", {name: "mine"})
    before = contents(folder)
    with pytest.raises(InputError, match=cause):
        write(folder, NEW)
    assert contents(folder) == before and (folder / "views" / name).read_text() == "mine"


def test_someone_elses_folder_called_views_is_left_alone(tmp_path):
    (tmp_path / "views").mkdir()
    put(tmp_path / "views", MINE)
    with pytest.raises(InputError, match="not an export"):
        write(tmp_path, NEW)
    assert contents(tmp_path) == MINE


def test_a_second_export_to_the_folder_is_refused_and_the_first_finishes(folder):
    with replacing(folder, {}) as staged:
        put(staged, NEW)
        with pytest.raises(SmelError, match="another export"):
            write(folder, OLD)
    assert contents(folder) == NEW


def test_a_kill_at_any_line_leaves_one_whole_export_and_the_next_clears_up(folder, tmp_path):
    put(folder / "views", MINE)
    copies = (tmp_path / f"killed-{n}" for n in itertools.count())
    states = {}

    def copy_what_a_kill_would_leave(frame, event, _):
        if frame.f_code.co_filename != export_folder.__file__:
            return None
        state = frozenset((path, path.stat().st_ino) for path in folder.rglob("*"))
        if state not in states:
            states[state] = shutil.copytree(folder, next(copies))
        return copy_what_a_kill_would_leave

    tracer = sys.gettrace()
    sys.settrace(copy_what_a_kill_would_leave)
    try:
        write(folder, NEW)
    finally:
        sys.settrace(tracer)

    assert len(states) > 8
    for killed in states.values():
        if not (killed / ".smel-export" / "earlier").exists() or (killed / "views").exists():
            assert contents(killed / "views") in (OLD | MINE, NEW, NEW | MINE)
        write(killed, {"scores.csv": "next"})
        assert contents(killed) == contents(killed / "views") == {"scores.csv": "next"} | MINE


def test_on_windows_an_open_file_is_named_and_nothing_changes(tmp_path, monkeypatch, request):
    windows = Windows(monkeypatch, request, is_administrator=False)
    monkeypatch.setattr(publishing, "exchange", lambda a, b: False)
    write(tmp_path, OLD)
    windows.held.add(tmp_path / "views" / "scores.csv")
    with pytest.raises(publishing.FileInUseError, match=r"scores\.csv"):
        write(tmp_path, NEW)
    assert contents(tmp_path) == OLD
    windows.held.clear()
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW
