"""A bound from one commodity alone, at the prices of whole chains. It needs no solver.

A solution that serves every commodity serves each alone. Where a pool has nothing installed, a part
`x` of the commodity's share needs chains that cost at least `x` times what the whole share pays for
its cheapest kind, counting one chain at the least. So its cheapest set at those prices is a bound.
"""

import numpy as np

from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import SetShare
from qkdtui.solve.paths.oracle import Oracle
from qkdtui.solve.paths.relaxation import Relaxation, distinct_directions


class SingleDemand:
    name = "one demand alone"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return problem.worth is None

    def __init__(self, relaxation: Relaxation) -> None:
        """Tries the commodities with the longest paths, and routes those on their cheapest sets."""
        problem, self.routing, self.bound = relaxation.problem, list(relaxation.routing), 0.0
        length = [-sum(map(len, sets[0].paths)) for sets in self.routing]
        oracle = Oracle(problem.graph)
        most = np.clip(problem.params.auto.single_demand_arcs // problem.graph.arcs, 3, 20)
        for k in np.argsort(length, kind="stable")[:most].tolist():
            source, target, rule = problem.commodities[k]
            oracle.weigh(np.repeat(_edge_prices(problem, k), 2))
            found = oracle.cheapest(distinct_directions(problem, source, target), rule)
            self.bound = max(self.bound, found.bound)
            if found.paths:
                self.routing[k] = [SetShare(1.0, found.paths)]


def _edge_prices(problem: Problem, k: int) -> Floats:
    graph, purchases, share = problem.graph, problem.purchases, problem.shares[:, k, None]
    edge = graph.pool_edge[purchases.pool]
    # Paths that may share an edge may also share its one chain.
    least = (share > 0) / graph.most_uses(*problem.commodities[k])[edge]
    by_item = purchases.price[:, : len(edge)] * np.maximum(share / purchases.rate, least)
    by_phase = np.full((graph.edges, len(share)), np.inf)
    np.minimum.at(by_phase, edge, by_item.T)
    by_phase[graph.pool_edge[purchases.installed > 0]] = 0
    return by_phase.sum(axis=1)
