"""A sweep's figure, one panel at a time, with a cursor on its points."""

from collections.abc import Sequence

from qkdtui.reports.sweeps.charts import Chart
from qkdtui.reports.sweeps.groups import Solved
from qkdtui.reports.sweeps.terminal import panel_lines
from qkdtui.reports.terminal.lines import Line, spread
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.look import look
from qkdtui.tui.widgets.scrolling import Scrolling


class ChartView(Scrolling):
    def __init__(self) -> None:
        super().__init__()
        self._chart: Chart | None = None
        self._panel = 0
        self._points: list[Solved] = []
        """Those of the panel, curve after curve. A mean of repeats is not among them."""
        self._wanted: int | None = None

    @property
    def chosen(self) -> Solved | None:
        """The point under the cursor."""
        wanted = (one for one in self._points if one.point.number == self._wanted)
        return next(wanted, self._points[0] if self._points else None)

    def show(self, chart: Chart | None) -> None:
        if chart is None or self._chart is None or chart.figure != self._chart.figure:
            self._panel, self._wanted = 0, None
        self._chart = chart
        self.move(0)

    def move(self, rows: int) -> None:
        last = len(self._chart.panels) - 1 if self._chart else 0
        self._panel = max(0, min(self._panel + rows, last))
        panels = self._chart.panels[self._panel :][:1] if self._chart else []
        estimates = (e for panel in panels for c in panel.curves for e in c.points.values())
        self._points = [estimate.only for estimate in estimates if estimate.only]
        self.redraw()

    @action("left", "left h", "left", "Move left", when=lambda v: v._points[1:], footer=False)
    def move_left(self) -> None:
        self._step(-1)

    @action("right", "right l", "next point", "Move right", when=lambda v: v._points[1:])
    def move_right(self) -> None:
        self._step(1)

    def _step(self, by: int) -> None:
        at = next(n for n, one in enumerate(self._points) if one is self.chosen)
        self._wanted = self._points[(at + by) % len(self._points)].point.number
        self.redraw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        chart = self._chart
        if chart is None or not chart.panels:
            return [(), [(" No point gives this plot a value yet.", "faint")]]
        heading: list[Line] = []
        if len(chart.panels) > 1:
            keys = f"{self.shell.key('down', 'j')} {self.shell.key('up', 'k')}"
            place = [(f" panel {self._panel + 1} of {len(chart.panels)} ({keys}) ", "faint")]
            heading.append(spread([(f" {chart.figure.title}", "heading")], place, width))
        panel = chart.panels[self._panel]
        drawn = panel_lines(chart, panel, width - 2, height - len(heading), look.ascii, self.chosen)
        return [*heading, *([(" ", ""), *line] for line in drawn)]
