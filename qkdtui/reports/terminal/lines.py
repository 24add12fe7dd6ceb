"""Text for a terminal as plain data: the command line prints it and the TUI colours it.

A line is a sequence of (text, role) pieces, measured in terminal cells. Rich's `Text` would carry
styles, which a report must not know: a theme gives each role its style.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Literal

from rich.cells import cell_len, chop_cells, set_cell_size

from qkdtui.domain.text import inert

Role = Literal["", "title", "faint", "accent", "second", "good", "warning", "bad"]
"""What a piece is for. Its colour only ever repeats what the characters already say."""

Piece = tuple[str, str]
"""A text, which is never markup, and its roles with spaces between them."""
Line = Sequence[Piece]

ELLIPSIS = "…"
_WORD = re.compile(r" +|[^ ]+")


def as_line(text: str | Line, role: str = "") -> Line:
    return [(text, role)] if isinstance(text, str) else text


def merged(line: Line) -> list[Piece]:
    """Neighbours of one role as one piece, which is less to measure, style and send."""
    runs = groupby(line, key=itemgetter(1))
    return [("".join(text for text, _ in run), role) for role, run in runs]


def text_of(line: Line) -> str:
    return "".join(text for text, _ in line)


def plain_text(lines: Iterable[Line]) -> str:
    return "\n".join(text_of(line).rstrip() for line in lines)


def width_of(line: str | Line) -> int:
    return sum(cell_len(inert(text)) for text, _ in as_line(line))


def cut(text: str, width: int, ascii: bool = False) -> str:
    """Cuts the text to `width` cells, with an ellipsis if something is left out."""
    text = inert(text)
    if cell_len(text) <= width:
        return text
    return (
        set_cell_size(text, width - 1).rstrip() + ("~" if ascii else ELLIPSIS) if width > 0 else ""
    )


def pad(text: str, width: int, right: bool = False) -> str:
    """Pads or cuts the text to exactly `width` cells."""
    text = cut(text, width)
    room = " " * (width - cell_len(text))
    return room + text if right else text + room


def fit(line: Line, width: int, role: str = "") -> list[Piece]:
    """Fits the line to exactly `width` cells, and adds `role` to every piece."""
    pieces = [(inert(text), f"{own} {role}" if role else own) for text, own in merged(line)]
    spare = width - sum(cell_len(text) for text, _ in pieces)
    if spare >= 0:
        return [*pieces, (" " * spare, role)]
    fitted, room = [], width
    for text, own in pieces:
        if cell_len(text) >= room:
            fitted.append((pad(text + " ", room), own))
            break
        fitted.append((text, own))
        room -= cell_len(text)
    return fitted


def spread(left: Line, right: Line, width: int, role: str = "") -> list[Piece]:
    """Returns one line with `right` at its right edge. `left` is cut if there is no room."""
    room = min(width_of(right), width)
    return fit(left, width - room, role) + fit(right, room, role)


def joined(parts: Iterable[str | Line], between: str = "  ") -> list[Piece]:
    line: list[Piece] = []
    for part in filter(None, parts):
        line += [(between, "")] if line else []
        line += as_line(part)
    return line


def packed(parts: Iterable[str | Line], width: int) -> list[Line]:
    """Joins the parts into as few lines as possible, breaking only between parts."""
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


def flow(groups: Iterable[Line], width: int, first: str = "", hang: str = "") -> list[Line]:
    """Groups with spaces between, broken only between groups unless one is wider than a line.

    The first line starts with `first`, and the others with `hang`.
    """
    lines: list[list[Piece]] = [[(first, "")]]
    used, empty = cell_len(first), True
    width = max(width, used + 2, cell_len(hang) + 2)

    def break_line() -> int:
        lines.append([(hang, "")])
        return cell_len(hang)

    for group in groups:
        size = sum(cell_len(text) for text, _ in group)
        if not empty and used + 1 + size > width:
            used = break_line()
        elif not empty:
            lines[-1].append((" ", ""))
            used += 1
        for text, role in group:
            while used + cell_len(text) > width:
                head = chop_cells(text, width - used)[0] if width - used >= 2 else ""
                lines[-1].append((head, role))
                text, used = text[len(head) :], break_line()
            lines[-1].append((text, role))
            used += cell_len(text)
        empty = False
    return list(lines)


def paragraph(text: str, width: int, role: Role = "", lead: str = "") -> list[Line]:
    """Wraps at spaces, with `lead` before the first line and the rest aligned under it."""
    words = ([(word, role)] for word in text.split(" ") if word)
    lines = flow(words, width, lead, " " * cell_len(lead))
    lines[0] = [(lead, role), *lines[0][1:]]
    return lines
