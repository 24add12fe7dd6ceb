"""The page on which a run opens: one entry for each thing to know, which leads to its table."""

from collections.abc import Sequence

from textual import events

from qkdtui.reports.design.overview import Headline, overview
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.terminal.lines import Line, fit, pad, wrap
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.look import look
from qkdtui.tui.framework.shell import in_words
from qkdtui.tui.widgets.gauges import scrollbar
from qkdtui.tui.widgets.scrolling import Scrolling

_TOPIC_WIDTH = 15
_MOST_ROUTES_AT_ONCE = 500
"""Finding the worst failure takes about 25 ms for this many."""


def is_slow_to_sum_up(outcome: Outcome) -> bool:
    design = outcome.result.design
    return design is not None and len(design.routes) > _MOST_ROUTES_AT_ONCE


def first_headlines(outcome: Outcome) -> list[Headline]:
    return overview(outcome, in_haste=is_slow_to_sum_up(outcome))


class Summary(Scrolling):
    """Where the entries would not all fit, the longest are cut, from the last upwards.

    The entry under the cursor is always whole.
    """

    def __init__(self) -> None:
        super().__init__()
        self._headlines: Sequence[Headline] = ()
        self._at = 0
        self._owners: list[int] = []
        """For each line on screen, the number of its entry."""

    @property
    def current(self) -> Headline | None:
        return self._headlines[self._at] if self._headlines else None

    def show(self, headlines: Sequence[Headline]) -> None:
        topics, before = [headline.topic for headline in headlines], self.current
        self._at = topics.index(before.topic) if before and before.topic in topics else 0
        self._headlines = headlines
        self.redraw()

    def move(self, rows: int) -> None:
        self._at = max(0, min(self._at + rows, len(self._headlines) - 1))
        self.redraw()

    def on_click(self, event: events.Click) -> None:
        if event.y < len(self._owners):
            self.move(self._owners[event.y] - self._at)

    def lines(self, width: int, height: int) -> Sequence[Line]:
        room = max(width - _TOPIC_WIDTH - 2, 10)
        entries = [wrap(in_words(headline.text), room) for headline in self._headlines]
        others = [entry for number, entry in enumerate(entries) if number != self._at][::-1]
        while sum(map(len, entries)) > height and len(cut := max(others, key=len, default=[])) > 1:
            cut[-2:] = [fit([*cut[-2], (" ", ""), *cut[-1], (" " * room, "")], room)]
        rows = [(n, k, line) for n, entry in enumerate(entries) for k, line in enumerate(entry)]
        top = max(0, sum(map(len, entries[: self._at + 1])) - height)
        shown = rows[top : top + height]
        self._owners = [number for number, _, _ in shown]
        edges = scrollbar(top, height, len(rows))
        return [
            [*self._topic(number, is_first=k == 0), *fit(line, room), edge]
            for (number, k, line), edge in zip(shown, edges, strict=False)
        ]

    def _topic(self, number: int, is_first: bool) -> Line:
        if not is_first:
            return [(" " * (_TOPIC_WIDTH + 1), "")]
        headline, here = self._headlines[number], number == self._at
        lead, role = ("! ", "warning") if headline.needs_attention else ("", "heading")
        topic = (look.glyphs.pointer if here else " ") + pad(
            lead + headline.topic, _TOPIC_WIDTH - 1
        )
        return [(topic, "cursor" if here else role), (" ", "")]

    @action("clipboard", "y", "copy", "Copy the summary", when=lambda s: s.current, footer=False)
    def copy(self) -> None:
        lines = (f"{headline.topic}: {in_words(headline.text)}" for headline in self._headlines)
        self.shell.copy("\n".join(lines), "the summary")
