"""View 2: the key that sites need, as a matrix or a list."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from textual.app import ComposeResult

from qkdtui.domain.customers import NO_CUSTOMER, of_customer
from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import generate_demands
from qkdtui.domain.plant import Demand, DemandMatrix, Network
from qkdtui.reports.plant import (
    customer_totals,
    demand_ends,
    demand_grid,
    demands_table,
    site_totals,
    totals,
    with_everyone_named,
)
from qkdtui.reports.terminal.lines import Line
from qkdtui.services.edit import matrices
from qkdtui.services.projects.contents import (
    Contents,
    NetworkEntry,
    contents,
    load_matrix,
    load_network,
)
from qkdtui.tui.dialogs.fields import number, switch
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.flows.generating import demands_form, key_bits_field, rate_field, sites_field
from qkdtui.tui.framework.actions import action
from qkdtui.tui.view import Host
from qkdtui.tui.views.demands.sections import (
    CustomerTotals,
    DemandList,
    DemandsViewBase,
    Grid,
    Matrices,
    Shown,
    Uniform,
    row_key,
)
from qkdtui.tui.views.sections import Section
from qkdtui.tui.widgets.canvas import Label
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.tabs import Tabs

_FIRST_MATRIX = "demands"
_MOST_SITES_IN_VIEW = 8
_SPARSE = 0.25
"""The share of a matrix's cells below which a list shows its demands better."""
_MOST_UNIFORM_SITES = 200
"""Past this, a table of one and the same rate is not worth its making."""


