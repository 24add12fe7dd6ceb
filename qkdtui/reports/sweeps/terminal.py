"""A sweep's figures in characters."""

from qkdtui.domain.numbers import plain
from qkdtui.domain.text import inert
from qkdtui.reports.sweeps.charts import Chart, Curve, Panel
from qkdtui.reports.terminal.lines import Line, paragraph
from qkdtui.reports.terminal.plot import Series, plot

_LEAST_PLOT_HEIGHT = 6
_MOST_COUNTS = 12


def chart_lines(chart: Chart, width: int, panel_height: int, ascii: bool = False) -> list[Line]:
    """Every panel, one below the other."""
    lines = paragraph(inert(chart.figure.title or chart.figure.name), width, "title")
    for panel in chart.panels:
        lines += [[], *panel_lines(chart, panel, width, panel_height, ascii)]
    return lines if chart.panels else [*lines, *paragraph("Nothing to plot yet.", width, "faint")]


def panel_lines(chart: Chart, panel: Panel, width: int, height: int, ascii: bool) -> list[Line]:
    notes = [line for note in _notes(chart, panel) for line in paragraph(note, width, "faint")]
    drawn = plot(
        [_series(curve) for curve in panel.curves],
        width,
        max(height - len(notes), _LEAST_PLOT_HEIGHT),
        ascii=ascii,
        log_y=chart.figure.log,
        x_label=chart.x_label,
        y_label=f"{panel.title}: {panel.y_label}" if panel.title else panel.y_label,
        x_names=chart.x_names,
    )
    return drawn + notes


def _series(curve: Curve) -> Series:
    estimates = curve.points.values()
    return Series(
        curve.name,
        [(x, estimate.value) for x, estimate in curve.points.items()],
        intervals=[estimate.interval for estimate in estimates],
        unsure=[bool(estimate.unsure) for estimate in estimates],
    )


def _notes(chart: Chart, panel: Panel) -> list[str]:
    notes = []
    if chart.averaged:
        draws = panel.draws()
        counts = set(draws.values())
        each = [
            f"{count} at {inert(chart.x_names[int(x)]) if chart.x_names else plain(x)}"
            for x, count in draws.items()
        ]
        if len(counts) == 1:
            each = [f"{counts.pop()} each"]
        elif len(each) > _MOST_COUNTS:
            ends = [int(end) for count in counts for end in count.split("-")]
            each = [f"{min(ends)} to {max(ends)} each"]
        notes.append(f"Bars are 95% intervals. {chart.rests_on.capitalize()}: {', '.join(each)}.")
    if any(estimate.unsure for curve in panel.curves for estimate in curve.points.values()):
        notes.append(f"? {chart.caveat}.")
    return notes
