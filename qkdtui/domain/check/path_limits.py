"""The checker's own count of disjoint paths, to hold a reduced demand against the plant."""

from collections import defaultdict, deque
from collections.abc import Collection
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from qkdtui.domain.check.chain_kinds import runs_against_one_way
from qkdtui.domain.inputs import Inputs, Risk
from qkdtui.domain.plant import Network

MOST_BRANCHES = 300
"""Of the search for disjoint paths with named risks or longer hops, for one demand."""

Element = tuple[str, int | str]


class _Arc(NamedTuple):
    start: int
    end: int
    links: tuple[int, ...]
    passes: tuple[int, ...]
    risks: tuple[Risk, ...]


def path_limits(inputs: Inputs) -> "PathLimits":
    settings = inputs.settings
    pooled = settings.model == "shared"
    installed = {(chains.hop, pooled or chains.forward) for chains in inputs.installed}
    arcs = []
    for hop in inputs.hops:
        risks = tuple(risk for link in hop.links for risk in inputs.link_risks.get(link, ()))
        for forward, start, end in ((True, hop.a, hop.b), (False, hop.b, hop.a)):
            allowed = pooled or not runs_against_one_way(inputs, hop, forward)
            if allowed and (inputs.kinds.get(hop.id) or (hop.id, pooled or forward) in installed):
                arcs.append(_Arc(start, end, *hop.course(start), risks))
    relays = frozenset(site.id for site in inputs.network.sites if site.relay)
    return _limits(tuple(arcs), relays, "site" in settings.disjoint)


def link_limits(network: Network, by_site: bool, without: Collection[int] = ()) -> "PathLimits":
    """Of the open links alone, as if each were two-way and every site could relay."""
    links = [k for k in network.links if k.max_chains != 0 and k.id not in without]
    ways = [(k.id, *ends) for k in links for ends in ((k.a, k.b), (k.b, k.a))]
    arcs = tuple(_Arc(start, end, (link,), (), ()) for link, start, end in ways)
    return PathLimits(arcs, frozenset(network.site), by_site)


@lru_cache(maxsize=2)
def _limits(arcs: tuple[_Arc, ...], relays: frozenset[int], by_site: bool) -> "PathLimits":
    """Kept, since each better design of one solve asks the same questions."""
    return PathLimits(arcs, relays, by_site)


class PathLimits:
    """A flow on the fibre bounds the count. Where hops can share a risk, a search settles it.

    For flows, site v is split into an entrance 2v and an exit 2v + 1.
    """

    def __init__(self, arcs: tuple[_Arc, ...], relays: frozenset[int], by_site: bool) -> None:
        self._relays = relays
        self._by_site = by_site
        self._needs_search = any(arc.risks or arc.passes for arc in arcs)
        self._leaving: defaultdict[int, list[_Arc]] = defaultdict(list)
        self._capacity: defaultdict[int, dict[int, int]] = defaultdict(dict)
        crossable = set(relays)
        fibre: set[tuple[int, int, int]] = set()
        for arc in arcs:
            self._leaving[arc.start].append(arc)
            crossable.update(arc.passes)
            fibre.update(
                zip((arc.start, *arc.passes), (*arc.passes, arc.end), arc.links, strict=True)
            )
        edges = [(2 * site, 2 * site + 1, 1 if by_site else len(arcs)) for site in crossable]
        edges += [(2 * start + 1, 2 * end, 1) for start, end, _ in fibre]
        for start, end, capacity in edges:
            self._capacity[start][end] = self._capacity[start].get(end, 0) + capacity
            self._capacity[end].setdefault(start, 0)
        self._cuts = 0
        self._inside: defaultdict[tuple[int, int], int] = defaultdict(int)
        """By number of paths and node: a bit for each known cut below it with the node inside."""
        self._searched: dict[tuple[int, int, int], bool] = {}

    def allows(self, source: int, target: int, paths: int) -> bool:
        """Whether that many disjoint paths were found. A search that gives up says False."""
        question = source, target, paths
        if question in self._searched:
            return self._searched[question]
        if not self._flows(2 * source + 1, 2 * target, paths):
            return False
        if not self._needs_search:
            return True
        return self._searched.setdefault(question, self._search(*question))

    def _flows(self, start: int, end: int, paths: int) -> bool:
        # One cut, such as the link to a spur site, answers for every pair that it parts.
        if self._inside[paths, start] & ~self._inside[paths, end]:
            return False
        flow: dict[tuple[int, int], int] = {}
        for _ in range(paths):
            before, queue = {start: start}, deque([start])
            while queue and end not in before:
                here = queue.popleft()
                for there, capacity in self._capacity[here].items():
                    if there not in before and flow.get((here, there), 0) < capacity:
                        before[there] = here
                        queue.append(there)
            if end not in before:
                for node in before:
                    self._inside[paths, node] |= 1 << self._cuts
                self._cuts += 1
                return False
            there = end
            while there != start:
                here = before[there]
                flow[here, there] = flow.get((here, there), 0) + 1
                flow[there, here] = -flow[here, there]
                there = here
        return True

    def _search(self, source: int, target: int, paths: int) -> bool:
        """Where two paths meet, one of them must keep off that element: try each in turn."""
        nothing: frozenset[Element] = frozenset()
        shortest = lru_cache(None)(lambda avoided: self._shortest(source, target, avoided))
        waiting = [(nothing,) * paths]
        tried: set[frozenset[tuple[frozenset[Element], int]]] = set()
        while waiting and len(tried) < MOST_BRANCHES:
            bans = waiting.pop()
            found = [shortest(avoided) for avoided in bans]
            unordered = frozenset((avoided, bans.count(avoided)) for avoided in bans)
            if not all(found) or unordered in tried:
                continue
            tried.add(unordered)
            meetings = [
                (element[0] in ("link", "site"), found[one][element], element, one, other)
                for one, other in combinations(range(paths), 2)
                for element in found[one].keys() & found[other].keys()
            ]
            if not meetings:
                return True
            # Named risks first, and near the ends, where a dead end shows soonest.
            _, _, element, *pair = min(meetings)
            waiting += [(*bans[:i], bans[i] | {element}, *bans[i + 1 :]) for i in pair]
        return False

    def _shortest(
        self, source: int, target: int, avoided: frozenset[Element]
    ) -> dict[Element, int]:
        """The elements of a shortest path, if any, each with its distance from the nearer end."""
        reached_by: dict[int, _Arc] = {}
        queue = deque([source])
        while queue and target not in reached_by:
            for arc in self._leaving[queue.popleft()]:
                if arc.end == source or arc.end in reached_by:
                    continue
                if avoided.isdisjoint(self._elements(arc, source, target)):
                    reached_by[arc.end] = arc
                    if arc.end in self._relays:
                        queue.append(arc.end)
        if target not in reached_by:
            return {}
        arcs = [reached_by[target]]
        while arcs[-1].start != source:
            arcs.append(reached_by[arcs[-1].start])
        return {
            element: min(hop, len(arcs) - 1 - hop)
            for hop, arc in enumerate(arcs)
            for element in self._elements(arc, source, target)
        }

    def _elements(self, arc: _Arc, source: int, target: int) -> list[Element]:
        elements: list[Element] = [("link", link) for link in arc.links]
        elements += arc.risks
        if self._by_site:
            elements += (("site", s) for s in (*arc.passes, arc.end) if s not in (source, target))
        return elements
