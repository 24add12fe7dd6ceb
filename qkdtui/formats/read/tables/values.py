"""A table's cells as names, numbers and lengths."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from typing import Any

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.text import parted
from qkdtui.formats.read import quantities
from qkdtui.formats.read.draft.draft import Draft, clean_name
from qkdtui.formats.read.quantities import LENGTH_UNITS, PLACEHOLDERS, Mark, checked, shown
from qkdtui.formats.read.tables import headings
from qkdtui.formats.read.tables.grid import Faulty, Stored, Table
from qkdtui.formats.read.tables.shown_units import LENGTHS, add_shown_units
from qkdtui.formats.write.csv_writer import unguarded

Placer = Callable[[int], str]

_SIMPLE = re.compile(r"\d{1,15}(?:\.(?:\d{1,2}|\d{4,20}))?")
_CURRENCY = re.compile(r"[€$£¥]|EUR|USD|GBP|CHF")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_SAID = re.compile(
    r"(?:\b(?:in|en|are)\s|\bunits?\b[\s:=]*|[(\[])\s*([^\W\d]+) *(?:[)\].,;(]|unless|$)",
    re.MULTILINE,
)
_FIGURES = ("km", "rate", "loss_db", "chain_rate", "site_cost", "hut_cost", "lat", "lon")


def name(cell: str) -> str:
    """A cell that is read as text. A workbook's error is refused."""
    if isinstance(cell, Faulty):
        raise cell.error()
    return unquoted(cell)


def unquoted(cell: str) -> str:
    """Without a guard against formulas, or Excel's ="001" that keeps leading zeros."""
    if cell[:1] == "=" and (formula := _TEXT_FORMULA.fullmatch(cell)):
        return formula.group(1)
    return unguarded(cell)


