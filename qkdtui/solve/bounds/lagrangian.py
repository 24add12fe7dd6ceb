"""The Lagrangian relaxation of the constraints that tie each commodity's flow to the chains.

There is a multiplier for each pool and commodity, and one for each cut-set inequality. What is left
splits into a min-cost flow for each commodity, and a knapsack for each pool, which buys whole
chains and earns the multipliers of the flow that they hold. The flows' cost less the knapsacks'
profit is a bound. Unlike the LP's, it charges a small flow for whole chains.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice, starmap
from typing import NamedTuple

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.cuts.counts import CountCuts
from qkdtui.solve.cuts.space import CutSpace
from qkdtui.solve.kernels.ascent import ascend
from qkdtui.solve.kernels.state import DualPoint, FlowBatch, Knapsacks, Momentum
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import loads
from qkdtui.solve.paths.oracle import workspace
from qkdtui.solve.paths.relaxation import Relaxation
from qkdtui.solve.paths.search import Workspace, start_from
from qkdtui.solve.routing.lp import table_of

_MOST_LANES = 128
_MOST_PROBES = 40
_MULTIPLIERS_BETWEEN_LOOKS = 6_000_000


class _Level(NamedTuple):
    cost: float
    bought: float
    counts: tuple[float, ...]


class Lagrangian:
    """It ignores side rows, charges, lengths and shared risks, which can only lower the bound."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._problem = problem = relaxation.problem
        self._net, self._table = open_network(problem), table_of(problem)
        self._batch = batch_of(problem, self._net)
        self.knapsacks = _knapsacks_of(problem)
        load = loads(problem, relaxation.routing)
        self._cuts = CountCuts(CutSpace.of_chains(problem), load)
        # Installed chains cost nothing, yet their pools need multipliers like any other.
        price = problem.unit_price
        self._unit_price = np.where(price > 0, price, price.mean() or 1.0)
        self._turnover = float(self._unit_price @ load)

    def first_point(self) -> DualPoint:
        """The multipliers at which the bound is that of the LP relaxation."""
        pools, levels = self.knapsacks.cost.shape
        multipliers = np.outer(self._unit_price, self._problem.share)
        return DualPoint(
            np.zeros(pools, np.int64), np.full(pools, levels - 1), multipliers.astype(np.float32),
            np.zeros((0, self._problem.purchases.chain_items)), np.zeros(0), np.zeros(0),
            np.zeros((pools, levels)),
        )  # fmt: skip

    def ascend(
        self, point: DualPoint, gap: float, step_sizes: Floats, should_stop: Callable[[], bool]
    ) -> float:
        """Takes a subgradient step of each size, and returns the best bound met.

        `gap` is a guess at how much there is to gain, and only sets the length of the steps.
        """
        problem = self._problem
        table = point.multipliers
        momentum = Momentum(
            np.empty_like(table), np.zeros_like(table), np.zeros(len(point.least)),
            self._unit_price * gap / self._turnover, problem.share.astype(np.float32),
            problem.params.lagrangian.cut_step * float(np.median(problem.purchases.chain_price)),
        )  # fmt: skip
        state = (self._net, self._table, self._batch, self.knapsacks, point, momentum)
        best = -np.inf
        steps = max(1, _MULTIPLIERS_BETWEEN_LOOKS // point.multipliers.size)
        for first in range(0, len(step_sizes), steps):
            best = max(best, ascend(*state, step_sizes[first : first + steps], first))
            if should_stop():
                break
        return best

    def chains(self, point: DualPoint) -> Floats:
        """By chain item: the running mean of the knapsacks' solutions."""
        return (self.knapsacks.counts * point.mix[self._problem.purchases.pool]).sum(axis=1)

    def with_new_cuts(self, point: DualPoint) -> DualPoint:
        """`point` less its inactive cuts, plus those that its mean chains violate most."""
        chains = self.chains(point)
        keep = (point.cut_multipliers > 0) | (point.least > point.rows @ chains)
        known = {row.tobytes() for row in point.rows[keep]}
        cuts = sorted(self._cuts.violated(chains), key=lambda cut: -cut.depth(chains))
        cuts = [cut for cut in cuts if cut.coefficients.tobytes() not in known]
        del cuts[self._problem.params.lagrangian.new_cuts :]
        return point._replace(
            rows=np.vstack([point.rows[keep], *(cut.coefficients for cut in cuts)]),
            least=np.append(point.least[keep], [cut.least for cut in cuts]),
            cut_multipliers=np.append(point.cut_multipliers[keep], np.zeros(len(cuts))),
        )


def open_network(problem: Problem) -> Workspace:
    """The arcs and sites that any commodity may use. Sites count as risks only if all do."""
    graph = problem.graph
    if (graph.site_risk[graph.tail] < 0).any():
        graph = replace(graph, site_risk=np.full(graph.sites, -1))
    usable, relay = graph.usable_by_any[None], graph.relay_for_any[None]
    net = workspace(replace(graph, usable=usable, relay=relay), 0, 0, 0)
    start_from(net, 0, 0)
    return net


def batch_of(problem: Problem, net: Workspace) -> FlowBatch:
    nodes, steps = len(net.distance), len(net.step_head)
    lanes = min(_MOST_LANES, len(problem.commodities))
    return FlowBatch(
        cost=np.zeros((steps, lanes), np.int32),
        open=np.zeros(steps, bool),
        distance=np.zeros((nodes, lanes), np.int32),
        reached_by=np.zeros((nodes, lanes), np.int32),
        order=np.arange(nodes).reshape(-1, problem.graph.sites).T.flatten(),
        waiting=np.zeros(nodes, bool),
        root=np.zeros(lanes, np.int64),
        scale=np.zeros(lanes),
        paid=np.zeros(lanes),
        least=np.zeros(lanes),
    )


def _knapsacks_of(problem: Problem) -> Knapsacks:
    fronts = [_levels(problem, *entry) for entry in enumerate(problem.unit_price.tolist())]
    width = max(map(len, fronts))
    fronts = [front + front[-1:] * (width - len(front)) for front in fronts]
    cost = np.array([[level.cost for level in front] for front in fronts])
    bought = np.array([[level.bought for level in front] for front in fronts])
    return Knapsacks(
        share=problem.share,
        capacity=(bought + problem.purchases.installed[:, None]) * (1 + TOLERANCE),
        cost=cost,
        item_pool=problem.purchases.pool,
        counts=np.hstack([[level.counts for level in front] for front in fronts]).T.astype(
            float, order="C"
        ),
        net_cost=cost.copy(),
        profit=np.zeros(width),
        probes=np.zeros((3, _MOST_PROBES)),
        chosen=np.zeros(problem.pools, np.int64),
    )


def _levels(problem: Problem, pool: int, unit_price: float) -> list[_Level]:
    """Buying nothing, and each of the pool's bundles.

    Past the first few, one level stands for a whole range, with the least cost and the most
    capacity and chains of any purchase in it.
    """
    purchases, params = problem.purchases, problem.params.lagrangian
    rates = purchases.rate[slice(*purchases.first_item[pool : pool + 2])]
    levels = list(starmap(_Level, islice(problem.catalogue.front(pool), params.exact_levels)))
    last, most = levels[-1], problem.share.sum() - purchases.installed[pool]
    if len(rates) and last.bought < most:
        for bought in np.geomspace(last.bought, most, params.rough_levels + 1)[1:].tolist():
            cost = max(last.cost, unit_price * levels[-1].bought)
            levels.append(_Level(cost, bought, tuple(np.ceil(bought / rates))))
    return levels
