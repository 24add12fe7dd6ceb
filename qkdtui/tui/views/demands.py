"""View 2: the key that sites need, as a matrix or a list."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from textual.app import ComposeResult

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Demand, DemandMatrix, Network
from qkdtui.reports.plant import demand_grid, demands_table, site_totals, totals
from qkdtui.services import matrices
from qkdtui.services.contents import (
    Contents,
    MatrixEntry,
    NetworkEntry,
    contents,
    load_matrix,
    load_network,
)
from qkdtui.tui.actions import action
from qkdtui.tui.dialogs.fields import number, switch
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.generating import demands_form, rate_field, sites_field
from qkdtui.tui.views.base import View
from qkdtui.tui.views.demands_sections import DemandList, Grid, Matrices
from qkdtui.tui.views.sections import Section
from qkdtui.tui.widgets.canvas import Label
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.tabs import Tabs

if TYPE_CHECKING:
    from qkdtui.tui.project_screen import ProjectScreen

_FIRST_MATRIX = "demands"


@dataclass(frozen=True)
class Shown:
    plant: NetworkEntry | None
    entry: MatrixEntry | None
    network: Network
    matrix: DemandMatrix
    cells: dict[tuple[int, int], Demand]
    rows: dict[str, Rows]
    """By tab. Each is made when its tab first shows."""
    figures: str = ""


class DemandsView(View):
    ABOUT = """A demand is the key rate needed from one site to another. In the matrix, rows are
    sources and columns are targets.

    Rates are plain numbers in the unit of the chain rate, or carry a unit such as 256 b/s, which
    a scenario with a device needs. A network can have several matrices, and a scenario picks one.
    A scenario can also do without, and set one uniform rate."""

    def __init__(self, host: "ProjectScreen") -> None:
        super().__init__(host)
        self.shown = Shown(None, None, Network(), DemandMatrix(), {}, {})
        self._loaded = self.shown
        self._headline = Label(most=2)
        self._shelf = Matrices(self)
        self._sections: dict[str, Section] = {
            "Matrix": Grid(self, cells=True),
            "List": DemandList(self),
            "Totals": Section(self),
            "Matrices": self._shelf,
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
        if (plant, entry) != (self._loaded.plant, self._loaded.entry):
            network = load_network(self.project, plant.id) if plant else Network()
            matrix = load_matrix(self.project, entry.id) if entry else DemandMatrix()
            cells = {(demand.source, demand.target): demand for demand in matrix.demands}
            self._loaded = Shown(plant, entry, network, matrix, cells, {}, totals(None, matrix))
        shown, tab = self._loaded, self.tabs.current
        if tab != "Matrices" and tab not in shown.rows:
            shown.rows[tab] = _rows(tab, shown)
        return shown

    def show(self, loaded: Shown) -> None:
        self.shown = loaded
        key = self.shell.key
        advice = (
            f"Press {key('generate', 'N')} to generate demands, {key('import', 'i')} to import "
            f"them, or {key('new', 'n')} to add one."
        )
        if not self.has_sites():
            advice = f"First give the network two sites: press {key('network', '1')}."
        for tab, rows in list(loaded.rows.items()):
            self._sections[tab].show(rows, f"No demands yet. {advice}")
        self._shelf.show_matrices()
        self._sections["Matrix"].moved()
        several = loaded.plant and len(self.contents.networks) > 1
        where = f" on {loaded.plant.name}" if loaded.plant and several else ""
        if loaded.entry:
            self._headline.show([(loaded.entry.name, "title"), (f"{where}  {loaded.figures}", "")])
        else:
            in_use = any(
                loaded.plant and s.network == loaded.plant.id for s in self.contents.scenarios
            )
            lead = (
                "No matrix yet{}; the scenarios use a uniform rate. "
                if in_use
                else "No demands yet{}. "
            )
            self._headline.show([(lead.format(where), "title"), (advice * self.has_sites(), "")])

    def has_sites(self) -> bool:
        return len(self.shown.network.sites) > 1

    def has_demands(self) -> bool:
        return bool(self.shown.matrix.demands)

    def matrix_id(self) -> int:
        """Off the event loop. A network's first demand makes its matrix."""
        if self.shown.entry:
            return self.shown.entry.id
        assert self.shown.plant is not None
        plant = self.shown.plant.id
        made = [entry.id for entry in contents(self.project).matrices if entry.network == plant]
        return made[0] if made else matrices.add_matrix(self.project, plant, _FIRST_MATRIX)

    def use(self, matrix: int) -> None:
        self.host.chosen.matrix = matrix
        if self.tabs.current == "Matrices":
            self.tabs.choose("Matrix")
        self.reload()

    @action("generate", "N", "generate", "Generate uniform, hub or gravity demands", when=has_sites)
    async def generate(self) -> None:
        shown = self.shown
        assert shown.plant is not None
        form = demands_form(self, shown.plant.id, shown.network, shown.entry)
        if matrix := await self.ask(form):
            self.use(matrix)

    @action("fill", "f", "fill", "Give many pairs of sites one rate", when=has_sites)
    async def fill(self) -> None:
        fields = [
            rate_field("For each ordered pair; 0 clears them.", allow_zero=True),
            sites_field("among", "Only the pairs of these sites.", self.shown.network),
            switch("only_empty", "only empty", "Leave the pairs that have a demand.", False),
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
        from qkdtui.tui.importing.flows import import_demands

        if not self.shown.plant:
            raise InputError(f"demands need a network; press {self.shell.key('network', '1')}")
        if matrix := await import_demands(self, self.shown.plant):
            self.use(matrix)

    @action("export", "E", "export", "Export these demands as CSV", when=has_demands)
    async def export(self) -> None:
        from qkdtui.tui.exporting import export_demands

        assert self.shown.entry is not None
        await export_demands(
            self.shell, self.shown.entry.name, self.shown.network, self.shown.matrix
        )


def _rows(tab: str, shown: Shown) -> Rows:
    network, matrix = shown.network, shown.matrix
    if tab == "List":
        return Rows(demands_table(network, matrix), list(shown.cells))
    if tab == "Totals":
        return Rows(site_totals(network, matrix), list(network.site))
    if len(network.sites) < 2:
        network = Network()
    return Rows(demand_grid(network, matrix), list(network.site))
