"""The incumbent and the best bound, shared by a solve's threads and reported as they improve."""

import math
import threading
import time
from collections.abc import Callable
from fractions import Fraction

from qkdtui.domain.result import (
    BetterBound,
    BetterDesign,
    BetterWorthBound,
    Event,
    Infeasibility,
    Log,
)
from qkdtui.solve.model.designs import design_of
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.solution import Plan, exact_cost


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
        self.exact_cost: Fraction | None = None
        self.bound = -math.inf
        """Like `cost`, a float without the problem's fixed cost, to guide the methods."""
        self._exact_bound: Fraction | None = None
        self._reported = -math.inf
        self._proven = False
        self.infeasible = False
        self.relaxed_chains: Floats | None = None
        """By offer: a relaxation's fractional chains, for searches to start from."""
        self.relaxed_pools: Floats | None = None
        """By pool: how far a relaxation opens it, for the same purpose."""
        self.lost_worth = self._least_lost = Fraction(0)
        """Under a budget: the worth that the best plan leaves out, and a bound on that."""
        if problem.worth is not None:
            self.lost_worth = self._all_worth = problem.lost_worth(range(len(problem.worth)))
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
        return self.infeasible or (self.cost_settled and self.worth_settled)

    @property
    def cost_settled(self) -> bool:
        gap, fixed = self.problem.inputs.settings.gap, float(self.problem.fixed_cost)
        near = gap > 0 and self._reported >= (fixed + self.cost) * (1 - gap)
        return self._proven or (self.plan is not None and near)

    @property
    def worth_settled(self) -> bool:
        if self.problem.worth is None:
            return True
        gap, lacking = self.problem.inputs.settings.gap, self.lost_worth - self._least_lost
        near = lacking <= gap * (self._all_worth - self._least_lost)
        return near or self.problem.worths.proves(self._least_lost, self.lost_worth)

    @property
    def finished(self) -> bool:
        return self.settled or not self.seconds_left

    def log(self, line: str) -> None:
        self._emit(Log(line))

    def submit(self, plan: Plan | None, origin: str, *, tidier: bool = False) -> bool:
        """Keeps a plan that is worth more than the best, or cheaper, or `tidier` and no dearer."""
        problem = self.problem
        if plan is None or (plan.cost > self.cost and problem.worth is None):
            return False
        cost = exact_cost(problem, plan)
        lost = problem.lost_worth(k for k, columns in enumerate(plan.routing) if not columns)
        with self._lock:
            if lost > self.lost_worth or (problem.budget is not None and cost > problem.budget):
                return False
            if lost < self.lost_worth:
                self.lost_worth, self._proven = lost, False
            elif self.exact_cost is not None:
                noise = self.problem.prices.resolution(self.exact_cost) / 100
                if self.exact_cost - cost < (0 if tidier else noise):
                    return False
            self.plan, self.exact_cost = plan, cost
            self._emit(BetterDesign(design_of(self.problem, plan)))
            self._report_bound()
            self._report_worth_bound()
            self._log_state(f"design by {origin}")
            return True

    def raise_bound(self, bound: Fraction, origin: str) -> None:
        """`bound` must hold for every plan worth as much as the best. It is taken as it is."""
        with self._lock:
            if self._exact_bound is None or bound > self._exact_bound:
                self._exact_bound, self.bound = bound, float(bound)
                if self._report_bound():
                    self._log_state(f"bound by {origin}")

    def lower_worth_bound(self, least_lost: Fraction, origin: str) -> None:
        """Every plan within the budget must leave out this much worth."""
        with self._lock:
            if least_lost > self._least_lost:
                self._least_lost = least_lost
                self._report_worth_bound()
                self._log_state(f"bound on worth by {origin}")

    def declare(self, infeasibility: Infeasibility) -> None:
        self.infeasible = True
        self._emit(infeasibility)

    def _report_bound(self) -> bool:
        """A result is `optimal` where its bound meets its cost, so only a proof is reported so."""
        bound, cost, problem = self._exact_bound, self.exact_cost, self.problem
        if bound is None or self._proven:
            return False
        if cost is not None and problem.prices.proves(bound, cost):
            self._proven, total = True, float(problem.fixed_cost + max(bound, cost))
        else:
            total = problem.prices.reported(problem.fixed_cost + bound)
        # Where costs have no common step, a bound creeps up by amounts that nobody reads.
        creep = 0 if self._proven or self.cost < self.bound * 1.0001 else 1e-5 * self.bound
        if total <= self._reported + creep:
            return False
        self._reported = total
        self._emit(BetterBound(total, self._worth))
        return True

    @property
    def _worth(self) -> float:
        return 0.0 if self.problem.worth is None else float(self._all_worth - self.lost_worth)

    @property
    def _worth_bound(self) -> float:
        proven = self.problem.worths.proves(self._least_lost, self.lost_worth)
        return self._worth if proven else float(self._all_worth - self._least_lost)

    def _report_worth_bound(self) -> None:
        if self.problem.worth is not None:
            self._emit(BetterWorthBound(self._worth_bound))

    def _log_state(self, what: str) -> None:
        if self.problem.worth is not None:
            what += f", worth {self._worth:.6g} of at most {self._worth_bound:.6g}"
        cost = "-" if self.plan is None else f"{self.problem.fixed_cost + self.cost:.15g}"
        self.log(f"cost {cost:>9}  bound {max(self._reported, 0):>9.15g}  {what}")
