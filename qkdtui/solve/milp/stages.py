"""Minimises a cost on SCIP to the last price, in stages where the prices are far apart.

SCIP tells costs apart to about nine digits. Where more are needed, a coarse stage writes each price
as `unit * whole + rest` and minimises the whole numbers alone. If their least sum is `z`, every
solution costs `unit * z + unit * excess + rests`, where `excess` is a new variable for its sum less
`z`. The next stage minimises the last two terms, which are thousands of times smaller.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from pyscipopt import SCIP_STAGE

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.milp.scip import ScipModel, linear
from qkdtui.solve.model.prices import ItemPrices

_MOST_STEPS = 10**9
"""A cost of at most so many times the resolution is minimised in one stage."""
_MOST_UNITS = 30_000
"""In a coarse stage's sum, so that SCIP's relative tolerance on its row is far below one unit."""

Outcome = Literal["solved", "infeasible", "stopped"]


@dataclass(frozen=True)
class Watch:
    best: Callable[[], Fraction | None]
    """The cost of the best design so far, from any source."""
    on_bound: Callable[[Fraction], None]
    """Gets bounds that hold for the whole model, and need no more rounding."""
    on_solution: Callable[[Any], None]
    go_on: Callable[[], bool]


def minimise(
    scip: ScipModel,
    columns: Sequence[Any],
    prices: ItemPrices,
    watch: Watch,
    seconds: float,
    cut_off: bool = True,
) -> Outcome:
    """Sets the objective to `prices` times `columns`, which are integer and not negative.

    With `cut_off`, SCIP seeks only what is cheaper than the best design. "solved" means that the
    model has no more to give. That is a proof unless it is a relaxation or the arithmetic failed:
    `prices.proves` decides. "infeasible" means that it has no solution at any cost.
    """
    deadline, paid = time.monotonic() + seconds, Fraction(0)
    terms = [term for term in zip(columns, prices.exact, strict=True) if term[1]]
    last_span, fine_failed = None, False
    while True:
        best = watch.best()
        span = max((p for _, p in terms), default=Fraction(1)) if best is None else best - paid
        resolution = prices.resolution(span if best is None else best)
        fine = not fine_failed and span <= _MOST_STEPS * resolution
        if fine:
            unit = prices.step if span <= 10**6 * prices.step else span / 10**6 or Fraction(1)
        elif last_span is not None and 2 * span > last_span:
            return "solved"
        else:
            unit, last_span = Fraction(10) ** math.ceil(math.log10(span / _MOST_UNITS)), span
        # What costs more than the best design is as useless at twice that, and safer for SCIP.
        terms = [(column, min(price, 2 * span)) for column, price in terms]
        stage = _Stage(scip, prices, watch, paid, unit, fine, cut_off)
        weights = [float(price / unit if fine else price // unit) for _, price in terms]
        objective = linear([column for column, _ in terms], weights)
        outcome, least = stage.run(objective, deadline - time.monotonic())
        best = watch.best()
        if outcome != "solved" or best is None or prices.proves(stage.bound, best):
            return outcome
        if fine and (best - stage.bound) * 1000 > best - paid:
            return outcome  # a gap of the model's own, which no further stage can close
        scip.model.freeTransform()
        fine_failed = fine
        if not fine:
            excess = scip.model.addVar(f"excess_{len(terms)}", "I")
            scip.model.addCons(objective - excess <= least)
            terms = [(column, price % unit) for column, price in terms if price % unit]
            terms, paid = [*terms, (excess, unit)], paid + least * unit


@dataclass
class _Stage:
    """One solve, in which a cost is `paid + unit * objective`: exactly if `fine`, else at least."""

    scip: ScipModel
    prices: ItemPrices
    watch: Watch
    paid: Fraction
    unit: Fraction
    fine: bool
    cut_off: bool
    bound: Fraction = Fraction(0)
    _beaten: Fraction | None = None
    """The cost that SCIP was told to beat. Its bound holds only for cheaper solutions."""

    def run(self, objective: Any, seconds: float) -> tuple[Outcome, int]:
        """Also returns the least objective, if the stage is coarse and was solved."""
        model = self.scip.model
        model.setObjective(objective)
        model.setObjlimit(model.infinity())
        self._lower_cutoff()
        status = self.scip.solve(seconds, self.watch.on_solution, self._between_steps)
        if model.getNSols():
            self.watch.on_solution(model.getBestSol())  # presolving can finish without an event
        if status not in ("optimal", "infeasible"):
            if model.getStage() == SCIP_STAGE.SOLVING:
                self._credit(model.getDualbound(), TOLERANCE)
            return "stopped", 0
        if model.getNSols():
            least = model.getSolObjVal(model.getBestSol())
            self._credit(least, 1e-10)
            return "solved", _at_least(least)
        if self._beaten is None:
            return "infeasible", 0
        self._pass_on(self._beaten)
        return "solved", 0

    def _between_steps(self) -> bool:
        if self.scip.model.getStage() == SCIP_STAGE.SOLVING:
            self._credit(self.scip.model.getDualbound(), TOLERANCE)
            self._lower_cutoff()
        return self.watch.go_on()

    def _lower_cutoff(self) -> None:
        best = self.watch.best()
        if self.cut_off and best is not None and (self._beaten is None or best < self._beaten):
            self._beaten, resolution = best, self.prices.resolution(best)
            # No cost that counts as cheaper lies above this limit, even with SCIP's own error.
            saving = resolution * (9 if resolution >= self.unit else 5) / 10
            units = (best - self.paid - saving) / self.unit
            limit = float(units) if self.fine else math.floor(units) + 0.5
            self.scip.model.setObjlimit(min(limit, self.scip.model.infinity()))

    def _credit(self, objective: float, error: float) -> None:
        if abs(objective) >= self.scip.model.infinity():
            return
        safe = objective - error * abs(objective) - 1e-6 if self.fine else _at_least(objective)
        bound, step = self.paid + self.unit * Fraction(max(safe, 0)), self.prices.step
        self._pass_on(math.ceil(bound / step) * step if step else bound)

    def _pass_on(self, bound: Fraction) -> None:
        self.bound = max(self.bound, bound if self._beaten is None else min(bound, self._beaten))
        self.watch.on_bound(self.bound)


def _at_least(objective: float) -> int:
    """The least whole number that a coarse stage's objective can be, given SCIP's bound on it."""
    return math.ceil(objective - 0.1 - TOLERANCE * abs(objective))
