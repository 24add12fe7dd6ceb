"""The tabs of a view that each have a table and actions of their own."""

from typing import Any

from qkdtui.tui.framework.shell import Shell
from qkdtui.tui.view import View
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.table import TableView


class Section:
    def __init__(self, view: View, *, cells: bool = False) -> None:
        self.view = view
        self.table = TableView(on_move=self.moved, cells=cells)
        self.follow: Any = None
        """The row to go to once it has loaded."""

    @property
    def shell(self) -> Shell:
        return self.view.shell

    @property
    def has_row(self) -> bool:
        return self.table.current is not None

    def moved(self) -> None:
        pass

    def show(self, rows: Rows, empty: str = "") -> None:
        self.table.empty = empty
        self.table.show(rows, self.follow)
        if self.follow in rows.ids:
            self.follow = None
