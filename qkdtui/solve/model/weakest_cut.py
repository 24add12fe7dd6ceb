"""The fewest disjoint paths that any two sites of a plant have, and a cut that limits them.

A flow between every pair would take quadratic time. Instead the sites are taken one by one, and
each must have as many disjoint paths to all those before it (Even 1975). In a random order some of
those lie near, so each search stays small and the whole takes about n log n steps.
"""

import random
from collections import deque
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from qkdtui.domain.plant import Network
from qkdtui.solve.model.graph import Graph, PathFinder


@dataclass(frozen=True)
class Limit:
    """The fewest disjoint paths that any two sites have. All are ids."""

    paths: int
    between: tuple[int, int] | None
    """Two sites that have only so many. None with fewer than two sites."""
    links: tuple[int, ...]
    sites: tuple[int, ...]
    """With `links`, a smallest cut between those two."""


class Connectivity(NamedTuple):
    link_disjoint: Limit
    site_disjoint: Limit


def plant_connectivity(network: Network) -> Connectivity:
    """Of the fibre alone: closed links are left out, one-way marks and relay bans are ignored.

    A junction may lie on a path or in a cut, but no path has to end at one.
    """
    return Connectivity(_limit(network, False), _limit(network, True))


def _limit(network: Network, site_disjoint: bool) -> Limit:
    ids = [site.id for site in network.sites]
    if len(network.rooms) < 2:
        return Limit(0, None, (), ())
    index = {site: number for number, site in enumerate(ids)}
    links = [link for link in network.links if link.max_chains != 0]
    ends = [(index[link.a], index[link.b]) for link in links]
    graph = Graph(len(ids), ends, [True] * 2 * len(ends), [True] * len(ids), site_disjoint)
    finder = PathFinder(graph)
    fewest, pair = _weakest_pair(graph, finder, [index[site.id] for site in network.rooms])
    cut = finder.cut(*pair)
    return Limit(
        fewest,
        (ids[pair[0]], ids[pair[1]]),
        tuple(links[link].id for link in cut.links),
        tuple(ids[site] for site in cut.sites),
    )


def _weakest_pair(graph: Graph, finder: PathFinder, ends: list[int]) -> tuple[int, tuple[int, int]]:
    degree = [len(graph.leaving[site]) for site in range(graph.sites)]
    weakest = min(ends, key=degree.__getitem__)
    pair = ends[0], ends[1] if weakest == ends[0] else weakest
    fewest = len(finder.paths(*pair, graph.arcs))

    def try_pair(source: int, target: int) -> None:
        nonlocal fewest, pair
        if fewest and (found := len(finder.paths(source, target, fewest))) < fewest:
            fewest, pair = found, (min(source, target), max(source, target))

    # Hubs come first, so that no search has to spread through one.
    order = random.Random(0).sample(ends, len(ends))
    order.sort(key=lambda site: -degree[site])
    # A smaller cut of sites leaves one of these outside it. With no more sites than these, it may
    # also be one of direct links.
    first = order[: fewest + 2 if graph.site_disjoint else 1]
    for source, target in combinations(first, 2):
        try_pair(source, target)
    earlier, free = set(first), list(graph.edge_free)
    for site in order[len(first) :]:
        if not _has_paths_to(graph, free, site, earlier, fewest):
            for other in first:
                try_pair(site, other)
        earlier.add(site)
    return fewest, pair


def _has_paths_to(graph: Graph, free: list[bool], site: int, ends: set[int], count: int) -> bool:
    """Site-disjoint paths must also end at different sites. `free` is left as it was."""
    pushed: list[int] = []
    while count and (route := _nearest(graph, free, site, ends)):
        for edge in route:
            free[edge], free[edge ^ 1] = False, True
        pushed += route
        count -= 1
    for edge in pushed:
        free[edge & ~1], free[edge | 1] = True, False
    return not count


def _nearest(graph: Graph, free: list[bool], site: int, ends: set[int]) -> list[int]:
    """The edges of a shortest augmenting path to any of `ends`. Empty if there is none."""
    root = site + graph.exit_offset
    reached_by, queue = {root: -1}, deque([root])
    while queue:
        for edge in graph.leaving[queue.popleft()]:
            node = graph.edge_head[edge]
            if not free[edge] or node in reached_by:
                continue
            reached_by[node] = edge
            through = [2 * (graph.arcs + node)] if graph.site_disjoint else []
            if node in ends and all(free[each] for each in through):
                while node != root:
                    through.append(reached_by[node])
                    node = graph.edge_head[through[-1] ^ 1]
                return through
            queue.append(node)
    return []
