"""Routes the commodities on the installed chains alone, which proves a cost of 0 if it succeeds."""

import time

import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.restriction import Restriction
from qkdtui.solve.model.solution import Routing, Solution, carries, solution_for
from qkdtui.solve.paths.relaxation import Relaxation, relax


class BuyNothing:
    name = "the installed chains alone"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return (
            problem.worth is None
            and problem.fixed_cost <= 0
            and bool(problem.purchases.installed.any())
        )

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._whole = incumbent, incumbent.problem

    def solution(self) -> Solution | None:
        if self._incumbent.relaxation.bound > 0:
            return None
        last = self._whole.at_once
        part = Restriction.to_capacity(last, last.purchases.installed)
        if (built := relax(part.problem)) is None:
            return None
        fits = carries(built.problem, np.zeros(built.problem.purchases.chain_items), built.routing)
        routing = built.routing if fits else self._rerouted(built)
        return solution_for(self._whole, part.widened(routing)) if routing else None

    def _rerouted(self, built: Relaxation) -> Routing | None:
        from qkdtui.solve.kernels.jit import compiled
        from qkdtui.solve.routing.lp import Router, fits_routing_lp

        problem, incumbent = built.problem, self._incumbent
        if not fits_routing_lp(problem):
            return None
        if not compiled():  # That takes long, so a first design must not wait for it.
            incumbent.submit(
                solution_for(self._whole, incumbent.relaxation.routing), "cheapest disjoint paths"
            )
        router = Router(problem, built.routing, seed=0)
        router.optimise(rounds=1)  # This loads or compiles the kernels, before the time counts.
        until = time.monotonic() + problem.params.auto.buy_nothing_time * incumbent.seconds_left
        return router.routing_within(
            problem.purchases.installed, lambda: incumbent.finished or time.monotonic() > until
        )
