"""One plan of a problem in the arrays of `kernels.rebuilding`, and the steps that change it."""

import math
import time
from collections.abc import Generator, Iterator

import numpy as np

from qkdtui.solve.kernels.rebuilding import COST, LOST, beats, fill, rebuild, reload
from qkdtui.solve.kernels.state import PlanState, Shop
from qkdtui.solve.model.arrays import Bools, Floats, offsets
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import HEADROOM, SetShare, Solution, carries, solution_of
from qkdtui.solve.paths.oracle import QUICK, split
from qkdtui.solve.routing.lp import table_of, workspace_for

_SLICE = 0.02
"""The seconds that one step aims to take."""
_KEEPING = 1000
"""A factor on the worth of commodities that stand for others too."""
_BATCH = 25
"""The commodities that one step inserts."""


class Workshop:
    """Its generators yield between steps, so that the caller can stop or do something else."""

    def __init__(self, problem: Problem, most_arcs: int, rng: np.random.Generator) -> None:
        """`most_arcs` is the room for one commodity's paths."""
        self.problem, self._rng, self.plan = problem, rng, _empty_plan(problem)
        self.shop = _shop(problem, self.plan, most_arcs, rng)
        self._empty, self._worth = self.plan.everything.copy(), self.shop.worth.copy()
        self._state = workspace_for(problem), table_of(problem), self.shop, self.plan
        self._insertions, self._worth_price = 4, 1.0
        """The first is how many fit in one step."""

    def clear(self, all_worth: float) -> None:
        """Empties the plan, and gives all commodities' worth together this price."""
        self._worth_price = all_worth / (self._worth[:, 0].sum() or 1)
        self.plan.everything[:], self.shop.worth[:] = self._empty, self._worth_price * self._worth

    def beats(self, worth: float, cost: float) -> bool:
        return beats(self.plan, -worth * self._worth_price, cost)

    def adopt(self, solution: Solution) -> None:
        """Takes each commodity's main set of paths, if the side rows allow it."""
        shop, start = self.shop, np.full(len(solution.routing), float(len(solution.routings)))
        for k, sets in enumerate(solution.routing):
            arcs = [arc for path in max(sets).paths for arc in path] if sets else []
            if 0 < len(arcs) <= shop.route.shape[1]:
                shop.route[k, : len(arcs)], shop.length[k] = arcs, len(arcs)
                start[k] = sum(k >= len(own) or not own[k] for own in solution.routings)
        self._reload(start)

    def keep_only(self, kept: Bools, scaled: bool) -> bool:
        """Takes the other commodities out. If `scaled`, those that are kept carry their key too."""
        shares = self.problem.shares
        served = self.plan.start < len(shares)
        kept = kept & served
        factor = shares @ served / np.maximum(shares @ kept, 1e-300) if scaled else 1
        grown = np.maximum.accumulate(shares.T * factor * kept[:, None], axis=1)
        self.shop.shares[:, :-1] = grown if scaled else shares.T
        self.shop.worth[:] = self._worth_price * self._worth * (_KEEPING if scaled else 1)
        return self._reload(np.where(kept, self.plan.start, len(shares)))

    def _reload(self, start: Floats) -> bool:
        self.plan.everything[:] = self._empty
        if not (is_valid := reload(self.shop, self._state[1], self.plan, start)):
            self.plan.everything[:] = self._empty
        return is_valid

    def complete(self) -> Generator[None, None, bool]:
        """Inserts the missing commodities, and returns whether all that must be served are.

        They come phase by phase, and otherwise at random.
        """
        shop, waits = self.shop, (self.problem.shares == 0).sum(axis=0)
        shop.favour[:], shop.raised[:] = 1, False
        missing = np.lexsort((self._rng.random(len(waits)), waits))
        missing = missing[self.plan.start[missing] == len(shop.share)]
        for first in range(0, len(missing), _BATCH):
            fill(*self._state, missing[first : first + _BATCH])
            yield
        return shop.is_optional or bool((self.plan.start < len(shop.share)).all())

    def _chain_price(self) -> float:
        """The median, among the kinds that the plan buys if it buys any."""
        price, plan = self.problem.purchases.chain_price, self.plan
        used = price[plan.item[plan.bought.any(axis=1)].astype(int)]
        return float(np.median(used if len(used) else np.append(price, 0)))

    def anneal(self, insertions: float, heat: float, serves_more: bool) -> Iterator[bool]:
        """Yields whether the plan is the best of this run. `heat` is in median chain prices."""
        params, plan = self.problem.params.rebuilding, self.plan
        shop = self.shop._replace(serves_more=serves_more and self.shop.is_optional)
        most = len(plan.start) if shop.serves_more else params.most_moved
        state = *self._state[:2], shop, plan
        heat, done, record = heat * self._chain_price(), 0, (math.inf, math.inf)
        while True:
            if is_best := beats(plan, *record):
                record = float(plan.totals[LOST]), float(plan.totals[COST])
            yield is_best
            if done >= insertions:
                return
            began, now = time.thread_time(), heat * params.cooling ** (done / insertions)
            left = rebuild(*state, self._insertions, most, now, record)
            done, seconds = done + self._insertions - left, time.thread_time() - began
            if left <= 0:
                self._insertions = math.ceil(self._insertions * min(2, _SLICE / (seconds + 1e-6)))

    def solution(self) -> Solution | None:
        problem, plan, shop, graph = self.problem, self.plan, self.shop, self.problem.graph
        chains = np.zeros((len(problem.shares), problem.purchases.chain_items))
        pools = np.flatnonzero(plan.bought.any(axis=1))
        chains[:, plan.item[pools].astype(int)] = np.cumsum(plan.bought[pools], axis=1).T
        sets = [
            [SetShare(1.0, split(graph, route[:length], graph.head[route[length - 1]]))]
            for route, length in zip(shop.route, shop.length, strict=True)
        ]
        routings = [
            [sets[k] if plan.start[k] <= t else [] for k in range(len(phase.commodities))]
            for t, phase in enumerate(problem.phases)
        ]
        if not all(map(carries, problem.phases, chains, routings)):
            return None
        return solution_of(problem, chains, routings)


