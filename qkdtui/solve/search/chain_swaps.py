"""Designs by swapping chains until they meet every inequality known, then asking the LP for more.

This is strongest where whole chains decide the cost: where cuts of the plant are tight, or one
chain is more than a link needs.
"""

import math
from collections.abc import Callable

import numpy as np

from qkdtui.solve.kernels.covering import cover
from qkdtui.solve.kernels.state import CoverState, CutTable
from qkdtui.solve.model.problem import Floats
from qkdtui.solve.model.relaxation import Relaxation
from qkdtui.solve.model.solution import Plan, loads, obeys, plan_for
from qkdtui.solve.routing.cutsets import CutSets
from qkdtui.solve.routing.inequalities import Inequality
from qkdtui.solve.routing.separation import Separator


class ChainSwaps:
    def __init__(
        self, relaxation: Relaxation, rng: np.random.Generator, should_stop: Callable[[], bool]
    ) -> None:
        self._problem = problem = relaxation.problem
        self._rng, self._should_stop, self._params = rng, should_stop, problem.params.local_search
        self._separator = Separator(problem, relaxation.routing, should_stop)
        self._cut_sets = CutSets(problem, loads(problem, relaxation.routing))
        offers, most = len(problem.offer_pool), self._params.swap_cuts
        self._rows = CutTable(
            np.zeros((most, offers)), np.zeros((offers, most)), np.zeros(most), np.zeros(most),
            np.zeros(most), np.zeros(most, np.int64), np.zeros(most, np.int64),
        )  # fmt: skip
        self._count = 0
        sites = np.full((offers, max(map(len, problem.offer_charges))), -1)
        for offer, needed in enumerate(problem.offer_charges):
            sites[offer, : len(needed)] = needed
        self._counts = CoverState(
            np.zeros(offers), problem.offer_price, problem.offer_hop, problem.room.copy(), sites,
            problem.charge_price, np.zeros(len(problem.charge_price), np.int64),
            rng.permutation(offers) - offers - 9, np.zeros(offers), np.zeros(1, np.int64),
        )  # fmt: skip
        self._tries = 0
        self.plan: Plan | None = None
        if first := self._separator.metric(
            relaxation.unit_price / (relaxation.unit_price.max() or 1)
        ):
            self._add_cuts([first])

    @property
    def cost(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    def adopt(self, plan: Plan) -> None:
        self.plan, self._tries = plan, 0

    def improve(self) -> None:
        """Finds cheaper counts that meet the rows, and then has either a design or more rows."""
        rows, chains, problem = self._rows, self._counts.chains, self._problem
        if self.plan is not None and self._tries % self._params.swap_tries == 0:
            self._go_to(self.plan.chains)
        self._tries += 1
        rows.lacking[:] = rows.least - rows.by_row @ chains
        rows.weight[:] = 1 + 0.98 * (rows.weight - 1)
        budget = min(self.cost - 0.9 * problem.cost_step, self.cost * (1 - 1e-5))
        draws = self._rng.integers(2**31, size=self._params.swap_steps)
        if not cover(rows, self._counts, self._count, budget - problem.cost(chains), draws):
            if self._rng.random() < 0.3:
                rows.weight[:] = 1
                self._perturb()
        elif cuts := self._cut_sets.violated(chains, True) or self._separator.separate(
            chains, True
        ):
            self._add_cuts(cuts)
        elif (plan := self._routed(chains.copy())) and plan.cost < self.cost:
            self.adopt(plan)
        else:
            self._perturb()

    def _routed(self, chains: Floats) -> Plan | None:
        problem, router = self._problem, self._separator.router
        fits = not problem.directed or router.choose_ways(
            problem.capacity(chains), self._should_stop
        )
        routing = router.routing() if fits else None
        router.columns.way[:] = -1
        return plan_for(problem, routing, chains) if routing and obeys(problem, routing) else None

    def _go_to(self, chains: Floats) -> None:
        counts, problem = self._counts, self._problem
        counts.chains[:] = chains
        counts.room[:] = problem.room - np.bincount(counts.link, chains, len(problem.room))
        needing = np.repeat(chains, counts.sites.shape[1])
        counts.users[:] = np.bincount(counts.sites.ravel() + 1, needing, len(counts.users) + 1)[1:]

    def _perturb(self) -> None:
        """Drops a few chains at random, and keeps them from coming straight back."""
        chains, bought = self._counts.chains.copy(), np.flatnonzero(self._counts.chains)
        dropped = self._rng.choice(bought, min(3, len(bought)), replace=False)
        chains[dropped] -= 1
        self._go_to(chains)
        self._counts.changed[dropped] = self._counts.clock[0] + 3

    def _add_cuts(self, cuts: list[Inequality]) -> None:
        rows = self._rows
        for cut in cuts:
            row = self._count if self._count < len(rows.least) else int(rows.mattered.argmin())
            self._count = max(self._count, row + 1)
            rows.by_row[row] = rows.by_offer[:, row] = cut.coefficients
            rows.least[row], rows.weight[row] = cut.least, 1.0
            rows.mattered[row] = self._counts.clock[0]
