"""View 1: the fibre plant, and how many disjoint paths it allows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from textual.app import ComposeResult
from textual.containers import Horizontal

from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Network
from qkdtui.domain.text import counted, listing
from qkdtui.reports.maps.layout import layout
from qkdtui.reports.maps.overlays import Overlay, highlight, show_plant
from qkdtui.reports.plant import brief_links, leaves_no_choice, sites_table, totals
from qkdtui.reports.terminal.lines import Line
from qkdtui.services import surveying
from qkdtui.services.edit import catalogue
from qkdtui.services.projects.contents import Contents, NetworkEntry, load_network
from qkdtui.services.surveying import Connectivity, WeakestCut
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.shell import in_words
from qkdtui.tui.view import Host
from qkdtui.tui.views.network.sections import Links, Networks, NetworkViewBase, Sites
from qkdtui.tui.views.scenarios.devices import Devices
from qkdtui.tui.widgets.canvas import Label
from qkdtui.tui.widgets.map_view import MapView
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.tabs import Tabs

_MAP_BESIDE_FROM = 140
_OPTIONAL = (
    *("ducts", "chain_rate", "pairs_per_chain"),
    *("huts", "loss_db", "existing_chains", "max_chains", "link"),
)


@dataclass(frozen=True)
class _Plant:
    key: Any
    entry: NetworkEntry | None
    network: Network
    links: Rows
    sites: Rows
    connectivity: Connectivity
    basis: str
    """Whose settings give the pairs and the rate of each link's chain."""


