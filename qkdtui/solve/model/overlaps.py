"""Sets of disjoint paths where hops overlap on the fibre, by conflict-based search.

A flow is a poor guide here, since parallel hops mostly share links. So each path is found alone,
and where two meet, the search branches on which of them may keep that element (Sharon, Stern,
Felner and Sturtevant 2015).
"""

import math
from collections.abc import Collection, Sequence
from heapq import heappop, heappush

from qkdtui.solve.model.graph import ArcPath, PathSet
from qkdtui.solve.model.risks import RiskSearch

_NODES_AFTER_FIRST = 4
"""Spent on a cheaper set, where any set will do."""


class OverlapSearch(RiskSearch):
    def find(
        self,
        source: int,
        target: int,
        count: int,
        weights: Sequence[float],
        cheapest: bool,
        banned: Collection[int] = (),
        most_nodes: float = math.inf,
    ) -> PathSet | None:
        shortest = _ShortestPaths(self, source, target, weights, banned)
        best, least, nodes = None, math.inf, 0
        queue = [(0.0, 0, (0,) * count)]
        seen = {queue[0][2]}
        while queue and queue[0][0] < least and nodes < most_nodes:
            _, _, avoided = heappop(queue)
            nodes += 1
            for first in {mask: n for n, mask in enumerate(avoided)}.values():
                cost, paths = shortest.in_turn(avoided[first:] + avoided[:first])
                if cost < least:
                    best, least = paths, cost
            if best is not None and not cheapest:
                most_nodes = min(most_nodes, nodes + _NODES_AFTER_FIRST)
            alone = tuple(shortest.avoiding(mask)[1] for mask in avoided)
            if not all(alone) or not (shared := self.clashes(alone)):
                continue
            in_doubt = nodes == 1 and best is None and most_nodes == math.inf
            if in_doubt and self.bottleneck(source, target, count, banned) is not None:
                return None
            element = self._nearest_an_end(alone, shared)
            for owner in range(count):
                child = tuple(sorted(m | element * (n != owner) for n, m in enumerate(avoided)))
                if child not in seen:
                    seen.add(child)
                    bound = sum(shortest.avoiding(mask)[0] for mask in child)
                    heappush(queue, (bound, -len(seen), child))
        return best

    def _nearest_an_end(self, paths: PathSet, shared: int) -> int:
        """One bit of `shared`. A dead end shows soonest where the paths have least choice."""
        _, mask = min(
            (min(place, len(path) - 1 - place), mask)
            for path in paths
            for place, arc in enumerate(path)
            if (mask := self.masks[arc >> 1] & shared)
        )
        return mask & -mask


class _ShortestPaths:
    """Between two sites, by A*, for one set of avoided elements after another."""

    def __init__(
        self,
        search: RiskSearch,
        source: int,
        target: int,
        weights: Sequence[float],
        banned: Collection[int],
    ) -> None:
        self._search, self._source, self._target = search, source, target
        self._weights = list(weights)
        for arc in banned:
            self._weights[arc] = math.inf
        self._known: dict[int, tuple[float, ArcPath]] = {}
        self._left = self._distances_to_target()

    def avoiding(self, avoided: int) -> tuple[float, ArcPath]:
        if avoided not in self._known:
            self._known[avoided] = self._shortest(avoided)
        return self._known[avoided]

    def in_turn(self, avoided: Sequence[int]) -> tuple[float, PathSet]:
        """Each path also avoids those before it. The cost is infinite where one finds no way."""
        total, paths, taken = 0.0, [], 0
        for own in avoided:
            cost, path = self.avoiding(own | taken)
            if not path:
                return math.inf, ()
            total += cost
            paths.append(path)
            taken |= self._search.exposure(path)
        return total, tuple(paths)

    def _distances_to_target(self) -> dict[int, float]:
        """From each site that a path may leave."""
        graph, weights = self._search.graph, self._weights
        left, heap = {self._target: 0.0}, [(0.0, self._target)]
        while heap:
            here, site = heappop(heap)
            if here > left[site] or site == self._source:
                continue
            for arc in self._search.entering[site]:
                other, there = graph.tail[arc], here + weights[arc]
                if there < left.get(other, math.inf) and (
                    graph.relay[other] or other == self._source
                ):
                    left[other] = there
                    heappush(heap, (there, other))
        return left

    def _shortest(self, avoided: int) -> tuple[float, ArcPath]:
        graph, masks, weights, left = (
            self._search.graph,
            self._search.masks,
            self._weights,
            self._left,
        )
        spent, reached_by, done = {self._source: 0.0}, dict[int, int](), set[int]()
        heap = [(0.0, self._source)]
        while heap and (site := heappop(heap)[1]) != self._target:
            if site in done:
                continue
            done.add(site)
            for arc in self._search.leaving[site]:
                if masks[arc >> 1] & avoided or (other := graph.head[arc]) in done:
                    continue
                there = spent[site] + weights[arc]
                if other in left and there < spent.get(other, math.inf):
                    spent[other], reached_by[other] = there, arc
                    heappush(heap, (there + left[other], other))
        if self._target not in spent:
            return math.inf, ()
        path = [reached_by[self._target]]
        while graph.tail[path[-1]] != self._source:
            path.append(reached_by[graph.tail[path[-1]]])
        return spent[self._target], tuple(path[::-1])
