"""Temporary copies of extracts. They hold raw ids, so they are private and short-lived."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

_OPEN_FILES = Path("/proc/self/fd")


@dataclass(frozen=True)
class Copy:
    file: IO[bytes]
    path: str  # by which DuckDB can open it


@contextmanager
def private_copy(folder: Path) -> Iterator[Copy]:
    """An empty file that only its owner can read.

    On Linux it has no name, so it vanishes with the process even if that is killed.
    """
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if _OPEN_FILES.is_dir():
        with tempfile.TemporaryFile(dir=folder) as file:
            yield Copy(file, str(_OPEN_FILES / str(file.fileno())))
        return
    descriptor, name = tempfile.mkstemp(dir=folder, prefix="extract-")
    try:
        with os.fdopen(descriptor, "w+b") as named:
            yield Copy(named, name)
    finally:
        Path(name).unlink()
