"""The things that can fail, and the paths and chains that each takes with it."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from qkdtui.domain.dependencies import Dependencies
from qkdtui.domain.design import Chains, Design, Route
from qkdtui.domain.inputs import Inputs, RouteKey, route_key
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.plant import Demand

Element = tuple[str, str]
"""Its kind and its name. The kinds are link, site, hut, duct, and hop for a hop's device pairs."""


def demands_by_route(inputs: Inputs) -> dict[RouteKey, list[Demand]]:
    """Groups the demands by route. Except in `forced`, one route serves both directions."""
    grouped: dict[RouteKey, list[Demand]] = {}
    for demand in inputs.demands:
        grouped.setdefault(route_key(inputs, demand), []).append(demand)
    return grouped


def every_route(inputs: Inputs, design: Design) -> list[tuple[Route, list[Demand]]]:
    """Returns each route with its demands.

    Demands that the design leaves out get a route with no paths.
    """
    demands = demands_by_route(inputs)
    found = [(route, demands.pop(route_key(inputs, route))) for route in design.routes]
    for (*_, terms), own in demands.items():
        rate = math.fsum(demand.rate for demand in own)
        found.append((Route(own[0].source, own[0].target, rate, terms, terms.protection, ()), own))
    return found


class RouteRisk(NamedTuple):
    """A route with what cuts its paths. A set of paths is a mask, with bit n for path n."""

    route: Route
    demands: list[Demand]
    cut_by: dict[Element, int]
    broken: int
    """The paths that are down already."""

    @property
    def every_path(self) -> int:
        return (1 << len(self.route.paths)) - 1

    def shortfall(self, down: int) -> float:
        """How far the paths that are left fall below the route's rate."""
        down |= self.broken
        left = sum(path.rate for n, path in enumerate(self.route.paths) if not down >> n & 1)
        lacking = self.route.rate - left
        return lacking if lacking > 2 * TOLERANCE * self.route.rate else 0.0

    def is_stopped(self, down: int) -> bool:
        return down | self.broken == self.every_path


class Elements:
    """Of one design. A path with no hops stands for one that is down already."""

    def __init__(self, inputs: Inputs, design: Design) -> None:
        self._inputs, self._design = inputs, design
        network = inputs.network
        self._link = {link.id: ("link", link.name) for link in network.links}
        self._site = {site.id: ("site", site.name) for site in network.sites}
        self._site_names = {site.name for site in network.sites}

    def of_chains(self, chains: Chains) -> set[Element]:
        """Returns every element that these chains need, including the sites at their ends."""
        hop, kind = self._inputs.hop[chains.hop], chains.kind
        return {
            *(self._link[link] for link in hop.links),
            *(self._site[site] for site in (hop.a, hop.b, *hop.passes)),
            *(("duct", duct) for duct in hop.ducts),
            *map(self._place, (*kind.repeaters, *kind.stations)),
        }

    def in_use(self) -> list[Element]:
        standing = (chains for chains in self._design.chains if chains.total)
        return sorted(set().union(*map(self.of_chains, standing)))

    def pairs_by_hop(self) -> Counter[Element]:
        pairs: Counter[Element] = Counter()
        for chains in self._design.chains:
            pairs["hop", self._inputs.hop[chains.hop].name] += chains.total * chains.kind.pairs
        return pairs

    def risks(self) -> Iterator[RouteRisk]:
        inputs = self._inputs
        dependencies = Dependencies(inputs, self._design)
        hop = {c.hop: ("hop", inputs.hop[c.hop].name) for c in self._design.chains}
        for route, demands in every_route(inputs, self._design):
            cut_by: dict[Element, int] = {}
            broken = 0
            for number, path in enumerate(route.paths):
                bit, needs = 1 << number, dependencies.of(route.source, path)
                broken |= 0 if path.hops else bit
                for element in (
                    *map(hop.__getitem__, needs.hops),
                    *map(self._link.__getitem__, needs.links),
                    *map(self._site.__getitem__, needs.relays + needs.passed),
                    *map(self._place, needs.huts + needs.stations),
                    *(("duct", duct) for duct in needs.ducts),
                ):
                    cut_by[element] = cut_by.get(element, 0) | bit
            yield RouteRisk(route, demands, cut_by, broken)

    def _place(self, name: str) -> Element:
        """An MDI-QKD station may stand at a site."""
        return "site" if name in self._site_names else "hut", name
