"""A small line plot in characters. Series differ in their marks, not only in colour."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress, cycle, pairwise

from rich.cells import cell_len

from qkdtui.domain.text import inert
from qkdtui.reports.terminal.canvas import CellCanvas, Point, Stroke, sample
from qkdtui.reports.terminal.lines import Line, Role, cut, flow

_MARKS = "o*+x#@%=sv^w"
_ROLES: tuple[Role, ...] = ("accent", "good", "warning", "second", "bad", "")
_STEP_STROKES: tuple[Stroke, ...] = ("solid", "dotted", "heavy")


@dataclass(frozen=True)
class Series:
    name: str
    points: Sequence[Point]
    """By rising x."""
    intervals: Sequence[tuple[float, float] | None] = ()
    """For each point, the low and the high end of its error bar."""
    unsure: Sequence[bool] = ()
    """For each point, whether it is drawn as a question mark."""
    steps: bool = False
    """Each value holds until the next. It is drawn as a staircase, without marks."""
    chosen: int | None = None
    """The index of the point that a cursor is on."""


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    cells: int
    log: bool = False
    whole: bool = False
    """It counts things, so no tick falls between whole numbers."""

    def cell(self, value: float) -> float:
        if self.log:
            value = math.log10(value) if value > 0 else self.low
        return (value - self.low) / (self.high - self.low) * (self.cells - 1)

    def ticks(self, most: int) -> list[float]:
        """Returns round values, 1, 2 or 5 times a power of ten apart.

        On a log axis they are powers of ten.
        """
        rough = (self.high - self.low) / max(most, 1)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.999)
        step = max(step, 1) if self.log or self.whole else step
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        values = [index * step for index in range(first, last + 1)]
        values = values if values[1:] else [self.low, self.high]  # one tick is no scale
        return [10.0**value for value in values] if self.log else values


def plot(
    series: Sequence[Series],
    width: int,
    height: int,
    *,
    ascii: bool = False,
    log_y: bool = False,
    x_label: str = "",
    y_label: str = "",
    x_start: float | None = None,
    y_top: float | None = None,
    x_names: Sequence[str] = (),
) -> list[Line]:
    """Draws `height` lines of at most `width` cells, including the legend.

    `y_top` cuts off what lies above it. `x_names` label x = 0, 1, 2... in place of numbers.
    """

    def drawable(point: Point) -> bool:
        return all(map(math.isfinite, point)) and (point[1] > 0 or not log_y)

    xs = [point[0] for one in series for point in one.points if drawable(point)]
    ys = [y for one in series for _, *bar in _bars(one) for y in bar if drawable((0, y))]
    if not xs:
        return [[(cut("Nothing to plot yet.", width, ascii), "faint")]]
    heading = [[(inert(y_label) + (" (log)" if log_y else ""), "title")]] if y_label else []
    legend = flow(heading + _legend(series, ascii), width)[: max(height // 3, 1)]
    rows = max(height - len(legend) - 2, 2)

    top = max(ys) if y_top is None else max(min(y_top, max(ys)), min(ys))
    y_axis = _axis(min(ys), top, rows, log_y)
    y_ticks = {rows - 1 - round(y_axis.cell(y)): _tick(y) for y in y_axis.ticks(max(rows // 2, 2))}
    margin = max(map(len, y_ticks.values()))
    x_axis = _axis(min(xs) if x_start is None else x_start, max(xs), max(width - margin - 1, 2))
    x_axis = replace(x_axis, whole=all(x == round(x) for x in xs))
    if any(one.chosen is not None for one in series):  # A cursor needs a cell on either side.
        cell = (x_axis.high - x_axis.low) / max(x_axis.cells - 3, 1)
        x_axis = replace(x_axis, low=x_axis.low - cell, high=x_axis.high + cell)

    def place(point: Point) -> Point:
        return x_axis.cell(point[0]), rows - 1 - y_axis.cell(point[1])

    canvas = CellCanvas(x_axis.cells, rows, ascii)
    for one, (mark, role, stroke) in zip(series, _looks(), strict=False):
        points = [place(point) for point in one.points if drawable(point)]
        if one.steps:
            _staircase(canvas, points, stroke, role)
        else:
            _error_bars(canvas, one, place, role)
            _marked_line(canvas, points, mark, role)
            for x, y in map(place, filter(drawable, compress(one.points, one.unsure))):
                canvas.label(round(x), round(y), "?", role)
    for one, (mark, *_) in zip(series, _looks(), strict=False):
        if one.chosen is not None and drawable(point := one.points[one.chosen]):
            column, row = map(round, place(point))
            sign = "?" if any(one.unsure[one.chosen : one.chosen + 1]) else mark
            for offset, character in enumerate(f"[{sign}]", -1):
                canvas.label(column + offset, row, character, "title")

    tick, wall = "+|" if ascii else "┤│"
    body = [
        [
            (y_ticks.get(row, "").rjust(margin) + (tick if row in y_ticks else wall), "faint"),
            *line,
        ]
        for row, line in enumerate(canvas.lines())
    ]
    return legend + body + _x_scale(x_axis, margin, inert(x_label), x_names, ascii)


def _looks() -> "zip[tuple[str, Role, Stroke]]":
    return zip(cycle(_MARKS), cycle(_ROLES), cycle(_STEP_STROKES))


def _legend(series: Sequence[Series], ascii: bool) -> list[Line]:
    return [
        [(" " + (sample(stroke, ascii) if one.steps else mark), role), (" " + name, "")]
        for one, (mark, role, stroke) in zip(series, _looks(), strict=False)
        if (name := inert(one.name))
    ]


def _bars(series: Series) -> list[tuple[float, float, float, float]]:
    """Returns each point's x and y, with the low and the high end of its error bar."""
    intervals = [*series.intervals, *[None] * len(series.points)]
    return [
        (x, y, *(ends or (y, y))) for (x, y), ends in zip(series.points, intervals, strict=False)
    ]


