"""Shows what a newer file would change, before anything is stored."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from textual.widget import Widget

from qkdtui.reports.terminal.lines import Line
from qkdtui.services.importing.changes import Change, changes_table, tally
from qkdtui.services.importing.storing import conflict_question
from qkdtui.tui.dialogs.base import Dialog
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.shell import in_words
from qkdtui.tui.widgets.canvas import Label
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.table import TableView

_ROLES = {"conflict": "bad", "lost": "bad", "affected": "warning", "kept": "faint"}


class EditChoices(NamedTuple):
    """What is to become of hand edits, as `store_import` takes it."""

    discard_edits: bool = False
    prefer: str | None = None


class ChangesPreview(Dialog[EditChoices]):
    """Answers with the user's choices. `dry_run` lists the changes that any choices would make."""

    def __init__(self, name: str, dry_run: Callable[[EditChoices], list[Change]]) -> None:
        super().__init__(f"Replace {name}")
        self._dry_run = dry_run
        self.choices = EditChoices()
        self.changes: list[Change] | None = None
        self._summary, self._detail = Label("Comparing", most=4), Label(most=4)
        self._table = TableView("The file has what is stored.", on_move=self._show_detail)

    def body(self) -> Iterable[Widget]:
        return [self._summary, self._table, self._detail]

    def responders(self) -> Sequence[object]:
        return [self._table, self]

    def on_mount(self) -> None:
        self.shell.act(self._compare)

    def _has_conflicts(self) -> bool:
        return any(change.change == "conflict" for change in self.changes or ())

    def _is_settled(self) -> bool:
        return self.changes is not None and not self._has_conflicts()

    @action("accept", "enter", "replace", "Store these changes", when=_is_settled)
    def accept(self) -> None:
        self.close(self.choices)

    @action("accept", "enter", "settle", "Say which side wins the conflicts", when=_has_conflicts)
    async def settle(self) -> None:
        question = conflict_question(self.changes or ())
        options = [Option("file", "take the file's values"), Option("edits", "keep my edits")]
        lead = question.cause if question else ""
        if side := await self.shell.ask(Choice("Conflicts", options, lead=lead)):
            self.choices = self.choices._replace(prefer=side)
            await self._compare()

    @action("edit", "e", "hand edits", "Keep or discard hand edits, and what the file lacks")
    async def switch(self) -> None:
        self.choices = EditChoices(not self.choices.discard_edits)
        await self._compare()

    async def _compare(self) -> None:
        self.changes = None
        changes = await self.shell.work(self._dry_run, self.choices)
        table = changes_table(each._replace(detail=in_words(each.detail)) for each in changes)
        self.changes = [Change(*row) for row in table.rows]  # type: ignore[arg-type]
        rows = Rows(table, list(range(len(changes))), role=lambda row: _ROLES.get(str(row[0]), ""))
        self._table.show(rows)
        fate = ("discarded", "warning") if self.choices.discard_edits else ("kept", "good")
        edits: Line = [("Hand edits, and what the file lacks, are ", ""), fate]
        self._summary.show(
            [(tally(changes).capitalize() + ".", "bold")],
            [*edits, (". Nothing is stored yet.", "")],
        )
        self._show_detail()

    def _show_detail(self) -> None:
        """Shows the row under the cursor in full, since the table cuts long cells."""
        if self.changes and self._table.order:
            change = self.changes[self._table.current]
            self._detail.show([(f"{change.name}  ", "title"), (change.detail, "")])
        else:
            self._detail.show()
