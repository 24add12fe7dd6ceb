"""Weighs the unit that a workbook's number format shows against the heading's and the flag's."""

from collections.abc import Callable, Sequence
from math import isclose
from typing import NamedTuple

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.errors import Question
from qkdtui.formats.read import quantities, rate_units
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.options import option_named
from qkdtui.formats.read.quantities import shown
from qkdtui.formats.read.tables.columns import chosen_columns
from qkdtui.formats.read.tables.grid import SheetTable, WithUnit


class Quantity(NamedTuple):
    plural: str
    option: str
    """The key of the option that gives its unit."""
    choices: tuple[str, ...]
    factor: Callable[[str], float | None]
    """A unit's size, or None for text that is not just a unit."""


LENGTHS = Quantity(
    "lengths",
    "length_unit",
    ("km", "m", "mi", "ft"),
    lambda text: quantities.in_km(1, unit) if (unit := quantities.length_unit_of(text)) else None,
)
RATES = Quantity(
    "rates",
    "rate_unit",
    ("b/s", "kb/s", "Mb/s", "none"),
    lambda t: None if rate_units.without_rate_unit(t).strip() else rate_units.rate_unit_in(t),
)


def add_shown_units(
    table: SheetTable,
    draft: Draft,
    quantity: Quantity,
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
    answer, notices = getattr(draft.options, quantity.option), draft.notices
    flag, place = option_named(quantity.option).flag, table.header_place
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


def require_own_unit(
    column: PlantColumn, cells: Sequence[str], table: SheetTable, draft: Draft
) -> None:
    """Asks where a number format shows a unit that this column cannot have."""
    if (
        not table.sheet.name
        or column.unit == "price"
        or column.key in chosen_columns(draft.options)
    ):
        return
    own = (column.unit.lower(), "db/km") if column.key == "loss_db" else (column.unit.lower(),)
    units = {cell.unit for cell in cells if isinstance(cell, WithUnit)} if column.unit else ()
    if odd := sorted(unit.text for unit in units if unit.text.lower() not in own):
        label = table.label(table.columns[column.key])
        raise Question(
            f'the number format of "{label}" shows "{shown(odd[0])}". Is it in {column.unit}?',
            flag="--column",
            choices=(f"{column.key}={label}", f"ignore={label}"),
            place=table.header_place,
        )
