"""A bar chart in characters."""

from rich.cells import cell_len

from qkdtui.domain.text import inert
from qkdtui.reports.bars import BarChart
from qkdtui.reports.outcome import money
from qkdtui.reports.terminal.lines import Line, cut, packed, pad

_LONGEST_BAR = 100


def bar_lines(chart: BarChart, width: int, ascii: bool = False) -> list[Line]:
    solid, light = "#=" if ascii else "█░"
    heading: list[Line] = [[(inert(chart.title), "title")]]
    if chart.legend:
        heading.append([(f"{solid} {chart.legend[0]}  {light} {chart.legend[1]}", "faint")])
    lines = packed(heading, width)
    labels = [cut(bar.label, width // 3, ascii) for bar in chart.bars]
    edge = max(map(cell_len, labels), default=0)
    figures = max((len(money(bar.amount)) for bar in chart.bars), default=0)
    notes = max((len(bar.note) for bar in chart.bars), default=0)
    for bar, label in zip(chart.bars, labels, strict=True):
        lead = f"{pad(label, edge)}  {money(bar.amount):>{figures}}  "
        note = f"{bar.note:>{notes}}  " if notes else ""
        room = min(max(width - cell_len(lead + note), 4), _LONGEST_BAR)
        length = max(round(room * bar.amount / chart.longest), bar.amount > 0)
        end = min(max(round(length * bar.light), bar.light > 0), length)
        drawn = [(solid * (length - end), "accent"), (light * end, "warning")]
        lines.append([(lead, ""), (note, "faint"), *drawn])
    return lines
