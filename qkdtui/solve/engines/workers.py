"""How the searches and the prover share the cores."""

import threading
import time
from collections.abc import Callable

from qkdtui.solve.incumbent import Incumbent

_PATIENCE_SECONDS = 6.0


class Workers:
    """Threads that run until the solve is proven or out of time. An error in one ends it."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._threads: list[threading.Thread] = []
        self._errors: list[BaseException] = []

    def start(self, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except BaseException as error:
                self._errors.append(error)
                self._incumbent.deadline = 0

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        self._threads.append(thread)

    def wait(self, enough: Callable[[], bool] = lambda: False) -> None:
        """After a proof of infeasibility the prover goes on, to narrow down the reason."""
        incumbent = self._incumbent
        while incumbent.seconds_left and (
            incumbent.infeasible or not (incumbent.settled or enough())
        ):
            if not any(thread.is_alive() for thread in self._threads):
                break
            time.sleep(0.005)

    def join(self) -> None:
        """A thread inside a long LP is left behind, for the supervisor to end with the process."""
        until = time.monotonic() + 0.3
        for thread in self._threads:
            thread.join(max(0.0, until - time.monotonic()))
        if self._errors:
            raise self._errors[0]


class Turns:
    """Lends the prover's core to a search, inside SCIP's callbacks."""

    def __init__(
        self, incumbent: Incumbent, step: Callable[[], None], parts: tuple[float, float]
    ) -> None:
        self._incumbent, self._step, self._parts = incumbent, step, parts
        self._bound, self._proving, self._rose = incumbent.bound, 0.0, 0.0
        self._owed, self._resumed = 0.3 * parts[0], time.monotonic()

    def take(self) -> bool:
        seconds = time.monotonic() - self._resumed
        self._proving += seconds
        if self._incumbent.bound > self._bound * 1.0005:
            self._bound, self._rose = self._incumbent.bound, self._proving
        # So near the cost, a proof is likelier than a better design.
        near = (
            self._incumbent.cost - self._incumbent.bound < 2.5 * self._incumbent.problem.cost_step
        )
        stalled = not near and self._proving > max(_PATIENCE_SECONDS, 4 * self._rose)
        self._owed += seconds * self._parts[stalled]
        while self._owed > 0 and not self._incumbent.finished:
            began = time.monotonic()
            self._step()
            self._owed -= time.monotonic() - began
        self._resumed = time.monotonic()
        return True
