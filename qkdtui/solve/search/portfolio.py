"""One core's search for designs: its time goes to the moves that have lately paid."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.relaxation import Relaxation
from qkdtui.solve.model.solution import Plan, obeys, plan_for
from qkdtui.solve.search.annealing import Annealer
from qkdtui.solve.search.chain_swaps import ChainSwaps
from qkdtui.solve.search.lp_branching import LpBranching

_WIDE_GAP = 0.04
_MOST_LP_POOLS = 1500
_MOST_SWAPPED_OFFERS = 5000


@dataclass
class _Progress:
    """Of one heuristic, which restarts once `patience` moves have set no record."""

    patience: float
    record: float = math.inf
    idle: int = 0
    seen: Plan | None = None
    """The incumbent's plan when the heuristic last looked."""

    def sets_record(self, cost: float) -> bool:
        better = cost < self.record * (1 - 1e-9)
        self.record, self.idle = (cost, 0) if better else (self.record, self.idle + 1)
        return better

    def gives_up(self) -> bool:
        if stuck := self.idle > self.patience:
            self.record, self.idle = math.inf, 0
        return stuck

    def unseen(self, plan: Plan | None) -> Plan | None:
        if plan is self.seen:
            return None
        self.seen, self.record = plan, math.inf
        return plan


@dataclass
class _Move:
    make: Callable[[], None]
    weight: float
    """Its usual part of the time."""
    spent: float = 0.0
    credit: float = 0.0


class Portfolio:
    def __init__(
        self, incumbent: Incumbent, relaxation: Relaxation, seed: list[int], warm: Plan | None
    ) -> None:
        self._incumbent, self._relaxation, problem = incumbent, relaxation, relaxation.problem
        self._rng = np.random.default_rng(seed)
        self._annealer = Annealer(relaxation, self._rng, lambda: incumbent.finished)
        # Where directions must be chosen, a swap that fails is slow and teaches nothing.
        swaps = 0.4 if problem.directed else 3
        self._annealing, self._branching, self._swapping = (
            _Progress(moves * problem.pools) for moves in (8, 1.5, swaps)
        )
        self._exploring = False
        """Whether chain swaps keep their own design when other heuristics find a better."""
        self._guided = False
        self._moves = [_Move(self._anneal, 0.3), _Move(self._reheat, 0.7)]
        if warm is not None:
            self._annealer.adopt(warm.routing)
            self._moves[0].spent = 0.5
        if problem.exact_paths or problem.pools > _MOST_LP_POOLS:
            return
        # The LP's cost grows with the commodities, while splitting small ones gains ever less.
        worth = max(1, 10 * problem.share.max()) / len(problem.commodities)
        weight = min(1.0, 300 * worth)
        self._moves += [
            _Move(self._branch, weight, spent=0.01 / weight),
            _Move(self._dive, weight / 8, spent=0.3 / weight),
        ]
        if 0 < len(problem.offer_pool) <= _MOST_SWAPPED_OFFERS:
            weight = min(3.0, 3000 * worth)
            self._swap_move = _Move(self._swap, weight, spent=0.3 / weight)
            self._moves.append(self._swap_move)

    def step(self) -> None:
        incumbent, move = self._incumbent, min(self._moves, key=lambda move: move.spent)
        began, before = time.monotonic(), incumbent.cost
        move.make()
        seconds = time.monotonic() - began
        move.spent += seconds / (move.weight * (1 + move.credit))
        move.credit = min(4.0, move.credit * 0.7**seconds + 2.0 * (incumbent.cost < before))

    @cached_property
    def _lp_branching(self) -> LpBranching:
        return LpBranching(self._relaxation, self._rng, lambda: self._incumbent.finished)

    @cached_property
    def _chain_swaps(self) -> ChainSwaps:
        return self._new_chain_swaps()

    def _new_chain_swaps(self) -> ChainSwaps:
        return ChainSwaps(self._relaxation, self._rng, lambda: self._incumbent.finished)

    def _anneal(self) -> None:
        self._annealer.run()
        self._report(self._annealer, self._annealing, "annealing")

    def _reheat(self) -> None:
        if self._annealing.gives_up():
            self._annealer.forget()
            self._anneal()
        self._annealer.reheat()
        self._report(self._annealer, self._annealing, "reheating")

    def _dive(self) -> None:
        self._lp_branching.dive()
        self._report(self._lp_branching, self._branching, "LP diving")

    def _branch(self) -> None:
        if plan := self._branching.unseen(self._incumbent.plan):
            self._lp_branching.adopt(plan.routing)
        elif self._branching.gives_up():
            self._lp_branching.forget()
            if self._rng.random() < 0.5:
                self._dive()
            if self._lp_branching.cost == math.inf:
                self._lp_branching.adopt(self._annealer.routing())
        self._lp_branching.improve()
        self._report(self._lp_branching, self._branching, "LP branching")

    def _swap(self) -> None:
        incumbent, progress = self._incumbent, self._swapping
        if incumbent.relaxed_chains is not None and not self._guided:
            self._guided = True
            if incumbent.bound < (1 - _WIDE_GAP) * incumbent.cost:
                self._swap_move.weight *= (
                    4  # The other heuristics seldom gain where chains are few.
                )
                self._restart_chain_swaps(explore=True)
        elif progress.gives_up():
            self._restart_chain_swaps(explore=self._rng.random() < 0.8)
        elif not self._exploring and (plan := progress.unseen(incumbent.plan)):
            self._chain_swaps.adopt(plan)
        chain_swaps = self._chain_swaps
        chain_swaps.improve()
        if progress.sets_record(chain_swaps.cost) and incumbent.submit(
            chain_swaps.plan, "chain swaps"
        ):
            self._exploring = False

    def _restart_chain_swaps(self, explore: bool) -> None:
        """The wider the gap, the more the relaxation knows that the designs so far do not."""
        incumbent, rng = self._incumbent, self._rng
        self._exploring, self._swapping.record, self._swapping.idle = explore, math.inf, 0
        if not explore:
            self._swapping.seen = None
            return
        if (
            incumbent.relaxed_chains is not None
            and rng.random() * _WIDE_GAP < 1 - incumbent.bound / incumbent.cost
        ):
            # The paths and rows of the last start would only slow this one.
            self._chain_swaps = self._new_chain_swaps()
            plans, self._annealing.record = [], math.inf
            for _ in range(5):
                rounded = np.floor(
                    incumbent.relaxed_chains + rng.uniform(0.3, 0.7, len(incumbent.relaxed_chains))
                )
                self._annealer.start_near(incumbent.problem.capacity(rounded))
                plans.append(plan_for(incumbent.problem, self._annealer.routing()))
        else:
            plans = [plan_for(incumbent.problem, self._annealer.routing())]
        if plan := min(filter(None, plans), key=lambda plan: plan.cost, default=None):
            self._chain_swaps.adopt(plan)

    def _report(self, heuristic: Annealer | LpBranching, progress: _Progress, origin: str) -> None:
        incumbent, problem = self._incumbent, self._incumbent.problem
        if not progress.sets_record(heuristic.cost):
            return
        # A heuristic only estimates what sites cost.
        if len(
            problem.site_price
        ) or heuristic.cost * heuristic.levels.cost_unit < incumbent.cost * (1 - 1e-9):
            routing = heuristic.routing()
            plan = plan_for(problem, routing) if obeys(problem, routing) else None
            if incumbent.submit(plan, origin):
                progress.seen = plan
