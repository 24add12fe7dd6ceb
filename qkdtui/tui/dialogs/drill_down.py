"""An answer in a few sentences, over the rows that make it up."""

from collections.abc import Iterable, Sequence
from typing import Any

from textual.widget import Widget

from qkdtui.tui.dialogs.base import Dialog
from qkdtui.tui.framework.actions import action
from qkdtui.tui.widgets.canvas import Label
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.table import TableView

_WIDTH = 100
_FEWEST_ROWS = 3
AVOID = object()
"""The answer that asks what it would cost to avoid the dialog's subject."""


class DrillDown(Dialog[Any]):
    """Answers with the id of the row that was opened, where the rows are `of_demands`."""

    def __init__(
        self,
        title: str,
        answer: str | Sequence[str],
        rows: Rows,
        of_demands: bool = True,
        can_avoid: bool = False,
    ) -> None:
        super().__init__(title)
        paragraphs = [answer] if isinstance(answer, str) else answer
        self._label, self.table = Label(*paragraphs, "", most=9), TableView()
        self._rows, self._of_demands, self._can_avoid = rows, of_demands, can_avoid

    def body(self) -> Iterable[Widget]:
        self.table.show(self._rows)
        return [self._label, self.table]

    def responders(self) -> Sequence[object]:
        return [self.table, self]

    def wanted(self, width: int, height: int) -> tuple[int, int]:
        width = min(width, _WIDTH)
        rows = max(len(self._rows.ids), _FEWEST_ROWS)
        return width, len(self._label.lines(width, 0)) + rows + 2

    @action(
        "open",
        "enter",
        "routes",
        "Show this demand's routes",
        when=lambda d: d._of_demands and d.table.order,
    )
    def open(self) -> None:
        self.close(self.table.current)

    @action(
        "avoid",
        "a",
        "cost of avoiding it",
        "Plan without it, and compare",
        when=lambda d: d._can_avoid,
    )
    def avoid(self) -> None:
        self.close(AVOID)

    @action("quit", "q", "close", "Close this dialog", footer=False)
    def leave(self) -> None:
        self.close(None)
