"""A bound that knows that a flow pays for whole chains, however little of them it fills.

Each commodity pays a toll of its own on each pool. Whatever the tolls, a design costs at least what
the commodities must pay, less the most that the pools could earn beyond the price of their chains.
Cut-set inequalities join in with multipliers. The volume algorithm (Barahona and Anbil 2000) moves
the tolls and the multipliers, and its running mean of the chains is a good start for a search.
"""

import heapq
from typing import NamedTuple

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.cutsets import CutSets
from qkdtui.solve.instant import Relaxation
from qkdtui.solve.kernels.tolls import collect_tolls, pay_tolls
from qkdtui.solve.plans import loads
from qkdtui.solve.problem import Floats, Problem
from qkdtui.solve.router import net_of

_EXACT_LEVELS = 64
_ROUGH_LEVELS = 32
_CUT_PACE = 20.0
"""How much faster a cut's multiplier moves than one commodity's toll."""


class _Level(NamedTuple):
    cost: float
    bought: float
    counts: tuple[float, ...]


class Lagrangian:
    """Caps, ducts and site prices are left out, which can only lower the bound."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._problem = problem = relaxation.problem
        self._net = net_of(problem)
        self._cut_sets = CutSets(problem, loads(problem, relaxation.routing))
        fronts = [_levels(problem, *entry) for entry in enumerate(relaxation.unit_price.tolist())]
        width = max(map(len, fronts))
        fronts = [front + front[-1:] * (width - len(front)) for front in fronts]
        self._cost = np.array([[level.cost for level in front] for front in fronts])
        bought = np.array([[level.bought for level in front] for front in fronts])
        self._capacity = (bought + problem.installed[:, None]) * (1 + TOLERANCE)
        self._counts = np.hstack([[level.counts for level in front] for front in fronts]).T
        # At the LP's own prices every pool is indifferent, and no step from there seems to gain.
        self._tolls = 0.2 * np.outer(problem.share, relaxation.unit_price)
        self._rows = np.zeros((0, len(problem.offer_pool)))
        self._least, self._duals = np.zeros(0), np.zeros(0)
        self.bound, self._heading, self.chains = self._evaluate(self._tolls, self._duals)
        self.pace, self._steps, self._idle = 0.1, 0, 0

    def step(self, goal: float) -> None:
        """`goal` is a guess at the optimum, and only sets the length of the step."""
        self._steps += 1
        if self._steps % 20 == 0 and self._steps > 50:
            self._renew_cuts()
        share = self._problem.share
        heading = self._heading * ((self._tolls > 0) | (self._heading > 0))
        move = heading * (share / share.mean())[:, None]
        lacking = self._least - self._rows @ self.chains
        push = _CUT_PACE * lacking * ((self._duals > 0) | (lacking > 0))
        length = np.vdot(move, heading) + push @ lacking
        size = self.pace * max(goal - self.bound, 0) / max(length, 1e-3)
        tolls = np.maximum(self._tolls + size * move, 0)
        duals = np.maximum(self._duals + size * push, 0)
        value, slope, chains = self._evaluate(tolls, duals)

        if value > self.bound:
            self.bound, self._tolls, self._duals, self._idle = value, tolls, duals, 0
            if np.vdot(slope, move) + push @ (self._least - self._rows @ chains) >= 0:
                self.pace = min(2.0, self.pace * 1.1)
        else:
            self._idle += 1
            self.pace *= 1 if self._idle % 10 else 0.66
        blend = max(0.01, 0.1 * 0.997**self._steps)
        self._heading += blend * (slope - self._heading)
        self.chains = self.chains + blend * (chains - self.chains)

    def _evaluate(self, tolls: Floats, duals: Floats) -> tuple[float, Floats, Floats]:
        """The bound at these prices, its slope in the tolls, and the chains that the pools buy."""
        problem = self._problem
        used, carried = np.empty_like(tolls), np.empty_like(tolls)
        paid = pay_tolls(self._net, tolls, used) + duals @ self._least
        cost = self._cost.copy()
        np.subtract.at(cost, problem.offer_pool, (duals @ self._rows)[:, None] * self._counts)
        order = np.argsort(np.divide(tolls.T, -problem.share, order="C"), axis=1)
        chosen = np.zeros(problem.pools, np.int64)
        earned = collect_tolls(tolls, order, problem.share, self._capacity, cost, chosen, carried)
        chains = self._counts[np.arange(len(self._counts)), chosen[problem.offer_pool]]
        rounding = 1e-10 * (paid + abs(earned))
        return float(paid - earned - rounding), used - carried, chains

    def _renew_cuts(self) -> None:
        keep = (self._duals > 0) | (self._least > self._rows @ self.chains)
        known = {row.tobytes() for row in self._rows[keep]}
        cuts = sorted(self._cut_sets.violated(self.chains), key=lambda cut: -cut.depth(self.chains))
        cuts = [cut for cut in cuts if cut.coefficients.tobytes() not in known][:30]
        self._rows = np.vstack([self._rows[keep], *(cut.coefficients for cut in cuts)])
        self._least = np.append(self._least[keep], [cut.least for cut in cuts])
        self._duals = np.append(self._duals[keep], np.zeros(len(cuts)))


def _levels(problem: Problem, pool: int, unit_price: float) -> list[_Level]:
    """Every purchase for the pool that no other beats on both cost and capacity.

    Past the first few, one level stands for a whole range, with the least cost and the most
    capacity and chains of any purchase in it.
    """
    offers = problem.offers_of[pool]
    prices, rates = problem.offer_price[offers], problem.offer_rate[offers]
    most = problem.share.sum() - problem.installed[pool]
    waiting, levels = [(0.0, 0.0, (0.0,) * len(offers))], list[_Level]()
    while waiting and len(levels) < _EXACT_LEVELS and not (levels and levels[-1].bought >= most):
        cost, negated, counts = heapq.heappop(waiting)
        if not levels or -negated > levels[-1].bought:
            levels.append(_Level(cost, -negated, counts))
            for n, (price, rate) in enumerate(zip(prices.tolist(), rates.tolist(), strict=True)):
                more = (*counts[:n], counts[n] + 1, *counts[n + 1 :])
                heapq.heappush(waiting, (cost + price, negated - rate, more))
    last = levels[-1]
    if waiting and last.bought < most:
        for bought in np.geomspace(last.bought, most, _ROUGH_LEVELS + 1)[1:].tolist():
            cost = max(last.cost, unit_price * levels[-1].bought)
            levels.append(_Level(cost, bought, tuple(np.ceil(bought / rates))))
    return levels
