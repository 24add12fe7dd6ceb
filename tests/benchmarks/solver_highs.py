"""A compact formulation on HiGHS, as a command that reports as `qkdtui solve --json --log` does.

It takes `main`'s arguments as one JSON list. The formulation is the paper's, or with bypass, phases
or a budget the one that `--method paper` uses: a flow for each demand and hop. Its solutions get
what SCIP's get: they are turned into routes, resized, and checked.
"""

import json
import sys
import threading
import time
from fractions import Fraction
from pathlib import Path

import cvxpy as cp
import highspy
import numpy as np
from scipy import sparse

from qkdtui.domain.check.checker import faults
from qkdtui.domain.errors import InputError
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import BetterDesign, BetterWorthBound, Log, Result
from qkdtui.formats.read.reading import ReadOptions
from qkdtui.services import planning
from qkdtui.solve.engines.few_sites import is_beyond_paper
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.formulation import formulate
from qkdtui.solve.model.relaxation import relax
from qkdtui.solve.model.solution import Plan
from qkdtui.solve.survivable.branch_and_cut import formulation_of
from qkdtui.solve.survivable.lazy_rows import LazyRows


class HighsModel:
    """From the very matrices that SCIP gets."""

    def __init__(self, stated):
        data, _, _ = stated.get_problem_data(cp.SCIP)
        self._first_column = data["param_prob"].var_id_to_col
        rows, right = sparse.csr_array(data["A"]), data["b"]
        count = rows.shape[1]
        lower, upper = np.full(count, -np.inf), np.full(count, np.inf)
        binary = list(data["bool_vars_idx"])
        lower[binary], upper[binary] = 0, 1
        whole = np.array([*binary, *data["int_vars_idx"]], dtype=np.int32)
        left = np.where(np.arange(len(right)) < data["dims"].zero, right, -np.inf)
        self.highs = highs = highspy.Highs()
        highs.silent()
        highs.addVars(count, lower, upper)
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), data["c"])
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        highs.addRows(len(right), left, right, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def values(self, solution, variable):
        first = self._first_column[variable.id]
        return np.array(solution[first : first + variable.size])


class Compact:
    """Under a budget, it only seeks the most worth."""

    def __init__(self, problem):
        self._model, self._problem = formulation_of(problem, plain=True), problem
        self._rows = LazyRows(self._model, None, lambda: False)

    def stated(self):
        model, problem = self._model, self._problem
        prices = model.prices(problem.prices)
        if problem.budget is None:
            scaled = np.array(prices.exact, float) / problem.price_scale
            return cp.Problem(cp.Minimize(scaled @ cp.hstack(model.priced)), model.rows)
        lost = np.array(problem.worths.exact, float) @ model.left_out[:-1]
        within = model.costs_at_most(prices, problem.budget)
        return cp.Problem(cp.Minimize(lost), [*model.rows, within])

    def plan(self, highs, solution):
        found = self._rows.judge(lambda variable: highs.values(solution, variable)[:-1].round())
        return found if isinstance(found, Plan) else None


def solve(inputs, deadline):
    designs, worths = [], []

    def emit(event):
        if isinstance(event, BetterDesign):
            designs.append(event.design)
        elif isinstance(event, BetterWorthBound):
            worths.append(event.worth)
        elif isinstance(event, Log):
            print(event.line, file=sys.stderr, flush=True)

    problem = relax(inputs).problem
    incumbent = Incumbent(problem, emit, deadline, threading.Event())
    beyond = is_beyond_paper(problem) or problem.budget is not None
    formulation = Compact(problem) if beyond else formulate(problem)
    model = HighsModel(formulation.stated())

    def credit(dual):
        if np.isfinite(dual) and problem.budget is not None:
            incumbent.lower_worth_bound(Fraction(problem.worths.round_up(dual)), "HiGHS")
        elif np.isfinite(dual):
            incumbent.raise_bound(problem.prices.round_up(dual * problem.price_scale), "HiGHS")

    def keep(event):
        incumbent.submit(formulation.plan(model, event.data_out.mip_solution), "HiGHS")

    highs = model.highs
    highs.cbMipImprovingSolution += keep
    highs.cbMipInterrupt += lambda event: credit(event.data_out.mip_dual_bound)
    highs.setOptionValue("threads", inputs.settings.jobs)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", max(0.0, deadline - time.monotonic()))
    highs.run()
    if highs.getInfo().mip_node_count >= 0:
        credit(highs.getInfo().mip_dual_bound)
    design = designs[-1] if designs else None
    assert design is None or not faults(inputs, design)
    bound = incumbent.bound if incumbent.bound >= 0 else None
    return Result(design, bound, ending="time limit", worth_bound=min(worths, default=None))


def main(links, demands, reading, devices, settings, deadline):
    deadline = time.monotonic() + deadline - time.time()
    plant = planning.read_plant(
        Path(links), demands and Path(demands), ReadOptions().changed(reading)
    )
    try:
        scenario = planning.scenario_of(plant, settings, list(map(Path, devices)))
        result = solve(resolve(scenario), deadline)
    except InputError as refusal:
        print(refusal, file=sys.stderr)
        return 2
    summary = {key: getattr(result, key) for key in ("status", "cost", "bound", "worth_bound")}
    print(json.dumps(summary | {"served_worth": result.design and result.design.worth}))
    return 0


if __name__ == "__main__":
    sys.exit(main(*json.loads(sys.argv[1])))
