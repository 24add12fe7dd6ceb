"""The Benders master: a MILP in the chain counts alone, to which routing is added as cuts.

Whichever cuts it holds, every design's counts satisfy them, so its bound is always global. Where
flows may split, separation makes it exact. See Avella, Mattia and Sassano 2007.

In `free` it counts each hop's chains in both directions together, which makes its tree far smaller.
`orientation` then decides each whole point. One that it cannot decide in time is set aside, and
holds the bound down to its cost until a longer try settles it.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import cvxpy as cp
import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from qkdtui.solve.bounds.benders_cuts import RoutingHandler
from qkdtui.solve.bounds.orientation import Orientation, Verdict
from qkdtui.solve.milp.formulation import PurchaseModel
from qkdtui.solve.milp.scip import ScipModel
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.solution import Routing, loads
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
        whole: Problem,
        routing: Routing,
        unit_price: Floats,
        should_stop: Callable[[], bool],
        on_routing: Callable[[Routing, Floats], None] | None,
    ) -> None:
        """`on_routing` gets each set of counts that the LP can route, with that routing.

        Without it there is no objective, and the master only decides feasibility.
        """
        self._whole, self._on_routing = whole, on_routing
        self._problem = problem = whole.by_hop() if whole.topology.reversible else whole
        self._separator = separator = Separator(problem, routing, should_stop)
        self._orientation: Orientation | None = None
        if problem is not whole and whole.fits_routing_lp:
            self._orientation = Orientation(whole, routing, should_stop, on_routing or _ignore)
        self._aside: dict[tuple[float, ...], tuple[Fraction, int]] = {}
        """By undecided counts: their cost, and the effort of the last try."""
        self._tree_bound = Fraction(0)

        self.purchase = purchase = PurchaseModel(problem)
        price = unit_price[:: 1 << (problem.pool_shift - whole.pool_shift)]
        first = separator.metric(price / max(price.max(), 1e-300))
        rows = [*purchase.constraints, *as_constraints([first] if first else [], purchase)]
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
        self._handler = RoutingHandler(
            self.scip, columns, separator, loads(problem, routing), self._judge
        )
        model.includeConshdlr(
            self._handler, "routing", "the chains carry the demands",
            sepapriority=1000, enfopriority=-10, chckpriority=-5_000_000, sepafreq=1,
            needscons=False,
        )  # fmt: skip

    @property
    def cuts(self) -> list[Inequality]:
        """By offer of the whole problem."""
        whole, pool = self._whole, self._whole.offer_pool
        own_pool = pool >> (self._problem.pool_shift - whole.pool_shift)
        rank = np.arange(len(pool)) - np.searchsorted(pool, pool)
        same = np.searchsorted(self._problem.offer_pool, own_pool) + rank
        return [Inequality(row[same], least) for row, least in self._handler.cuts]

    @property
    def bound(self) -> float:
        """SCIP's raw dual bound, for scheduling only. Bounds are claimed by `prove`."""
        return float(self.scip.model.getDualbound()) * self._problem.price_scale

    @property
    def has_undecided(self) -> bool:
        return bool(self._aside)

    def held_down(self, tree_bound: Fraction = Fraction(0)) -> Fraction:
        """The true bound, given SCIP's latest, which leaves out the counts that are set aside."""
        self._tree_bound = max(self._tree_bound, tree_bound)
        return min([self._tree_bound, *(cost for cost, _ in self._aside.values())])

    def is_stuck(self, best: Fraction | None) -> bool:
        """Whether counts that no further try will decide keep the bound below `best` for good."""
        most = self._whole.params.orientation.most_effort
        hopeless = [cost for cost, effort in self._aside.values() if effort >= most]
        return bool(hopeless) and min(hopeless) <= self._tree_bound and min(hopeless) != best

    def in_the_way(self) -> tuple[float, ...] | None:
        """Of the cheapest counts that hold the bound down, those tried least, unless hopeless."""
        counts = min(self._aside, key=self._aside.__getitem__, default=None)
        if counts is None or self._aside[counts][1] >= self._whole.params.orientation.most_effort:
            return None
        return counts if self._aside[counts][0] < self._tree_bound else None

    def try_again(self) -> None:
        if (counts := self.in_the_way()) is not None and self._orientation is not None:
            cost, effort = self._aside[counts]
            verdict = self._orientation.verdict(np.array(counts), 2 * effort)
            # Counts that work stay in the way: their design may yet lack exact paths or phases.
            self._aside[counts] = cost, 2 * effort if verdict is None else 2**62
            if verdict is False:
                del self._aside[counts]

    def _judge(self, chains: Floats) -> Verdict:
        if self._orientation is None:
            if self._on_routing and self._problem is self._whole and self._whole.fits_routing_lp:
                self._on_routing(self._separator.router.routing(), chains)
            return True
        verdict = self._orientation.verdict(chains)
        if verdict is None and self._on_routing:
            params = self._whole.params.orientation
            effort = 1 if chains.max() <= params.most_chains else params.most_effort
            cost = self._problem.exact_cost(chains)
            self._aside.setdefault(tuple(chains.tolist()), (cost, effort))
            return None
        return verdict is not False


def _ignore(routing: Routing, chains: Floats) -> None:
    pass
