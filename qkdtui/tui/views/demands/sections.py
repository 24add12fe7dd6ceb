"""Editing demands: in the matrix, in the list, and a network's several matrices."""

from dataclasses import dataclass
from typing import NamedTuple

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import Rate
from qkdtui.domain.plant import Demand, DemandMatrix, Network
from qkdtui.domain.text import listing, name_key
from qkdtui.reports.plant import demand_ends
from qkdtui.reports.table import Column, Table
from qkdtui.services.edit import matrices
from qkdtui.services.edit.fields import DEMAND_FIELDS, demand_texts
from qkdtui.services.projects.contents import MatrixEntry, NetworkEntry
from qkdtui.tui.dialogs.fields import Field, one_of, required, text_fields
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.look import look
from qkdtui.tui.view import View
from qkdtui.tui.views.named_list import NamedList
from qkdtui.tui.views.sections import Section
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.tabs import Tabs


class Uniform(NamedTuple):
    """What a scenario asks for in place of a matrix."""

    scenario: str
    rate: Rate
    among: tuple[str, ...]
    key_bits: int | None


@dataclass(frozen=True)
class Shown:
    plant: NetworkEntry | None
    entry: MatrixEntry | None
    network: Network
    matrix: DemandMatrix
    cells: dict[tuple[int, int], list[Demand]]
    """By pair: its demand, or one for each of its customers and phases."""
    rows: dict[str, Rows]
    """By tab. Each is made when its tab first shows."""
    figures: str = ""
    uniform: Uniform | None = None
    """Where there is no matrix to show."""
    has_customers: bool = False
    only: str | None = None
    """The customer whom the list is narrowed to. The empty name is for demands with none."""


class DemandsViewBase(View):
    """What the sections need of their view."""

    shown: Shown
    tabs: Tabs

    def has_sites(self) -> bool:
        return len(self.shown.network.sites) > 1

    def matrix_id(self) -> int:
        raise NotImplementedError

    def use(self, matrix: int) -> None:
        raise NotImplementedError

    def narrow(self, customer: str | None) -> None:
        raise NotImplementedError


RowKey = tuple[int, int, str, int | None]


def row_key(demand: Demand) -> RowKey:
    return demand.source, demand.target, name_key(demand.customer or ""), demand.phase


class DemandList(Section):
    view: DemandsViewBase

    @property
    def pair(self) -> tuple[int, int] | None:
        """The source and the target under the cursor."""
        return self.table.current and self.table.current[:2]

    def demand(self) -> Demand | None:
        """The one under the cursor."""
        phases = self.view.shown.cells.get(self.pair, []) if self.pair else []
        return next((each for each in phases if row_key(each) == self.table.current), None)

    def is_set(self) -> bool:
        return self.pair in self.view.shown.cells

    def is_narrowed(self) -> bool:
        return self.view.shown.only is not None and self.view.tabs.current == "List"

    @action("open", "enter", "edit", "Edit this demand", when=lambda self: self.pair)
    async def open(self) -> None:
        await self.edit()

    @action("edit", "e", "edit", "Edit this demand", when=lambda self: self.pair, footer=False)
    async def edit(self) -> None:
        assert self.pair is not None
        view, shown, (source, target) = self.view, self.view.shown, self.pair
        # Without a matrix, storing first makes one, which is no edit from elsewhere.
        seen, demand = view.contents.revision if shown.entry else None, self.demand()
        fields = text_fields(DEMAND_FIELDS, demand_texts(shown.matrix, demand) if demand else {})

        def store(values: Values) -> None:
            matrix = view.matrix_id()
            matrices.set_demand(view.project, matrix, source, target, values, seen=seen, old=demand)

        title = f"Demand from {self._names(source, target)}"
        await view.ask(Form(title, fields, store, only_changed=demand is not None))

    @action("new", "n", "new demand", "Add a demand", when=lambda self: self.view.has_sites())
    async def add(self) -> None:
        view, network = self.view, self.view.shown.network
        names = one_of(site.name for site in network.rooms)

        def site(text: str) -> int:
            return network.site_named(required(text)).id

        def check(values: Values) -> str:
            if values["source"] == values["target"]:
                raise InputError("a demand joins two different sites", place="target")
            if not values["rate"].strip() and not values["encryptors"].strip():
                raise InputError("give a rate, or encryptors and their rekey time", place="rate")
            phases = view.shown.cells.get((values["source"], values["target"]), [])
            old = next((each for each in phases if row_key(each) == key_of(values)), None)
            return f"This replaces their demand of {old.rate:g}." if old else ""

        def key_of(values: Values) -> RowKey:
            own = {key: DEMAND_FIELDS[key].parse(values[key]) for key in ("customer", "phase")}
            return row_key(Demand(values["source"], values["target"], 0, **own))

        def store(values: Values) -> RowKey:
            own = {key: values[key] for key in DEMAND_FIELDS}
            matrices.set_demand(view.project, view.matrix_id(), *key_of(values)[:2], own)
            return key_of(values)

        fields = [
            Field("source", "source", "The site that key flows from.", "", site, complete=names),
            Field("target", "target", "The site that key flows to.", "", site, complete=names),
            *text_fields(DEMAND_FIELDS, {"customer": view.shown.only or ""}),
        ]
        if key := await view.ask(Form("New demand", fields, store, check=check)):
            self.go_to(key)

    @action("delete", "D", "delete", "Delete this demand", when=is_set)
    async def delete(self) -> None:
        assert self.pair is not None
        view, pair, demand = self.view, self.pair, self.demand()

        def clear() -> None:
            matrices.set_demand(view.project, view.matrix_id(), *pair, {"rate": ""}, old=demand)

        await view.change(clear)
        self.shell.say_deleted(f"the demand from {self._names(*pair)}")

    @action("back", "escape", "all customers", "List every customer's demands", when=is_narrowed)
    def widen(self) -> None:
        self.view.narrow(None)

    def go_to(self, key: RowKey) -> None:
        self.follow = key

    def _names(self, source: int, target: int) -> str:
        sites = self.view.shown.network.site
        return f"{sites[source].name} to {sites[target].name}"


