"""A bar that shows a share, and the scrollbar beside a list."""

from qkdtui.reports.terminal.lines import Piece
from qkdtui.tui.framework.look import look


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
