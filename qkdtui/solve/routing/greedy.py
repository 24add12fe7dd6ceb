"""One set of paths for each commodity, over the fewest relays that still have room."""

from collections.abc import Sequence

import numpy as np

from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.paths.oracle import Oracle


def relays_by_pool(problem: Problem, chains: Floats) -> Floats:
    """How many trusted relays see the key that draws on a pool with these chains."""
    purchases, bought = problem.purchases, np.flatnonzero(chains)
    relays = np.maximum(purchases.installed_relays, 1.0)
    np.maximum.at(relays, purchases.pool[bought], purchases.relays[bought])
    return relays


class GreedyRouter:
    """Keeps count of the capacity that is left as sets are added and taken away."""

    def __init__(self, problem: Problem, capacity: Floats, relays: Floats) -> None:
        self._problem, self.spare = problem, capacity.copy()
        self._pool = problem.graph.pool
        self.relays = np.where(capacity > 0, relays, np.inf)
        self._oracle = Oracle(problem.graph)

    def pools_of(self, paths: PathSet) -> Ints:
        return self._pool[[arc for path in paths for arc in path]]

    def load(self, paths: PathSet, share: float) -> None:
        np.subtract.at(self.spare, self.pools_of(paths), share)

    def has_room(self, paths: PathSet, share: float) -> bool:
        pools, uses = np.unique(self.pools_of(paths), return_counts=True)
        return bool((self.spare[pools] >= uses * share).all())

    def fitting(self, k: int, directions: Sequence[tuple[int, int]]) -> PathSet:
        """A set that has room, or an empty one if none is quickly found."""
        share, rule = self._problem.share[k], self._problem.commodities[k].rule
        self._oracle.weigh(np.where(self.spare >= share, self.relays, np.inf)[self._pool])
        paths = self._oracle.cheapest(directions, rule, effort=30).paths
        return paths if not rule.exempt or self.has_room(paths, share) else ()

    def any_set(self, k: int, directions: Sequence[tuple[int, int]]) -> PathSet:
        """A set on pools with chains, however full they are. It is empty only if there is none."""
        self._oracle.weigh(self.relays[self._pool])
        return self._oracle.any_set(directions, self._problem.commodities[k].rule).paths
