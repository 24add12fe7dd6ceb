"""The fewest disjoint paths that any two sites of a plant have, and a cut that limits them.

A flow between every pair would take quadratic time. Instead the sites are taken one by one, and
each must have as many disjoint paths to all those before it (Even 1975). In a random order some of
those lie near, so each search stays small and the whole takes about n log n steps.
"""

import random
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from qkdtui.domain.plant import Network


@dataclass(frozen=True)
class WeakestCut:
    """The fewest disjoint paths that any two sites have. All are ids."""

    paths: int
    between: tuple[int, int] | None
    """Two sites that have only so many. None with fewer than two sites."""
    links: tuple[int, ...]
    sites: tuple[int, ...]
    """With `links`, a smallest cut between those two."""


class Connectivity(NamedTuple):
    link_disjoint: WeakestCut
    site_disjoint: WeakestCut


def plant_connectivity(network: Network) -> Connectivity:
    """Returns the connectivity of the fibre alone.

    Closed links are left out, and one-way marks and relay bans are ignored.

    A junction may lie on a path or in a cut, but no path has to end at one.
    """
    return Connectivity(_limit(network, False), _limit(network, True))


def _limit(network: Network, site_disjoint: bool) -> WeakestCut:
    ids = [site.id for site in network.sites]
    if len(network.rooms) < 2:
        return WeakestCut(0, None, (), ())
    index = {site: number for number, site in enumerate(ids)}
    links = [link for link in network.links if link.max_chains != 0]
    flows = _Flows(len(ids), [(index[link.a], index[link.b]) for link in links], site_disjoint)
    fewest, (source, target) = _weakest_pair(flows, [index[site.id] for site in network.rooms])
    cut_links, cut_sites = flows.cut(source, target)
    return WeakestCut(
        fewest,
        (ids[source], ids[target]),
        tuple(links[link].id for link in cut_links),
        tuple(ids[site] for site in cut_sites),
    )


def _weakest_pair(flows: "_Flows", ends: list[int]) -> tuple[int, tuple[int, int]]:
    weakest = min(ends, key=flows.degree)
    pair = ends[0], ends[1] if weakest == ends[0] else weakest
    fewest = flows.count(pair[0], {pair[1]}, flows.degree(weakest))

    def try_pair(source: int, target: int) -> None:
        nonlocal fewest, pair
        if (found := flows.count(source, {target}, fewest)) < fewest:
            fewest, pair = found, (min(source, target), max(source, target))

    # Hubs come first, so that no search has to spread through one.
    order = random.Random(0).sample(ends, len(ends))
    order.sort(key=flows.degree, reverse=True)
    # A smaller cut of sites leaves one of these outside it. With no more sites than these, it may
    # also be one of direct links.
    first = order[: fewest + 2 if flows.exit_offset else 1]
    for source, target in combinations(first, 2):
        try_pair(source, target)
    earlier = set(first)
    for site in order[len(first) :]:
        if flows.count(site, earlier, fewest) < fewest:
            for other in first:
                try_pair(site, other)
        earlier.add(site)
    return fewest, pair


class _Flows:
    """Augmenting paths in a residual network, where step `s ^ 1` undoes step `s`.

    Link `k` has the steps `4 k` and `4 k + 2`. Where paths must be site-disjoint, site `v` has an
    entrance `v` and an exit `v + exit_offset`, and one more step joins the two.
    """

    def __init__(self, sites: int, ends: Sequence[tuple[int, int]], site_disjoint: bool) -> None:
        self.exit_offset, self._first_through = sites if site_disjoint else 0, 4 * len(ends)
        arcs = [(u + self.exit_offset, v) for a, b in ends for u, v in ((a, b), (b, a))]
        arcs += [(site, site + sites) for site in range(self.exit_offset)]
        self._head = [node for tail, head in arcs for node in (head, tail)]
        self._has_room = [True, False] * len(arcs)
        self._leaving: list[list[int]] = [[] for _ in range(sites + self.exit_offset)]
        for step in range(len(self._head)):
            self._leaving[self._head[step ^ 1]].append(step)

    def degree(self, site: int) -> int:
        return len(self._leaving[site])

    def count(self, site: int, ends: Collection[int], most: int) -> int:
        """How many paths lead to any of `ends`. Site-disjoint ones to several must end apart."""
        found, pushed = self._push(site, ends, most)
        self._release(pushed)
        return found

    def cut(self, source: int, target: int) -> tuple[list[int], list[int]]:
        """Returns the links and sites of a minimum cut between the two sites."""
        _, pushed = self._push(source, {target}, self.degree(source))
        reached, head = self._search(source, ())[1], self._head
        full = {s & ~1 for s in pushed if head[s | 1] in reached and head[s & ~1] not in reached}
        self._release(pushed)
        links = sorted(step // 4 for step in full if step < self._first_through)
        return links, sorted(head[step + 1] for step in full if step >= self._first_through)

    def _push(self, site: int, ends: Collection[int], most: int) -> tuple[int, list[int]]:
        found, pushed = 0, list[int]()
        while found < most and (route := self._search(site, ends)[0]):
            for step in route:
                self._has_room[step], self._has_room[step ^ 1] = False, True
            found, pushed = found + 1, pushed + route
        return found, pushed

    def _release(self, pushed: Sequence[int]) -> None:
        for step in pushed:
            self._has_room[step & ~1], self._has_room[step | 1] = True, False

    def _search(self, site: int, ends: Collection[int]) -> tuple[list[int], Collection[int]]:
        """The steps of a shortest path to any of `ends`, if any, and the nodes that were
        reached."""
        root, must_end_apart = site + self.exit_offset, self.exit_offset and len(ends) > 1
        reached_by, queue = {root: -1}, deque([root])
        while queue:
            for step in self._leaving[queue.popleft()]:
                node = self._head[step]
                if not self._has_room[step] or node in reached_by:
                    continue
                reached_by[node] = step
                route = [self._first_through + 2 * node] if must_end_apart else []
                if node in ends and all(self._has_room[each] for each in route):
                    while node != root:
                        route.append(reached_by[node])
                        node = self._head[route[-1] ^ 1]
                    return route, reached_by
                queue.append(node)
        return [], reached_by
