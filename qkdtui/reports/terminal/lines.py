"""Text for a terminal as plain data: the command line prints it and the TUI colours it."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from rich.cells import cell_len, chop_cells, set_cell_size

Role = Literal["", "title", "faint", "accent", "second", "good", "warning", "bad"]
"""What a piece is for. Its colour only ever repeats what the characters already say."""


class Piece(NamedTuple):
    text: str
    role: Role = ""


Line = list[Piece]


def plain_text(lines: Iterable[Line]) -> str:
    return "\n".join("".join(piece.text for piece in line).rstrip() for line in lines)


def cut(text: str, width: int, ascii: bool = False) -> str:
    """At most `width` cells, with a mark where the end is missing."""
    if cell_len(text) <= width:
        return text
    return set_cell_size(text, max(width - 1, 0)).rstrip() + ("~" if ascii else "…")


def pad(text: str, width: int) -> str:
    return text + " " * (width - cell_len(text))


def flow(groups: Iterable[Line], width: int, first: str = "", hang: str = "") -> list[Line]:
    """Groups with spaces between, broken only between groups unless one is wider than a line.

    The first line starts with `first`, and the others with `hang`.
    """
    lines: list[Line] = [[Piece(first)]]
    used, empty = cell_len(first), True
    width = max(width, used + 2, cell_len(hang) + 2)

    def break_line() -> int:
        lines.append([Piece(hang)])
        return cell_len(hang)

    for group in groups:
        size = sum(cell_len(piece.text) for piece in group)
        if not empty and used + 1 + size > width:
            used = break_line()
        elif not empty:
            lines[-1].append(Piece(" "))
            used += 1
        for text, role in group:
            while used + cell_len(text) > width:
                head = chop_cells(text, width - used)[0] if width - used >= 2 else ""
                lines[-1].append(Piece(head, role))
                text, used = text[len(head) :], break_line()
            lines[-1].append(Piece(text, role))
            used += cell_len(text)
        empty = False
    return lines


def paragraph(text: str, width: int, role: Role = "", lead: str = "") -> list[Line]:
    """Wrapped at spaces, with `lead` before the first line and the rest aligned under it."""
    words = ([Piece(word, role)] for word in text.split(" ") if word)
    lines = flow(words, width, lead, " " * cell_len(lead))
    lines[0][0] = Piece(lead, role)
    return lines
