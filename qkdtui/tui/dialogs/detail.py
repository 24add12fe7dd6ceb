"""Dialogs that show something in full, or ask for a yes."""

from collections.abc import Iterable, Sequence

from textual.widget import Widget

from qkdtui.reports.terminal.lines import Line, pad, width_of, wrap
from qkdtui.tui.dialogs.base import Dialog
from qkdtui.tui.framework.actions import action
from qkdtui.tui.widgets.pager import Pager, Text

_COMFORTABLE_WIDTH = 110


def labelled(facts: Iterable[tuple[str, str]]) -> Text:
    """Labels with their values aligned beside them. Empty values are left out."""
    known = [(label, value) for label, value in facts if value]
    edge = min(max((width_of(label) for label, _ in known), default=0), 30) + 2

    def lay_out(width: int) -> list[Line]:
        lines = ([(pad(label, edge - 2) + "  ", "faint"), (value, "")] for label, value in known)
        return [row for line in lines for row in wrap(line, width, edge)]

    return lay_out


class Detail(Dialog[bool]):
    """Text that wraps and scrolls, and that `y` copies."""

    def __init__(self, title: str, text: Text) -> None:
        super().__init__(title)
        self.pager = Pager(text)

    def body(self) -> Iterable[Widget]:
        return [self.pager]

    def responders(self) -> Sequence[object]:
        return [self, self.pager]

    def wanted(self, width: int, height: int) -> tuple[int, int]:
        width = min(width, _COMFORTABLE_WIDTH)
        longest = max(map(width_of, self.pager.wrapped(width)), default=0)
        width = min(width, max(longest + 3, width_of(self.heading) + 6, 40))
        return width, max(1, len(self.pager.wrapped(width)))

    @action("dismiss", "enter q", "close", "Close this dialog", footer=False)
    def leave(self) -> None:
        self.close(None)


class Confirm(Detail):
    """Answers True for yes. For what cannot be undone: anything else just happens."""

    def responders(self) -> Sequence[object]:
        return [self]

    @action("yes", "y", "yes", "Go ahead")
    def agree(self) -> None:
        self.close(True)

    @action("no", "n", "no", "Leave it")
    def refuse(self) -> None:
        self.close(None)
