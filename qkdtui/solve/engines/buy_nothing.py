"""Routes the commodities on the installed chains alone, which proves a cost of 0 if it succeeds."""

import time
from dataclasses import replace

import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.restriction import Restriction, edges_in_use
from qkdtui.solve.model.solution import Routing, Solution, carries, is_whole, solution_for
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
        part = Restriction(self._whole.at_once, edges_in_use(self._whole, None))
        graph, installed = part.problem.graph, part.problem.purchases.installed
        built = relax(
            replace(
                part.problem,
                graph=replace(graph, usable=graph.usable & (installed > 0)[graph.pool]),
            )
        )
        if built is None:
            return None
        nothing = np.zeros(built.problem.purchases.chain_items)
        routing = (
            built.routing
            if carries(built.problem, nothing, built.routing)
            else self._rerouted(built)
        )
        if routing is None or not is_whole(built.problem, routing):
            return None
        return solution_for(self._whole, part.widened(routing))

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

        def should_stop() -> bool:
            return incumbent.finished or time.monotonic() > until

        fit = router.choose_ways if problem.directed else router.fit
        return router.routing() if fit(problem.purchases.installed, should_stop) else None
