"""Panes of which one shows at a time."""

from collections.abc import Callable, Mapping, Sequence

from textual import events
from textual.app import ComposeResult
from textual.widget import Widget

from qkdtui.reports.terminal.lines import Line, Piece, fit, joined, spread, width_of
from qkdtui.tui.framework.actions import action
from qkdtui.tui.widgets.canvas import Canvas, Part


def tab_label(text: str, current: bool) -> Piece:
    """Brackets show the current one where there is no colour."""
    return (f"[{text}]", "title") if current else (f" {text} ", "faint")


class Tabs(Part, Widget):
    """`on_change` is called, as an action, after another pane was chosen."""

    DEFAULT_CSS = "Tabs { width: 1fr; height: 1fr; }"
    FOOTER_ORDER = 0.75
    """Before a table's keys: a full footer must still say how to reach the other tabs."""

    def __init__(
        self, panes: Mapping[str, Widget], on_change: Callable[[], object] | None = None
    ) -> None:
        super().__init__()
        self.panes = dict(panes)
        self.names = list(panes)
        """Those on offer."""
        self.current = self.names[0]
        self.note: Sequence[str | Line] = ()
        self._on_change = on_change
        self._bar = _Bar(self)
        self._display_current()

    @property
    def pane(self) -> Widget:
        return self.panes[self.current]

    def compose(self) -> ComposeResult:
        yield self._bar
        yield from self.panes.values()

    def choose(self, name: str) -> None:
        if name != self.current:
            self.current = name
            self._display_current()
            self._bar.redraw()
            if self._on_change:
                self.shell.act(self._on_change)

    def offer(self, names: Sequence[str]) -> None:
        """Shows only these tabs."""
        self.names = list(names)
        self.choose(self.current if self.current in names else names[0])
        self._bar.redraw()

    def show_note(self, *parts: str | Line) -> None:
        """Text at the right of the tabs. Where room is short, the last parts give way."""
        self.note = parts
        self._bar.redraw()

    @action("next-tab", "tab", "next tab", "Show the next tab", when=lambda t: len(t.names) > 1)
    def next_tab(self) -> None:
        self.choose(self.names[(self.names.index(self.current) + 1) % len(self.names)])

    @action("previous-tab", "shift+tab", "previous tab", "Show the tab before", footer=False)
    def previous_tab(self) -> None:
        self.choose(self.names[self.names.index(self.current) - 1])

    def _display_current(self) -> None:
        for name, pane in self.panes.items():
            pane.display = name == self.current


class _Bar(Canvas):
    DEFAULT_CSS = "_Bar { height: 1; }"

    def __init__(self, tabs: Tabs) -> None:
        super().__init__()
        self._tabs = tabs

    def _in_view(self, width: int) -> list[tuple[str, Piece]]:
        """The labels that fit around the current one. A count at either end stands for the rest."""
        names, current = self._tabs.names, self._tabs.current
        first_note = [part for part in self._tabs.note if part][:1]
        width -= min(width_of(joined(first_note)) + 1, width // 3) if first_note else 0

        def window(start: int, end: int) -> list[tuple[str, Piece]]:
            before = [(names[start - 1], (f"<{start}", "accent"))] if start else []
            after = [(name, (f"{len(names) - end}>", "accent")) for name in names[end : end + 1]]
            return before + [(n, tab_label(n, n == current)) for n in names[start:end]] + after

        start, end = 0, len(names)
        last = names.index(current) + 1 if current in names else 1
        while end - start > 1 and width_of([label for _, label in window(start, end)]) >= width:
            start, end = (start, end - 1) if end > last else (start + 1, end)
        return window(start, end)

    def lines(self, width: int, height: int) -> Sequence[Line]:
        labels = [label for _, label in self._in_view(width)]
        parts, room = [part for part in self._tabs.note if part], width - width_of(labels) - 2
        while parts[1:] and width_of(joined(parts)) > room:
            parts.pop()
        note = fit(joined(parts), min(width_of(joined(parts)), room)) if room > 8 else []
        return [spread(labels, [*note, (" ", "")], width)]

    def on_click(self, event: events.Click) -> None:
        edge = 0
        for name, label in self._in_view(self.size.width):
            edge += width_of([label])
            if event.x < edge:
                self._tabs.choose(name)
                self.shell.redraw_footer()
                return
