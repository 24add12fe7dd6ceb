"""Searches that give the portfolio a simpler problem, and pass its solutions on."""

import time
from collections import Counter

import numpy as np

from qkdtui.solve.incumbent import Incumbent, Subproblem
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.restriction import Restriction, edges_in_use
from qkdtui.solve.model.solution import Solution, solution_for
from qkdtui.solve.paths.relaxation import Relaxation, relax
from qkdtui.solve.search.portfolio import Portfolio


class EdgeSubsets:
    """The portfolio on a few of the edges at a time, where the later tiers outnumber the first.

    It starts on the first tier alone. It then takes in the edges that would save the most relaying
    in the best solution.
    """

    name = "subsets of the hops"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return Portfolio.supports(problem) and bool(problem.graph.tier.any())

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._incumbent, self._rng, self._params = incumbent, rng, incumbent.problem.params.search
        self._first_tier = np.flatnonzero(incumbent.problem.graph.tier == 0)
        self._left = self._params.subset_seconds
        self._search = self._search_on(self._first_tier.tolist()) or self._next_search()

    def step(self) -> None:
        began = time.monotonic()
        if self._left <= 0:
            self._left, self._search = self._params.subset_seconds, self._next_search()
        self._search.step()
        self._left -= time.monotonic() - began

    def _next_search(self) -> Portfolio:
        best = self._incumbent.best
        found = None if best is None else self._search_on(self._promising(best))
        return found or Portfolio(self._incumbent, self._rng)

    def _promising(self, best: Solution) -> list[int]:
        """The first tier, the edges in use, and some that could stand for a run of those."""
        problem, graph = self._incumbent.problem, self._incumbent.problem.graph
        tail, head = graph.tail.tolist(), graph.head.tolist()
        relayed: Counter[int] = Counter()
        for share, sets in zip(problem.share.tolist(), best.routing, strict=True):
            for weight, path in ((weight, path) for weight, paths in sets for path in paths):
                for skipped in 1, 2:
                    for first, last in zip(path, path[skipped:], strict=False):
                        a, b = sorted((tail[first], head[last]))
                        relayed[a * graph.sites + b] += share * weight * skipped
        merit = np.array(
            [relayed.get(pair, 0.0) for pair in (graph.ends @ [graph.sites, 1]).tolist()]
        )
        # Of several edges between two sites, the cheaper follow the fibre that is in use.
        price = np.maximum(np.bincount(graph.pool_edge, problem.unit_price), 1e-300)
        cheapest = np.full(graph.sites**2, np.inf)
        np.minimum.at(cheapest, graph.ends @ [graph.sites, 1], price)
        merit *= (graph.tier > 0) * (cheapest[graph.ends @ [graph.sites, 1]] / price) ** 4
        ranked = np.argsort(-merit * self._rng.random(len(merit)))
        added = ranked[: int(self._params.subset_edges * len(self._first_tier)) + 1]
        return [*self._first_tier, *edges_in_use(problem, best), *added[merit[added] > 0]]

    def _search_on(self, edges: list[int]) -> Portfolio | None:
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
