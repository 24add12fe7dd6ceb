"""Sets of duct-disjoint paths. Finding one is NP-hard, so these searches are exhaustive."""

import math
from collections.abc import Iterator, Sequence

from qkdtui.solve.model.graph import ArcPath, Graph, PathFinder, PathSet


class DuctSearch:
    """`ducts[link]` has one bit for each duct that the link runs in."""

    def __init__(self, graph: Graph, ducts: Sequence[int]) -> None:
        self.graph = graph
        self.ducts = ducts
        self._leaving: list[list[int]] = [[] for _ in range(graph.sites)]
        self._entering: list[list[int]] = [[] for _ in range(graph.sites)]
        for arc in range(graph.arcs):
            if graph.usable[arc]:
                self._leaving[graph.tail[arc]].append(arc)
                self._entering[graph.head[arc]].append(arc)
        self._sharing = [
            [
                2 * other + way
                for other, theirs in enumerate(ducts)
                if own & theirs
                for way in (0, 1)
            ]
            if own
            else [2 * link, 2 * link + 1]
            for link, own in enumerate(ducts)
        ]

    def clashes(self, paths: PathSet) -> int:
        """The ducts that more than one of these paths use."""
        taken = shared = 0
        for path in paths:
            own = 0
            for arc in path:
                own |= self.ducts[arc >> 1]
            shared |= taken & own
            taken |= own
        return shared

    def bottleneck(self, source: int, target: int, count: int) -> int | None:
        """A duct without which there are not even `count` - 1 paths, which rules out `count`."""
        suspects = self.clashes(PathFinder(self.graph).paths(source, target, count))
        for duct in range(suspects.bit_length()):
            if suspects >> duct & 1:
                inside = [a for a in range(self.graph.arcs) if self.ducts[a >> 1] >> duct & 1]
                rest = PathFinder(self.graph, None, inside).paths(source, target, count - 1)
                if len(rest) < count - 1:
                    return duct
        return None

    def find(
        self, source: int, target: int, count: int, weights: Sequence[float], cheapest: bool
    ) -> PathSet | None:
        """Some set of `count` paths, or the cheapest. None proves that there is none."""
        if self.bottleneck(source, target, count) is not None:
            return None
        walk = _Walk(self, source, target, weights)
        best = None
        for cost, paths in walk.sets(count, frozenset(), (), 0.0, shortcut=True):
            best, walk.limit = paths, cost
            if not cheapest:
                break
        return best

    def every_set(self, source: int, target: int, count: int) -> Iterator[PathSet]:
        walk = _Walk(self, source, target, [1.0] * self.graph.arcs)
        return (paths for _, paths in walk.sets(count, frozenset(), (), 0.0, shortcut=False))

    def leaving(self, site: int) -> list[int]:
        return self._leaving[site]

    def denied_by(self, arc: int, target: int) -> list[int]:
        """The arcs that other paths lose once one path takes `arc`."""
        site = self.graph.head[arc]
        if self.graph.site_disjoint and site != target:
            return self._sharing[arc >> 1] + self._entering[site]
        return self._sharing[arc >> 1]


class _Walk:
    """Depth-first over one path at a time, while the rest, ducts aside, still fit under `limit`."""

    def __init__(
        self, search: DuctSearch, source: int, target: int, weights: Sequence[float]
    ) -> None:
        self.search, self.graph = search, search.graph
        self.source, self.target, self.weights = source, target, weights
        self.limit = math.inf

    def sets(
        self, count: int, banned: frozenset[int], chosen: PathSet, spent: float, shortcut: bool
    ) -> Iterator[tuple[float, PathSet]]:
        finder = PathFinder(self.graph, self.weights, banned)
        relaxed = finder.paths(self.source, self.target, count) if count else ()
        cost = spent + finder.cost(relaxed)
        if len(relaxed) < count or cost >= self.limit:
            return
        if not count or (shortcut and not self.search.clashes(relaxed)):
            yield cost, chosen + relaxed
            return
        # Paths come in the order of their first arcs, so each set is met once.
        first = self.search.leaving(self.source)
        for number, arc in enumerate(first):
            if arc not in banned:
                denied = banned.union(first[:number])
                for path, rest in self._extend((arc,), banned, denied, count - 1, spent):
                    paid = spent + finder.cost((path,))
                    yield from self.sets(count - 1, rest, (*chosen, path), paid, shortcut)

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
        denied = denied.union(self.search.denied_by(path[-1], self.target))
        if site == self.target:
            yield path, denied
            return
        if not graph.relay[site]:
            return
        behind = banned.union(arc ^ 1 for a in path for arc in self.search.leaving(graph.tail[a]))
        behind = behind.union(arc for a in path for arc in self.search.leaving(graph.tail[a]))
        finder = PathFinder(graph, self.weights, behind)
        onward = finder.paths(site, self.target, 1)
        rest: PathSet = ()
        if onward and others:
            rest = PathFinder(graph, self.weights, denied).paths(self.source, self.target, others)
        if not onward or len(rest) < others:
            return
        least = spent + finder.cost((path, *onward, *rest))
        visited = {graph.tail[arc] for arc in path}
        for arc in sorted(self.search.leaving(site), key=lambda arc: arc != onward[0][0]):
            if least < self.limit and arc not in banned and graph.head[arc] not in visited:
                yield from self._extend((*path, arc), banned, denied, others, spent)
