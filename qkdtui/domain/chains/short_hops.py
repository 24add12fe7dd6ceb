"""The hops that are worth planning on, where junctions allow far too many.

They come from routes along the fibre that join each room to its nearest rooms, and the ends of the
demands to one another. Each such pair gets its shortest route, and a set of disjoint ones. A demand
that these hops leave short of disjoint paths then gets routes of its own.

Ties are broken by name, never by id, so an export that is read back gives the same hops.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import islice
from operator import or_

from qkdtui.domain.chains.devices import shuts_out
from qkdtui.domain.chains.kinds import ChainBuilder
from qkdtui.domain.chains.route_graph import RouteGraph, Step, Steps, are_disjoint
from qkdtui.domain.check.path_limits import link_limits
from qkdtui.domain.forests import spanning_forest
from qkdtui.domain.hops import Hop
from qkdtui.domain.plant import Demand, Link

NEAREST_ROOMS = 5
NEAREST_PARTNERS = 3
"""Of the other ends of a room's demands."""
FEW_PAIRS = 100
"""Up to this many pairs with a demand, each gets routes of its own."""
MOST_PAIRS_TRIED = 5000
"""For whether the hops give them their disjoint paths."""
_MOST_FAILURES = 50
"""Of searches for more disjoint paths. A duct at a site's entrance fails each of its demands."""
_PASSING_KM = 5.0
"""Passing a room optically loses about as much as this much fibre."""

Course = tuple[int, tuple[int, ...]]
"""The id of a hop's first site, and its links from there."""


