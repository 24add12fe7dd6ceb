"""Every set of disjoint paths between two sites: counted first, and listed only if they are few.

The paths of a set are walked one after another. What can follow a partial walk depends only on its
site and on the arcs that are still within reach, so walks that agree in these share one state. The
states form an acyclic graph, in which millions of sets are counted without being met one by one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from qkdtui.solve.model.graph import PathFinder, PathSet
from qkdtui.solve.model.risks import RiskSearch


class _PartialSet(NamedTuple):
    """Sets of arcs are bit masks."""

    site: int
    paths_after: int
    own_arcs: int
    """Open to the path under way."""
    later_arcs: int
    """Open to the paths after it."""


@dataclass
class _Continuations:
    sets: int = 0
    """The ways to finish from here."""
    steps: list[tuple[int, "_Continuations"]] = field(default_factory=list)
    """Each arc that leads to some, with the state that follows."""


class PathSets:
    """`count` is exact up to `most`. Above that, counting stops and they cannot be listed."""

    def __init__(self, search: RiskSearch, source: int, target: int, paths: int, most: int) -> None:
        self._search, self._graph = search, search.graph
        self._source, self._target = source, target
        self._entering = [_mask(arcs) for arcs in search.entering]
        self._denied = cache(lambda arc: _mask(search.denied_by(arc, source, target)))
        self._first = _Continuations()
        self.count = 0
        usable = _mask(arc for arcs in search.leaving for arc in arcs) & ~self._entering[source]
        self._count_from(_PartialSet(source, paths - 1, usable, usable), most)

    def __iter__(self) -> Iterator[PathSet]:
        head, stack, arcs = self._graph.head, [iter(self._first.steps)], list[int]()
        while stack:
            step = next(stack[-1], None)
            if step is None:
                stack.pop()
                del arcs[-1:]
            elif step[1].steps:
                arcs.append(step[0])
                stack.append(iter(step[1].steps))
            else:
                whole = (*arcs, step[0])
                ends = [n for n, arc in enumerate(whole, 1) if head[arc] == self._target]
                yield tuple(whole[start:end] for start, end in zip([0, *ends], ends, strict=False))

    def _count_from(self, start: _PartialSet, most: int) -> None:
        """Depth-first, with a stack of its own since a path may have thousands of arcs."""
        states: dict[_PartialSet | None, _Continuations] = {None: _Continuations(sets=1)}
        stack = [(self._first, self._steps(start))]
        while stack and self.count <= most:
            state, steps = stack[-1]
            for arc, walk in steps:
                is_new = walk not in states
                state.steps.append((arc, states.setdefault(walk, _Continuations())))
                if is_new and walk is not None:
                    stack.append((states[walk], self._steps(walk)))
                    break
                self.count += states[walk].sets
            else:
                stack.pop()
                state.steps = [step for step in state.steps if step[1].sets]
                state.sets = sum(following.sets for _, following in state.steps)

    def _steps(self, walk: _PartialSet) -> Iterator[tuple[int, _PartialSet | None]]:
        """Each arc that may come next, and the walk after it: None once the set is whole."""
        site, paths_after, own, later = walk
        for arc in self._search.leaving[site]:
            if site == self._source:  # paths come in the order of their first arcs
                later &= ~(1 << arc)
            if not own >> arc & 1:
                continue
            there = self._graph.head[arc]
            rest = self._reach(self._source, later & ~self._denied(arc)) if paths_after else 0
            if paths_after and not (rest and self._has_paths(rest, paths_after)):
                continue
            if there == self._target:
                yield (
                    arc,
                    _PartialSet(self._source, paths_after - 1, rest, rest) if paths_after else None,
                )
            elif onward := self._reach(there, own & ~self._entering[there]):
                yield arc, _PartialSet(there, paths_after, onward, rest)

    def _reach(self, start: int, arcs: int) -> int:
        """Those of `arcs` that a path from `start` can reach. 0 if it cannot reach the target."""
        graph, reached, seen, stack = self._graph, 0, {start}, [start]
        while stack:
            site = stack.pop()
            if site != self._target and (graph.relay[site] or site == self._source):
                for arc in self._search.leaving[site]:
                    if arcs >> arc & 1:
                        reached |= 1 << arc
                        if graph.head[arc] not in seen:
                            seen.add(graph.head[arc])
                            stack.append(graph.head[arc])
        return reached if self._target in seen else 0

    def _has_paths(self, arcs: int, paths: int) -> bool:
        """As a flow, which ignores risks. `arcs` are known to hold one path."""
        if paths == 1:
            return True
        banned = (arc for arc in range(self._graph.arcs) if not arcs >> arc & 1)
        finder = PathFinder(self._graph, None, banned)
        return len(finder.paths(self._source, self._target, paths)) == paths


def _mask(arcs: Iterable[int]) -> int:
    return sum(1 << arc for arc in set(arcs))
