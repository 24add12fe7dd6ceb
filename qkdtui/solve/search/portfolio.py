"""One core's search for solutions: its time goes to the moves that have lately paid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Solution, is_whole, solution_for
from qkdtui.solve.scheduler import Scheduler, Task
from qkdtui.solve.search.annealing import Annealer
from qkdtui.solve.search.chain_swaps import ChainSwaps
from qkdtui.solve.search.lp_branching import LpBranching


@dataclass
class _Progress:
    """Of one heuristic, which restarts once `patience` moves have set no record."""

    patience: float
    record: float = math.inf
    idle: int = 0
    seen: Solution | None = None
    """The incumbent's solution when the heuristic last looked."""

    def sets_record(self, cost: float) -> bool:
        better = cost < self.record * (1 - 1e-9)
        self.record, self.idle = (cost, 0) if better else (self.record, self.idle + 1)
        return better

    def gives_up(self) -> bool:
        if stuck := self.idle > self.patience:
            self.record, self.idle = math.inf, 0
        return stuck

    def unseen(self, solution: Solution | None) -> Solution | None:
        if solution is self.seen:
            return None
        self.seen, self.record = solution, math.inf
        return solution


class Portfolio:
    """Its heuristics are switched off by their names in `_shares`."""

    name = "the portfolio"

    @staticmethod
    def supports(problem: Problem) -> bool:
        return problem.is_one_network

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._incumbent, self._rng, problem = incumbent, rng, incumbent.problem
        self._params = params = problem.params.portfolio
        self._arguments = incumbent.relaxation, rng, lambda: incumbent.finished
        self._annealing = _Progress(params.anneal_patience * problem.pools)
        self._branching = _Progress(params.branch_patience * problem.pools)
        self._swapping = _Progress(params.swap_patience[problem.directed] * problem.pools)
        self._exploring = False
        """Whether chain swaps keep their own solution when other heuristics find a better."""
        self._guided = False
        """Whether they have seen the Lagrangian's chains."""
        # The LP's cost grows with the commodities, while splitting small ones gains ever less.
        worth = max(1, 10 * problem.share.max()) / len(problem.commodities)
        has_lp = not problem.unsplit and problem.pools <= problem.params.auto.most_lp_pools
        has_swaps = has_lp and 0 < problem.purchases.chain_items <= params.most_swapped_items
        branching = min(params.branch_share, 300 * worth) * has_lp
        self._shares = {
            "annealing": params.anneal_share,
            "reheating": params.reheat_share,
            "LP branching": branching,
            "LP diving": branching / 8,
            "chain swaps": min(params.swap_share, 3000 * worth) * has_swaps,
        }

    def steps(self) -> Iterator[None]:
        incumbent, params = self._incumbent, self._params
        if incumbent.warm is not None:
            self._annealer.adopt(incumbent.warm.routing)

        def share(name: str, idle: float) -> float:
            return self._shares[name] * (1 + params.reward * params.reward_decay**idle)

        moves = {  # Each has a delay before its first step.
            "annealing": (self._anneal, 0.5 * params.anneal_share * bool(incumbent.warm)),
            "reheating": (self._reheat, 0),
            "LP branching": (self._branch, 0.01),
            "LP diving": (self._dive, 0.3 / 8),
            "chain swaps": (self._swap, 0.3),
        }
        tasks = [
            Task(move, partial(share, name), -delay, idle=math.inf)
            for name, (move, delay) in moves.items()
            if self._shares[name] and name not in incumbent.problem.params.without
        ]
        scheduler = Scheduler(tasks, best=lambda: incumbent.best)
        while True:
            scheduler.step()
            yield

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(*self._arguments)

    @cached_property
    def _lp_branching(self) -> LpBranching:
        return LpBranching(*self._arguments)

    @cached_property
    def _swaps(self) -> ChainSwaps:
        return ChainSwaps(*self._arguments)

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
        if solution := self._branching.unseen(self._incumbent.best):
            self._lp_branching.adopt(solution.routing)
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
            if incumbent.bound < (1 - self._params.wide_gap) * incumbent.cost:
                self._shares["chain swaps"] *= 4  # the others seldom gain where chains are few
                self._restart_swaps(explore=True)
        elif progress.gives_up():
            self._restart_swaps(explore=self._rng.random() < 0.8)
        elif not self._exploring and (solution := progress.unseen(incumbent.best)):
            self._swaps.adopt(solution)
        swaps = self._swaps
        swaps.improve()
        if progress.sets_record(swaps.cost) and incumbent.submit(swaps.current, "chain swaps"):
            self._exploring = False

    def _restart_swaps(self, explore: bool) -> None:
        """The wider the gap, the likelier a start from the Lagrangian's chains, rounded."""
        incumbent, rng, relaxed = self._incumbent, self._rng, self._incumbent.relaxed_chains
        self._exploring, self._swapping.record, self._swapping.idle = explore, math.inf, 0
        if not explore:
            self._swapping.seen = None
            return
        gap = 1 - incumbent.bound / incumbent.cost
        if relaxed is not None and rng.random() * self._params.wide_gap < gap:
            # The paths and rows of the last start would only slow this one.
            self._swaps = ChainSwaps(*self._arguments)
            solutions, self._annealing.record = [], math.inf
            for _ in range(5):
                rounded = np.floor(relaxed + rng.uniform(0.3, 0.7, len(relaxed)))
                self._annealer.start_near(incumbent.problem.purchases.capacity(rounded))
                solutions.append(solution_for(incumbent.problem, self._annealer.routing()))
        else:
            solutions = [solution_for(incumbent.problem, self._annealer.routing())]
        if solution := min(
            filter(None, solutions), key=lambda solution: solution.cost, default=None
        ):
            self._swaps.adopt(solution)

    def _report(self, heuristic: Annealer | LpBranching, progress: _Progress, origin: str) -> None:
        incumbent, problem = self._incumbent, self._incumbent.problem
        cheaper = heuristic.cost * heuristic.levels.cost_unit < incumbent.cost * (1 - 1e-9)
        # A heuristic only estimates what charges cost, so with any, each record is priced in full.
        if progress.sets_record(heuristic.cost) and (cheaper or problem.purchases.charges):
            routing = heuristic.routing()
            solution = solution_for(problem, routing) if is_whole(problem, routing) else None
            if incumbent.submit(solution, origin):
                progress.seen = solution
