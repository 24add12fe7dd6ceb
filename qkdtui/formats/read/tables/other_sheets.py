"""Adds to a workbook's links the facts that its other sheets list for them, such as their ducts."""

from collections import defaultdict
from collections.abc import Sequence

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import name_key
from qkdtui.formats.read import existence
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.tables import columns, headings, vocabulary
from qkdtui.formats.read.tables.grid import Row, Sheet, SheetTable
from qkdtui.formats.read.tables.values import name, unquoted

_FACTS = ("loss_db", "db_per_km", "ducts", "lease", "lit", "build_cost")
_MOST_TITLE_ROWS = 10

_Key = str | frozenset[str]
"""A link's name, or its two ends."""


def add_facts_of(sheets: Sequence[Sheet], links: SheetTable, draft: Draft) -> list[Sheet]:
    """Appends their columns of facts to the table of links, and returns the sheets that had any."""
    used = []
    for sheet in (sheet for sheet in sheets if not sheet.hidden and links.shape == "list"):
        for at, header in enumerate(sheet.rows[:_MOST_TITLE_ROWS]):
            facts = [i for i, cell in enumerate(header.cells) if _is_fact(cell, draft)]
            other = SheetTable(sheet, header, sheet.rows[at + 1 :])
            if facts and (rows := _rows_by_link(other, links, facts)):
                _append(links, other, facts, rows)
                used.append(sheet)
                break
    return used


def _is_fact(heading: str, draft: Draft) -> bool:
    is_sure = existence.reads(heading) or any(vocabulary.fit(k, heading) == "sure" for k in _FACTS)
    return is_sure and not columns.is_ignored(heading, draft.options)


def _rows_by_link(other: SheetTable, links: SheetTable, facts: list[int]) -> dict[int, list[int]]:
    """Finds the other table's rows about each link, provided that most are about some link."""
    ours: dict[_Key, list[int]] = defaultdict(list)
    for at in headings.candidates("link", links.header.cells)[:1]:
        for row, cell in enumerate(links.column(at)):
            ours[name_key(unquoted(cell))].append(row)
    for row, (a, b) in enumerate(_ends(links)):
        spellings: set[_Key] = {frozenset((a, b)), f"{a}-{b}", f"{b}-{a}"}
        for key in spellings:
            ours[key].append(row)
    ours.pop("", None)
    names = [i for i, cell in enumerate(other.header.cells[:50]) if cell and i not in facts]
    ways: list[list[_Key]] = [
        [name_key(unquoted(cell)) for cell in other.column(i)]
        for i in names
        if headings.is_of_links(other.header.cells[i])
    ]
    ways.append([frozenset(ends) for ends in _ends(other)])
    for keys in ways:
        if 2 * sum(key in ours for key in keys) > len(other.body):
            found = defaultdict(list)
            for theirs, key in enumerate(keys):
                for row in ours.get(key, ()):
                    found[row].append(theirs)
            return found
    return {}


def _ends(table: SheetTable) -> list[tuple[str, str]]:
    sides = headings.end_columns(table.header.cells)
    cells = (table.column(side[0]) if all(sides) else [] for side in sides)
    return [(name_key(unquoted(a)), name_key(unquoted(b))) for a, b in zip(*cells, strict=True)]


def _append(
    links: SheetTable, other: SheetTable, facts: list[int], rows: dict[int, list[int]]
) -> None:
    """A link may have a row for each of its ducts, but only one figure of any other kind."""
    width = len(links.header.cells)
    for row, (number, cells) in enumerate(links.body):
        added = []
        for index in facts:
            heading = other.header.cells[index]
            values = list(dict.fromkeys(filter(None, (other.cell(r, index) for r in rows[row]))))
            if values[1:] and not vocabulary.fit("ducts", heading):
                cause = f'one link has several values of "{heading}"; keep one, or skip the column'
                raise InputError(
                    f"{cause} with --column ignore=HEADING", place=other.place(rows[row][-1])
                )
            added.append("|".join(map(name, values)) if values[1:] else next(iter(values), ""))
        links.body[row] = Row(number, [*(cells + [""] * width)[:width], *added])
    added_headings = (other.header.cells[index] for index in facts)
    links.header = Row(links.header.number, [*links.header.cells, *added_headings])
