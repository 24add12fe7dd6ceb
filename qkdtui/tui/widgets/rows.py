"""A table made ready for the screen: its texts, widths, order and filter."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence

from rich.cells import cell_len

from qkdtui.domain.text import folded
from qkdtui.reports.table import Cell, Column, Table
from qkdtui.reports.terminal.lines import Line

Row = tuple[Cell, ...]
Drawer = Callable[[Row, int], Line]
"""Draws one cell, given its whole row and the column's width."""

_NARROWEST_TEXT, _AMPLE_TEXT = 11, 22
_DIGITS = re.compile(r"(\d+)")


class Rows:
    """Build one off the event loop where the table may be large.

    `ids` has a key for each row, by which the cursor keeps its place. `role` colours a row.
    `draw` replaces the text of some columns by pieces, and `widths` sets their width.
    `optional` names the columns that give way, first to last, where the screen is too narrow. They
    then stand beyond its right edge.
    """

    def __init__(
        self,
        table: Table,
        ids: Sequence[Hashable] | None = None,
        *,
        role: Callable[[Row], str] | None = None,
        draw: Mapping[str, Drawer] | None = None,
        widths: Mapping[str, int] | None = None,
        optional: Sequence[str] = (),
    ) -> None:
        self.table, self.columns = table, table.columns
        self.ids: Sequence[Hashable] = range(len(table.rows)) if ids is None else ids
        self.role, self.draw, self._optional = role, draw or {}, optional
        self.texts: list[list[str]] = []
        """By column, then row."""
        self._widths: list[int] = []
        self._layouts: dict[tuple[int, int], dict[int, int]] = {}
        searched = []
        for number, column in enumerate(self.columns):
            cells = [row[number] for row in table.rows]
            shown = {cell: column.show(cell) for cell in set(cells)}
            keys = {cell: folded(text) for cell, text in shown.items()}
            self.texts.append([shown[cell] for cell in cells])
            searched.append([keys[cell] for cell in cells])
            widest = max(map(cell_len, shown.values()), default=0)
            widest = (widths or {}).get(column.key, widest)
            self._widths.append(max(widest, cell_len(column.heading), 1))
        self._searched = ["\n".join(row) for row in zip(*searched, strict=True)]

    def order(self, words: str, sort: str | None, falling: bool) -> list[int]:
        """The numbers of the rows that hold every word. Empty cells always sort last."""
        order = list(range(len(self.table.rows)))
        for word in folded(words).split():
            order = [number for number in order if word in self._searched[number]]
        if sort not in self.table.keys:
            return order
        place = self.table.keys.index(sort)
        cells = [row[place] for row in self.table.rows]
        ranks = {cell: n for n, cell in enumerate(sorted(set(cells) - {None, ""}, key=_sort_key))}
        sign = -1 if falling else 1
        return sorted(order, key=lambda n: sign * ranks.get(cells[n], sign * len(ranks)))

    def layout(self, room: int, gap: int) -> dict[int, int]:
        """Widths by column number, in the order shown. Those that exceed `room` are scrolled to."""
        if (room, gap) not in self._layouts:
            self._layouts[room, gap] = self._lay_out(room, gap)
        return self._layouts[room, gap]

    def _lay_out(self, room: int, gap: int) -> dict[int, int]:
        widths = dict(enumerate(self._widths))
        texts = [n for n, column in enumerate(self.columns) if self._can_be_cut(column)]

        def capped(cap: int) -> dict[int, int]:
            return {n: min(width, cap) if n in texts else width for n, width in widths.items()}

        def fits(cap: int) -> bool:
            return sum(capped(cap).values()) + gap * (len(widths) - 1) <= room

        optional = [self.table.keys.index(key) for key in self._optional if key in self.table.keys]
        for number in optional:
            del widths[number]
        beyond = {}
        for number in reversed(optional):
            widths[number] = self._widths[number]
            if not fits(_AMPLE_TEXT):
                beyond[number] = capped(_AMPLE_TEXT)[number]
                del widths[number]
        caps = range(room, _NARROWEST_TEXT, -1)
        fitted = capped(next((cap for cap in caps if fits(cap)), _NARROWEST_TEXT))
        return dict(sorted(fitted.items()) + sorted(beyond.items()))

    def wanted_width(self, gap: int) -> int:
        """What all its columns take, with long texts cut."""
        cuts = (_AMPLE_TEXT if self._can_be_cut(column) else 10**6 for column in self.columns)
        return sum(map(min, self._widths, cuts)) + gap * (len(self._widths) - 1)

    def _can_be_cut(self, column: Column) -> bool:
        return column.kind == "text" and column.key not in self.draw


def _sort_key(cell: Cell) -> tuple[bool, float, list[str]]:
    """Numbers by value, and names so that `Site 2` comes before `Site 10`."""
    if isinstance(cell, str):
        return (
            True,
            0,
            [part.zfill(20) if part.isdigit() else part for part in _DIGITS.split(folded(cell))],
        )
    return False, cell or 0, []
