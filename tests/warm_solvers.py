"""Hands a solver process on from one test to the next, since loading one takes up to 2 s.

The product itself has a process serve one solve after another, within a single supervisor.
"""

from contextlib import suppress

from qkdtui.runs.supervisor import Supervisor

_REAL_METHOD = Supervisor()._method


def reuse(idle, monkeypatch):
    """Makes supervisors take their process from `idle`, and put it back instead of killing it."""
    live_process, solve, close = Supervisor._live_process, Supervisor.solve, Supervisor.close
    solving = set()

    def take(self):
        if self._process is None and self._method == _REAL_METHOD:
            with suppress(IndexError):
                self._process = idle.pop()
        return live_process(self)

    def watched(self, *arguments, **keywords):
        solving.add(self)
        try:
            return solve(self, *arguments, **keywords)
        finally:
            solving.discard(self)

    def put_back(self):
        if self._process and self._method == _REAL_METHOD and self not in solving and not idle:
            idle.append(self._process)
            self._process = None
        close(self)

    monkeypatch.setattr(Supervisor, "_live_process", take)
    monkeypatch.setattr(Supervisor, "solve", watched)
    monkeypatch.setattr(Supervisor, "close", put_back)
