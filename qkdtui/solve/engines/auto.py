"""`--method auto`: searches for designs on some cores while another raises the bound.

Imports are late, since a small problem is often solved before the kernels could even be loaded.
"""

import threading
import time
from contextlib import suppress
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from qkdtui.domain.design import Design
from qkdtui.solve.bounds.single_demand import single_demand_bound
from qkdtui.solve.engines.buy_nothing import buy_nothing
from qkdtui.solve.engines.few_sites import solve_few_sites, suits_few_sites
from qkdtui.solve.engines.workers import Workers
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.relaxation import Relaxation
from qkdtui.solve.model.solution import Plan, plan_for
from qkdtui.solve.model.warm_start import carried_over
from qkdtui.solve.routing.tidy import relays_by_arc, tidiest, tidy

if TYPE_CHECKING:
    from qkdtui.solve.milp.formulation import Formulation


def solve_auto(
    incumbent: Incumbent, relaxation: Relaxation, jobs: int, start: Design | None
) -> None:
    problem = relaxation.problem
    if buy_nothing(incumbent, relaxation):
        _tidy_routes(incumbent, relaxation, incumbent.deadline)
    _route_demands_alone(incumbent, relaxation)
    warm = None if start is None else carried_over(problem, start, relaxation.routing)
    if not incumbent.submit(warm, "the earlier design") and warm is not None:
        warm = warm if warm.cost <= incumbent.cost else None
    if incumbent.finished:
        return
    if suits_few_sites(problem):
        solve_few_sites(incumbent, jobs)
        return
    finish, tidying_seconds = incumbent.deadline, 0.3 + len(problem.commodities) / 10_000
    incumbent.deadline -= min(0.05 * incumbent.seconds_left, tidying_seconds)
    workers = Workers(incumbent)
    formulation = _start_full_milp(incumbent, workers, jobs) if problem.small else None
    if not incumbent.finished:
        spare = max(1, jobs - (formulation is not None))
        workers.start(lambda: _search_and_prove(incumbent, relaxation, workers, spare, warm))
    workers.wait()
    if formulation is not None and incumbent.settled:
        from qkdtui.solve.engines.paper import tidy_on_formulation

        tidy_on_formulation(incumbent, formulation)
    else:
        _tidy_routes(incumbent, relaxation, finish)
    workers.join()


def _route_demands_alone(incumbent: Incumbent, relaxation: Relaxation) -> None:
    problem = relaxation.problem
    incumbent.submit(plan_for(problem, relaxation.routing), "cheapest disjoint paths")
    if not incumbent.finished and problem.worth is None:
        bound, routing = single_demand_bound(relaxation)
        incumbent.raise_bound(problem.prices.round_up(bound), "one demand alone")
        incumbent.submit(plan_for(problem, routing), "each demand alone")


def _start_full_milp(incumbent: Incumbent, workers: Workers, jobs: int) -> "Formulation | None":
    """Gives it a head start, and then a core if there are two: it is often the quickest."""
    from qkdtui.solve.engines.paper import solve_formulation
    from qkdtui.solve.milp.formulation import formulate
    from qkdtui.solve.milp.scip import TooLarge

    params = incumbent.problem.params.auto
    try:
        formulation = formulate(incumbent.problem, params.small_path_sets)
    except TooLarge:
        return None

    def solve(**how: Any) -> None:
        with suppress(TooLarge):
            solve_formulation(incumbent, formulation, "the full MILP", cut_off=True, **how)

    if jobs == 1:
        solve(seconds=params.head_start_seconds)
        return formulation
    loaded, until = threading.Event(), time.monotonic() + params.head_start_seconds

    def go_on() -> bool:
        loaded.set()
        return True

    workers.start(lambda: solve(go_on=go_on))
    workers.wait(lambda: loaded.is_set() and time.monotonic() > until)
    return formulation


def _search_and_prove(
    incumbent: Incumbent, relaxation: Relaxation, workers: Workers, jobs: int, warm: Plan | None
) -> None:
    from qkdtui.solve.kernels.jit import compiled
    from qkdtui.solve.search.hop_subsets import HopSubsets
    from qkdtui.solve.search.portfolio import Portfolio

    problem = relaxation.problem

    @cache
    def search(number: int) -> Portfolio | HopSubsets:
        seed = [problem.inputs.settings.seed, number]
        if any(problem.topology.hop_passes):
            return HopSubsets(incumbent, relaxation, seed)
        return Portfolio(incumbent, relaxation, seed, warm)

    def keep_searching(number: int) -> None:
        while not incumbent.finished:
            search(number).step()

    if incumbent.finished:
        return
    if not compiled():
        incumbent.log("compiling the search, which takes some seconds and is done only once")
    # Loading numba and cvxpy from two threads at once can tangle their imports, so numba is first.
    search(0)
    affordable = problem.params.auto.search_bytes // (10_000 * len(problem.commodities))
    if jobs == 1:
        search(0).step()
    else:
        workers.start(partial(keep_searching, 0))
    from qkdtui.solve.engines.prover import Prover
    from qkdtui.solve.milp.scip import TooLarge

    for number in range(2, min(jobs, affordable)):
        workers.start(partial(keep_searching, number))
    own = min(1, jobs - 1)
    if not incumbent.finished:
        with suppress(TooLarge):  # the search goes on, and the bound stays as it is
            Prover(incumbent, relaxation, lambda: search(own).step(), jobs).run()
    keep_searching(own)


def _tidy_routes(incumbent: Incumbent, relaxation: Relaxation, finish: float) -> None:
    problem, plan = incumbent.problem, incumbent.plan
    if plan is None:
        return
    routings = [tidy(problem, plan)]
    split = any(len(columns) > 1 for columns in routings[0])
    if split and problem.splittable and problem.fits_routing_lp:
        from qkdtui.solve.routing.lp import Router

        until = min(max(finish, time.monotonic()), time.monotonic() + 0.3)
        router = Router(problem, routings[0], seed=0)
        relays = relays_by_arc(problem, plan.chains)[:: 1 << problem.pool_shift]
        router.set_capacity(problem.capacity(plan.chains), relays, 100 * relays.sum())
        router.optimise(lambda: time.monotonic() > until)
        if not router.overflow().any():
            routings.append(tidy(problem, Plan(plan.chains, router.routing(), plan.cost)))
    for routing in tidiest(problem, plan.chains, routings):
        if incumbent.submit(plan_for(problem, routing, plan.chains), "tidying routes", tidier=True):
            return
