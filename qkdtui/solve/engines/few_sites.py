"""The engine for few key sites, and for roll-outs and budgets: branch and cut on the hops.

A second core, if there is one, searches the neighbourhoods of the best design.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from qkdtui.solve.engines.workers import Workers
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.relaxation import Relaxation
from qkdtui.solve.model.solution import plan_for
from qkdtui.solve.scheduler import Scheduler, Task
from qkdtui.solve.survivable.construction import Construction

if TYPE_CHECKING:
    from qkdtui.solve.milp.scip import ScipModel


def is_beyond_paper(problem: Problem) -> bool:
    """Whether the paper's formulation cannot state it: hops overlap, or buying early costs more."""
    return problem.topology.overlaps or problem.is_phased


def suits_few_sites(problem: Problem) -> bool:
    """Whether all demands together fill only a few chains, of the kinds that cost least.

    Where many demands compete for a chain, or each chooses a direction, the cost turns on their
    routing, which the other engine sees better. A small problem that it could only bound is taken.
    """
    params = problem.params.few_sites
    if is_beyond_paper(problem):
        if sum(phase.flows for phase in problem.phases) <= params.exact_flows:
            return True
    elif problem.flows <= params.tiny_flows:
        return False
    if problem.exact_paths and problem.flows > params.most_flows:
        return False
    cheapest = np.lexsort((-problem.offer_rate, problem.offer_price, problem.offer_pool))
    first = cheapest[np.unique(problem.offer_pool[cheapest], return_index=True)[1]]
    rates = problem.offer_rate[first] if len(first) else problem.installed
    many = len(problem.commodities) > params.few_demands
    directions = problem.topology.reversible and not is_beyond_paper(problem)
    return bool(problem.share.sum() <= params.most_chains[many + directions] * np.median(rates))


def solve_budget(incumbent: Incumbent, relaxation: Relaxation, jobs: int, *unused: object) -> None:
    problem = incumbent.problem
    incumbent.raise_bound(Fraction(0), "buying nothing")
    incumbent.submit(plan_for(problem, [[] for _ in problem.commodities]), "buying nothing")
    if problem.inputs.settings.method == "paper":
        branch_and_cut(incumbent, plain=True)
    else:
        incumbent.submit(plan_for(problem, relaxation.routing), "cheapest disjoint paths")
        solve_few_sites(incumbent, jobs)


def solve_few_sites(incumbent: Incumbent, jobs: int) -> None:
    problem, seed = incumbent.problem, incumbent.problem.inputs.settings.seed
    construction = Construction(problem, np.random.default_rng(seed))
    incumbent.submit(construction.build(lambda: incumbent.finished), "greedy routing")
    if incumbent.finished:
        return
    from qkdtui.solve.survivable.neighbourhoods import Neighbourhoods

    def searching(number: int) -> Callable[[], None]:
        return Neighbourhoods(incumbent, np.random.default_rng([seed, number])).step

    def keep_searching(number: int) -> None:
        step = searching(number)
        while not incumbent.finished:
            step()

    params, workers = problem.params.few_sites, Workers(incumbent)
    lent = [
        Task(
            searching(0),
            lambda: params.search_share,
            -params.head_start_seconds * params.search_share,
        )
    ]
    lending = Scheduler(lent if jobs == 1 else [])
    workers.start(
        lambda: branch_and_cut(incumbent, lambda: lending.lend(lambda: incumbent.finished))
    )
    for number in range(1, min(jobs, params.most_searches + 1)):
        workers.start(partial(keep_searching, number))
    workers.wait()
    workers.join()


def branch_and_cut(
    incumbent: Incumbent, between_steps: Callable[[], None] = lambda: None, plain: bool = False
) -> None:
    """Under a budget it first proves the most worth, and then the least cost of that worth."""
    from qkdtui.solve.milp.caps import blame_caps
    from qkdtui.solve.milp.stages import Watch
    from qkdtui.solve.survivable.branch_and_cut import BranchAndCut, formulation_of

    problem, origin = incumbent.problem, "SCIP" if plain else "branch and cut"
    model = formulation_of(problem, plain)

    def out_of_time() -> bool:
        return not incumbent.seconds_left

    def solver(most_lost: Fraction | None) -> BranchAndCut:
        seed = problem.inputs.settings.seed
        found = BranchAndCut(
            model, lambda plan: incumbent.submit(plan, origin), out_of_time,
            most_lost=most_lost, tuned=not plain, seed=seed,
        )  # fmt: skip
        found.scip.model.setParam("display/relevantstats", False)
        return found

    def go_on(solving: BranchAndCut) -> bool:
        incumbent.relaxed_pools = solving.relaxed
        between_steps()
        return not incumbent.finished

    def without_prices(limited: Problem) -> "ScipModel":
        return BranchAndCut(formulation_of(limited, plain), lambda _: None, out_of_time).scip

    def prove_worth() -> None:
        with solver(None) as solving:
            watch = Watch(
                lambda: incumbent.lost_worth,
                lambda lost: incumbent.lower_worth_bound(lost, origin),
                lambda _: None,
                lambda: go_on(solving) and not incumbent.worth_settled,
            )
            seconds = problem.params.few_sites.worth_time * incumbent.seconds_left
            if solving.most_worth(watch, seconds) != "stopped":
                solved.add("worth")

    def prove_cost(lost: Fraction) -> None:
        """Starts again when a design is worth more, since that narrows the search."""
        with solver(None if problem.budget is None else lost) as solving:
            watch = Watch(
                lambda: incumbent.exact_cost,
                lambda bound: incumbent.raise_bound(bound, origin),
                lambda _: None,
                lambda: go_on(solving) and incumbent.lost_worth == lost,
            )
            outcome = solving.least_cost(watch, incumbent.seconds_left)
        if outcome == "infeasible" and incumbent.plan is None and not incumbent.infeasible:
            blame_caps(incumbent, without_prices)
        if outcome != "stopped":
            solved.add(lost)

    solved: set[str | Fraction] = set()
    while not incumbent.finished:
        worth_is_open = not incumbent.worth_settled and "worth" not in solved
        if worth_is_open:
            prove_worth()
        if not (incumbent.lost_worth in solved or incumbent.cost_settled or incumbent.finished):
            prove_cost(incumbent.lost_worth)
        elif not worth_is_open:
            return
