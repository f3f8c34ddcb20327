"""Writes that a crash or a power cut cannot leave half done."""

import contextlib
import os
from pathlib import Path


def write_whole(path: Path, text: str) -> None:
    """A stop part-way leaves the old file or none, never half of one."""
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(text, encoding="utf-8", newline="")
    flush(partial)
    partial.replace(path)


def flush(path: Path) -> None:
    """Waits for the disk, so that a power cut cannot leave a new name on missing contents."""
    if path.is_file():
        with path.open("rb+") as file:
            os.fsync(file.fileno())
        return
    with contextlib.suppress(OSError):  # Windows and some network shares cannot flush a folder
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
