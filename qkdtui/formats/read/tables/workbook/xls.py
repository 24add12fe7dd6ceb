"""The details of an xls workbook ([MS-XLS])."""

import io
import struct
from collections.abc import Iterator

import xlrd

from qkdtui.formats.read.tables.workbook.details import UNCALCULATED, Details, Position
from qkdtui.formats.read.tables.workbook.number_formats import shows_unit

_FORMULA, _END, _SHEET, _CALCULATED_BY, _BEGIN = 0x06, 0x0A, 0x85, 0x1C1, 0x809
_ZERO = bytes(8)


def details(data: bytes) -> dict[str, Details]:
    """Returns the details of each sheet, by name. calamine gives the merged cells."""
    book = xlrd.open_workbook(
        file_contents=data,
        formatting_info=True,
        ragged_rows=True,
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
    )
    known = {key: each.format_str for key, each in book.format_map.items()}
    codes = [known.get(style.format_key) or "" for style in book.xf_list]
    formats = {style: code for style, code in enumerate(codes) if shows_unit(code)}
    found = {}
    for sheet, pending in zip(book.sheets(), _uncalculated(data), strict=True):
        found[sheet.name] = own = Details(dict.fromkeys(pending, UNCALCULATED))
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    code = sheet.cell_value(row, column)
                    own.faults[row, column] = xlrd.error_text_from_code.get(code, "#VALUE!")
                elif kind == xlrd.XL_CELL_NUMBER and sheet.cell_xf_index(row, column) in formats:
                    own.formats[row, column] = formats[sheet.cell_xf_index(row, column)]
    return found


def _uncalculated(data: bytes) -> list[list[Position]]:
    """Finds each worksheet's formulas that have no result, which xlrd does not report.

    Libraries that cannot calculate give every formula 0 or empty text, and name no calculator.
    """
    container = xlrd.compdoc.CompDoc(data, io.StringIO(), ignore_workbook_corruption=True)
    stream = container.get_named_stream("Workbook") or container.get_named_stream("Book")
    about = list(_records(stream, 0))
    starts = [struct.unpack_from("<I", r)[0] for kind, r in about if kind == _SHEET and not r[5]]
    formulas = [[r for kind, r in _records(stream, start) if kind == _FORMULA] for start in starts]
    results = {record[6:14] for records in formulas for record in records}
    blank = all(r == _ZERO or (r[0] == 3 and r[6:] == b"\xff\xff") for r in results)
    if not blank or any(kind == _CALCULATED_BY for kind, _ in about):
        return [[] for _ in starts]
    return [[struct.unpack_from("<HH", record) for record in records] for records in formulas]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The kind and the content of each record of the part that begins here, charts included."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
