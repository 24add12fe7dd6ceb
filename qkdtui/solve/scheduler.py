"""Shares one core's time among tasks that cannot be interrupted (deficit round robin)."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass


@dataclass
class Task:
    step: Callable[[], object]
    share: Callable[[], float]
    credit: float = 0.0
    """Seconds that it is owed. A negative start delays its first step."""


class Scheduler:
    """Either drives the tasks, by `step`, or runs them from a host's callbacks, by `lend`."""

    def __init__(self, tasks: Sequence[Task], clock: Callable[[], float] = time.monotonic) -> None:
        self._tasks, self._clock, self._resumed = tasks, clock, clock()
        self.host_seconds = 0.0

    def step(self) -> tuple[Task, float]:
        """Runs the task that is furthest behind its share, and returns it with its seconds."""
        shares = [task.share() for task in self._tasks]
        task, _ = max(zip(self._tasks, shares, strict=True), key=lambda t: t[0].credit / t[1])
        seconds = self._run(task)
        for other, share in zip(self._tasks, shares, strict=True):
            other.credit += seconds * share / sum(shares)
        return task, seconds

    def lend(self, should_stop: Callable[[], bool]) -> None:
        """Gives each task its share in seconds for each that the host used since the last call.

        Time spent in `should_stop`, which is asked before every step, is charged to nobody.
        """
        seconds = self._clock() - self._resumed
        self.host_seconds += seconds
        for task in self._tasks:
            task.credit += seconds * task.share()
            while not should_stop() and task.credit > 0:
                self._run(task)
        self._resumed = self._clock()

    def _run(self, task: Task) -> float:
        began = self._clock()
        task.step()
        seconds = self._clock() - began
        task.credit -= seconds
        return seconds
