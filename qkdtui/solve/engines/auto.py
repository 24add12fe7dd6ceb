"""`--method auto`: searches for solutions on some cores while another raises the bound.

Imports are late, since a small problem is often solved before the kernels could even be loaded.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np

from qkdtui.solve.bounds.single_demand import SingleDemand
from qkdtui.solve.engines.buy_nothing import BuyNothing
from qkdtui.solve.engines.workers import Workers
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.solution import Solution, solution_for
from qkdtui.solve.routing.tidy import tidied


def solve_auto(
    incumbent: Incumbent, jobs: int, start: Callable[[], Solution | None] | None = None
) -> None:
    problem, finish = incumbent.problem, incumbent.deadline
    _first_solutions(incumbent, start)
    workers = Workers(incumbent)
    if not incumbent.finished:
        tidying_seconds = 0.3 + len(problem.commodities) / 10_000
        incumbent.deadline -= min(0.05 * incumbent.seconds_left, tidying_seconds)
        is_small = problem.flows <= problem.params.auto.small_flows
        if is_small and "the plain MILP" not in problem.params.without:
            _start_plain_milp(incumbent, workers, jobs)
            jobs = max(1, jobs - 1)
    if not incumbent.finished:
        workers.start(lambda: _search_and_prove(incumbent, workers, jobs))
    workers.wait()
    if incumbent.best is not None:
        seconds = min(0.3, max(0.0, finish - time.monotonic()))
        incumbent.submit(tidied(problem, incumbent.best, seconds), "tidying routes", tidier=True)
    workers.join()


def _first_solutions(incumbent: Incumbent, start: Callable[[], Solution | None] | None) -> None:
    """Does all that needs no solver."""
    problem, relaxation = incumbent.problem, incumbent.relaxation
    if problem.worth is None:
        incumbent.raise_bound(problem.prices.round_up(relaxation.bound), "cheapest disjoint paths")
    if problem.fixed_cost < 0:  # A rebate never makes a chain free.
        incumbent.raise_bound(-problem.fixed_cost, "buying nothing")
    if problem.uses(BuyNothing):
        incumbent.submit(BuyNothing(incumbent).solution(), BuyNothing.name)
    incumbent.submit(solution_for(problem, relaxation.routing), "cheapest disjoint paths")
    if not incumbent.finished and problem.uses(SingleDemand):
        alone = SingleDemand(relaxation)
        incumbent.raise_bound(problem.prices.round_up(alone.bound), alone.name)
        incumbent.submit(solution_for(problem, alone.routing), "each demand alone")
    if start is not None and (warm := start()) is not None:
        incumbent.submit(warm, "the earlier design")
        incumbent.warm = warm if warm.cost <= incumbent.cost else None


def _start_plain_milp(incumbent: Incumbent, workers: Workers, jobs: int) -> None:
    """Gives it a head start, and then a core if there are two: it is often the quickest."""
    from qkdtui.solve.bounds.exact import solve_plainly
    from qkdtui.solve.milp.scip import TooLarge

    def solve(**how: Any) -> None:
        with suppress(TooLarge):
            solve_plainly(incumbent, "the plain MILP", **how)

    problem, seconds = incumbent.problem, incumbent.problem.params.auto.head_start_seconds
    if jobs == 1:
        # Branch and cut would come next, and SCIP's own cuts beat ours on counts of many chains.
        is_tight = problem.chains_filled > problem.params.milp.chains_for_flows
        solve(
            seconds=incumbent.seconds_left / 2 if is_tight and problem.has_few_chains else seconds
        )
        return
    loaded, until = threading.Event(), time.monotonic() + seconds

    def go_on() -> bool:
        loaded.set()
        return True

    workers.start(lambda: solve(go_on=go_on))
    workers.wait(lambda: loaded.is_set() and time.monotonic() > until)


def _search_and_prove(incumbent: Incumbent, workers: Workers, jobs: int) -> None:
    from qkdtui.solve.engines.searches import search_for
    from qkdtui.solve.kernels.jit import compiled

    problem, params = incumbent.problem, incumbent.problem.params.auto

    @cache
    def search(number: int) -> Callable[[], object]:
        return search_for(incumbent, np.random.default_rng([problem.params.seed, number]))

    def keep_searching(number: int) -> None:
        while not incumbent.finished:
            search(number)()

    if not compiled():
        incumbent.log("compiling the search, which takes some seconds and is done only once")
    # Loading numba and cvxpy from two threads at once can tangle their imports, so numba is first.
    search(0)
    if jobs > 1:
        workers.start(partial(keep_searching, 0))
    elif not problem.has_few_chains:
        search(0)()
    from qkdtui.solve.engines.prover import Prover

    affordable = params.search_bytes // (10_000 * len(problem.commodities))
    for number in range(
        2, min(jobs, params.most_milp_searches + 1 if problem.has_few_chains else affordable)
    ):
        workers.start(partial(keep_searching, number))
    own = min(1, jobs - 1)
    if not incumbent.finished:
        Prover(incumbent, lambda: search(own)(), jobs).run()
    keep_searching(own)
