"""A table's cells as names, numbers, lengths and rates."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf, isclose
from typing import Any, NamedTuple

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.numbers import KBPS
from qkdtui.formats.read import quantities, rate_units
from qkdtui.formats.read.draft.draft import Draft, clean_name
from qkdtui.formats.read.options import option_named
from qkdtui.formats.read.quantities import LENGTH_UNITS, PLACEHOLDERS, Mark, checked, shown
from qkdtui.formats.read.tables import headings
from qkdtui.formats.read.tables.grid import Faulty, Stored, Table, WithUnit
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


class _Quantity(NamedTuple):
    plural: str
    option: str
    """The key of the option that gives its unit."""
    choices: tuple[str, ...]
    factor: Callable[[str], float | None]
    """A unit's size, or None for text that is not just a unit."""


_LENGTHS = _Quantity(
    "lengths",
    "length_unit",
    ("km", "m", "mi", "ft"),
    lambda text: quantities.in_km(1, unit) if (unit := quantities.length_unit_of(text)) else None,
)
_RATES = _Quantity(
    "rates",
    "rate_unit",
    ("b/s", "kb/s", "Mb/s", "none"),
    lambda t: None if rate_units.without_rate_unit(t).strip() else rate_units.rate_unit_in(t),
)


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
        self._add_shown_units(_LENGTHS, cells, values, words, headings.length_unit_in(heading))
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

    def demand_rates(
        self, cells: Sequence[str], heading: str, place: Placer, row_units: Sequence[str] = ()
    ) -> list[float | None]:
        """Where the heading has no unit, a title or a remark may. Sets the draft's unit."""
        stated = rate_units.rate_unit_in(heading) or self.draft.options.rate_unit
        if not stated and (said := rate_units.sole_rate_unit(self.table.remarks)):
            self.draft.notices.append(f"rates are in {said}, as a title or a remark says")
            heading = said
        elif not rate_units.rate_unit_in(heading):
            heading = rate_units.unknown_rate_in(self.table.remarks) or heading
        rates, in_kbps = self.rates(cells, heading, place, row_units)
        self.draft.demand_unit = KBPS if in_kbps else None
        return rates

    def rates(
        self, cells: Sequence[str], heading: str, place: Placer, row_units: Sequence[str] = ()
    ) -> tuple[list[float | None], bool]:
        """In kb/s and True, or as they stand and False where none has a unit."""
        values, words = self.read(cells, "the rate", place)
        words = {i: name(text) for i, text in enumerate(row_units) if text} | words
        self._add_shown_units(_RATES, cells, values, words, rate_units.sole_rate_unit(heading))
        factors = {word: rate_units.rate_unit_in(word) for word in set(words.values())}
        for index, word in words.items():
            if factors[word] is None or rate_units.without_rate_unit(word).strip():
                cause = f'the rate "{shown(cells[index])}" has the unit "{shown(word)}"'
                raise InputError(f"{cause}, not b/s, kb/s, Mb/s or Gb/s", place=place(index))
        bare = any(value and index not in words for index, value in enumerate(values))
        usual = self._usual_unit(heading if bare or rate_units.rate_unit_in(heading) else "")
        if usual is None and not words:
            return values, False
        for index, value in enumerate(values):
            factor = factors[words[index]] if index in words else usual
            if value and factor is None:
                raise Question(
                    f"{cells[index]} has no unit, though other rates have one",
                    flag="--rate-unit",
                    choices=("b/s", "kb/s", "Mb/s"),
                    place=place(index),
                )
            if value and factor:
                values[index] = checked(quantities.in_kbps(value, factor), "the rate", place(index))
        return values, True

    def _add_shown_units(
        self,
        quantity: _Quantity,
        cells: Sequence[str],
        values: list[float | None],
        words: dict[int, str],
        of_heading: str | None,
    ) -> None:
        """Takes the unit that a cell's number format shows as the cell's own.

        A format is easily copied by mistake, so one that covers the column yields to the flag, and
        is asked about where the heading contradicts it.
        """
        bare = [index for index, value in enumerate(values) if value and index not in words]
        units = {index: cell.unit for index in bare if isinstance(cell := cells[index], WithUnit)}
        answer, notices = getattr(self.draft.options, quantity.option), self.draft.notices
        flag, place = option_named(quantity.option).flag, self.table.header_place
        factors = {unit: quantity.factor(unit.text) for unit in dict.fromkeys(units.values())}
        for unit, factor in factors.items():
            said = f'the number format of the {quantity.plural} shows "{shown(unit.text)}"'
            if factor is None and not (answer or of_heading):
                cause = f"{said}, which is not a known unit. What are they in?"
                raise Question(cause, flag=flag, choices=quantity.choices, place=place)
            if factor is None:
                notices.append(f"{said}, which is ignored")
                continue
            others = [quantity.factor(text) or 0 for text in (of_heading, answer) if text]
            everywhere = len(factors) == 1 and len(units) == len(bare)
            agrees = any(isclose(factor / unit.divisor, other) for other in others)
            if agrees or not (everywhere and others):
                notices.append(f"{said}, which is taken as their unit")
            elif not answer:
                cause = f'{said}, but their heading says "{of_heading}". What are they in?'
                raise Question(cause, flag=flag, choices=quantity.choices, place=place)
            else:
                notices.append(f"{said}, but {flag} says {answer}")
                words |= dict.fromkeys(bare if quantity.factor(answer) else (), answer)
                return
        for index, unit in units.items():
            if factors[unit] is not None:
                values[index], words[index] = float(cells[index]) / unit.divisor, unit.text

    def _usual_unit(self, heading: str) -> float | None:
        """In kb/s, of the rates that have none of their own. None for plain numbers."""
        answer, unknown = self.draft.options.rate_unit, rate_units.unknown_unit_in(heading)
        if unknown and not answer:
            raise Question(
                f'"{shown(unknown)}" is not a known unit of key rate. What are the rates in?',
                flag="--rate-unit",
                choices=("b/s", "kb/s", "Mb/s", "none"),
                place=self.table.header_place,
            )
        if unknown:
            taken = "plain numbers" if answer == "none" else answer
            self.draft.notices.append(f'rates in "{shown(unknown)}" are taken as {taken}')
        stated = None if unknown else rate_units.rate_unit_in(heading)
        return stated or rate_units.rate_unit_in(answer or "")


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