def _empty_plan(problem: Problem) -> PlanState:
    purchases, phases, pools = problem.purchases, len(problem.shares), problem.pools
    parts = [
        np.zeros(3),
        np.zeros((pools, phases)),
        np.zeros((pools, phases)),
        np.zeros(pools),
        np.zeros((purchases.charges, phases)),
        np.full(purchases.charges, phases),
        purchases.rows.slack(np.zeros(purchases.price.shape)),
        np.full(len(problem.commodities), phases),
    ]
    everything = np.concatenate([part.ravel() for part in parts])
    views = np.split(everything, np.cumsum([part.size for part in parts])[:-1])
    return PlanState(
        everything, *(v.reshape(part.shape) for v, part in zip(views, parts, strict=True))
    )


def _shop(problem: Problem, plan: PlanState, longest: int, rng: np.random.Generator) -> Shop:
    purchases, rows = problem.purchases, problem.purchases.rows
    phases, count, pools = len(problem.shares), len(problem.commodities), problem.pools

    def by_phase(table: Floats) -> Floats:
        return np.ascontiguousarray(np.pad(table.T, ((0, 0), (0, 1))))

    priced, order = purchases.chain_price[purchases.chain_price > 0], np.argsort(rows.item)
    worth = np.zeros(problem.shares.shape) if problem.worth is None else problem.worth
    return Shop(
        first_item=purchases.first_item,
        installed=purchases.installed,
        unit_price=problem.unit_price,
        rate=purchases.rate,
        paid=by_phase(purchases.paid),
        first_need=offsets(purchases.requires),
        charge=purchases.needs[1],
        part=np.where(np.isin(np.arange(purchases.charges), purchases.site_charge), 0.5, 1),
        whole=np.ones(purchases.charges),
        first_entry=np.searchsorted(rows.item[order], np.arange(purchases.items + 1)),
        row=rows.row[order],
        weight=by_phase(rows.weight[:, order]),
        lightest=rows.weight.min(axis=0)[order],
        shares=by_phase(problem.shares),
        worth=by_phase(np.cumsum(worth[::-1], axis=0)[::-1]),
        is_optional=problem.worth is not None,
        serves_more=False,
        fits=1 / (1 + 0.9 * (HEADROOM - 1)),
        noise=1e-6 * problem.shares[problem.shares > 0].min(),
        idle=1e-6 * (priced.min() if len(priced) else 1.0),
        effort=QUICK,
        route=np.zeros((count, longest), np.int32),
        length=np.zeros(count, np.int64),
        only_free=np.zeros(count, bool),
        raised=np.zeros(count, bool),
        moved=np.zeros(count, np.int64),
        old_route=np.zeros((count, longest), np.int32),
        old_length=np.zeros(count, np.int64),
        share=np.zeros(phases),
        lacking=np.zeros(phases),
        extra=np.zeros(pools),
        favour=np.ones(pools),
        marked=np.zeros(pools, bool),
        before_move=plan.everything.copy(),
        before_insertion=plan.everything.copy(),
        random=rng.integers(2**62, size=1),
    )
