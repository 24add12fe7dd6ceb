"""The plain table that CSV files, the command line, the TUI and the HTML report all render."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.text import inert

Cell = str | int | float | bool | None
ColumnKind = Literal["text", "count", "number", "rate", "money", "share", "chance", "flag"]


class Column(NamedTuple):
    key: str
    """Its heading in a CSV file."""
    kind: ColumnKind = "text"
    """A share is a fraction of 1. So is a chance, whose distance from 1 is what matters."""
    label: str = ""
    """Its heading on a screen, where the key would not do."""
    since: int = 1
    """The first export format that has it. Later columns come after all earlier ones."""
    tolerance: float = 0.0
    """How far `check` lets a cell be off, where digits are lost that a relative error misses."""

    @property
    def heading(self) -> str:
        return self.label or self.key.replace("_", " ")

    @property
    def numeric(self) -> bool:
        """Whether its cells align to the right."""
        return self.kind not in ("text", "flag")

    def show(self, cell: Cell) -> str:
        """The cell for people: rounded, and safe on a terminal. Files take the cell itself."""
        if cell is None:
            return ""
        if isinstance(cell, str):
            return inert(cell)
        if self.kind == "text" and type(cell) is int:  # a year has no thousands
            return str(cell)
        if self.kind == "flag":
            return "yes" if cell else ""
        if self.kind == "chance":
            digits = max(1, -math.floor(math.log10(1 - cell)) - 1) if cell < 1 else 1
            return f"{100 * cell:.{digits}f}".rstrip("0").removesuffix(".") + "%"
        if self.kind == "share" and 0.9995 <= cell < 1 - TOLERANCE:
            return ">99.9%"
        if self.kind == "share":
            return "<0.1%" if 0 < cell < 0.0005 else f"{cell:.1%}".replace(".0%", "%")
        if self.kind == "money":
            return f"{cell:,.2f}".removesuffix(".00") if abs(cell) >= 1 else f"{cell:.4g}"
        return f"{cell:,.0f}" if abs(cell) >= 1000 else f"{cell:.4g}"


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    rows: Sequence[tuple[Cell, ...]]
    title: str = ""

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(column.key for column in self.columns)

    def records(self) -> list[dict[str, Cell]]:
        """Returns each row as a dictionary by column key, for JSON."""
        keys = self.keys
        return [dict(zip(keys, row, strict=True)) for row in self.rows]

    def only(self, *keys: str) -> "Table":
        """Returns the table with only these columns, in this order."""
        places = [self.keys.index(key) for key in keys]
        rows = [tuple(row[place] for place in places) for row in self.rows]
        return Table(tuple(self.columns[place] for place in places), rows, self.title)

    def without_empty_columns(self) -> "Table":
        used = (k for n, k in enumerate(self.keys) if any(row[n] is not None for row in self.rows))
        return self.only(*used) if self.rows else self

    def as_of(self, export_format: int) -> "Table":
        """Returns the table without the columns that are newer than that export format."""
        known = [column.key for column in self.columns if column.since <= export_format]
        return self if len(known) == len(self.columns) else self.only(*known)


def tidy(amount: float) -> float:
    """Rounds away the noise that adding up leaves in the last digits."""
    return float(f"{amount:.12g}")
