"""Sets of paths that share no risk, where a flow cannot see to that. Finding one is NP-hard."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import cache

from qkdtui.solve.model.graph import ArcPath, Graph, PathFinder, PathSet


class RiskSearch:
    """`masks[hop]` has a bit for each element under the hop, numbered as `Topology` does.

    Site `v` has the bit `first_site + v`. It is no risk to the paths that end there.
    """

    def __init__(self, graph: Graph, masks: Sequence[int], first_site: int) -> None:
        self.graph, self.masks, self.first_site = graph, masks, first_site
        self.leaving: list[list[int]] = [[] for _ in range(graph.sites)]
        self.entering: list[list[int]] = [[] for _ in range(graph.sites)]
        for arc in range(graph.arcs):
            if graph.usable[arc]:
                self.leaving[graph.tail[arc]].append(arc)
                self.entering[graph.head[arc]].append(arc)
        self._arcs_at_risk = cache(self._arcs_touching)

    def exposure(self, path: ArcPath) -> int:
        """The elements that cut this path."""
        mask = 0
        for arc in path:
            mask |= self.masks[arc >> 1]
        return mask & self._all_but(self.graph.tail[path[0]], self.graph.head[path[-1]])

    def clashes(self, paths: PathSet) -> int:
        """The elements that cut more than one of these paths."""
        taken = shared = 0
        for own in map(self.exposure, paths):
            shared |= taken & own
            taken |= own
        return shared

    def bottleneck(
        self, source: int, target: int, count: int, banned: Collection[int] = ()
    ) -> int | None:
        """An element without which there are not even `count` - 1 paths. It rules out `count`."""
        suspects = self.clashes(PathFinder(self.graph, None, banned).paths(source, target, count))
        for element in range(suspects.bit_length()):
            if suspects >> element & 1:
                finder = PathFinder(self.graph, None, [*banned, *self._arcs_at_risk(1 << element)])
                if len(finder.paths(source, target, count - 1)) < count - 1:
                    return element
        return None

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
        """Some set of `count` paths without the `banned` arcs, or the cheapest.

        None proves that there is none, unless `most_nodes` cut the search short.
        """
        if self.bottleneck(source, target, count, banned) is not None:
            return None
        walk = _Walk(self, source, target, weights, most_nodes)
        best = None
        for cost, paths in walk.sets(count, frozenset(banned), (), 0.0):
            best, walk.limit = paths, cost
            if not cheapest:
                break
        return best

    def denied_by(self, arc: int, source: int, target: int) -> list[int]:
        """The arcs that other paths lose once one path takes `arc`."""
        site, mask = self.graph.head[arc], self.masks[arc >> 1] & self._all_but(source, target)
        denied = self._arcs_at_risk(mask) or [arc, arc ^ 1]
        return (
            denied + self.entering[site] if self.graph.site_disjoint and site != target else denied
        )

    def _all_but(self, source: int, target: int) -> int:
        return ~((1 << source | 1 << target) << self.first_site)

    def _arcs_touching(self, mask: int) -> list[int]:
        return [arc for arc in range(self.graph.arcs if mask else 0) if self.masks[arc >> 1] & mask]


class _Walk:
    """Depth-first over one path at a time, while the rest, as a flow, still fit under `limit`."""

    def __init__(
        self, search: RiskSearch, source: int, target: int, weights: Sequence[float], nodes: float
    ) -> None:
        self.search, self.graph = search, search.graph
        self.source, self.target, self.weights = source, target, weights
        self.limit, self._nodes_left = math.inf, nodes

    def sets(
        self, count: int, banned: frozenset[int], chosen: PathSet, spent: float
    ) -> Iterator[tuple[float, PathSet]]:
        finder = PathFinder(self.graph, self.weights, banned)
        relaxed = finder.paths(self.source, self.target, count) if count else ()
        cost = spent + finder.cost(relaxed)
        if len(relaxed) < count or cost >= self.limit:
            return
        if not count or not self.search.clashes(relaxed):
            yield cost, chosen + relaxed
            return
        # Paths come in the order of their first arcs, so each set is met once.
        first = self.search.leaving[self.source]
        for number, arc in enumerate(first):
            if arc not in banned:
                denied = banned.union(first[:number])
                for path, rest in self._extend((arc,), banned, denied, count - 1, spent):
                    paid = spent + finder.cost((path,))
                    yield from self.sets(count - 1, rest, (*chosen, path), paid)

    def _extend(
        self,
        path: ArcPath,
        banned: frozenset[int],
        denied: frozenset[int],
        others: int,
        spent: float,
    ) -> Iterator[tuple[ArcPath, frozenset[int]]]:
        """Every way to finish `path` without `banned`, with what it denies the other paths."""
        graph, site = self.graph, self.graph.head[path[-1]]
        denied = denied.union(self.search.denied_by(path[-1], self.source, self.target))
        if site == self.target:
            yield path, denied
            return
        self._nodes_left -= 1
        if not graph.relay[site] or self._nodes_left < 0:
            return
        behind = banned.union(arc ^ 1 for a in path for arc in self.search.leaving[graph.tail[a]])
        behind = behind.union(arc for a in path for arc in self.search.leaving[graph.tail[a]])
        finder = PathFinder(graph, self.weights, behind)
        onward = finder.paths(site, self.target, 1)
        rest: PathSet = ()
        if onward and others:
            rest = PathFinder(graph, self.weights, denied).paths(self.source, self.target, others)
        if not onward or len(rest) < others:
            return
        least = spent + finder.cost((path, *onward, *rest))
        visited = {graph.tail[arc] for arc in path}
        for arc in sorted(self.search.leaving[site], key=lambda arc: arc != onward[0][0]):
            if least < self.limit and arc not in banned and graph.head[arc] not in visited:
                yield from self._extend((*path, arc), banned, denied, others, spent)
