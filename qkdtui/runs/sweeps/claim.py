"""One process at a time runs a sweep. One that has died leaves it interrupted."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from qkdtui.domain.errors import InputError
from qkdtui.runs import budget
from qkdtui.runs.recovery import SILENCE_SECONDS
from qkdtui.store import codec, sweeps
from qkdtui.store.project import Db, Project
from qkdtui.store.sweeps import SweepEntry


def as_it_is(project: Project, entry: SweepEntry) -> SweepEntry:
    """Returns `entry`, shown as interrupted if its process died.

    Call it in the transaction that read it.
    """
    if entry.state == "running":
        if entry.host == budget.this_host():
            alive = _token(project, entry.id) in budget.holds()
        else:
            beat = entry.heartbeat
            alive = isinstance(beat, float) and abs(time.time() - beat) < SILENCE_SECONDS
        if alive:
            return entry
        entry = replace(entry, state="interrupted", stopping=False)
    done = entry.finished == entry.points
    return replace(entry, seconds_left=None, state="done" if done else entry.state)


def idle_entry(project: Project, db: Db, sweep: int) -> SweepEntry:
    """A sweep's entry. Raises `InputError` while the sweep is running."""
    entry = as_it_is(project, sweeps.entry(db, sweep))
    if entry.state == "running":
        where = f"as process {entry.pid} on {entry.host}"
        raise InputError(f'the sweep "{entry.name}" is running {where}; wait for it, or stop it')
    return entry


@contextmanager
def claimed(project: Project, sweep: int) -> Iterator[None]:
    with ExitStack() as held:
        with project.writing() as db:
            idle_entry(project, db, sweep)
            with budget.deciding():  # A hold on no cores is only a proof of life.
                held.enter_context(budget.Hold(_token(project, sweep), 0))
            owner = {"host": budget.this_host(), "pid": os.getpid(), "heartbeat": time.time()}
            fresh = {"stop": 0, "failure": None, "seconds_left": None}
            sweeps.update(db, sweep, state="running", **fresh, **owner)
        yield


def _token(project: Project, sweep: int) -> str:
    return codec.digest(ascii((project.path.resolve(), sweep)))[:32]
