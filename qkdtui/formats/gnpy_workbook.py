"""GNPy's Excel workbook: sheets of Nodes and Links."""

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import name_key
from qkdtui.formats.draft import Draft
from qkdtui.formats.tables.grid import Sheet


def recognises(sheets: list[Sheet]) -> bool:
    return False


def read(sheets: list[Sheet], draft: Draft) -> None:
    raise InputError(name_key(""))
