"""The formulation with openings on SCIP, with its lazy rows. It is exact for every problem."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from pyscipopt import SCIP_PARAMSETTING

from qkdtui.solve.milp.flows import ListedSets, listed_sets, state_flows
from qkdtui.solve.milp.formulation import Formulation, count_exposed
from qkdtui.solve.milp.handler import RoutingHandler
from qkdtui.solve.milp.lazy_rows import OpeningRows, witness_for
from qkdtui.solve.milp.loaded import Milp
from qkdtui.solve.milp.scip import WEAKEST_NODE_FIRST, require_few_flows
from qkdtui.solve.model.choices import Choices
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Solution

_FOR_SPEED = WEAKEST_NODE_FIRST | {
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "separating/poolfreq": 1,
    "branching/relpscost/maxreliable": 2,
    "display/freq": -1,
}


class Stated(NamedTuple):
    formulation: Formulation
    listed: list[ListedSets] | None
    plain: bool
    """Whether it buys chain by chain, states every flow, and runs on SCIP's own settings."""


def stated(problem: Problem, plain: bool = False, most_sets: int | None = None) -> Stated:
    """Chooses the bundles, and whether to state flows and to list up to `most_sets` sets."""
    params = problem.params.milp
    choices = Choices.of_chains(problem) if plain else Choices.of_bundles(problem)
    is_knapsack = problem.worth is not None and len(problem.shares) == 1
    is_tight = is_knapsack or problem.chains_filled > params.chains_for_flows
    flows_pay = len(problem.commodities) <= params.few_commodities or (
        choices.may_overflow and is_tight
    )
    has_flows = plain or problem.unsplit or (flows_pay and problem.flows <= params.most_flows)
    if has_flows:
        require_few_flows(problem.flows)
    model, listed = Formulation(choices, openings=True), None
    if not plain:
        model.rows += count_exposed(model.phases[-1])
    if has_flows:
        # A flow that may use one risk twice overrates the capacity.
        is_overrated = not problem.is_flow and (choices.may_overflow or plain)
        if most_sets is None:
            most_sets = (
                params.most_path_sets if problem.graph.edges <= params.most_listed_edges else 0
            )
        listed = listed_sets(model, most_sets) if is_overrated and most_sets else None
        state_flows(model, listed)
    return Stated(model, listed, plain)


class BranchAndCut(Milp):
    def __init__(
        self,
        model: Stated,
        on_solution: Callable[[Solution], object],
        best: Callable[[], Solution | None],
        should_stop: Callable[[], bool],
        most_lost: Fraction | None = None,
    ) -> None:
        """No cut may exclude the `best` solution. `most_lost` limits the worth that is left out."""
        formulation, listed, plain = model
        super().__init__(
            formulation, [] if most_lost is None else [formulation.loses_at_most(most_lost)]
        )
        for phase in formulation.phases:
            phase.space.witness = witness_for(phase.space, best)
        if not plain:
            self._tune()
        self.rows = OpeningRows(formulation, self, listed, on_solution, should_stop, most_lost)
        RoutingHandler(self, self.rows, separates=not plain, only_more_helps=False)

    def _tune(self) -> None:
        """SCIP's own heuristics and cuts cannot see the lazy rows, and only cost time here."""
        scip = self.model
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        separators = [key for key in scip.getParams() if re.fullmatch(r"separating/\w+/freq", key)]
        if self.formulation.choices.most.max(initial=0) <= 1:  # They pay only on counts.
            scip.setParams(dict.fromkeys(separators, -1))
        scip.setPresolve(SCIP_PARAMSETTING.FAST)
        scip.setParams(_FOR_SPEED)
        # What a pool's opening implies is seldom binding, so it joins the LP only when it is.
        for row in scip.getConss():
            if scip.getConsNVars(row) == 2 and scip.getLhs(row) != scip.getRhs(row):
                scip.setInitial(row, False)
        # An early phase's budget leaves few choices, each of which settles much of the later ones.
        for later, phase in enumerate(reversed(self.formulation.phases)):
            lead = later * self.formulation.problem.purchases.may_buy_early
            for priority, variable in (
                (1 + lead, phase.site),
                (2 + lead, phase.exposed),
                (1000 + lead, phase.left_out),
            ):
                for column in self.columns_of(variable):
                    scip.chgVarBranchPriority(self.columns[column], priority)
