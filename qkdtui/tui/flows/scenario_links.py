"""The links of one scenario: closed, or changed, without a copy of the network."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from textual.widget import Widget

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Link, Network
from qkdtui.reports.table import Column, Table
from qkdtui.services.edit import scenarios
from qkdtui.services.edit.fields import OVERRIDE_FIELDS, link_texts
from qkdtui.services.projects.contents import ScenarioEntry, contents, load_network
from qkdtui.services.projects.manage import Project
from qkdtui.tui.dialogs.base import Dialog
from qkdtui.tui.dialogs.fields import Field, text_fields
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.framework.actions import action
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.table import TableView

_AS_IS = "as is"


def override_form(
    network: Network, link: Link, entry: ScenarioEntry, store: Callable[[Values], Any]
) -> Form:
    """An empty field keeps the network's own value, which it shows faintly."""
    own = link_texts(network, link)
    texts = scenarios.override_texts(network, link.id, entry.overrides.get(link.id, {}))

    def parse(field: Field, text: str) -> Any:
        return text if text.strip() == "none" else field.parse(text)

    fields = []
    for field in text_fields(OVERRIDE_FIELDS, {}):
        text = texts.get(field.key, "")
        if field.choices:
            options = {_AS_IS: "", "no": "false", "yes": "true"}
            shown = next(name for name, value in options.items() if value == text)
            fields.append(replace(field, text=shown, choices=list(options), parse=options.get))
        else:
            checked = lambda typed, field=field: parse(field, typed)  # noqa: E731
            fields.append(replace(field, text=text, parse=checked, placeholder=own[field.key]))
    return Form(f"{link.name}, in this scenario only", fields, store, only_changed=True)


def describe(network: Network, link: int, override: Mapping[str, Any]) -> str:
    texts = scenarios.override_texts(network, link, override)
    return ", ".join(f"{key.replace('_', ' ')} {text}" for key, text in texts.items() if text)


class ScenarioLinks(Dialog[bool]):
    def __init__(self, project: Project, entry: ScenarioEntry) -> None:
        super().__init__(f"Links in {entry.name}")
        self._project, self._entry = project, entry
        self._network = Network()
        self.table = TableView()

    def body(self) -> Iterable[Widget]:
        return [self.table]

    def responders(self) -> Sequence[object]:
        return [self.table, self]

    def wanted(self, width: int, height: int) -> tuple[int, int]:
        return 110, height

    def on_mount(self) -> None:
        self.shell.act(self._load)

    @property
    def link(self) -> Link:
        return self._network.link[self.table.current]

    @action(
        "mark",
        "space",
        "close or open",
        "Close this link, or open it",
        when=lambda d: d.table.order,
    )
    async def toggle(self) -> None:
        closed, name = self._entry.settings.close, self.link.name
        names = [other for other in closed if other != name] if name in closed else [*closed, name]
        await self.shell.work(self._store, settings={"close": names})
        await self._load()

    @action("open", "enter", "change", "Change this link", when=lambda d: d.table.order)
    async def change(self) -> None:
        link = self.link
        form = override_form(
            self._network,
            link,
            self._entry,
            lambda values: self._store(overrides={link.id: values}),
        )
        if await self.shell.ask(form):
            await self._load()

    @action(
        "delete",
        "D",
        "as in the network",
        "Drop this link's changes",
        when=lambda d: d.table.current in d._entry.overrides,
    )
    async def drop(self) -> None:
        await self.shell.work(
            self._store, overrides={self.link.id: dict.fromkeys(OVERRIDE_FIELDS, "")}
        )
        await self._load()

    def _store(self, **changes: Any) -> None:
        scenarios.edit_scenario(self._project, self._entry.id, **changes)

    async def _load(self) -> None:
        self._entry, self._network, rows = await self.shell.work(self._read)
        self.table.show(rows)

    def _read(self) -> tuple[ScenarioEntry, Network, Rows]:
        entry = contents(self._project).scenario(self._entry.id)
        if entry is None:
            raise InputError("that scenario is no longer in the project")
        network, closed = load_network(self._project, entry.network), set(entry.settings.close)
        rows = []
        for link in network.links:
            changed = (
                describe(network, link.id, entry.overrides[link.id])
                if link.id in entry.overrides
                else ""
            )
            notes = ", ".join(filter(None, ["closed" * (link.name in closed), changed]))
            rows.append((link.name, link.km, notes))
        columns = (Column("link"), Column("km", "number"), Column("in_this_scenario"))
        table = Table(columns, rows, "Link")
        return (
            entry,
            network,
            Rows(table, list(network.link), role=lambda r: "warning" if r[2] else ""),
        )
