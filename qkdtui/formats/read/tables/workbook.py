"""xlsx, xls and ods workbooks as sheets of cells."""

import io
import re
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetVisibleEnum

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import plain
from qkdtui.formats.read import limits
from qkdtui.formats.read.draft.draft import PADDING
from qkdtui.formats.read.quantities import LENGTH_UNITS
from qkdtui.formats.read.source import unpacking
from qkdtui.formats.read.tables.grid import Row, Sheet, Stored

_FILLED = re.compile(rb"""c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)[^<>]*(?<!/)>""")
_ERROR = re.compile(rb'''(<c [^>]*?\bt=)"e"''')
_NO_RESULT = re.compile(
    rb"""<c (r="\w+")(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>"""
)
_STYLES = "xl/styles.xml"
_SHOWN_UNIT = re.compile(rb"[0#][\\ ]*&quot; ?([A-Za-z]+)\.?&quot;")
_ODS_PART = re.compile(
    rb"<table:(table-row|table-cell|covered-table-cell|table)(?=[\s/>])([^>]*)>",
)
_ODS_REPEAT = re.compile(rb"""-repeated=["'](\d{1,12})""")


def read_sheets(data: bytes, archive: ZipFile | None) -> list[Sheet]:
    with unpacking("workbook"):
        if archive is not None:
            _check_extent(archive)
            data = _with_visible_errors(archive) or data
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except PasswordError:
            raise InputError("is protected by a password; save a copy without one") from None
        return [
            Sheet(
                _rows(book.get_sheet_by_index(index)),
                about.name,
                hidden=about.visible != SheetVisibleEnum.Visible,
            )
            for index, about in enumerate(book.sheets_metadata)
            if "WorkSheet" in str(about.typ)
        ]


def units_in_formats(archive: ZipFile) -> set[str]:
    """The units of length that number formats such as 0.0 "mi" show. No cell's value has them."""
    with unpacking("workbook"):
        styles = archive.read(_STYLES) if _STYLES in archive.namelist() else b""
    shown = (word.decode().lower() for word in _SHOWN_UNIT.findall(styles))
    return {LENGTH_UNITS[word] for word in shown if word in LENGTH_UNITS}


def _is_sheet(entry: str) -> bool:
    return "worksheets/" in entry and entry.endswith(".xml")


def _check_extent(archive: ZipFile) -> None:
    """The library allocates a sheet's whole rectangle, and aborts the process where it cannot."""
    for entry in archive.namelist():
        if entry == "content.xml":
            _check_ods(archive.read(entry))
        elif _is_sheet(entry):
            xml = archive.read(entry)
            if re.search(rb"""\br=["'](?:[A-Za-z]{3}|[A-Za-z]*\d{5})""", xml):
                filled = _FILLED.findall(xml)
                rows = max((int(row) for _, row in filled), default=0)
                widest = max(
                    {column for column, _ in filled}, key=lambda c: (len(c), c), default=b""
                )
                width = sum((c - 64) * 26**n for n, c in enumerate(widest.upper()[::-1]))
                limits.check_count(rows * width, limits.CELLS, "cells on one sheet")


def _with_visible_errors(archive: ZipFile) -> bytes | None:
    """The library reads #DIV/0! and a formula never calculated as empty: in a matrix, as zero.

    So where an xlsx file has such cells, this gives a copy in which they are text.
    """
    changed = {}
    for entry in filter(_is_sheet, archive.namelist()):
        xml = archive.read(entry)
        if b'"e"' in xml or b"</f>" in xml:
            text = _NO_RESULT.sub(rb'<c \1 t="str"><v>#uncalculated formula</v></c>', xml)
            if (text := _ERROR.sub(rb'\1"str"', text)) != xml:
                changed[entry] = text
    if not changed:
        return None
    copy = io.BytesIO()
    with ZipFile(copy, "w") as packed:
        for entry in dict.fromkeys(archive.namelist()):
            packed.writestr(entry, changed.get(entry) or archive.read(entry))
    return copy.getvalue()


def _check_ods(xml: bytes) -> None:
    rows = repeat = column = width = 0
    for part in _ODS_PART.finditer(xml):
        repeated = _ODS_REPEAT.search(part.group(2))
        count = int(repeated.group(1)) if repeated else 1
        if part.group(1) == b"table":
            rows = width = 0
        elif part.group(1) == b"table-row":
            rows, repeat, column = rows + repeat, count, 0
        else:
            column += count
            if b"value" in part.group(2):
                width = max(width, column)
                limits.check_count((rows + repeat) * width, limits.CELLS, "cells on one sheet")


def _rows(sheet: CalamineSheet) -> list[Row]:
    grid: list[list[Any]] = sheet.to_python(skip_empty_area=True)
    top, left = sheet.start or (0, 0)
    # A site that is merged down over several rows belongs to each of them.
    for (first, column), (last, end) in sheet.merged_cell_ranges or ():
        if column == end and 0 <= first - top < len(grid) and 0 <= column - left < len(grid[0]):
            for row in grid[first - top + 1 : last - top + 1]:
                if any(value != "" for value in row):
                    row[column - left] = grid[first - top][column - left]
    rows = (Row(number, [_cell(v) for v in values]) for number, values in enumerate(grid, top + 1))
    return [row for row in rows if any(row.cells)]


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value.strip(PADDING)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and abs(value) < limits.NUMBER:
        return Stored(plain(float(f"{value:.15g}")))  # the digits that a spreadsheet shows
    return str(value)
