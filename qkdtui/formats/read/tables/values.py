"""Reads a table's cells as names, numbers, prices and lengths."""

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
from qkdtui.formats.read.tables import contents, headings, prices
from qkdtui.formats.read.tables.grid import Faulty, SheetTable, Stored, WithUnit
from qkdtui.formats.read.tables.shown_units import LENGTHS, add_shown_units
from qkdtui.formats.write.csv_writer import unguarded

Placer = Callable[[int], str]

_SIMPLE = re.compile(r"\d{1,15}(?:\.(?:\d{1,2}|\d{4,20}))?")
_SCALED = re.compile(r"[(\[]\s*((?:x\s*)?10+\s*(?:k?m|mi|ft)|[dh]a?m|nm)\s*[)\]]", re.IGNORECASE)
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_SAID = re.compile(
    r"(?:\b(?:in|en|are)\s|\bunits?\b[\s:=]*|[(\[])\s*([^\W\d]+) *(?:[)\].,;(]|unless|$)",
    re.MULTILINE,
)
_FIGURES = ("km", "rate", "loss_db", "chain_rate", "site_cost", "hut_cost", "lat", "lon")


PER_KM_PRICES = ("lease", "build_cost")


class PerKm(float):
    """A loss or a price for each km, which becomes the link's own once its length is settled."""

    __slots__ = ()


def name(cell: str) -> str:
    """Reads a cell as text, and refuses a workbook's error."""
    if isinstance(cell, Faulty):
        raise cell.error()
    return unquoted(cell)


def unquoted(cell: str) -> str:
    """Takes off a guard against formulas, or Excel's ="001" that keeps leading zeros."""
    if cell[:1] == "=" and (formula := _TEXT_FORMULA.fullmatch(cell)):
        return formula.group(1)
    return unguarded(cell)


