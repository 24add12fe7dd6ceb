"""The Benders master: the formulation in counts of chains alone, with the routing added as cuts.

Whichever cuts it holds, every solution's counts satisfy them, so its bound is always global. Where
flows may split, separation makes it exact. See Avella, Mattia and Sassano 2007.

Where commodities are reversible it counts each edge's chains in both directions together, which
makes its tree far smaller. `orientation` then decides each whole point. One that it cannot decide
in time is set aside, and holds the bound down to its cost until a longer try settles it.
"""

import time
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np
from pyscipopt import SCIP_PARAMSETTING

from qkdtui.solve.bounds.orientation import Orientation
from qkdtui.solve.cuts.counts import CountCuts
from qkdtui.solve.cuts.metric import MetricCuts
from qkdtui.solve.cuts.space import Cut
from qkdtui.solve.milp.formulation import Formulation
from qkdtui.solve.milp.handler import Judgement, LazyRow, RoutingHandler
from qkdtui.solve.milp.lazy_rows import witness_for
from qkdtui.solve.milp.loaded import Milp
from qkdtui.solve.milp.scip import WEAKEST_NODE_FIRST
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.choices import Choices
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Routing, Solution, loads, solution_of
from qkdtui.solve.routing.lp import fits_routing_lp

_SETTINGS = WEAKEST_NODE_FIRST | {
    "presolving/maxrestarts": 0,
    # The LP is tiny and a node's cuts are dear: look ahead before branching, and reuse every cut.
    "branching/relpscost/minreliable": 20,
    "branching/relpscost/maxreliable": 20,
    "branching/relpscost/sbiterquot": 5.0,
    "separating/poolfreq": 1,
    "separating/maxstallroundsroot": 300,
    "display/freq": -1,
}
_CUTTING = (
    {"separating/maxrounds": 2},
    {"separating/maxstallrounds": 5, "separating/minefficacy": 0.02},
)
"""At a node, for chains of several rates and of one. Rounded cuts are far stronger with one."""


class BendersMaster(Milp):
    name = "the Benders master"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return problem.is_one_network and problem.purchases.chain_items > 0

    def __init__(
        self,
        whole: Problem,
        routing: Routing,
        should_stop: Callable[[], bool],
        on_routing: Callable[[Routing, Floats], None],
        best: Callable[[], Solution | None],
    ) -> None:
        """`on_routing` gets each set of counts that the LP can route, with that routing."""
        self._whole, self._on_routing = whole, on_routing
        self._problem = problem = whole.undirected if whole.reversible else whole
        formulation = Formulation(Choices.of_chains(problem))
        space, load = formulation.phases[0].space, loads(problem, routing)
        folded = lru_cache(maxsize=1)(self._folded)
        space.witness = witness_for(space, lambda: folded(best()))
        self._metric = MetricCuts(space, routing, should_stop)
        self._count_cuts = CountCuts(space, load)
        self._core = load + 0.5 * min(1.0, float(load.mean()))
        self._orientation: Orientation | None = None
        if problem is not whole and fits_routing_lp(whole):
            self._orientation = Orientation(whole, routing, should_stop, on_routing)
            self._orientation.space.witness = witness_for(self._orientation.space, best)
        self._aside: dict[tuple[float, ...], tuple[Fraction, int]] = {}
        """By undecided counts: their cost, and the effort of the last try."""
        self._tree_bound = Fraction(0)
        self._judged = lru_cache(1000)(self._judge_counts)
        self._began, self._lp_seconds, self._set_seconds = time.monotonic(), 0.0, 0.0

        first = [
            cut.coefficients @ formulation.bought >= cut.least
            for cut in self._metric.at_unit_prices()
        ]
        super().__init__(formulation, first)
        self.model.setPresolve(SCIP_PARAMSETTING.OFF)
        self.model.setHeuristics(SCIP_PARAMSETTING.OFF)
        self.model.setParams(_SETTINGS | _CUTTING[space.has_one_rate])
        self.watched = self.judged = self.columns_of(formulation.bought)
        RoutingHandler(self, self, separates=True, only_more_helps=True)

    def _folded(self, solution: Solution | None) -> Solution | None:
        """A solution of the whole problem, with both directions' chains counted together."""
        if solution is None or self._problem is self._whole:
            return solution
        first, twin = self._whole.paired_items
        chains = solution.chains[first] + solution.chains[twin] * (twin != first)
        return solution_of(self._problem, chains[None], solution.routings)

    def separate(self, point: Floats, at_root: bool, rounds: int) -> list[LazyRow]:
        chains, now, params = point[self.watched], time.monotonic(), self._problem.params.cuts
        # Whole counts are cut when they are judged, but at the root that would end the rounds.
        if not at_root and np.abs(chains - np.round(chains)).max(initial=0) < 1e-6:
            return []
        spent, cuts = now - self._began, list[Cut]()
        if at_root or self._set_seconds < params.cut_set_time * spent:
            cuts = sorted(self._count_cuts.violated(chains), key=lambda cut: -cut.depth(chains))
            del cuts[params.added :]
            self._set_seconds += time.monotonic() - now
        has_time = self._lp_seconds < params.routing_lp_time * spent
        if (at_root and len(cuts) < 5) or (not cuts and has_time):
            now = time.monotonic()
            found = self._metric.violated(chains, False, self._core)
            if not found:
                if at_root:
                    self._core = (self._core + self._metric.space.capacity(chains)) / 2
                found = self._metric.violated(chains, False)
            cuts += found
            self._lp_seconds += time.monotonic() - now
        return [LazyRow.of(cut, self.watched) for cut in cuts]

    def judge(self, point: Floats) -> list[LazyRow] | Judgement:
        return self._judged(tuple(point[self.watched].tolist()))

    def _judge_counts(self, counts: tuple[float, ...]) -> list[LazyRow] | Judgement:
        chains = np.array(counts)
        if cuts := self._count_cuts.violated(chains, True) or self._metric.violated(chains, True):
            return [LazyRow.of(cut, self.watched) for cut in cuts]
        if self._orientation is None:
            if self._problem is self._whole and fits_routing_lp(self._whole):
                self._on_routing(self._metric.router.routing(), chains)
            return Judgement.ACCEPT
        verdict = self._orientation.verdict(chains)
        if verdict is not None:
            return Judgement.ACCEPT if verdict else Judgement.RULE_OUT
        params, purchases = self._whole.params.orientation, self._problem.purchases
        effort = 1 if chains.max() <= params.most_chains else params.most_effort
        self._aside.setdefault(
            counts, (purchases.cost(purchases.with_charges(chains[None])), effort)
        )
        return Judgement.SET_ASIDE

    @property
    def has_undecided(self) -> bool:
        return bool(self._aside)

    @property
    def tree_bound(self) -> float:
        return float(self._tree_bound)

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
        """Returns the counts to test next: the cheapest undecided ones, least tried first."""
        counts = min(self._aside, key=self._aside.__getitem__, default=None)
        if counts is None or self._aside[counts][1] >= self._whole.params.orientation.most_effort:
            return None
        return counts if self._aside[counts][0] < self._tree_bound else None

    def try_again(self) -> None:
        if (counts := self.in_the_way()) is not None and self._orientation is not None:
            cost, effort = self._aside[counts]
            verdict = self._orientation.verdict(np.array(counts), 2 * effort)
            # Counts that work stay in the way: their routing may yet have to be unsplit.
            self._aside[counts] = cost, 2 * effort if verdict is None else 2**62
            if verdict is False:
                del self._aside[counts]
