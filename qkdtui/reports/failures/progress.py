"""Rerouting after every failure can take a minute, in whatever asks for the table of failures.

So whoever wants to show its progress says so once, around the call, and no table takes a callback.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

OnProgress = Callable[[int, int], object]
"""Is told how many failures are rerouted, and of how many. It may raise, to give up."""

_LISTENER: ContextVar[OnProgress | None] = ContextVar("listener", default=None)


@contextmanager
def progress_to(listener: OnProgress) -> Iterator[None]:
    before = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(before)


def report_progress(done: int, total: int) -> None:
    if listener := _LISTENER.get():
        listener(done, total)
