"""`--method paper`: the paper's formulation, with its errata corrected, on SCIP's defaults.

Shared risks, limits on length, phases and budgets are beyond it. They get the same flows and chains
in our own formulation, with none of its bundles, heuristics or tuning, and its lazy rows only where
a solution breaks them.
"""

from pathlib import Path

import numpy as np

from qkdtui.domain.errors import InputError
from qkdtui.solve.bounds.exact import solve_plainly
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.milp.branch_and_cut import stated
from qkdtui.solve.milp.loaded import Milp
from qkdtui.solve.milp.paper import can_state, paper_formulation
from qkdtui.solve.milp.scip import linear, require_few_flows
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.routing.tidy import tidied

MOST_PATH_SETS = 100_000
_TIDY_SECONDS = 1.0
_LAST_LINE_BYTES = 64


def solve_paper(incumbent: Incumbent, *unused: object) -> None:
    solve_plainly(incumbent, "SCIP", cut_off=False)
    if incumbent.best is not None:
        tidier = tidied(
            incumbent.problem, incumbent.best, min(_TIDY_SECONDS, incumbent.seconds_left)
        )
        incumbent.submit(tidier, "tidying routes", tidier=True)


def write_model(problem: Problem, path: Path) -> None:
    """Writes the formulation as LP or MPS, by the file's suffix. Its objective is in cost units."""
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError("a model file must end in .lp or .mps", file=str(path))
    if not problem.commodities:
        raise InputError("there is no model to write: there are no demands")
    if problem.worth is not None:
        raise InputError("a budget is solved as two models in turn, so none is written")
    require_few_flows(problem.flows)
    if can_state(problem):
        formulation = paper_formulation(problem)
    else:
        formulation, listed, _ = stated(problem, plain=True, most_sets=MOST_PATH_SETS)
        if listed is None and not problem.is_flow:
            raise InputError(
                f"the model would list over {MOST_PATH_SETS:,} sets of disjoint paths; "
                "with --disjoint link and --bypass 0 it needs none"
            )
    with Milp(formulation) as scip:
        priced = [scip.columns[column] for column in scip.columns_of(*formulation.priced)]
        scip.model.setObjective(linear(priced, np.array(formulation.prices.exact, float).tolist()))
        scip.model.hideOutput()
        scip.model.writeProblem(str(path), verbose=False)
    _require_whole(path)


def _require_whole(path: Path) -> None:
    """SCIP ignores a failed write, so on a full disk it leaves a model without its last line."""
    with path.open("r+b", buffering=0) as file:
        file.seek(max(0, path.stat().st_size - _LAST_LINE_BYTES))
        if file.read().split()[-1:] not in ([b"End"], [b"ENDATA"]):
            # This raises the system's own reason, if it still holds.
            file.write(b"\n" * _LAST_LINE_BYTES)
            raise OSError("only a part of it could be written")
