"""A bound from one demand alone, at the prices of whole chains. It needs no solver.

A design that serves every demand serves each alone. Where a pool has nothing installed, a part `x`
of the demand's share needs chains that cost at least `x` times what the whole share pays for its
cheapest kind, counting one chain at the least. So a min-cost flow at those prices is a bound.
"""

import numpy as np

from qkdtui.solve.model.connectivity import reaches
from qkdtui.solve.model.relaxation import Relaxation
from qkdtui.solve.model.solution import Column, Routing


def single_demand_bound(relaxation: Relaxation) -> tuple[float, Routing]:
    """The best over the demands with the longest paths, and a routing with their cheapest paths."""
    problem, routing = relaxation.problem, list(relaxation.routing)
    length = [-sum(map(len, columns[0].paths)) for columns in routing]
    most = np.clip(problem.params.auto.single_demand_arcs // problem.graph.arcs, 3, 20)
    bound = 0.0
    for k in np.argsort(length, kind="stable")[:most].tolist():
        chains = np.maximum(problem.share[k] / problem.offer_rate, 1)
        price = np.full(problem.graph.arcs // 2, np.inf)
        np.minimum.at(price, problem.offer_hop, problem.offer_price * chains)
        price[problem.pool_hop[problem.installed > 0]] = 0
        commodity = problem.commodities[k]
        wanted = [commodity._replace(asked=commodity.granted)]
        (reach,) = reaches(problem.topology, wanted, np.repeat(price, 2).tolist())
        bound, routing[k] = max(bound, reach.least), [Column(1.0, reach.paths)]
    return bound, routing
