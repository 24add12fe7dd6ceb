"""One solve of the formulation on SCIP, with its lazy rows added as they are found."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import cvxpy as cp
import numpy as np
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.milp.formulation import MOST_FLOWS
from qkdtui.solve.milp.scip import ScipModel
from qkdtui.solve.milp.stages import Outcome, Watch, minimise
from qkdtui.solve.model.path_sets import PathSets
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.solution import Plan
from qkdtui.solve.survivable.formulation import Formulation, SetsByWay, Ways
from qkdtui.solve.survivable.lazy_rows import LazyRows, Point, Row
from qkdtui.solve.survivable.options import Options, options_of

# The model hides some of its rows, so SCIP must draw no conclusion from their absence.
_FOR_LAZY_ROWS = {
    "misc/allowstrongdualreds": False,
    "misc/usesymmetry": 0,
    "presolving/donotmultaggr": True,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "separating/rapidlearning/freq": -1,
    "estimation/restarts/restartpolicy": "n",
}
_FOR_SPEED = {
    "presolving/maxrestarts": 0,
    "propagating/probing/maxprerounds": 0,
    "separating/poolfreq": 1,
    "branching/relpscost/maxreliable": 2,
    "display/freq": 500,
}


def formulation_of(problem: Problem, plain: bool = False, lists_sets: bool = True) -> Formulation:
    """A `plain` one has no levels and every flow, as the paper's formulation does."""
    options = options_of(problem.phases if problem.is_phased else [problem], with_levels=not plain)
    size = sum(phase.flows for phase in options.phases)
    if (plain or problem.exact_paths) and size > MOST_FLOWS:
        remedy = "do without --exact-paths" if problem.exact_paths else "use --method auto"
        raise InputError(f"it would take {size:,} flow variables, over {MOST_FLOWS:,}; {remedy}")
    stated = plain or problem.exact_paths or _flows_pay(options, size)
    listed = stated and (options.may_overflow or plain) and lists_sets
    return Formulation(options, stated, _every_path_set(options) if listed else None)


def _every_path_set(options: Options) -> SetsByWay | None:
    """Where a flow may use one risk twice, it overrates capacity. None where the sets are many."""
    problem = options.phases[-1]
    risks, params, found = problem.topology.risks, problem.params.few_sites, {}
    if risks is None or len(problem.room) > params.most_listed_hops:
        return None
    left = params.most_path_sets
    for key in {key for phase in options.phases for key in Ways.of(phase).keys}:
        found[key] = PathSets(risks, *key, left)
        if (left := left - found[key].count) < 0:
            return None
    return {key: list(sets) for key, sets in found.items()}


def _flows_pay(options: Options, size: int) -> bool:
    params, problem = options.phases[-1].params.few_sites, options.phases[-1]
    if options.may_overflow:
        return size <= params.most_flows
    return size <= params.most_flows and len(problem.commodities) <= params.few_commodities


class BranchAndCut:
    """Use it in a `with` block, for one of `least_cost` and `most_worth`."""

    def __init__(
        self,
        model: Formulation,
        on_plan: Callable[[Plan], object],
        should_stop: Callable[[], bool],
        *,
        most_lost: Fraction | None = None,
        tuned: bool = True,
        seed: int = 0,
    ) -> None:
        """Under a budget, `most_lost` limits the worth that a design may leave out."""
        self._model, problem, rows = model, model.problem, list(model.rows)
        self._prices = model.prices(problem.prices)
        if problem.budget is not None:
            rows.append(model.costs_at_most(self._prices, problem.budget))
        if most_lost is not None:
            rows.append(model.loses_at_most(problem.worths, most_lost))
        nothing = 0 * sum(cp.sum(variable) for variable in model.variables)
        self.scip = ScipModel(cp.Problem(cp.Minimize(nothing), rows), seed)
        scip = self.scip.model
        scip.setParams(_FOR_LAZY_ROWS)
        if model.options.may_overflow and any(phase.leeway > 1 for phase in model.options.phases):
            scip.setParam("numerics/feastol", TOLERANCE / 10)
        if tuned:
            self._tune()
        self._rows = _Handler(self.scip, model, LazyRows(model, most_lost, should_stop), on_plan)
        scip.includeConshdlr(
            self._rows,
            "routable",
            "the chains carry the demands on disjoint paths",
            sepapriority=1000,
            enfopriority=-5_000_000,  # after SCIP's own rows, even those kept out of the LP
            chckpriority=-5_000_000,
            sepafreq=1 if tuned else -1,
            needscons=False,
        )

    def _tune(self) -> None:
        """SCIP's own heuristics and cuts cannot see the lazy rows, and only cost time here."""
        scip, model = self.scip.model, self._model
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        separators = [key for key in scip.getParams() if re.fullmatch(r"separating/\w+/freq", key)]
        scip.setParams(dict.fromkeys(separators, -1))
        scip.setPresolve(SCIP_PARAMSETTING.FAST)
        scip.setParams(_FOR_SPEED)
        # What a pool's opening implies is seldom binding, so it joins the LP only when it is.
        for row in scip.getConss():
            if scip.getConsNVars(row) == 2 and scip.getLhs(row) != scip.getRhs(row):
                scip.setInitial(row, False)
        first: list[tuple[cp.Variable | None, int]] = [(model.left_out, 3)]
        for phase in model.phases:
            first += [(phase.site, 2), (phase.lit, 1)]
        for variable, priority in first:
            for column in self.scip.columns_of(variable) if variable is not None else ():
                scip.chgVarBranchPriority(column, priority)

    def __enter__(self) -> "BranchAndCut":
        return self

    def __exit__(self, *exception: object) -> None:
        self.scip.__exit__()

    @property
    def relaxed(self) -> Floats | None:
        """By pool: how far recent LP solutions opened it in the last phase."""
        return self._rows.relaxed

    def least_cost(self, watch: Watch, seconds: float, cut_off: bool = True) -> Outcome:
        columns = [c for variable in self._model.priced for c in self.scip.columns_of(variable)]
        return minimise(self.scip, columns, self._prices, watch, seconds, cut_off)

    def most_worth(self, watch: Watch, seconds: float) -> Outcome:
        """`watch` deals in the worth that is left out."""
        columns = self.scip.columns_of(self._model.left_out)[:-1]
        return minimise(self.scip, columns, self._model.problem.worths, watch, seconds)


