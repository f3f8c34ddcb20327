"""Open a file into its sheets, by what it holds and not by what it is called."""

import gzip
import zipfile
import zlib
from collections.abc import Generator, Iterator
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import IO

from smel_core.errors import InputError

from .. import limits
from ..inbox import Extract, is_copy, is_document, is_hidden
from ..sheet import Reading, Sheet
from .answers import AnswerSheet
from .decoding import transcode
from .delimited import DelimitedSheet
from .fixed_width import as_fixed_width
from .old_workbook import OLE, old_workbook_sheets
from .parquet import ParquetSheet
from .scratch import private_copy
from .statistical import StatisticalSheet, package_of
from .workbook import is_workbook, workbook_sheets

_CHUNK_BYTES = 1 << 18
_MAX_NESTING = 3
_GZIP, _ZIP, _PARQUET = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06"), b"PAR1\x15"
_NOT_READ = {
    b"%PDF": "a PDF",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"<?xml": "XML",
    b"<html": "a web page",
    b"<!DOCTYPE": "a web page",
}
_SAVE_AS = "Save it as CSV, xlsx or Parquet, with no password."


def extract_sheets(reading: Reading, extract: Extract) -> Generator[Sheet]:
    if extract.answer:
        yield AnswerSheet(reading, extract.name, _names(extract.name), extract.answer)
    else:
        yield from sheets(reading, extract.path)


def sheets(reading: Reading, path: Path) -> Generator[Sheet]:
    """Each sheet in turn. A sheet can be read only until the next is asked for."""
    limits.check_file_size(reading.file, reading.size)
    with path.open("rb") as file:
        chunks = iter(lambda: file.read(_CHUNK_BYTES), b"")
        yield from _Unpacker(reading).open(chunks, reading.file, _names(reading.file), 0)


def _names(path: str) -> tuple[str, ...]:
    return PurePosixPath(path).parts[::-1]


class _Unpacker:
    def __init__(self, reading: Reading) -> None:
        self._reading, self._unpacked, self._members = reading, 0, 0

    def open(
        self, chunks: Iterator[bytes], place: str, names: tuple[str, ...], depth: int
    ) -> Iterator[Sheet]:
        if depth > _MAX_NESTING:
            raise InputError(f"{place}: archives are packed inside one another too deeply.\nUnpack them.")
        start = next(chunks, b"")
        chunks = chain([start], chunks)
        for mark, description in _NOT_READ.items():
            if start.startswith(mark):
                raise InputError(f"{place}: this is {description}, which smel does not read.\n{_SAVE_AS}")
        package = package_of(start)
        with private_copy(self._reading.scratch) as copy:
            if not (package or start.startswith((_GZIP, *_ZIP, _PARQUET, OLE))):
                code_page = self._reading.settings.encoding
                text = transcode(chunks, copy.file, place, code_page or "cp1252")
                if text.legacy_line and not code_page:
                    message = (
                        f"{place}, line {text.legacy_line}: the text is not Unicode, and was read as "
                        "Windows-1252. If accented letters come out wrong, set `encoding` in smel.toml."
                    )
                    self._reading.report("info", "legacy_encoding", message)
                delimited = DelimitedSheet(self._reading, place, names, copy, text)
                yield as_fixed_width(delimited, copy) or delimited
                return
            copy.file.writelines(chunks)
            copy.file.flush()
            if start.startswith(_PARQUET):
                yield ParquetSheet(self._reading, place, names, copy)
                return
            if package:
                yield StatisticalSheet(self._reading, place, names, copy, package)
                return
            if start.startswith(OLE):
                yield from old_workbook_sheets(self._reading, place, names, copy)
                return
            copy.file.seek(0)
            try:
                if start.startswith(_GZIP):
                    yield from self.open(self._gunzip(copy.file, place), place, names, depth + 1)
                else:
                    yield from self._unzip(copy.file, place, names, depth + 1)
            except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError):
                raise InputError(
                    f"{place}: the file is damaged or cut short.\nExport or copy it again."
                ) from None

    def _gunzip(self, file: IO[bytes], place: str) -> Iterator[bytes]:
        with gzip.GzipFile(fileobj=file, mode="rb") as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                self._count(place, len(chunk))
                # Against the bytes read so far, so that a bomb is stopped at its start.
                limits.check_expansion(place, file.tell(), stream.tell())
                yield chunk

    def _unzip(self, file: IO[bytes], place: str, names: tuple[str, ...], depth: int) -> Iterator[Sheet]:
        with zipfile.ZipFile(file) as archive:
            self._check_archive(place, archive)
            if is_workbook(archive):
                yield from workbook_sheets(self._reading, place, names, file, archive)
                return
            if {"mimetype", "xl/workbook.bin", "[Content_Types].xml"} & set(archive.namelist()):
                raise InputError(f"{place}: smel does not read this kind of office document.\n{_SAVE_AS}")
            for member in sorted(archive.infolist(), key=lambda member: member.filename):
                name = member.filename.replace("\\", "/")
                if name.endswith("/") or is_hidden(PurePosixPath(name)) or is_document(_names(name)[0]):
                    continue
                if is_copy(member.filename, archive.namelist()):
                    message = (
                        f"{place}, {name} was not read: another file there has that name in another format."
                    )
                    self._reading.report("info", "file_not_read", message)
                    continue
                yield from self.open(_read(archive, member), f"{place}, {name}", _names(name) + names, depth)

    def _check_archive(self, place: str, archive: zipfile.ZipFile) -> None:
        self._members += len(archive.infolist())
        if self._members > limits.ARCHIVE_MEMBERS:
            cause = f"it holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files"
            raise limits.too_large(place, cause, "Pack only the extracts.")
        for member in archive.infolist():
            if member.flag_bits & 1:
                raise InputError(f"{place}: the archive has a password.\nUnpack it into the inbox.")
            # Python unpacks the other methods without a bound on memory, or not at all.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(
                    f"{place}: the archive uses an unusual method of compression.\nUnpack it into the inbox."
                )
            limits.check_expansion(place, member.compress_size, member.file_size)
            self._count(place, member.file_size)

    def _count(self, place: str, unpacked: int) -> None:
        self._unpacked += unpacked
        limits.check_expansion(place, self._reading.size, self._unpacked)


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    with archive.open(member) as stream:
        yield from iter(lambda: stream.read(_CHUNK_BYTES), b"")
