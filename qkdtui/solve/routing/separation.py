"""Separation: whether given chains can carry the demands, and if not, a metric inequality."""

import math
from collections.abc import Callable

import numpy as np

from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.sizing import HEADROOM
from qkdtui.solve.model.solution import Routing
from qkdtui.solve.routing.inequalities import (
    Inequality,
    capacity_inequality,
    capacity_rows,
    deepest_roundings,
    open_pools_inequality,
)
from qkdtui.solve.routing.lp import Router


class Separator:
    """Weights come from the routing LP's duals, but a cut's right side never does.

    That is worked out afresh from each commodity's cheapest paths under those weights, so the cut
    is valid even if the LP was stopped early or went wrong.
    """

    def __init__(
        self,
        problem: Problem,
        routing: Routing,
        should_stop: Callable[[], bool],
        any_length: bool = False,
    ) -> None:
        self.problem, self._should_stop = problem, should_stop
        self.router = Router(problem, routing, seed=0, any_length=any_length)

    def metric(self, weights: Floats) -> Inequality | None:
        return self._inequality(weights, self.router.cheapest(weights))

    def cheapest_sets(self, weights: Floats) -> tuple[Floats, bool]:
        """By commodity, the exact weight of its cheapest set; and whether the LP gained a set."""
        least = self.router.cheapest(weights)
        return least, self.problem.topology.risks is not None and self._price_exactly(
            weights, least
        )

    def separate(self, chains: Floats, whole: bool, core: Floats | None = None) -> list[Inequality]:
        """Inequalities that `chains` violate. With `whole` counts the search for them is complete.

        `core` is a capacity that suffices. Cutting part of the way towards it gives deeper cuts.
        """
        if not self.problem.fits_routing_lp:
            return []
        capacity = self.problem.capacity(chains)
        if core is not None:
            capacity = (capacity + core) / 2
        cuts = self._against(capacity, chains, whole)
        if whole and not cuts and self.router.overflow().any():
            cuts = self._bare_pools(capacity, chains)
            cuts = cuts or self._against(capacity * (1 + 0.9 * (HEADROOM - 1)), chains, whole)
        return cuts

    def _against(self, capacity: Floats, chains: Floats, whole: bool) -> list[Inequality]:
        router = self.router
        router.set_capacity(capacity, 0.0, 1.0)
        excess = math.inf

        def enough() -> bool:
            """The last pivots are many and gain little, so duals that prove most of it will do."""
            nonlocal excess
            before, excess = excess, float(router.overflow().sum())
            if not excess or self._should_stop():
                return True
            if excess < 0.97 * before:
                return False
            weights = np.clip(router.basis.dual, 0, 1)
            proven = self.problem.share @ router.cheapest(weights) - weights @ capacity
            return bool(proven > 0.7 * excess)

        while True:
            router.optimise(enough)
            if not router.overflow().any():
                return []
            weights = _snapped(router.basis.dual)
            if cuts := self._coarse(weights, chains):
                return cuts
            least = router.cheapest(weights)
            cuts = self._violated(self._inequality(weights, least), chains)
            if cuts or not whole or self.problem.topology.risks is None:
                return cuts
            gained = self._price_exactly(weights, least)
            cuts = self._violated(self._inequality(weights, least), chains)
            if cuts or not gained or self._should_stop():
                return cuts

    def _coarse(self, weights: Floats, chains: Floats) -> list[Inequality]:
        """The same weights as small whole numbers, whose inequalities gain most from rounding."""
        problem, grains = self.problem, np.arange(self.problem.params.cuts.finest_grain) + 1
        whole = np.round(np.outer(grains, weights / max(weights.max(), 1e-9)) + 1e-9)
        whole = whole[np.gcd.reduce(whole.astype(int), axis=1) == 1]
        carried = np.array([problem.share @ self.router.cheapest(each) for each in whole])
        rows, least = capacity_rows(problem, whole, carried)
        return deepest_roundings(rows, least, chains)

    def _inequality(self, weights: Floats, least: Floats) -> Inequality | None:
        return capacity_inequality(self.problem, weights, float(self.problem.share @ least))

    @staticmethod
    def _violated(plain: Inequality | None, chains: Floats) -> list[Inequality]:
        if plain is None:
            return []
        deepest = deepest_roundings(plain.coefficients[None], np.array([plain.least]), chains)
        return deepest + [plain] * plain.cuts_off(chains)

    def _bare_pools(self, capacity: Floats, chains: Floats) -> list[Inequality]:
        """A demand too small to show beside the others still cannot cross a pool with no chain."""
        bare = (capacity == 0).astype(float)
        least = self.router.cheapest(bare)
        if self.problem.topology.risks is not None and not least.any():
            self._price_exactly(bare, least)
        cut = open_pools_inequality(self.problem, bare, float(np.round(least.max())), chains)
        return [cut] if cut is not None and cut.cuts_off(chains) else []

    def _price_exactly(self, weights: Floats, least: Floats) -> bool:
        """Raises `least` to its true value by exhaustive search, and keeps the better columns."""
        problem, router, risks = self.problem, self.router, self.problem.topology.risks
        assert risks is not None
        by_arc, gained = np.repeat(weights, 1 << problem.pool_shift).tolist(), False

        def weight(paths: tuple[tuple[int, ...], ...]) -> float:
            return sum(by_arc[arc] for path in paths for arc in path)

        for k, (source, target, *_, granted) in enumerate(problem.commodities):
            now = weight(router.paths(k, router.columns.key[k]))
            if now <= least[k] + 1e-9 or self._should_stop():
                continue
            ways = [(source, target), (target, source)][: 1 + problem.directed]
            found = [risks.find(*ends, granted.paths, by_arc, cheapest=True) for ends in ways]
            best = min((paths for paths in found if paths), key=weight)
            least[k] = weight(best)
            if least[k] < now - 1e-7:
                gained |= router.add(k, best) >= 0
        return gained


def _snapped(duals: Floats) -> Floats:
    """Without the LP's noise, so that rounding sees the simple ratios that duals often have."""
    return np.round(np.clip(duals, 0, 1) * 720_720, 3) / 720_720
