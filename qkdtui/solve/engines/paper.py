"""`--method paper`: the paper's formulation, with its errata corrected, on SCIP's defaults."""

import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import cvxpy as cp
import numpy as np

from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.result import Infeasibility
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.caps import blame_caps
from qkdtui.solve.milp.constraints import cover_loads
from qkdtui.solve.milp.formulation import Formulation, formulate
from qkdtui.solve.milp.run import prove
from qkdtui.solve.milp.scip import ScipModel, TooLarge, linear
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.relaxation import relax
from qkdtui.solve.model.solution import plan_for
from qkdtui.solve.routing.tidy import relays_by_arc, tidy

_TIDY_SECONDS = 1.0


def solve_paper(incumbent: Incumbent, *unused: object) -> None:
    formulation = formulate(incumbent.problem)
    solve_formulation(incumbent, formulation, "SCIP", cut_off=False)
    tidy_on_formulation(incumbent, formulation)


def solve_formulation(
    incumbent: Incumbent,
    formulation: Formulation,
    origin: str,
    *,
    cut_off: bool,
    go_on: Callable[[], bool] = lambda: True,
    seconds: float = math.inf,
) -> None:
    with _loaded(incumbent.problem, formulation.stated()) as scip:

        def keep(solution: object) -> None:
            incumbent.submit(formulation.plan(scip, solution), origin)

        purchase = formulation.purchase
        outcome = prove(
            incumbent, scip, purchase, origin, keep, go_on, cut_off=cut_off, seconds=seconds
        )
    if outcome == "infeasible" and incumbent.plan is None and not incumbent.infeasible:
        blame_caps(incumbent, _without_prices)
    elif outcome == "solved" and not incumbent.settled:
        incumbent.log("no proof: the prices or rates are too far apart for SCIP's arithmetic")


def _loaded(problem: Problem, stated: cp.Problem) -> ScipModel:
    scip = ScipModel(stated, problem.inputs.settings.seed)
    if problem.leeway > 1:  # the model has spent most of the tolerance, and SCIP gets the rest
        scip.model.setParam("numerics/feastol", TOLERANCE / 10)
    return scip


def _without_prices(problem: Problem) -> ScipModel:
    return _loaded(problem, cp.Problem(cp.Minimize(0), formulate(problem).constraints))


def tidy_on_formulation(incumbent: Incumbent, formulation: Formulation) -> None:
    """With the chains fixed, routes over the fewest trusted relays."""
    problem, plan = incumbent.problem, incumbent.plan
    if plan is None:
        return
    if incumbent.seconds_left > 2 * _TIDY_SECONDS:
        relays = np.tile(relays_by_arc(problem, plan.chains), len(problem.commodities))
        fixed = [formulation.purchase.chains == plan.chains] if len(plan.chains) else []
        if problem.leeway > 1:  # or each full chain would be shown a hair over its rate
            fixed.append(cover_loads(formulation.flow, plan.chains, problem))
        stated = cp.Problem(cp.Minimize(relays @ formulation.flow), formulation.constraints + fixed)
        with suppress(TooLarge), _loaded(problem, stated) as scip:
            scip.model.hideOutput()
            scip.model.setParam("limits/gap", 0.02)
            if scip.solve(_TIDY_SECONDS) in ("optimal", "gaplimit"):
                shorter = formulation.plan(scip, scip.model.getBestSol())
                plan = shorter if shorter is not None and shorter.cost <= plan.cost else plan
    incumbent.submit(
        plan_for(problem, tidy(problem, plan), plan.chains), "tidying routes", tidier=True
    )


def write_model(inputs: Inputs, path: Path) -> None:
    """Writes the formulation as LP or MPS, by the file's suffix. Its objective is in cost units."""
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError("a model file must end in .lp or .mps", file=str(path))
    relaxation = relax(inputs)
    if isinstance(relaxation, Infeasibility):
        raise InputError(f"there is no model to write: {relaxation.reason}")
    if not relaxation.problem.commodities:
        raise InputError("there is no model to write: there are no demands")
    scip = ScipModel(formulate(relaxation.problem).stated())
    priced = [column for column in scip.columns if column.getObj()]
    scale = relaxation.problem.price_scale
    scip.model.setObjective(linear(priced, [column.getObj() * scale for column in priced]))
    scip.model.hideOutput()
    scip.model.writeProblem(str(path), verbose=False)