class Figures:
    """Reads the numbers of one table, which all have the same decimal mark."""

    def __init__(self, table: Table, draft: Draft) -> None:
        self.table = table
        self.draft = draft

    def read(
        self,
        cells: Sequence[str],
        what: str,
        place: Placer,
        *,
        most: float = inf,
        signed: bool = False,
        whole: bool = False,
    ) -> tuple[list[float | None], dict[int, str]]:
        """Each cell's number, None for a blank, and by index the text that follows a number.

        Where 1.250 read as 1250 would be above `most`, it is taken as a decimal. `whole` says
        that three decimals are unlikely, as in metres.
        """
        values: list[float | None] = []
        units: dict[int, str] = {}
        open_: dict[int, str] = {}
        not_available: list[str] = []
        for index, cell in enumerate(cells):
            if _SIMPLE.fullmatch(cell):
                values.append(float(cell))
            elif cell.lower() in PLACEHOLDERS:
                values.append(None)
                if cell == "#N/A":
                    not_available.append(place(index))
            elif isinstance(cell, Faulty):
                raise cell.error()
            else:
                digits, unit = quantities.split_unit(cell)
                read = quantities.read_digits(digits)
                if read is None:
                    raise InputError(f'{what} "{shown(cell)}" is not a number', place=place(index))
                values.append(checked(read[0], what, place(index), signed=signed))
                if unit:
                    units[index] = unit
                if quantities.is_ambiguous(digits) and not isinstance(cell, Stored):
                    open_[index] = digits
        self.draft.note(not_available, "cell", f"of #N/A, where {what} is taken as not given")
        if open_:
            mark = self._mark(cells, open_, inf if units else most, whole, place)
            for index, digits in open_.items():
                values[index] = (quantities.read_digits(digits, mark) or (None,))[0]
        return values, units

    def _mark(
        self, cells: Sequence[str], open_: dict[int, str], most: float, whole: bool, place: Placer
    ) -> Mark:
        """The decimal mark, from the user, the other numbers, or the habits of the format."""
        if self.draft.options.decimal:
            return "point" if self.draft.options.decimal == "point" else "comma"
        signs = {digits[-4] for digits in open_.values()}
        as_decimal: Mark = "point" if signs == {"."} else "comma"
        too_large = any(abs(float(re.sub("[.,]", "", d))) > most for d in open_.values())
        others = [c for key in _FIGURES if key in self.table.columns for c in self.table.cells(key)]
        proven = _proven(cells) or _proven(others)
        if len(signs) == 1 and too_large and (most < 1000 or proven <= {as_decimal}):
            return as_decimal
        if len(proven) == 1 and not (too_large and len(signs) == 1):
            return proven.pop()
        delimiter = self.table.sheet.delimiter
        rest = [c for i, c in enumerate(cells) if i not in open_ and c.lower() not in PLACEHOLDERS]
        index, digits = next(iter(open_.items()))
        if len(signs) == 1 and not proven:
            if as_decimal == "point":
                habit = delimiter in (",", " ", "  ", "|")
            else:
                habit = delimiter == ";" and not rest
            if habit and not (whole and delimiter in (",", ";")):
                return as_decimal
            small = rest and all(len(quantities.split_unit(cell)[0]) < 4 for cell in rest)
            if not habit and (whole or (small and delimiter == ",")):
                read = f"{digits} is read as {re.sub('[.,]', '', digits)}"
                self.draft.notices.append(f"{read}; if not, use --decimal {as_decimal}")
                return "comma" if as_decimal == "point" else "point"
        cause = f"is {digits} a decimal, or {re.sub('[.,]', '', digits)}? Name the decimal mark"
        raise Question(cause, flag="--decimal", choices=("point", "comma"), place=place(index))

    def column(self, column: PlantColumn, cells: Sequence[str], place: Placer) -> list[Any]:
        """The cells as values of this column. None stands for a blank."""
        key = column.key
        if column.kind == "switch":
            texts = enumerate(map(name, cells))
            return [quantities.switch(text, key, place(i)) if text else None for i, text in texts]
        if column.kind == "text":
            return [clean_name(name(cell), place(i)) or None for i, cell in enumerate(cells)]
        if column.kind == "names":
            return [tuple(filter(None, map(clean_name, parted(name(c))))) or None for c in cells]
        if column.unit == "price":
            cells = [_CURRENCY.sub("", c).strip() if _CURRENCY.search(c) else c for c in cells]
        values, units = self.read(cells, key, place, most=column.most, signed=column.least < 0)
        for index, text in units.items():
            if text.lower() != column.unit.lower():
                cause = f'{key} "{shown(cells[index])}" is not a number'
                raise InputError(cause, place=place(index))
        whole = column.kind == "whole"
        for index, value in enumerate(values):
            if value is not None and (value < column.least or (whole and value != int(value))):
                what = "a whole number of at least" if whole else "at least"
                cause = f"{key} must be {what} {column.least:g}, not {value:g}"
                raise InputError(cause, place=place(index))
        return [value if value is None or not whole else int(value) for value in values]

    def field(self, key: str, column: PlantColumn) -> list[Any]:
        """The values of a field that only says how to read a table, such as `span` or `x`."""
        return self.column(replace(column, key=key), self.table.cells(key), self.table.place)

    def numbers(self, key: str, *, most: float = inf, signed: bool = False) -> list[float | None]:
        return self.field(key, PlantColumn("number", least=-inf if signed else 0, most=most))

    def lengths(
        self, cells: Sequence[str], heading: str, place: Placer, row_units: Sequence[str] = ()
    ) -> tuple[list[float | None], bool]:
        """In km and True, or as bare numbers and False where nothing states their unit."""
        unit = headings.length_unit_in(heading)
        stated = unit or self.draft.options.length_unit
        if not stated and (unit := _unit_in_remarks(self.table.remarks)):
            self.draft.notices.append(f"lengths are in {unit}, as a title or a remark says")
        likely = unit or self.draft.options.length_unit or "km"
        most = (
            quantities.LONGEST_CABLE_KM / quantities.in_km(1, likely)
            if unit or likely != "km"
            else inf
        )
        values, words = self.read(
            cells, "the length", place, most=most, whole=likely in ("m", "ft")
        )
        words = {i: name(text) for i, text in enumerate(row_units) if text} | words
        of_heading = headings.length_unit_in(heading)
        add_shown_units(self.table, self.draft, LENGTHS, cells, values, words, of_heading)
        own = {}
        for index, word in words.items():
            own[index] = quantities.length_unit_of(word) or ""
            if not own[index]:
                cause = f'the length "{shown(cells[index])}" is not in km, m, mi or ft'
                raise InputError(cause, place=place(index))
        if unit is None and not own:
            return values, False
        unit = unit or self.draft.options.length_unit
        bare = [i for i, value in enumerate(values) if value and i not in own]
        if unit is None and bare and set(own.values()) != {"km"}:
            raise Question(
                f"{cells[bare[0]]} has no unit, though other lengths have one",
                flag="--length-unit",
                choices=("km", "m", "mi", "ft"),
                place=place(bare[0]),
            )
        return [
            None if value is None else quantities.in_km(value, own.get(index) or unit or "km")
            for index, value in enumerate(values)
        ], True


def _proven(cells: Sequence[str]) -> set[Mark]:
    marks: set[Mark] = set()
    for cell in set(cells):
        if not isinstance(cell, Stored):
            read = quantities.read_digits(quantities.split_unit(cell)[0])
            if read is not None and read[1] is not None:
                marks.add(read[1])
    return marks


def _unit_in_remarks(remarks: str) -> str | None:
    """ "Lengths in miles" or "Distances (m)", but not a title that only has such a word in it."""
    units = {LENGTH_UNITS[word] for word in _SAID.findall(remarks.lower()) if word in LENGTH_UNITS}
    return units.pop() if len(units) == 1 else None
