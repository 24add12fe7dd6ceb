"""Solutions by searching over chain counts, with the routing LP splitting flows to fit."""

import math
from collections.abc import Callable

import numpy as np

from qkdtui.solve.kernels.branching import branch
from qkdtui.solve.kernels.simplex import drifted
from qkdtui.solve.model.arrays import Ints
from qkdtui.solve.model.solution import Routing, loads
from qkdtui.solve.paths.relaxation import Relaxation
from qkdtui.solve.routing.lp import Router
from qkdtui.solve.search.levels import LevelChoice


class LpBranching:
    """Large-neighbourhood search: each move frees one region's levels and branches on them."""

    def __init__(
        self, relaxation: Relaxation, rng: np.random.Generator, should_stop: Callable[[], bool]
    ) -> None:
        self._problem = problem = relaxation.problem
        self._rng, self._should_stop, self._params = rng, should_stop, problem.params.search
        self._router = router = Router(problem, relaxation.routing, int(rng.integers(2**31)))
        self.levels = LevelChoice(problem, router.basis.load, router.slack)
        self._current = self.levels.needed(router.basis.load)
        self._stack = np.zeros((6 * problem.pools, 6), dtype=np.int64)
        self._step = max(float(problem.prices.step) / self.levels.cost_unit, 1e-4) * (1 - 1e-6)
        self._work = max(2000, self._params.branch_work // (problem.pools**2 + 10_000))
        self.cost = math.inf
        self._ways = router.columns.way.copy()
        for _ in range(min(8, 20_000 // len(problem.commodities))):
            router.price(problem.unit_price * rng.uniform(0.5, 1.5, problem.pools), math.inf)

    def adopt(self, routing: Routing) -> None:
        self._router.adopt(routing)
        if self._problem.directed:
            self._ways = self._router.key_ways()
        self._current = self.levels.needed(loads(self._problem, routing))
        self.cost = float(self.levels.at(self.levels.table.cost, self._current).sum())

    def routing(self) -> Routing:
        self._router.columns.way[:] = self._ways
        capacity = self.levels.at(self.levels.table.capacity, self._current)
        self._router.fit(capacity, self._should_stop)
        return self._router.routing()

    def dive(self) -> None:
        """Starts afresh from the LP with every level open."""
        self.levels.share_side_rows(self._current, self._rng)
        top = self.levels.table.top
        self._branch(np.zeros_like(top), top.copy(), self.cost + 2, 6 * len(top), 3 * self._work)

    def forget(self) -> None:
        """Makes the next dive's solution the current one, whatever it costs."""
        self.cost = math.inf

    def improve(self) -> None:
        rng, top, params = self._rng, self.levels.table.top, self._params
        self.levels.share_side_rows(self._current, rng)
        region = self.levels.region(int(2 ** rng.uniform(*params.branch_pools_log2)), rng)
        low, high = self._current.copy(), self._current.copy()
        capacity = self.levels.table.capacity[region]
        now, reach = self.levels.at(capacity, low[region])[:, None], rng.choice([1.01, 1.01, 2.01])
        low[region] = np.minimum(
            (capacity < now - reach).sum(axis=1), np.maximum(low[region] - 1, 0)
        )
        high[region] = np.maximum((capacity <= now + reach).sum(axis=1) - 1, high[region] + 1)
        high = np.minimum(high, top)
        limit = self.cost - params.branch_leeway * math.log(1 - rng.random()) + 1e-6
        self._branch(np.minimum(low, high), high, limit, params.branch_nodes, self._work)

    def _branch(self, low: Ints, high: Ints, limit: float, nodes: int, work: int) -> None:
        router, rng, table = self._router, self._rng, self.levels.table
        router.basis.slope[:] = 0.0, 0.0, table.overflow_price
        best, priority = self._current.copy(), rng.uniform(0.5, 1, len(low))
        # Where each flow has a direction to choose, the LP may mix both, which must then be undone.
        loose = self._problem.directed and (self.cost == math.inf or rng.random() < 0.5)
        router.columns.way[:] = -1 if loose else self._ways
        avoid = self._current if self.cost < math.inf else self._current - 1
        found = branch(
            router.net, router.table, router.columns, router.basis, table, low, high, best, avoid,
            self._stack, priority, router.least, min(limit, 1e300), self._step, nodes, work,
            int(rng.choice([4, 24])), float(rng.choice([0.5, 0.5, 0.3, 0.0])), 1,
        )  # fmt: skip
        if drifted(router.columns, router.basis):
            router.restart()
        if found < math.inf and loose:
            if not router.choose_ways(self.levels.at(table.capacity, best), self._should_stop):
                return
            self._ways = router.columns.way.copy()
        if found < math.inf:
            self.cost, self._current = found, best
