"""A scenario's graph and commodities: all that counting paths needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from qkdtui.domain.design import Protection
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Link
from qkdtui.solve.model.ducts import DuctSearch
from qkdtui.solve.model.graph import Graph


class Commodity(NamedTuple):
    """A demand, or in `free` and `shared` a pair's summed demands. Sites are graph indices."""

    source: int
    target: int
    rate: float
    asked: Protection
    granted: Protection

    @property
    def share(self) -> float:
        """What each of its N paths carries: C / (N - T)."""
        return self.rate / (self.granted.paths - self.granted.tolerate)


@dataclass(frozen=True)
class Topology:
    site_ids: tuple[int, ...]
    links: tuple[Link, ...]
    """The open links, in the graph's order."""
    graph: Graph
    duct_names: tuple[str, ...]
    ducts: DuctSearch | None
    """None unless paths must be duct-disjoint and some duct holds two links."""
    reversible: bool
    """Whether a commodity may flow from its target to its source."""

    def directions(self, commodity: Commodity) -> list[tuple[int, int]]:
        """The ways round that can differ in how many paths they have, or in what those cost."""
        ends = [(commodity.source, commodity.target)]
        if self.reversible and not self.graph.symmetric:
            ends.append((commodity.target, commodity.source))
        return ends


def topology_of(inputs: Inputs) -> Topology:
    settings, sites = inputs.settings, inputs.network.sites
    index = {site.id: number for number, site in enumerate(sites)}
    installed = {(chains.link, chains.forward) for chains in inputs.installed if chains.existing}

    def usable(link: Link, forward: bool) -> bool:
        on_sale = bool(inputs.kinds.get(link.id))
        if settings.model == "shared":
            return on_sale or (link.id, True) in installed or (link.id, False) in installed
        return (forward or not link.one_way) and (on_sale or (link.id, forward) in installed)

    links = tuple(k for k in inputs.network.links if usable(k, True) or usable(k, False))
    graph = Graph(
        len(sites),
        [(index[link.a], index[link.b]) for link in links],
        [usable(link, forward) for link in links for forward in (True, False)],
        [site.relay for site in sites],
        site_disjoint="site" in settings.disjoint,
    )
    names = _shared_ducts(links) if "duct" in settings.disjoint else ()
    bit = {name: 1 << number for number, name in enumerate(names)}
    masks = [sum(bit.get(name, 0) for name in set(link.ducts)) for link in links]
    ducts = DuctSearch(graph, masks) if names else None
    return Topology(tuple(index), links, graph, names, ducts, settings.model == "free")


def _shared_ducts(links: Sequence[Link]) -> tuple[str, ...]:
    names = [name for link in links for name in set(link.ducts)]
    return tuple(sorted(name for name in set(names) if names.count(name) > 1))


def commodities_of(inputs: Inputs) -> list[Commodity]:
    """Sorted by source, and each granted what it asks for."""
    index = {site.id: number for number, site in enumerate(inputs.network.sites)}
    summed = inputs.settings.model != "forced"
    rates: dict[tuple[int, int, Protection], float] = {}
    for demand in inputs.demands:
        source, target = index[demand.source], index[demand.target]
        asked = Protection(demand.paths or 1, demand.tolerate or 0)
        key = (source, target, asked)
        if summed and (target, source, asked) in rates:
            key = (target, source, asked)
        rates[key] = rates.get(key, 0.0) + demand.rate
    return [Commodity(s, t, rate, asked, asked) for (s, t, asked), rate in sorted(rates.items())]
