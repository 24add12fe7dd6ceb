"""The Benders master: a MILP in the chain counts alone, to which routing is added as cuts.

Whichever cuts it holds, every design's counts satisfy them, so its bound is always global. Where
flows may split, separation makes it exact. See Avella, Mattia and Sassano 2007.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT

from qkdtui.solve.milp.formulation import PurchaseModel
from qkdtui.solve.milp.scip import ScipModel
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.solution import Routing, loads
from qkdtui.solve.routing.cutsets import CutSets
from qkdtui.solve.routing.inequalities import Inequality
from qkdtui.solve.routing.separation import Separator

# The model hides most of its constraints, so SCIP must draw no conclusion from their absence.
_SETTINGS = {
    "misc/allowstrongdualreds": False,
    "misc/usesymmetry": 0,
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    "constraints/components/propfreq": -1,
    "separating/rapidlearning/freq": -1,
    # Designs come from the search, so the tree is grown for its bound alone.
    "nodeselection/bfs/stdpriority": 1_000_000,
    "nodeselection/bfs/maxplungedepth": 0,
    # The LP is tiny and a node's cuts are dear: look ahead before branching, and reuse every cut.
    "branching/relpscost/minreliable": 20,
    "branching/relpscost/maxreliable": 20,
    "branching/relpscost/sbiterquot": 5.0,
    "separating/poolfreq": 1,
    "separating/maxstallroundsroot": 300,
    "display/freq": -1,  # or the root's hundreds of rounds would bury the designs in the log
    "display/relevantstats": False,
}


def as_constraints(cuts: Sequence[Inequality], purchase: PurchaseModel) -> list[cp.Constraint]:
    if not cuts or not len(purchase.problem.offer_pool):
        return []
    rows, least = (np.array(column) for column in zip(*cuts, strict=True))
    return [rows @ purchase.chains >= least]


class BendersMaster:
    def __init__(
        self,
        problem: Problem,
        routing: Routing,
        unit_price: Floats,
        known: Sequence[Inequality],
        should_stop: Callable[[], bool],
        on_routing: Callable[[Routing, Floats], None] | None,
    ) -> None:
        """`on_routing` gets each set of counts that the LP can route, with that routing.

        Without it there is no objective, and the master only decides feasibility.
        """
        self.purchase = purchase = PurchaseModel(problem)
        separator = Separator(problem, routing, should_stop)
        first = separator.metric(unit_price / max(unit_price.max(), 1e-300))
        known = [*known, first] if first else known
        rows = [*purchase.constraints, *as_constraints(known, purchase)]
        rows.append(purchase.variable <= np.append(problem.offer_most, 0)[: purchase.variable.size])
        objective = purchase.cost if on_routing else 0 * cp.sum(purchase.variable)
        self.scip = ScipModel(
            cp.Problem(cp.Minimize(objective), rows), problem.inputs.settings.seed
        )
        model = self.scip.model
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)
        model.setParams(_SETTINGS)
        columns = self.scip.columns_of(purchase.variable)[: len(problem.offer_pool)]
        self._routing = _RoutingHandler(
            self.scip, columns, separator, loads(problem, routing), on_routing
        )
        model.includeConshdlr(
            self._routing, "routing", "the chains carry the demands",
            sepapriority=1000, enfopriority=-10, chckpriority=-5_000_000, sepafreq=1,
            needscons=False,
        )  # fmt: skip

    @property
    def cuts(self) -> list[Inequality]:
        return self._routing.cuts

    @property
    def bound(self) -> float:
        """SCIP's raw dual bound, for scheduling only. Bounds are claimed by `prove`."""
        return float(self.scip.model.getDualbound()) * self.purchase.problem.price_scale


class _RoutingHandler(pyscipopt.Conshdlr):
    """SCIP's handler of the constraint that the chains can carry the demands."""

    def __init__(
        self,
        scip: ScipModel,
        columns: list[Any],
        separator: Separator,
        load: Floats,
        on_routing: Callable[[Routing, Floats], None] | None,
    ) -> None:
        self._scip, self._columns = scip, columns
        self._separator, self._on_routing = separator, on_routing
        self._cut_sets = CutSets(separator.problem, load)
        self._core = load + 0.5 * min(1.0, float(load.mean()))
        self._verdicts: dict[bytes, list[Inequality]] = {}
        self._began, self._lp_seconds, self._set_seconds = time.monotonic(), 0.0, 0.0
        self.cuts: list[Inequality] = []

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
        fits = whole and not self._separate_whole(np.round(chains))
        return SCIP_RESULT.FEASIBLE if fits else SCIP_RESULT.INFEASIBLE

    def _enforce(self) -> Any:
        point = self._point()
        # A cut too shallow to move the LP would loop. Accepting the point only weakens the bound.
        cuts = [cut for cut in self._separate_whole(np.round(point)) if cut.cuts_off(point)]
        return self._add(cuts, force=True) if cuts else SCIP_RESULT.FEASIBLE

    def _separate(self) -> Any:
        point, root, now = self._point(), self.model.getDepth() == 0, time.monotonic()
        spent, params = now - self._began, self._separator.problem.params.cuts
        if self.model.getNNodes() == 2:
            self.model.setParam("display/freq", 500)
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

    def _separate_whole(self, chains: Floats) -> list[Inequality]:
        """Cuts that these whole counts violate. With none, their routing is passed on."""
        key = (chains + 0.0).tobytes()
        if key not in self._verdicts:
            cuts = self._cut_sets.violated(chains, True) or self._separator.separate(chains, True)
            if not cuts and self._on_routing:
                self._on_routing(self._separator.router.routing(), chains)
            if len(self._verdicts) > 1000:
                self._verdicts.clear()
            self._verdicts[key] = cuts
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
            if len(self.cuts) < 3000:
                self.cuts.append(cut)
            if hopeless:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED
