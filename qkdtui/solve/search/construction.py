"""Solutions with no solver: each commodity in turn takes the paths that add least to the cost."""

from collections.abc import Callable

import numpy as np

from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import HEADROOM, SetShare, Solution, solution_for
from qkdtui.solve.paths.oracle import Oracle


class Construction:
    """A pool gets chains of one kind here. The solution may then mix kinds, if that is cheaper."""

    name = "greedy routing"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return True

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._whole, self._problem, self._rng = problem, problem.at_once, rng
        self._purchases = purchases = self._problem.purchases
        self._oracle = Oracle(problem.graph, searches=2 * int(problem.paths.sum()))
        # A path pays for a relay on the way in and on the way out, so each edge bears half.
        self._part = np.where(np.isin(np.arange(purchases.charges), purchases.site_charge), 0.5, 1)
        priced = purchases.chain_price[purchases.chain_price > 0]
        self._idle = 1e-6 * (priced.min() if len(priced) else 1.0)
        """The weight of a pool that costs nothing more, so that paths stay short."""

    def build(
        self, should_stop: Callable[[], bool], favour: Floats | None = None, passes: int = 2
    ) -> Solution | None:
        """`favour` is a factor on each pool's price. Later passes reroute each commodity."""
        problem, count, worth = self._problem, len(self._problem.commodities), self._whole.worth
        self._load, self._chains = np.zeros(problem.pools), np.zeros(self._purchases.chain_items)
        self._routing: list[list[SetShare]] = [[] for _ in range(count)]
        self._favour = np.ones(problem.pools) if favour is None else favour
        urgency = problem.share * problem.paths if worth is None else worth.sum(axis=0)
        first_phase = (self._whole.shares == 0).sum(axis=0)
        order = np.lexsort((-urgency * self._rng.uniform(0.5, 1, count), first_phase))
        best = None
        for _ in range(passes if count <= problem.params.search.rerouted_commodities else 1):
            for k in order[urgency[order] > 0].tolist():
                if should_stop():
                    return best
                self._reroute(k)
                if not self._routing[k] and worth is None:
                    return best
            best = solution_for(self._whole, list(self._routing), self._chains.copy())
            self._favour = np.ones(problem.pools)
        return best

    def _owned(self, chains: Floats) -> Floats:
        return self._purchases.with_charges(chains[None])

    def _reroute(self, k: int) -> None:
        """Keeps what it had, unless the new paths keep to the side rows and are no dearer."""
        share, before = (
            self._problem.share[k],
            (self._load.copy(), self._chains.copy(), self._routing[k]),
        )
        for _, paths in self._routing[k]:
            self._shift(paths, -share)
        if (paths := self._cheapest(k)) and self._shift(paths, share):
            self._routing[k], owned, cost = (
                [SetShare(1.0, paths)],
                self._owned(self._chains),
                self._purchases.cost,
            )
            if self._purchases.allows(owned) and not (
                before[2] and cost(owned) > cost(self._owned(before[1]))
            ):
                return
        self._load, self._chains, self._routing[k] = before

    def _cheapest(self, k: int) -> PathSet:
        problem, purchases, commodity = self._problem, self._purchases, self._problem.commodities[k]
        load = self._load + problem.share[k]
        dearer = np.full(problem.pools, np.inf)
        np.minimum.at(dearer, purchases.pool, self._prices(load, self._part)[1])
        now = np.bincount(purchases.pool, self._chains * purchases.chain_price, problem.pools)
        fits = purchases.capacity(self._chains) * HEADROOM >= load
        extra = np.where(fits, 0, np.maximum(dearer - now, 0)) * self._favour + self._idle
        self._oracle.weigh(extra[problem.graph.pool])
        return self._oracle.cheapest(problem.directions(commodity), commodity.rule, effort=24).paths

    def _prices(self, load: Floats, part: Floats | float) -> tuple[Floats, Floats]:
        """By chain item: the chains that would carry its pool's load, and their price with
        charges."""
        purchases, rows, (item, charge) = (
            self._purchases,
            self._purchases.rows,
            self._purchases.needs,
        )
        count = np.ceil(
            np.maximum(load / HEADROOM - purchases.installed, 0)[purchases.pool] / purchases.rate
        )
        unpaid = purchases.charge_price * part
        unpaid[charge[self._chains[item] > 0]] = 0
        price = count * purchases.chain_price + (count > 0) * np.bincount(
            item, unpaid[charge], len(count)
        )
        if len(rows.item):
            weight, more = np.maximum(rows.weight[0], 1e-300), np.full(purchases.items, np.inf)
            np.minimum.at(more, rows.item, rows.slack(self._owned(self._chains))[rows.row] / weight)
            standing = np.bincount(purchases.pool, self._chains, len(load))[purchases.pool]
            price[count > standing + more[: len(count)]] = np.inf
        return count, price

    def _shift(self, paths: PathSet, share: float) -> bool:
        """Adds `share` to the pools of these paths, and sizes them anew. False if a row forbids."""
        problem, purchases = self._problem, self._purchases
        pools = problem.graph.pool[[arc for path in paths for arc in path]]
        np.add.at(self._load, pools, share)
        self._load[np.abs(self._load) < 1e-9 * problem.share.min()] = 0
        room = purchases.capacity(self._chains) * HEADROOM
        pools = pools if share < 0 else pools[self._load[pools] > room[pools]]
        self._chains[np.isin(purchases.pool, pools)] = 0
        count, price = self._prices(self._load, 1.0)
        for pool in pools.tolist():
            items = slice(*purchases.first_item[pool : pool + 2])
            if np.isfinite(price[items].min(initial=np.inf)):
                self._chains[items.start + price[items].argmin()] = count[items][
                    price[items].argmin()
                ]
            elif self._load[pool] > purchases.installed[pool] * HEADROOM:
                return False
        return True