class Figures:
    """Reads the numbers of one table, which all have the same decimal mark."""

    def __init__(self, table: SheetTable, draft: Draft) -> None:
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
        """Returns each cell's number, or None for a blank, and the text after each number.

        Where 1.250 read as 1250 would be above `most`, it is taken as a decimal. `whole` says
        that three decimals are unlikely, as in metres.
        """
        values: list[float | None] = []
        units: dict[int, str] = {}
        open_: dict[int, str] = {}
        for index, cell in enumerate(cells):
            if _SIMPLE.fullmatch(cell):
                values.append(float(cell))
            elif cell.lower() in PLACEHOLDERS:
                values.append(None)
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

    def column(
        self,
        column: PlantColumn,
        cells: Sequence[str],
        place: Placer,
        rows: Sequence[int] | None = None,
    ) -> list[Any]:
        """Reads cells as values of this column, with None for a blank.

        `rows` are their indexes in the table, where they are not the whole column.
        """
        key = column.key
        if column.kind == "switch":
            return [
                _switch(name(cell), key, place(i)) if cell else None for i, cell in enumerate(cells)
            ]
        if column.kind == "text":
            return [clean_name(name(cell), place(i)) or None for i, cell in enumerate(cells)]
        if column.kind == "names":
            return [tuple(filter(None, map(clean_name, parted(name(c))))) or None for c in cells]
        if column.unit == "price":
            return self._prices(column, cells, place, range(len(cells)) if rows is None else rows)
        values, units = self.read(cells, key, place, most=column.most, signed=column.least < 0)
        if key == "loss_db":
            units = {i: c.unit.text for i, c in enumerate(cells) if isinstance(c, WithUnit)} | units
        for index, text in units.items():
            if key == "loss_db" and text.lower().replace(" ", "") == "db/km":
                values[index] = PerKm(values[index] or 0)
            elif text.lower() != column.unit.lower() and not isinstance(cells[index], WithUnit):
                cause = f'{key} "{shown(cells[index])}" is not a number'
                raise InputError(cause, place=place(index))
        whole = column.kind == "whole"
        for index, value in enumerate(values):
            if value is not None and (value < column.least or (whole and value != int(value))):
                what = "a whole number of at least" if whole else "at least"
                cause = f"{key} must be {what} {column.least:g}, not {value:g}"
                raise InputError(cause, place=place(index))
        return [value if value is None or not whole else int(value) for value in values]

    def _prices(
        self, column: PlantColumn, cells: Sequence[str], place: Placer, rows: Sequence[int]
    ) -> list[float | None]:
        """A running cost comes out as a year's. A cell's own unit beats its row's and heading's."""
        table, key, is_yearly = self.table, column.key, "years" in column.needs
        usual = prices.price_unit(table.heading(key))._replace(rest="")
        beside = contents.price_unit_columns(table, is_yearly)
        digits, units = list(cells), [usual] * len(cells)
        for index, (cell, row) in enumerate(zip(cells, rows, strict=True)):
            if cell and (beside or isinstance(cell, WithUnit) or not _SIMPLE.fullmatch(cell)):
                digits[index], own = prices.split_price(cell)
                of_row = (prices.price_unit(table.cell(row, at)) for at in beside)
                units[index] = prices.combined([own, *of_row, usual])
        # Where commas part the cells, a price of "2,500" has no decimal comma.
        grouped = table.sheet.delimiter == "," and any("," in text for text in digits)
        values, words = self.read(digits, key, place, whole=grouped)
        for index in words:
            raise InputError(f'{key} "{shown(cells[index])}" is not a number', place=place(index))
        used = {unit: index for index, unit in enumerate(units) if values[index]}
        for unit, index in used.items() if key != "worth" else ():
            if (
                unit.rest
                or (unit.times_a_year and not is_yearly)
                or (unit.in_a_km and key not in PER_KM_PRICES)
            ):
                cause = f'the unit of {key} "{shown(cells[index])}" is not understood'
                raise InputError(cause, place=place(index))
            if unit.times_a_year not in (None, 1):
                notice = f"is taken {unit.times_a_year} times for a year's {key}"
                self.draft.notices.append(f'"{table.heading(key)}" {notice}')
        if len(currencies := sorted({unit.currency for unit in used if unit.currency})) > 1:
            cause = f"{key} is in {' and '.join(currencies).upper()}; use one currency"
            raise InputError(cause, place=table.header_place)
        factors = {unit: unit.factor(is_yearly) for unit in used}
        for index, (value, unit) in enumerate(zip(values, units, strict=True)):
            if value and (factors[unit] != 1 or unit.in_a_km):
                price = checked(float(f"{value * factors[unit]:.14g}"), key, place(index))
                values[index] = PerKm(price) if unit.in_a_km and key in PER_KM_PRICES else price
        return values

    def field(self, key: str, column: PlantColumn) -> list[Any]:
        """The values of a field that only says how to read a table, such as `span` or `x`."""
        return self.column(replace(column, key=key), self.table.cells(key), self.table.place)

    def numbers(self, key: str, *, most: float = inf, signed: bool = False) -> list[float | None]:
        return self.field(key, PlantColumn("number", least=-inf if signed else 0, most=most))

    def row_lengths(self) -> tuple[list[float | None], bool]:
        """The `lengths` of the table's own column of them."""
        table = self.table
        heading = table.heading("km") if "km" in table.columns else "km"
        return self.lengths(table.cells("km"), heading, table.place, table.cells("length_unit"))

    def lengths(
        self, cells: Sequence[str], heading: str, place: Placer, row_units: Sequence[str] = ()
    ) -> tuple[list[float | None], bool]:
        """Returns them in km and True, or bare and False where nothing states their unit."""
        if scaled := _SCALED.search(heading):
            cause = f'the lengths are in "{scaled[1]}"; give them in km, m, mi or ft'
            raise InputError(cause, place=self.table.header_place)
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


def _switch(text: str, key: str, place: str) -> bool | None:
    said = quantities.lit_or_dark(text) if key == "lit" else None
    return quantities.switch(text, key, place) if said is None else said


def _proven(cells: Sequence[str]) -> set[Mark]:
    marks: set[Mark] = set()
    for cell in set(cells):
        if not isinstance(cell, Stored):
            read = quantities.read_digits(quantities.split_unit(cell)[0])
            if read is not None and read[1] is not None:
                marks.add(read[1])
    return marks


def _unit_in_remarks(remarks: str) -> str | None:
    """Finds the unit in "Lengths in miles" or "Distances (m)", but not in "Miles Street ring"."""
    units = {LENGTH_UNITS[word] for word in _SAID.findall(remarks.lower()) if word in LENGTH_UNITS}
    return units.pop() if len(units) == 1 else None
