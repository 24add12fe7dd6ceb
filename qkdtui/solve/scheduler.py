"""Shares one core's time among tasks that cannot be interrupted (deficit round robin)."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass
class Task:
    step: Callable[[], object]
    share: Callable[[float], float]
    """It is given the task's `idle` seconds."""
    credit: float = 0.0
    """Seconds that it is owed. A negative start delays its first step."""
    idle: float = 0.0
    """The seconds that it has run since it last found a better solution."""


class Scheduler:
    """Either drives the tasks, by `step`, or runs them from a host's callbacks, by `lend`."""

    def __init__(
        self,
        tasks: Sequence[Task],
        clock: Callable[[], float] = time.monotonic,
        best: Callable[[], object] = lambda: None,
    ) -> None:
        """`best` gives the best solution so far, where the tasks search for one."""
        self._tasks, self._clock, self._best, self._resumed = tasks, clock, best, clock()
        self.host_seconds = 0.0

    def step(self) -> None:
        """Runs the task that is furthest behind its share."""
        shares = [task.share(task.idle) for task in self._tasks]
        task, _ = max(zip(self._tasks, shares, strict=True), key=lambda t: t[0].credit / t[1])
        seconds = self._run(task)
        for other, share in zip(self._tasks, shares, strict=True):
            other.credit += seconds * share / sum(shares)

    def lend(self, should_stop: Callable[[], bool]) -> None:
        """Gives each task its share in seconds for each that the host used since the last call.

        Time spent in `should_stop`, which is asked before every step, is charged to nobody.
        """
        seconds = self._clock() - self._resumed
        self.host_seconds += seconds
        for task in self._tasks:
            task.credit += seconds * task.share(task.idle)
            while not should_stop() and task.credit > 0:
                self._run(task)
        self._resumed = self._clock()

    def _run(self, task: Task) -> float:
        began, before = self._clock(), self._best()
        task.step()
        seconds = self._clock() - began
        task.credit -= seconds
        task.idle = task.idle + seconds if self._best() is before else 0.0
        return seconds
