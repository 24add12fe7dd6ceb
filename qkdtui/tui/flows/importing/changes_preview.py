"""What a newer file would change, before anything is stored."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from textual.widget import Widget

from qkdtui.reports.terminal.lines import Line
from qkdtui.services.importing.changes import Change, changes_table, tally
from qkdtui.tui.dialogs.base import Dialog
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.shell import in_words
from qkdtui.tui.widgets.canvas import Label
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.table import TableView

Edits = Literal["keep", "discard"]

_ROLES = {"lost": "bad", "affected": "warning", "kept": "faint"}


class ChangesPreview(Dialog[Edits]):
    """Answers with what is to become of hand edits. `dry_run` lists the changes either way."""

    def __init__(self, name: str, dry_run: Callable[[bool], list[Change]]) -> None:
        super().__init__(f"Replace {name}")
        self._dry_run = dry_run
        self.edits: Edits = "keep"
        self.changes: list[Change] | None = None
        self._summary, self._detail = Label("Comparing", most=4), Label(most=4)
        self._table = TableView("The file has what is stored.", on_move=self._show_detail)

    def body(self) -> Iterable[Widget]:
        return [self._summary, self._table, self._detail]

    def responders(self) -> Sequence[object]:
        return [self._table, self]

    def on_mount(self) -> None:
        self.shell.act(self._compare)

    @action(
        "accept", "enter", "replace", "Store these changes", when=lambda d: d.changes is not None
    )
    def accept(self) -> None:
        self.close(self.edits)

    @action("edit", "e", "hand edits", "Keep or discard hand edits, and what the file lacks")
    async def switch(self) -> None:
        self.edits = "discard" if self.edits == "keep" else "keep"
        await self._compare()

    async def _compare(self) -> None:
        self.changes = None
        changes = await self.shell.work(self._dry_run, self.edits == "discard")
        table = changes_table(each._replace(detail=in_words(each.detail)) for each in changes)
        self.changes = [Change(*row) for row in table.rows]  # type: ignore[arg-type]
        rows = Rows(table, list(range(len(changes))), role=lambda row: _ROLES.get(str(row[0]), ""))
        self._table.show(rows)
        fate = ("kept", "good") if self.edits == "keep" else ("discarded", "warning")
        edits: Line = [("Hand edits, and what the file lacks, are ", ""), fate]
        self._summary.show(
            [(tally(changes).capitalize() + ".", "bold")],
            [*edits, (". Nothing is stored yet.", "")],
        )
        self._show_detail()

    def _show_detail(self) -> None:
        """The row under the cursor in full, since the table cuts long cells."""
        if self.changes and self._table.order:
            change = self.changes[self._table.current]
            self._detail.show([(f"{change.name}  ", "title"), (change.detail, "")])
        else:
            self._detail.show()
