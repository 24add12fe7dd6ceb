"""Keeps a run's row, design, progress and log in step with its solve."""

import math
import threading
import time
from dataclasses import replace

from qkdtui.domain.design import Design
from qkdtui.domain.result import Event, Log, Result, beats
from qkdtui.runs.logs import LiveLog
from qkdtui.store import codec, runs
from qkdtui.store.errors import Passing, StoreError
from qkdtui.store.project import Project, scalar

SAVE_SECONDS = 1.0
_LOOK_SECONDS = 0.2
_PROGRESS_SECONDS = 0.1
_RETRY_SECONDS = 3600.0
"""How long a finished result waits in memory for a full disk to be cleared."""


class Recorder:
    """Stores one run's progress and result.

    `known` is what an earlier run of the same inputs found, and the result is never worse than
    that.
    """

    def __init__(self, project: Project, run: int, known: Result, log: LiveLog) -> None:
        self._project = project
        self._run = run
        self._known = known
        self._log = log
        self._began = time.monotonic()
        self._saved_at = self._looked_at = -math.inf
        self._saved_design: Design | None = known.design
        self._points: list[runs.ProgressPoint] = []
        self._warned = False
        self.result = Result()
        self._take(Result())

    def on_event(self, event: Event, result: Result) -> None:
        if isinstance(event, Log):
            self._log.add(event.line)
        self._take(result)

    def should_stop(self) -> bool:
        """Whether a stop was asked for.

        Each call also stores news and a heartbeat, once a second.
        """
        now = time.monotonic()
        first_design = self._saved_design is None and self.result.design and not self._warned
        try:
            if first_design or now - self._saved_at >= SAVE_SECONDS:
                self._saved_at = now
                self._save(replace(self.result, seconds=now - self._began))
            if now - self._looked_at >= _LOOK_SECONDS:
                self._looked_at = now
                with self._project.reading() as db:
                    if scalar(db, "SELECT stop FROM runs WHERE id = ?", self._run) != 0:
                        return True
        except Passing as error:
            self._warn(error)
        # The solver does not know the earlier bound, so it cannot see that it has been met.
        return self._known.bound is not None and self.result.status == "optimal"

    def finish(self, result: Result, leaving: threading.Event) -> None:
        self._take(result)
        final = self.result
        if final.status == "optimal" and final.ending != "failed":
            final = replace(final, ending="finished", failure=None)
        self._points.append(runs.ProgressPoint.of(final))
        give_up = time.monotonic() + _RETRY_SECONDS
        while True:
            try:
                return self._save(final)
            except Passing as error:
                self._warn(error)
                if time.monotonic() > give_up or leaving.wait(SAVE_SECONDS):
                    raise

    def _warn(self, error: Passing) -> None:
        if not self._warned:
            self._log.add(f"The result cannot be stored for now, and is held in memory: {error}")
        self._warned = True

    def _take(self, result: Result) -> None:
        before, self.result = self.result, _best_of(self._known, result)
        point = runs.ProgressPoint.of(self.result)
        if point == runs.ProgressPoint.of(before)._replace(seconds=point.seconds):
            return
        if len(self._points) > 1 and result.seconds - self._points[-2].seconds < _PROGRESS_SECONDS:
            self._points.pop()
        self._points.append(point)

    def _save(self, result: Result) -> None:
        packed = None if result.design is self._saved_design else codec.pack(result.design)
        with self._project.writing() as db:
            if scalar(db, "SELECT state FROM runs WHERE id = ?", self._run) is None:
                raise StoreError("the run is no longer in the project")
            if packed is not None:
                runs.save_design(db, self._run, packed if result.design else None)
            # Another host may have taken a silence for a death.
            runs.update(db, self._run, state="running", heartbeat=time.time())
            runs.save_result(db, self._run, result)
            runs.add_progress(db, self._run, self._points)
            if result.ending is not None:
                runs.save_log(db, self._run, bytes(self._log.content))
        self._saved_design = result.design
        self._points = []


def _best_of(known: Result, found: Result) -> Result:
    if known.design is not None and (found.design is None or beats(known.design, found.design)):
        found = replace(found, design=known.design, infeasibility=None)
    return found.with_bounds_of(known, found)
