"""Which limits on capacity leave a problem with no solution."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from qkdtui.solve.model.problem import Problem


def limits_to_blame(
    problem: Problem, seconds_left: Callable[[], float]
) -> Iterator[tuple[list[int], list[int]]]:
    """Side rows, and edges with nothing on sale, that leave no solution. `problem` must have none.

    A limit is cleared when there is still no solution without it. So each answer is a proof, and
    is shorter than the one before.
    """
    purchases, rows = problem.purchases, len(problem.purchases.rows.most)
    on_sale = problem.graph.pool_edge[purchases.pool]
    blamed = [
        *range(rows),
        *(rows + np.setdiff1d(np.arange(problem.graph.edges), on_sale)).tolist(),
    ]
    if not blamed:
        raise ArithmeticError("SCIP found no solution, yet with no limit on chains there is one")

    def answer() -> tuple[list[int], list[int]]:
        return [n for n in blamed if n < rows], [n - rows for n in blamed if n >= rows]

    yield answer()
    size = len(blamed)
    while size > 1:
        size = math.ceil(size / 2)
        for group in [blamed[n : n + size] for n in range(0, len(blamed), size)]:
            rest = [limit for limit in blamed if limit not in group]
            if rest and seconds_left() and is_infeasible(_limited(problem, rest), seconds_left):
                blamed = rest
                yield answer()


def is_infeasible(problem: Problem, seconds_left: Callable[[], float]) -> bool:
    """Whether branch and cut proves so in the time that is left."""
    from qkdtui.solve.milp.branch_and_cut import BranchAndCut, stated

    with BranchAndCut(
        stated(problem), lambda _: None, lambda: None, lambda: not seconds_left()
    ) as scip:
        scip.model.hideOutput()
        return scip.solve(seconds_left(), go_on=lambda: seconds_left() > 0) == "infeasible"


def _limited(problem: Problem, limits: Sequence[int]) -> Problem:
    """Every pool that these limits do not touch has all the capacity that it could use."""
    purchases, count = problem.purchases, len(problem.purchases.rows.most)
    rows = purchases.rows.only(np.isin(np.arange(count), limits))
    in_a_row = np.isin(np.arange(purchases.items), rows.item)
    item, charge = purchases.needs
    in_a_row[item[in_a_row[purchases.chain_items + charge]]] = True
    is_limited = np.isin(count + problem.graph.pool_edge, limits)
    is_limited[purchases.pool[in_a_row[: purchases.chain_items]]] = True
    installed = np.where(is_limited, purchases.installed, problem.heaviest[-1].sum())
    return replace(problem, purchases=replace(purchases, rows=rows, installed=installed))
