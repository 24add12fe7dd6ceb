"""The details of an OpenDocument spreadsheet."""

import re
from itertools import product
from math import log10
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from qkdtui.formats.read import limits
from qkdtui.formats.read.tables.workbook.details import (
    UNCALCULATED,
    Details,
    attributes,
    elements,
    local,
)
from qkdtui.formats.read.tables.workbook.number_formats import shows_unit

_PART = re.compile(rb"<table:(table-row|table-cell|covered-table-cell|table)(?=[\s/>])([^>]*)>")
_REPEAT = re.compile(rb"""-repeated=["'](\d{1,12})""")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_SIGNS_OF_DETAILS = (b"-spanned", b":formula=", b"error", b":data-style-name")


def check_extent(archive: ZipFile) -> None:
    rows = repeat = column = width = 0
    for part in _PART.finditer(archive.read("content.xml")):
        repeated = _REPEAT.search(part.group(2))
        count = int(repeated.group(1)) if repeated else 1
        if part.group(1) == b"table":
            rows = width = 0
        elif part.group(1) == b"table-row":
            rows, repeat, column = rows + repeat, count, 0
        else:
            column += count
            if b"value" in part.group(2) or b"formula" in part.group(2):
                width = max(width, column)
                limits.check_count((rows + repeat) * width, limits.CELLS, "cells on one sheet")


def details(archive: ZipFile) -> dict[str, Details]:
    """Returns the details of each sheet, by name."""
    parts = [archive.read(n) for n in ("styles.xml", "content.xml") if n in archive.namelist()]
    if not any(sign in xml for xml in parts for sign in _SIGNS_OF_DETAILS):
        return {}
    styles, found = _Styles(), {}
    sheet, row, columns = Details(), 0, list[str]()
    for tag, element in (each for xml in parts for each in elements(xml)):
        if tag in ("number-style", "style"):
            styles.add(tag, element)
        elif tag == "table-column":
            said = attributes(element)
            count = min(int(said.get("number-columns-repeated", 1)), limits.COLUMNS - len(columns))
            columns += [said.get("default-cell-style-name", "")] * count
        elif tag == "table-row":
            row = _read_row(element, row, columns, styles, sheet)
            element.clear()
        elif tag == "table":
            found[attributes(element).get("name", "")] = sheet
            sheet, row, columns = Details(), 0, []
    return found


class _Styles:
    """Cell styles, and their number formats in Excel's notation."""

    def __init__(self) -> None:
        self._cell_styles: dict[str, dict[str, str]] = {}
        self._codes: dict[str, str] = {}

    def add(self, tag: str, element: Element) -> None:
        said = attributes(element)
        if tag == "number-style":
            self._codes[said.get("name", "")] = self._code(element)
        elif said.get("family") == "table-cell":
            self._cell_styles[said.get("name", "")] = said

    def _code(self, style: Element) -> str:
        sections, own = [], ""
        for part in style:
            tag, said = local(part.tag), attributes(part)
            if tag == "map":
                condition = said.get("condition", "").removeprefix("value()").replace("!=", "<>")
                sections.append(f"[{condition}]{self._codes.get(said['apply-style-name'], '')}")
            elif tag == "text":
                own += '"' + (part.text or "").replace('"', "") + '"'
            elif tag in ("number", "scientific-number", "fraction"):
                own += "0" + "," * round(log10(float(said.get("display-factor", 1))) / 3)
        return ";".join([*sections, own])

    def format_of(self, name: str) -> str:
        for _ in range(limits.NESTING):
            style = self._cell_styles.get(name, {})
            if "data-style-name" in style or "parent-style-name" not in style:
                return self._codes.get(style.get("data-style-name", ""), "")
            name = style["parent-style-name"]
        return ""


def _read_row(cells: Element, top: int, columns: list[str], styles: _Styles, sheet: Details) -> int:
    """Returns the number of the next row. One element may stand for many rows or cells."""
    of_row = attributes(cells)
    rows, left = range(top, top + int(of_row.get("number-rows-repeated", 1))), 0
    for cell in cells:
        said = attributes(cell)
        across = range(left, left + int(said.get("number-columns-repeated", 1)))
        down, wide = (int(said.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * wide > 1 and "value-type" in said:
            sheet.merged += [((r, left), (r + down - 1, left + wide - 1)) for r in rows]
        if fault := _fault(cell, said):
            sheet.faults |= dict.fromkeys(product(rows, across), fault)
        elif "value" in said:
            style = said.get("style-name") or of_row.get("default-cell-style-name")
            for column in across:
                code = styles.format_of(style or "".join(columns[column : column + 1]))
                if shows_unit(code):
                    sheet.formats |= {(row, column): code for row in rows}
        left = across.stop
    return rows.stop


def _fault(cell: Element, said: dict[str, str]) -> str | None:
    is_error = any(v == "error" and local(name) == "value-type" for name, v in cell.items())
    if not is_error and "formula" not in said:
        return None
    shown = ["".join(child.itertext()) for child in cell if local(child.tag) == "p"]
    if is_error or (shown and _ERROR.fullmatch(shown[0])):
        return "".join(shown) or said.get("string-value") or "#VALUE!"
    results = {value for key, value in said.items() if key.endswith("value")}
    return None if shown or results - {"", "0"} else UNCALCULATED