class DemandsView(DemandsViewBase):
    ABOUT = """A demand is the key rate needed from one site to another. In the matrix, rows are
    sources and columns are targets.

    Rates are plain numbers in the unit of the chain rate, or carry a unit such as 256 b/s, which
    a scenario with a device needs. A network can have several matrices, and a scenario picks one.
    A scenario can also do without, and set one uniform rate."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.shown = Shown(None, None, Network(), DemandMatrix(), {}, {})
        self._loaded = self.shown
        self._opened: int | None = None
        """The network whose demands have been opened."""
        self._only: str | None = None
        self._headline = Label(most=3)
        self._matrices = Matrices(self)
        self._sections: dict[str, Section] = {
            "Matrix": Grid(self, cells=True),
            "List": DemandList(self),
            "Totals": Section(self),
            "Customers": CustomerTotals(self),
            "Matrices": self._matrices,
        }
        self.tabs = Tabs({name: part.table for name, part in self._sections.items()}, self.reload)

    def compose(self) -> ComposeResult:
        yield from (self._headline, self.tabs)

    def panes(self) -> Sequence[object]:
        return [self.tabs.pane, self._sections[self.tabs.current], self.tabs]

    def load(self, contents: Contents) -> Shown:
        plant = self.host.network_in(contents)
        own = [entry for entry in contents.matrices if plant and entry.network == plant.id]
        chosen = (entry for entry in own if entry.id == self.host.chosen.matrix)
        entry = next(chosen, own[0] if own else None)
        uniform = self._uniform(contents, plant) if plant and not entry else None
        last = self._loaded
        if (plant, entry, uniform) != (last.plant, last.entry, last.uniform):
            network = load_network(self.project, plant.id) if plant else Network()
            matrix = load_matrix(self.project, entry.id) if entry else DemandMatrix()
            if uniform:
                with suppress(InputError):  # fewer than two sites are left
                    rate = uniform.rate.in_bits(uniform.key_bits)
                    matrix = generate_demands(network, "uniform", rate, among=uniform.among)
            cells: dict[tuple[int, int], list[Demand]] = {}
            for demand in matrix.demands:
                cells.setdefault((demand.source, demand.target), []).append(demand)
            figures = totals(None, matrix)
            has_customers = any(demand.customer for demand in matrix.demands)
            self._loaded = Shown(
                plant, entry, network, matrix, cells, {}, figures, uniform, has_customers
            )
        only = self._only if self.tabs.current == "List" else None
        if only != self._loaded.only:
            rows = {tab: made for tab, made in self._loaded.rows.items() if tab != "List"}
            self._loaded = replace(self._loaded, rows=rows, only=only)
        shown = self._loaded
        for tab in {self.tabs.current, self._opening_tab(shown)} - {"Matrices", *shown.rows}:
            shown.rows[tab] = _rows(tab, shown)
        return shown

    def _opening_tab(self, shown: Shown) -> str:
        """Sparse demands open as a list. Once they are open, an edit never changes the tab."""
        sites, is_opening = (
            len(shown.network.rooms),
            self._opened != (shown.plant and shown.plant.id),
        )
        is_sparse = sites > _MOST_SITES_IN_VIEW and 0 < len(shown.cells) < _SPARSE * sites**2
        return (
            "List"
            if is_opening and is_sparse and self.tabs.current == "Matrix"
            else self.tabs.current
        )

    def prepare(self, contents: Contents) -> None:
        shown = self.load(contents)
        if "List" not in shown.rows:
            shown.rows["List"] = _rows("List", shown)

    def _uniform(self, contents: Contents, plant: NetworkEntry) -> Uniform | None:
        """That of the scenario chosen in view 3, or else of the network's first."""
        own = [s for s in contents.scenarios if s.network == plant.id and s.settings.uniform]
        for scenario in sorted(own, key=lambda s: s.id != self.host.chosen.scenario):
            rate, among = scenario.settings.uniform, scenario.settings.among
            if rate and (len(among) or plant.sites) <= _MOST_UNIFORM_SITES:
                return Uniform(scenario.name, rate, among, scenario.settings.key_bits)
        return None

    def show(self, loaded: Shown) -> None:
        self.shown = loaded
        self._only = self._only if self.tabs.current == "List" else None
        self.tabs.offer([t for t in self._sections if t != "Customers" or loaded.has_customers])
        self.tabs.choose(self._opening_tab(loaded))
        self._opened = loaded.plant.id if loaded.plant else None
        key = self.shell.key
        advice = (
            f"Press {key('generate', 'N')} to generate demands, {key('import', 'i')} to import "
            f"them, or {key('new', 'n')} to add one."
        )
        if not self.has_sites():
            advice = f"First give the network two sites: press {key('network', '1')}."
        for tab, rows in list(loaded.rows.items()):
            self._sections[tab].show(rows, f"No demands yet. {advice}")
        self._matrices.show_matrices()
        self._sections["Matrix"].moved()
        self._headline.show(*self._headlines(advice))

    def _headlines(self, advice: str) -> list[Line]:
        shown, key = self.shown, self.shell.key
        plant, entry = shown.plant, shown.entry
        where = f" on {plant.name}" if plant and len(self.contents.networks) > 1 else ""
        to_edit = f"{key('edit', 'e')} in view {key('scenarios', '3')}"
        if shown.uniform:
            return [
                [(f"Uniform {shown.uniform.rate}", "title"), (f"{where}  {shown.figures}", "")],
                [(f"As set in {shown.uniform.scenario}. An edit here starts a matrix.", "faint")],
            ]
        if entry is None:
            return [[(f"No matrix yet{where}. ", "title"), (advice * self.has_sites(), "")]]
        lines: list[Line] = [[(entry.name, "title"), (f"{where}  {shown.figures}", "")]]
        if shown.only is not None:
            own = totals(None, of_customer(shown.matrix, shown.only))
            lines.append([(f"only {shown.only or NO_CUSTOMER}", "accent bold"), (f"  {own}", "")])
        others = [s for s in self.contents.scenarios if s.network == entry.network]
        if others and not any(s.matrix == entry.id and not s.settings.uniform for s in others):
            lines.append(
                [(f"! No scenario uses this matrix yet: choose it with {to_edit}.", "warning")]
            )
        return lines

    def has_demands(self) -> bool:
        return bool(self.shown.matrix.demands)

    def matrix_id(self) -> int:
        """Off the event loop. A network's first edit makes its matrix, of what is shown."""
        if self.shown.entry:
            return self.shown.entry.id
        assert self.shown.plant is not None
        plant = self.shown.plant.id
        made = [entry.id for entry in contents(self.project).matrices if entry.network == plant]
        if made:
            return made[0]
        return matrices.add_matrix(self.project, plant, _FIRST_MATRIX, self.shown.matrix)

    def use(self, matrix: int) -> None:
        self.host.chosen.matrix, self._opened, self._only = matrix, None, None
        if self.tabs.current == "Matrices":
            self.tabs.choose("Matrix")
        self.reload()

    def narrow(self, customer: str | None) -> None:
        self._only = customer
        self.tabs.choose("List")
        self.reload()

    @action(
        "generate",
        "N",
        "generate",
        "Generate uniform, hub or gravity demands",
        when=DemandsViewBase.has_sites,
    )
    async def generate(self) -> None:
        shown = self.shown
        assert shown.plant is not None
        form = demands_form(self, shown.plant.id, shown.network, shown.entry)
        if matrix := await self.ask(form):
            self.use(matrix)

    @action(
        "fill", "f", "fill", "Give many pairs of sites one rate", when=DemandsViewBase.has_sites
    )
    async def fill(self) -> None:
        fields = [
            rate_field("For each ordered pair; 0 clears them.", allow_zero=True),
            sites_field("among", "Only the pairs of these sites.", self.shown.network),
            switch("only_empty", "only empty", "Leave the pairs that have a demand.", False),
            key_bits_field(),
        ]

        def store(values: Values) -> None:
            matrices.fill_matrix(self.project, self.matrix_id(), **values)

        await self.ask(Form("Fill the matrix", fields, store))

    @action("scale", "*", "scale", "Multiply every demand of this matrix", when=has_demands)
    async def scale(self) -> None:
        help = "Multiplies every demand. To keep this matrix as it is, scale in a scenario."

        def store(values: Values) -> None:
            matrices.scale_matrix(self.project, self.matrix_id(), values["scale"])

        await self.ask(Form("Scale", [number("scale", "factor", help, 2, above_zero=True)], store))

    @action("import", "i", "import", "Import demands from a list or a matrix")
    async def import_file(self) -> None:
        from qkdtui.tui.flows.importing.flows import import_demands

        if not self.shown.plant:
            raise InputError(f"demands need a network; press {self.shell.key('network', '1')}")
        if matrix := await import_demands(self, self.shown.plant):
            self.use(matrix)

    @action("export", "E", "export", "Export these demands as CSV", when=has_demands)
    async def export(self) -> None:
        from qkdtui.tui.flows.exporting import export_demands

        name = self.shown.entry.name if self.shown.entry else _FIRST_MATRIX
        await export_demands(self.shell, name, self.shown.network, self.shown.matrix)


def _rows(tab: str, shown: Shown) -> Rows:
    network, matrix = shown.network, shown.matrix
    if tab == "Customers":
        table = customer_totals(matrix)
        return Rows(with_everyone_named(table), [row[0] or "" for row in table.rows])
    if tab == "List":
        matrix = matrix if shown.only is None else of_customer(matrix, shown.only)
        return Rows(demands_table(network, matrix), list(map(row_key, matrix.demands)))
    network = demand_ends(network, matrix)
    if tab == "Totals":
        return Rows(site_totals(network, matrix), list(network.site))
    if len(network.sites) < 2:
        network = Network()
    return Rows(demand_grid(network, matrix), list(network.site))
