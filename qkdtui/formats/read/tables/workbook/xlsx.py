"""The details of an xlsx workbook (ECMA-376)."""

import posixpath
import re
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from qkdtui.formats.read import limits
from qkdtui.formats.read.tables.workbook.details import (
    UNCALCULATED,
    Details,
    attributes,
    column_of,
    elements,
    local,
)
from qkdtui.formats.read.tables.workbook.number_formats import shows_unit

_FILLED = re.compile(rb"""c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)[^<>]*(?<!/)>""")
_FAR = re.compile(rb"""\br=["'](?:[A-Za-z]{3}|[A-Za-z]*\d{5})""")
_SIGNS_OF_FAULTS = (b'"e"', b"'e'", b"<f", b":f>", b":f ")


def check_extent(archive: ZipFile) -> None:
    for entry in archive.namelist():
        is_sheet = "worksheets/" in entry and entry.endswith(".xml")
        if is_sheet and _FAR.search(xml := archive.read(entry)):
            filled = _FILLED.findall(xml)
            rows = max((int(row) for _, row in filled), default=0)
            width = 1 + max((column_of(c.decode()) for c in {c for c, _ in filled}), default=0)
            limits.check_count(rows * width, limits.CELLS, "cells on one sheet")


def details(archive: ZipFile) -> dict[str, Details]:
    """Returns the details of each sheet, by name. calamine gives the merged cells."""
    entries = {entry.lower().replace("\\", "/"): entry for entry in archive.namelist()}

    def part(path: str) -> bytes:
        entry = entries.get(posixpath.normpath(posixpath.join("/xl", path)).lstrip("/").lower())
        return archive.read(entry) if entry else b"<none/>"

    book = [(tag, attributes(element)) for tag, element in elements(part("workbook.xml"))]
    paths = {e.get("Id"): e.get("Target", "") for _, e in elements(part("_rels/workbook.xml.rels"))}
    # Libraries that cannot calculate save 0 for a formula, and ask the spreadsheet to do it.
    pending = any(said.get("fullCalcOnLoad") in ("1", "true") for _, said in book)
    formats = _formats(part("styles.xml"))
    return {
        said.get("name", ""): _sheet(part(paths.get(said.get("id"), "")), formats, pending)
        for tag, said in book
        if tag == "sheet"
    }


def _formats(styles: bytes) -> dict[str, str]:
    """Returns the number formats that show a unit, by the number of their cell style."""
    groups = dict(elements(styles))
    codes = {e.get("numFmtId"): e.get("formatCode", "") for e in groups.get("numFmts", ())}
    used = (codes.get(style.get("numFmtId"), "") for style in groups.get("cellXfs", ()))
    return {str(number): code for number, code in enumerate(used) if shows_unit(code)}


def _sheet(xml: bytes, formats: dict[str, str], pending: bool) -> Details:
    found = Details()
    if not formats and not any(sign in xml for sign in _SIGNS_OF_FAULTS):
        return found
    row = -1
    for tag, cells in elements(xml):
        if tag != "row":
            continue
        row, column = int(cells.get("r", row + 2)) - 1, -1
        for cell in cells:
            letters = cell.get("r", "").rstrip("0123456789")
            column = column_of(letters) if letters else column + 1
            if fault := _fault(cell, pending):
                found.faults[row, column] = fault
            elif len(cell) and (code := formats.get(cell.get("s", "0"))):
                found.formats[row, column] = code
        cells.clear()
    return found


def _fault(cell: Element, pending: bool) -> str | None:
    if len(cell) == 0:
        return None
    parts = {local(child.tag): child.text or "" for child in cell}
    if cell.get("t") == "e":
        return parts.get("v") or "#VALUE!"
    if "f" not in parts or "is" in parts:
        return None
    if "v" in parts and cell.get("t") == "str" and not pending:
        return None  # its result may well be empty text
    return UNCALCULATED if parts.get("v", "") in (("", "0") if pending else ("",)) else None
