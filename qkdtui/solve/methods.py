"""The one way into the solvers."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pkgutil import resolve_name

from qkdtui.domain.design import Design
from qkdtui.domain.earlier import routes_in_service
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import BetterDesign, Event, Log
from qkdtui.domain.text import counted
from qkdtui.solve.compile.granting import Compiled, compiled
from qkdtui.solve.compile.shortfall import (
    bare_proof,
    lack_of_capacity,
    lack_of_paths,
    reasons_for_each,
)
from qkdtui.solve.compile.warm_start import RouteReader, carried_over
from qkdtui.solve.engines import ENGINES
from qkdtui.solve.engines.caps import ruled_out
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import solution_for
from qkdtui.solve.params import Params
from qkdtui.solve.presolve import reduced, without_fixed_costs
from qkdtui.solve.reporting import Reporter
from qkdtui.solve.routing.keeping import with_routes_kept

_KEEPING_SECONDS = 0.3
_OVERTIME_SECONDS = 0.5
"""How long after the time limit the headroom may still be sought."""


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
    deadline, method = time.monotonic() + seconds, inputs.settings.method
    scenario = compiled(inputs, params, reduced) if method == "auto" else compiled(inputs, params)
    if scenario.short and not _explain_shortfall(scenario, emit):
        return
    relaxation = scenario.relaxation
    whole = without_fixed_costs(relaxation.problem, relaxation.routing)
    problem = whole if _has_phases(whole) else whole.at_once
    incumbent = Reporter(
        scenario, whole, replace(relaxation, problem=problem), emit, deadline, stop.is_set
    )
    incumbent.log(
        f"{inputs.settings.model} model by {method}: {counted(problem.graph.sites, 'site')}, "
        f"{counted(problem.graph.edges, 'hop' if inputs.longer_hops else 'open link')}, "
        f"{counted(len(problem.commodities), 'flow')}"
    )
    if problem.worth is not None or not problem.commodities:
        for k, rows, edges in ruled_out(incumbent):
            draft = scenario.drafts[scenario.served[k]]
            scenario.obstacles[draft] = lack_of_capacity(problem, rows, edges, "it does").reason
        incumbent.raise_bound(problem.prices.round_up(0), "buying nothing")
        incumbent.submit(solution_for(problem, [[] for _ in problem.commodities]), "buying nothing")
    if not incumbent.settled:
        otherwise = relaxation.routing if problem.worth is None else None
        warm = None if start is None else lambda: carried_over(scenario, problem, start, otherwise)
        resolve_name(ENGINES[method])(incumbent, jobs, warm)
    if method != "tree":
        _keep_routes_in_service(scenario, incumbent)
    # The supervisor sets `stop` at the time limit too, and then still waits for a last design.
    if incumbent.design is not None and (not stop.is_set() or time.monotonic() >= deadline):
        _add_headroom(inputs, incumbent.design, emit, deadline + _OVERTIME_SECONDS)


def _keep_routes_in_service(scenario: Compiled, incumbent: Reporter) -> None:
    problem, best, routes = incumbent.problem, incumbent.best, routes_in_service(scenario.inputs)
    if best is None or not routes:
        return
    reader = RouteReader(scenario, problem, scenario.inputs.installed)
    in_service = reader.routing(routes, len(problem.commodities), None)
    kept = with_routes_kept(problem, best, in_service, _KEEPING_SECONDS)
    if kept is not best:
        incumbent.submit(kept, "keeping the routes in service", tidier=True)


def _add_headroom(
    inputs: Inputs, design: Design, emit: Callable[[Event], None], until: float
) -> None:
    from qkdtui.solve.built.headroom import quick_headroom

    if headroom := quick_headroom(inputs, design, lambda: time.monotonic() > until):
        emit(BetterDesign(replace(design, headroom=headroom)))


def _explain_shortfall(scenario: Compiled, emit: Callable[[Event], None]) -> bool:
    """Says why some demands lack paths, and returns whether the others can still be planned."""
    if scenario.asked.worth is None and scenario.inputs.names_kinds:
        emit(bare_proof(scenario))
    whole = compiled(scenario.inputs)  # Presolve hides links that the planner knows.
    if scenario.asked.worth is not None:
        scenario.obstacles |= {scenario.drafts[k]: why for k, why in reasons_for_each(whole)}
        return True
    proof = lack_of_paths(whole)
    assert proof is not None
    emit(Log(f"infeasible: {proof.reason}"))
    emit(proof)
    return False


def _has_phases(problem: Problem) -> bool:
    """Whether it matters in which phase a chain is bought."""
    purchases = problem.purchases
    is_timed = (purchases.rows.weight != purchases.rows.weight[-1]).any()
    return bool(purchases.price[:-1].any() or is_timed or problem.worth is not None)
