"""From bytes in any common encoding, with any line ends, to UTF-8 with line feeds."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from smel_core.config.text import UNDECODED, unicode_form, with_code_page
from smel_core.errors import InputError

from .. import limits


@dataclass(frozen=True)
class Transcoded:
    lines: int  # up to the last that is not empty
    ends_with_newline: bool
    legacy_line: int | None  # the first line that was not Unicode


def transcode(chunks: Iterator[bytes], target: IO[bytes], place: str, code_page: str) -> Transcoded:
    """Copy text to `target`. Chunks are shorter than the longest line allowed."""
    first = next(chunks, b"")
    encoding = unicode_form(first)
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if encoding == "utf-8" else "strict")
    lines = line_length = closing_newlines = 0
    legacy_line, held, chunk, is_start = None, "", first, True
    while True:
        try:
            text = held + decoder.decode(chunk, final=not chunk)
        except UnicodeError:
            raise InputError(
                f"{place}, after line {lines}: the {encoding.upper()} text is damaged or cut short.\n"
                "Export or copy the file again."
            ) from None
        if is_start:
            text, is_start = text.lstrip("\ufeff"), False
        # A line end may straddle two chunks.
        whole = text[:-2] + text[-2:].rstrip("\r") if chunk else text
        text, held = whole, text[len(whole) :]
        text = text.replace("\x1a", "")  # the end-of-file mark of DOS
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            line = lines + text.count("\n", 0, text.index("\0")) + 1
            raise InputError(
                f"{place}, line {line}: it holds NUL bytes, so it is damaged or is not text.\n"
                "Export it again as CSV, xlsx or Parquet, or take it out of the inbox."
            )
        if not text.isascii() and (found := UNDECODED.search(text)):
            legacy_line = legacy_line or lines + text.count("\n", 0, found.start()) + 1
            text = with_code_page(text, code_page)
        first_end = text.find("\n")
        if line_length + (len(text) if first_end < 0 else first_end) > limits.LINE_CHARACTERS:
            raise limits.too_large(
                f"{place}, line {lines + 1}",
                f"the line is longer than the limit of {limits.LINE_CHARACTERS:,} characters",
                "Export it again as CSV, with one record to a line.",
            )
        line_length = line_length + len(text) if first_end < 0 else len(text) - text.rfind("\n") - 1
        lines += text.count("\n")
        closing = len(text) - len(text.rstrip("\n"))
        closing_newlines = closing + (closing_newlines if closing == len(text) else 0)
        target.write(text.encode())
        if not chunk:
            target.flush()
            return Transcoded(lines - closing_newlines + 1, closing_newlines > 0, legacy_line)
        chunk = next(chunks, b"")
