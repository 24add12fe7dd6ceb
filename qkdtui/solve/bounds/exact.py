"""The whole problem as one MILP, which ends in a proof if it is given the time."""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp import paper
from qkdtui.solve.milp.blame import limits_to_blame
from qkdtui.solve.milp.loaded import Milp
from qkdtui.solve.milp.scip import require_few_flows
from qkdtui.solve.milp.stages import Outcome, Watch
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.solution import Routing, Solution, carries, solution_for
from qkdtui.solve.paths.decompose import decompose_flow
from qkdtui.solve.paths.oracle import Oracle


def blame_limits(incumbent: Incumbent, outcome: Outcome) -> None:
    """Declares a problem infeasible if its model was, and narrows the blame while time allows."""
    if outcome == "infeasible" and incumbent.best is None and not incumbent.infeasible:
        for rows, edges in limits_to_blame(incumbent.problem, lambda: incumbent.seconds_left):
            incumbent.declare_infeasible(rows, edges)


def solve_plainly(
    incumbent: Incumbent,
    origin: str,
    go_on: Callable[[], bool] = lambda: True,
    cut_off: bool = True,
    seconds: float = math.inf,
) -> None:
    """Gives SCIP the paper's formulation if that can state the problem, or else our plain one."""
    problem, until = incumbent.problem, time.monotonic() + seconds
    if not paper.can_state(problem):
        branch_and_cut(incumbent, origin, lambda: go_on() and time.monotonic() < until, plain=True)
        return
    require_few_flows(problem.flows)
    with Milp(paper.paper_formulation(problem)) as scip:
        watch = Watch(
            lambda: incumbent.exact_cost,
            lambda bound: incumbent.raise_bound(bound, origin),
            partial(_submit_flows, incumbent, scip, origin),
            lambda: go_on() and not incumbent.finished,
        )
        outcome = scip.least_cost(watch, min(seconds, incumbent.seconds_left), cut_off)
    blame_limits(incumbent, outcome)
    if outcome == "solved" and not incumbent.settled:
        incumbent.log("no proof: the prices or rates are too far apart for SCIP's arithmetic")


def _submit_flows(incumbent: Incumbent, scip: Milp, origin: str, solution: object) -> None:
    problem, model, oracle = incumbent.problem, scip.formulation, Oracle(incumbent.problem.graph)
    chains = np.round(scip.values(solution, scip.columns_of(model.bought)))
    flows = scip.values(solution, scip.columns_of(model.phases[0].flow))
    by_commodity = enumerate(flows.reshape(-1, problem.graph.arcs))
    routing = [decompose_flow(problem, k, flow, oracle) for k, flow in by_commodity]
    if all(routing):  # A tolerance can let through something that is no flow.
        incumbent.submit(solution_for(problem, routing, chains), origin)
        cost = problem.purchases.cost(problem.purchases.with_charges(chains[None]))
        if cost < incumbent.cost and not problem.unsplit and not carries(problem, chains, routing):
            incumbent.submit(_rerouted(incumbent, chains, routing), origin)


def _rerouted(incumbent: Incumbent, chains: Floats, routing: Routing) -> Solution | None:
    """SCIP's routes may overload its chains by its tolerance. The routing LP has a finer one."""
    from qkdtui.solve.routing.lp import Router

    problem, capacity = incumbent.problem, incumbent.problem.purchases.capacity(chains)
    for overload in (0, 0.5 * TOLERANCE, 0.89 * TOLERANCE):
        router = Router(problem, routing, problem.params.seed, any_length=True)
        found = router.routing_within(capacity * (1 + overload), lambda: incumbent.finished)
        if found and carries(problem, chains, found):
            return solution_for(problem, found, chains)
    return None


def branch_and_cut(
    incumbent: Incumbent, origin: str, go_on: Callable[[], bool] = lambda: True, plain: bool = False
) -> None:
    """If commodities may be left out, it proves the most worth first, and then its least cost."""
    from qkdtui.solve.milp.branch_and_cut import BranchAndCut, stated

    problem, model = incumbent.problem, stated(incumbent.problem, plain)
    solved: set[str | Fraction] = set()

    def out_of_time() -> bool:
        return not incumbent.seconds_left

    def solver(most_lost: Fraction | None) -> BranchAndCut:
        submit = partial(incumbent.submit, origin=origin)
        return BranchAndCut(model, submit, lambda: incumbent.best, out_of_time, most_lost)

    def goes_on(solving: BranchAndCut) -> bool:
        incumbent.relaxed_pools = solving.rows.relaxed
        return go_on() and not incumbent.finished

    def prove_worth() -> None:
        with solver(None) as solving:
            watch = Watch(
                lambda: incumbent.lost_worth,
                lambda lost: incumbent.lower_worth_bound(lost, origin),
                lambda _: None,
                lambda: goes_on(solving) and not incumbent.worth_settled,
            )
            seconds = problem.params.milp.worth_time * incumbent.seconds_left
            if solving.least_lost_worth(watch, seconds) != "stopped":
                solved.add("worth")

    def prove_cost(lost: Fraction) -> None:
        """Stops when a solution is worth more, since that narrows the search."""
        with solver(None if problem.worth is None else lost) as solving:
            watch = Watch(
                lambda: incumbent.exact_cost,
                lambda bound: incumbent.raise_bound(bound, origin),
                lambda _: None,
                lambda: goes_on(solving) and incumbent.lost_worth == lost,
            )
            outcome = solving.least_cost(watch, incumbent.seconds_left)
        blame_limits(incumbent, outcome)
        if outcome != "stopped":
            solved.add(lost)

    while go_on() and not incumbent.finished:
        worth_is_open = not incumbent.worth_settled and "worth" not in solved
        if worth_is_open:
            prove_worth()
        if not (incumbent.lost_worth in solved or incumbent.cost_settled or incumbent.finished):
            prove_cost(incumbent.lost_worth)
        elif not worth_is_open:
            return
