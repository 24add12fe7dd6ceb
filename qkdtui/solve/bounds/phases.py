"""A bound on several phases: the sum of a bound on each phase's own network.

A solution costs the sum over the phases of what it owns then, at that phase's part of the prices.
Each term is at least the least cost of a network for that phase alone.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from qkdtui.solve.incumbent import Incumbent, Subproblem
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import solution_for
from qkdtui.solve.paths.relaxation import relax


class PhasesApart:
    name = "the phases apart"

    @staticmethod
    def supports(problem: Problem) -> bool:
        """Where branch and cut can take all phases together, it does better."""
        is_hard = not problem.has_few_chains or problem.flows > problem.params.auto.phased_flows
        return len(problem.shares) > 1 and problem.worth is None and is_hard

    def __init__(self, incumbent: Incumbent, prove: Callable[[Incumbent], None]) -> None:
        """`prove` raises the bound of a problem with one phase, until that runs out of time."""
        self._incumbent, self._prove, problem = incumbent, prove, incumbent.problem
        self._phases = [_at_whole_prices(problem, phase) for phase in problem.phases]
        self._relaxed = cache(relax)
        self._bounds = [Fraction(0)] * len(self._phases)

    def run(self, go_on: Callable[[], bool]) -> None:
        """Gives the phases their turns twice, and the second time by how much each has to gain."""
        incumbent = self._incumbent
        open_gaps = {n: float(part) for n, (_, part) in enumerate(self._phases) if part}
        for time_part in incumbent.problem.params.auto.phase_rounds:
            waiting, seconds = dict(open_gaps), time_part * incumbent.seconds_left
            while waiting and go_on():
                number, before = min(waiting, key=waiting.__getitem__), incumbent.seconds_left
                own = seconds * waiting[number] / sum(waiting.values())
                del waiting[number], open_gaps[number]
                if gap := self._bound_one(number, own):
                    open_gaps[number] = gap
                seconds -= before - incumbent.seconds_left

    def _bound_one(self, number: int, seconds: float) -> float:
        """Returns what its gap still adds to the whole gap."""
        incumbent, (problem, part) = self._incumbent, self._phases[number]
        relaxation = self._relaxed(problem)
        assert relaxation is not None

        def add_up(bound: Fraction) -> None:
            self._bounds[number] = max(self._bounds[number], part * bound)
            total = incumbent.problem.prices.round_up(float(sum(self._bounds)))
            incumbent.raise_bound(total, self.name)

        own = Subproblem(incumbent, relaxation, on_bound=add_up, seconds=seconds)
        own.raise_bound(problem.prices.round_up(relaxation.bound), "cheapest disjoint paths")
        if (best := incumbent.best) is not None:
            chains = best.owned[number, : problem.purchases.chain_items]
            own.submit(solution_for(problem, best.routings[number], chains), "the best design")
        self._prove(own)
        return 0.0 if own.settled else float(part) * min(own.cost - own.bound, own.bound + 1)


def _at_whole_prices(whole: Problem, phase: Problem) -> tuple[Problem, Fraction]:
    """The phase, and the factor that its costs have in the whole.

    Where its prices are one part of the whole prices, it takes those, whose common measure lets a
    bound be rounded up.
    """
    price, paid = phase.purchases.price[0], whole.purchases.paid[0]
    parts = price[price > 0] / paid[price > 0]
    if not len(parts) or parts.max() > parts.min() * (1 + 1e-9):
        return phase, Fraction(len(parts) > 0)
    purchases = replace(phase.purchases, price=np.where(price > 0, paid, 0)[None])
    return replace(phase, purchases=purchases), Fraction(parts.min())
