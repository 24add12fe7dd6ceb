"""Reads the columns that `domain/plant.py` defines, each by its kind and its unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.errors import InputError
from qkdtui.domain.text import listing
from qkdtui.domain.unread import is_unknown
from qkdtui.formats.read import quantities
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.tables import columns, vocabulary
from qkdtui.formats.read.tables.grid import SheetTable
from qkdtui.formats.read.tables.shown_units import require_own_unit
from qkdtui.formats.read.tables.values import PER_KM_PRICES, Figures, PerKm, unquoted

Values = dict[str, list[Any]]
"""Maps a field of `Link`, `Site`, `Span` or `Demand` to each row's value, or None."""

_Faults = dict[int, tuple[str, InputError]]
"""Maps the index of a cell that gives no value to its text, and its error for when it is needed."""

_PROTECTION = re.compile(r"(\d)\s*[+:]\s*(\d)")


def read_columns(table: SheetTable, defined: Mapping[str, PlantColumn], draft: Draft) -> Values:
    """Reads those of these columns that the table has, unless they have a reader of their own."""
    figures = Figures(table, draft)
    values: Values = {}
    unread: list[Any] = [()] * len(table.body)
    for key, column in defined.items():
        if column.own_reader:
            continue
        # These are looked for last, so that they never take a column from another field.
        doubt = columns.assign_spare(table, key, draft) if column.needs else None
        if key in table.columns:
            values[key], faults = _read(figures, column, doubt)
            for index, (text, error) in faults.items():
                unread[index] += ((key, text, f"{draft.file}, {error}".lstrip(", ")),)
    return values | ({"unread": unread} if any(unread) else {})


def records(values: Values, count: int) -> list[dict[str, Any]]:
    """Returns each row's values that are set. Those for each km go together under `per_km`."""
    rows = zip(*values.values(), strict=True) if values else [()] * count
    found = [{k: v for k, v in zip(values, row, strict=True) if v is not None} for row in rows]
    for key in (*PER_KM_PRICES, "loss_db"):
        for record in found if key in values else ():
            if isinstance(record.get(key), PerKm):
                record.setdefault("per_km", {})[key] = float(record.pop(key))
    return found


def _read(
    figures: Figures, column: PlantColumn, doubt: InputError | None
) -> tuple[list[Any], _Faults]:
    table, draft, key = figures.table, figures.draft, column.key
    cells = ["-" if cell == "'-" else cell for cell in table.cells(key)]  # A dash may be guarded.
    marks = {cell for cell in set(cells) if cell and _gives_no_answer(cell, column)}
    unknown = {index: str(cell) for index, cell in enumerate(cells) if cell in marks}
    cells = ["" if cell in marks else cell for cell in cells] if marks else cells
    if key == "paths":
        cells = [_count_of_paths(cell) for cell in cells]
    faults: _Faults = {}
    if column.needs:
        values, faults = _leniently(figures, column, cells, doubt)
    else:
        values = _strictly(figures, column, cells)
    if faults:
        texts = listing([f'"{quantities.shown(text)}"' for text, _ in faults.values()], 3)
        draft.notices.append(f"{key} is not understood in {texts}{_when_it_matters(column)}")
    places = [f'{table.place(index)} ("{text}")' for index, text in unknown.items()]
    if column.if_unknown == "no":
        values = [False if index in unknown else value for index, value in enumerate(values)]
        draft.note(places, "cell", f"of {key} unknown, and so taken as no")
    elif column.if_unknown == "assume":
        draft.note(places, "cell", f"of {key} unknown, and so taken as not given")
    else:
        draft.note(places, "cell", f"of {key} unknown{_when_it_matters(column)}")
        for index, text in unknown.items():
            cause = f'{key} is "{text}", and a plan would depend on it; enter a value'
            faults[index] = text, InputError(cause, place=table.place(index))
    return values, faults


def _gives_no_answer(cell: str, column: PlantColumn) -> bool:
    if column.kind in ("text", "names"):
        return False
    return is_unknown(cell) or (column.if_unknown == "no" and quantities.is_nothing(cell))


def _when_it_matters(column: PlantColumn) -> str:
    if not column.needs:
        return ", which a plan will need"
    return f", which matters with --{column.needs[0].replace('_', '-')}"


def _count_of_paths(cell: str) -> str:
    """Protection is written as "1+1", or as yes for the same."""
    if scheme := _PROTECTION.fullmatch(cell):
        return str(int(scheme[1]) + int(scheme[2]))
    answer = None if cell.isdigit() else quantities.yes_or_no(cell)
    answer = {"protected": True, "unprotected": False}.get(cell.lower(), answer)
    return cell if answer is None else "2" if answer else "1"


def _strictly(figures: Figures, column: PlantColumn, cells: Sequence[str]) -> list[Any]:
    table = figures.table
    require_own_unit(column, cells, table, figures.draft)
    values = figures.column(column, cells, table.place)
    if column.kind != "switch":
        return values
    if quantities.are_ticks(cells):
        values = [bool(value) for value in values]
    if vocabulary.is_negated(table.heading(column.key)):
        # A cell such as "untrusted" speaks for itself, whatever the heading.
        flips = (quantities.yes_or_no(cell) is not None or not cell for cell in cells)
        values = [v if v is None else v != flip for v, flip in zip(values, flips, strict=True)]
    return values


def _leniently(
    figures: Figures, column: PlantColumn, cells: Sequence[str], doubt: InputError | None
) -> tuple[list[Any], _Faults]:
    """Reads the cells that can be read, and returns the errors of the others."""
    table, options = figures.table, figures.draft.options
    errors: _Faults = {}

    def the_rest() -> list[Any]:
        rest = ["" if index in errors else cell for index, cell in enumerate(cells)]
        return _strictly(figures, column, rest)

    if doubt is None:
        try:
            return the_rest(), errors
        except InputError:
            pass
        alone = Figures(table, Draft(replace(options, decimal=options.decimal or "point")))
        for index, cell in enumerate(cells):
            try:
                alone.column(column, [cell], lambda _: "", rows=[index])
            except InputError as error:
                error.place = table.place(index)
                errors[index] = str(unquoted(cell)), error
        try:
            return the_rest(), errors
        except InputError as error:
            doubt = error
    # The mark keeps a cell that is only in doubt from passing as a number once it is exported.
    open_ = {i: (f"{unquoted(c)}?", doubt) for i, c in enumerate(cells) if c and i not in errors}
    return [None] * len(cells), errors | open_
