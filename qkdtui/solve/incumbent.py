"""The incumbent and the best bound, shared by a solve's threads and reported as they improve."""

import math
import threading
import time
from collections.abc import Callable

from qkdtui.domain.result import BetterBound, BetterDesign, Event, Infeasibility, Log, meets
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.solution import Plan, design_of


class Incumbent:
    def __init__(
        self,
        problem: Problem,
        emit: Callable[[Event], None],
        deadline: float,
        stop: threading.Event,
    ) -> None:
        """`deadline` is on the clock of `time.monotonic`."""
        self.problem = problem
        self.plan: Plan | None = None
        self.bound = -math.inf
        self.infeasible = False
        self.relaxed_chains: Floats | None = None
        """By offer: a relaxation's fractional chains, for searches to start from."""
        self.deadline = deadline
        self._emit, self._stop = emit, stop
        self._lock = threading.Lock()

    @property
    def cost(self) -> float:
        return math.inf if self.plan is None else self.plan.cost

    @property
    def seconds_left(self) -> float:
        return 0.0 if self._stop.is_set() else max(0.0, self.deadline - time.monotonic())

    @property
    def settled(self) -> bool:
        """Whether the answer is proven, or within the gap that was asked for."""
        enough = self.cost * (1 - self.problem.inputs.settings.gap)
        return self.infeasible or (self.plan is not None and meets(self.bound, enough))

    @property
    def finished(self) -> bool:
        return self.settled or not self.seconds_left

    def log(self, line: str) -> None:
        self._emit(Log(line))

    def submit(self, plan: Plan | None, origin: str, *, tidier: bool = False) -> bool:
        """Keeps a plan that is cheaper than the best, or `tidier` and no dearer."""
        with self._lock:
            if plan is None or plan.cost > self.cost:
                return False
            if not tidier and self.plan is not None and meets(plan.cost, self.cost):
                return False
            self.plan = plan
            self._emit(BetterDesign(design_of(self.problem, plan)))
            self._report(f"design by {origin}")
            return True

    def raise_bound(self, bound: float, origin: str) -> None:
        """`bound` must hold for the whole problem, and is taken as it is."""
        with self._lock:
            # Where costs have no common step, a bound creeps up by amounts that nobody reads.
            if bound > self.bound * (1 + 1e-5) or (bound > self.bound and meets(bound, self.cost)):
                self.bound = bound
                self._emit(BetterBound(bound))
                self._report(f"bound by {origin}")

    def declare(self, infeasibility: Infeasibility) -> None:
        self.infeasible = True
        self._emit(infeasibility)

    def _report(self, what: str) -> None:
        cost = "-" if self.plan is None else f"{self.cost:.10g}"
        self.log(f"cost {cost:>9}  bound {max(self.bound, 0):>9.10g}  {what}")
