"""Ctrl-C as a request to wind up, so that the work so far is kept."""

import signal
import threading
from typing import Any, Self

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Interrupt:
    """Within its `with` block, calling it says whether Ctrl-C, a kill or a hang-up has come.

    A second Ctrl-C raises `KeyboardInterrupt` as usual. A signal that is ignored, as under
    `nohup`, stays ignored.
    """

    def __init__(self, *signals: signal.Signals) -> None:
        self._signals = signals or _SIGNALS
        self._came = False
        self._before: dict[signal.Signals, Any] = {}

    def __call__(self) -> bool:
        return self._came

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in self._signals:
                if signal.getsignal(number) != signal.SIG_IGN:
                    self._before[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)

    def _note(self, number: int, _: object) -> None:
        if self._came and number == signal.SIGINT:
            raise KeyboardInterrupt
        self._came = True
