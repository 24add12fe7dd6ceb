"""The one way into the solvers."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pkgutil import resolve_name

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import BetterDesign, Event, Infeasibility, Log
from qkdtui.domain.text import counted
from qkdtui.solve.engines import ENGINES, WITH_BUDGET
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.presolve import without_fixed_costs
from qkdtui.solve.model.relaxation import relax
from qkdtui.solve.model.solution import plan_for
from qkdtui.solve.params import Params
from qkdtui.solve.reduction import Reduction


def run_method(
    inputs: Inputs,
    emit: Callable[[Event], None],
    seconds: float,
    jobs: int,
    stop: threading.Event,
    start: Design | None = None,
    params: Params | None = None,
) -> None:
    """Solve by `inputs.settings.method`, passing each event to `emit` from any thread.

    Returns on a proof, at the gap asked for, after `seconds`, or soon after `stop` is set. SCIP can
    overrun the last two, so the caller must be ready to end the process. SCIP's own log goes to
    standard output. `start` is a design of a related scenario, used as a hint. Raises `InputError`
    where the method cannot take these inputs.
    """
    deadline = time.monotonic() + seconds
    if inputs.settings.method == "auto" and not inputs.settings.has_money_model:
        reduction = Reduction(inputs)
        emit, start = _restoring(reduction, emit), start and reduction.reduced(start)
        relaxation = relax(reduction.inputs, params)
        if isinstance(relaxation, Infeasibility):  # explain it by the links that the user knows
            relaxation = relax(inputs, params)
    else:
        relaxation = relax(inputs, params)
    if isinstance(relaxation, Infeasibility):
        emit(Log(f"infeasible: {relaxation.reason}"))
        emit(relaxation)
        return
    problem = without_fixed_costs(relaxation.problem, relaxation.routing)
    relaxation, method = replace(relaxation, problem=problem), inputs.settings.method
    incumbent = Incumbent(problem, emit, deadline, stop)
    noun = "hop" if inputs.longer_hops else "open link"
    incumbent.log(
        f"{inputs.settings.model} model by {method}: {counted(problem.graph.sites, 'site')}, "
        f"{counted(len(problem.room), noun)}, {counted(len(problem.commodities), 'flow')}"
    )
    engine = ENGINES[method] if problem.budget is None else WITH_BUDGET
    if engine.takes_first_bound or not problem.commodities:
        incumbent.raise_bound(problem.prices.round_up(relaxation.bound), "cheapest disjoint paths")
    if not problem.commodities:
        incumbent.submit(plan_for(problem, relaxation.routing), "cheapest disjoint paths")
    if not incumbent.settled:
        resolve_name(engine.entry)(incumbent, relaxation, jobs, start)


def _restoring(reduction: Reduction, emit: Callable[[Event], None]) -> Callable[[Event], None]:
    def restore(event: Event) -> None:
        if isinstance(event, BetterDesign):
            event = BetterDesign(reduction.restored(event.design))
        emit(event)

    return restore
