"""A workbook's values, with its details applied by the same rules for every format."""

import io
from bisect import bisect_left, bisect_right
from typing import Any
from zipfile import ZipFile

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetVisibleEnum,
)

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import plain
from qkdtui.formats.read import limits
from qkdtui.formats.read.draft.draft import PADDING
from qkdtui.formats.read.source import unpacking
from qkdtui.formats.read.tables.grid import Covered, Faulty, Row, Sheet, Stored, WithUnit
from qkdtui.formats.read.tables.workbook import ods, xlsx
from qkdtui.formats.read.tables.workbook.details import UNCALCULATED, Details, Position, address
from qkdtui.formats.read.tables.workbook.number_formats import shown_unit

_Grid = dict[int, list[str]]
"""By row, from 0: its cells, from the sheet's first column that is in use."""


def read_sheets(data: bytes, archive: ZipFile | None, notices: list[str]) -> list[Sheet]:
    """Reads a workbook's sheets. `archive` is `data` opened as a zip file, or None for xls."""
    with unpacking("workbook"):
        is_ods = archive is not None and "content.xml" in archive.namelist()
        if archive is not None:
            # calamine allocates a sheet's whole rectangle, and aborts the process where it cannot.
            (ods if is_ods else xlsx).check_extent(archive)
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        except PasswordError:
            raise InputError("is protected by a password; save a copy without one") from None
        details = _details(data, archive, is_ods)
        if details is None:
            cause = "errors and number formats cannot be seen in this workbook"
            notices.append(f"{cause}, so an error counts as an empty cell; save it as xlsx")
        sheets = []
        for index, about in enumerate(book.sheets_metadata):
            if "WorkSheet" not in str(about.typ):
                continue
            # calamine cannot see the merged cells of ods, so its details have them instead.
            sheet = book.get_sheet_by_index(index, load_merged_cells=not is_ods)
            known = (details or {}).get(about.name, Details())
            merged = [*([] if is_ods else sheet.merged_cell_ranges), *known.merged]
            hidden = about.visible != SheetVisibleEnum.Visible
            sheets.append(Sheet(_rows(sheet, known, merged), about.name, hidden=hidden))
        return sheets


def _details(data: bytes, archive: ZipFile | None, is_ods: bool) -> dict[str, Details] | None:
    """Returns None for xlsb, and for a file that only calamine is lenient enough to read."""
    try:
        if archive is None:
            from qkdtui.formats.read.tables.workbook import xls

            return xls.details(data)
        if is_ods:
            return ods.details(archive)
        return xlsx.details(archive) or None
    except InputError:
        raise
    except Exception:  # the parsers answer odd bytes with many kinds
        return None


def _rows(
    sheet: CalamineSheet, details: Details, merged: list[tuple[Position, Position]]
) -> list[Row]:
    top, start = sheet.start or (0, 0)
    left = min([start, *(column for _, column in details.faults)])
    grid: _Grid = {}
    for row, values in enumerate(sheet.to_python(skip_empty_area=True), top):
        if any(cells := [_cell(value) for value in values]):
            grid[row] = [""] * (start - left) + cells
    for (row, column), code in details.formats.items():
        number = grid[row][column - left] if row in grid and column - left < len(grid[row]) else ""
        if isinstance(number, Stored) and (unit := shown_unit(code, float(number))):
            grid[row][column - left] = WithUnit.of(number, unit)
    width = max([0, *map(len, grid.values()), *(c - left + 1 for _, c in details.faults)])
    for row in {*grid, *(row for row, _ in details.faults)} if details.faults else ():
        cells = grid.setdefault(row, [])
        cells += [""] * (width - len(cells))
    for (row, column), text in details.faults.items():
        grid[row][column - left] = _faulty(text, sheet.name, address(row, column))
    numbers = sorted(grid)
    _merge(grid, numbers, left, merged)
    return [Row(row + 1, grid[row]) for row in numbers if any(grid[row])]


def _faulty(text: str, sheet: str, where: str) -> Faulty:
    cause = f"holds the error {text}"
    if text == UNCALCULATED:
        cause = "its formula was never calculated; recalculate in a spreadsheet, and save"
    return Faulty.of(text, cause, f'sheet "{sheet}", cell {where}')


def _merge(
    grid: _Grid, rows: list[int], left: int, ranges: list[tuple[Position, Position]]
) -> None:
    """A merged cell belongs to each of its rows that holds anything else."""
    count = 0
    for (top, first), (bottom, last) in ranges:
        if top not in grid or not 0 <= first - left < len(grid[top]):
            continue
        value, width = grid[top][first - left], min(last - left + 1, len(grid[top])) - first + left
        cells = [value, *[Covered.by(value)] * (width - 1)]
        spanned = rows[bisect_left(rows, top) : bisect_right(rows, bottom)]
        count += len(spanned) * width
        limits.check_count(count, limits.CELLS, "merged cells")
        for row in spanned if value else ():
            grid[row][first - left : first - left + len(cells)] = cells


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value.strip(PADDING)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and abs(value) < limits.NUMBER:
        return Stored(plain(float(f"{value:.15g}")))  # the digits that a spreadsheet shows
    return str(value)
