"""A bound that knows that a flow pays for whole chains, however little of them it fills.

Each commodity pays a toll of its own on each pool. Whatever the tolls, a design costs at least what
the commodities must pay, less the most that the pools could earn beyond the price of their chains.
Cut-set inequalities join in with multipliers.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.kernels.ascent import ascend
from qkdtui.solve.kernels.state import Lanes, Market, Momentum, Prices
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.relaxation import Relaxation
from qkdtui.solve.model.solution import loads
from qkdtui.solve.routing.cutsets import CutSets
from qkdtui.solve.routing.lp import net_of

_EXACT_LEVELS = 64
_ROUGH_LEVELS = 32
_LANES = 128
_MOST_PROBES = 40
_NEW_CUTS = 30
_TOLLS_BETWEEN_LOOKS = 6_000_000
_CUT_STRIDE = 0.025
"""In prices of a chain: how far a multiplier moves while its cut lacks a chain."""


class _Level(NamedTuple):
    cost: float
    bought: float
    counts: tuple[float, ...]


class Lagrangian:
    """Caps, ducts and site prices are left out, which can only lower the bound."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._problem = problem = relaxation.problem
        self._net, self._lanes = net_of(problem), lanes_of(problem)
        self.market = _market_of(relaxation)
        load = loads(problem, relaxation.routing)
        self._cut_sets = CutSets(problem, load)
        # Installed chains cost nothing, yet their pools need tolls like any other.
        price = relaxation.unit_price
        self._unit_price = np.where(price > 0, price, price.mean() or 1.0)
        self._turnover = float(self._unit_price @ load)

    def first_prices(self) -> Prices:
        """Those of the LP relaxation."""
        pools, levels = self.market.cost.shape
        tolls = np.outer(self._unit_price, self._problem.share)
        return Prices(
            np.zeros(pools, np.int64), np.full(pools, levels - 1), tolls.astype(np.float32),
            np.zeros((0, len(self._problem.offer_pool))), np.zeros(0), np.zeros(0),
            np.zeros((pools, levels)),
        )  # fmt: skip

    def climb(self, prices: Prices, gap: float, paces: Floats, over: Callable[[], bool]) -> float:
        """Moves `prices` a step at each pace, and returns the best bound on the way.

        `gap` is a guess at how much there is to gain, and only sets the length of the steps.
        """
        problem = self._problem
        momentum = Momentum(
            np.empty_like(prices.tolls), np.zeros_like(prices.tolls), np.zeros(len(prices.least)),
            self._unit_price * gap / self._turnover, problem.share.astype(np.float32),
            _CUT_STRIDE * float(np.median(problem.offer_price)),
        )  # fmt: skip
        state, best = (self._net, self._lanes, self.market, prices, momentum), -np.inf
        steps = max(1, _TOLLS_BETWEEN_LOOKS // prices.tolls.size)
        for first in range(0, len(paces), steps):
            best = max(best, ascend(*state, paces[first : first + steps], first))
            if over():
                break
        return best

    def chains(self, prices: Prices) -> Floats:
        """By offer: the mean of what the pools bought lately."""
        return (self.market.counts * prices.mix[self._problem.offer_pool]).sum(axis=1)

    def with_new_cuts(self, prices: Prices) -> Prices:
        """Without the cuts that do nothing, and with those that its chains violate most."""
        chains = self.chains(prices)
        keep = (prices.multipliers > 0) | (prices.least > prices.rows @ chains)
        known = {row.tobytes() for row in prices.rows[keep]}
        cuts = sorted(self._cut_sets.violated(chains), key=lambda cut: -cut.depth(chains))
        cuts = [cut for cut in cuts if cut.coefficients.tobytes() not in known][:_NEW_CUTS]
        return prices._replace(
            rows=np.vstack([prices.rows[keep], *(cut.coefficients for cut in cuts)]),
            least=np.append(prices.least[keep], [cut.least for cut in cuts]),
            multipliers=np.append(prices.multipliers[keep], np.zeros(len(cuts))),
        )


def lanes_of(problem: Problem) -> Lanes:
    graph, edges = problem.graph, len(problem.graph.edge_head)
    return Lanes(
        cost=np.zeros((edges, _LANES), np.int32),
        open=np.zeros(edges, bool),
        distance=np.zeros((graph.nodes, _LANES), np.int32),
        reached_by=np.zeros((graph.nodes, _LANES), np.int32),
        order=np.arange(graph.nodes).reshape(-1, graph.sites).T.flatten(),
        waiting=np.zeros(graph.nodes, bool),
        root=np.zeros(_LANES, np.int64),
        scale=np.zeros(_LANES),
        paid=np.zeros(_LANES),
        least=np.zeros(_LANES),
    )


def _market_of(relaxation: Relaxation) -> Market:
    problem = relaxation.problem
    fronts = [_levels(problem, *entry) for entry in enumerate(relaxation.unit_price.tolist())]
    width = max(map(len, fronts))
    fronts = [front + front[-1:] * (width - len(front)) for front in fronts]
    cost = np.array([[level.cost for level in front] for front in fronts])
    bought = np.array([[level.bought for level in front] for front in fronts])
    return Market(
        share=problem.share,
        capacity=(bought + problem.installed[:, None]) * (1 + TOLERANCE),
        cost=cost,
        offer_pool=problem.offer_pool,
        counts=np.hstack([[level.counts for level in front] for front in fronts]).T.copy(),
        net_cost=cost.copy(),
        profit=np.zeros(width),
        probes=np.zeros((3, _MOST_PROBES)),
        chosen=np.zeros(problem.pools, np.int64),
    )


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
