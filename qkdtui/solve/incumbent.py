"""The best solution and the best bounds so far, which the threads of a solve share."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from fractions import Fraction

from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.solution import Solution
from qkdtui.solve.paths.relaxation import Relaxation


class Incumbent:
    """It tells nobody of its progress, unless a subclass does so in the three hooks at the end."""

    def __init__(
        self, relaxation: Relaxation, deadline: float, is_stopped: Callable[[], bool]
    ) -> None:
        """`deadline` is on the clock of `time.monotonic`."""
        self.relaxation, self.problem = relaxation, relaxation.problem
        self.deadline, self._is_stopped = deadline, is_stopped
        self.best: Solution | None = None
        self.cost, self.bound = math.inf, -math.inf
        """These two are floats without the problem's fixed cost, to guide the methods."""
        self.exact_bound: Fraction | None = None
        self.is_proven = self.infeasible = False
        self.warm: Solution | None = None
        """A good solution from elsewhere, for searches to start from."""
        self.relaxed_chains: Floats | None = None
        """By chain item: a relaxation's fractional chains, for the same purpose."""
        self.relaxed_pools: Floats | None = None
        """By pool: how far a relaxation opens it."""
        self.all_worth = self.problem.lost_worth([0] * len(own) for own in self.problem.shares)
        self.lost_worth, self.least_lost = self.all_worth, Fraction(0)
        """The worth that the best solution leaves out, and a bound on that."""
        self._lock = threading.Lock()

    @property
    def exact_cost(self) -> Fraction | None:
        return None if self.best is None else self.best.exact_cost

    @property
    def seconds_left(self) -> float:
        return 0.0 if self._is_stopped() else max(0.0, self.deadline - time.monotonic())

    @property
    def settled(self) -> bool:
        """Whether the answer is proven, or within the gap that was asked for."""
        return self.infeasible or (self.cost_settled and self.worth_settled)

    @property
    def cost_settled(self) -> bool:
        gap, fixed = self.problem.params.gap, float(self.problem.fixed_cost)
        return self.is_proven or (gap > 0 and fixed + self.bound >= (fixed + self.cost) * (1 - gap))

    @property
    def worth_settled(self) -> bool:
        if self.problem.worth is None:
            return True
        lacking = self.lost_worth - self.least_lost
        is_near = lacking <= self.problem.params.gap * (self.all_worth - self.least_lost)
        return is_near or self.problem.worths.proves(self.least_lost, self.lost_worth)

    @property
    def finished(self) -> bool:
        return self.settled or not self.seconds_left

    def submit(self, solution: Solution | None, origin: str, *, tidier: bool = False) -> bool:
        """Keeps a solution that beats the best. A `tidier` one need only tie with it."""
        if solution is None:
            return False
        lost = self.problem.lost_worth(solution.routings)
        with self._lock:
            if lost > self.lost_worth:
                return False
            if lost == self.lost_worth and self.best is not None:
                noise = 0 if tidier else self.problem.prices.resolution(self.best.exact_cost) / 100
                if self.best.exact_cost - solution.exact_cost < noise:
                    return False
            self.best, self.cost, self.lost_worth = solution, solution.cost, lost
            self._judge_bound()
            self.on_solution(solution, origin)
            return True

    def raise_bound(self, bound: Fraction, origin: str) -> None:
        """`bound` must hold for every solution worth as much as the best. It is taken as it is."""
        with self._lock:
            if self.exact_bound is None or bound > self.exact_bound:
                self.exact_bound, self.bound = bound, float(bound)
                self._judge_bound()
                self.on_bound(f"bound by {origin}")

    def lower_worth_bound(self, least_lost: Fraction, origin: str) -> None:
        """Every solution must leave out this much worth."""
        with self._lock:
            if least_lost > self.least_lost:
                self.least_lost = least_lost
                self.on_bound(f"bound on worth by {origin}")

    def _judge_bound(self) -> None:
        bound, cost = self.exact_bound, self.exact_cost
        self.is_proven = (
            bound is not None and cost is not None and self.problem.prices.proves(bound, cost)
        )

    def declare_infeasible(self, rows: Sequence[int], edges: Sequence[int]) -> None:
        """These side rows, and these edges with nothing on sale, leave no solution."""
        self.infeasible = True

    def on_solution(self, solution: Solution, origin: str) -> None:
        pass

    def on_bound(self, what: str) -> None:
        pass

    def log(self, line: str) -> None:
        pass


class Subproblem(Incumbent):
    """The incumbent of a problem that is solved for the sake of another, and ends with it."""

    def __init__(
        self,
        whole: Incumbent,
        relaxation: Relaxation,
        on_solution: Callable[[Solution, str], object] = lambda solution, origin: None,
        on_bound: Callable[[Fraction], object] = lambda bound: None,
        seconds: float = math.inf,
    ) -> None:
        super().__init__(
            relaxation, time.monotonic() + min(seconds, whole.seconds_left), lambda: whole.finished
        )
        self._on_solution, self._on_bound, self._whole = on_solution, on_bound, whole

    def on_solution(self, solution: Solution, origin: str) -> None:
        self._on_solution(solution, origin)

    def on_bound(self, what: str) -> None:
        self._on_bound(self.exact_bound or Fraction(0))

    def log(self, line: str) -> None:
        self._whole.log(line)
