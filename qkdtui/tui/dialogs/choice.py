"""Pick one of a list, which typing narrows."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from textual import events
from textual.widget import Widget

from qkdtui.domain.text import folded
from qkdtui.reports.terminal.lines import Line, fit, pad, width_of
from qkdtui.tui.dialogs.base import Dialog
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.look import look
from qkdtui.tui.widgets.canvas import Canvas, Label
from qkdtui.tui.widgets.editor import Editor
from qkdtui.tui.widgets.gauges import scrollbar


class Option(NamedTuple):
    value: Any
    label: str
    note: str = ""


class Choice(Dialog[Any]):
    """Answers with the chosen option's value. `on_move` gets each value that the cursor meets."""

    HINT = "type to narrow the list"

    def __init__(
        self,
        title: str,
        options: Iterable[Option],
        current: Any = None,
        on_move: Callable[[Any], None] | None = None,
        *,
        lead: str = "",
        typed: str = "",
    ) -> None:
        super().__init__(title)
        self.options = self.shown = list(options)
        self.at = next((n for n, option in enumerate(self.options) if option.value == current), 0)
        self.editor = Editor(typed)
        if typed:
            self.narrow()
        self._on_move = on_move
        self.list = _List(self)
        self._lead = Label(*[lead] * bool(lead), most=6)

    def body(self) -> Iterable[Widget]:
        return [self._lead, self.list]

    def wanted(self, width: int, height: int) -> tuple[int, int]:
        labels = max((width_of(option.label) for option in self.options), default=0)
        notes = max((width_of(option.note) for option in self.options), default=0)
        wide = max(labels + notes + 7, width_of(self.heading) + 6, 40)
        wide = min(max(wide, 76) if self._lead.lines(width, 0) else wide, 130, width)
        return wide, max(1, len(self.options)) + 1 + len(self._lead.lines(wide, 0))

    def take_key(self, key: str, typed: str) -> bool:
        steps = {"down": 1, "tab": 1, "up": -1, "shift+tab": -1, "pagedown": 10, "pageup": -10}
        if key in steps:
            self.at = max(0, min(self.at + steps[key], len(self.shown) - 1))
        elif self.editor.take_key(key, typed):
            self.narrow()
        else:
            return False
        if self._on_move and self.shown:
            self._on_move(self.shown[self.at].value)
        self.list.redraw()
        return True

    def narrow(self) -> None:
        self.shown, self.at = matching(self.options, self.editor.text), 0

    @action("accept", "enter", "choose", "Take this one", when=lambda choice: choice.shown)
    def accept(self) -> None:
        self.close(self.shown[self.at].value)


def matching(options: Sequence[Option], text: str) -> list[Option]:
    """Those with every word. The very label comes first, then labels that start or hold it."""
    key = folded(text)

    def rank(option: Option) -> tuple[bool, ...]:
        label = folded(option.label)
        return label != key, not label.startswith(key), key not in label

    found = [o for o in options if all(w in folded(f"{o.label} {o.note}") for w in key.split())]
    return sorted(found, key=rank)


class _List(Canvas):
    """It draws only the options in view.

    Textual's `OptionList` measures every option, and so takes 2.7 times as long to narrow a list
    of 300 links (tests/benchmarks/widgets.py).
    """

    def __init__(self, choice: Choice) -> None:
        super().__init__()
        self._choice = choice
        self._top = 0

    def lines(self, width: int, height: int) -> Sequence[Line]:
        choice, rows = self._choice, height - 1
        self._top = max(
            0, min(self._top, choice.at, len(choice.shown) - rows), choice.at - rows + 1
        )
        hint = "" if choice.editor.text else choice.HINT
        lines: list[Line] = [[(" ", ""), *choice.editor.line(width - 2, hint)]]
        labels = max((width_of(option.label) for option in choice.options), default=0)
        notes = max((width_of(option.note) for option in choice.options), default=0)
        labels = min(labels, max(width * 2 // 3, width - notes - 4))
        edge = scrollbar(self._top, rows, len(choice.shown))
        for row, option in enumerate(choice.shown[self._top : self._top + rows]):
            here = self._top + row == choice.at
            line = [
                (f"{look.glyphs.pointer if here else ' '}{pad(option.label, labels)}  ", ""),
                (option.note, "" if here else "faint"),
            ]
            lines.append([*fit(line, width - 1, "cursor" if here else ""), edge[row]])
        nothing = [(" Nothing matches. Try backspace.", "faint")]
        return lines if choice.shown else [*lines, nothing]

    def on_click(self, event: events.Click) -> None:
        if event.y and self._top + event.y <= len(self._choice.shown):
            self._choice.at = self._top + event.y - 1
            self.shell.act(self._choice.accept)
