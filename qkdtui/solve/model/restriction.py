"""A problem on some of its edges alone. Its solutions solve the whole; its bounds do not hold."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.model.graph import arcs_of
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Routing, SetShare, Solution


class Restriction:
    def __init__(self, whole: Problem, edges: Iterable[int]) -> None:
        self._whole, self.edges = whole, np.unique(np.fromiter(edges, np.int64))
        graph, self._arcs = whole.graph.only(self.edges), arcs_of(self.edges)
        self.pools: Ints = whole.graph.pool[self._arcs[graph.pool_arc]]
        """By pool: its number in the whole problem."""
        number = np.full(whole.pools, -1)
        number[self.pools] = np.arange(len(self.pools))
        purchases, self._items = whole.purchases.regrouped(number)
        self.problem = replace(whole, graph=graph, purchases=purchases)

    @classmethod
    def to_capacity(cls, whole: Problem, capacity: Floats) -> "Restriction":
        """The restriction in which key may cross only the pools that have some of `capacity`."""
        graph, is_open = whole.graph, capacity > 0
        graph = replace(graph, usable=graph.usable & is_open[graph.pool])
        return cls(replace(whole, graph=graph), graph.pool_edge[is_open])

    def widened(self, routing: Routing) -> Routing:
        return _renumbered(routing, self._arcs.tolist())

    def lifted(self, solution: Solution) -> Solution:
        """The same solution in the whole problem's numbers."""
        purchases = self._whole.purchases
        owned = np.zeros(purchases.price.shape)
        owned[:, self._items] = solution.owned
        routings = tuple(map(self.widened, solution.routings))
        return Solution(owned, routings, purchases.cost(owned), owned[-1, : purchases.chain_items])

    def narrowed(self, solution: Solution | None) -> Solution | None:
        """A solution of the whole problem in these numbers, if it keeps to these edges."""
        if solution is None or not np.isin(edges_in_use(self._whole, solution), self.edges).all():
            return None
        purchases, owned = self.problem.purchases, solution.owned[:, self._items]
        arcs = np.zeros(self._whole.graph.arcs, np.int64)
        arcs[self._arcs] = np.arange(len(self._arcs))
        routings = tuple(_renumbered(routing, arcs.tolist()) for routing in solution.routings)
        return Solution(owned, routings, purchases.cost(owned), owned[-1, : purchases.chain_items])


def edges_in_use(problem: Problem, solution: Solution | None) -> Ints:
    """The edges that have chains, installed or bought."""
    purchases = problem.purchases
    capacity = purchases.installed if solution is None else purchases.capacity(solution.chains)
    return np.unique(problem.graph.pool_edge[capacity > 0])


def added_prices(problem: Problem, solution: Solution | None) -> Floats:
    """By edge: about what a chain there adds to a solution. Two edges share each new charge."""
    purchases = problem.purchases
    is_paid = 0 if solution is None else solution.owned[-1, purchases.chain_items :] > 0
    return problem.opening_prices(purchases.charge_price * (1 - is_paid) / 2)


def _renumbered(routing: Routing, arcs: Sequence[int]) -> Routing:
    """The routing with arc `a` as `arcs[a]`."""
    return [
        [SetShare(w, tuple(tuple([arcs[a] for a in path]) for path in paths)) for w, paths in sets]
        for sets in routing
    ]
