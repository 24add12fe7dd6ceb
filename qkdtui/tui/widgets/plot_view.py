"""A line plot that fills its widget."""

from collections.abc import Sequence
from typing import Any

from qkdtui.reports.terminal.lines import Line
from qkdtui.reports.terminal.plot import Series, plot
from qkdtui.tui.framework.look import look
from qkdtui.tui.widgets.canvas import Canvas


class PlotView(Canvas):
    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._series: Sequence[Series] = ()
        self._options: dict[str, Any] = {}

    def show(self, series: Sequence[Series], **options: Any) -> None:
        """`options` are those of `reports.plot.plot`."""
        self._series, self._options = series, options
        self.redraw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        drawn = plot(self._series, width - 2, height, ascii=look.ascii, **self._options)
        return [[(" ", ""), *line] for line in drawn]
