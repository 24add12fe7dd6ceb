"""Clique inequalities, which see that all N paths of a reversible commodity run one way.

Call a set of sites *short* if fewer than N of the arcs that leave it have a chain. A demand from
inside such a set to outside must flow inwards. So two sets *conflict*, and cannot both be short, if
a demand has one end only in the first and the other only in the second. Of sets that conflict two
by two, one at most is short. No LP sees this, since it may send half of a pair each way.

Without its r fullest arcs, a set that is not short is still left by N - r. So with x arcs left,
1 - x / (N - r) is at most 0 for such a set, and at most 1 for a short one: these *shortfalls* add
up to 1 at most.
"""

from collections.abc import Iterator

import numpy as np

from qkdtui.solve.cuts.sides import listed
from qkdtui.solve.cuts.space import Cut, CutSpace
from qkdtui.solve.model.arrays import Bools, Floats, Ints


class DirectionCuts:
    def __init__(self, space: CutSpace, sides: Bools) -> None:
        """Where an edge's arcs are pooled, each inequality is the mean of one and its reverse."""
        self._space, self._problem, graph = space, space.problem, space.problem.graph
        self._paths = space.problem.paths * ~space.problem.has_exempt_risks
        self._sets = np.concatenate([sides, ~sides])
        leaving = self._sets[:, graph.tail] & ~self._sets[:, graph.head]
        self._arcs = listed(leaving if graph.two_way else leaving & graph.usable_by_any)

    def violated(self, chains: Floats) -> Iterator[Cut]:
        """Of those that these counts of chains are likeliest to violate."""
        problem, arcs_a_pool = self._problem, 2 if self._problem.graph.two_way else 1
        opened = np.repeat(self._space.opened(chains, arcs_a_pool) / arcs_a_pool, arcs_a_pool)
        if opened.min() >= 1:
            return
        on_arc = np.append(opened, 0)[self._arcs]
        total = on_arc.sum(axis=0)
        for paths in np.unique(self._paths[self._paths > 0]).tolist():
            sets = np.flatnonzero(total < paths - 1e-4)
            order = np.argsort(-on_arc[:, sets], axis=0, kind="stable")
            ranked = np.take_along_axis(on_arc[:, sets], order, 0)
            left = np.cumsum(ranked[::-1], axis=0)[::-1][:paths]
            shortfalls = 1 - left / (paths - np.arange(len(left)))[:, None]
            dropped, shortfall = shortfalls.argmax(axis=0), shortfalls.max(axis=0)
            tried = np.argsort(-shortfall, kind="stable")[: problem.params.cuts.clique_sets]
            for clique in _heavy_cliques(self._conflicts(sets[tried], paths), shortfall[tried]):
                chosen = tried[clique]
                arcs = np.take_along_axis(self._arcs[:, sets[chosen]], order[:, chosen], 0)
                counted = np.arange(len(arcs))[:, None] >= dropped[chosen]
                weights = (counted / (paths - dropped[chosen])).ravel()
                by_arc = np.bincount(arcs.ravel(), weights, len(opened) + 1)[:-1]
                by_pool = by_arc.reshape(-1, arcs_a_pool).mean(axis=1)
                yield from self._space.opening_cuts(by_pool, len(chosen) - 1, chains, arcs_a_pool)

    def _conflicts(self, sets: Ints, paths: int) -> Ints:
        problem, inside = self._problem, self._sets[sets]
        ends = problem.source[self._paths >= paths], problem.target[self._paths >= paths]
        has_source, has_target = (inside[:, end] for end in ends)
        only_source = (has_source & ~has_target).astype(np.float32)
        parted = only_source @ (has_target & ~has_source).T.astype(np.float32) > 0
        return parted | parted.T


def _heavy_cliques(adjacent: Ints, weight: Floats) -> Iterator[list[int]]:
    """Cliques that weigh over 1. Each grows by weight, and more or less by what it leaves open."""
    found, neighbours = set(), adjacent * weight
    for foresight in (0.0, 0.1, 1.0) if weight.sum() > 1 else ():
        clique, candidates = list[int](), np.ones(len(weight), bool)
        while candidates.any():
            merit = (weight + foresight * (neighbours @ candidates)) * candidates
            clique.append(int(merit.argmax()))
            candidates &= adjacent[clique[-1]]
        if weight[clique].sum() > 1 + 1e-4 and frozenset(clique) not in found:
            found.add(frozenset(clique))
            yield clique
