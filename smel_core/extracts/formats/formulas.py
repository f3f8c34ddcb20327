"""Formulas with no result, which a program that writes workbooks leaves for Excel to work out."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

_FORMULA_CELL = re.compile(
    rb'<(?:\w+:)?c\s(?P<about>[^<>]*?\br=["\'](?P<column>[A-Za-z]+)(?P<line>\d{1,9})["\'][^<>]*)(?<!/)>\s*'
    rb"<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<>]*</(?:\w+:)?f>)\s*(?:<(?:\w+:)?v\b[^<>]*(?<!/)>(?P<result>[^<>]*))?"
)
_FORMULA = re.compile(rb"[<:]f[\s>/]")
_LONGEST_INDEX = 1 << 22


def uncalculated_cells(archive: zipfile.ZipFile, sheet: str) -> dict[bytes, list[int]]:
    """Their lines, by their column's letters. Some writers save no result, and others 0 for every one."""
    blank, zero, calculated = defaultdict(list), defaultdict(list), set()
    if (member := _member(archive, sheet)) is None:
        return {}
    with archive.open(member) as xml:
        for cell in _formula_cells(xml):
            if cell["result"] == b"0":
                zero[cell["column"]].append(int(cell["line"]))
            elif cell["result"] or re.search(rb"""\bt=["']str""", cell["about"]):  # text may be empty
                calculated.add(cell["column"])
            else:
                blank[cell["column"]].append(int(cell["line"]))
    if calculated or b"fullCalcOnLoad" not in _index(archive, "xl/workbook.xml"):
        return blank
    return {**zero, **blank}


def _formula_cells(xml: IO[bytes]) -> Iterator[re.Match[bytes]]:
    rest = b""
    while text := rest + (chunk := xml.read(1 << 20)):
        end = text.rfind(b"row>") if chunk and b"row>" in text[1:] else len(text)
        text, rest = text[:end], text[end:]
        if _FORMULA.search(text):
            yield from _FORMULA_CELL.finditer(text)


def _member(archive: zipfile.ZipFile, sheet: str) -> str | None:
    """The file in the archive that holds a sheet."""
    try:
        book, links = (
            ElementTree.fromstring(_index(archive, name))
            for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
    except (KeyError, ElementTree.ParseError):
        return None
    ids = [
        value
        for entry in book.iterfind(".//{*}sheet")
        for key, value in entry.items()
        if entry.get("name") == sheet and key.endswith("}id")
    ]
    targets = [link.get("Target", "") for link in links if link.get("Id") in ids]
    names = [target[1:] if target.startswith("/") else f"xl/{target}" for target in targets]
    return next((name for name in names if name in archive.namelist()), None)


def _index(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as file:
        return file.read(_LONGEST_INDEX)
