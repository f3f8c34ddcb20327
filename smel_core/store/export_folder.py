"""Replaces an export whole, and deletes only the files that its manifest proves to be smel's own.

    FOLDER/views/          the export, with its manifest
    FOLDER/.smel-export/   the lock; `writing`, which becomes `spare` when whole; and `earlier`

FOLDER itself is never replaced, so it keeps its access rights, and can be a share or a mounted volume.
"""

import contextlib
import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from smel_core.durable import flush, replace
from smel_core.errors import InputError, SmelError

from . import publishing

VIEWS = "views"
MANIFEST = "smel-export.json"
_WORK = ".smel-export"
_AS_IT_WAS = "The earlier export is as it was."


@contextlib.contextmanager
def replacing(folder: Path, about: Mapping[str, object]) -> Iterator[Path]:
    """An empty folder that becomes `folder`/views only if the block succeeds. `about` joins its manifest."""
    live, work = folder / VIEWS, folder / _WORK
    work.mkdir(parents=True, exist_ok=True)
    with _lock(work):
        _tidy(work, live)
        try:
            (staged := work / "writing").mkdir()
            if live.is_dir():
                with contextlib.suppress(OSError):  # some network shares let no one change who has access
                    shutil.copymode(live, staged)
            yield staged
            _seal(staged, about)
            _check_replaceable(live, staged)
            _switch(staged, work, live)
        finally:
            _tidy(work, live)


def about(folder: Path) -> dict[str, object]:
    """The manifest of the export in `folder`. Empty if there is none that can be read."""
    try:
        return _read_manifest(folder / VIEWS)
    except (OSError, TypeError, ValueError):
        return {}


def is_exported(file: Path) -> bool:
    """Whether it is just as an export wrote it, or was left by one that was cut short."""
    with contextlib.suppress(OSError):
        if file.name in (written := _manifest(file.parent)):
            return _is_as_written(file, written)
    return file.parts[-3:-1] == (_WORK, "writing")


def _lock(work: Path) -> contextlib.AbstractContextManager[object]:
    try:
        return FileLock(work / "lock").acquire(timeout=0)
    except Timeout:
        raise SmelError(
            f"{work.parent}: another export is being written here.\nWait for it, or name another folder."
        ) from None


def _seal(staged: Path, about: Mapping[str, object]) -> None:
    files = {file.name: _sha256(file) for file in sorted(staged.iterdir())}
    (staged / MANIFEST).write_text(json.dumps({**about, "files": files}, indent=2) + "\n", encoding="utf-8")
    for path in [*staged.iterdir(), staged]:
        flush(path)


def _check_replaceable(live: Path, staged: Path) -> None:
    if not os.path.lexists(live):
        return
    if live.is_symlink() or not live.is_dir() or (any(live.iterdir()) and not _manifest(live)):
        raise InputError(
            f"{live}: is not an export of smel's, or has lost its {MANIFEST}.\n"
            "Nothing was changed. Move it away, or name another folder with --output."
        )
    written = _manifest(live)
    # Windows and macOS take names that differ only in case for one file.
    wanted = {name.lower() for name in [*written, *(file.name for file in staged.iterdir())]}
    for file in sorted(live.iterdir()):
        if file.name != MANIFEST and file.name.lower() in wanted and not _is_as_written(file, written):
            cause = "has been changed since smel wrote it" if file.name in written else "is not smel's file"
            raise InputError(
                f"{file}: {cause}, and a new export would replace it.\n"
                f"{_AS_IT_WAS} Move that file out of {VIEWS}/ or delete it, and export again."
            )


def _switch(staged: Path, work: Path, live: Path) -> None:
    with publishing.naming_what_is_open(live, _AS_IT_WAS):
        # What is in `writing` is deleted unseen, so the earlier export must never take that name.
        replace(staged, work / "spare")
        if not publishing.exchange(work / "spare", live):
            if live.exists():
                replace(live, work / "earlier")
            replace(work / "spare", live)
    flush(live.parent)


def _tidy(work: Path, live: Path) -> None:
    """Clears up after an export that ended anywhere. It can be cut short and run again."""
    if (work / "earlier").exists() and not live.exists():
        replace(work / "earlier", live)
    if (work / "writing").exists():
        shutil.rmtree(work / "writing")
    for spent in (work / "spare", work / "earlier"):
        if spent.exists():
            _clear(spent, live)


def _clear(spent: Path, live: Path) -> None:
    """Deletes smel's files, and hands any others on to the export that has taken their folder's place."""
    written = _manifest(spent)
    for file in sorted(spent.iterdir(), key=lambda file: file.name == MANIFEST):
        if file.name == MANIFEST or _is_as_written(file, written):
            file.unlink()
        elif live.is_dir() and not os.path.lexists(live / file.name):
            replace(file, live / file.name)
        else:
            raise InputError(
                f"{file}: is not smel's file, and cannot be put back in {live}.\n"
                "Move it elsewhere or delete it, and export again."
            )
    spent.rmdir()


def _read_manifest(export: Path) -> dict[str, Any]:
    return dict(json.loads((export / MANIFEST).read_bytes()))


def _manifest(export: Path) -> dict[str, str]:
    """The SHA-256 of each file that smel wrote there. Empty if that cannot be told."""
    try:
        return dict(_read_manifest(export)["files"])
    except (FileNotFoundError, KeyError, TypeError, ValueError):
        return {}


def _is_as_written(file: Path, written: Mapping[str, str]) -> bool:
    return file.name in written and file.is_file() and _sha256(file) == written[file.name]


def _sha256(file: Path) -> str:
    with file.open("rb") as contents:
        return hashlib.file_digest(contents, "sha256").hexdigest()
