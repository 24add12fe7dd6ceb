"""Judges a column by its cells, where its heading alone does not settle what it holds."""

import re

from qkdtui.domain.unread import is_unknown
from qkdtui.formats.read import quantities, rate_units
from qkdtui.formats.read.tables import headings, vocabulary
from qkdtui.formats.read.tables.grid import Faulty, SheetTable
from qkdtui.formats.read.tables.prices import price_unit

_UNIT = re.compile(r"(?i)unit|uom|einheit|unidad|eenheid|jednostka")
_OF_LINE = re.compile(r"(?i)speed|line|port|capacity")
_OF_OTHER_FIGURES = re.compile(r"(?i)speed|rate|width|capacity|price|cost|lease|depth|diam|slack")
_GRADE = re.compile(r"(?i)low|medium|high|0?\.\d")
_FIGURE = re.compile(r"\W?\s*\d[\d.,' ]*\D{0,20}")
_CURRENCY = re.compile(r"(?:\w+ )?(?:currency|ccy|wahrung|waehrung|devise|moneda|valuta)")
_PERIOD = re.compile(
    r"(?:(?:billing|billed|payment|lease|rent|price|cost) ?)?"
    r"(?:period|cycle|frequency|interval|basis|unit|per)?|abrechnung\w*|periodicite"
)


def may_hold(table: SheetTable, key: str, index: int) -> bool:
    """Whether a column's cells could be this field's. A "Cost" of high or low is no price."""
    heading, column = table.header.cells[index], table.column(index)
    is_sure = vocabulary.fit(key, heading) == "sure"
    is_hinted = not is_sure and vocabulary.is_hinted(key, heading)
    cells = {cell for cell in set(column) if not quantities.is_nothing(cell)}
    known = {cell for cell in cells if not is_unknown(cell)}
    if not known:
        return is_sure or (bool(cells) and not is_hinted)
    are_answers = all(quantities.as_switch(cell) is not None for cell in known)
    if key == "ducts":
        if are_yes_and_no(known):  # By itself, "Duct: yes" only says how the fibre is laid.
            return "shared" in headings.words(heading)
        is_repeated = len(known) < sum(cell in known for cell in column)
        return not is_hinted or (is_repeated and not any(map(_GRADE.match, known)))
    if key == "max_chains" and is_hinted:  # Free fibres are no count of chains, unless it is 0.
        return "0" in known
    if key == "paths":
        return are_answers or any(re.search(r"\d|protected", cell) for cell in known)
    if key == "lit":
        is_said = all(quantities.lit_or_dark(cell) is not None for cell in known)
        return is_said or (are_answers and not is_hinted)
    if key == "one_way":
        return are_answers and is_sure
    if key in ("relay", "hut_relay", "bypass"):
        return are_answers or not is_hinted
    if key == "lease" and heading.lower() == "cost" and table.sheet.places is not None:
        return False  # A graph's "cost" is its routing metric.
    figure = re.compile(r".*\d.*", re.DOTALL) if is_sure else _FIGURE
    return any(isinstance(cell, Faulty) or figure.fullmatch(cell[:100]) for cell in known)


def are_yes_and_no(cells: set[str]) -> bool:
    """Whether these are answers and not names, though a duct may well be called T or 1."""
    words = {cell.lower() for cell in cells}
    are_answers = all(len(word) > 1 and quantities.yes_or_no(word) is not None for word in words)
    return bool(words) and (words == {"y", "n"} or (are_answers and "1.0" not in words))


def unit_column(table: SheetTable, key: str, free: list[str]) -> list[int]:
    """The column of each row's `length_unit` or `rate_unit`. "Unit" may head either, or neither."""
    for index, heading in enumerate(free):
        rank = headings.rank(key, heading) if heading else None
        if rank == 0:
            return [index]
        cells = table.column(index)[:50] if rank or _UNIT.search(heading) else []
        if key == "rate_unit" and any(map(_is_rate_unit, cells)) and not _OF_LINE.search(heading):
            return [index]
        is_of_length = key == "length_unit" and not _OF_OTHER_FIGURES.search(heading)
        if is_of_length and any(map(headings.length_unit_in if rank else _is_length_unit, cells)):
            return [index]
    return []


def _is_length_unit(cell: str) -> bool:
    return cell.lower() in quantities.LENGTH_UNITS


def _is_rate_unit(cell: str) -> bool:
    return bool(rate_units.rate_unit_in(cell) or rate_units.unknown_rate_in(cell))


def price_unit_columns(table: SheetTable, is_yearly: bool) -> list[int]:
    """The columns that give each row's currency, and for a running cost its period."""
    found = []
    for index, heading in enumerate(table.header.cells):
        said = " ".join(headings.words(heading))
        is_free = index not in table.columns.values() or f"price unit {index}" in table.columns
        if is_free and (_CURRENCY.fullmatch(said) or (is_yearly and _PERIOD.fullmatch(said))):
            units = [price_unit(cell) for cell in set(table.column(index)[:200]) if cell]
            if any(not unit.rest and (unit.currency or unit.times_a_year) for unit in units):
                table.columns[f"price unit {index}"] = index
                found.append(index)
    return found