def short_hops(
    builder: ChainBuilder,
    leaving: Mapping[int, Sequence[Link]],
    demands: Sequence[Demand],
    built_on: Iterable[Hop],
) -> set[Course]:
    """Chooses the hops to plan on.

    `leaving` has, for each site, the links that may be part of a longer hop.
    """
    choice = _Choice(builder, leaving)
    fibre, number, rooms = choice.fibre, choice.number, choice.rooms
    one_way = builder.settings.model != "shared" and any(k.one_way for k in builder.network.links)
    paths: dict[tuple[int, int], int] = {}
    for demand in demands:
        a, b = number[demand.source], number[demand.target]
        ends = (a, b) if one_way or a < b else (b, a)
        paths[ends] = max(paths.get(ends, 0), demand.paths or 1)
    pairs = set(_pairs_for_demands(fibre, list(paths)))
    for room in rooms:
        others = (site for site, _ in fibre.by_distance(room) if site in rooms)
        pairs.update((room, other) for other in islice(others, NEAREST_ROOMS))
    count = max(2, *paths.values())
    for start, end in sorted(pairs if one_way else {(min(ends), max(ends)) for ends in pairs}):
        shortest = fibre.route(start, end)
        choice.keep(start, [shortest, *fibre.apart(start, end, count, [shortest])])
    protected = sorted((*ends, n) for ends, n in paths.items() if n > 1)
    choice.complete(protected[:: len(protected) // MOST_PAIRS_TRIED + 1])
    for hop in built_on:
        choice.keep(number[hop.a], [choice.steps_along(hop)])
    return {course for course in choice.kept if len(course[1]) > 1}


def _pairs_for_demands(
    fibre: RouteGraph, pairs: Sequence[tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    """All pairs with a demand if they are few. Else the nearest, and enough to join them all."""
    if len(pairs) <= FEW_PAIRS:
        yield from pairs
        return
    partners: defaultdict[int, set[int]] = defaultdict(set)
    for a, b in pairs:
        partners[a].add(b)
        partners[b].add(a)
    edges = []
    for end, own in partners.items():
        reached = [(km, end, other) for other, km in fibre.by_distance(end) if other in own]
        yield from (edge[1:] for edge in reached[:NEAREST_PARTNERS])
        edges += reached
    yield from (edge[1:] for edge in spanning_forest(edges).edges)


class _Choice:
    """The hops kept so far. Sites are numbered in the order of their names."""

    def __init__(self, builder: ChainBuilder, leaving: Mapping[int, Sequence[Link]]) -> None:
        network, settings = builder.network, builder.settings
        self._builder = builder
        self._sites = sites = sorted(network.sites, key=lambda site: site.name)
        self.number = {site.id: number for number, site in enumerate(sites)}
        self.rooms = {self.number[room.id] for room in network.rooms}
        self.kept: set[Course] = set()
        self._bits: dict[Hashable, int] = {}
        self._joinable = {link.id for links in leaving.values() for link in links}
        self._shut = {link.id for link in network.links if shuts_out(builder.devices, link.lit)}
        steps: list[list[Step]] = [[] for _ in sites]
        for link in sorted(network.links, key=lambda link: link.name):
            ways = [(link.a, link.b), (link.b, link.a)]
            for a, b in ways[:1] if link.one_way and settings.model != "shared" else ways:
                if link.max_chains != 0 and link.id not in self._shut:
                    steps[self.number[a]].append(self._step(link, self.number[b]))
        can_pass = [site.is_junction or bool(settings.bypass and site.bypass) for site in sites]
        self.fibre = RouteGraph(steps, [s.relay or can_pass[n] for n, s in enumerate(sites)])
        between_rooms = [
            [step for step in own if {here, step.there} <= self.rooms]
            for here, own in enumerate(steps)
        ]
        self._hops = RouteGraph(between_rooms, [site.relay for site in sites])

    def _step(self, link: Link, there: int) -> Step:
        settings = self._builder.settings
        risks: list[Hashable] = [link.id]
        if "duct" in settings.disjoint:
            risks += (("duct", duct) for duct in link.ducts)
        if "site" in settings.disjoint:
            risks += (("hut", hut) for hut in self._builder.huts.listed(link))
        bits = {self._bits.setdefault(risk, len(self._sites) + len(self._bits)) for risk in risks}
        bits.update([there] if "site" in settings.disjoint else [])
        # On average, a relay wastes half a span.
        room_km = _PASSING_KM if settings.bypass else settings.hut_spacing_km / 2
        km = (link.km or 0.0) + (room_km if there in self.rooms else 0.0)
        return Step(there, km, (link.id,), sum(1 << bit for bit in bits))

    def steps_along(self, hop: Hop) -> Steps:
        links = map(self._builder.network.link.__getitem__, hop.links)
        return tuple(map(self._step, links, map(self.number.__getitem__, (*hop.passes, hop.b))))

    def keep(self, start: int, routes: Iterable[Steps]) -> None:
        """Keeps each part of these routes that may be a hop."""
        for route in routes:
            sites = [start, *(step.there for step in route)]
            stops = [n for n, site in enumerate(sites) if site in self.rooms]
            for n, first in enumerate(stops):
                for last in stops[n + 1 : n + 2 + (self._builder.settings.bypass or 0)]:
                    if last > first + 1:
                        self._keep_hop(sites[first : last + 1], route[first:last])

    def _keep_hop(self, numbers: Sequence[int], steps: Steps) -> None:
        network, sites = self._builder.network, [self._sites[number] for number in numbers]
        ids, links = [site.id for site in sites], tuple(step.links[0] for step in steps)
        if (
            (ids[0], links) in self.kept
            or not self._joinable.issuperset(links)
            or not all(site.bypass for site in sites[1:-1])
            or (
                any(network.link[k].spans for k in links)
                and not self._builder.crosses_spans(ids, links)
            )
        ):
            return
        self.kept.add((ids[0], links))
        if any(site.relay and not site.is_junction for site in sites[1:-1]):
            return  # its parts give the same paths
        km, elements = sum(step.km for step in steps), reduce(or_, (s.elements for s in steps))
        self._hops.steps[numbers[0]].append(Step(numbers[-1], km, links, elements))
        if self._builder.settings.model == "shared" or not any(
            network.link[k].one_way for k in links
        ):
            self.kept.add((ids[-1], links[::-1]))
            if "site" in self._builder.settings.disjoint:
                elements ^= 1 << numbers[0] | 1 << numbers[-1]
            self._hops.steps[numbers[-1]].append(Step(numbers[0], km, links[::-1], elements))

    def complete(self, protected: Iterable[tuple[int, int, int]]) -> None:
        """Gives each of these pairs its number of disjoint paths, or as many as the fibre has."""
        by_site = "site" in self._builder.settings.disjoint
        limits, failures = link_limits(self._builder.network, by_site, self._shut), 0
        for start, end, count in protected:
            if are_disjoint(self._hops.apart(start, end, count)):
                continue
            ids = self._sites[start].id, self._sites[end].id
            most = next((n for n in range(count, 1, -1) if limits.allows(*ids, n)), 1)
            if most == 1 or (most < count and are_disjoint(self._hops.apart(start, end, most))):
                continue
            routes = self.fibre.apart(
                start, end, most, self.fibre.by_flow(start, end, most, by_site)
            )
            self.keep(start, routes)
            failures += not are_disjoint(routes)
            if failures == _MOST_FAILURES:
                return
