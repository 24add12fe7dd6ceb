"""SCIP's handler of the constraint that the chains can carry the demands."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from qkdtui.solve.milp.scip import ScipModel
from qkdtui.solve.model.problem import Floats
from qkdtui.solve.routing.cutsets import CutSets
from qkdtui.solve.routing.inequalities import Inequality
from qkdtui.solve.routing.separation import Separator


class RoutingHandler(pyscipopt.Conshdlr):
    def __init__(
        self,
        scip: ScipModel,
        columns: list[Any],
        separator: Separator,
        load: Floats,
        judge: Callable[[Floats], bool | None],
    ) -> None:
        """`judge` gets whole counts that no cut removes.

        True accepts them, False rules out these and any fewer, and None sets just these aside.
        """
        self._scip, self._columns, self._judge = scip, columns, judge
        self._separator, self._params = separator, separator.problem.params.cuts
        self._cut_sets = CutSets(separator.problem, load)
        self._core = load + 0.5 * min(1.0, float(load.mean()))
        self._verdicts: dict[bytes, tuple[list[Inequality], bool | None]] = {}
        self._began, self._lp_seconds, self._set_seconds = time.monotonic(), 0.0, 0.0
        self.cuts: list[Inequality] = []
        """The first that it made."""

    def consinitsol(self, constraints: Any) -> None:
        self._variables = [self.model.getTransformedVar(column) for column in self._columns]

    def conslock(self, constraint: Any, locktype: int, down: int, up: int) -> None:
        for column in self._columns:
            self.model.addVarLocksType(column, locktype, down, up)

    def conscheck(self, constraints: Any, solution: Any, *flags: Any) -> dict[str, Any]:
        return self._guarded(self._check, solution, otherwise=SCIP_RESULT.INFEASIBLE)

    def consenfolp(self, *arguments: Any) -> dict[str, Any]:
        return self._guarded(self._enforce, otherwise=SCIP_RESULT.INFEASIBLE)

    def consenfops(self, *arguments: Any) -> dict[str, Any]:
        # SCIP comes here when it cannot solve a node's LP, and branches if the point fails.
        return self._guarded(self._check, None, otherwise=SCIP_RESULT.INFEASIBLE)

    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        return self._guarded(self._separate, otherwise=SCIP_RESULT.DIDNOTRUN)

    def _guarded(
        self, callback: Callable[..., Any], *arguments: Any, otherwise: Any
    ) -> dict[str, Any]:
        try:
            return {"result": callback(*arguments)}
        except Exception as error:
            self._scip.fail(error)
            return {"result": otherwise}

    def _check(self, solution: Any) -> Any:
        if solution is not None and self.model.getSolObjVal(solution) > self.model.getObjlimit():
            return SCIP_RESULT.INFEASIBLE  # too dear to be worth an LP
        chains = np.array([self.model.getSolVal(solution, column) for column in self._columns])
        whole = np.abs(chains - np.round(chains)).max(initial=0) < 1e-5
        fits = whole and self._verdict(np.round(chains))[1]
        return SCIP_RESULT.FEASIBLE if fits else SCIP_RESULT.INFEASIBLE

    def _enforce(self) -> Any:
        point = self._point()
        cuts, fits = self._verdict(np.round(point))
        if not cuts and not fits:
            return self._branch_away(np.round(point).tolist(), fewer_too=fits is None)
        # A cut too shallow to move the LP would loop. Accepting the point only weakens the bound.
        cuts = [cut for cut in cuts if cut.cuts_off(point)]
        return self._add(cuts, force=True) if cuts else SCIP_RESULT.FEASIBLE

    def _branch_away(self, counts: list[float], fewer_too: bool) -> Any:
        """Splits off the points with more of one offer, or `fewer_too`, until none is left."""
        pairs = list(zip(self._variables, counts, strict=True))
        splits = [(v, count + 0.5) for v, count in pairs if v.getUbLocal() > count + 0.5]
        if fewer_too:
            splits += [(v, count - 0.5) for v, count in pairs if v.getLbLocal() < count - 0.5]
        if not splits:
            return SCIP_RESULT.CUTOFF
        self.model.branchVarVal(*max(splits, key=lambda split: split[0].getObj()))
        return SCIP_RESULT.BRANCHED

    def _separate(self) -> Any:
        point, root, now = self._point(), self.model.getDepth() == 0, time.monotonic()
        spent, params = now - self._began, self._params
        if self.model.getNNodes() == 2:
            self.model.setParam("display/freq", 500)
        # Whole counts are cut when they are enforced, but at the root that would end the rounds.
        if not root and np.abs(point - np.round(point)).max(initial=0) < 1e-6:
            return SCIP_RESULT.DIDNOTRUN
        cuts = []
        if root or self._set_seconds < params.cut_set_time * spent:
            cuts = sorted(self._cut_sets.violated(point), key=lambda cut: -cut.depth(point))
            del cuts[params.added :]
            self._set_seconds += time.monotonic() - now
        if (root and len(cuts) < 5) or (
            not cuts and self._lp_seconds < params.routing_lp_time * spent
        ):
            now = time.monotonic()
            capacity = self._separator.problem.capacity(point)
            found = self._separator.separate(point, False, self._core)
            if not found:
                if root:
                    self._core = (self._core + capacity) / 2
                found = self._separator.separate(point, False)
            cuts += found
            self._lp_seconds += time.monotonic() - now
        return self._add(cuts, force=root) if cuts else SCIP_RESULT.DIDNOTFIND

    def _point(self) -> Floats:
        return np.maximum([variable.getLPSol() for variable in self._variables], 0.0)

    def _verdict(self, chains: Floats) -> tuple[list[Inequality], bool | None]:
        """Cuts that these whole counts violate, and with none, what `judge` says."""
        key = (chains + 0.0).tobytes()
        if key not in self._verdicts:
            cuts = self._cut_sets.violated(chains, True) or self._separator.separate(chains, True)
            if len(self._verdicts) > 1000:
                self._verdicts.clear()
            self._verdicts[key] = cuts, not cuts and self._judge(chains)
        return self._verdicts[key]

    def _add(self, cuts: list[Inequality], force: bool) -> Any:
        model = self.model
        for cut in cuts:
            row = model.createEmptyRowUnspec("routing", lhs=cut.least, rhs=None, local=False)
            model.cacheRowExtensions(row)
            for offer in np.flatnonzero(cut.coefficients).tolist():
                model.addVarToRow(row, self._variables[offer], cut.coefficients[offer])
            model.flushRowExtensions(row)
            hopeless = model.addCut(row, forcecut=force)
            if not hopeless:
                model.addPoolCut(row)
            model.releaseRow(row)
            if len(self.cuts) < self._params.handed_on:
                self.cuts.append(cut)
            if hopeless:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED
