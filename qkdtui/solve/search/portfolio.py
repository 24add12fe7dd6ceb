"""One core's search for designs: its time goes to the moves that have lately paid."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qkdtui.solve.incumbent import Board
from qkdtui.solve.model.relaxation import Relaxation
from qkdtui.solve.model.solution import Plan, obeys, plan_for
from qkdtui.solve.search.annealing import Annealer
from qkdtui.solve.search.chain_swaps import Swapper
from qkdtui.solve.search.lp_branching import Diver

_WIDE_GAP = 0.04
_MOST_LP_POOLS = 1500
_MOST_SWAPPED_OFFERS = 5000


@dataclass
class _Progress:
    """Of one walk, which starts again elsewhere once `patience` moves have set no record."""

    patience: float
    record: float = math.inf
    idle: int = 0
    seen: Plan | None = None
    """The board's plan when the walk last looked."""

    def sets_record(self, cost: float) -> bool:
        better = cost < self.record * (1 - 1e-9)
        self.record, self.idle = (cost, 0) if better else (self.record, self.idle + 1)
        return better

    def gives_up(self) -> bool:
        if stuck := self.idle > self.patience:
            self.record, self.idle = math.inf, 0
        return stuck

    def news(self, plan: Plan | None) -> Plan | None:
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


class Search:
    def __init__(
        self, board: Board, relaxation: Relaxation, seed: list[int], warm: Plan | None
    ) -> None:
        self._board, self._relaxation, problem = board, relaxation, relaxation.problem
        self._rng = np.random.default_rng(seed)
        self._annealer = Annealer(relaxation, self._rng, lambda: board.over)
        # Where directions must be chosen, a swap that fails is slow and teaches nothing.
        swaps = 0.4 if problem.directed else 3
        self._annealing, self._branching, self._swapping = (
            _Progress(moves * problem.pools) for moves in (8, 1.5, swaps)
        )
        self._exploring = False
        """Whether the swapper keeps to its own walk when others find better designs."""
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
        board, move = self._board, min(self._moves, key=lambda move: move.spent)
        began, before = time.monotonic(), board.cost
        move.make()
        seconds = time.monotonic() - began
        move.spent += seconds / (move.weight * (1 + move.credit))
        move.credit = min(4.0, move.credit * 0.7**seconds + 2.0 * (board.cost < before))

    @cached_property
    def _diver(self) -> Diver:
        return Diver(self._relaxation, self._rng, lambda: self._board.over)

    @cached_property
    def _swapper(self) -> Swapper:
        return self._new_swapper()

    def _new_swapper(self) -> Swapper:
        return Swapper(self._relaxation, self._rng, lambda: self._board.over)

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
        self._diver.dive()
        self._report(self._diver, self._branching, "diving")

    def _branch(self) -> None:
        if plan := self._branching.news(self._board.plan):
            self._diver.adopt(plan.routing)
        elif self._branching.gives_up():
            self._diver.forget()
            if self._rng.random() < 0.5:
                self._dive()
            if self._diver.cost == math.inf:
                self._diver.adopt(self._annealer.routing())
        self._diver.improve()
        self._report(self._diver, self._branching, "branching")

    def _swap(self) -> None:
        board, progress = self._board, self._swapping
        if board.promising is not None and not self._guided:
            self._guided = True
            if board.bound < (1 - _WIDE_GAP) * board.cost:
                self._swap_move.weight *= 4  # The other walks seldom gain where chains are few.
                self._restart_swapper(explore=True)
        elif progress.gives_up():
            self._restart_swapper(explore=self._rng.random() < 0.8)
        elif not self._exploring and (plan := progress.news(board.plan)):
            self._swapper.adopt(plan)
        swapper = self._swapper
        swapper.improve()
        if progress.sets_record(swapper.cost) and board.offer(swapper.plan, "swapping chains"):
            self._exploring = False

    def _restart_swapper(self, explore: bool) -> None:
        """The wider the gap, the more the relaxation knows that the designs so far do not."""
        board, rng = self._board, self._rng
        self._exploring, self._swapping.record, self._swapping.idle = explore, math.inf, 0
        if not explore:
            self._swapping.seen = None
            return
        if board.promising is not None and rng.random() * _WIDE_GAP < 1 - board.bound / board.cost:
            # The paths and rows of the last walk would only slow this one.
            self._swapper = self._new_swapper()
            plans, self._annealing.record = [], math.inf
            for _ in range(5):
                rounded = np.floor(board.promising + rng.uniform(0.3, 0.7, len(board.promising)))
                self._annealer.start_near(board.problem.capacity(rounded))
                plans.append(plan_for(board.problem, self._annealer.routing()))
        else:
            plans = [plan_for(board.problem, self._annealer.routing())]
        if plan := min(filter(None, plans), key=lambda plan: plan.cost, default=None):
            self._swapper.adopt(plan)

    def _report(self, walker: Annealer | Diver, progress: _Progress, origin: str) -> None:
        board, problem = self._board, self._board.problem
        if not progress.sets_record(walker.cost):
            return
        # A walker only estimates what sites cost.
        if len(problem.site_price) or walker.cost * walker.levels.cost_unit < board.cost * (
            1 - 1e-9
        ):
            routing = walker.routing()
            plan = plan_for(problem, routing) if obeys(problem, routing) else None
            if board.offer(plan, origin):
                progress.seen = plan
