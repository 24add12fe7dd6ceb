"""Checks the designs, bounds and proofs that a solver reports, and keeps the best that hold."""

import math
from collections.abc import Callable

from qkdtui.domain import fibre_bound
from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.phases import whole_worth
from qkdtui.domain.numbers import TOLERANCE, plain
from qkdtui.domain.result import (
    FAULT,
    BetterBound,
    BetterDesign,
    BetterWorthBound,
    Event,
    Infeasibility,
    Log,
    beats,
    meets,
    reaches,
)
from qkdtui.domain.text import inert, listing
from qkdtui.runs.messages import Candidate


class Claims:
    """Holds the best checked design and the best bounds that agree with it.

    `accept` hears of each claim that holds, after it has been taken in. Where the inputs leave
    hops out, a solver's bounds and proofs hold only for the rest, and `fibre_bound` replaces them.
    """

    def __init__(self, inputs: Inputs, accept: Callable[[Event], None]) -> None:
        self._inputs = inputs
        self._accept = accept
        self._bounds: list[BetterBound] = []
        self._worth_bounds: list[float] = []
        self._may_prove = True
        self.design: Design | None = None
        self.infeasibility: Infeasibility | None = None
        self.rejection: str | None = None
        """What was wrong with the last design that the checker rejected."""
        self.doubt: str | None = None
        """Why the solver found no design on the hops that it was given, where that is no proof."""
        if inputs.hops_left_out:
            whole = whole_worth(inputs)
            self._bounds += [BetterBound(0.0), BetterBound(fibre_bound.cost_bound(inputs), whole)]
            self._worth_bounds += [whole] if inputs.settings.has_budget else []

    @property
    def bound(self) -> float | None:
        if self.infeasibility is not None:
            return None
        if self.design is None:
            return max(self._bounds_at(None), default=None)
        cost, held = self.design.cost, self._bounds_at(self.design.worth)
        bounds = (bound for bound in held if self._may_prove or not meets(bound, cost))
        return max((min(bound, cost) for bound in bounds), default=None)

    @property
    def worth_bound(self) -> float | None:
        if self.design is None:
            return min(self._worth_bounds, default=None)
        worth = self.design.worth or 0.0
        bounds = (b for b in self._worth_bounds if self._may_prove or not reaches(worth, b))
        return min((max(bound, worth) for bound in bounds), default=None)

    def offer_designs(self, candidates: list[Candidate]) -> None:
        """Keeps the best valid design, and of equals the newest, whose routes are tidiest."""
        newest_first = candidates[::-1]
        for candidate in sorted(newest_first, key=_rank):
            if self.design is not None and beats(self.design, candidate):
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

    def offer_bound(self, bound: float, worth: float = 0.0) -> None:
        """Takes a bound on the cost of the designs that serve at least `worth`."""
        if self._inputs.hops_left_out:
            return
        if not math.isfinite(bound) or bound <= max(self._bounds_at(worth), default=-math.inf):
            return
        before = self.bound
        self._bounds.append(BetterBound(float(bound), worth))
        self._settle_contradictions()
        if self.bound is not None and self.bound != before:
            self._accept(BetterBound(self.bound, (self.design and self.design.worth) or 0.0))

    def offer_worth_bound(self, worth: float) -> None:
        if self._inputs.hops_left_out or not 0 <= worth < min(self._worth_bounds, default=math.inf):
            return
        before = self.worth_bound
        self._worth_bounds.append(float(worth))
        self._settle_contradictions()
        if self.worth_bound is not None and self.worth_bound != before:
            self._accept(BetterWorthBound(self.worth_bound))

    def offer_infeasibility(self, infeasibility: Infeasibility) -> None:
        if self._inputs.settings.has_budget:
            self._report("the solver claimed that no design exists, but the empty one fits")
            return
        if self._inputs.hops_left_out:
            if (proof := fibre_bound.confirmed(self._inputs, infeasibility)) is None:
                self.doubt = (
                    "the short hops that were kept allow no design, which proves nothing; close "
                    "links that are not needed, so that all routes can be considered"
                )
                self._accept(Log(inert(f"On the hops that were kept, {infeasibility.reason}")))
                return
            infeasibility = proof
        self.infeasibility = infeasibility
        self._settle_contradictions()
        if self.infeasibility is not None:
            self._accept(infeasibility)

    def _bounds_at(self, worth: float | None) -> list[float]:
        """The bounds that hold for a design of this worth."""
        return [claim.bound for claim in self._bounds if reaches(worth, claim.worth)]

    def _faults(self, design: Design) -> list[str]:
        try:
            return faults(self._inputs, design)
        except Exception as error:  # One malformed design must not cost us the valid ones.
            return [f"it is malformed ({type(error).__name__}: {error})"]

    def _settle_contradictions(self) -> None:
        """Drops any bound or proof that the checked design refutes.

        After that, no bound of this solve counts as a proof of optimality.
        """
        if self.design is None:
            return
        cost, worth = self.design.cost, self.design.worth
        most, least = cost * (1 + TOLERANCE), (worth or 0.0) * (1 - TOLERANCE)
        too_high = [b for b in self._bounds if b.bound > most and reaches(worth, b.worth)]
        false = [f"a bound of {plain(claim.bound)}" for claim in too_high[-1:]]
        false += [f"a worth of at most {plain(b)}" for b in self._worth_bounds[-1:] if b < least]
        if self.infeasibility is not None:
            false.append("that no design exists")
        if false:
            self._bounds = [claim for claim in self._bounds if claim not in too_high]
            self._worth_bounds = [bound for bound in self._worth_bounds if bound >= least]
            self.infeasibility = None
            self._may_prove = False
            serves = "" if worth is None else f" and is worth {plain(worth)}"
            self._report(
                f"the solver claimed {' and '.join(false)}, but a checked design costs "
                f"{plain(cost)}{serves}. The claim is dropped, and nothing counts as proven."
            )

    def _report(self, fault: str) -> None:
        self._accept(Log(FAULT + inert(fault)))


def _rank(candidate: Candidate) -> tuple[float, float]:
    """Sorts by worth, then cost.

    Worth is rounded, since the order of adding changes its last digits.
    """
    return -float(f"{candidate.worth or 0.0:.10g}"), candidate.cost
