"""Lines of (text, role) pieces, measured in terminal cells. Nothing in them is markup."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter

from rich.cells import cell_len, chop_cells, set_cell_size

from qkdtui.domain.text import inert
from qkdtui.tui.framework.look import look

Piece = tuple[str, str]
Line = Sequence[Piece]

_WORD = re.compile(r" +|[^ ]+")


def as_line(text: str | Line, role: str = "") -> Line:
    return [(text, role)] if isinstance(text, str) else text


def merged(line: Line) -> list[Piece]:
    """Neighbours of one role as one piece, which is less to measure, style and send."""
    runs = groupby(line, key=itemgetter(1))
    return [("".join(text for text, _ in run), role) for role, run in runs]


def text_of(line: Line) -> str:
    return "".join(text for text, _ in line)


def width_of(line: str | Line) -> int:
    return sum(cell_len(inert(text)) for text, _ in as_line(line))


def cut(text: str, width: int) -> str:
    """At most `width` cells, with an ellipsis where something is left out."""
    text = inert(text)
    if cell_len(text) <= width:
        return text
    return set_cell_size(text, width - 1) + look.glyphs.ellipsis if width > 0 else ""


def pad(text: str, width: int, right: bool = False) -> str:
    """Exactly `width` cells."""
    text = cut(text, width)
    room = " " * (width - cell_len(text))
    return room + text if right else text + room


def fit(line: Line, width: int, role: str = "") -> list[Piece]:
    """Exactly `width` cells, with `role` added to every piece."""
    pieces = [(inert(text), f"{own} {role}" if role else own) for text, own in merged(line)]
    spare = width - sum(cell_len(text) for text, _ in pieces)
    if spare >= 0:
        return [*pieces, (" " * spare, role)]
    fitted, room = [], width
    for text, own in pieces:
        if cell_len(text) >= room:
            fitted.append((cut(text + " ", room), own))
            break
        fitted.append((text, own))
        room -= cell_len(text)
    return fitted


def spread(left: Line, right: Line, width: int, role: str = "") -> list[Piece]:
    """One line with `right` at its right edge. The left gives way."""
    room = min(width_of(right), width)
    return fit(left, width - room, role) + fit(right, room, role)


def joined(parts: Iterable[str | Line], between: str = "  ") -> list[Piece]:
    line: list[Piece] = []
    for part in filter(None, parts):
        line += [(between, "")] if line else []
        line += as_line(part)
    return line


def packed(parts: Iterable[str | Line], width: int) -> list[Line]:
    """Joined into as few lines as fit, and broken only between parts."""
    rows: list[list[str | Line]] = []
    for part in filter(None, parts):
        if not rows or width_of(joined([*rows[-1], part])) > width:
            rows.append([])
        rows[-1].append(part)
    return [joined(row) for row in rows]


def wrap(line: str | Line, width: int, indent: int = 0) -> list[Line]:
    """Breaks at spaces, or within a word that is too long. Later lines get `indent`."""
    width = max(width, indent + 2)
    if width_of(line) <= width:
        return [as_line(line)]
    lines: list[list[Piece]] = [[]]
    used = 0
    for text, role in as_line(line):
        for word in _WORD.findall(inert(text)):
            for part in chop_cells(word, width - indent):
                if used + cell_len(part) > width:
                    if part.isspace():
                        used = width
                        continue
                    lines.append([(" " * indent, "")])
                    used = indent
                lines[-1].append((part, role))
                used += cell_len(part)
    return list(lines)


def bar(share: float, width: int) -> list[Piece]:
    filled = min(width, max(round(share * width), share > 0))
    return [(look.glyphs.full * filled, "bar"), (look.glyphs.empty * (width - filled), "faint")]


def scrollbar(first: int, shown: int, total: int) -> list[Piece]:
    """One cell for each of `shown` lines. Blank where all of them fit."""
    if total <= shown or shown <= 0:
        return [(" ", "")] * shown
    length = max(1, shown * shown // total)
    top = round(first * (shown - length) / (total - shown))
    thumb, track = (look.glyphs.thumb, "accent"), (look.glyphs.upright, "faint")
    return [thumb if top <= row < top + length else track for row in range(shown)]
