"""The result of solving a sweep's point, and the interface of the pools that solve them."""

from queue import Empty, SimpleQueue
from typing import NamedTuple, Self

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import Result
from qkdtui.store.runs import ProgressPoint


class Attempt(NamedTuple):
    result: Result
    log: str = ""
    history: tuple[ProgressPoint, ...] = ()
    """Seconds, cost and bound at each improvement."""


def failed(why: str) -> Attempt:
    return Attempt(Result(ending="failed", failure=why), f"Failed: {why}\n")


class Pool:
    """Solves points, known by number, and returns checked attempts in any order.

    Leaving its `with` block abandons the points under way.
    """

    def __init__(self) -> None:
        self._outcomes: SimpleQueue[tuple[int, Attempt | BaseException]] = SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def slots(self) -> int:
        """How many points it can solve at once, just now."""
        raise NotImplementedError

    def submit(self, number: int, inputs: Inputs, start: Design | None = None) -> None:
        """Submits a solve. `start` is a related design for the solver to begin from."""
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError

    def finished(self, wait: float) -> list[tuple[int, Attempt | BaseException]]:
        """The points that have ended, after waiting for the first.

        An exception in place of an attempt is a fault of the pool, not of that point.
        """
        try:
            first = self._outcomes.get(timeout=wait)
        except Empty:
            return []
        return [first, *(self._outcomes.get() for _ in range(self._outcomes.qsize()))]
