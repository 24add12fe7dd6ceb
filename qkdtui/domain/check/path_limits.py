"""The checker's own search for paths, to hold a demand that is short of them against the plant."""

from collections import defaultdict, deque
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from heapq import heappop, heappush
from itertools import combinations
from typing import NamedTuple

from qkdtui.domain.check.chain_kinds import runs_against_one_way
from qkdtui.domain.design import ChainKind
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
    repeaters: int = 0


class Scope(NamedTuple):
    """What sets one demand's paths apart from those of any other between the same sites."""

    barred: frozenset[int] = frozenset()
    """Sites that relay, but not for its customer."""
    max_relays: int | None = None
    shared: frozenset[Element] = frozenset()
    """What its paths may have in common."""


_USUAL = Scope()
_UNLIMITED = 2**40


def path_limits(inputs: Inputs) -> "PathLimits":
    settings = inputs.settings
    pooled = settings.model == "shared"
    installed: defaultdict[tuple[int, bool], list[ChainKind]] = defaultdict(list)
    for chains in inputs.installed:
        installed[chains.hop, pooled or chains.forward].append(chains.kind)
    arcs = []
    for hop in inputs.hops:
        risks = tuple(risk for link in hop.links for risk in inputs.link_risks.get(link, ()))
        for forward, start, end in ((True, hop.a, hop.b), (False, hop.b, hop.a)):
            if pooled or not runs_against_one_way(inputs, hop, forward):
                kinds = (
                    *inputs.kinds.get(hop.id, ()),
                    *installed.get((hop.id, pooled or forward), ()),
                )
                for vendor, repeaters in _fewest_repeaters(inputs, kinds).items():
                    arcs.append(_Arc(start, end, *hop.course(start), risks + vendor, repeaters))
    relays = frozenset(site.id for site in inputs.network.sites if site.relay)
    return _limits(tuple(arcs), relays, "site" in settings.disjoint)


def _fewest_repeaters(inputs: Inputs, kinds: Sequence[ChainKind]) -> dict[tuple[Risk, ...], int]:
    """Returns the fewest repeaters among these kinds, for each vendor's risk.

    Where vendors do not matter, there is one entry with no risk.
    """
    if not inputs.names_kinds:
        return {(): 0} if kinds else {}
    fewest: dict[tuple[Risk, ...], int] = {}
    for kind in kinds:
        vendor = (Risk("vendor", inputs.vendor_of(kind)),) if inputs.separates_vendors else ()
        fewest[vendor] = min(fewest.get(vendor, _UNLIMITED), len(kind.repeaters))
    return fewest


def link_limits(network: Network, by_site: bool, without: Collection[int] = ()) -> "PathLimits":
    """Returns the limits of the open links, as if all were two-way and any site could relay."""
    links = [k for k in network.links if k.max_chains != 0 and k.id not in without]
    ways = [(k.id, *ends) for k in links for ends in ((k.a, k.b), (k.b, k.a))]
    arcs = tuple(_Arc(start, end, (link,), (), ()) for link, start, end in ways)
    return PathLimits(arcs, frozenset(network.site), by_site)


