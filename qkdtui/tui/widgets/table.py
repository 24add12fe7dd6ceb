"""The one table of all views. It draws only the lines in view.

Textual's `DataTable` takes about 2 s to fill with 10,000 rows, and a matrix of 100 sites has 9,900.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from textual import events

from qkdtui.domain.text import counted
from qkdtui.reports.table import Table
from qkdtui.reports.terminal.lines import Line, Piece, as_line, fit, pad, spread, wrap
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.look import look
from qkdtui.tui.widgets.gauges import scrollbar
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.searching import Searching

_GAP = 2
_KEEP: Any = object()


class TableView(Searching):
    """Sorts, filters and copies. `on_move` is called when the user moves to another row.

    With `cells`, the cursor is on one cell, as in a matrix. `empty` says which key fills it.
    A `ranked` table puts what matters most first, so a cursor on its first row stays first.
    """

    def __init__(
        self,
        empty: str | Line = "",
        *,
        on_move: Callable[[], object] | None = None,
        cells: bool = False,
        ranked: bool = False,
        id: str | None = None,
    ) -> None:
        super().__init__(id=id)
        self.empty = empty
        self.rows = Rows(Table((), ()))
        self.order: list[int] = []
        """The numbers of the rows that pass the filter, as they are sorted."""
        self.at = 0
        self.column = 1
        """With `cells`, the one that the cursor is in."""
        self._on_move, self._cells, self._ranked = on_move, cells, ranked
        self._sort: str | None = None
        self._falling = False
        self._top = 0
        self._skipped = 0
        """Columns scrolled out of view behind the first."""
        self._cut_off = False

    @property
    def current(self) -> Any:
        """The id of the row under the cursor, or None where there is none."""
        return self.rows.ids[self.order[self.at]] if self.order else None

    def facts(self) -> list[tuple[str, str]]:
        """The row under the cursor, as headings and texts."""
        cells = zip(self.rows.columns, self.rows.texts, strict=True)
        return [(column.heading, texts[self.order[self.at]]) for column, texts in cells]

    def show(self, rows: Rows | Table, cursor: Hashable = _KEEP) -> None:
        """Keeps the sort, the filter and the cursor's row, unless `cursor` names another."""
        before = None if self._ranked and self.at == 0 else self.current
        if rows is not self.rows:
            self.rows = Rows(rows) if isinstance(rows, Table) else rows
            self.column = max(1, min(self.column, len(self.rows.columns) - 1))
            self._arrange(before)
        if cursor is not _KEEP and cursor is not None:
            self.go_to(cursor)
        self.redraw()

    def go_to(self, row_id: Hashable) -> None:
        """Lifts the filter if it hides that row."""
        if row_id in self.rows.ids and not self._find(row_id):
            self.filter.set("")
            self._arrange(row_id)
        self.redraw()

    def words_changed(self) -> None:
        self._rearrange()

    def move(self, rows: int) -> None:
        at = max(0, min(self.at + rows, len(self.order) - 1))
        if at != self.at:
            self.at = at
            self._moved()

    @action("filter", "/", "filter", "Show only rows with these words", when=lambda t: t.rows.ids)
    def start_filter(self) -> None:
        self.start_typing()

    @action("back", "escape", "clear filter", "Clear the filter", when=lambda t: t.filter.text)
    def clear_filter(self) -> None:
        self.set_filter("")

    @action("sort", "s", "sort", "Sort by the next column", when=lambda table: table.order[1:2])
    def sort_by_next(self) -> None:
        columns = self.rows.columns
        if self._cells:
            cycle = [None, columns[self.column].key]
        else:
            cycle = [None, *(columns[number].key for number in self._columns_in_view())]
        self._sort = cycle[
            ((cycle.index(self._sort) if self._sort in cycle else 0) + 1) % len(cycle)
        ]
        self._falling = any(c.key == self._sort and c.kind != "text" for c in columns)
        self._rearrange(keep=False)

    @action("reverse", "S", "reverse", "Reverse the sort", when=lambda table: table._sort)
    def reverse(self) -> None:
        self._falling = not self._falling
        self._rearrange(keep=False)

    @action("left", "left h", "left", "Move left", when=lambda t: t._wide(), footer=False)
    def move_left(self) -> None:
        self.column = max(1, self.column - 1)
        self._skipped = self._skipped if self._cells else max(0, self._skipped - 1)
        self._moved()

    @action("right", "right l", "right", "Move right", when=lambda t: t._wide(), footer=False)
    def move_right(self) -> None:
        self.column = min(self.column + 1, len(self.rows.columns) - 1)
        self._skipped += not self._cells and self._cut_off
        self._moved()

    @action("whole", "v", "row", "Show this row in full", when=lambda t: t.order, footer=False)
    async def show_row(self) -> None:
        await self.shell.show_facts(self.rows.table.title or "Row", self.facts())

    @action(
        "clipboard",
        "y",
        "copy",
        "Copy the rows, for a spreadsheet",
        when=lambda t: t.order,
        footer=False,
    )
    async def copy(self) -> None:
        from qkdtui.reports.terminal.spreadsheet import spreadsheet_text

        table = self.rows.table
        shown = [table.rows[number] for number in self.order]
        headings = [column.heading for column in table.columns]
        text = await self.shell.work(spreadsheet_text, headings, shown)
        self.shell.copy(text, counted(len(shown), "row"))

    def on_click(self, event: events.Click) -> None:
        if event.y:
            self.move(self._top + event.y - 1 - self.at)
            self.shell.redraw_footer()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        if not self.rows.ids and not self.filter.text:
            return [(), *([(" ", ""), *line] for line in wrap(as_line(self.empty), width - 2))]
        filtering = self.typing or bool(self.filter.text)
        widths = self._columns_in_view()
        foot = [self._hidden_line(widths, width)] * (len(widths) < len(self.rows.columns))
        foot += [self._filter_line(width)] if filtering else []
        room = max(1, height - 1 - len(foot))
        self._top = max(0, min(self._top, self.at, len(self.order) - room), self.at - room + 1)
        lines: list[Line] = [self._headings(widths, width)]
        for place, edge in enumerate(scrollbar(self._top, room, len(self.order)), self._top):
            line = self._row(place, widths, width - 1) if place < len(self.order) else []
            lines.append([*line, edge])
        return [*lines, *foot]

    @property
    def wanted_width(self) -> int:
        return self.rows.wanted_width(_GAP) + 2

    def _hidden_line(self, widths: dict[int, int], width: int) -> Line:
        """Figures that seem not to add up mislead, so no column is out of view unannounced."""
        hidden = [
            c.heading.strip() or c.key for n, c in enumerate(self.rows.columns) if n not in widths
        ]
        named = "" if self._cells else f": {', '.join(hidden)}"
        keys = f"{self.shell.key('left', 'left')}/{self.shell.key('right', 'right')}"
        lead = f" {counted(len(hidden), 'more column')}{named}"
        return spread([(lead, "faint")], [(f" {keys}", "key"), (" scroll ", "faint")], width)

    def _wide(self) -> bool:
        return self._cells or self._cut_off or self._skipped > 0

    def _columns_in_view(self) -> dict[int, int]:
        """The first column stays while the others scroll."""
        room = (self.size.width or 80) - 2
        first, *others = self.rows.layout(room, _GAP).items()

        def within(skipped: int) -> dict[int, int]:
            widths, used = dict([first]), first[1]
            for number, width in others[skipped:]:
                used += _GAP + width
                if used > room and len(widths) > 1:
                    break
                widths[number] = width
            return widths

        if len(within(0)) > len(others):
            self._skipped = 0
        if self._cells:
            self._skipped = min(self._skipped, self.column - 1)
            while self.column not in within(self._skipped) and self._skipped < len(others):
                self._skipped += 1
        widths = within(self._skipped)
        self._cut_off = bool(others) and others[-1][0] not in widths
        return widths

    def _headings(self, widths: dict[int, int], width: int) -> Line:
        glyphs = look.glyphs
        line: list[Piece] = [(glyphs.left if self._skipped else " ", "key")]
        for number, room in widths.items():
            column = self.rows.columns[number]
            sorting = column.key == self._sort
            arrow = (glyphs.down if self._falling else glyphs.up) * sorting
            lit = sorting or (self._cells and number == self.column)
            heading = pad(column.heading, room, column.numeric) + arrow.ljust(_GAP)
            line.append((heading, "title" if lit else "heading"))
        line[-1] = (line[-1][0].rstrip(), line[-1][1])
        return spread(line, [(glyphs.right * self._cut_off, "key")], width)

    def _row(self, place: int, widths: dict[int, int], width: int) -> Line:
        rows, number = self.rows, self.order[place]
        row, here = rows.table.rows[number], place == self.at
        role = rows.role(row) if rows.role else ""
        line: list[Piece] = [(look.glyphs.pointer if here else " ", "")]
        for index, room in widths.items():
            column = rows.columns[index]
            if column.key in rows.draw:
                line += fit(rows.draw[column.key](row, room), room)
            elif self._cells and index:
                text = rows.texts[index][number]
                lit = "cursor" if here and index == self.column else role if text else "faint"
                line.append((pad(text or look.glyphs.dot, room, right=True), lit))
            else:
                line.append((pad(rows.texts[index][number], room, column.numeric), role))
            line.append((" " * _GAP, ""))
        line.pop()
        if here and not self._cells:
            # Colours on a reversed line would break it into blocks.
            return [(text, "cursor") for text, _ in fit(line, width)]
        return fit(line, width)

    def _filter_line(self, width: int) -> Line:
        count = f" {len(self.order):,} of {len(self.rows.ids):,} "
        return self.foot([(count, "faint" if self.order else "warning")], width)

    def _find(self, row_id: Hashable) -> bool:
        try:
            self.at = self.order.index(self.rows.ids.index(row_id))
        except ValueError:
            return False
        return True

    def _arrange(self, row_id: Hashable) -> None:
        self.order = self.rows.order(self.filter.text, self._sort, self._falling)
        if not self._find(row_id):
            self.at = max(0, min(self.at, len(self.order) - 1))

    def _rearrange(self, keep: bool = True) -> None:
        before, self.at = self.current if keep else None, 0
        self._arrange(before)
        self._moved()

    def _moved(self) -> None:
        self.redraw()
        if self._on_move:
            self.shell.act(self._on_move)
