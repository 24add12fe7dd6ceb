"""Assess a stored run on its scenario as that is now."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from textual.widget import Widget

from qkdtui.domain.numbers import plain
from qkdtui.reports.failures.assessment import AssessedDesign
from qkdtui.reports.failures.findings import findings
from qkdtui.services.results import assessing
from qkdtui.tui.dialogs.base import Dialog
from qkdtui.tui.dialogs.detail import labelled
from qkdtui.tui.dialogs.fields import Field, number
from qkdtui.tui.dialogs.form import Form
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.shell import in_words
from qkdtui.tui.view import View
from qkdtui.tui.widgets.pager import Pager
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.table import TableView
from qkdtui.tui.widgets.tabs import Tabs

_MOST_WIDTH = 130


async def assess_run(view: View, run: int, name: str) -> None:
    def work_out(more_db: float) -> tuple[list[tuple[str, str]], dict[str, Rows]]:
        found = assessing.assess(assessing.of_run(view.project, run), {"margin_db": more_db})
        facts = [*findings(found).items(), *(("Notice", text) for text in found.inputs.notices)]
        return [(label, in_words(text)) for label, text in facts], _tables(found)

    more_db = 0.0
    while True:
        facts, tables = await view.shell.work(work_out, more_db)
        when = f"with {plain(more_db)} dB more on every span" if more_db else "as it is now"
        if not await view.shell.ask(_Findings(f"Run {run}, on {name} {when}", facts, tables)):
            return
        if values := await view.shell.ask(Form("Assess it with more loss", [more_loss(more_db)])):
            more_db = values["more_db"]


def more_loss(value: float | None = None) -> Field:
    about = (
        "This is added to every span, measured or not. Chains that have a device are rated again."
    )
    return number("more_db", "more loss, dB", about, value or None)


def _tables(found: AssessedDesign) -> dict[str, Rows]:
    margins, demands = found.margins.without_empty_columns(), found.demands.without_empty_columns()
    worrying = [margins.keys.index(key) for key in ("state", "near_budget")] if margins.rows else []
    return {
        "Margins": Rows(
            margins,
            role=lambda row: "warning" * (row[worrying[0]] != "working" or bool(row[worrying[1]])),
            optional=[
                "rate_estimated",
                "recorded_rate",
                "recorded_loss_db",
                "device",
                "to",
                "from",
            ],
        ),
        "Demands": Rows(
            replace(demands, title="Demand"),
            role=lambda row: "" if row[demands.keys.index("served")] else "warning",
            optional=["tolerate", "paths", "rerouted"],
        ),
    }


class _Findings(Dialog[bool]):
    def __init__(self, title: str, facts: list[tuple[str, str]], tables: dict[str, Rows]) -> None:
        super().__init__(title)
        self._tables = {name: (TableView("There are none."), rows) for name, rows in tables.items()}
        panes = {name: table for name, (table, _) in self._tables.items()}
        self._tabs = Tabs({"Findings": Pager(labelled(facts)), **panes})

    def body(self) -> Iterable[Widget]:
        for table, rows in self._tables.values():
            table.show(rows)
        return [self._tabs]

    def responders(self) -> Sequence[object]:
        return [self._tabs.pane, self._tabs, self]

    def wanted(self, width: int, height: int) -> tuple[int, int]:
        return min(width, _MOST_WIDTH), height

    @action("more-loss", "+", "more loss", "Assess it again with more loss on every span")
    def ask_for_more_loss(self) -> None:
        self.close(True)

    @action("dismiss", "enter q", "close", "Close this dialog", footer=False)
    def leave(self) -> None:
        self.close(None)
