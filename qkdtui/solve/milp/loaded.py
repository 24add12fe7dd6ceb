"""A formulation on SCIP, to be minimised for its cost or for the worth that it leaves out."""

from collections.abc import Sequence

import cvxpy as cp

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.milp.formulation import Formulation
from qkdtui.solve.milp.scip import ScipModel
from qkdtui.solve.milp.stages import Outcome, Watch, minimise


class Milp(ScipModel):
    """Use it in a `with` block, for one solve."""

    def __init__(self, formulation: Formulation, rows: Sequence[cp.Constraint] = ()) -> None:
        self.formulation, problem = formulation, formulation.problem
        variables = [v for phase in formulation.phases for v in (*phase.of_space, phase.paid)]
        nothing = sum(0 * cp.sum(variable) for variable in variables if variable.size)
        stated = [row for row in (*formulation.rows, *rows) if row.size]
        super().__init__(cp.Problem(cp.Minimize(nothing), stated), problem.params.seed)
        has_flows = any(phase.flow.size for phase in formulation.phases)
        if has_flows and problem.leeway > 1:  # The model has spent most of the tolerance.
            self.model.setParam("numerics/feastol", TOLERANCE / 10)

    def least_cost(self, watch: Watch, seconds: float, cut_off: bool = True) -> Outcome:
        columns = [self.columns[n] for n in self.columns_of(*self.formulation.priced)]
        if cut_off:  # Its summary would call "nothing is cheaper" infeasible.
            self.model.setParam("display/relevantstats", False)
        return minimise(self, columns, self.formulation.prices, watch, seconds, cut_off)

    def least_lost_worth(self, watch: Watch, seconds: float) -> Outcome:
        left_out = self.columns_of(*(phase.left_out for phase in self.formulation.phases))
        self.model.setParam("display/relevantstats", False)
        return minimise(
            self, [self.columns[n] for n in left_out], self.formulation.worths, watch, seconds
        )
