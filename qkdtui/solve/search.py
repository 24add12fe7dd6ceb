"""One core's search for designs: its time goes to the moves that have lately paid."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qkdtui.solve.annealer import Annealer
from qkdtui.solve.board import Board
from qkdtui.solve.diver import Diver
from qkdtui.solve.instant import Relaxation
from qkdtui.solve.plans import Plan, plan_for

_MOST_LP_POOLS = 1500


@dataclass
class _Move:
    name: str
    walk: Annealer | Diver
    make: Callable[[], None]
    weight: float
    """Its usual part of the time."""
    credit: float = 0.0
    spent: float = 0.0


class Search:
    def __init__(
        self, board: Board, relaxation: Relaxation, seed: list[int], warm: Plan | None
    ) -> None:
        self._board, problem = board, relaxation.problem
        rng = np.random.default_rng(seed)
        annealer = Annealer(relaxation, rng, lambda: board.over)
        self._moves = [
            _Move("annealing", annealer, annealer.run, 0.4),
            _Move("reheating", annealer, annealer.reheat, 1.0),
        ]
        if warm is not None:
            annealer.adopt(warm.routing)
            self._moves[0].spent = 0.5
        self._diver = None
        if problem.splittable and problem.pools <= _MOST_LP_POOLS:
            self._diver = diver = Diver(relaxation, rng, lambda: board.over)
            # The LP's cost grows with the commodities, while splitting small ones gains ever less.
            weight = min(2.0, 300 / len(problem.commodities) * max(1, 10 * problem.share.max()))
            self._moves += [
                _Move("branching", diver, diver.improve, weight, spent=0.01 / weight),
                _Move("diving", diver, diver.dive, weight / 6, spent=0.1 / weight),
            ]
        self._records: dict[object, float] = {}
        self._seen: Plan | None = None

    def step(self) -> None:
        board, move = self._board, min(self._moves, key=lambda move: move.spent)
        began, before = time.monotonic(), board.cost
        if move.walk is self._diver and board.plan is not self._seen and board.plan is not None:
            self._seen = board.plan
            move.walk.adopt(board.plan.routing)
        move.make()
        if move.walk.cost < self._records.get(move.walk, math.inf) - 1e-9:
            self._report(move)
        seconds = time.monotonic() - began
        move.spent += seconds / (move.weight * (1 + move.credit))
        move.credit = move.credit * 0.7**seconds + 2.0 * (board.cost < before)
        move.credit = min(move.credit, 4.0)

    def _report(self, move: _Move) -> None:
        board, walk = self._board, move.walk
        self._records[walk] = walk.cost
        priced_sites = len(board.problem.site_price) > 0
        if priced_sites or walk.cost * walk.levels.cost_unit < board.cost * (1 - 1e-9):
            plan = plan_for(board.problem, walk.routing())
            if board.offer(plan, move.name) and walk is self._diver:
                self._seen = plan