class _Handler(pyscipopt.Conshdlr):
    """SCIP's handler of the constraint that a solution is a valid design."""

    def __init__(
        self, scip: ScipModel, model: Formulation, rows: LazyRows, on_plan: Callable[[Plan], object]
    ) -> None:
        self._scip, self._rows, self._on_plan = scip, rows, on_plan
        self._last, self._params = model.phases[-1], model.problem.params.few_sites
        self._columns = {variable.id: scip.columns_of(variable) for variable in model.variables}
        self.relaxed: Floats | None = None
        self._node, self._rounds = 0, 0

    def consinitsol(self, constraints: Any) -> None:
        solving = self.model.getTransformedVar
        self._variables = {key: list(map(solving, own)) for key, own in self._columns.items()}

    def conslock(self, constraint: Any, locktype: int, down: int, up: int) -> None:
        for columns in self._columns.values():
            for column in columns:
                self.model.addVarLocksType(column, locktype, down + up, down + up)

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        return self._guarded(self._check, solution, otherwise=SCIP_RESULT.INFEASIBLE)

    def consenfolp(self, *arguments: Any) -> dict[str, Any]:
        return self._guarded(self._enforce, otherwise=SCIP_RESULT.INFEASIBLE)

    def consenfops(self, *arguments: Any) -> dict[str, Any]:
        # SCIP comes here when it cannot solve a node's LP, and branches if the point fails.
        return self._guarded(self._check, None, otherwise=SCIP_RESULT.INFEASIBLE)

    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        return self._guarded(self._separate, otherwise=SCIP_RESULT.DIDNOTRUN)

    def _guarded(self, callback: Callable[..., Any], *given: Any, otherwise: Any) -> dict[str, Any]:
        try:
            return {"result": callback(*given)}
        except Exception as error:
            self._scip.fail(error)
            return {"result": otherwise}

    def _point(self, values: Callable[[int], Sequence[float] | Floats]) -> Point:
        read = cache(lambda key: np.maximum(values(key), 0.0)[:-1])
        return lambda variable: read(variable.id)

    def _in_lp(self, key: int) -> list[float]:
        return [variable.getLPSol() for variable in self._variables[key]]

    def _judge(self, point: Point) -> list[Row]:
        """Accepting a point that fails by a hair only weakens the bound: it yields no design."""
        found = self._rows.judge(point)
        if isinstance(found, list):
            return found
        self._on_plan(found)
        return []

    def _check(self, solution: Any) -> Any:
        model = self.model
        if solution is not None and model.getSolObjVal(solution) > model.getObjlimit():
            return SCIP_RESULT.INFEASIBLE  # too dear to be worth routing
        point = self._point(
            lambda key: np.round([model.getSolVal(solution, c) for c in self._columns[key]])
        )
        return SCIP_RESULT.INFEASIBLE if self._judge(point) else SCIP_RESULT.FEASIBLE

    def _enforce(self) -> Any:
        exact = self._point(self._in_lp)
        rows = self._judge(self._point(lambda key: np.round(self._in_lp(key))))
        # A row too shallow to move the LP would loop.
        rows = [row for row in rows if row.lacks(exact) > 1.5 * TOLERANCE * max(1, row.least)]
        return self._add(rows, exact) if rows else SCIP_RESULT.FEASIBLE

    def _separate(self) -> Any:
        node, point = self.model.getNNodes(), self._point(self._in_lp)
        self._node, self._rounds = node, self._rounds + 1 if node == self._node else 1
        opened = point(self._last.open)
        self.relaxed = opened if self.relaxed is None else 0.9 * self.relaxed + 0.1 * opened
        if self.model.getDepth() and self._rounds > self._params.node_rounds:
            return SCIP_RESULT.DIDNOTRUN
        rows = self._rows.separate(point)
        return self._add(rows, point) if rows else SCIP_RESULT.DIDNOTFIND

    def _add(self, rows: list[Row], point: Point) -> Any:
        model = self.model

        def depth(row: Row) -> float:
            return row.lacks(point) / (1 + sum(len(at) for _, at, _ in row.terms)) ** 0.5

        for found in sorted(rows, key=depth, reverse=True)[: self._params.cuts_a_round]:
            row = model.createEmptyRowUnspec("routable", lhs=found.least, rhs=None, local=False)
            model.cacheRowExtensions(row)
            for variable, at, by in found.terms:
                own = self._variables[variable.id]
                for entry, factor in zip(
                    at.tolist(), np.broadcast_to(by, len(at)).tolist(), strict=True
                ):
                    model.addVarToRow(row, own[entry], factor)
            model.flushRowExtensions(row)
            hopeless = model.addCut(row, forcecut=True)
            if not hopeless:
                model.addPoolCut(row)
            model.releaseRow(row)
            if hopeless:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED
