"""Large neighbourhood search: the same MILP, on the best solution's edges and a few others."""

import time
from collections.abc import Iterator
from fractions import Fraction
from itertools import cycle

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from qkdtui.domain.result import FAULT
from qkdtui.solve.cuts.space import FalseCut
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.restriction import Restriction, added_prices, edges_in_use
from qkdtui.solve.model.solution import Solution


class Neighbourhoods:
    """The other edges are those that the LP favours, or the cheapest near a random site.

    Each kind of neighbourhood grows while its MILPs are solved in time, and otherwise shrinks.
    """

    name = "neighbourhood search"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return problem.has_few_chains

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._incumbent, self._rng = incumbent, rng
        self._problem, self._params = incumbent.problem, incumbent.problem.params.search

    def steps(self) -> Iterator[None]:
        incumbent, problem = self._incumbent, self._problem
        size = [float(self._params.first_neighbourhood)] * 2
        for turn in cycle((True, False)):
            best, by_lp = incumbent.best, turn and incumbent.relaxed_pools is not None
            score = self._by_lp() if by_lp else self._near_a_site(best)
            score[used := edges_in_use(problem, best)] = np.inf
            others = np.argsort(score)[: int(size[by_lp])]
            part = Restriction(problem, [*used, *others[np.isfinite(score[others])]])
            growth = 1.25 if self._solve(part) else 0.7
            size[by_lp] = float(np.clip(size[by_lp] * growth, 5, len(score)))
            yield

    def _by_lp(self) -> Floats:
        """By edge, like the next: the lower, the sooner it is taken."""
        relaxed = np.bincount(self._problem.graph.pool_edge, self._incumbent.relaxed_pools)
        return -np.log(relaxed + 1e-300) + self._rng.gumbel(size=len(relaxed))

    def _near_a_site(self, best: Solution | None) -> Floats:
        graph, used = self._problem.graph, edges_in_use(self._problem, best)
        (a, b), price = graph.ends.T, added_prices(self._problem, best)
        cheapest = np.argsort(price)[: np.isfinite(price).sum()]
        cheapest = cheapest[np.unique((a * graph.sites + b)[cheapest], return_index=True)[1]]
        plant = sparse.csr_array(
            (price[cheapest] + 1e-9, (a[cheapest], b[cheapest])), (graph.sites,) * 2
        )
        centre = self._rng.choice(np.append(graph.ends[used], self._problem.source))
        away = dijkstra(plant, directed=False, indices=centre)
        away = np.minimum(away, 2 * away[np.isfinite(away)].max())
        near = self._rng.uniform(0.05, 0.5) * (away[a] + away[b])
        return (price + near) * self._rng.uniform(1, 1.2, len(price))

    def _solve(self, part: Restriction) -> bool:
        """Returns whether it was solved in time."""
        # Only this search needs cvxpy, which takes a second to load.
        from qkdtui.solve.milp.branch_and_cut import BranchAndCut, stated
        from qkdtui.solve.milp.stages import Watch

        incumbent, problem = self._incumbent, part.problem
        for_worth = incumbent.cost_settled or (
            not incumbent.worth_settled and self._rng.random() < 0.6
        )
        most_lost = None if for_worth or problem.worth is None else incumbent.lost_worth
        if incumbent.finished:
            return True
        until = time.monotonic() + self._params.neighbourhood_seconds
        known = part.narrowed(incumbent.best)

        def should_stop() -> bool:
            return incumbent.finished or time.monotonic() > until

        def keep(found: Solution) -> None:
            incumbent.submit(part.lifted(found), self.name)

        def to_beat() -> Fraction | None:
            return incumbent.lost_worth if for_worth else incumbent.exact_cost

        model = stated(problem, most_sets=None if problem.unsplit else 0)
        with BranchAndCut(model, keep, lambda: known, should_stop, most_lost) as solver:
            solver.model.hideOutput()
            solver.model.setParam("randomization/randomseedshift", int(self._rng.integers(2**30)))
            watch = Watch(to_beat, lambda _: None, lambda _: None, lambda: not should_stop())
            run = solver.least_lost_worth if for_worth else solver.least_cost
            try:
                return run(watch, self._params.neighbourhood_seconds) != "stopped"
            except FalseCut as fault:
                incumbent.log(f"{FAULT}{fault}, so one neighbourhood is skipped.")
                return False
