"""A log that follows its end until you scroll, pause or search."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from qkdtui.reports.terminal.lines import Line, fit
from qkdtui.tui.framework.actions import action
from qkdtui.tui.widgets.gauges import scrollbar
from qkdtui.tui.widgets.searching import Searching

_SIDEWAYS = 20


class LogView(Searching):
    """Textual's `Log` has no search, and takes 3 times as long to add a line.

    tests/benchmarks/widgets.py measures that.
    """

    FOOTER_ORDER = 0

    def __init__(self) -> None:
        super().__init__()
        self.text: Sequence[str] = ()
        self.following = True
        self.live = False
        self._source: object = None
        self._top = 0
        self._left = 0
        self._matches: list[int] = []
        self._match: int | None = None
        """The line of the match that was last jumped to."""

    def show(self, name: object, text: Sequence[str], live: bool) -> None:
        """Under one `name`, the text only ever grows."""
        known = len(self.text)
        if name != self._source:
            self._source, self._matches, self._match = name, [], None
            self.following, self._left, known = True, 0, 0
        self.text, self.live = text, live
        self._matches += self._find(known)
        self.redraw()

    def _find(self, start: int) -> list[int]:
        if not (words := self.filter.text.lower()):
            return []
        return [n for n, line in enumerate(self.text[start:], start) if words in line.lower()]

    @property
    def _room(self) -> int:
        return max(self.size.height - 1, 1)

    @property
    def _last_top(self) -> int:
        return max(len(self.text) - self._room, 0)

    def move(self, rows: int) -> None:
        top = self._last_top if self.following else self._top
        self._top = max(0, min(top + rows, self._last_top))
        self.following = rows > 0 and self._top == self._last_top
        self.redraw()

    def words_changed(self) -> None:
        """To the nearest match at or above the foot of the screen, since a log is read upwards."""
        self._matches, self._match = self._find(0), None
        if self._matches:
            foot = len(self.text) if self.following else self._top + self._room
            self._jump(max(bisect_left(self._matches, foot) - 1, 0))

    def _jump(self, number: int) -> None:
        line = self._match = self._matches[number % len(self._matches)]
        self._top = self._last_top if self.following else self._top
        if not self._top <= line < self._top + self._room:
            self._top = max(0, min(line - self._room // 2, self._last_top))
        end = self.text[line].lower().find(self.filter.text.lower()) + len(self.filter.text)
        self._left = 0 if end < self.size.width - 3 else end - self.size.width // 2
        self.following = False
        self.redraw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        room = self._room
        self._top = self._last_top if self.following else min(self._top, self._last_top)
        rows = [self._line(n, width) for n in range(self._top, self._top + room)]
        edge = scrollbar(self._top, room, len(self.text))
        body = [[*fit(row, width - 1), cell] for row, cell in zip(rows, edge, strict=True)]
        return [*body, self.foot(self._state(), width)]

    def _line(self, number: int, width: int) -> Line:
        if number >= len(self.text):
            return [(" The log is empty." * (number == 0), "faint")]
        text = self.text[number][self._left : self._left + width]
        if not self.filter.text:
            return [(" " + text, "")]
        parts = re.split(f"({re.escape(self.filter.text)})", text, flags=re.IGNORECASE)
        lit = "cursor" if number == self._match else "warning underline"
        return [(" ", ""), *((part, lit if n % 2 else "") for n, part in enumerate(parts))]

    def _state(self) -> Line:
        found = ""
        if self.filter.text:
            place = "" if self._match is None else f"{bisect_right(self._matches, self._match)} of "
            found = f"{place}{len(self._matches):,} found  " if self._matches else "not found  "
        last = min(self._top + self._room, len(self.text))
        state = ("following ", "good") if self.following else ("paused ", "warning")
        lines = (f"line {last:,} of {len(self.text):,} ", "faint")
        return [(found, "accent"), *([state] if self.live else []), lines]

    @action("follow", "f", "pause", "Hold the log still", when=lambda v: v.live and v.following)
    def pause(self) -> None:
        self._top, self.following = self._last_top, False
        self.redraw()

    @action("follow", "f", "follow", "Follow the log's end", when=lambda v: not v.following)
    def follow(self) -> None:
        self.following = True
        self.redraw()

    @action("filter", "/", "search", "Search the log")
    def search(self) -> None:
        self.start_typing()

    @action("next-match", "n", "next", "Go to the next match", when=lambda v: v._matches)
    def next_match(self) -> None:
        self._jump(bisect_right(self._matches, -1 if self._match is None else self._match))

    @action("previous-match", "N", "before", "Go to the match before", when=lambda v: v._matches)
    def previous_match(self) -> None:
        self._jump(bisect_left(self._matches, self._match or 0) - 1)

    @action("back", "escape", "clear search", "Clear the search", when=lambda v: v.filter.text)
    def clear_search(self) -> None:
        self.set_filter("")

    @action("left", "left h", "left", "Move left", when=lambda v: v._left, footer=False)
    def move_left(self) -> None:
        self._left = max(0, self._left - _SIDEWAYS)
        self.redraw()

    @action("right", "right l", "right", "Move right", footer=False)
    def move_right(self) -> None:
        longest = max(map(len, self.text[self._top : self._top + self._room]), default=0)
        self._left += _SIDEWAYS * (longest - self._left > self.size.width - 2)
        self.redraw()

    @action("clipboard", "y", "copy", "Copy the whole log", when=lambda v: v.text, footer=False)
    def copy(self) -> None:
        self.shell.copy("\n".join(self.text), "the log")
