"""Runs that no worker will finish become "interrupted", and keep their best design."""

import sqlite3
import time
from collections.abc import Iterable
from dataclasses import replace

from qkdtui.runs import budget, logs, queue
from qkdtui.store import runs
from qkdtui.store.errors import StoreError
from qkdtui.store.project import Db, Project, records

SILENCE_SECONDS = 120.0
"""On another host, a worker is taken for dead after this long without a heartbeat."""

_WHY = {
    "running": "its worker ended before the run did; run it again, or give it more time",
    "queued": "it is not in this machine's queue; run it again",
}


def _active(db: Db) -> list[sqlite3.Row]:
    return records(db, f"SELECT id, token, state, host, heartbeat FROM runs WHERE {runs.ACTIVE}")


def abandoned(project: Project, db: Db) -> list[sqlite3.Row]:
    """The active runs that have no live worker or ticket.

    A worker frees its hold only after it has stored the run's end, and that cannot happen during
    the caller's transaction. So a run that ends normally is never taken for abandoned.
    """
    active = _active(db)
    if not active:
        return []
    held = budget.holds()
    waiting = {ticket.token for ticket in queue.tickets_for(project)}

    def is_alive(row: sqlite3.Row) -> bool:
        if row["state"] == "queued":
            return row["token"] in waiting
        if row["host"] == budget.this_host():
            return row["token"] in held
        beat = row["heartbeat"]
        return isinstance(beat, float) and abs(time.time() - beat) < SILENCE_SECONDS

    return [row for row in active if not is_alive(row)]


def recover(project: Project) -> None:
    """Stores abandoned runs as interrupted.

    If the file is read-only, `as_they_are` still shows it.
    """
    with project.reading() as db:
        if not abandoned(project, db):
            return
    try:
        with project.writing() as db:
            dead = abandoned(project, db)
            _interrupt(db, dead)
    except StoreError:
        return
    for row in dead:
        logs.discard_live(row["token"])


def interrupt_all(db: Db) -> None:
    """Ends every active run in a copy of a project, since workers write to the original."""
    _interrupt(db, _active(db), "it was still under way when the project was copied")


def _interrupt(db: Db, rows: Iterable[sqlite3.Row], why: str | None = None) -> None:
    for row in rows:
        runs.cut_short(db, row["id"], "interrupted", why or _WHY[row["state"]])
        runs.save_log(db, row["id"], logs.live_content(row["token"]))


def as_they_are(project: Project, db: Db, entries: list[runs.RunEntry]) -> list[runs.RunEntry]:
    """Returns `entries` with abandoned runs shown as interrupted, even if that is not stored."""
    if not any(entry.active for entry in entries):
        return entries
    dead = {row["id"] for row in abandoned(project, db)}
    return [
        replace(entry, state="interrupted", stopping=False, reason=_WHY[entry.state])
        if entry.id in dead
        else entry
        for entry in entries
    ]
