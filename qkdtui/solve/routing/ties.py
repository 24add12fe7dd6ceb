"""A short search among equally cheap solutions for one whose longest path has fewer relays.

It gives the worst commodity a shortcut, and takes away a pool of its old paths to pay for that.
It is a preference and no proof: `--max-relays` is what settles whether fewer are possible.
"""

from collections.abc import Iterator

import numpy as np

from qkdtui.solve.model.arrays import Bools, Floats
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Routing, SetShare, Solution, loads, solution_for
from qkdtui.solve.paths.oracle import Oracle
from qkdtui.solve.routing.greedy import relays_by_pool

_MOST_SEARCHES, _MOST_ARCS = 200, 10_000
"""The searches, and the arcs of the graph in all of them, that take some hundredths of a second."""
_TIE = 1e-7
"""The weight of a relay beside a price, as a share of the dearest pool's."""


def with_fewer_relays(problem: Problem, solution: Solution) -> Solution:
    searches = min(_MOST_SEARCHES, _MOST_ARCS // max(problem.graph.arcs, 1))
    if not (problem.purchases.chain_items and 0 < len(problem.commodities) < searches // 2):
        return solution
    exchange = _Exchange(problem, searches)
    while (better := exchange.improved(solution)) is not None:
        solution = better
    return solution


class _Exchange:
    def __init__(self, problem: Problem, searches: int) -> None:
        self._problem, self._searches_left = problem, searches
        self._oracle, self._pool = Oracle(problem.graph), problem.graph.pool
        purchases = problem.purchases
        cheapest = purchases.cheapest(purchases.relays)
        self._price = np.append(purchases.chain_price, np.inf)[cheapest]
        """By pool: that of its cheapest chain, like the next. They only guide the search."""
        self._relays = np.append(purchases.relays, np.inf)[cheapest]

    def improved(self, solution: Solution) -> Solution | None:
        longest = self._longest(solution)
        worst = [k for k, own in enumerate(longest) if own == max(longest) > 1]
        for k in worst:
            for routing in self._routings(solution, k, longest[k]):
                self._searches_left -= 3  # Pricing a routing takes about as long as so many.
                found = solution_for(self._problem, routing, solution.chains)
                if (
                    found is not None
                    and found.exact_cost <= solution.exact_cost
                    and sorted(self._longest(found))[::-1] < sorted(longest)[::-1]
                ):
                    return found
        return None

    def _longest(self, solution: Solution) -> list[float]:
        """By commodity: the most sites and huts that one of its paths reaches."""
        relays = relays_by_pool(self._problem, solution.chains)[self._pool].tolist()
        return [
            max((sum(relays[arc] for arc in path) for _, own in sets for path in own), default=0)
            for sets in solution.routing
        ]

    def _routings(self, solution: Solution, k: int, longest: float) -> Iterator[Routing]:
        """Those in which commodity `k` has shorter paths, over pools that it could afford."""
        problem, routing, chains = self._problem, solution.routing, solution.chains
        stands = problem.purchases.capacity(chains) > 0
        relays = np.where(stands, relays_by_pool(problem, chains), self._relays)
        own = np.unique(self._pool[[arc for _, paths in routing[k] for p in paths for arc in p]])

        def shorter(weights: Floats) -> PathSet:
            paths = self._cheapest(k, weights)
            is_shorter = all(relays[self._pool[list(path)]].sum() < longest for path in paths)
            return paths if is_shorter else ()

        def with_set(paths: PathSet) -> Routing:
            return [*routing[:k], [SetShare(1.0, paths)], *routing[k + 1 :]]

        is_paid = (loads(problem, with_set(())) > 0) | (problem.purchases.installed > 0)
        tie = _TIE * (self._price[np.isfinite(self._price)].max() or 1.0)
        if paths := shorter(np.where(is_paid, 0, self._price) + tie * relays):
            yield with_set(paths)
        affordable = ~stands & np.isin(self._price, self._price[own]) & np.isfinite(self._price)
        for added in np.flatnonzero(affordable):
            usable = stands | (np.arange(problem.pools) == added)
            if paths := shorter(np.where(usable, relays, np.inf)):
                kept = self._pool[[arc for path in paths for arc in path]]
                for dropped in np.setdiff1d(own[self._price[own] == self._price[added]], kept):
                    left = usable & (np.arange(problem.pools) != dropped)
                    yield from self._within(left, relays, with_set(paths))

    def _within(self, pools: Bools, relays: Floats, routing: Routing) -> Iterator[Routing]:
        """The routing with every commodity on these pools, if all find paths there."""
        is_open, weights = pools[self._pool].tolist(), np.where(pools, relays, np.inf)
        moved = list(routing)
        for k, sets in enumerate(routing):
            if not all(is_open[arc] for _, paths in sets for path in paths for arc in path):
                if not (paths := self._cheapest(k, weights)):
                    return
                moved[k] = [SetShare(1.0, paths)]
        yield moved

    def _cheapest(self, k: int, weights: Floats) -> PathSet:
        """It is empty where none is found, and once the searches are used up."""
        self._searches_left -= 1
        if self._searches_left < 0:
            return ()
        commodity = self._problem.commodities[k]
        self._oracle.weigh(weights[self._pool])
        return self._oracle.cheapest(self._problem.directions(commodity), commodity.rule).paths
