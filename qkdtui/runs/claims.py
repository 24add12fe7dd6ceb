"""What a solver claims, and how much of it we believe."""

import math
from collections.abc import Callable

from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE, plain
from qkdtui.domain.result import BetterBound, BetterDesign, Event, Infeasibility, Log, meets
from qkdtui.domain.text import inert, listing
from qkdtui.runs.messages import Candidate

FAULT = "A fault of ours: "
"""Starts each log line that reports a claim which did not hold."""


class Claims:
    """Holds the best checked design and the best bound that agrees with it.

    `accept` hears of each claim that holds, after it has been taken in.
    """

    def __init__(self, inputs: Inputs, accept: Callable[[Event], None]) -> None:
        self._inputs = inputs
        self._accept = accept
        self._bounds: list[float] = []
        self._may_prove = True
        self.design: Design | None = None
        self.infeasibility: Infeasibility | None = None
        self.rejection: str | None = None
        """What was wrong with the last design that the checker rejected."""

    @property
    def bound(self) -> float | None:
        if self.infeasibility is not None:
            return None
        if self.design is None:
            return max(self._bounds, default=None)
        cost = self.design.cost
        bounds = (bound for bound in self._bounds if self._may_prove or not meets(bound, cost))
        return max((min(bound, cost) for bound in bounds), default=None)

    def offer_designs(self, candidates: list[Candidate]) -> None:
        """Take the cheapest valid one, and of equals the newest: its routes are the tidiest."""
        newest_first = candidates[::-1]
        for candidate in sorted(newest_first, key=lambda candidate: candidate.cost):
            if self.design is not None and not meets(self.design.cost, candidate.cost):
                return
            design = candidate.unpack()
            if wrong := self._faults(design):
                self.rejection = listing(wrong, 3)
                self._report(f"the checker rejected a design: {self.rejection}")
                continue
            self.design = design
            self._settle_contradictions()
            self._accept(BetterDesign(design))
            return

    def offer_bound(self, bound: float) -> None:
        if not math.isfinite(bound) or (self._bounds and bound <= self._bounds[-1]):
            return
        before = self.bound
        self._bounds.append(float(bound))
        self._settle_contradictions()
        if self.bound is not None and self.bound != before:
            self._accept(BetterBound(self.bound))

    def offer_infeasibility(self, infeasibility: Infeasibility) -> None:
        self.infeasibility = infeasibility
        self._settle_contradictions()
        if self.infeasibility is not None:
            self._accept(infeasibility)

    def _faults(self, design: Design) -> list[str]:
        try:
            return faults(self._inputs, design)
        except Exception as error:  # One malformed design must not cost us the valid ones.
            return [f"it is malformed ({type(error).__name__}: {error})"]

    def _settle_contradictions(self) -> None:
        """A checked design beats any proof against it, and that solver then proves nothing."""
        if self.design is None:
            return
        most = self.design.cost * (1 + TOLERANCE)
        false = [f"a bound of {plain(bound)}" for bound in self._bounds[-1:] if bound > most]
        if self.infeasibility is not None:
            false.append("that no design exists")
        if false:
            self._bounds = [bound for bound in self._bounds if bound <= most]
            self.infeasibility = None
            self._may_prove = False
            self._report(
                f"the solver claimed {' and '.join(false)}, but a checked design costs "
                f"{plain(self.design.cost)}. The claim is dropped, and nothing counts as proven."
            )

    def _report(self, fault: str) -> None:
        self._accept(Log(FAULT + inert(fault)))
