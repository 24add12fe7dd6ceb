"""Swaps chains until they meet every known inequality, and then asks the routing LP for more.

This is strongest where whole chains decide the cost: where cuts of the plant are tight, or one
chain is more than a link needs.
"""

import math
from collections.abc import Callable

import numpy as np

from qkdtui.solve.cuts.counts import CountCuts
from qkdtui.solve.cuts.metric import MetricCuts
from qkdtui.solve.cuts.space import Cut, CutSpace
from qkdtui.solve.kernels.covering import cover
from qkdtui.solve.kernels.state import CoverState, CutTable
from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.model.solution import Solution, loads, solution_for
from qkdtui.solve.paths.relaxation import Relaxation


class ChainSwaps:
    def __init__(
        self, relaxation: Relaxation, rng: np.random.Generator, should_stop: Callable[[], bool]
    ) -> None:
        self._problem = problem = relaxation.problem
        self._rng, self._should_stop, self._params = rng, should_stop, problem.params.search
        space, purchases = CutSpace.of_chains(problem), problem.purchases
        self._metric = MetricCuts(space, relaxation.routing, should_stop)
        self._count_cuts = CountCuts(space, loads(problem, relaxation.routing))
        items, most, side = purchases.chain_items, self._params.swap_cuts, purchases.rows
        self._rows = CutTable(
            np.zeros((most, items)), np.zeros((items, most)), np.zeros(most), np.zeros(most),
            np.zeros(most), np.zeros(most, np.int64), np.zeros(most, np.int64),
        )  # fmt: skip
        self._counts = CoverState(
            chains=np.zeros(items),
            price=purchases.chain_price.copy(),
            rows=_padded(side.item, side.row, items, len(side.most)),
            weights=_padded(side.item, side.weight[0], items, 0.0),
            slack=np.append(side.most, np.inf),
            charges=_padded(*purchases.needs, items, -1),
            charge_price=purchases.charge_price.copy(),
            users=np.zeros(purchases.charges, np.int64),
            changed=rng.permutation(items) - items - 9,
            score=np.zeros(items),
            clock=np.zeros(1, np.int64),
        )
        self._count = self._tries = 0
        self.current: Solution | None = None
        self._add_cuts(self._metric.at_unit_prices())

    @property
    def cost(self) -> float:
        return math.inf if self.current is None else self.current.cost

    def adopt(self, solution: Solution) -> None:
        self.current, self._tries = solution, 0

    def improve(self) -> None:
        """Finds cheaper counts that meet the rows, and then has either a solution or more rows."""
        rows, chains, problem = self._rows, self._counts.chains, self._problem
        if self.current is not None and self._tries % self._params.swap_tries == 0:
            self._go_to(self.current.chains)
        self._tries += 1
        rows.lacking[:] = rows.least - rows.by_row @ chains
        rows.weight[:] = 1 + 0.98 * (rows.weight - 1)
        budget = min(self.cost - 0.9 * float(problem.prices.step), self.cost * (1 - 1e-5))
        spent = float(problem.purchases.with_charges(chains[None])[0] @ problem.purchases.paid[0])
        draws = self._rng.integers(2**31, size=self._params.swap_steps)
        if not cover(rows, self._counts, self._count, budget - spent, draws):
            if self._rng.random() < 0.3:
                rows.weight[:] = 1
                self._perturb()
        elif cuts := self._count_cuts.violated(chains, True) or self._metric.violated(chains, True):
            self._add_cuts(cuts)
        elif (solution := self._routed(chains.copy())) and solution.cost < self.cost:
            self.adopt(solution)
        else:
            self._perturb()

    def _routed(self, chains: Floats) -> Solution | None:
        problem, router = self._problem, self._metric.router
        routing = router.routing_within(problem.purchases.capacity(chains), self._should_stop)
        return solution_for(problem, routing, chains) if routing else None

    def _go_to(self, chains: Floats) -> None:
        counts, purchases = self._counts, self._problem.purchases
        counts.chains[:] = chains
        counts.slack[:-1] = purchases.rows.slack(purchases.with_charges(chains[None]))
        item, charge = purchases.needs
        counts.users[:] = np.bincount(charge, chains[item], purchases.charges)

    def _perturb(self) -> None:
        """Drops a few chains at random, and keeps them from coming straight back."""
        chains, bought = self._counts.chains.copy(), np.flatnonzero(self._counts.chains)
        dropped = self._rng.choice(bought, min(3, len(bought)), replace=False)
        chains[dropped] -= 1
        self._go_to(chains)
        self._counts.changed[dropped] = self._counts.clock[0] + 3

    def _add_cuts(self, cuts: list[Cut]) -> None:
        rows = self._rows
        for cut in cuts:
            row = self._count if self._count < len(rows.least) else int(rows.mattered.argmin())
            self._count = max(self._count, row + 1)
            rows.by_row[row] = rows.by_item[:, row] = cut.coefficients
            rows.least[row], rows.weight[row] = cut.least, 1.0
            rows.mattered[row] = self._counts.clock[0]


def _padded(owner: Ints, values: Ints, count: int, padding: float) -> Ints:
    """A table with a row of values for each of the first `count` owners."""
    order = np.argsort(owner, kind="stable")[: (owner < count).sum()]
    place = np.arange(len(order)) - np.searchsorted(owner[order], owner[order])
    table = np.full((count, place.max(initial=-1) + 1), padding)
    table[owner[order], place] = values[order]
    return table
