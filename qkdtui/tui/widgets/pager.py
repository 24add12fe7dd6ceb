"""Text that wraps and scrolls."""

import re
from collections.abc import Callable, Sequence

from qkdtui.reports.terminal.lines import Line, as_line, fit, text_of, wrap
from qkdtui.tui.framework.actions import action
from qkdtui.tui.widgets.gauges import scrollbar
from qkdtui.tui.widgets.scrolling import Scrolling

Text = Sequence[str | Line] | Callable[[int], Sequence[str | Line]]
"""Lines, or a function that lays them out for a width."""

_LEAD = re.compile(r" *[-*!?] | +")


class Pager(Scrolling):
    def __init__(self, text: Text = (), *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._text = text
        self._wrapped: tuple[int, list[Line]] = (-1, [])
        self.top = 0

    def show(self, text: Text, keep_place: bool = False) -> None:
        self._text, self._wrapped = text, (-1, [])
        self.top = self.top if keep_place else 0
        self.redraw()

    def wrapped(self, width: int) -> list[Line]:
        if self._wrapped[0] != width:
            lines = self._laid_out(width - 3)
            self._wrapped = (width, [row for line in lines for row in _hung(line, width - 3)])
        return self._wrapped[1]

    def move(self, rows: int) -> None:
        last = len(self.wrapped(self.size.width or 80)) - self.size.height
        self.top = max(0, min(self.top + rows, last))
        self.redraw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        rows = self.wrapped(width)
        self.top = max(0, min(self.top, len(rows) - height))
        edge = scrollbar(self.top, height, len(rows))
        shown = zip(rows[self.top : self.top + height], edge, strict=False)
        return [[(" ", ""), *fit(row, width - 2), cell] for row, cell in shown]

    @action("clipboard", "y", "copy", "Copy this text to the clipboard", when=lambda p: p._text)
    def copy(self) -> None:
        lines = self._laid_out(max(self.size.width, 80))
        self.shell.copy("\n".join(text_of(as_line(line)) for line in lines), "the text")

    def _laid_out(self, width: int) -> Sequence[str | Line]:
        return self._text(width) if callable(self._text) else self._text


def _hung(line: str | Line, width: int) -> list[Line]:
    """Later rows start under the text of the first, past its indent or its bullet."""
    lead = _LEAD.match(text_of(as_line(line)))
    return wrap(line, width, min(len(lead.group()), width // 2) if lead else 0)
