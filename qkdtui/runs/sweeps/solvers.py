"""Solver processes that serve one point after another, for any number of threads."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import random_network
from qkdtui.domain.inputs import Inputs, Scenario
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Event, Log, Result
from qkdtui.domain.settings import Settings
from qkdtui.domain.sweeps.spec import keyed
from qkdtui.runs.supervisor import Supervisor
from qkdtui.runs.sweeps.attempts import Attempt, failed
from qkdtui.store.runs import ProgressPoint

_TOO_SMALL_TO_SEARCH = 4
"""A number of sites at which `auto` solves without loading its compiled search."""
_LOG_LINES = 2000
"""How many of the last lines of a point's log are kept."""


@dataclass
class _Solver:
    supervisor: Supervisor
    warmed: set[tuple[int, str, bool]] = field(default_factory=set)
    """The process ids and methods that have loaded their libraries."""


class Solvers:
    def __init__(self, supervisor: Callable[[], Supervisor] = Supervisor) -> None:
        self._supervisor = supervisor
        self._idle: deque[_Solver] = deque()

    def solve(
        self,
        inputs: Inputs,
        cores: int,
        should_stop: Callable[[], bool],
        start: Design | None = None,
    ) -> Attempt:
        """Solves one point.

        A refusal or a crash gives a failed attempt, and no core a stopped one.
        """
        if not cores or should_stop():
            return Attempt(Result(ending="stopped"))
        try:
            solver = self._idle.pop()
        except IndexError:
            solver = _Solver(self._supervisor())
        try:
            _warm_up(solver, inputs, should_stop)
            return _attempt(solver.supervisor, inputs, cores, should_stop, start)
        except InputError as refusal:
            return failed(str(keyed(refusal)))
        finally:
            self._idle.append(solver)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().supervisor.close()


def _warm_up(solver: _Solver, inputs: Inputs, should_stop: Callable[[], bool]) -> None:
    """Loading libraries takes seconds, which must not count against whichever point comes first.

    So each process first solves something easy that needs the same ones.
    """
    method = inputs.settings.method
    searches = method == "auto" and len(inputs.network.sites) > _TOO_SMALL_TO_SEARCH
    process = (solver.supervisor.pid, method, searches)
    if process not in solver.warmed:
        solver.warmed.add(process)
        easy = {"method": method, "uniform": 1, "gap": 0.3 if searches else 0}
        network = random_network(9 if searches else 3, degree=3 if searches else 1)
        scenario = Scenario(network, settings=Settings().changed(easy))
        solver.supervisor.solve(resolve(scenario), should_stop=should_stop, jobs=1)


def _attempt(
    supervisor: Supervisor,
    inputs: Inputs,
    cores: int,
    should_stop: Callable[[], bool],
    start: Design | None,
) -> Attempt:
    log: deque[str] = deque(maxlen=_LOG_LINES)
    history = []

    def note(event: Event, so_far: Result) -> None:
        if isinstance(event, Log):
            log.append(event.line + "\n")
        else:
            history.append(ProgressPoint.of(so_far))

    result = supervisor.solve(inputs, note, should_stop, start, cores)
    return Attempt(result, "".join(log), tuple(history))
