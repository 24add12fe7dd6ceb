"""The commodities that could not be served even alone and with money to spare."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.blame import is_infeasible, limits_to_blame
from qkdtui.solve.model.solution import solution_for

_TIME = 0.2
"""The part of the time limit that this may take."""


def ruled_out(incumbent: Incumbent) -> Iterator[tuple[int, list[int], list[int]]]:
    """Yields each such commodity, with the side rows and the edges to blame."""
    problem, keep_for_solve = incumbent.problem.at_once, (1 - _TIME) * incumbent.seconds_left
    rows = problem.purchases.rows
    is_cap = np.array([label is not None for label in rows.labels], bool)
    purchases = replace(problem.purchases, rows=rows.only(is_cap))
    if not is_cap.any() and len(np.unique(purchases.pool)) == problem.pools:
        return

    def seconds_left() -> float:
        return max(0.0, incumbent.seconds_left - keep_for_solve)

    for k, sets in enumerate(incumbent.relaxation.routing):
        alone = replace(problem.serving([k]), purchases=purchases)
        is_suspect = seconds_left() and solution_for(alone, [sets]) is None
        if is_suspect and is_infeasible(alone, seconds_left):
            *_, (blamed, edges) = limits_to_blame(alone, seconds_left)
            yield k, np.flatnonzero(is_cap)[blamed].tolist(), edges
