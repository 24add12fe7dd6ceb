"""A sweep's figure, one panel at a time."""

from collections.abc import Sequence

from qkdtui.reports.sweeps.charts import Chart
from qkdtui.reports.sweeps.terminal import panel_lines
from qkdtui.reports.terminal.lines import Line, spread
from qkdtui.tui.framework.look import look
from qkdtui.tui.widgets.scrolling import Scrolling


class ChartView(Scrolling):
    def __init__(self) -> None:
        super().__init__()
        self._chart: Chart | None = None
        self._panel = 0

    def show(self, chart: Chart | None) -> None:
        if chart is None or self._chart is None or chart.figure.name != self._chart.figure.name:
            self._panel = 0
        self._chart = chart
        self.move(0)

    def move(self, rows: int) -> None:
        last = len(self._chart.panels) - 1 if self._chart else 0
        self._panel = max(0, min(self._panel + rows, last))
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
        drawn = panel_lines(chart, panel, width - 2, height - len(heading), look.ascii)
        return [*heading, *([(" ", ""), *line] for line in drawn)]
