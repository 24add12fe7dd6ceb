"""Large neighbourhood search: the same MILP, on the best design's hops and a few others."""

import time
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.stages import Watch
from qkdtui.solve.model.problem import Floats, Ints
from qkdtui.solve.model.restriction import Restriction
from qkdtui.solve.model.solution import Plan
from qkdtui.solve.survivable.branch_and_cut import BranchAndCut, formulation_of
from qkdtui.solve.survivable.construction import Construction


class Neighbourhoods:
    """The other hops are those that the LP favours, or the cheapest near a random site.

    Each kind of neighbourhood grows while its MILPs are solved in time, and otherwise shrinks.
    """

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._incumbent, self._rng, problem = incumbent, rng, incumbent.problem
        self._problem, self._params = problem, problem.params.few_sites
        self._ends = np.array(problem.graph.tail).reshape(-1, 2)
        self._standing = problem.pool_hop[problem.installed > 0]
        needs = [(o, charge) for o, own in enumerate(problem.offer_charges) for charge in own]
        self._needing, self._needed = np.array(needs, dtype=int).reshape(-1, 2).T
        self._kinds: list[Callable[[Plan | None], Floats]] = [self._near_a_site, self._by_lp]
        self._size = [float(self._params.first_neighbourhood)] * len(self._kinds)
        self._steps = 0

    def step(self) -> None:
        incumbent, plan = self._incumbent, self._incumbent.plan
        self._steps += 1
        kind = self._steps % 2 if incumbent.relaxed_pools is not None else 0
        score = self._kinds[kind](plan)
        score[self._used(plan)] = np.inf
        others = np.argsort(score)[: int(self._size[kind])]
        part = Restriction(self._problem, [*self._used(plan), *others[np.isfinite(score[others])]])
        if plan is None or self._steps % self._params.construct_every == 1:
            self._construct(part if plan else Restriction(self._problem, range(len(score))))
        else:
            growth = 1.25 if self._solve(part) else 0.7
            self._size[kind] = float(np.clip(self._size[kind] * growth, 5, len(score)))

    def _used(self, plan: Plan | None) -> Ints:
        if plan is None:
            return np.unique(self._standing)
        return np.union1d(self._standing, self._problem.offer_hop[plan.chains > 0])

    def _by_lp(self, plan: Plan | None) -> Floats:
        """By hop, like the next: the lower, the sooner it is taken."""
        relaxed = np.bincount(self._problem.pool_hop, self._incumbent.relaxed_pools)
        return -np.log(relaxed + 1e-300) + self._rng.gumbel(size=len(relaxed))

    def _near_a_site(self, plan: Plan | None) -> Floats:
        problem, (a, b) = self._problem, self._ends.T
        unpaid = problem.charge_price.copy()
        if plan is not None:
            unpaid[self._needed[plan.chains[self._needing] > 0]] = 0
        due = np.bincount(self._needing, unpaid[self._needed], len(problem.offer_price))
        price = np.full(len(a), np.inf)
        np.minimum.at(price, problem.offer_hop, problem.offer_price + due / 2)
        price[self._standing] = 0
        direct = np.flatnonzero(np.isfinite(price) & [not p for p in problem.topology.hop_passes])
        plant = sparse.csr_array(
            (price[direct] + 1e-9, (a[direct], b[direct])), (problem.graph.sites,) * 2
        )
        centre = self._rng.choice(np.append(self._ends[self._used(plan)], problem.source))
        away = dijkstra(plant, directed=False, indices=centre)
        away = np.minimum(away, 2 * away[np.isfinite(away)].max())
        near = self._rng.uniform(0.05, 0.5) * (away[a] + away[b])
        return (price + near) * self._rng.uniform(1, 1.2, len(price))

    def _construct(self, part: Restriction) -> None:
        incumbent, relaxed = self._incumbent, self._incumbent.relaxed_pools
        favour = self._rng.uniform(0.7, 1.3, len(part.pools))
        if relaxed is not None:
            favour *= 1.05 - np.minimum(relaxed[part.pools], 1)
        plan = Construction(part.problem, self._rng).build(lambda: incumbent.finished, favour)
        incumbent.submit(plan and part.lifted(plan), "greedy routing")

    def _solve(self, part: Restriction) -> bool:
        """Whether it was solved in time."""
        incumbent, problem = self._incumbent, part.problem
        for_worth = incumbent.cost_settled or (
            not incumbent.worth_settled and self._rng.random() < 0.6
        )
        most_lost = None if for_worth or problem.budget is None else incumbent.lost_worth
        if incumbent.finished:
            return True
        until = time.monotonic() + self._params.neighbourhood_seconds

        def should_stop() -> bool:
            return incumbent.finished or time.monotonic() > until

        def keep(plan: Plan) -> None:
            incumbent.submit(part.lifted(plan), "neighbourhood search")

        def best() -> Fraction | None:
            return incumbent.lost_worth if for_worth else incumbent.exact_cost

        seed = int(self._rng.integers(2**30))
        with BranchAndCut(
            formulation_of(problem, lists_sets=False),
            keep,
            should_stop,
            most_lost=most_lost,
            seed=seed,
        ) as solver:
            solver.scip.model.hideOutput()
            watch = Watch(best, lambda _: None, lambda _: None, lambda: not should_stop())
            run = solver.most_worth if for_worth else solver.least_cost
            return run(watch, self._params.neighbourhood_seconds) != "stopped"
