"""The files in a workspace's inbox."""

import hashlib
import stat
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath

from smel_core.config.inputs import KINDS, Kind
from smel_core.errors import InputError
from smel_core.workspace import Workspace

from . import limits
from .formats.answers import Answer
from .parsing.years import year_in_names
from .problems import Problem

_SYSTEM_FILES = {"thumbs.db", "desktop.ini", "icon\r", "__macosx"}
_WORKING_COPIES = (".lock", ".lck", ".tmp", ".swp", ".bak", "~", ":zone.identifier")
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload")
_STATISTICAL = (".sas7bdat", ".xpt", ".dta", ".sav", ".zsav")
_TABLES = (".csv", ".txt", ".tsv", ".xlsx", ".xls", ".parquet", *_STATISTICAL)
_DOCUMENTS = (
    ".pdf",
    ".doc",
    ".docx",
    ".md",
    ".rtf",
    ".png",
    ".jpg",
    ".jpeg",
    ".msg",
    ".eml",
    ".sas",
    ".sps",
    ".do",
    ".sas7bcat",
)


@dataclass(frozen=True)
class Extract:
    kind: Kind
    path: Path
    name: str  # relative to the inbox, with forward slashes
    sha256: str
    answer: Answer | None = None  # a database's rows, in the place of a file at `path`

    @property
    def size(self) -> int:
        return self.answer.size if self.answer else self.path.stat().st_size

    @property
    def year_in_name(self) -> int | None:
        return year_in_names(self.name.split("/")[::-1])


def find_extracts(workspace: Workspace) -> list[Extract]:
    """Every extract, by kind and then by name."""
    files = _files(workspace)
    names = [name for _, _, name in files]
    return [
        Extract(kind, path, name, _sha256(path, name))
        for kind, path, name in files
        if kind is not None and not is_document(path.name) and not is_copy(name, names)
    ]


def stray_files(workspace: Workspace) -> list[Problem]:
    """The files that will not be read, though someone may think so."""
    problems, files = [], _files(workspace)
    for kind, path, name in files:
        if is_document(path.name):
            problems.append(
                Problem("info", "file_not_read", f"{name} is a document, not a table.", file=name)
            )
        elif is_copy(name, (other for _, _, other in files)):
            message = f"{name} was not read: another file there has that name in another format."
            problems.append(Problem("info", "file_not_read", message, file=name))
        elif kind is None:
            message = f"{name} was not read. Move it into one of the folders {', '.join(KINDS)}."
            problems.append(Problem("warning", "file_not_read", message, file=name))
    return problems


def is_hidden(path: PurePath) -> bool:
    """Whether a path is hidden, or something that an editor or the system left beside the real files."""
    return path.name.lower().endswith(_WORKING_COPIES) or any(
        part.startswith((".", "~$")) or part.lower() in _SYSTEM_FILES for part in path.parts if part != ".."
    )


def is_document(name: str) -> bool:
    return name.lower().endswith(_DOCUMENTS) or name.lower() in ("readme", "readme.txt", "notes.txt")


def is_copy(name: str, names: Iterable[str]) -> bool:
    """Whether it is a statistics package's copy of a file beside it, such as NCES packs with its CSV."""
    stem, dot, ending = name.lower().rpartition(".")
    if dot + ending not in _STATISTICAL:
        return False
    preferred = {stem + other for other in _TABLES[: _TABLES.index(dot + ending)]}
    return any(other.lower() in preferred for other in names)


def _files(workspace: Workspace) -> list[tuple[Kind | None, Path, str]]:
    found = []
    for path in _walk(workspace.inbox, ()) if workspace.inbox.is_dir() else ():
        relative = path.relative_to(workspace.inbox)
        kind = next((kind for kind in KINDS if kind == relative.parts[0].lower()), None)
        # A name in a legacy code page holds bytes that are not text, and the warehouse stores text.
        name = relative.as_posix().encode("utf-8", "surrogateescape").decode("utf-8", "replace")
        if kind is not None and name.lower().endswith(_UNFINISHED):
            raise InputError(f"{name}: this download has not finished.\nWait for it, or delete the file.")
        found.append((kind, path, name))
    return sorted(found, key=lambda file: ([*KINDS, None].index(file[0]), file[2]))


def _walk(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    if folder.resolve() in above:
        return
    for path in folder.iterdir():
        if is_hidden(PurePath(path.name)):
            continue
        if path.is_dir():
            yield from _walk(path, (*above, folder.resolve()))
        else:
            yield path


def _sha256(path: Path, name: str) -> str:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{name}: this is not an ordinary file.\nTake it out of the inbox.")
        limits.check_file_size(name, status.st_size)
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (PermissionError, FileNotFoundError) as error:
        raise InputError(
            f"{name}: it cannot be read ({error.strerror}).\n"
            "Close it in any other program, and check its permissions or the link to it."
        ) from None
