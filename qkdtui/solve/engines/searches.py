"""Chooses the searches for a problem, among those that support it and are switched on."""

import time
from collections.abc import Callable, Sequence

import numpy as np

from qkdtui.solve.incumbent import Incumbent
from qkdtui.solve.scheduler import Scheduler, Task
from qkdtui.solve.search.neighbourhoods import Neighbourhoods
from qkdtui.solve.search.portfolio import Portfolio
from qkdtui.solve.search.rebuilding import Rebuilding
from qkdtui.solve.search.subproblems import EdgeSubsets, PhasesBackwards

_Search = PhasesBackwards | EdgeSubsets | Portfolio | Neighbourhoods


def search_for(incumbent: Incumbent, rng: np.random.Generator) -> Callable[[], object]:
    """Returns what takes one step of them.

    Ruin and recreate takes turns with one other, and gets less time the longer it finds nothing.
    With few chains the other does too. With many, the other is slow to start but wins in the end.
    """
    problem, params = incumbent.problem, incumbent.problem.params.search
    has_many = not problem.has_few_chains
    patience, lead = params.patience_seconds[has_many], params.rebuilding_lead_seconds[has_many]
    others: Sequence[type[_Search]]
    others = (PhasesBackwards, EdgeSubsets, Portfolio) if has_many else (Neighbourhoods,)

    def fading(idle: float) -> float:
        return 1 / (1 + idle / patience)

    tasks = []
    if other := next((each for each in others if problem.uses(each)), None):
        steps = other(incumbent, rng).steps()
        tasks.append(Task(steps.__next__, (lambda _: 1) if has_many else fading))
    if problem.uses(Rebuilding):
        tasks.append(Task(Rebuilding(incumbent, rng).steps().__next__, fading, lead))
        if lead > 0:
            tasks[-1].step()  # Loading its kernels is not to use up its lead.
    return Scheduler(tasks, best=lambda: incumbent.best).step if tasks else lambda: time.sleep(0.01)
