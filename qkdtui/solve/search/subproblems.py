"""Searches that give the portfolio a simpler problem, and pass its solutions on."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from qkdtui.solve.incumbent import Incumbent, Subproblem
from qkdtui.solve.model.arrays import Ints
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.restriction import Restriction, edges_in_use
from qkdtui.solve.model.solution import Solution, deferred, solution_for
from qkdtui.solve.paths.relaxation import Relaxation, relax
from qkdtui.solve.search.portfolio import Portfolio
from qkdtui.solve.search.topology import Topology


def _for(seconds: float, steps: Iterator[None]) -> Iterator[None]:
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        yield next(steps)


class EdgeSubsets:
    """The portfolio on a few of the edges at a time, where there are edges of later tiers.

    It starts on the first tier alone. Later subsets take turns to come from a `Topology` search,
    and to add shortcuts to the best solution's edges.
    """

    name = "subsets of the hops"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return Portfolio.supports(problem) and not problem.graph.first_tier.all()

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._incumbent, self._rng, self._params = incumbent, rng, incumbent.problem.params.subsets

    def steps(self) -> Iterator[None]:
        incumbent, rng, params = self._incumbent, self._rng, self._params
        problem, first_tier = incumbent.problem, incumbent.problem.graph.first_tier
        edges, seconds = np.flatnonzero(first_tier), params.first_seconds
        for explores in cycle((Topology.name not in problem.params.without, False)):
            yield from _search_on(incumbent, edges, rng, seconds)
            if incumbent.best is None:
                continue
            used = edges_in_use(problem, incumbent.best)
            topology = Topology(problem, used, rng.uniform(*params.waste), rng)
            yield from _for(params.topology_seconds * explores, topology.steps())
            edges = topology.best_with_shortcuts(params.shortcuts[explores] * rng.uniform(0.3, 1))
            if not explores:
                kept = first_tier & (rng.random(len(first_tier)) < 3 * rng.random())
                edges = np.concatenate([edges, used, np.flatnonzero(kept)])
            seconds = params.seconds[explores]


def _search_on(
    whole: Incumbent, edges: Ints, rng: np.random.Generator, seconds: float
) -> Iterator[None]:
    """Runs the portfolio on these edges alone, or on all if a commodity has no paths on them."""
    part, own = Restriction(whole.problem, edges), whole
    if (relaxation := relax(part.problem)) is not None:
        own = Subproblem(whole, relaxation, lambda found, by: whole.submit(part.lifted(found), by))
        own.warm = part.narrowed(whole.best)
        own.submit(own.warm, "the best design")
    yield from _for(seconds, Portfolio(own, rng).steps())


class PhasesBackwards:
    """The portfolio on the last phase, and then on each earlier one within the next one's chains.

    An earlier phase has fewer commodities, and other routes let it do without many more chains.
    """

    name = "the phases backwards"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return len(problem.shares) > 1 and Portfolio.supports(problem.at_once)

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._incumbent, self._rng, self._params = incumbent, rng, incumbent.problem.params.subsets

    def steps(self) -> Iterator[None]:
        incumbent, problem, seconds = self._incumbent, self._incumbent.problem, 0.1
        unswept: list[Solution | None] = []

        def pass_on(found: Solution, origin: str) -> None:
            unswept[:] = [solution_for(problem, found.routing, found.chains)]
            incumbent.submit(unswept[0], origin)

        relaxation = Relaxation(problem.at_once, incumbent.relaxation.routing, 0)
        last = Subproblem(incumbent, relaxation, pass_on)
        search = EdgeSubsets if last.problem.uses(EdgeSubsets) else Portfolio
        steps = search(last, self._rng).steps()
        while True:
            yield from _for(self._params.last_phase_seconds, steps)
            if unswept:
                yield from self._sweep(unswept.pop(), len(problem.shares) - 1, seconds)
            else:
                kept = int(self._rng.integers(1, len(problem.shares)))
                yield from self._sweep(incumbent.best, kept, seconds)
            seconds = min(1.2 * seconds, self._params.phase_seconds)

    def _sweep(self, solution: Solution | None, kept: int, seconds: float) -> Iterator[None]:
        """Plans the phases before the `kept` one anew."""
        problem = self._incumbent.problem
        for number in reversed(range(kept)):
            if solution is None or not (phase := problem.phases[number]).commodities:
                return
            chains = solution.owned[:, : problem.purchases.chain_items].copy()
            routing = solution.routings[number + 1][: len(phase.commodities)]
            capped = replace(phase, purchases=phase.purchases.at_most(chains[number + 1]))
            start = solution_for(capped, routing, chains[number + 1])
            own = Subproblem(self._incumbent, Relaxation(capped, routing, 0))
            own.submit(start, "the next phase")
            edges = phase.graph.pool_edge[phase.purchases.capacity(chains[number + 1]) > 0]
            yield from _search_on(own, edges, self._rng, seconds)
            if own.best is None:
                return
            chains[: number + 1], routings = own.best.chains, list(solution.routings)
            for earlier, before in enumerate(problem.phases[: number + 1]):
                routings[earlier] = own.best.routing[: len(before.commodities)]
            solution = deferred(problem, chains, routings)
            self._incumbent.submit(solution, self.name)
