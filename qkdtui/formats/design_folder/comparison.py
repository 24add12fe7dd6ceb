"""Holds an exported table against the rows that its design gives."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from qkdtui.formats.design_folder.rows import ExportRow, read_rows
from qkdtui.formats.write.csv_writer import cell, unguarded

_SAME = 1e-8
"""Relative: ten significant digits, or the same rates added in another order."""


def differences(
    file: Path,
    header: Sequence[str],
    rows: Sequence[Sequence[Any]],
    key: Sequence[str],
    tolerances: Mapping[str, float] | None = None,
) -> Iterator[str]:
    """A line per wrong cell, stray row and missing row. Rows match by `key`, in any order.

    `tolerances` are absolute, and by column.
    """
    places = [header.index(column) for column in key]
    expected: dict[tuple[str, ...], list[Sequence[Any]]] = defaultdict(list)
    for cells in rows:
        expected[tuple(_text(cells[place]) for place in places)].append(cells)
    for row in read_rows(file, header):
        waiting = expected.get(tuple(map(row.text, key)))
        if not waiting:
            yield f"{file.name}, row {row.line}: the design has no such row"
            continue
        wrongs = [list(_wrong(row, header, cells, tolerances or {})) for cells in waiting]
        closest = min(wrongs, key=len)
        yield from (f"{file.name}, row {row.line}: {wrong}" for wrong in closest)
        del waiting[wrongs.index(closest)]
    for names, waiting in expected.items():
        if waiting:
            which = ", ".join(f"{c} {name}" for c, name in zip(key, names, strict=True) if name)
            yield f"{file.name}: it lacks the row{' for ' if which else ''}{which}"


def _text(value: Any) -> str:
    return value if isinstance(value, str) else unguarded(cell(value))


def _wrong(
    row: ExportRow, header: Sequence[str], cells: Sequence[Any], tolerances: Mapping[str, float]
) -> Iterator[str]:
    for column, value in zip(header, cells, strict=True):
        text = row.text(column)
        if not _agrees(text, value, tolerances.get(column, 0.0)):
            right = _text(value) or "empty"
            yield f"{column} is {text or 'empty'}, but the rest of the design makes it {right}"


def _agrees(text: str, value: Any, tolerance: float) -> bool:
    if value is None or isinstance(value, str):
        return text == (value or "")
    if isinstance(value, bool):
        return text.lower() == cell(value)
    try:
        return math.isclose(float(text), value, rel_tol=_SAME, abs_tol=tolerance)
    except ValueError:
        return False
