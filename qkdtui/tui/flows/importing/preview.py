"""What a file reads as, and what was assumed, before anything is stored."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from textual.widget import Widget

from qkdtui.domain.errors import InputError, Question
from qkdtui.domain.text import counted, listing
from qkdtui.formats.read.reading import ReadOptions
from qkdtui.reports.maps.joins import show_joins
from qkdtui.reports.maps.overlays import Overlay, show_customers
from qkdtui.reports.plant import brief_links, demands_table, sites_table
from qkdtui.reports.table import Table
from qkdtui.reports.terminal.lines import Line
from qkdtui.services.importing.reading import Import
from qkdtui.tui.dialogs.base import Dialog
from qkdtui.tui.flows.importing.questions import answers, options_form, settle, tails_form
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.shell import in_words
from qkdtui.tui.widgets.canvas import Label
from qkdtui.tui.widgets.map_view import MapView
from qkdtui.tui.widgets.pager import Pager
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.table import TableView
from qkdtui.tui.widgets.tabs import Tabs

Reader = Callable[[Path, ReadOptions], Import]


class Preview(Dialog[Import]):
    def __init__(self, path: Path, read: Reader, options: ReadOptions) -> None:
        super().__init__(f"Import {path.name}")
        self._path, self._read = path, read
        self._options = options
        self.reading: Import | None = None
        self.question: Question | None = None
        self._summary, self._notices, self._map = Label("Reading the file"), Pager(), MapView()
        self._tables = {name: TableView() for name in ("Links", "Sites", "Demands", "Joins")}
        self._tabs = Tabs({"Notices": self._notices, **self._tables, "Map": self._map})

    def body(self) -> Iterable[Widget]:
        return [self._summary, self._tabs]

    def responders(self) -> Sequence[object]:
        return [self._tabs.pane, self._tabs, self]

    def on_mount(self) -> None:
        self.shell.act(lambda: self._read_with(self._options))

    @action("accept", "enter", "import", "Store what is shown", when=lambda self: self.reading)
    def accept(self) -> None:
        self.close(self.reading)

    @action("accept", "enter", "answer", "Answer the question", when=lambda self: self.question)
    async def answer_question(self) -> None:
        assert self.question is not None
        await self._read_with(await settle(self.shell, self.question, self._options))

    @action("options", "o", "options", "Set a column, sheet, unit or other way to read the file")
    async def set_options(self) -> None:
        await self._read_with(await self.shell.ask(options_form(self._options)))

    @action(
        "tails",
        "t",
        "tails",
        "Set the number and the price of the customers' tails",
        when=lambda self: self.reading and self.reading.customers,
    )
    async def set_tails(self) -> None:
        await self._read_with(await self.shell.ask(tails_form(self._options)))

    @action("run", "r", "read again", "Read the file again, after mending it elsewhere")
    async def read_again(self) -> None:
        await self._read_with(self._options)

    async def _read_with(self, options: ReadOptions | None) -> None:
        if options is None:
            return
        self._options, self.reading, self.question = options, None, None
        try:
            reading, rows, joins = await self.shell.work(self._prepare)
        except InputError as error:
            self._show_trouble(error)
            return
        self.reading = reading
        for name, table in rows.items():
            self._tables[name].show(table)
        names = list(rows)
        if reading.holds in ("network", "customers"):
            self._map.show(reading.network, joins)
            names.append("Map")
        notices = [[("* ", "warning"), (in_words(notice), "")] for notice in reading.notices]
        advice = f"If it is misread, press {self.shell.key('options', 'o')} to set an option."
        if reading.customers:
            advice += f" Press {self.shell.key('tails', 't')} for the tails' number and price."
        self._notices.show([*notices, "", [(advice, "faint")], *self._as_flags()])
        self._tabs.offer(["Notices", *names] if notices else names)
        self._tabs.choose(self._tabs.names[0])
        assumed = counted(len(notices), "notice") if notices else "nothing assumed"
        self._summary.show(
            [(f"{reading.format}: ", "faint"), (reading.totals, "bold")],
            [(assumed, "warning" if notices else "good"), (". Nothing is stored yet.", "")],
        )

    def _prepare(self) -> tuple[Import, dict[str, Rows], Overlay | None]:
        reading = self._read(self._path, self._options)
        tables, joins = {}, None
        if reading.holds == "network":
            tables = {"Links": brief_links(reading.network), "Sites": sites_table(reading.network)}
        if reading.holds == "customers":
            tables = _added_rows(reading)
        if reading.demands:
            tables["Demands"] = demands_table(reading.network, reading.demands)
        if reading.joins:
            joins, tables["Joins"] = show_joins(reading.network, reading.joins)
        if reading.customers:
            joins = show_customers(reading.network, reading.customers, joins)
        return reading, {name: Rows(table) for name, table in tables.items()}, joins

    def _show_trouble(self, error: InputError) -> None:
        key = self.shell.key
        where = error.file if error.file and Path(error.file).name != self._path.name else None
        cause = in_words(str(InputError(error.cause, file=where, place=error.place)))
        if isinstance(error, Question) and error.flag:
            self.question = error
            self._summary.show([("? The file leaves a question open.", "warning")])
            advice = f"Press {key('accept', 'enter')} to answer"
            advice += f": {listing(answers(error), 8)}" if error.choices else "."
        else:
            self._summary.show([("! The file cannot be read as it is.", "bad")])
            advice = (
                f"Press {key('options', 'o')} to say how to read it, or mend the file and "
                f"press {key('run', 'r')} to read it again."
            )
        self._notices.show(["", cause, "", [(advice, "key")], *self._as_flags()])
        self._tabs.offer(["Notices"])

    def _as_flags(self) -> list[Line]:
        flags = shlex.join(self._options.as_flags())
        return [(), [(f"On the command line: {flags}", "faint")]] if flags else []


def _added_rows(reading: Import) -> dict[str, Table]:
    """The customers' tails and sites, without the rest of their network."""
    network, added = reading.network, reading.customers
    tails = tuple(link for link in network.links if link.a in added)
    sites = sites_table(network)
    rows = [row for site, row in zip(network.site, sites.rows, strict=True) if site in added]
    return {
        "Links": brief_links(replace(network, links=tails)),
        "Sites": replace(sites, rows=rows).without_empty_columns(),
    }
