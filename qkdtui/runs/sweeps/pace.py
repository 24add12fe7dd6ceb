"""How long a sweep's remaining points will take."""

from typing import NamedTuple


class _Milestone(NamedTuple):
    time: float
    finished: int


class Pace:
    """Estimates a sweep's remaining time from about the latter half of its run so far.

    The start is slow, and the points of a grid differ in size.
    """

    def __init__(self, now: float, finished: int) -> None:
        self._began = now
        self._since = self._next = self._last = _Milestone(now, finished)

    def note(self, now: float, finished: int) -> None:
        """Records that more points have finished."""
        self._last = _Milestone(now, finished)
        if now - self._began >= 2 * (self._next.time - self._began):
            self._since, self._next = self._next, self._last

    def seconds_left(self, now: float, points: int) -> float | None:
        since, last = self._since, self._last
        if last.finished == since.finished:
            return None
        each = (last.time - since.time) / (last.finished - since.finished)
        return max(each * (points - last.finished) - min(now - last.time, each), 0.0)
