"""The incumbent of a whole solve, which reports its progress in the domain's terms."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from qkdtui.domain.design import Design
from qkdtui.domain.result import BetterBound, BetterDesign, BetterWorthBound, Event, Log
from qkdtui.solve.compile.designs import design_of
from qkdtui.solve.compile.granting import Compiled
from qkdtui.solve.compile.shortfall import lack_of_capacity
from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Solution, solution_for
from qkdtui.solve.paths.relaxation import Relaxation


class Reporter(Incumbent):
    def __init__(
        self,
        scenario: Compiled,
        whole: Problem,
        relaxation: Relaxation,
        emit: Callable[[Event], None],
        deadline: float,
        is_stopped: Callable[[], bool],
    ) -> None:
        """`relaxation` is of the `whole` problem, or of its last phase if timing is free."""
        super().__init__(relaxation, deadline, is_stopped)
        self._scenario, self._whole, self._emit = scenario, whole, emit
        self._reported, self._reported_worth = -math.inf, math.inf
        self.design: Design | None = None
        """The best solution, as it was reported."""

    def on_solution(self, solution: Solution, origin: str) -> None:
        problem = self.problem
        if problem is not self._whole:
            in_phases = solution_for(self._whole, solution.routing, solution.chains)
            assert in_phases is not None
            problem, solution = self._whole, in_phases
        self.design = design_of(self._scenario, problem, solution)
        self._emit(BetterDesign(self.design))
        self._report_bounds()
        self._log_state(f"design by {origin}")

    def on_bound(self, what: str) -> None:
        if self._report_bounds():
            self._log_state(what)

    def declare_infeasible(self, rows: Sequence[int], edges: Sequence[int]) -> None:
        super().declare_infeasible(rows, edges)
        self._emit(lack_of_capacity(self.problem, rows, edges))

    def log(self, line: str) -> None:
        self._emit(Log(line))

    def _report_bounds(self) -> bool:
        """A result is `optimal` where its bound meets its cost, so only a proof is reported so."""
        bound = self.exact_bound
        problem = self.problem
        before = (self._reported, self._reported_worth)
        if bound is not None:
            total = problem.prices.reported(max(problem.fixed_cost + bound, Fraction(0)))
            if self.is_proven and self.best is not None:
                total = float(problem.fixed_cost + self.best.exact_cost)
            # Where costs have no common step, a bound creeps up by amounts that nobody reads.
            is_near = self.is_proven or self.cost_settled or self.cost < self.bound * 1.0001
            if total > self._reported + (0 if is_near else 1e-5 * self.bound):
                self._reported = total
                self._emit(BetterBound(total, self._worth))
        if problem.worth is not None:
            is_proven = problem.worths.proves(self.least_lost, self.lost_worth)
            most = self._worth if is_proven else float(self.all_worth - self.least_lost)
            if most != self._reported_worth:
                self._reported_worth = most
                self._emit(BetterWorthBound(most))
        return before != (self._reported, self._reported_worth)

    @property
    def _worth(self) -> float:
        return float(self.all_worth - self.lost_worth)

    def _log_state(self, what: str) -> None:
        if self.problem.worth is not None:
            what += f", worth {self._worth:.6g} of at most {self._reported_worth:.6g}"
        cost = "-" if self.best is None else f"{self.problem.fixed_cost + self.cost:.15g}"
        self.log(f"cost {cost:>9}  bound {max(self._reported, 0):>9.15g}  {what}")