@lru_cache(maxsize=2)
def _limits(arcs: tuple[_Arc, ...], relays: frozenset[int], by_site: bool) -> "PathLimits":
    """This is cached, since each better design of one solve asks the same questions."""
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
        self._entering: defaultdict[int, list[_Arc]] = defaultdict(list)
        self._capacity: defaultdict[int, dict[int, int]] = defaultdict(dict)
        self._passed: set[int] = set()
        fibre: set[tuple[int, int, int]] = set()
        for arc in arcs:
            self._leaving[arc.start].append(arc)
            self._entering[arc.end].append(arc)
            self._passed.update(arc.passes)
            fibre.update(
                zip((arc.start, *arc.passes), (*arc.passes, arc.end), arc.links, strict=True)
            )
        self._ends = {link: (start, end) for start, end, link in fibre}
        through = 1 if by_site else _UNLIMITED
        edges = [(2 * site, 2 * site + 1, through) for site in relays | self._passed]
        edges += [(2 * start + 1, 2 * end, 1) for start, end, _ in fibre]
        for start, end, capacity in edges:
            self._capacity[start][end] = self._capacity[start].get(end, 0) + capacity
            self._capacity[end].setdefault(start, 0)
        self._cuts = 0
        self._inside: defaultdict[tuple[int, int], int] = defaultdict(int)
        """By number of paths and node: a bit for each known cut below it with the node inside."""
        self._searched: dict[tuple[int, int, int, Scope], bool] = {}
        self._avoided: dict[tuple[int, int, frozenset[int], Element], bool] = {}

    def allows(self, source: int, target: int, paths: int, scope: Scope = _USUAL) -> bool:
        """Whether that many disjoint paths were found. A search that gives up says False."""
        question = source, target, paths, scope
        if question in self._searched:
            return self._searched[question]
        if not self._flows(2 * source + 1, 2 * target, paths, self._capacities(scope)):
            return False if scope == _USUAL else self._searched.setdefault(question, False)
        if not self._needs_search and scope.max_relays is None:
            return True
        return self._searched.setdefault(question, self._search(*question))

    def unavoidable(
        self, directions: Sequence[tuple[int, int]], barred: frozenset[int]
    ) -> frozenset[Element]:
        """What every path touches, in whichever of these directions it runs."""
        paths = (self._shortest(*ends, Scope(barred), frozenset()) for ends in directions)
        suspects = next(filter(None, paths), {})
        return frozenset(each for each in suspects if not self.can_avoid(directions, barred, each))

    def can_avoid(
        self, directions: Sequence[tuple[int, int]], barred: frozenset[int], element: Element
    ) -> bool:
        for source, target in directions:
            if (question := (source, target, barred, element)) not in self._avoided:
                self._avoided[question] = self._is_joined_without(*question)
            if self._avoided[question]:
                return True
        return False

    def _is_joined_without(
        self, source: int, target: int, barred: frozenset[int], element: Element
    ) -> bool:
        """It searches from both ends in turn, so a tail at either end shows at once."""
        seen, queues = ({source}, {target}), (deque([source]), deque([target]))
        while True:
            for side, arcs in enumerate((self._leaving, self._entering)):
                if not queues[side]:
                    return False
                for arc in arcs[queues[side].popleft()]:
                    there = arc.start if side else arc.end
                    if there in seen[side] or element in self._elements(arc, source, target):
                        continue
                    if there in seen[1 - side]:
                        return True
                    if there in self._relays and there not in barred:
                        seen[side].add(there)
                        queues[side].append(there)

    def _capacities(self, scope: Scope) -> dict[tuple[int, int], int]:
        """The capacities that differ for this demand."""
        own = {(2 * site, 2 * site + 1): 0 for site in scope.barred - self._passed}
        for kind, name in scope.shared:
            if kind == "site":
                own[2 * int(name), 2 * int(name) + 1] = _UNLIMITED
            elif kind == "link":
                a, b = self._ends[int(name)]
                steps = (2 * a + 1, 2 * b), (2 * b + 1, 2 * a)
                own |= {(u, v): _UNLIMITED for u, v in steps if self._capacity[u].get(v)}
        return own

    def _flows(self, start: int, end: int, paths: int, own: Mapping[tuple[int, int], int]) -> bool:
        # One cut, such as the link to a spur site, answers for every pair that it parts.
        if not own and self._inside[paths, start] & ~self._inside[paths, end]:
            return False
        flow: dict[tuple[int, int], int] = {}
        for _ in range(paths):
            before, queue = {start: start}, deque([start])
            while queue and end not in before:
                here = queue.popleft()
                for there, capacity in self._capacity[here].items():
                    step = here, there
                    if there not in before and flow.get(step, 0) < own.get(step, capacity):
                        before[there] = here
                        queue.append(there)
            if end not in before:
                if not own:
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

    def _search(self, source: int, target: int, paths: int, scope: Scope) -> bool:
        """Searches by branching: where two paths meet, one of them must avoid that element."""
        nothing: frozenset[Element] = frozenset()
        shortest = lru_cache(None)(lambda avoided: self._shortest(source, target, scope, avoided))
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
                for element in (found[one].keys() & found[other].keys()) - scope.shared
            ]
            if not meetings:
                return True
            # Named risks first, and near the ends, where a dead end shows soonest.
            _, _, element, *pair = min(meetings)
            waiting += [(*bans[:i], bans[i] | {element}, *bans[i + 1 :]) for i in pair]
        return False

    def _shortest(
        self, source: int, target: int, scope: Scope, avoided: frozenset[Element]
    ) -> dict[Element, int]:
        """The elements of a path with the fewest relays, if any is within the limit.

        Each comes with its distance from the nearer end.
        """
        most = _UNLIMITED if scope.max_relays is None else scope.max_relays
        reached_by: dict[int, _Arc] = {}
        relays, heap = {source: -1}, [(-1, source)]
        while heap and heap[0][0] + 1 < relays.get(target, _UNLIMITED):
            so_far, here = heappop(heap)
            for arc in self._leaving[here] if so_far == relays[here] else ():
                count = so_far + 1 + arc.repeaters
                if count >= relays.get(arc.end, most + 1):
                    continue
                if avoided.isdisjoint(self._elements(arc, source, target)):
                    relays[arc.end], reached_by[arc.end] = count, arc
                    if arc.end in self._relays and arc.end not in scope.barred:
                        heappush(heap, (count, arc.end))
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
