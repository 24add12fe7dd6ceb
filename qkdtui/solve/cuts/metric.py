"""Metric inequalities: by any weights on the pools, capacity weighs what the cheapest paths do.

Weights come from the routing LP's duals, but a cut's right side never does. That is worked out
afresh from the oracle's bound for each commodity, so the cut is valid even if the LP was stopped
early or went wrong.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from qkdtui.solve.cuts.space import Cut, CutSpace
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.solution import HEADROOM, Routing
from qkdtui.solve.paths.oracle import QUICK
from qkdtui.solve.routing.lp import MOST_EFFORT, Router, fits_routing_lp

CutMaker = Callable[[Floats, Floats, bool], list[Cut]]
"""Takes weights by row and pool, each commodity's least weight by row, and whether to offer the
rows unrounded too. Returns the cuts that are violated."""


def overloads(
    router: Router,
    capacity: Floats,
    cuts_for: CutMaker,
    exactly: bool,
    should_stop: Callable[[], bool],
) -> list[Cut]:
    """Cuts that show that the commodities do not fit. `exactly` spares no effort to find one."""
    problem, excess, effort = router.problem, math.inf, QUICK

    def enough() -> bool:
        """The last pivots are many and gain little, so duals that prove most of it will do."""
        nonlocal excess
        before, excess = excess, float(router.overflow().sum())
        if not excess or should_stop():
            return True
        if excess < 0.97 * before:
            return False
        weights = np.clip(router.basis.dual, 0, 1)
        return bool(
            router.columns.share @ router.cheapest(weights) - weights @ capacity > 0.7 * excess
        )

    router.set_capacity(capacity, 0.0, 1.0)
    while True:
        router.optimise(enough)
        if not router.overflow().any():
            return []
        # Without the LP's noise, rounding sees the simple ratios that duals often have.
        weights = np.round(np.clip(router.basis.dual, 0, 1) * 720_720, 3) / 720_720
        coarse = _in_whole_numbers(weights, problem.params.cuts.finest_grain)
        least = np.array([router.cheapest(each, QUICK) for each in coarse])
        if cuts := cuts_for(coarse, least.reshape(len(coarse), len(router.least)), False):
            return cuts
        gained = router.price(weights, -np.inf if problem.is_flow else -1e-9, effort)
        cuts = cuts_for(weights[None], router.least[None], True)
        if cuts or not exactly or problem.is_flow or should_stop():
            return cuts
        if not gained and (effort := 8 * effort) > MOST_EFFORT:
            return []


def _in_whole_numbers(weights: Floats, finest: int) -> Floats:
    """The same weights as small whole numbers, whose inequalities gain most from rounding."""
    whole = np.round(np.outer(np.arange(finest) + 1, weights / max(weights.max(), 1e-9)) + 1e-9)
    return whole[np.gcd.reduce(whole.astype(int), axis=1) == 1]


class MetricCuts:
    """Separation with one routing LP that is kept from point to point."""

    def __init__(self, space: CutSpace, routing: Routing, should_stop: Callable[[], bool]) -> None:
        """`routing` is by way."""
        self.space, self._should_stop = space, should_stop
        problem = space.problem_by_way() if space.has_unserved else space.problem
        self.router = Router(problem, routing, seed=0)

    def at_unit_prices(self) -> list[Cut]:
        """The one that gives the bound of the LP relaxation."""
        price = self.space.problem.unit_price
        weights = price / max(price.max(), 1e-300)
        key = self.router.problem.share * self.router.cheapest(weights, QUICK)[None]
        rows, least = self.space.capacity_rows(weights[None], key)
        return list(map(self.space.cut, rows, least.tolist()))

    def violated(self, point: Floats, whole: bool, core: Floats | None = None) -> list[Cut]:
        """With `whole` counts the search is complete.

        `core` is a capacity that suffices. Cutting part of the way towards it gives deeper cuts.
        """
        if not fits_routing_lp(self.space.problem):
            return []
        capacity, cuts_for = self.space.capacity(point), partial(self._cuts_for, point)
        if self.space.has_unserved:
            self.router.set_shares(self.router.problem.share * (1 - self.space.unserved(point)))
        if core is not None:
            capacity = (capacity + core) / 2
        cuts = overloads(self.router, capacity, cuts_for, whole, self._should_stop)
        if whole and not cuts and self.router.overflow().any():
            roomier = capacity * (1 + 0.9 * (HEADROOM - 1))
            cuts = self._for_bare_pools(capacity, point)
            cuts = cuts or overloads(self.router, roomier, cuts_for, whole, self._should_stop)
        return cuts

    def _cuts_for(self, point: Floats, weights: Floats, least: Floats, plain: bool) -> list[Cut]:
        rows = self.space.capacity_rows(weights, least * self.router.problem.share)
        return self.space.rounded_cuts(*rows, point, plain)

    def _for_bare_pools(self, capacity: Floats, chains: Floats) -> list[Cut]:
        """Even a commodity that is too small for the LP to see cannot cross an empty pool."""
        bare, problem = 1.0 * (capacity == 0), self.space.problem
        least = np.ceil(self.router.cheapest(bare, MOST_EFFORT // 64) - 1e-6)
        needed = np.where(problem.has_exempt_risks, np.ceil(least / problem.paths), least)
        return self.space.opening_cuts(bare, float(needed.max()), chains)
