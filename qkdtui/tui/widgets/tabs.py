"""Panes of which one shows at a time."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.widget import Widget

from qkdtui.reports.terminal.lines import Line, Piece, fit, joined, spread, width_of
from qkdtui.tui.framework.actions import action
from qkdtui.tui.widgets.canvas import Canvas, Part


def tab_label(text: str, current: bool) -> Piece:
    """Brackets show the current one where there is no colour."""
    return (f"[{text}]", "title") if current else (f" {text} ", "faint")


class TabGroup(NamedTuple):
    title: str
    action: str
    """The name of the action that opens it."""
    key: str
    names: tuple[str, ...]


class Tabs(Part, Widget):
    """`on_change` is called, as an action, after another pane was chosen.

    With `groups`, a first line names those, and the second only the panes of the current one.

    Textual's `Tabs` makes a widget of each label, and takes 6 times as long to change the tab
    (tests/benchmarks/widgets.py).
    """

    DEFAULT_CSS = "Tabs { width: 1fr; height: 1fr; }"
    FOOTER_ORDER = 0.75
    """Before a table's keys: a full footer must still say how to reach the other tabs."""

    def __init__(
        self,
        panes: Mapping[str, Widget],
        on_change: Callable[[], object] | None = None,
        groups: Sequence[TabGroup] = (),
    ) -> None:
        super().__init__()
        self.panes = dict(panes)
        self.names = list(panes)
        """Those on offer."""
        self.current = self.names[0]
        self.note: Sequence[str | Line] = ()
        self.groups = groups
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

    def offered_in(self, group: TabGroup) -> list[str]:
        return [name for name in self.names if name in group.names]

    def open_group(self, group: TabGroup) -> None:
        """Shows its first pane, or its next if one of them shows already."""
        names = self.offered_in(group)
        after = names.index(self.current) + 1 if self.current in names else 0
        self.choose(names[after % len(names)])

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
    def __init__(self, tabs: Tabs) -> None:
        super().__init__()
        self._tabs = tabs
        self.styles.height = 2 if tabs.groups else 1

    def _rows(self) -> list[list[tuple[str, Piece]]]:
        """Each label, with the pane that a click on it shows."""
        tabs, names, above = self._tabs, self._tabs.names, []
        for group in tabs.groups:
            if own := tabs.offered_in(group):
                names = own if tabs.current in own else names
                title = f"{self.shell.key(group.action, group.key)} {group.title}"
                above.append((own[0], tab_label(title, tabs.current in own)))
        labels = [(name, tab_label(name, name == tabs.current)) for name in names]
        return [above, labels] if tabs.groups else [labels]

    def lines(self, width: int, height: int) -> Sequence[Line]:
        *above, labels = ([label for _, label in row] for row in self._rows())
        parts, room = [part for part in self._tabs.note if part], width - width_of(labels) - 2
        while parts[1:] and width_of(joined(parts)) > room:
            parts.pop()
        note = fit(joined(parts), min(width_of(joined(parts)), room)) if room > 8 else []
        return [*above, spread(labels, [*note, (" ", "")], width)]

    def on_click(self, event: events.Click) -> None:
        edge = 0
        for name, label in self._rows()[event.y]:
            edge += width_of([label])
            if event.x < edge:
                self._tabs.choose(name)
                self.shell.redraw_footer()
                return
