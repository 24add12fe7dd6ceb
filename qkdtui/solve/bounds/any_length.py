"""A bound from the problem without its limits on length, which can be far smaller.

Lengths split each hop into an edge for each number of repeaters. Without them presolve joins those
edges again. Every solution of the problem is still one of this relaxation, at no higher cost.
"""

from collections.abc import Callable
from dataclasses import replace

from qkdtui.solve.incumbent import Incumbent, Subproblem
from qkdtui.solve.model.graph import UNLIMITED
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.paths.relaxation import relax
from qkdtui.solve.presolve import reduced


class AnyLength:
    name = "paths of any length"

    @staticmethod
    def supports(problem: Problem) -> bool:
        is_large = problem.graph.edges > problem.params.auto.limited_edges
        return is_large and problem.has_length_limits and problem.worth is None

    def __init__(self, incumbent: Incumbent, prove: Callable[[Incumbent], None]) -> None:
        """`prove` raises the bound of a problem, until that runs out of time."""
        self._incumbent, self._prove = incumbent, prove

    def run(self) -> None:
        """It takes only some of the time, since a tight limit leaves this bound far too low."""
        whole, problem = self._incumbent, self._incumbent.problem
        graph = replace(problem.graph, length=0 * problem.graph.length)
        free = (c._replace(rule=c.rule._replace(longest=UNLIMITED)) for c in problem.commodities)
        relaxation = relax(reduced(replace(problem, graph=graph, commodities=tuple(free))))
        assert relaxation is not None
        part, most = problem.params.auto.any_length_time
        self._prove(
            Subproblem(
                whole,
                relaxation,
                on_bound=lambda bound: whole.raise_bound(
                    problem.prices.round_up(float(bound)), self.name
                ),
                seconds=min(part * whole.seconds_left, most),
            )
        )
