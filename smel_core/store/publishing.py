"""Replaces the warehouse and its year's reports in one step.

A file system renames one thing at a time, so for the moment of publishing each of them is a link:

    warehouse.duckdb -> .smel/publishing/shown/warehouse.duckdb
    reports/2024     -> .smel/publishing/shown/reports/2024          shown -> old, and then new

Turning `shown` from old to new changes them all at once. The links then give way to the files that they
point to. A writer killed anywhere leaves links that agree, and `recover` takes the same last step.

Where there are no links, the journal alone decides: the entries are renamed in turn, and `recover` finishes.
"""

import ctypes
import os
import shutil
import sys
from pathlib import Path

from smel_core.durable import flush, write_whole
from smel_core.workspace import Workspace

DRAFT_PREFIX = "draft-"


def publish(workspace: Workspace, staged: Path) -> None:
    """Moves what `staged` holds, laid out like a workspace, into the workspace."""
    reports = staged / workspace.reports.name
    entries = [workspace.warehouse.name, *(f"{reports.name}/{p.name}" for p in sorted(reports.iterdir()))]
    for path in [*staged.rglob("*"), staged]:
        flush(path)
    # A log left by an analyst's read-write connection belongs to the old file, and would spoil the new one.
    workspace.warehouse.with_suffix(".duckdb.wal").unlink(missing_ok=True)
    if len(entries) == 1:
        (staged / entries[0]).replace(workspace.warehouse)
        flush(workspace.root)
        return

    journal = _journal(workspace)
    workspace.reports.mkdir(exist_ok=True)
    try:
        (journal / "old" / reports.name).mkdir(parents=True)
        staged.rename(journal / "new")
        write_whole(journal / "entries", "\n".join(entries))
        if _link(journal / "shown", "old"):
            (journal / "next").symlink_to("new", target_is_directory=True)
            for entry in entries:
                _stand_in(journal, entry, workspace.root / entry)
            (journal / "next").replace(journal / "shown")
        else:
            write_whole(journal / "shown", "new")
        flush(journal)
    finally:
        _settle(workspace)


def is_interrupted(workspace: Workspace) -> bool:
    return _journal(workspace).exists()


def recover(workspace: Workspace) -> None:
    """Finishes or undoes a publication that was cut short, and removes dead drafts. Needs the lock."""
    _settle(workspace)
    for folder in workspace.private.glob(f"{DRAFT_PREFIX}*"):
        shutil.rmtree(folder, ignore_errors=True)


def _journal(workspace: Workspace) -> Path:
    return workspace.private / "publishing"


def _stand_in(journal: Path, entry: str, live: Path) -> None:
    """Puts a link in the place of `live`, which moves to old/ and so still shows through it."""
    kept = journal / "old" / entry
    target = os.path.relpath(journal.resolve() / "shown" / entry, live.parent.resolve())
    kept.symlink_to(target, target_is_directory=(journal / "new" / entry).is_dir())
    if not os.path.lexists(live):
        kept.rename(live)
    elif not _exchange(kept, live):
        link = kept.rename(journal / "link")
        live.rename(kept)
        link.rename(live)


def _settle(workspace: Workspace) -> None:
    """Puts the side that `shown` names in place for good. It can be cut short and run again."""
    journal = _journal(workspace)
    if not journal.exists():
        return
    shown = journal / "shown"
    if shown.is_symlink() or shown.is_file():
        side = journal / (shown.readlink() if shown.is_symlink() else shown.read_text(encoding="utf-8"))
        for entry in (journal / "entries").read_text(encoding="utf-8").splitlines():
            _put(side / entry, workspace.root / entry, journal / "old" / entry)
        flush(workspace.reports)
        flush(workspace.root)
        shown.unlink()
    shutil.rmtree(journal)


def _put(source: Path, live: Path, aside: Path) -> None:
    if not os.path.lexists(source) or _is_stand_in(source):
        # It is in place already, or it is the old side of something that is new.
        if _is_stand_in(live):
            live.unlink()
    elif not source.is_dir() or not os.path.lexists(live):
        source.replace(live)
    elif not _is_stand_in(live):
        live.rename(aside)
        source.rename(live)
    elif not _exchange(source, live):
        live.unlink()
        source.rename(live)


def _is_stand_in(path: Path) -> bool:
    return path.is_symlink() and "publishing/shown/" in path.readlink().as_posix()


def _link(path: Path, target: str) -> bool:
    """False where the file system, or the user's rights on Windows, allow no links."""
    try:
        path.symlink_to(target, target_is_directory=True)
    except OSError:
        return False
    return True


def _exchange(a: Path, b: Path) -> bool:
    """Swaps two names in one step, as only Linux's renameat2 can for a folder. False if it did not."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    at_fdcwd, rename_exchange = -100, 2
    return rename is not None and not rename(at_fdcwd, bytes(a), at_fdcwd, bytes(b), rename_exchange)
