"""What the heuristics choose among: each pool's levels of purchase, and regions of pools."""

import numpy as np

from qkdtui.solve.kernels.state import LevelTable
from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.model.bundles import Levels
from qkdtui.solve.model.problem import Problem

_LEVELS_AROUND = 24


class LevelChoice:
    """A pool's levels start with buying nothing, and are densest around its load in some routing.

    Costs here are in median chain prices, and only guide: a solution is priced afresh.
    """

    def __init__(self, problem: Problem, load: Floats, slack: Floats) -> None:
        self.problem, purchases, graph = problem, problem.purchases, problem.graph
        # A charge is due once, so each pool that could need it bears a part.
        charge_price = purchases.charge_price / np.maximum(purchases.charge_users, 1)
        by_pool = [_levels(problem, pool, load[pool], charge_price) for pool in range(graph.pools)]
        self._top = np.array([len(levels.cost) - 1 for levels in by_pool])
        place = np.minimum(np.arange(self._top.max() + 1), self._top[:, None])
        capacity = np.array([own.capacity[at] for own, at in zip(by_pool, place, strict=True)])
        cost = np.array([own.cost[at] for own, at in zip(by_pool, place, strict=True)])
        rows, pools, weights = [], [], []
        for pool, levels in enumerate(by_pool):
            numbers, by_item = problem.catalogue.side_rows(levels.items.tolist())
            rows += numbers.tolist()
            pools += [pool] * len(numbers)
            weights += list(np.maximum.accumulate(levels.counts @ by_item[0])[place[pool]].T)
        self._row, self._pool, self._weight = (
            np.array(rows, int),
            np.array(pools, int),
            np.array(weights),
        )
        """By entry of a pool in a side row. The weights are by level."""
        steps = purchases.chain_price[purchases.chain_price > 0]
        self.cost_unit = float(np.median(steps)) if len(steps) else 1.0
        cost = cost / self.cost_unit
        slopes = cost[:, 1:] / np.maximum(capacity[:, 1:] - capacity[:, :1], 1e-300)
        overflow_price = 10 + 10 * graph.sites**0.5 * min(slopes.max(initial=0), 1e3)
        self.table = LevelTable(capacity, cost, self._top.copy(), slack, float(overflow_price))

    def needed(self, load: Floats) -> Ints:
        """By pool: the lowest level that carries `load`, or the top one."""
        short = self.table.capacity * (1 + 1e-7) + 2 * self.table.slack[:, None] < load[:, None]
        return np.minimum(short.sum(axis=1), self._top)

    def at(self, table: Floats, levels: Ints) -> Floats:
        return table[np.arange(len(levels)), levels]

    def share_side_rows(self, levels: Ints, rng: np.random.Generator) -> None:
        """Gives each pool a part of its side rows: what `levels` use, and the rest by lot."""
        if not len(self._row):
            return
        most = self.problem.purchases.rows.most
        order = np.lexsort((rng.random(len(self._row)), self._row))
        row, pool, weight = self._row[order], self._pool[order], self._weight[order]
        used = self.at(weight, levels[pool])
        lots = rng.exponential(size=len(row)) * (used + 1e-9 + (rng.random(len(row)) < 0.5))
        start, total = np.searchsorted(row, row), np.cumsum(lots)
        after = (total - (total - lots)[start]) / np.bincount(row, lots)[row]
        spare = (most - np.bincount(row, used, len(most)))[row]
        before = after - lots / np.bincount(row, lots)[row]
        allowed = used + np.round(spare * after) - np.round(spare * before)
        self.table.top[:] = self._top
        np.minimum.at(
            self.table.top, pool, np.maximum((weight <= allowed[:, None]).sum(axis=1) - 1, 0)
        )

    def region(self, size: int, rng: np.random.Generator) -> Ints:
        """Pools around a random site, with a ragged edge."""
        graph = self.problem.graph
        steps, ends = np.full(graph.sites, 99.0), graph.ends[graph.pool_edge]
        front = np.arange(len(steps)) == rng.choice(graph.tail)
        for distance in range(8):
            steps[front] = distance
            front = (np.bincount(graph.head, front[graph.tail], len(steps)) > 0) & (steps == 99)
        steps += rng.uniform(0, 1.5, len(steps))
        return np.argsort(steps[ends].sum(axis=1) + rng.random(len(ends)))[:size]


def _levels(problem: Problem, pool: int, load: float, charge_price: Floats) -> Levels:
    purchases, needs = problem.purchases, np.zeros(0)
    installed, rates = purchases.installed[pool], problem.catalogue.rates(pool)
    if len(rates):
        own = slice(*purchases.first_item[pool : pool + 2])
        rate = purchases.rate[own][np.argmin(purchases.chain_price[own] / purchases.rate[own])]
        around = max(0.0, load - installed) / rate
        near = around + np.arange(-_LEVELS_AROUND, _LEVELS_AROUND + 1)
        needs = (
            np.ceil(np.concatenate([around * np.linspace(0, 3, 25), near, np.arange(1, 9)])) * rate
        )
        needs = np.append(needs, np.outer(np.arange(1, 5), rates))
        needs = np.unique(np.minimum(needs, problem.heaviest.sum() - installed)) * (1 - 1e-12)
    items, counts, capacity, cost = problem.catalogue.levels(
        pool, needs[needs > 0], charge_price, purchases.rows.most
    )
    counts = np.vstack([np.zeros(len(items)), counts])
    return Levels(items, counts, np.append(installed, capacity), np.append(0.0, cost))
