"""The paper's formulation on HiGHS, as a command that reports as `qkdtui solve --json --log` does.

python -m tests.benchmarks.solver_highs LINKS DEMANDS SETTINGS_AS_JSON DEADLINE_AS_UNIX_TIME

Its solutions get what SCIP's get: they are turned into routes, resized, and checked.
"""

import json
import sys
import threading
import time
from pathlib import Path

import cvxpy as cp
import highspy
import numpy as np
from scipy import sparse

from qkdtui.domain.check.checker import faults
from qkdtui.domain.errors import InputError
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import BetterDesign, Log, Result
from qkdtui.formats.read.reading import ReadOptions
from qkdtui.services import planning
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.formulation import formulate
from qkdtui.solve.model.relaxation import relax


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


def solve(inputs, deadline):
    designs = []

    def emit(event):
        if isinstance(event, BetterDesign):
            designs.append(event.design)
        elif isinstance(event, Log):
            print(event.line, file=sys.stderr, flush=True)

    problem = relax(inputs).problem
    incumbent, formulation = (
        Incumbent(problem, emit, deadline, threading.Event()),
        formulate(problem),
    )
    model = HighsModel(formulation.stated())

    def credit(dual):
        if np.isfinite(dual):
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
    return Result(design, incumbent.bound if incumbent.bound >= 0 else None, ending="time limit")


def main(links, demands, settings, deadline):
    deadline = time.monotonic() + float(deadline) - time.time()
    plant = planning.read_plant(Path(links), Path(demands) if demands else None, ReadOptions())
    try:
        result = solve(resolve(planning.scenario_of(plant, json.loads(settings))), deadline)
    except InputError as refusal:
        print(refusal, file=sys.stderr)
        return 2
    print(json.dumps({key: getattr(result, key) for key in ("status", "cost", "bound")}))
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
