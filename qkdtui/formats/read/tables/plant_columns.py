"""Reads the columns that `domain/plant.py` defines, each by its kind and unit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.errors import InputError
from qkdtui.domain.text import listing
from qkdtui.formats.read import quantities
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.tables import columns
from qkdtui.formats.read.tables.grid import Role, Table
from qkdtui.formats.read.tables.headings import DEFINED
from qkdtui.formats.read.tables.shown_units import note_other_units
from qkdtui.formats.read.tables.values import Figures, unquoted

Values = dict[str, list[Any]]
"""By field of `Link`, `Site` or `Demand`: each row's value, or None."""


def read_columns(table: Table, role: Role, draft: Draft) -> Values:
    """The columns that the table has, apart from those with a reader of their own."""
    figures = Figures(table, draft)
    values: Values = {}
    unread: list[Any] = [()] * len(table.body)
    for key, column in DEFINED[role].items():
        if column.own_reader:
            continue
        # These are looked for last, so that they never take a column from another field.
        doubt = columns.assign_spare(table, key, draft) if column.needs else None
        if key not in table.columns:
            continue
        cells = table.cells(key)
        note_other_units(column, cells, table, draft)
        if not column.needs:
            values[key] = figures.column(column, cells, table.place)
            continue
        values[key], errors = _leniently(figures, column, cells, doubt)
        for index, (text, error) in errors.items():
            unread[index] += ((key, text, f"{draft.file}, {error}".lstrip(", ")),)
        if errors:
            flag = "--" + column.needs[0].replace("_", "-")
            texts = listing([f'"{quantities.shown(text)}"' for text, _ in errors.values()], 3)
            draft.notices.append(f"{key} is not understood in {texts}, which matters with {flag}")
    return values | ({"unread": unread} if any(unread) else {})


def records(values: Values, count: int) -> list[dict[str, Any]]:
    """Each row's values that are set."""
    rows = zip(*values.values(), strict=True) if values else [()] * count
    return [{k: v for k, v in zip(values, row, strict=True) if v is not None} for row in rows]


def _leniently(
    figures: Figures, column: PlantColumn, cells: Sequence[str], doubt: InputError | None
) -> tuple[list[Any], dict[int, tuple[str, InputError]]]:
    """The values, and by index the text and the error of each cell that cannot be read."""
    table, options = figures.table, figures.draft.options
    errors: dict[int, tuple[str, InputError]] = {}

    def the_rest() -> list[Any]:
        rest = ["" if index in errors else cell for index, cell in enumerate(cells)]
        return figures.column(column, rest, table.place)

    if doubt is None:
        try:
            return the_rest(), errors
        except InputError:
            pass
        alone = Figures(table, Draft(replace(options, decimal=options.decimal or "point")))
        for index, cell in enumerate(cells):
            try:
                alone.column(column, [cell], lambda _: "")
            except InputError as error:
                errors[index] = (
                    str(unquoted(cell)),
                    InputError(error.cause, place=table.place(index)),
                )
        try:
            return the_rest(), errors
        except InputError as error:
            doubt = error
    # The mark keeps a cell that is only in doubt from passing as a number once it is exported.
    open_ = {i: (f"{unquoted(c)}?", doubt) for i, c in enumerate(cells) if c and i not in errors}
    return [None] * len(cells), errors | open_
