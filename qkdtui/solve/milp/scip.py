"""Loads a model that cvxpy states into SCIP, and watches the solve.

`problem.solve(solver=SCIP)` would drop rows that are all zero, ignore the bounds of booleans, and
lose the incumbent on an interrupt, so the matrices are handed over here instead.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import cvxpy as cp
import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE
from pyscipopt.scip import Expr, ExprCons, Term
from scipy import sparse

from qkdtui.domain.errors import InputError
from qkdtui.solve.model.arrays import Floats, Ints

# Not DUALBOUNDIMPROVED: SCIP also sends that while it frees its tree, with a bound that is false.
_STEPS = (SCIP_EVENTTYPE.PRESOLVEROUND, SCIP_EVENTTYPE.LPSOLVED, SCIP_EVENTTYPE.NODEFOCUSED)
MOST_FLOWS = 1_000_000
WEAKEST_NODE_FIRST: dict[str, float] = {
    "nodeselection/bfs/stdpriority": 1_000_000,
    "nodeselection/bfs/maxplungedepth": 0,
}
"""Solutions come from the searches, so a tree with these settings is grown for its bound."""
_HUGE = 1e15
"""SCIP's own `numerics/hugeval`. Sums of larger numbers soon reach its infinity, 1e20."""


class TooLarge(InputError):
    def __init__(self, size: str) -> None:
        super().__init__(f"the paper's formulation would have {size}; use --method auto")


def require_few_flows(flows: int) -> None:
    if flows > MOST_FLOWS:
        raise TooLarge(f"{flows:,} flow variables (the limit is {MOST_FLOWS:,})")


def linear(variables: Iterable[Any], coefficients: Iterable[float]) -> Expr:
    return Expr({Term(v): c for v, c in zip(variables, coefficients, strict=True)})


class ScipModel:
    """The objective must have no constant term, and every variable must be flat."""

    def __init__(self, stated: cp.Problem, seed: int = 0) -> None:
        data, _, _ = stated.get_problem_data(cp.SCIP)
        self._first_column: Mapping[int, int] = data["param_prob"].var_id_to_col
        self._error: Exception | None = None
        self._watch: Any = None
        self.model = model = pyscipopt.Model("qkdtui")
        model.setParam("misc/catchctrlc", False)
        model.setParam("randomization/randomseedshift", seed % 2**30)

        rows, right = sparse.csr_array(data["A"]), data["b"]
        rows.eliminate_zeros()
        if np.abs(rows.data).max(initial=0) >= _HUGE:
            raise TooLarge("rates that are too far apart for SCIP")
        equalities, columns = data["dims"].zero, rows.shape[1]
        lower, upper = np.full(columns, -math.inf), np.full(columns, math.inf)
        kinds, names = ["C"] * columns, [""] * columns
        for column in data["int_vars_idx"]:
            kinds[column] = "I"
        for column in data["bool_vars_idx"]:
            kinds[column], lower[column], upper[column] = "B", 0, 1
        for variable in stated.variables():
            first = self._first_column.get(variable.id)
            if first is not None:
                names[first : first + variable.size] = (
                    f"{variable.name()}_{n}" for n in range(variable.size)
                )
        if data.get("lower_bounds") is not None:
            lower = np.maximum(lower, data["lower_bounds"])
        if data.get("upper_bounds") is not None:
            upper = np.minimum(upper, data["upper_bounds"])

        # An inequality in one variable is a bound, and far cheaper to load as one.
        single = np.diff(rows.indptr) == 1
        single[:equalities] = False
        at, slope = rows.indices[rows.indptr[:-1][single]], rows.data[rows.indptr[:-1][single]]
        limit = right[single] / slope
        np.minimum.at(upper, at[slope > 0], limit[slope > 0])
        np.maximum.at(lower, at[slope < 0], limit[slope < 0])

        if max(np.abs(right[~single]).max(initial=0), lower.max()) >= _HUGE:
            raise TooLarge("more chains than SCIP can count")
        upper[upper >= _HUGE] = math.inf

        self.columns = [
            model.addVar(
                name, kind, None if lb == -math.inf else lb, None if ub == math.inf else ub, c
            )
            for name, kind, lb, ub, c in zip(
                names, kinds, lower.tolist(), upper.tolist(), data["c"].tolist(), strict=True
            )
        ]
        self.is_integer = np.array(kinds) != "C"
        terms = [Term(column) for column in self.columns]
        starts, indices, values = rows.indptr.tolist(), rows.indices.tolist(), rows.data.tolist()
        for row in np.flatnonzero(~single).tolist():
            entries = range(starts[row], starts[row + 1])
            expression, side = Expr({terms[indices[n]]: values[n] for n in entries}), right[row]
            left = side if row < equalities else None
            model.addCons(ExprCons(expression, lhs=left, rhs=side), name=f"row_{row}")

    def columns_of(self, *variables: cp.Variable) -> Ints:
        """The places of their entries in `columns`."""
        places = (self._first_column[v.id] + np.arange(v.size) for v in variables if v.size)
        return np.concatenate([np.zeros(0, np.int64), *places])

    def values(self, solution: Any, columns: Ints) -> Floats:
        """In `solution`, or with None in the current LP."""
        value = self.model.getSolVal
        return np.array([value(solution, self.columns[column]) for column in columns.tolist()])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        # Left to the garbage collector, SCIP would be freed from within another solve's callback.
        self.model.freeProb()

    def solve(
        self,
        seconds: float,
        on_solution: Callable[[Any], None] = lambda solution: None,
        go_on: Callable[[], bool] = lambda: True,
    ) -> str:
        """Returns SCIP's status. `go_on` is asked between steps, and an LP in hand is one step."""
        model, solving, first = self.model, True, self._watch is None

        def watch(found_solution: bool) -> None:
            if not solving:
                return
            try:
                # Not both: after a solution, SCIP is halfway through lowering its own cutoff.
                if found_solution:
                    on_solution(model.getBestSol())
                elif self._error is not None or not go_on():
                    self._interrupt()
            except Exception as error:
                self.fail(error)

        self._watch = watch
        if first:
            model.includeEventhdlr(_Events(self), "watch", "reports solutions and steps")
            model.includeSepa(_RootRounds(self), "watch", "reports root rounds", 10**6, freq=0)
        model.setParam("limits/time", min(max(seconds, 0.0), 1e9))
        model.optimizeNogil()
        solving = False
        if self._error is not None:
            raise self._error
        return str(model.getStatus())

    def fail(self, error: Exception) -> None:
        """For callbacks: `solve` raises their error, which PySCIPOpt would only print."""
        self._error = self._error or error
        self._interrupt()

    def _interrupt(self) -> None:
        if self.model.getStage() != pyscipopt.SCIP_STAGE.INITSOLVE:
            self.model.interruptSolve()


class _Events(pyscipopt.Eventhdlr):
    def __init__(self, owner: ScipModel) -> None:
        self.owner = owner

    def eventinit(self) -> None:
        for event in (SCIP_EVENTTYPE.BESTSOLFOUND, *_STEPS):
            self.model.catchEvent(event, self)

    def eventexec(self, event: Any) -> None:
        self.owner._watch(event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND)


class _RootRounds(pyscipopt.Sepa):
    """Separates nothing. No event marks the rounds of cuts at the root, which can take minutes."""

    def __init__(self, owner: ScipModel) -> None:
        self.owner = owner

    def sepaexeclp(self) -> dict[str, Any]:
        self.owner._watch(False)
        return {"result": pyscipopt.SCIP_RESULT.DIDNOTRUN}
