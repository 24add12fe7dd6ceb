"""Tells a workbook's parameters, prices and notes from its plant: they name none of its sites."""

import re
from collections.abc import Iterable

from qkdtui.domain.text import name_key
from qkdtui.formats.read.tables import headings
from qkdtui.formats.read.tables.grid import SheetTable
from qkdtui.formats.read.tables.layout import matrix_edge
from qkdtui.formats.read.tables.values import unquoted

_JOINT = re.compile(r"\s*(?:[-<>/\u2013\u2014↔→]+|\sto\s)\s*")
_WIDE_JOINT = re.compile(r"\s(?:[-<>/\u2013\u2014↔→]+|to)\s|<?-+>|[↔→]")


def joins_sites(table: SheetTable) -> bool:
    """Whether it has a column for each end, or the same names on both edges."""
    if table.shape == "matrix":
        return len(set.intersection(*sides(table))) > 1
    return table.shape == "list" and all(headings.end_columns(table.header.cells))


def is_unrelated(table: SheetTable, sites: set[str]) -> bool:
    """Whether the table has a side that names none of `sites`, which are keys of names."""
    return bool(table.body) and any(side.isdisjoint(sites) for side in sides(table))


def sides(table: SheetTable) -> list[set[str]]:
    """The keys of what may be sites' names: at each end or edge, or else anywhere."""
    if table.shape == "matrix" and table.body:
        edge = matrix_edge(table.header, table.body)
        return [_keys(table.header.cells), _keys(table.column(edge))]
    ends = headings.end_columns(table.header.cells) if table.shape == "list" else ([], [])
    if all(ends):
        return [_keys(cell for index in end for cell in table.column(index)) for end in ends]
    header = list(enumerate(table.header.cells)) if table.role == "sites" else []
    if named := [index for index, cell in header if headings.rank("site", cell) is not None]:
        return [_keys(cell for index in named for cell in table.column(index))]
    cells = {cell for row in table.body for cell in row.cells}
    routes = cells if table.role == "links" else ()  # one column may name both ends
    pieces = (p for cell in routes for joint in (_JOINT, _WIDE_JOINT) for p in joint.split(cell))
    return [_keys([*cells, *pieces])]


def _keys(cells: Iterable[str]) -> set[str]:
    return {name_key(unquoted(cell)) for cell in set(cells) if cell}
