"""xlsx, xls and ods workbooks as sheets of cells.

`sheets` reads the values with calamine, which is fast but gives nothing else: an error is an empty
cell to it. So `xlsx`, `xls` and `ods` each find the same `details` in their own format: errors,
formulas that were never calculated, merged cells, and the units that `number_formats` show.
"""

from zipfile import ZipFile

from qkdtui.formats.read.tables.grid import Sheet
from qkdtui.formats.read.tables.workbook import sheets


def read_sheets(data: bytes, archive: ZipFile | None) -> list[Sheet]:
    return sheets.read_sheets(data, archive, [])


def units_in_formats(archive: ZipFile) -> set[str]:
    """None: each cell has the unit of its own format."""
    return set()
