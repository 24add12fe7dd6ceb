"""A scenario's graph and commodities: all that counting paths needs."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from qkdtui.domain.design import Protection
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Inputs, Risk
from qkdtui.domain.plant import Demand, Link
from qkdtui.solve.model.graph import Graph, PathFinder, PathSet
from qkdtui.solve.model.overlaps import OverlapSearch
from qkdtui.solve.model.risks import RiskSearch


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
    """Key crosses hops, and hops lie on fibre.

    An *element* is something that two paths of one set must not share. They are numbered: the
    named risks, then the links of `fibre`, then the sites. Sites count only where asked for.
    """

    site_ids: tuple[int, ...]
    hops: tuple[Hop, ...]
    """The open hops, in the graph's order. Those of one link come first."""
    graph: Graph
    fibre: tuple[Link, ...]
    """The links under them."""
    hop_links: tuple[tuple[int, ...], ...]
    """By hop: its links, as places in `fibre`."""
    hop_passes: tuple[tuple[int, ...], ...]
    named_risks: tuple[Risk, ...]
    """The ducts and huts of `Inputs.link_risks`."""
    link_risks: tuple[tuple[int, ...], ...]
    """By link of `fibre`: its places in `named_risks`."""
    overlaps: bool
    """Whether some hop has several links, and some demand several paths."""
    reversible: bool
    """Whether a commodity may flow from its target to its source."""

    @property
    def first_site(self) -> int:
        """The number of the first site among the elements."""
        return len(self.named_risks) + len(self.fibre)

    def elements(self, hop: int) -> set[int]:
        links, graph = self.hop_links[hop], self.graph
        found = {len(self.named_risks) + link for link in links}
        found.update(duct for link in links for duct in self.link_risks[link])
        if graph.site_disjoint:
            sites = graph.tail[2 * hop], graph.head[2 * hop], *self.hop_passes[hop]
            found.update(self.first_site + site for site in sites)
        return found

    @cached_property
    def risks(self) -> RiskSearch | None:
        """None where the disjoint paths of a flow on `graph` share no element."""
        if self.overlaps:
            masks = [sum(1 << e for e in self.elements(hop)) for hop in range(len(self.hops))]
            return OverlapSearch(self.graph, masks, self.first_site)
        if not self.named_risks:
            return None
        ducts = ({d for link in links for d in self.link_risks[link]} for links in self.hop_links)
        masks = [sum(1 << duct for duct in own) for own in ducts]
        return RiskSearch(self.graph, masks, len(self.named_risks))

    @cached_property
    def on_fibre(self) -> "Topology":
        """The relaxation in which each link is a hop, and each passed site may relay."""
        if not any(self.hop_passes):
            return self
        graph, index = self.graph, {site: n for n, site in enumerate(self.site_ids)}
        ends = [(index[link.a], index[link.b]) for link in self.fibre]
        usable, relay = [False] * 2 * len(ends), list(graph.relay)
        for hop, (links, passes) in enumerate(zip(self.hop_links, self.hop_passes, strict=True)):
            for link, start in zip(links, (graph.tail[2 * hop], *passes), strict=True):
                arc = 2 * link + (ends[link][0] != start)
                usable[arc] |= graph.usable[2 * hop]
                usable[arc ^ 1] |= graph.usable[2 * hop + 1]
            for site in passes:
                relay[site] = True
        return replace(
            self,
            hops=tuple(map(Hop.of_link, self.fibre)),
            graph=Graph(graph.sites, ends, usable, relay, graph.site_disjoint),
            hop_links=tuple((link,) for link in range(len(ends))),
            hop_passes=((),) * len(ends),
            overlaps=False,
        )

    def only(self, hops: Sequence[int], usable: Sequence[bool] | None = None) -> "Topology":
        """With these hops alone, numbered in this order. `usable` is by their new arcs."""
        graph, passes = self.graph, tuple(self.hop_passes[hop] for hop in hops)
        ends = [(graph.tail[2 * hop], graph.head[2 * hop]) for hop in hops]
        if usable is None:
            usable = [graph.usable[2 * hop + way] for hop in hops for way in (0, 1)]
        return replace(
            self,
            hops=tuple(self.hops[hop] for hop in hops),
            graph=Graph(graph.sites, ends, usable, graph.relay, graph.site_disjoint),
            hop_links=tuple(self.hop_links[hop] for hop in hops),
            hop_passes=passes,
            overlaps=self.overlaps and any(passes),
        )

    def directions(self, commodity: Commodity) -> list[tuple[int, int]]:
        """The ways round that can differ in how many paths they have, or in what those cost."""
        ends = [(commodity.source, commodity.target)]
        if self.reversible and not self.graph.symmetric:
            ends.append((commodity.target, commodity.source))
        return ends

    def path_set(
        self,
        ends: tuple[int, int],
        count: int,
        weights: Sequence[float],
        banned: Collection[int] = (),
        *,
        cheapest: bool = False,
        most_nodes: float = math.inf,
    ) -> PathSet | None:
        """`count` paths that share no element, as `RiskSearch.find` gives them."""
        if not self.overlaps or count == 1:
            paths = PathFinder(self.graph, weights, banned).paths(*ends, count)
            if len(paths) < count:
                return None
            if self.risks is None or not self.risks.clashes(paths):
                return paths
        assert self.risks is not None
        return self.risks.find(*ends, count, weights, cheapest, banned, most_nodes)


