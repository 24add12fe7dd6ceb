"""A grid of terminal cells that takes lines, in braille dots or pure ASCII, and labels."""

from itertools import groupby
from operator import itemgetter
from typing import Literal

from rich.cells import cell_len

from qkdtui.reports.terminal.lines import Line, Role

Stroke = Literal["dotted", "solid", "heavy"]
Point = tuple[float, float]
"""Column and row. A cell's middle has whole coordinates."""
Cell = tuple[int, int]

WEIGHT: dict[Stroke, int] = {"dotted": 1, "solid": 2, "heavy": 3}
_BRAILLE = 0x2800
_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_SAMPLES: dict[Stroke, tuple[str, str]] = {
    "dotted": ("⠂⠀⠂⠀", "...."),
    "solid": ("⠒⠒⠒⠒", "----"),
    "heavy": ("⠶⠶⠶⠶", "####"),
}


def sample(stroke: Stroke, ascii: bool) -> str:
    """A short run of the stroke, for a legend."""
    return _SAMPLES[stroke][ascii]


class CellCanvas:
    """Labels cover lines, and within a cell a heavier line covers a lighter one."""

    def __init__(self, width: int, height: int, ascii: bool = False) -> None:
        self.width, self.height, self.ascii = width, height, ascii
        self._ink: dict[Cell, tuple[int, int, Role]] = {}
        """The weight, the character's code and the role."""
        self._labels: dict[Cell, tuple[str, Role]] = {}
        self._taken = [0] * height
        """By row: a bit for each labelled cell, from column -1."""

    def line(self, start: Point, end: Point, stroke: Stroke, role: Role = "") -> list[Cell]:
        """Draws the part that lies on the canvas, and returns its cells in order."""
        visible = self._clipped(start, end)
        if visible is None:
            return []
        weight = WEIGHT[stroke]
        marks = _characters(*visible, stroke) if self.ascii else _braille(*visible, stroke)
        ink = self._ink
        for cell, code in marks.items():
            under = ink.get(cell)
            if under is None or under[0] < weight:
                ink[cell] = weight, code, role
            elif under[0] == weight:
                ink[cell] = weight, code if self.ascii else code | under[1], role
        return list(marks)

    def weight_at(self, cell: Cell) -> int:
        return self._ink[cell][0] if cell in self._ink else 0

    def labelled(self, cell: Cell) -> bool:
        return cell in self._labels

    def has_room(self, column: int, row: int, size: int) -> bool:
        """Whether a label fits there with a free cell on either side."""
        inside = 0 <= row < self.height and 0 <= column <= self.width - size
        return inside and not self._taken[row] >> column & ((4 << size) - 1)

    def label(self, column: int, row: int, text: str, role: Role = "") -> None:
        # The first cell holds the whole text, so that wide and combining characters stay whole.
        for offset in range(cell_len(text)):
            self._labels[column + offset, row] = "" if offset else text, role
            if 0 <= row < self.height and column + offset >= -1:
                self._taken[row] |= 1 << column + offset + 1

    def lines(self) -> list[Line]:
        grid: list[list[tuple[str, Role]]] = [[(" ", "")] * self.width for _ in range(self.height)]
        drawn = {cell: (chr(code), role) for cell, (_, code, role) in self._ink.items()}
        for (column, row), piece in (drawn | self._labels).items():
            if 0 <= column < self.width and 0 <= row < self.height:
                grid[row][column] = piece
        text_of, role_of = itemgetter(0), itemgetter(1)
        return [
            [("".join(map(text_of, run)), role) for role, run in groupby(row, role_of)]
            for row in grid
        ]

    def _clipped(self, start: Point, end: Point) -> tuple[Point, Point] | None:
        """Liang and Barsky's clipping."""
        enter, leave = 0.0, 1.0
        for origin, to, size in zip(start, end, (self.width, self.height), strict=True):
            low, high = -0.49 - origin, size - 0.51 - origin
            if to != origin:
                near, far = sorted((low / (to - origin), high / (to - origin)))
                enter, leave = max(enter, near), min(leave, far)
            elif not low <= 0 <= high:
                return None
        if enter > leave:
            return None
        return _between(start, end, enter), _between(start, end, leave)


def _between(start: Point, end: Point, share: float) -> Point:
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


def _walk(start: Point, end: Point, across: int, down: int) -> list[Cell]:
    """The points of a line on a grid with `across` by `down` points to a cell."""
    x0, x1 = (int((point[0] + 0.5) * across) for point in (start, end))
    y0, y1 = (int((point[1] + 0.49) * down) for point in (start, end))
    steps = max(abs(x1 - x0), abs(y1 - y0), 1)
    dx, dy = x1 - x0, y1 - y0
    return [(x0 + round(dx * n / steps), y0 + round(dy * n / steps)) for n in range(steps + 1)]


def _braille(start: Point, end: Point, stroke: Stroke) -> dict[Cell, int]:
    steep = abs(end[1] - start[1]) * 2 > abs(end[0] - start[0])
    dots = _walk(start, end, 2, 4)
    if stroke == "dotted":
        # By position, so that short lines end to end are dotted like one long line.
        dots = [dot for dot in dots if dot[steep] % 4 == 0]
    elif stroke == "heavy":
        dots += [(x - 1, y) if steep else (x, y + 1) for x, y in dots]
    bits: dict[Cell, int] = {}
    for x, y in dots:
        cell = x >> 1, y >> 2
        bits[cell] = bits.get(cell, _BRAILLE) | _DOTS[x & 1][y & 3]
    return bits


def _characters(start: Point, end: Point, stroke: Stroke) -> dict[Cell, int]:
    cells = _walk(start, end, 1, 1)
    if stroke != "solid":
        return dict.fromkeys(cells, ord("." if stroke == "dotted" else "#"))
    marks = {}
    for (x0, y0), (x1, y1) in zip([cells[0], *cells], cells, strict=False):
        slant = "\\" if (x1 - x0) * (y1 - y0) > 0 else "/"
        marks[x1, y1] = ord("-" if y0 == y1 else "|" if x0 == x1 else slant)
    return marks
