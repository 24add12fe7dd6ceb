"""Runs SCIP on the whole problem, or a relaxation of it, and passes its bound on."""

import math
from collections.abc import Callable
from typing import Any

from pyscipopt import SCIP_STAGE

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.formulation import PurchaseModel
from qkdtui.solve.milp.scip import ScipModel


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
) -> bool:
    """Returns whether the model has no solution at any cost.

    With `cut_off`, SCIP seeks only what is cheaper than the incumbent. Its bound then holds for
    those cheaper plans alone, so the lesser of it and the incumbent's cost is passed on.
    """
    problem, model = purchase.problem, scip.model
    beaten = math.inf

    def lower_cutoff() -> None:
        nonlocal beaten
        if cut_off and incumbent.cost < beaten:
            beaten = incumbent.cost
            # No cost lies between this limit and `beaten`, or none that the tolerance tells apart.
            margin = 0.9 * problem.cost_step or 1e-7 * beaten
            model.setObjlimit((beaten - margin) / problem.price_scale)

    def credit_bound() -> None:
        dual = model.getDualbound()
        if abs(dual) < model.infinity():
            incumbent.raise_bound(min(problem.round_up(dual * problem.price_scale), beaten), origin)

    def between_steps() -> bool:
        if model.getStage() == SCIP_STAGE.SOLVING:
            credit_bound()
            lower_cutoff()
        return go_on() and not incumbent.finished

    if cut_off:  # or its summary would call "nothing is cheaper" infeasible
        model.setParam("display/relevantstats", False)
    lower_cutoff()
    status = scip.solve(min(seconds, incumbent.seconds_left), on_solution, between_steps)
    if model.getNSols():
        on_solution(model.getBestSol())  # presolving can finish without an event
    if status not in ("optimal", "infeasible"):
        if model.getStage() == SCIP_STAGE.SOLVING:
            credit_bound()
        return False
    least = beaten
    if model.getNSols():
        best = model.getBestSol()
        claimed = model.getSolObjVal(best) * problem.price_scale
        whole = problem.cost(purchase.bought(scip, best))
        # Rounding the counts removes noise, but it must not add a site that SCIP did not pay for.
        agreed = whole <= claimed + 1e-6 * max(claimed, problem.price_scale)
        least = min(least, whole if agreed else problem.round_up(claimed))
    if least < math.inf:
        incumbent.raise_bound(least, origin)
    return least == math.inf
