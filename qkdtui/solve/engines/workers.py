"""The threads of one solve."""

import threading
import time
from collections.abc import Callable

from qkdtui.solve.incumbent import Incumbent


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
        while self._incumbent.seconds_left and any(thread.is_alive() for thread in self._threads):
            if not self._incumbent.infeasible and (self._incumbent.settled or enough()):
                break
            time.sleep(0.005)

    def join(self) -> None:
        """A thread inside a long LP is left behind, for the supervisor to end with the process."""
        until = time.monotonic() + 0.3
        for thread in self._threads:
            thread.join(max(0.0, until - time.monotonic()))
        if self._errors:
            raise self._errors[0]
