"""Routes the demands on the installed chains alone, which proves a cost of 0 where it succeeds."""

import time
from dataclasses import replace

from qkdtui.domain.result import Infeasibility
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.designs import design_of
from qkdtui.solve.model.relaxation import Relaxation, relax
from qkdtui.solve.model.solution import Plan, obeys, plan_for
from qkdtui.solve.model.warm_start import carried_over


def buy_nothing(incumbent: Incumbent, relaxation: Relaxation) -> bool:
    """Submits such a design, and says whether it found one."""
    whole = relaxation.problem
    if relaxation.bound > 0 or whole.fixed_cost or whole.worth or not whole.installed.any():
        return False
    # With nothing on sale, only the links that have chains are left.
    built = relax(replace(whole.inputs, kinds={}), whole.params)
    if isinstance(built, Infeasibility) or built.problem.commodities != whole.commodities:
        return False
    plan = plan_for(built.problem, built.routing)
    if plan is None and built.problem.fits_routing_lp:
        from qkdtui.solve.kernels.jit import compiled

        if not compiled():  # that takes long, so a design must not wait for it
            incumbent.submit(plan_for(whole, relaxation.routing), "cheapest disjoint paths")
        plan = _rerouted(incumbent, built)
    plan = plan and carried_over(whole, design_of(built.problem, plan), relaxation.routing)
    return incumbent.submit(plan, "the installed chains alone")


def _rerouted(incumbent: Incumbent, built: Relaxation) -> Plan | None:
    from qkdtui.solve.routing.lp import Router

    problem = built.problem
    router = Router(problem, built.routing, seed=0)
    router.optimise(rounds=1)  # loads or compiles the kernels, before the time counts
    until = time.monotonic() + problem.params.auto.buy_nothing_time * incumbent.seconds_left

    def should_stop() -> bool:
        return incumbent.finished or time.monotonic() > until

    if not router.fit(problem.installed, should_stop):
        return None
    if problem.directed and not router.choose_ways(problem.installed, should_stop):
        return None
    routing = router.routing()
    return plan_for(problem, routing) if obeys(problem, routing) else None
