"""Every set of paths under a rule, where they are few enough to list."""

from collections.abc import Iterator

import numpy as np

from qkdtui.solve.model.graph import ArcPath, Graph, PathRule, PathSet

_STEPS_A_SET = 50
"""The listing gives up after this many steps for each set that it may return."""


class _TooMany(Exception):
    pass


class SetLister:
    """Lists at most `most` sets over all its calls, in a time that is in proportion to that."""

    def __init__(self, graph: Graph, most: int) -> None:
        self._graph, self._sets_left, self._steps_left = graph, most, _STEPS_A_SET * most
        self._head, self._length = graph.head.tolist(), graph.length.tolist()
        self._masks = [sum(1 << risk for risk in risks) for risks in graph.risks]

    def sets(self, source: int, target: int, rule: PathRule) -> list[PathSet] | None:
        """None once there are too many."""
        guarded = np.flatnonzero(~self._graph.exempt(source, target, rule)).tolist()
        counted = sum(1 << risk for risk in guarded)
        found: list[PathSet] = []

        def extend(chosen: PathSet, others: list[tuple[ArcPath, int]]) -> None:
            if len(chosen) == rule.paths:
                self._sets_left -= 1
                found.append(chosen)
                return
            for place, (path, mask) in enumerate(others):
                # A path is among its own successors, since it may have no risk that counts.
                later = others[place:] if len(chosen) + 1 < rule.paths else []
                self._spend(1 + len(later) // 8)
                extend((*chosen, path), [other for other in later if not other[1] & mask])

        try:
            extend((), [(path, mask & counted) for path, mask in self._paths(source, target, rule)])
        except _TooMany:
            return None
        return found

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0 or self._sets_left < 0:
            raise _TooMany

    def _paths(self, source: int, target: int, rule: PathRule) -> Iterator[tuple[ArcPath, int]]:
        """Each simple path, with a bit for each of its risks."""
        graph, relay = self._graph, self._graph.relay[rule.access].tolist()
        leaving: list[list[int]] = [[] for _ in range(graph.sites)]
        for arc in np.flatnonzero(graph.usable[rule.access]).tolist():
            leaving[graph.tail[arc]].append(arc)
        stack: list[tuple[int, ArcPath, int, int, int]] = [(source, (), 1 << source, 0, 0)]
        while stack:
            site, path, visited, length, mask = stack.pop()
            self._spend(1 + len(path) // 8)
            if site == target:
                yield path, mask
            elif relay[site] or not path:
                for arc in leaving[site]:
                    there, longer = self._head[arc], length + self._length[arc >> 1]
                    if not visited >> there & 1 and longer <= rule.longest:
                        risks = mask | self._masks[arc >> 1]
                        stack.append((there, (*path, arc), visited | 1 << there, longer, risks))
