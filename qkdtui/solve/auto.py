"""`--method auto`: searches for designs on some cores while another raises the bound."""

import threading
import time
from collections.abc import Callable
from functools import cache

from qkdtui.domain.design import Design
from qkdtui.solve.board import Board
from qkdtui.solve.instant import Relaxation
from qkdtui.solve.plans import Plan, plan_for
from qkdtui.solve.tidy import tidiest, tidy
from qkdtui.solve.warm_start import carried_over

_SMALL_FLOWS = 600
_SMALL_SECONDS = 0.5
_MOST_SEARCH_BYTES = 4_000_000_000
_PATIENCE_SECONDS = 6.0
_SEARCH_PARTS = {1: (1.0, 3.0), 2: (0.0, 3.0)}
"""By jobs: seconds of search for each of the prover's, while its bound rises and once it stalls."""


def solve_auto(board: Board, relaxation: Relaxation, jobs: int, start: Design | None) -> None:
    problem = relaxation.problem
    warm = None if start is None else carried_over(problem, start, relaxation.routing)
    if not board.offer(warm, "the earlier design") and warm is not None:
        warm = warm if warm.cost <= board.cost else None
    small = len(problem.commodities) * problem.graph.arcs <= _SMALL_FLOWS
    if small and not board.over and _solved_at_once(board):
        return
    if not board.over:
        search_and_prove(board, relaxation, jobs, warm)


def _solved_at_once(board: Board) -> bool:
    """On a small problem, SCIP is often done before the kernels could even be loaded."""
    from qkdtui.solve.formulation import TooLarge, formulate
    from qkdtui.solve.paper import solve_formulation, tidy_on_formulation

    try:
        formulation = formulate(board.problem, most_path_sets=2000)
    except TooLarge:
        return False
    solve_formulation(board, formulation, "the whole model", cut_off=True, seconds=_SMALL_SECONDS)
    if board.over:
        tidy_on_formulation(board, formulation)
    return board.over


def search_and_prove(board: Board, relaxation: Relaxation, jobs: int, warm: Plan | None) -> None:
    from qkdtui.solve.kernels.jit import compiled
    from qkdtui.solve.search import Search

    problem = relaxation.problem
    finish = board.deadline
    board.deadline -= min(0.05 * board.seconds_left, 0.3 + len(problem.commodities) / 10_000)
    crew = _Crew(board)

    def search(number: int) -> Search:
        return Search(board, relaxation, [problem.inputs.settings.seed, number], warm)

    def keep_searching(search: Search) -> None:
        while not board.over:
            search.step()

    if not compiled():
        board.log("compiling the search, which takes half a minute and is done only once")
    # Built here, since loading numba and cvxpy from two threads at once can tangle their imports.
    first = search(0)
    if jobs > 1:
        crew.start(lambda: keep_searching(first))
    else:
        first.step()
    from qkdtui.solve.prover import raise_bound

    second = cache(lambda: first if jobs == 1 else search(1))

    def prove_then_search() -> None:
        if not board.over:
            turns = _Turns(board, lambda: second().step(), _SEARCH_PARTS.get(jobs, (0, 0)))
            raise_bound(board, relaxation, turns.take)
        if not board.over:
            keep_searching(second())

    crew.start(prove_then_search)
    affordable = _MOST_SEARCH_BYTES // (10_000 * len(problem.commodities))
    for number in range(2, min(jobs, affordable)):
        crew.start(lambda number=number: keep_searching(search(number)))  # type: ignore[misc]
    crew.wait()
    _tidy_routes(board, relaxation, finish)
    crew.dismiss()


class _Turns:
    """Lends the prover's core to a search, inside SCIP's callbacks."""

    def __init__(self, board: Board, step: Callable[[], None], parts: tuple[float, float]) -> None:
        self._board, self._step, self._parts = board, step, parts
        self._bound, self._proving, self._rose = board.bound, 0.0, 0.0
        self._owed, self._resumed = 0.3 * parts[0], time.monotonic()

    def take(self) -> bool:
        seconds = time.monotonic() - self._resumed
        self._proving += seconds
        if self._board.bound > self._bound * 1.0005:
            self._bound, self._rose = self._board.bound, self._proving
        stalled = self._proving > max(_PATIENCE_SECONDS, 4 * self._rose)
        self._owed += seconds * self._parts[stalled]
        while self._owed > 0 and not self._board.over:
            began = time.monotonic()
            self._step()
            self._owed -= time.monotonic() - began
        self._resumed = time.monotonic()
        return True


def _tidy_routes(board: Board, relaxation: Relaxation, finish: float) -> None:
    from qkdtui.solve.router import Router
    from qkdtui.solve.tidy import relays_by_arc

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


class _Crew:
    """Threads that work until the board is over. A fault in one ends the solve."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._threads: list[threading.Thread] = []
        self._errors: list[BaseException] = []

    def start(self, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except BaseException as error:
                self._errors.append(error)
                self._board.deadline = 0

        self._threads.append(threading.Thread(target=run, daemon=True))
        self._threads[-1].start()

    def wait(self) -> None:
        """After a proof of infeasibility the prover goes on, to narrow down the reason."""
        board = self._board
        while board.seconds_left and (board.infeasible or not board.settled):
            if not any(thread.is_alive() for thread in self._threads):
                break
            time.sleep(0.01)

    def dismiss(self) -> None:
        """A thread inside a long LP is left behind, for the supervisor to end with the process."""
        until = time.monotonic() + 0.5
        for thread in self._threads:
            thread.join(max(0.0, until - time.monotonic()))
        if self._errors:
            raise self._errors[0]
