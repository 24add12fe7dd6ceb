"""Searches that give the portfolio a simpler problem, and pass its solutions on."""

import time
from collections.abc import Iterator

import numpy as np

from qkdtui.solve.incumbent import Incumbent, Subproblem
from qkdtui.solve.model.arrays import Ints
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.restriction import Restriction, edges_in_use
from qkdtui.solve.model.solution import Solution, solution_for
from qkdtui.solve.paths.relaxation import Relaxation, relax
from qkdtui.solve.search.portfolio import Portfolio
from qkdtui.solve.search.topology import Topology


def _steps_for(seconds: float) -> Iterator[float]:
    """Yields the part of the time that is used, until all is."""
    began = time.monotonic()
    while (spent := time.monotonic() - began) < seconds:
        yield spent / seconds


class EdgeSubsets:
    """The portfolio on a few of the edges at a time, where there are edges of later tiers.

    It starts on the first tier alone. A later subset either adds shortcuts to the best solution's
    edges, or comes from a `Topology` search. The kind that has lately paid is the likelier.
    """

    name = "subsets of the hops"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return Portfolio.supports(problem) and bool(problem.graph.tier.any())

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._incumbent, self._rng, self._params = incumbent, rng, incumbent.problem.params.subsets
        self._steps = self._rounds()

    def step(self) -> None:
        next(self._steps)

    def _rounds(self) -> Iterator[None]:
        incumbent, rng, params = self._incumbent, self._rng, self._params
        problem, first_tier = incumbent.problem, incumbent.problem.graph.tier == 0
        edges, seconds = np.flatnonzero(first_tier), params.first_seconds
        odds, explores = [1.0, 1.0], 0
        while True:
            search, before = self._search_on(edges) or Portfolio(incumbent, rng), incumbent.cost
            for _ in _steps_for(seconds):
                search.step()
                yield
            odds[explores] = 0.6 * odds[explores] + 0.1 + (incumbent.cost < before)
            if incumbent.best is None:
                continue
            explores = int(rng.random() * sum(odds) > odds[0])
            used = edges_in_use(problem, incumbent.best)
            topology = Topology(problem, used, rng.uniform(*params.waste), rng)
            for done in _steps_for(params.topology_seconds * explores):
                topology.move(done)
                yield
            edges = topology.best_with_shortcuts(params.shortcuts[explores] * rng.uniform(0.3, 1))
            if not explores:
                kept = first_tier & (rng.random(len(first_tier)) < 3 * rng.random())
                edges = np.concatenate([edges, used, np.flatnonzero(kept)])
            seconds = params.seconds[explores]

    def _search_on(self, edges: Ints) -> Portfolio | None:
        """None where a commodity has no paths on these edges."""
        whole, part = self._incumbent, Restriction(self._incumbent.problem, edges)
        if (relaxation := relax(part.problem)) is None:
            return None
        own = Subproblem(
            whole, relaxation, lambda found, origin: whole.submit(part.lifted(found), origin)
        )
        own.submit(start := part.narrowed(whole.best), "the best design")
        return Portfolio(own, self._rng, start)


class AllPhasesAtOnce:
    """The search for the last phase's network, whose chains are each bought when first needed."""

    name = "all phases at once"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return len(problem.shares) > 1 and Portfolio.supports(problem.at_once)

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        problem = incumbent.problem

        def pass_on(found: Solution, origin: str) -> None:
            incumbent.submit(solution_for(problem, found.routing, found.chains), origin)

        own = Subproblem(
            incumbent, Relaxation(problem.at_once, incumbent.relaxation.routing, 0), pass_on
        )
        self.step = (EdgeSubsets if own.problem.uses(EdgeSubsets) else Portfolio)(own, rng).step
