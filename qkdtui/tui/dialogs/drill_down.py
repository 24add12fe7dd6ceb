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


class DrillDown(Dialog[Any]):
    """Answers with the id of the row that was opened, where the rows are `of_demands`."""

    def __init__(self, title: str, answer: str, rows: Rows, of_demands: bool = True) -> None:
        super().__init__(title)
        self._label, self.table = Label(answer, "", most=6), TableView()
        self._rows, self._of_demands = rows, of_demands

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

    @action("quit", "q", "close", "Close this dialog", footer=False)
    def leave(self) -> None:
        self.close(None)
