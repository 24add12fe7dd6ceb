"""Points on this host, within the budget of cores that stored runs use too."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.runs import budget, queue
from qkdtui.runs.supervisor import Supervisor
from qkdtui.runs.sweeps.attempts import Attempt, Pool
from qkdtui.runs.sweeps.solvers import Solvers

_WAIT_SECONDS = 0.2


class LocalPool(Pool):
    """Solves points on this host, on at most `cores`. `widest` is the most that one asks for."""

    def __init__(
        self, cores: int | None, widest: int = 1, supervisor: Callable[[], Supervisor] = Supervisor
    ) -> None:
        super().__init__()
        self._cores = min(cores or budget.total(), budget.total())
        self._slots = max(1, self._cores // widest)
        self._threads = ThreadPoolExecutor(self._slots)
        self._solvers = Solvers(supervisor)
        self._closing = threading.Event()

    def slots(self) -> int:
        return self._slots

    def submit(self, number: int, inputs: Inputs, start: Design | None = None) -> None:
        self._threads.submit(self._solve, number, inputs, start)

    def close(self) -> None:
        self._closing.set()
        self._threads.shutdown(cancel_futures=True)
        self._solvers.close()

    def _solve(self, number: int, inputs: Inputs, start: Design | None) -> None:
        outcome: Attempt | BaseException
        try:
            self._give_way()
            wanted = min(inputs.settings.jobs or 1, self._cores)
            with queue.reserve(wanted, self._closing.is_set) as cores:
                outcome = self._solvers.solve(inputs, cores, self._closing.is_set, start)
        except Exception as error:
            outcome = error
        self._outcomes.put((number, outcome))

    def _give_way(self) -> None:
        """Lets a queued run go before the next point, since somebody is waiting for it."""
        if queue.tickets():
            queue.start_worker()
            while queue.tickets() and not self._closing.wait(_WAIT_SECONDS):
                queue.revive_worker()  # The first may die before it takes the run.