def _axis(low: float, high: float, cells: int, log: bool = False) -> _Axis:
    if log:
        low, high = math.floor(math.log10(low)), math.ceil(math.log10(high))
        return _Axis(low, max(high, low + 1), cells, log)
    room = 0.0 if high - low > abs(high) * 1e-6 else abs(high) * 0.05 or 1.0
    return _Axis(low - room, high + room, cells)


def _tick(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.6g}"


def _staircase(canvas: CellCanvas, points: list[Point], stroke: Stroke, role: Role) -> None:
    for start, end in pairwise(points[:1] + points):
        corner = (end[0], start[1])
        canvas.line(corner, end, stroke, role)
        canvas.line(start, corner, stroke, role)


def _marked_line(canvas: CellCanvas, points: list[Point], mark: str, role: Role) -> None:
    for start, end in pairwise(points):
        canvas.line(start, end, "dotted" if canvas.ascii else "solid", role)
    for x, y in points:
        canvas.label(round(x), round(y), mark, role)


def _error_bars(
    canvas: CellCanvas, series: Series, place: Callable[[Point], Point], role: Role
) -> None:
    top, stem, foot = "-|-" if canvas.ascii else "┬│┴"
    for x, y, low, high in _bars(series):
        if low == high or not math.isfinite(x + y):
            continue
        column, first = map(round, place((x, high)))
        last = round(place((x, low))[1])
        for row in range(max(first, 0), min(last + 1, canvas.height)):
            if not canvas.labelled((column, row)):
                mark = top if row == first else foot if row == last else stem
                canvas.label(column, row, mark, role)


def _x_scale(axis: _Axis, margin: int, label: str, names: Sequence[str], ascii: bool) -> list[Line]:
    corner, floor, tick = "+-+" if ascii else "└─┬"
    rule = [floor] * axis.cells
    numbers = CellCanvas(margin + 1 + axis.cells, 1)
    room = max(axis.cells // max(len(names), 1) - 1, 6)
    ticks = {float(x): cut(inert(name), room, ascii) for x, name in enumerate(names)}
    for x, text in (ticks or {x: _tick(x) for x in axis.ticks(axis.cells // 8)}).items():
        column = round(axis.cell(x))
        start = min(
            max(margin + 1 + column - cell_len(text) // 2, 0), numbers.width - cell_len(text)
        )
        if 0 <= column < axis.cells and numbers.has_room(start, 0, cell_len(text)):
            rule[column] = tick
            numbers.label(start, 0, text, "faint")
    title = f" {cut(label, axis.cells // 2, ascii)}" if label else ""
    ruled = "".join(rule[: axis.cells - cell_len(title)])
    return [[(" " * margin + corner + ruled, "faint"), (title, "")], *numbers.lines()]
