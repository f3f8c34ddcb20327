"""Replaces the warehouse and its year's reports in one step.

A file system renames one thing at a time, so for the moment of publishing each of them is a link:

    warehouse.duckdb -> .smel/publishing/shown/warehouse.duckdb
    reports/2024     -> .smel/publishing/shown/reports/2024          shown -> old, and then new

Turning `shown` from old to new changes them all at once. The links then give way to the files that they
point to. A writer killed anywhere leaves links that agree, and `recover` takes the same last step.

Windows cannot turn a link, and moves nothing that is open. Without links, then, the old reports step aside,
the warehouse is replaced, and the new reports step in. `recover` follows the warehouse, forward or back. The
year's folder is missing for an instant, but is never another run's, and an open file stops it all in time.
"""

import contextlib
import ctypes
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from smel_core.durable import flush, is_in_use, replace, write_whole
from smel_core.errors import SmelError
from smel_core.workspace import Workspace

DRAFT_PREFIX = "draft-"
_AS_IT_WAS = "Nothing was published: the warehouse and the reports are as they were."


class FileInUseError(SmelError):
    """Another program has a file open, on a system where it cannot then be replaced."""


def publish(workspace: Workspace, staged: Path) -> None:
    """Moves what `staged` holds, laid out like a workspace, into the workspace."""
    reports = staged / workspace.reports.name
    entries = [workspace.warehouse.name, *(f"{reports.name}/{p.name}" for p in sorted(reports.iterdir()))]
    for path in [*staged.rglob("*"), staged]:
        flush(path)
    with naming_what_is_open(workspace.warehouse, _AS_IT_WAS):
        # A log left by an analyst's read-write connection belongs to the old file, and would spoil the new.
        workspace.warehouse.with_suffix(".duckdb.wal").unlink(missing_ok=True)
        if len(entries) == 1:
            replace(staged / entries[0], workspace.warehouse)
            flush(workspace.root)
            return

    journal = _journal(workspace)
    workspace.reports.mkdir(exist_ok=True)
    _settle(workspace)
    try:
        (journal / "old" / reports.name).mkdir(parents=True)
        replace(staged, journal / "new")
        write_whole(journal / "entries", "\n".join(entries))
        switch = _switch_by_links if _can_turn_links(journal) else _switch_by_renames
        switch(workspace, journal, entries)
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


def _can_turn_links(journal: Path) -> bool:
    """Tried rather than assumed: a network share may have no links, and only some users on Windows do."""
    if sys.platform == "win32":
        return False
    try:
        for name in ("tried", "next"):
            (journal / name).symlink_to("old", target_is_directory=True)
        (journal / "next").replace(journal / "tried")
    except OSError:
        return False
    return True


def _switch_by_links(workspace: Workspace, journal: Path, entries: list[str]) -> None:
    (journal / "shown").symlink_to("old", target_is_directory=True)
    (journal / "next").symlink_to("new", target_is_directory=True)
    for entry in entries:
        with naming_what_is_open(workspace.root / entry, _AS_IT_WAS):
            _stand_in(journal, entry, workspace.root / entry)
    (journal / "next").replace(journal / "shown")


def _switch_by_renames(workspace: Workspace, journal: Path, entries: list[str]) -> None:
    write_whole(journal / "shown", "the side of the warehouse")
    flush(journal)
    for entry in entries[1:]:
        if os.path.lexists(live := workspace.root / entry):
            with naming_what_is_open(live, _AS_IT_WAS):
                replace(live, journal / "old" / entry)
    flush(workspace.reports)
    with naming_what_is_open(workspace.warehouse, _AS_IT_WAS):
        replace(journal / "new" / entries[0], workspace.warehouse)
    flush(workspace.root)


@contextlib.contextmanager
def naming_what_is_open(path: Path, outcome: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if not is_in_use(error):
            raise
        held = next(filter(_is_held, sorted(path.rglob("*.*")) if path.is_dir() else ()), path)
        raise FileInUseError(
            f"{held}: cannot be replaced. It is open in another program, or this user may not change it.\n"
            f"{outcome} Close it, on whichever machine has it open, and give the command again."
        ) from None


def _is_held(file: Path) -> bool:
    """Windows will not rename an open file even to its own name."""
    try:
        file.replace(file)
    except OSError:
        return True
    return False


def _stand_in(journal: Path, entry: str, live: Path) -> None:
    """Puts a link in the place of `live`, which moves to old/ and so still shows through it."""
    kept = journal / "old" / entry
    target = os.path.relpath(journal.resolve() / "shown" / entry, live.parent.resolve())
    kept.symlink_to(target, target_is_directory=(journal / "new" / entry).is_dir())
    if not os.path.lexists(live):
        kept.rename(live)
    elif not exchange(kept, live):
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
        is_staged = (journal / "new" / workspace.warehouse.name).exists()
        side = journal / (shown.readlink() if shown.is_symlink() else "old" if is_staged else "new")
        for number, entry in enumerate((journal / "entries").read_text(encoding="utf-8").splitlines()):
            with naming_what_is_open(workspace.root / entry, "A publication is still to be finished."):
                _put(side / entry, workspace.root / entry, journal / f"aside-{number}")
        flush(workspace.reports)
        flush(workspace.root)
        shown.unlink()
    # Under a draft's name, a file that cannot be deleted yet is in no later publication's way.
    spent = journal.with_name(f"{DRAFT_PREFIX}{secrets.token_hex(4)}")
    with contextlib.suppress(OSError):
        journal = journal.rename(spent)
    shutil.rmtree(journal, ignore_errors=True)


def _put(source: Path, live: Path, aside: Path) -> None:
    if not os.path.lexists(source) or _is_stand_in(source):
        # It is in place already, or it is the old side of something that is new.
        if _is_stand_in(live):
            live.unlink()
    elif not source.is_dir() or not os.path.lexists(live):
        replace(source, live)
    elif not _is_stand_in(live):
        replace(live, aside)
        replace(source, live)
    elif not exchange(source, live):
        live.unlink()
        source.rename(live)


def _is_stand_in(path: Path) -> bool:
    return path.is_symlink() and "publishing/shown/" in path.readlink().as_posix()


def exchange(a: Path, b: Path) -> bool:
    """Swaps two names in one step, as only Linux's renameat2 can for a folder. False if it did not."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    at_fdcwd, rename_exchange = -100, 2
    return rename is not None and not rename(at_fdcwd, bytes(a), at_fdcwd, bytes(b), rename_exchange)
