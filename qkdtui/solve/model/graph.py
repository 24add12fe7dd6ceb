"""Disjoint paths by min-cost flow, in plain Python so that they need no start-up time.

Link `i` gives arc `2 i` from its first end to its second, and arc `2 i + 1` back.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

ArcPath = tuple[int, ...]
PathSet = tuple[ArcPath, ...]


class Cut(NamedTuple):
    links: tuple[int, ...]
    sites: tuple[int, ...]


class Graph:
    """The arcs that key may use, as a unit-capacity residual network.

    Edge `2 a` is arc `a`, and edge `e ^ 1` undoes edge `e`. Where paths must be site-disjoint, site
    `v` is split into an entrance `v` and an exit `v + sites`, joined by one more edge.
    """

    def __init__(
        self,
        sites: int,
        ends: Sequence[tuple[int, int]],
        usable: Sequence[bool],
        relay: Sequence[bool],
        site_disjoint: bool,
    ) -> None:
        self.sites = sites
        self.arcs = 2 * len(ends)
        self.tail = [site for pair in ends for site in pair]
        self.head = [self.tail[arc ^ 1] for arc in range(self.arcs)]
        self.usable = list(usable)
        self.relay = list(relay)
        self.site_disjoint = site_disjoint
        self.exit_offset = sites if site_disjoint else 0
        self.nodes = sites + self.exit_offset
        self.passable = [True] * self.nodes if site_disjoint else self.relay

        edges = [(u + self.exit_offset, v) for u, v in zip(self.tail, self.head, strict=True)]
        present = list(usable)
        if site_disjoint:
            edges += [(site, site + sites) for site in range(sites)]
            present += relay
        self.edge_head = [node for start, end in edges for node in (end, start)]
        self.edge_free = [free for there in present for free in (there, False)]
        self.leaving: list[list[int]] = [[] for _ in range(self.nodes)]
        for number, (start, end) in enumerate(edges):
            if present[number]:
                self.leaving[start].append(2 * number)
                self.leaving[end].append(2 * number + 1)

    @property
    def symmetric(self) -> bool:
        return self.usable[0::2] == self.usable[1::2]


class PathFinder:
    """Cheapest disjoint paths under one set of arc weights. Ask source by source to save work."""

    def __init__(
        self, graph: Graph, weights: Sequence[float] | None = None, banned: Iterable[int] = ()
    ) -> None:
        self.graph = graph
        self.weights = [1.0] * graph.arcs if weights is None else weights
        self._cost = [cost for weight in self.weights for cost in (weight, -weight)]
        self._cost += [0.0] * (len(graph.edge_head) - len(self._cost))
        self._free = list(graph.edge_free)
        for arc in banned:
            self._free[2 * arc] = False
        self._root = -1
        self._distance: list[float] = []
        self._reached_by: list[int] = []

    def paths(self, source: int, target: int, most: int) -> PathSet:
        """The cheapest `most` disjoint paths, or as many as there are."""
        pushed = self._push_flow(source, target, most)
        used = {edge >> 1 for edge in pushed if self._free[edge | 1]}
        self._release(pushed)
        return self._untangle(source, target, {arc for arc in used if arc < self.graph.arcs})

    def cost(self, paths: PathSet) -> float:
        weights = self.weights
        return sum(weights[arc] for path in paths for arc in path)

    def cut(self, source: int, target: int) -> Cut:
        """As few links and transit sites as separate `source` from `target`."""
        graph = self.graph
        pushed = self._push_flow(source, target, graph.arcs)
        root = source + graph.exit_offset
        seen, stack = {root}, [root]
        while stack:
            for edge in graph.leaving[stack.pop()]:
                node = graph.edge_head[edge]
                if self._free[edge] and node not in seen and graph.passable[node]:
                    seen.add(node)
                    stack.append(node)
        full = sorted(
            edge >> 1
            for edge in {edge & ~1 for edge in pushed}
            if self._free[edge + 1]
            and graph.edge_head[edge + 1] in seen
            and graph.edge_head[edge] not in seen
        )
        self._release(pushed)
        links = tuple(arc >> 1 for arc in full if arc < graph.arcs)
        return Cut(links, tuple(arc - graph.arcs for arc in full if arc >= graph.arcs))

    def _release(self, pushed: Iterable[int]) -> None:
        for edge in pushed:
            self._free[edge & ~1], self._free[edge | 1] = True, False

    def _push_flow(self, source: int, target: int, most: int) -> list[int]:
        """Successive shortest paths. Returns every edge that was pushed along."""
        graph, free = self.graph, self._free
        root = source + graph.exit_offset
        if root != self._root:
            self._grow_tree(root)
        if self._distance[target] == math.inf:
            return []
        route, node = [], target
        while node != root:
            route.append(self._reached_by[node])
            node = graph.edge_head[route[-1] ^ 1]
        pushed: list[int] = []
        potential = self._distance
        for found in range(1, most + 1):
            for edge in route:
                free[edge], free[edge ^ 1] = False, True
            pushed += route
            if found == most:
                break
            route, left = self._search_back(root, target, potential)
            if not route:
                break
            if found + 1 < most:
                whole = left[root]
                potential = [p - min(left.get(v, whole), whole) for v, p in enumerate(potential)]
        return pushed

    def _grow_tree(self, root: int) -> None:
        graph, cost, free = self.graph, self._cost, self._free
        distance, reached_by = [math.inf] * graph.nodes, [-1] * graph.nodes
        distance[root] = 0.0
        heap = [(0.0, root)]
        while heap:
            here, node = heappop(heap)
            if here > distance[node] or not (graph.passable[node] or node == root):
                continue
            for edge in graph.leaving[node]:
                other = graph.edge_head[edge]
                if free[edge] and here + cost[edge] < distance[other]:
                    distance[other], reached_by[other] = here + cost[edge], edge
                    heappush(heap, (distance[other], other))
        self._root, self._distance, self._reached_by = root, distance, reached_by

    def _search_back(
        self, root: int, target: int, potential: list[float]
    ) -> tuple[list[int], dict[int, float]]:
        """Searches from the target, because the whole tree is at reduced cost 0 from the root."""
        graph, cost, free = self.graph, self._cost, self._free
        head, passable = graph.edge_head, graph.passable
        left, onward = {target: 0.0}, dict[int, int]()
        heap = [(0.0, target)]
        while heap:
            here, node = heappop(heap)
            if node == root:
                route = []
                while node != target:
                    route.append(onward[node])
                    node = head[route[-1]]
                return route, left
            if here > left[node]:
                continue
            for back in graph.leaving[node]:
                edge, other = back ^ 1, head[back]
                if free[edge] and (passable[other] or other == root):
                    there = here + max(0.0, cost[edge] + potential[other] - potential[node])
                    if there < left.get(other, math.inf):
                        left[other], onward[other] = there, edge
                        heappush(heap, (there, other))
        return [], left

    def _untangle(self, source: int, target: int, arcs: Collection[int]) -> PathSet:
        """A flow as simple paths. Arcs of weight 0 can leave cycles in it."""
        graph = self.graph
        leaving: dict[int, list[int]] = {}
        for arc in sorted(arcs):
            if arc ^ 1 not in arcs:
                leaving.setdefault(graph.tail[arc], []).append(arc)
        paths = []
        while leaving.get(source):
            path: list[int] = []
            visited = [source]
            while visited[-1] != target:
                arc = leaving[visited[-1]].pop()
                if graph.head[arc] in visited:
                    keep = visited.index(graph.head[arc])
                    del path[keep:], visited[keep + 1 :]
                else:
                    path.append(arc)
                    visited.append(graph.head[arc])
            paths.append(tuple(path))
        return tuple(paths)
