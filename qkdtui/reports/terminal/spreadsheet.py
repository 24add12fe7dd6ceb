"""Rows as a spreadsheet takes them from the clipboard."""

from collections.abc import Iterable, Sequence
from typing import Any

from qkdtui.domain.numbers import plain
from qkdtui.domain.text import inert
from qkdtui.formats.write.csv_writer import guarded


def spreadsheet_text(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Cells separated by tabs, as spreadsheets paste them. No text runs as a formula."""

    def shown(cell: Any) -> str:
        if isinstance(cell, str):
            return guarded(inert(cell))
        return "" if cell is None else plain(cell)

    return "\n".join("\t".join(map(shown, row)) for row in (headings, *rows))
