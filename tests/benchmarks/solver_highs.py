"""A plain MILP on HiGHS, as an engine: the very model that `--method paper` gives SCIP.

That is the paper's formulation, or where that cannot state the problem, a flow for each demand and
hop. Its solutions get what SCIP's get: they are turned into routes, resized and checked. Under a
budget it only seeks the most worth.
"""

import cvxpy as cp
import highspy
import numpy as np
from scipy import sparse

from qkdtui.solve.milp.branch_and_cut import stated
from qkdtui.solve.milp.lazy_rows import OpeningRows
from qkdtui.solve.milp.paper import can_state, paper_formulation
from qkdtui.solve.milp.scip import require_few_flows
from qkdtui.solve.model.solution import solution_for
from qkdtui.solve.paths.decompose import decompose_flow
from qkdtui.solve.paths.oracle import Oracle


class HighsModel:
    def __init__(self, stated):
        data, _, _ = stated.get_problem_data(cp.SCIP)
        self._first_column = data["param_prob"].var_id_to_col
        rows, right = sparse.csr_array(data["A"]), data["b"]
        count = rows.shape[1]
        lower, upper = (
            np.full(count, otherwise) if data.get(key) is None else data[key].copy()
            for key, otherwise in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
        )
        binary = list(data["bool_vars_idx"])
        lower[binary], upper[binary] = 0, 1
        self.whole = whole = np.array([*binary, *data["int_vars_idx"]], dtype=np.int32)
        left = np.where(np.arange(len(right)) < data["dims"].zero, right, -np.inf)
        self.highs = highs = highspy.Highs()
        highs.silent()
        highs.addVars(count, lower, upper)
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), data["c"])
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        highs.addRows(len(right), left, right, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def columns_of(self, *variables):
        places = (self._first_column[v.id] + np.arange(v.size) for v in variables if v.size)
        return np.concatenate([np.zeros(0, int), *places])


def solve_on_highs(incumbent, jobs, start):
    problem = incumbent.problem
    require_few_flows(problem.flows)
    formulation, listed = paper_formulation(problem) if can_state(problem) else None, None
    if formulation is None:
        formulation, listed, _ = stated(problem, plain=True)
    prices, variables = formulation.prices, formulation.priced
    if problem.worth is not None:
        prices, variables = formulation.worths, [phase.left_out for phase in formulation.phases]
    weights = np.array(prices.exact, float)
    scale = float(prices.step) if 0 < weights.max() <= 1000 * prices.step else weights.max() / 1000
    objective = cp.Minimize(weights / scale @ cp.hstack(variables))
    model = HighsModel(cp.Problem(objective, [row for row in formulation.rows if row.size]))

    def credit(dual):
        if np.isfinite(dual):
            report = incumbent.raise_bound if problem.worth is None else incumbent.lower_worth_bound
            report(prices.round_up(dual * scale), "HiGHS")

    def submit(solution):
        incumbent.submit(solution, "HiGHS")

    def keep(event):
        point = np.maximum(event.data_out.mip_solution, 0)
        point[model.whole] = np.round(point[model.whole])
        if not can_state(problem):
            OpeningRows(formulation, model, listed, submit, lambda: False, None).judge(point)
            return
        flows, oracle = point[model.columns_of(formulation.phases[0].flow)], Oracle(problem.graph)
        by_commodity = enumerate(flows.reshape(-1, problem.graph.arcs))
        routing = [decompose_flow(problem, k, flow, oracle) for k, flow in by_commodity]
        if all(routing):
            submit(solution_for(problem, routing, point[model.columns_of(formulation.bought)]))

    highs = model.highs
    highs.cbMipImprovingSolution += keep
    highs.cbMipInterrupt += lambda event: credit(event.data_out.mip_dual_bound)
    highs.setOptionValue("threads", jobs)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", incumbent.seconds_left)
    highs.run()
    if highs.getInfo().mip_node_count >= 0:
        credit(highs.getInfo().mip_dual_bound)