class NetworkView(NetworkViewBase):
    DEFAULT_CSS = "NetworkView #beside { width: 45%; }"
    ABOUT = """A link is a fibre route between two sites. A chain is QKD devices end to end along
    a link, with a trusted repeater between spans: pairs/chain is what one chain costs, and chain
    rate is the key that it yields. Both follow the settings of the scenario chosen in view 3.
    Where it has a choice of devices or repeaters, view 4 shows what its run bought.

    The second line says how many disjoint paths every two sites have. A scenario that asks for
    more is infeasible, unless it sets short to reduce."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.entry: NetworkEntry | None = None
        self.network = Network()
        self._plant: _Plant | None = None
        self._cut: Overlay | None = None
        self._headline, self._paths = Label(most=1), Label(most=2)
        self._map, self._beside = MapView(), MapView(id="beside")
        self.links, self.sites = Links(self), Sites(self)
        self._devices, self.networks = Devices(self), Networks(self)
        self._sections = {"Links": self.links, "Sites": self.sites}
        self._sections |= {"Devices": self._devices, "Networks": self.networks}  # type: ignore[dict-item]
        links, sites, *others = ((name, part.table) for name, part in self._sections.items())
        self.tabs = Tabs(dict([links, sites, ("Map", self._map), *others]), self.point_at_row)

    def compose(self) -> ComposeResult:
        yield from (self._headline, self._paths, Horizontal(self.tabs, self._beside))

    def panes(self) -> Sequence[object]:
        section = self._sections.get(self.tabs.current)
        return [self.tabs.pane, *filter(None, [section]), self.tabs]

    def on_resize(self) -> None:
        self.point_at_row()

    def load(self, contents: Contents) -> tuple[_Plant, Any]:
        entry = self.host.network_in(contents)
        devices = catalogue.available_devices(self.project)
        scenario = contents.scenario(self.host.chosen.scenario)
        if entry and (scenario is None or scenario.network != entry.id):
            scenario = next((s for s in contents.scenarios if s.network == entry.id), None)
        key = (entry, scenario and (scenario.name, scenario.settings), devices)
        if self._plant is None or self._plant.key != key:
            network = load_network(self.project, entry.id) if entry else Network()
            basis = Scenario(network, devices=tuple(devices))
            kinds = surveying.chains_on_offer(
                replace(basis, settings=scenario.settings) if scenario else basis
            )
            is_shown = scenario and kinds and leaves_no_choice(kinds)
            self._plant = _Plant(
                key,
                entry,
                network,
                Rows(brief_links(network, kinds), list(network.link), optional=_OPTIONAL),
                Rows(sites_table(network), list(network.site)),
                surveying.connectivity(network),
                f"chains as in {scenario.name}" if scenario and is_shown else "",
            )
        return self._plant, devices

    def prepare(self, contents: Contents) -> None:
        layout(self.load(contents)[0].network)

    def show(self, loaded: tuple[_Plant, Any]) -> None:
        plant, devices = loaded
        self.entry, self.network = plant.entry, plant.network
        key = self.shell.key
        advice = (
            f"Press {key('new', 'n')} to type one in, {key('import', 'i')} to import a file, "
            f"or {key('generate', 'N')} to generate a random network."
        )
        self.links.show(plant.links, f"No links yet. {advice}")
        self.sites.show(plant.sites, f"No sites yet. {advice}")
        self._devices.show_devices(devices)
        self.networks.show_networks()
        name = plant.entry.name if plant.entry else "No network yet"
        figures = totals(plant.network, None) if plant.entry else ""
        self._headline.show([(name, "title"), (f"  {figures}", "")])
        self._paths.show(_paths_line(plant.network, plant.connectivity, key("trim", "t")))
        self.tabs.show_note([(plant.basis, "faint")] * bool(plant.basis))
        limit = min(plant.connectivity, key=lambda limit: limit.paths)
        cut = highlight(limit.links, limit.sites, "limits the paths")
        self._map.show(plant.network, show_plant(plant.network, cut))
        self.point_at_row()

    def point_at_row(self) -> None:
        """Where there is room, a map beside the table shows the link or site under the cursor."""
        tab = self.tabs.current
        wide = self.app.size.width >= _MAP_BESIDE_FROM
        self._beside.display = wide and tab in ("Links", "Sites") and bool(self.network.sites)
        if self._beside.display:
            row = [self._sections[tab].table.current]
            chosen = highlight(row) if tab == "Links" else highlight((), row)
            self._beside.show(self.network, show_plant(self.network, chosen))

    def use(self, network: int) -> None:
        self.host.chosen.network = network
        self.tabs.choose("Links")
        self.reload()

    @action("import", "i", "import", "Import a network, or customers for this one")
    async def import_file(self) -> None:
        from qkdtui.tui.flows.importing.flows import import_into

        await import_into(self, self.entry)

    @action("generate", "N", "generate", "Generate a random network, as the paper does")
    async def generate(self) -> None:
        from qkdtui.tui.flows.generating import random_network_form

        if network := await self.ask(random_network_form(self)):
            self.use(network)

    @action(
        "customer",
        "C",
        "customer",
        "Add a customer's site, with tails to the plant",
        when=lambda view: any(site.lat is not None for site in view.network.sites),
    )
    async def add_customer(self) -> None:
        from qkdtui.tui.views.network.customers import customer_form

        assert self.entry is not None
        if added := await self.ask(customer_form(self, self.entry.id, self.network)):
            self.sites.follow, notices = added
            self.tabs.choose("Sites")
            self.shell.say(in_words("; ".join(notices)) + ".")

    @action(
        "trim",
        "t",
        "trim",
        "Drop a disconnected part, or all that lies beyond some sites' reach",
        when=lambda view: view.network.links,
        footer=False,
    )
    async def trim(self) -> None:
        from qkdtui.tui.views.network.trimming import trim_form

        assert self.entry is not None
        site = self.network.links[0].a
        if self.tabs.current == "Sites" and self.sites.has_row:
            site = self.sites.site.id
        elif self.links.has_row:
            site = self.links.link.a
        if gone := await self.ask(trim_form(self, self.entry.id, self.network, site)):
            self.shell.say_deleted(gone)

    @action("export", "E", "export", "Export as CSV, GraphML or GeoJSON", when=lambda v: v.entry)
    async def export(self) -> None:
        from qkdtui.tui.flows.exporting import export_network

        assert self.entry is not None
        await export_network(self.shell, self.project, self.entry.name, self.network)


def _paths_line(network: Network, connectivity: Connectivity, trim_key: str) -> Line:
    by_link, by_site = connectivity
    if by_link.between is None:
        return []
    if by_link.paths == 0:
        a, b = (network.site[site].name for site in by_link.between)
        return [
            (f"! Not connected: no path joins {a} and {b}", "warning"),
            (f"; {trim_key} trims the network", "faint"),
        ]
    return [
        (f"{counted(by_link.paths, 'link-disjoint path')}, {by_site.paths} site-disjoint", "bold"),
        (f"; limited by {_cut(network, by_link)}", ""),
        (f", and by {_cut(network, by_site)}" * (by_site.paths < by_link.paths), ""),
    ]


def _cut(network: Network, limit: WeakestCut) -> str:
    names = [network.site[site].name for site in limit.sites]
    return listing(names + [network.link[link].name for link in limit.links], 4)
