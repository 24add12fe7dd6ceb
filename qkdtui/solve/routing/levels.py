"""What the heuristics choose among: each pool's levels of purchase, and regions of pools."""

import numpy as np

from qkdtui.solve.kernels.state import LevelTable
from qkdtui.solve.model.problem import Floats, Ints, Problem
from qkdtui.solve.model.sizing import purchase_levels


class Levels:
    """A level is a set of chains for one pool. Capacity and cost rise with the level.

    Costs here are in median chain prices, and only guide: `plan_for` prices what a search finds.
    """

    def __init__(self, problem: Problem, load: Floats, slack: Floats) -> None:
        self.problem = problem
        site_price = _site_price_per_pool(problem)
        by_pool = [
            purchase_levels(problem, pool, load[pool], site_price) for pool in range(problem.pools)
        ]
        self._top = np.array([len(purchases.cost) - 1 for purchases in by_pool])
        width = self._top.max() + 1
        capacity, cost, chains = (
            np.array([np.pad(getattr(p, name), (0, width - len(p.cost)), "edge") for p in by_pool])
            for name in ("capacity", "cost", "chains")
        )
        self._chains = np.maximum.accumulate(chains, axis=1)
        steps = problem.offer_price[problem.offer_price > 0]
        self.cost_unit = float(np.median(steps) if len(steps) else problem.price_scale)
        cost = cost / self.cost_unit
        slopes = cost[:, 1:] / np.maximum(capacity[:, 1:] - capacity[:, :1], 1e-300)
        overflow_price = 10 + 10 * problem.graph.sites**0.5 * min(slopes.max(initial=0), 1e3)
        self.table = LevelTable(capacity, cost, self._top.copy(), slack, float(overflow_price))
        self._tail, self._head = np.array(problem.graph.tail), np.array(problem.graph.head)
        self._ends = self._tail.reshape(-1, 2)[problem.pool_hop]

    def needed(self, load: Floats) -> Ints:
        """By pool: the lowest level that carries `load`, or the top one."""
        short = self.table.capacity * (1 + 1e-7) + 2 * self.table.slack[:, None] < load[:, None]
        return np.minimum(short.sum(axis=1), self._top)

    def at(self, table: Floats, levels: Ints) -> Floats:
        return table[np.arange(len(levels)), levels]

    def share_caps(self, levels: Ints, rng: np.random.Generator) -> None:
        """A cap covers both directions, so each gets a part: what `levels` use, the rest by lot."""
        capped = np.flatnonzero(np.isfinite(self.problem.room))
        if self.problem.pool_shift or not len(capped):
            return
        used = self.at(self._chains, levels).reshape(-1, 2)[capped]
        room = self.problem.room[capped]
        spare = room - used.sum(axis=1)
        forward = np.clip(used[:, 0] + np.round(spare * rng.random(len(room))), 0, room)
        usable = np.array(self.problem.graph.usable).reshape(-1, 2)[capped]
        forward = np.where(usable[:, 1], forward, room)
        for pools, allowed in (2 * capped, forward), (2 * capped + 1, room - forward):
            fitting = (self._chains[pools] <= allowed[:, None]).sum(axis=1) - 1
            self.table.top[pools] = np.minimum(fitting, self._top[pools])

    def region(self, size: int, rng: np.random.Generator) -> Ints:
        """Pools around a random link, with a ragged edge."""
        hops = np.full(self.problem.graph.sites, 99.0)
        front = np.arange(len(hops)) == rng.choice(self._ends.ravel())
        for distance in range(8):
            hops[front] = distance
            front = (np.bincount(self._head, front[self._tail], len(hops)) > 0) & (hops == 99)
        hops += rng.uniform(0, 1.5, len(hops))
        return np.argsort(hops[self._ends].sum(axis=1) + rng.random(len(self._ends)))[:size]


def _site_price_per_pool(problem: Problem) -> Floats:
    """A site's price is due once, so each pool that could need it bears a part."""
    needs = zip(problem.offer_pool.tolist(), problem.offer_charges, strict=True)
    users = [site for _, site in {(pool, site) for pool, sites in needs for site in sites}]
    return problem.charge_price / np.maximum(
        np.bincount(users, minlength=len(problem.charge_price)), 1
    )
