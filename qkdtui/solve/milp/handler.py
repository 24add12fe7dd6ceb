"""SCIP's handler of the constraint that a solution's chains can carry the commodities."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from qkdtui.solve.cuts.space import VIOLATED, Cut
from qkdtui.solve.milp.scip import ScipModel
from qkdtui.solve.model.arrays import Floats, Ints

# The model hides some of its rows, so SCIP must draw no conclusion from their absence.
_SETTINGS = {
    "misc/allowstrongdualreds": False,
    "misc/usesymmetry": 0,
    "presolving/donotmultaggr": True,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "separating/rapidlearning/freq": -1,
    "estimation/restarts/restartpolicy": "n",
}
_AFTER_ALL_ROWS = -5_000_000
"""A priority below that of SCIP's own handlers, so that a point that we judge obeys their rows."""


class LazyRow(NamedTuple):
    """These columns, by these factors, add up to at least `least`."""

    columns: Ints
    factors: Floats
    least: float

    @classmethod
    def of(cls, cut: Cut, columns: Ints) -> "LazyRow":
        at = np.flatnonzero(cut.coefficients)
        return cls(columns[at], cut.coefficients[at], cut.least)

    def lacks(self, point: Floats) -> float:
        return self.least - float(self.factors @ point[self.columns])


class Judgement(Enum):
    """What becomes of a whole point that no row cuts off."""

    ACCEPT = "It is valid, or fails by so little that accepting it only weakens the bound."
    RULE_OUT = "Neither it nor any point below it is valid."
    SET_ASIDE = "The search goes on without it, and whoever says so keeps its cost in the bound."


class LazyRows(Protocol):
    """Points are by column of the model."""

    watched: Ints
    """The columns that `separate` reads."""
    judged: Ints
    """The columns that `judge` reads."""

    def separate(self, point: Floats, at_root: bool, rounds: int) -> Sequence[LazyRow]:
        """Rows that any point violates, after so many rounds at this node."""

    def judge(self, point: Floats) -> Sequence[LazyRow] | Judgement: ...


class RoutingHandler(pyscipopt.Conshdlr):
    def __init__(
        self, scip: ScipModel, rows: LazyRows, separates: bool, only_more_helps: bool
    ) -> None:
        """With `only_more_helps`, raising a variable never breaks the constraint."""
        self._scip, self._rows, self._only_more_helps = scip, rows, only_more_helps
        self._node, self._rounds = 0, 0
        scip.model.setParams(_SETTINGS)
        scip.model.includeConshdlr(
            self,
            "routing",
            "the chains carry the commodities",
            sepapriority=1000,
            enfopriority=_AFTER_ALL_ROWS,
            chckpriority=_AFTER_ALL_ROWS,
            sepafreq=1 if separates else -1,
            needscons=False,
        )

    def consinitsol(self, constraints: Any) -> None:
        self._variables = list(map(self.model.getTransformedVar, self._scip.columns))

    def conslock(self, constraint: Any, locktype: int, down: int, up: int) -> None:
        locks = (down, up) if self._only_more_helps else (down + up, down + up)
        for column in self._rows.judged.tolist():
            self.model.addVarLocksType(self._scip.columns[column], locktype, *locks)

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

    def _in_lp(self, columns: Ints) -> Floats:
        point, variables = np.zeros(len(self._variables)), self._variables
        point[columns] = [variables[column].getLPSol() for column in columns.tolist()]
        return np.maximum(point, 0.0)

    def _rounded(self, point: Floats) -> Floats:
        return np.where(self._scip.is_integer, np.round(point), point) + 0.0

    def _check(self, solution: Any) -> Any:
        model, point = self.model, np.zeros(len(self._scip.columns))
        if solution is not None and model.getSolObjVal(solution) > model.getObjlimit():
            return SCIP_RESULT.INFEASIBLE  # It is too dear to be worth routing.
        point[self._rows.judged] = self._scip.values(solution, self._rows.judged)
        whole = self._rounded(np.maximum(point, 0.0))
        if np.abs(whole - point).max(initial=0) > 1e-5:
            return SCIP_RESULT.INFEASIBLE
        is_valid = self._rows.judge(whole) is Judgement.ACCEPT
        return SCIP_RESULT.FEASIBLE if is_valid else SCIP_RESULT.INFEASIBLE

    def _enforce(self) -> Any:
        point = self._in_lp(self._rows.judged)
        found = self._rows.judge(self._rounded(point))
        if found is Judgement.ACCEPT:
            return SCIP_RESULT.FEASIBLE
        if isinstance(found, Judgement):
            return self._branch_away(np.round(point), fewer_too=found is Judgement.SET_ASIDE)
        # A row too shallow to move the LP would loop. Accepting the point only weakens the bound.
        rows = [row for row in found if row.lacks(point) > 0.75 * VIOLATED * max(1, row.least)]
        return self._add(rows, force=True) if rows else SCIP_RESULT.FEASIBLE

    def _branch_away(self, point: Floats, fewer_too: bool) -> Any:
        """Splits off the points with more of one variable, or `fewer_too`, until none is left."""
        pairs = [(self._variables[column], point[column]) for column in self._rows.judged]
        splits = [(v, count + 0.5) for v, count in pairs if v.getUbLocal() > count + 0.5]
        if fewer_too:
            splits += [(v, count - 0.5) for v, count in pairs if v.getLbLocal() < count - 0.5]
        if not splits:
            return SCIP_RESULT.CUTOFF
        self.model.branchVarVal(*max(splits, key=lambda split: split[0].getObj()))
        return SCIP_RESULT.BRANCHED

    def _separate(self) -> Any:
        node, at_root = self.model.getNNodes(), self.model.getDepth() == 0
        self._node, self._rounds = node, self._rounds + 1 if node == self._node else 0
        if node == 2:  # The root's hundreds of rounds would have buried the designs in the log.
            self.model.setParam("display/freq", 500)
        rows = self._rows.separate(self._in_lp(self._rows.watched), at_root, self._rounds)
        force = at_root or not self._only_more_helps
        return self._add(rows, force) if rows else SCIP_RESULT.DIDNOTFIND

    def _add(self, rows: Sequence[LazyRow], force: bool) -> Any:
        model = self.model
        for columns, factors, least in rows:
            row = model.createEmptyRowUnspec("routing", lhs=least, rhs=None, local=False)
            model.cacheRowExtensions(row)
            for column, factor in zip(columns.tolist(), factors.tolist(), strict=True):
                model.addVarToRow(row, self._variables[column], factor)
            model.flushRowExtensions(row)
            hopeless = model.addCut(row, forcecut=force)
            if not hopeless:
                model.addPoolCut(row)
            model.releaseRow(row)
            if hopeless:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED
