"""Chooses the searches for a problem, among those that support it and are switched on."""

import math
import time
from collections.abc import Callable
from functools import cache

import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.solution import Solution
from qkdtui.solve.scheduler import Scheduler, Task
from qkdtui.solve.search.portfolio import Portfolio
from qkdtui.solve.search.rebuilding import Rebuilding
from qkdtui.solve.search.subproblems import EdgeSubsets, PhasesBackwards


def search_for(
    incumbent: Incumbent, rng: np.random.Generator, warm: Solution | None
) -> Callable[[], object]:
    """Returns what takes one step of them.

    Ruin and recreate takes turns with one other, and gets less time the longer it finds nothing.
    With few chains the other does too. With many, the other is slow to start but wins in the end.
    """
    problem, params = incumbent.problem, incumbent.problem.params.search
    if not problem.uses(Rebuilding):
        return _other_search(incumbent, rng, warm, _rest)

    def task(step: Callable[[], object], patience: float, lead: float) -> Task:
        idle = 0.0

        def timed() -> None:
            nonlocal idle
            began, best = time.monotonic(), incumbent.best
            step()
            idle = (idle + time.monotonic() - began) * (incumbent.best is best)

        return Task(timed, lambda: 1 / (1 + idle / patience), lead)

    rebuild, has_many = Rebuilding(incumbent, rng).step, not problem.has_few_chains
    other = cache(lambda: _other_search(incumbent, rng, warm, rebuild))
    patience, lead = params.patience_seconds[has_many], params.rebuilding_lead_seconds[has_many]
    if lead > 0:
        rebuild()  # Loading its kernels is not to use up its lead.
    tasks = (
        task(lambda: other()(), math.inf if has_many else patience, 0),
        task(rebuild, patience, lead),
    )
    return Scheduler(tasks).step


def _other_search(
    incumbent: Incumbent,
    rng: np.random.Generator,
    warm: Solution | None,
    otherwise: Callable[[], object],
) -> Callable[[], object]:
    problem = incumbent.problem
    if problem.has_few_chains:  # Only this search needs cvxpy, which takes a second to load.
        from qkdtui.solve.search.neighbourhoods import Neighbourhoods

        return Neighbourhoods(incumbent, rng).step if problem.uses(Neighbourhoods) else otherwise
    for search in PhasesBackwards, EdgeSubsets:
        if problem.uses(search):
            return search(incumbent, rng).step
    return Portfolio(incumbent, rng, warm).step if problem.uses(Portfolio) else otherwise


def _rest() -> None:
    time.sleep(0.01)
