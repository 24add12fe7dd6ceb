"""`--method auto`: searches for designs on some cores while another raises the bound.

Imports are late, since a small problem is often solved before the kernels could even be loaded.
"""

import threading
import time
from functools import cache, partial
from typing import TYPE_CHECKING

from qkdtui.domain.design import Design
from qkdtui.solve.engines.scheduler import Crew, Turns
from qkdtui.solve.engines.warm_start import carried_over
from qkdtui.solve.incumbent import Board
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.relaxation import Relaxation
from qkdtui.solve.model.solution import Plan, plan_for
from qkdtui.solve.routing.tidy import relays_by_arc, tidiest, tidy

if TYPE_CHECKING:
    from qkdtui.solve.milp.formulation import Formulation

_SMALL_FLOWS = 1500
_HEAD_START_SECONDS = 0.4
_MOST_SEARCH_BYTES = 4_000_000_000
_SEARCH_PARTS = {1: (1.0, 3.0), 2: (0.0, 3.0)}
"""By jobs: seconds of search for each of the prover's, while its bound rises and once it stalls."""
_SMALL_SEARCH_PARTS = (0.25, 0.25)


def solve_auto(board: Board, relaxation: Relaxation, jobs: int, start: Design | None) -> None:
    problem = relaxation.problem
    warm = None if start is None else carried_over(problem, start, relaxation.routing)
    if not board.offer(warm, "the earlier design") and warm is not None:
        warm = warm if warm.cost <= board.cost else None
    if board.over:
        return
    finish = board.deadline
    board.deadline -= min(0.05 * board.seconds_left, 0.3 + len(problem.commodities) / 10_000)
    crew = Crew(board)
    formulation = _start_whole_model(board, crew, jobs) if _is_small(problem) else None
    if not board.over:
        spare = max(1, jobs - (formulation is not None))
        crew.start(lambda: _search_and_prove(board, relaxation, crew, spare, warm))
    crew.wait()
    if formulation is not None and board.settled:
        from qkdtui.solve.engines.paper import tidy_on_formulation

        tidy_on_formulation(board, formulation)
    else:
        _tidy_routes(board, relaxation, finish)
    crew.dismiss()


def _is_small(problem: Problem) -> bool:
    return problem.flows <= _SMALL_FLOWS


def _start_whole_model(board: Board, crew: Crew, jobs: int) -> "Formulation | None":
    """It gets a head start, and then keeps a core if there is another, so `paper` cannot win."""
    from qkdtui.solve.engines.paper import solve_formulation
    from qkdtui.solve.milp.formulation import TooLarge, formulate

    try:
        formulation = formulate(board.problem, most_path_sets=2000)
    except TooLarge:
        return None
    solve = partial(solve_formulation, board, formulation, "the whole model", cut_off=True)
    if jobs == 1:
        solve(seconds=_HEAD_START_SECONDS)
        return formulation
    loaded, until = threading.Event(), time.monotonic() + _HEAD_START_SECONDS

    def go_on() -> bool:
        loaded.set()
        return True

    crew.start(lambda: solve(go_on=go_on))
    crew.wait(lambda: loaded.is_set() and time.monotonic() > until)
    return formulation


def _search_and_prove(
    board: Board, relaxation: Relaxation, crew: Crew, jobs: int, warm: Plan | None
) -> None:
    from qkdtui.solve.kernels.jit import compiled
    from qkdtui.solve.search.portfolio import Search

    problem = relaxation.problem

    @cache
    def search(number: int) -> Search:
        return Search(board, relaxation, [problem.inputs.settings.seed, number], warm)

    def keep_searching(number: int) -> None:
        while not board.over:
            search(number).step()

    if board.over:
        return
    if not compiled():
        board.log("compiling the search, which takes some seconds and is done only once")
    # Loading numba and cvxpy from two threads at once can tangle their imports, so numba is first.
    search(0)
    affordable = _MOST_SEARCH_BYTES // (10_000 * len(problem.commodities))
    if jobs == 1:
        search(0).step()
    else:
        crew.start(partial(keep_searching, 0))
    from qkdtui.solve.bounds.sequence import raise_bound

    for number in range(2, min(jobs, affordable)):
        crew.start(partial(keep_searching, number))
    own, small = min(1, jobs - 1), _is_small(problem)
    if not board.over:
        parts = _SMALL_SEARCH_PARTS if small else _SEARCH_PARTS.get(jobs, (0, 0))
        raise_bound(board, relaxation, Turns(board, lambda: search(own).step(), parts).take, small)
    keep_searching(own)


def _tidy_routes(board: Board, relaxation: Relaxation, finish: float) -> None:
    from qkdtui.solve.routing.lp import Router

    problem, plan = board.problem, board.plan
    if plan is None:
        return
    routings = [tidy(problem, plan)]
    if any(len(strands) > 1 for strands in routings[0]) and problem.splittable:
        until = min(max(finish, time.monotonic()), time.monotonic() + 0.3)
        router = Router(problem, routings[0], seed=0)
        relays = relays_by_arc(problem, plan.chains)[:: 1 << problem.pool_shift]
        router.set_capacity(problem.capacity(plan.chains), relays, 100 * relays.sum())
        router.optimise(lambda: time.monotonic() > until)
        if not router.overflow().any():
            routings.append(tidy(problem, Plan(plan.chains, router.routing(), plan.cost)))
    for routing in tidiest(problem, plan.chains, routings):
        if board.offer(plan_for(problem, routing, plan.chains), "tidying routes", tidier=True):
            return
