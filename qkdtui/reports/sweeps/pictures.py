"""A sweep's figures and tables as SVG or PNG. Needs matplotlib, from the extra `figures`."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qkdtui.domain.text import inert
from qkdtui.reports.sweeps.charts import Chart, Curve, Panel
from qkdtui.reports.table import Column, Table

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^DvPX"
_DASHES = ("-", "--", ":", "-.")
_ACROSS = 3
_MOST_PANELS = 36
_MOST_TICKS = 12
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A "$" in a name stays a "$".
    "svg.fonttype": "none",
    "svg.hashsalt": "qkdtui",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}

Looks = dict[str, dict[str, Any]]


def chart_picture(chart: Chart, format: str) -> bytes:
    with _styled():
        places = _places(chart.panels[:_MOST_PANELS])
        down = 1 + max((row for row, _ in places), default=0)
        across = 1 + max((column for _, column in places), default=0)
        width = max(3.5 * across, 6.5)
        figure = Figure(figsize=(width, 2.9 * down + 1.5), layout="constrained")
        grid = figure.add_gridspec(down + 1, across, height_ratios=[*[2.9] * down, 0.7])
        looks = _looks(chart)
        for panel, place in zip(chart.panels, places, strict=False):
            _draw_panel(figure.add_subplot(grid[place]), chart, panel, looks)
        figure.suptitle(inert(chart.figure.title or chart.figure.name), fontweight="bold")
        _draw_key(figure.add_subplot(grid[down, :]), chart, looks, width)
        return _saved(figure, format)


def table_picture(table: Table, format: str) -> bytes:
    with _styled():
        rows = [[inert(column.heading) for column in table.columns] or [""]]
        rows += [list(map(Column.show, table.columns, row)) for row in table.rows]
        widths = [max(map(len, column)) + 4 for column in zip(*rows, strict=True)]
        figure = Figure(figsize=(sum(widths) * 0.08, len(rows) * 0.25))
        axes = figure.add_axes((0, 0, 1, 1))
        axes.axis("off")
        axes.set_title(inert(table.title), fontweight="bold")
        drawn = axes.table(rows, cellLoc="left", colWidths=widths, bbox=(0, 0, 1, 1), edges="open")
        drawn.auto_set_font_size(False)
        for column in range(len(widths)):
            drawn[0, column].visible_edges = "B"
            drawn[0, column].set_text_props(fontweight="bold")
        return _saved(figure, format)


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _saved(figure: Any, format: str) -> bytes:
    picture = io.BytesIO()
    metadata = {"Date": None} if format == "svg" else {}
    figure.savefig(picture, format=format, dpi=150, metadata=metadata, bbox_inches="tight")
    return picture.getvalue()


def _places(panels: list[Panel]) -> list[tuple[int, int]]:
    """Returns each panel's row and column.

    With several keys, the last runs across and the others down.
    """
    if not panels or len(panels[0].labels) < 2:
        return [divmod(number, _ACROSS) for number in range(len(panels))]
    rows = list(dict.fromkeys(panel.labels[:-1] for panel in panels))
    by_width = sorted(rows, key=lambda row: -sum(p.labels[:-1] == row for p in panels))
    columns = list(
        dict.fromkeys(p.labels[-1] for row in by_width for p in panels if p.labels[:-1] == row)
    )
    return [(rows.index(p.labels[:-1]), columns.index(p.labels[-1])) for p in panels]


def _looks(chart: Chart) -> Looks:
    """Styles each curve alike in all panels.

    The first key picks the colour, and the others the dashes.
    """
    curves = {curve.name: curve.labels for panel in chart.panels for curve in panel.curves}
    firsts = list(dict.fromkeys(labels[:1] for labels in curves.values()))
    others = list(dict.fromkeys(labels[1:] for labels in curves.values()))
    return {
        name: {
            "color": _COLOURS[firsts.index(labels[:1]) % len(_COLOURS)],
            "marker": _MARKERS[firsts.index(labels[:1]) % len(_MARKERS)],
            "linestyle": _DASHES[others.index(labels[1:]) % len(_DASHES)],
            "linewidth": 1.2,
            "markersize": 5,
        }
        for name, labels in curves.items()
    }


def _draw_panel(axes: Any, chart: Chart, panel: Panel, looks: Looks) -> None:
    draws = panel.draws()
    xs = list(draws)
    if chart.figure.log:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    for curve in panel.curves:
        _draw_curve(axes, curve, looks[curve.name], joined=not chart.x_names)
    if chart.figure.log:
        values = [e.value for c in panel.curves for e in c.points.values() if e.value > 0] or [1]
        axes.set_ylim(10 ** math.floor(math.log10(min(values))) / 1.3, None)
    elif chart.figure.y == "feasible":
        axes.set_ylim(-0.04, 1.04)
    elif not chart.x_names:
        axes.set_ylim(0, None)
    axes.set(xlabel=inert(chart.x_label), ylabel=inert(panel.y_label))
    axes.set_title(inert(panel.title), fontsize=10)
    axes.grid(axis="y", color="#e4e4e4", linewidth=0.6)
    if chart.x_names or len(xs) <= _MOST_TICKS:
        names = [inert(chart.x_names[int(x)]) if chart.x_names else f"{x:g}" for x in xs]
        if chart.averaged:
            names = [f"{name}\n({draws[x]})" for x, name in zip(xs, names, strict=True)]
        axes.set_xticks(xs, names, rotation=90 if sum(map(len, chart.x_names)) > 40 else 0)


def _draw_curve(axes: Any, curve: Curve, look: dict[str, Any], joined: bool) -> None:
    colour, points = look["color"], curve.points
    values = [estimate.value for estimate in points.values()]
    if joined:
        axes.plot(list(points), values, **look | {"marker": ""})
        bounds = [e.value if e.bound is None else e.bound for e in points.values()]
        if bounds != values:
            axes.fill_between(list(points), bounds, values, color=colour, alpha=0.15, linewidth=0)
    for x, (value, interval, _, unsure, *_) in points.items():
        if interval:
            reach = [[max(value - interval[0], 0)], [max(interval[1] - value, 0)]]
            axes.errorbar(x, value, reach, color=colour, linewidth=0.7, capsize=2, alpha=0.6)
        face = "white" if unsure else colour
        axes.plot(x, value, **look | {"linestyle": "", "markerfacecolor": face}, zorder=3)


def _draw_key(axes: Any, chart: Chart, looks: Looks, width: float) -> None:
    axes.axis("off")
    if names := [name for name in looks if name]:
        handles = [Line2D([], [], **looks[name]) for name in names]
        legend = {"loc": "upper center", "ncols": int(width / 1.7), "frameon": False}
        axes.legend(handles, [inert(name) for name in names], borderaxespad=0, **legend)
    notes = [] if chart.panels else ["Nothing to plot yet."]
    if chart.averaged:
        notes.append(f"Bars are 95% confidence intervals. In brackets: the {chart.rests_on}.")
    if chart.caveat:
        shade = " Shading reaches down to the lower bounds." if chart.figure.y == "cost" else ""
        notes.append(f"Hollow: {chart.caveat}.{'' if chart.x_names else shade}")
    if len(chart.panels) > _MOST_PANELS:
        notes.append(f"The first {_MOST_PANELS} of {len(chart.panels)} panels.")
    text = textwrap.fill(" ".join(notes), int(width * 16))
    axes.text(0.5, 0, text, ha="center", va="center", fontsize=8, transform=axes.transAxes)
