"""Rerouting after each failure, for as long as the caller allows.

Whatever asks for the table of failures may start it: an export, a report or a tab. So a caller sets
the terms once, around its call, and no table takes a callback. Rerouting uses one core.
"""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from qkdtui.domain.design import Design
from qkdtui.domain.failures.outages import Failure, Outage
from qkdtui.domain.inputs import Inputs

_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class ReroutingTerms:
    seconds: float | None = None
    """How long each table may take. None stands for the time limit of the design's own run."""
    should_stop: Callable[[], bool] = lambda: False
    on_progress: Callable[[int, int], object] = lambda done, total: None
    """It is told how many of the failures that need rerouting have had it, and of how many."""
    is_wanted: Callable[[Failure], bool] = lambda failure: True


_TERMS: ContextVar[ReroutingTerms] = ContextVar("terms")


def current_terms() -> ReroutingTerms:
    return _TERMS.get(ReroutingTerms())


@contextmanager
def rerouting_terms(**changes: Any) -> Iterator[None]:
    """Changes these fields of `ReroutingTerms` within the block."""
    before = _TERMS.set(replace(current_terms(), **changes))
    try:
        yield
    finally:
        _TERMS.reset(before)


def known_shares(found: Sequence[Outage]) -> list[float | None]:
    """Returns the shares that need no rerouting, because the planned routes lose nothing."""
    return [1.0 if outage.served == 1 else None for outage in found]


def rerouted_shares(inputs: Inputs, design: Design, found: Sequence[Outage]) -> list[float | None]:
    """Returns the share of all demand that each failure leaves, or None where it was not reached.

    The most harmful failures go first.
    """
    terms, shares = current_terms(), known_shares(found)
    seconds = inputs.settings.time_limit if terms.seconds is None else terms.seconds
    deadline = time.monotonic() + seconds
    unknown = (n for n, share in enumerate(shares) if share is None)
    harmful = [n for n in unknown if terms.is_wanted(found[n].failure)]
    harmful.sort(key=lambda n: found[n].served)
    reached: list[float] = []
    errors: list[Exception] = []
    abandoned = threading.Event()

    def reroute() -> None:
        try:
            from qkdtui.solve.built.rerouting import rerouted

            for share in rerouted(inputs, design, (found[n] for n in harmful), abandoned.is_set):
                reached.append(share)
        except Exception as error:
            errors.append(error)

    def may_go_on() -> bool:
        terms.on_progress(len(reached), len(harmful))
        return time.monotonic() < deadline and not terms.should_stop()

    if harmful and may_go_on():
        # A daemon thread, so that a stop waits neither for an import nor for the compiler.
        thread = threading.Thread(target=reroute, daemon=True)
        thread.start()
        try:
            while thread.is_alive() and may_go_on():
                thread.join(_POLL_SECONDS)
        finally:
            abandoned.set()
        if errors:
            raise errors[0]
        done = dict(zip(harmful, reached, strict=False))
        shares = [done.get(n, share) for n, share in enumerate(shares)]
        terms.on_progress(len(done), len(harmful))
    return shares
