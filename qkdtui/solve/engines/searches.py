"""Chooses the searches for a problem, among those that support it and are switched on."""

import time
from collections.abc import Callable
from functools import cache

import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.solution import Solution
from qkdtui.solve.scheduler import Scheduler, Task
from qkdtui.solve.search.portfolio import Portfolio
from qkdtui.solve.search.rebuilding import Rebuilding
from qkdtui.solve.search.subproblems import AllPhasesAtOnce, EdgeSubsets


def search_for(
    incumbent: Incumbent, rng: np.random.Generator, warm: Solution | None
) -> Callable[[], object]:
    """Returns what takes one step of them."""
    problem = incumbent.problem
    if problem.has_few_chains:
        return _for_few_chains(incumbent, rng)
    for search in AllPhasesAtOnce, EdgeSubsets:
        if problem.uses(search):
            return search(incumbent, rng).step
    return Portfolio(incumbent, rng, warm).step if problem.uses(Portfolio) else _rest


def _rest() -> None:
    time.sleep(0.01)


def _for_few_chains(incumbent: Incumbent, rng: np.random.Generator) -> Callable[[], object]:
    problem, params = incumbent.problem, incumbent.problem.params.search

    @cache
    def neighbourhoods() -> Callable[[], None]:
        # Only this search needs cvxpy, which takes a second to load.
        from qkdtui.solve.search.neighbourhoods import Neighbourhoods

        return Neighbourhoods(incumbent, rng).step if problem.uses(Neighbourhoods) else _rest

    tasks = [Task(lambda: neighbourhoods()(), lambda: 1.0)]
    if problem.uses(Rebuilding):
        rebuild, lead = Rebuilding(incumbent, rng).step, params.rebuilding_lead_seconds
        rebuild()  # Loading its kernels is not to use up its lead.
        tasks.append(Task(rebuild, lambda: params.rebuilding_share, lead))
    return Scheduler(tasks).step
