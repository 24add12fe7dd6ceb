"""Allocates the cost of a project's run, and keeps the figures with that run."""

import time
from dataclasses import replace
from typing import NamedTuple

import psutil

from qkdtui.domain.allocation.ledger import obstacle
from qkdtui.domain.errors import InputError
from qkdtui.domain.result import Result
from qkdtui.runs import budget, queue, stored
from qkdtui.runs.recovery import SILENCE_SECONDS
from qkdtui.services.allocating.solving import Allocated, Effort, allocate
from qkdtui.store import allocations, codec, runs
from qkdtui.store.home import log_folder
from qkdtui.store.project import Db, Project

_POLL_SECONDS = 1.0


class AllocationState(NamedTuple):
    version: str
    """Differs whenever the run's groups do."""
    ends_at: float | None
    """While it is being allocated: the time at which the limit is reached."""


def allocation_state(project: Project, run: int) -> AllocationState:
    with project.reading() as db:
        return _state(project, db, run)


def _state(project: Project, db: Db, run: int) -> AllocationState:
    version, host, ends_at = allocations.state(db, run)
    if ends_at is None:
        is_alive = False
    elif host == budget.this_host():
        is_alive = _token(project, run) in budget.holds()
    else:
        is_alive = time.time() < ends_at + SILENCE_SECONDS
    return AllocationState(version, ends_at if is_alive else None)


def _token(project: Project, run: int) -> str:
    return codec.digest(ascii((project.path.resolve(), "allocation", run)))[:32]


def _allocatable(project: Project, run: int) -> stored.LoadedRun:
    loaded = stored.load(project, run)
    if loaded.entry.active:
        raise InputError(f"run {run} is still {loaded.entry.state}; wait for it, or stop it")
    if cause := obstacle(loaded.inputs, loaded.result):
        raise InputError(cause)
    if allocation_state(project, run).ends_at is not None:
        raise InputError(f"the cost of run {run} is being allocated already")
    return loaded


def allocate_run(project: Project, run: int, effort: Effort) -> Allocated:
    """Goes on from what is stored with the run, until the time limit or a stop."""
    _, inputs, result = _allocatable(project, run)
    asked = 0.0

    def should_stop() -> bool:
        nonlocal asked
        if effort.should_stop() or time.monotonic() - asked < _POLL_SECONDS:
            return effort.should_stop()
        asked = time.monotonic()
        with project.writing() as db:  # The write also keeps a watcher's countdown moving.
            runs.update(db, run, heartbeat=time.time())
            return allocations.is_asked_to_stop(db, run)

    def save(result: Result) -> None:
        with project.writing() as db:
            allocations.save_groups(db, run, result.groups)

    with project.writing() as db:
        if _state(project, db, run).ends_at is not None:
            raise InputError(f"the cost of run {run} is being allocated already")
        with budget.deciding():  # A hold on no cores is only a proof of life.
            hold = budget.Hold(_token(project, run), 0)
        allocations.begin(db, run, budget.this_host(), time.time() + effort.time_limit)
    with hold:
        try:
            return allocate(inputs, result, replace(effort, should_stop=should_stop), save)
        finally:
            with project.writing() as db:
                allocations.end(db, run)


def start_allocation(project: Project, run: int, time_limit: float) -> None:
    """Allocates in a detached process. Returns once that process has begun."""
    budget.total()  # A bad budget is refused here, where the user sees it.
    _allocatable(project, run)
    with project.writing():  # So is a file that cannot be written.
        pass
    arguments = str(project.path), str(run), repr(time_limit)
    pid = queue.detach("qkdtui.services.allocating.worker", *arguments)
    while allocation_state(project, run).ends_at is None:
        if not psutil.pid_exists(pid):
            if stored.load(project, run).result.groups:  # It had little left to do.
                return
            raise InputError(f"the allocation did not start; see {log_folder() / 'workers.log'}")
        time.sleep(_POLL_SECONDS / 20)


def stop_allocation(project: Project, run: int) -> None:
    with project.writing() as db:
        allocations.ask_to_stop(db, run)
