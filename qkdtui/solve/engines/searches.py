"""Chooses the search for a problem: the first that supports it and is switched on."""

import time
from collections.abc import Callable

import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.solution import Solution
from qkdtui.solve.search.portfolio import Portfolio
from qkdtui.solve.search.subproblems import AllPhasesAtOnce, EdgeSubsets


def search_for(
    incumbent: Incumbent, rng: np.random.Generator, warm: Solution | None
) -> Callable[[], None]:
    """Returns what takes one step of it."""
    problem = incumbent.problem
    if problem.has_few_chains:  # Only this search needs cvxpy, which takes a second to load.
        from qkdtui.solve.search.neighbourhoods import Neighbourhoods

        if problem.uses(Neighbourhoods):
            return Neighbourhoods(incumbent, rng).step
    for search in AllPhasesAtOnce, EdgeSubsets:
        if problem.uses(search):
            return search(incumbent, rng).step
    return (
        Portfolio(incumbent, rng, warm).step
        if problem.uses(Portfolio)
        else lambda: time.sleep(0.01)
    )
