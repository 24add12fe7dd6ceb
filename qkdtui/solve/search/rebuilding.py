"""Solutions by ruin and recreate, for any problem. The kernel of that name has the moves."""

import math
import time
from collections.abc import Generator, Iterator

import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.kernels.rebuilding import BROKEN, COST, LOST, beats, carry, rebuild, recreate
from qkdtui.solve.kernels.state import Plan, Shop
from qkdtui.solve.model.arrays import Floats, offsets
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import HEADROOM, SetShare, Solution, carries, solution_of
from qkdtui.solve.paths.oracle import QUICK, split
from qkdtui.solve.routing.lp import table_of, workspace_for

_SLICE = 0.02
"""The seconds that one step aims to take."""


class Rebuilding:
    """Ever longer runs of simulated annealing, each from the best solution or from nothing."""

    name = "ruin and recreate"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return problem.purchases.chain_items > 0

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._incumbent, self._rng, self._problem = incumbent, rng, incumbent.problem
        problem, self._params = self._problem, self._problem.params.rebuilding
        self._plan = _empty_plan(problem)
        self._empty = self._plan.everything.copy()
        longest = max(sum(map(len, sets[0].paths)) for sets in incumbent.relaxation.routing)
        self._shop = _shop(problem, self._plan, 3 * longest + 20, rng)
        self._worth = self._shop.worth.copy()
        self._state = workspace_for(problem), table_of(problem), self._shop, self._plan
        self._steps, self._insertions = self._runs(), 4
        """The second is how many fit in one step."""

    def step(self) -> None:
        next(self._steps)

    def _runs(self) -> Iterator[None]:
        params, rng, incumbent = self._params, self._rng, self._incumbent
        length = float(params.first_insertions)
        while True:
            self._plan.everything[:], self._shop.favour[:] = self._empty, 1
            # Worth is weighed against cost, so that a run can give some up on its way to more.
            cost = max(incumbent.relaxation.bound, incumbent.cost if incumbent.best else 0) or 1
            price = cost * 2 ** rng.uniform(*params.worth_log2) / (self._worth[:, 0].sum() or 1)
            self._shop.worth[:] = price * self._worth
            adopts = length > params.first_insertions and rng.random() < params.from_best
            if (adopts and self._adopt(incumbent.best)) or (yield from self._construct()):
                yield from self._anneal(length)
            length = min(length * params.growth, params.most_insertions * len(self._worth))
            yield

    def _construct(self) -> Generator[None, None, bool]:
        """Inserts the commodities at random, phase by phase. False if one finds no room."""
        waits = (self._problem.shares == 0).sum(axis=0)
        order = np.lexsort((self._rng.random(len(waits)), waits))
        for some in np.array_split(order, -(-len(order) // 10)):
            self._shop.moved[: len(some)] = some
            if not recreate(*self._state, len(some), 0.5, math.inf):
                return False
            yield
        return True

    def _adopt(self, solution: Solution | None) -> bool:
        """Takes each commodity's main set of paths, and returns whether the side rows allow it."""
        _, table, shop, plan = self._state
        for k, sets in enumerate(solution.routing if solution else ()):
            arcs = [arc for path in max(sets).paths for arc in path] if sets else []
            if solution and 0 < len(arcs) <= shop.route.shape[1]:
                shop.route[k, : len(arcs)], shop.length[k] = arcs, len(arcs)
                plan.start[k] = sum(k >= len(own) or not own[k] for own in solution.routings)
                if carry(shop, table, plan, k, 1) and not plan.totals[BROKEN]:
                    continue
            if sets:
                plan.everything[:] = self._empty
                return False
        return solution is not None

    def _anneal(self, length: float) -> Iterator[None]:
        params, plan, paid = self._params, self._plan, self._problem.purchases.chain_price
        used = paid[plan.item[plan.bought.any(axis=1)].astype(int)]
        heat = np.median(used if len(used) else paid) * 2 ** self._rng.uniform(*params.heat_log2)
        done, record, scale = (
            0,
            (math.inf, math.inf),
            self._shop.worth.max() / (self._worth.max() or 1),
        )
        while done < length:
            if beats(plan, *record):
                record = float(plan.totals[LOST]), float(plan.totals[COST])
                lost = float(self._incumbent.lost_worth - self._incumbent.all_worth) * scale
                if beats(plan, lost, self._incumbent.cost):
                    self._incumbent.submit(self._solution(), self.name)
            began, now = time.thread_time(), heat * params.cooling ** (done / length)
            left = rebuild(*self._state, self._insertions, params.most_moved, now, record)
            done, seconds = done + self._insertions - left, time.thread_time() - began
            if left <= 0:
                self._insertions = math.ceil(self._insertions * min(2, _SLICE / (seconds + 1e-6)))
            yield

    def _solution(self) -> Solution | None:
        problem, plan, shop, graph = self._problem, self._plan, self._shop, self._problem.graph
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


def _empty_plan(problem: Problem) -> Plan:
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
    return Plan(everything, *(v.reshape(part.shape) for v, part in zip(views, parts, strict=True)))


def _shop(problem: Problem, plan: Plan, longest: int, rng: np.random.Generator) -> Shop:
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
        fits=1 / (1 + 0.9 * (HEADROOM - 1)),
        noise=1e-6 * problem.shares[problem.shares > 0].min(),
        idle=1e-6 * (priced.min() if len(priced) else 1.0),
        effort=QUICK,
        route=np.zeros((count, longest), np.int32),
        length=np.zeros(count, np.int64),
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
