"""Feeds a sweep's missing points to a pool, and stores each as it comes back."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import psutil

from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.resolve import resolve
from qkdtui.domain.sweeps.spec import keyed
from qkdtui.domain.sweeps.sweep import LIMIT, Point, Sweep
from qkdtui.reports.design.summary import setting_cells, summary_table
from qkdtui.reports.sweeps.groups import outcome_of
from qkdtui.runs import budget, queue
from qkdtui.runs.sweeps.attempts import Attempt, Pool
from qkdtui.runs.sweeps.claim import claimed, idle_entry
from qkdtui.runs.sweeps.local import LocalPool
from qkdtui.runs.sweeps.pace import Pace
from qkdtui.services.sweeps.limits import TighterDesign, nearest_design, no_worse_than
from qkdtui.services.sweeps.stored import SweepEntry, sweep_entry
from qkdtui.store import runs, sweeps
from qkdtui.store.errors import StoreError
from qkdtui.store.home import log_folder
from qkdtui.store.project import Project
from qkdtui.store.sweeps import StoredPoint

_TICK_SECONDS = 0.2
_HEARTBEAT_SECONDS = 3.0
_UNPROVEN = ("feasible", "unknown")
_IN_HAND_PER_SLOT = 2
"""Points per slot: one under way and one ready, so no core waits and memory stays flat."""


class Advance(NamedTuple):
    finished: int
    points: int
    outcomes: Counter[str]
    slots: int
    """How many points can be solved at once. 0 while a cluster has no worker."""
    seconds_left: float | None


class _Finished(NamedTuple):
    point: Point
    summary: dict[str, Any]
    inputs: Inputs | None = None
    attempt: Attempt | None = None


def pool_for(sweep: Sweep, cores: int | None = None, scheduler: str | None = None) -> Pool:
    asked = [*sweep.values_of("jobs"), *(s.scenario.settings.jobs for s in sweep.sources)]
    return open_pool(cores, scheduler, max(jobs or 1 for jobs in asked))


def open_pool(cores: int | None, scheduler: str | None, widest: int = 1) -> Pool:
    """Opens a pool of at most `cores` of this host's cores, or of a Dask scheduler's workers."""
    if not scheduler:  # Given no address, Dask would open a scheduler's ports by itself.
        return LocalPool(cores, widest)
    try:
        from qkdtui.runs.sweeps.cluster import ClusterPool
    except ImportError:
        cause = "needs the extra qkdtui[cluster]: pip install 'dask[distributed]'"
        raise InputError(cause, place="--scheduler") from None
    return ClusterPool(scheduler)


def run_sweep(
    project: Project,
    sweep: int,
    pool: Callable[[Sweep], Pool] = pool_for,
    on_advance: Callable[[Advance], None] = lambda _: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> SweepEntry:
    """Solves the points that are not stored yet, until all are or it is asked to stop."""
    with claimed(project, sweep):
        try:
            coordinator = _Coordinator(project, sweep)
            if not coordinator.done:
                with pool(coordinator.sweep) as opened:
                    coordinator.run(opened, on_advance, should_stop)
        except Exception as error:
            fault = f"an internal error ({type(error).__name__}: {error})"
            why = str(error) if isinstance(error, InputError) else fault
            with suppress(StoreError), project.writing() as db:
                sweeps.update(db, sweep, state="failed", failure=why)
            raise
        with project.writing() as db:
            sweeps.update(db, sweep, state="done" if coordinator.done else "stopped")
    return sweep_entry(project, sweep)


def start_sweep(
    project: Project, sweep: int, cores: int | None = None, scheduler: str | None = None
) -> None:
    """Runs a sweep in a detached process. Returns once that process has taken it."""
    budget.total()  # A bad budget is refused here, where the user sees it.
    with project.reading() as db:
        idle_entry(project, db, sweep)
    arguments = (str(project.path), str(sweep), str(cores or 0), scheduler or "")
    pid = queue.detach("qkdtui.services.sweeps.worker", *arguments)
    while True:
        alive, entry = psutil.pid_exists(pid), sweep_entry(project, sweep)
        if entry.pid == pid or entry.state == "running":
            return
        if not alive:
            raise InputError(f"the sweep did not start; see {log_folder() / 'workers.log'}")
        time.sleep(_TICK_SECONDS / 4)


class _Coordinator:
    def __init__(self, project: Project, sweep: int) -> None:
        self._project, self._id = project, sweep
        with project.reading() as db:
            self.sweep = sweeps.definition(db, sweep)
            self._outcomes = Counter(sweeps.entry(db, sweep).outcomes)
            stored = sweeps.finished_points(db, sweep, self.sweep.size)
        self._missing = (n for n in range(1, self.sweep.size + 1) if not stored[n])
        self._again: deque[int] = deque()
        self._in_hand: dict[int, tuple[Point, Inputs]] = {}
        self._unsettled: dict[int, tuple[Point, Inputs, Attempt]] = {}
        """Unproven points that wait for one with a tighter limit, whose design may be better."""
        self._pace = Pace(time.monotonic(), self._outcomes.total())
        self._written = self._asked = -math.inf

    @property
    def done(self) -> bool:
        return self._outcomes.total() >= self.sweep.size

    def run(
        self, pool: Pool, on_advance: Callable[[Advance], None], should_stop: Callable[[], bool]
    ) -> None:
        while not (self.done or should_stop() or self._is_asked_to_stop()):
            slots = pool.slots()
            if not slots:  # Waiting for a batch queue predicts nothing.
                self._pace = Pace(time.monotonic(), self._outcomes.total())
            on_advance(self._advance(slots))
            # A point that starts from an earlier one's design is not handed out ahead of time.
            per_slot = 1 if LIMIT in self.sweep.labels else _IN_HAND_PER_SLOT
            finished = self._feed(pool, max(slots, 1) * per_slot)
            trouble = None
            for number, outcome in pool.finished(0 if finished else _TICK_SECONDS):
                point, inputs = self._in_hand.pop(number)
                if isinstance(outcome, BaseException):
                    trouble = outcome
                elif outcome.result.ending == "stopped":  # Its worker was shut down.
                    self._again.append(number)
                elif self.sweep.tighter(number) and outcome.result.status in _UNPROVEN:
                    self._unsettled[number] = point, inputs, outcome
                else:
                    finished.append(_Finished(point, _summary(inputs, outcome), inputs, outcome))
            self._store(finished)
            self._settle()
            if trouble is not None:
                raise trouble
        on_advance(self._advance(1))

    def _feed(self, pool: Pool, room: int) -> list[_Finished]:
        """Gives the pool more points. Returns those with conflicting values, which fail at once."""
        refused: list[_Finished] = []
        until = time.monotonic() + _TICK_SECONDS
        while len(self._in_hand) < room and time.monotonic() < until:
            number = self._again.popleft() if self._again else next(self._missing, None)
            if number is None:
                break
            point = self.sweep.point(number)
            try:
                inputs = resolve(self.sweep.scenario(point))
            except InputError as error:
                failure = {"status": "unknown", "ending": "failed", "reason": str(keyed(error))}
                refused.append(
                    _Finished(point, setting_cells(self.sweep.settings(point)) | failure)
                )
            else:
                self._in_hand[number] = point, inputs
                earlier = self._earlier(number)
                pool.submit(number, inputs, earlier and earlier.design)
        return refused

    def _earlier(self, number: int) -> TighterDesign | None:
        return nearest_design(self._project, self._id, self.sweep.tighter(number))

    def _settle(self) -> None:
        """Stores the points that no longer wait, the tightest first, as the next may need it."""
        for number in sorted(self._unsettled):
            tighter = self.sweep.tighter(number)
            if not any(other in tighter for other in (*self._in_hand, *self._again)):
                point, inputs, attempt = self._unsettled.pop(number)
                attempt = no_worse_than(self._earlier(number), inputs, attempt)
                self._store([_Finished(point, _summary(inputs, attempt), inputs, attempt)])

    def _store(self, finished: list[_Finished]) -> None:
        if finished:
            self._outcomes.update(outcome_of(one.summary) for one in finished)
            self._pace.note(time.monotonic(), self._outcomes.total())
        elif time.monotonic() - self._written < _HEARTBEAT_SECONDS:
            return
        with self._project.writing() as db:
            for point, summary, inputs, attempt in finished:
                if sweeps.has_point(db, self._id, point.number):
                    continue  # Another host took us for dead, and has solved it too.
                run = None
                if inputs is not None and attempt is not None:
                    name = f"{self.sweep.name} #{point.number}: {point}"
                    log, history = attempt.log, attempt.history
                    run = runs.record(db, inputs, attempt.result, name, log, history)
                stored = StoredPoint(point.number, run, summary)
                sweeps.add_point(db, self._id, stored, outcome_of(summary))
            sweeps.update(db, self._id, heartbeat=time.time(), seconds_left=self._seconds_left())
        self._written = time.monotonic()

    def _is_asked_to_stop(self) -> bool:
        if time.monotonic() - self._asked < _TICK_SECONDS:
            return False
        self._asked = time.monotonic()
        with self._project.reading() as db:
            return sweeps.is_asked_to_stop(db, self._id)

    def _advance(self, slots: int) -> Advance:
        outcomes = self._outcomes
        return Advance(outcomes.total(), self.sweep.size, outcomes, slots, self._seconds_left())

    def _seconds_left(self) -> float | None:
        return self._pace.seconds_left(time.monotonic(), self.sweep.size)


def _summary(inputs: Inputs, attempt: Attempt) -> dict[str, Any]:
    (summary,) = summary_table(inputs, attempt.result).records()
    return summary | {"reason": summary["reason"] or attempt.result.failure}
