"""`--method paper`: the paper's formulation, with its errata corrected, on SCIP's defaults.

Overlapping hops and phases are beyond it. They get the same flows and chains in `survivable`, with
none of its levels, heuristics or tuning, and its rows only where a solution breaks them.
"""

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
from qkdtui.solve.engines.few_sites import branch_and_cut, is_beyond_paper
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.caps import blame_caps
from qkdtui.solve.milp.constraints import cover_loads
from qkdtui.solve.milp.formulation import Formulation, formulate
from qkdtui.solve.milp.run import prove
from qkdtui.solve.milp.scip import ScipModel, TooLarge, linear
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.relaxation import relax
from qkdtui.solve.model.sizing import HEADROOM
from qkdtui.solve.model.solution import Plan, Routing, loads, obeys, plan_for
from qkdtui.solve.routing.tidy import relays_by_arc, tidy

_TIDY_SECONDS = 1.0
_LAST_LINE_BYTES = 64


def solve_paper(incumbent: Incumbent, *unused: object) -> None:
    if is_beyond_paper(incumbent.problem):
        branch_and_cut(incumbent, plain=True)
        return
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
            problem, routing = incumbent.problem, formulation.routing_in(scip, solution)
            chains = formulation.purchase.bought(scip, solution)
            if routing is not None:
                incumbent.submit(plan_for(problem, routing, chains), origin)
                if not _carries(problem, chains, routing) and problem.cost(chains) < incumbent.cost:
                    incumbent.submit(_rerouted(incumbent, chains, routing), origin)

        purchase = formulation.purchase
        outcome = prove(
            incumbent, scip, purchase, origin, keep, go_on, cut_off=cut_off, seconds=seconds
        )
    if outcome == "infeasible" and incumbent.plan is None and not incumbent.infeasible:
        blame_caps(incumbent, _without_prices)
    elif outcome == "solved" and not incumbent.settled:
        incumbent.log("no proof: the prices or rates are too far apart for SCIP's arithmetic")


def _carries(problem: Problem, chains: Floats, routing: Routing) -> bool:
    return bool((loads(problem, routing) <= problem.capacity(chains) * HEADROOM).all())


def _rerouted(incumbent: Incumbent, chains: Floats, routing: Routing) -> Plan | None:
    """SCIP's routes may overload its chains by its tolerance. The routing LP has a finer one."""
    from qkdtui.solve.routing.lp import Router

    problem = incumbent.problem
    if problem.exact_paths:  # whole paths leave nothing to shift
        return None
    for overload in (0, 0.5 * TOLERANCE, 0.89 * TOLERANCE):
        router = Router(problem, routing, problem.inputs.settings.seed, any_length=True)
        fit = router.choose_ways if problem.directed else router.fit
        if fit(problem.capacity(chains) * (1 + overload), lambda: incumbent.finished):
            found = router.routing()
            if obeys(problem, found) and _carries(problem, chains, found):
                return plan_for(problem, found, chains)
    return None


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
    if relaxation.problem.is_phased or relaxation.problem.budget is not None:
        raise InputError("the paper's formulation has no budget and no phases, so none is written")
    scip = ScipModel(formulate(relaxation.problem).stated())
    priced = [column for column in scip.columns if column.getObj()]
    scale = relaxation.problem.price_scale
    scip.model.setObjective(linear(priced, [column.getObj() * scale for column in priced]))
    scip.model.hideOutput()
    scip.model.writeProblem(str(path), verbose=False)
    _require_whole(path)


def _require_whole(path: Path) -> None:
    """SCIP ignores a failed write, so on a full disk it leaves a model without its last line."""
    with path.open("r+b", buffering=0) as file:
        file.seek(max(0, path.stat().st_size - _LAST_LINE_BYTES))
        if file.read().split()[-1:] not in ([b"End"], [b"ENDATA"]):
            file.write(
                b"\n" * _LAST_LINE_BYTES
            )  # raises the system's own reason, if it still holds
            raise OSError("only a part of it could be written")
