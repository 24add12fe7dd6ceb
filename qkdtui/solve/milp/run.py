"""Runs SCIP on the whole problem, or a relaxation of it, and passes its bound on."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.formulation import PurchaseModel
from qkdtui.solve.milp.scip import ScipModel
from qkdtui.solve.milp.stages import Outcome, Watch, minimise


def prove(
    incumbent: Incumbent,
    scip: ScipModel,
    purchase: PurchaseModel,
    origin: str,
    on_solution: Callable[[Any], None],
    go_on: Callable[[], bool] = lambda: True,
    *,
    cut_off: bool = True,
    seconds: float = math.inf,
    held_down: Callable[[Fraction], Fraction] = lambda bound: bound,
) -> Outcome:
    """With `cut_off`, SCIP seeks only what is cheaper than the incumbent.

    `held_down` turns the model's bound into a true one, where the model leaves designs out.
    """
    problem = purchase.problem
    columns = scip.columns_of(purchase.variable)[: len(problem.offer_pool)]
    columns += [] if purchase.opened is None else scip.columns_of(purchase.opened)
    watch = Watch(
        lambda: incumbent.exact_cost,
        lambda bound: incumbent.raise_bound(held_down(bound), origin),
        on_solution,
        lambda: go_on() and not incumbent.finished,
    )
    if cut_off:  # or its summary would call "nothing is cheaper" infeasible
        scip.model.setParam("display/relevantstats", False)
    seconds = min(seconds, incumbent.seconds_left)
    prices = problem.prices.bundled([n] for n in range(len(columns)))  # of the last phase
    return minimise(scip, columns, prices, watch, seconds, cut_off)