class Grid(DemandList):
    @property
    def pair(self) -> tuple[int, int] | None:
        if self.table.current is None or self.table.rows is not self.view.shown.rows.get("Matrix"):
            return None
        target = int(self.table.rows.columns[self.table.column].key)
        return None if target == self.table.current else (self.table.current, target)

    def demand(self) -> Demand | None:
        phases = self.view.shown.cells.get(self.pair, []) if self.pair else []
        if len(phases) > 1:
            raise InputError(f"this cell is the sum of {len(phases)} demands; pick one in List")
        return phases[0] if phases else None

    def moved(self) -> None:
        """The cell in full, since the matrix cuts names and rounds rates."""
        phases = self.view.shown.cells.get(self.pair, []) if self.pair else []
        facts = (demand_texts(self.view.shown.matrix, demand).items() for demand in phases)
        own = "; ".join(", ".join(f"{key} {text}" for key, text in of if text) for of in facts)
        own = own or "no demand"
        shown = self.pair and self.view.tabs.current == "Matrix"
        self.view.tabs.show_note(
            [(f"{self._names(*self.pair)}: {own}", "")] if self.pair and shown else []
        )

    def go_to(self, key: RowKey) -> None:
        self.follow = key[0]
        shown = self.view.shown
        listed = list(demand_ends(shown.network, shown.matrix).site)
        if key[1] in listed:
            self.table.column = 1 + listed.index(key[1])


class CustomerTotals(Section):
    view: DemandsViewBase

    @action("open", "enter", "its demands", "List only its demands", when=lambda s: s.has_row)
    def open(self) -> None:
        self.view.narrow(self.table.current)


class Matrices(NamedList):
    view: DemandsViewBase
    NOUN = "matrix"
    rename_one = staticmethod(matrices.rename_matrix)
    copy_one = staticmethod(matrices.copy_matrix)
    delete_one = staticmethod(matrices.delete_matrix)

    def entries(self) -> list[MatrixEntry]:
        plant = self.view.shown.plant
        return [m for m in self.view.contents.matrices if plant and m.network == plant.id]

    def use(self, chosen: int) -> None:
        self.view.use(chosen)

    def show_matrices(self) -> None:
        columns = (
            *(Column("shown", label=" "), Column("matrix"), Column("demands", "count")),
            *(Column("total", "rate"), Column("unit"), Column("used_by")),
        )
        scenarios = self.view.contents.scenarios
        rows = [
            (
                look.glyphs.mark * (entry == self.view.shown.entry),
                *(entry.name, entry.demands, entry.total, entry.rate_unit),
                listing([scenario.name for scenario in scenarios if scenario.matrix == entry.id]),
            )
            for entry in self.entries()
        ]
        empty = f"No matrix yet. Press {self.shell.key('new', 'n')} to start one."
        self.show(Rows(Table(columns, rows, "Matrix"), [e.id for e in self.entries()]), empty)

    @action("new", "n", "new matrix", "Start an empty matrix", when=lambda s: s.view.shown.plant)
    async def add(self) -> None:
        project, plant = self.view.project, self.view.shown.plant
        assert plant is not None
        field = self.free_name("demands")
        form = Form(
            "New matrix", [field], lambda v: matrices.add_matrix(project, plant.id, v["name"])
        )
        if matrix := await self.view.ask(form):
            self.use(matrix)