def topology_of(inputs: Inputs) -> Topology:
    settings, sites = inputs.settings, inputs.network.sites
    index = {site.id: number for number, site in enumerate(sites)}
    installed = {(chains.hop, chains.forward) for chains in inputs.installed if chains.existing}

    def usable(hop: Hop, forward: bool) -> bool:
        on_sale = bool(inputs.kinds.get(hop.id))
        if settings.model == "shared":
            return on_sale or (hop.id, True) in installed or (hop.id, False) in installed
        return (forward or not hop.one_way) and (on_sale or (hop.id, forward) in installed)

    hops = tuple(hop for hop in inputs.hops if usable(hop, True) or usable(hop, False))
    graph = Graph(
        len(sites),
        [(index[hop.a], index[hop.b]) for hop in hops],
        [usable(hop, forward) for hop in hops for forward in (True, False)],
        [site.relay for site in sites],
        site_disjoint="site" in settings.disjoint,
    )
    place = {k: n for n, k in enumerate(dict.fromkeys(k for hop in hops for k in hop.links))}
    fibre = tuple(inputs.network.link[link] for link in place)
    by_link = [inputs.link_risks.get(link.id, ()) for link in fibre]
    risks = {risk: n for n, risk in enumerate(sorted({risk for own in by_link for risk in own}))}
    return Topology(
        site_ids=tuple(index),
        hops=hops,
        graph=graph,
        fibre=fibre,
        hop_links=tuple(tuple(place[link] for link in hop.links) for hop in hops),
        hop_passes=tuple(tuple(index[site] for site in hop.passes) for hop in hops),
        named_risks=tuple(risks),
        link_risks=tuple(tuple(risks[risk] for risk in own) for own in by_link),
        overlaps=inputs.is_protected and any(hop.passes for hop in hops),
        reversible=settings.model == "free",
    )


def commodities_of(inputs: Inputs, demands: Iterable[Demand] | None = None) -> list[Commodity]:
    """Of all demands, or of one phase's. Sorted by source, and each granted what it asks for."""
    index = {site.id: number for number, site in enumerate(inputs.network.sites)}
    summed = inputs.settings.model != "forced"
    rates: dict[tuple[int, int, Protection], float] = {}
    for demand in inputs.demands if demands is None else demands:
        source, target = index[demand.source], index[demand.target]
        asked = Protection(demand.paths or 1, demand.tolerate or 0)
        key = (source, target, asked)
        if summed and (target, source, asked) in rates:
            key = (target, source, asked)
        rates[key] = rates.get(key, 0.0) + demand.rate
    return [Commodity(s, t, rate, asked, asked) for (s, t, asked), rate in sorted(rates.items())]


def by_ends(
    inputs: Inputs, commodities: Sequence[Commodity]
) -> dict[tuple[int, int, Protection], int]:
    """Each commodity's number, by the source, target and protection of any demand that it sums."""
    number = {(c.source, c.target, c.asked): k for k, c in enumerate(commodities)}
    if inputs.settings.model != "forced":
        number |= {(c.target, c.source, c.asked): k for k, c in enumerate(commodities)}
    return number
