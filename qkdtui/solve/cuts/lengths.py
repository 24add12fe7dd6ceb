"""Length cuts: a commodity's N short paths all fit on the open pools and the sites in use.

Give each pool and site a weight. If every path within the commodity's limit weighs at least w, and
its paths share none of those, then the open pools and the sites in use weigh at least N w. The best
weights are the duals of the greatest flow along such paths.
"""

from functools import lru_cache

import highspy
import numpy as np

from qkdtui.solve.cuts.space import Cut, CutSpace
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.graph import UNLIMITED
from qkdtui.solve.paths.oracle import Oracle

_CREEP = 1e-3
"""Added to each capacity, so that the weights are no larger than they need be."""
_VIOLATED = 0.01
_WAYS = 25
"""That one round tries."""
_MOST_PATHS = 300
"""That one search may add."""


class LengthCuts:
    def __init__(self, space: CutSpace) -> None:
        self._space, self._oracle = space, Oracle(space.problem.graph, searches=10**6)
        self._flow = lru_cache(4 * _WAYS)(lambda way: _ShortFlow(space, way, self._oracle))
        rules = (space.problem.commodities[k].rule for k in space.ways.commodity)
        self._limited = np.flatnonzero([rule.longest < UNLIMITED for rule in rules])
        self._priority = np.zeros(len(space.ways.paths))
        """By way: it grows while the way waits, and leaps when it yields a cut."""
        self._oracle.weigh(np.repeat(space.problem.graph.length, 2).astype(float))
        for way in self._limited if len(self._limited) > _WAYS else ():
            ends = space.ways.source[way], space.ways.target[way]
            rule = space.problem.commodities[space.ways.commodity[way]].rule
            shortest = self._oracle.cheapest([ends], rule._replace(paths=1, longest=UNLIMITED))
            self._priority[way] = min(shortest.cost / rule.longest, 1) ** 4
        self._haste = self._priority + 1e-3
        """The farther apart a way's ends are, the sooner it is tried again."""

    def violated(self, point: Floats) -> list[Cut]:
        space, cuts = self._space, []
        capacity, served = point[space.first_pool : space.first_charge], 1 - space.unserved(point)
        ways = self._limited[served[self._limited] > _VIOLATED]
        self._priority += self._haste
        for way in ways[np.argsort(-self._priority[ways])[:_WAYS]].tolist():
            weights, least = self._flow(way).weights(capacity, served[way])
            self._priority[way] = self._priority.max() if least else 0
            if least:
                coefficients = np.zeros(space.size)
                coefficients[space.first_pool : space.first_charge] = weights
                coefficients[space.first_way + way] = least * space.has_unserved
                cuts.append(space.cut(coefficients, least))
        return [cut for cut in cuts if cut.cuts_off(point)]


class _ShortFlow:
    """The greatest flow of one way along its short paths, which are generated as they are needed.

    Its rows are the pools and then the sites.
    """

    def __init__(self, space: CutSpace, way: int, oracle: Oracle) -> None:
        graph, ways = space.problem.graph, space.ways
        self._graph, self._oracle = graph, oracle
        self._ends = int(ways.source[way]), int(ways.target[way])
        rule = space.problem.commodities[ways.commodity[way]].rule
        self._paths, self._rule = rule.paths, rule._replace(paths=1)
        sites = np.where(graph.exempt(*self._ends, rule)[graph.site_risk], rule.paths, 1)
        self._uses = np.append(graph.most_uses(*self._ends, rule)[graph.pool_edge], sites)
        """By row: how many of the way's paths may cross it."""
        self._rows = np.arange(len(self._uses), dtype=np.int32)
        self._highs = highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off"}.items():
            self._highs.setOptionValue(option, value)
        self._free = np.full(len(self._rows), -np.inf)
        self._highs.addRows(len(self._rows), self._free, -self._free, 0, [], [], [])

    def weights(self, capacity: Floats, served: float) -> tuple[Floats, float]:
        """Weights by row and the least that they add up to, which is 0 if the flow is enough."""
        highs, graph, needed = self._highs, self._graph, self._paths * served
        highs.changeRowsBounds(
            len(self._rows), self._rows, self._free, capacity * self._uses + _CREEP
        )
        dual = np.zeros(len(self._rows))
        closedness = 1e-6 * (1.01 - np.minimum(capacity[graph.pool], 1))  # It only breaks ties.
        for _ in range(_MOST_PATHS):
            if highs.getNumCol():
                highs.run()
                if -highs.getObjectiveValue() > needed * (1 - _VIOLATED):
                    return dual, 0.0
                dual = np.maximum(-np.array(highs.getSolution().row_dual), 0)
            by_arc = dual[graph.pool] + dual[graph.pools + graph.head]
            self._oracle.weigh(by_arc + closedness)
            found = self._oracle.cheapest([self._ends], self._rule)
            if not found.paths or found.cost > 1 - 1e-6:
                break
            arcs = np.concatenate(found.paths)
            rows = np.append(graph.pool[arcs], graph.pools + graph.head[arcs]).astype(np.int32)
            highs.addCol(-1, 0, np.inf, len(rows), rows, np.ones(len(rows)))
        self._oracle.weigh(by_arc)
        found = self._oracle.cheapest([self._ends], self._rule)
        # The oracle's bound makes the cut valid, however accurate the duals are.
        return dual * self._uses, self._paths * min(found.bound, 1) * (1 - 1e-9)
