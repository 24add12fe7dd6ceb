"""Branch and bound on the Lagrangian: each branch splits one pool's levels in two.

The leaves hold every purchase between them, so the least of their bounds holds for every design.
"""

import heapq
from collections.abc import Callable
from itertools import count

import numpy as np

from qkdtui.solve.bounds.lagrangian import Lagrangian
from qkdtui.solve.kernels.state import DualPoint
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.paths.relaxation import Relaxation


class LagrangianTree:
    name = "the Lagrangian relaxation"

    @staticmethod
    def supports(problem: Problem) -> bool:
        multipliers = len(problem.commodities) * problem.pools
        fits = multipliers <= problem.params.lagrangian.most_multipliers
        is_plain = problem.is_one_network and not problem.has_exempt_risks.any()
        return is_plain and fits and problem.purchases.chain_items > 0

    def __init__(self, relaxation: Relaxation, should_stop: Callable[[], bool]) -> None:
        self._lagrangian, self._should_stop = Lagrangian(relaxation), should_stop
        self._numbers, self._rounds = count(), 0
        self._params = params = relaxation.problem.params.lagrangian
        self._root_steps = np.geomspace(*params.root_steps).reshape(params.root_rounds, -1)
        root = self._lagrangian.first_point()
        self._leaves = [(relaxation.bound, next(self._numbers), root)]
        self._most_leaves = params.most_bytes // sum(part.nbytes for part in root)
        self.finished = False
        """Whether it can grow no further."""

    @property
    def bound(self) -> float:
        return self._leaves[0][0]

    @property
    def rooted(self) -> bool:
        """Whether the root has its bound, so that growing now means branching."""
        return self._rounds == len(self._root_steps)

    @property
    def chains(self) -> Floats:
        """By chain item: the fractional chains of the most promising leaf."""
        return self._lagrangian.chains(self._leaves[0][2])

    def grow(self, goal: float) -> None:
        """`goal` is a guess at the optimum, and only sets the length of the steps."""
        bound, _, point = self._leaves[0]
        if self.rooted:
            branches, step_sizes = self._branches(point), np.geomspace(*self._params.branch_steps)
        else:
            point = self._lagrangian.with_new_cuts(point) if self._rounds else point
            branches, step_sizes = [point], self._root_steps[self._rounds]
            self._rounds += 1
        gap = max(goal - bound, 1e-4 * goal)
        for branch in branches:
            found = self._lagrangian.ascend(branch, gap, step_sizes, self._should_stop)
            heapq.heappush(self._leaves, (max(bound, found), next(self._numbers), branch))
        if branches:
            heapq.heappop(self._leaves)
        self.finished = not branches or len(self._leaves) > self._most_leaves

    def _branches(self, point: DualPoint) -> list[DualPoint]:
        """Splits the pool whose mean level is most fractional, by cost. Empty where none is."""
        below = np.cumsum(point.mix, axis=1)[:, :-1]
        spent = np.cumsum(point.mix * self._lagrangian.knapsacks.cost, axis=1)
        # The odds of both sides, times the difference of their mean costs.
        stake = below * spent[:, -1:] - spent[:, :-1]
        stake *= np.minimum(below, 1 - below) > self._params.fractional
        if not stake.max(initial=0) > 0:
            return []
        pool, level = np.unravel_index(stake.argmax(), stake.shape)
        lower, upper = (DualPoint(*(part.copy() for part in point)) for _ in range(2))
        lower.high[pool], upper.low[pool] = level, level + 1
        return [lower, upper]
