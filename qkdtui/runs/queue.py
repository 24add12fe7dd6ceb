"""The queue of stored runs, across a user's projects.

A queued run has a ticket in the user's own folder. A row that says "queued" starts nothing without
one, which is why someone else's project file cannot make this machine compute.
"""

import math
import os
import re
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from qkdtui.runs import budget, priority
from qkdtui.store import schema
from qkdtui.store.errors import explained
from qkdtui.store.home import HOME_VARIABLE, home, log_folder, made, open_private
from qkdtui.store.project import Db, Project

WORKER = "qkdtui.runs.worker"
_TICKET = re.compile(r"\d+-(?P<token>[0-9a-f]+)-(?P<jobs>\d+)")
_WAIT_SECONDS = 0.2
_REVIVE_SECONDS = 3.0
_LOADING_SECONDS = 60.0
"""How long a worker may need to take its first run, on a machine that is overloaded."""

_last_start: tuple[float, int | None] = (-math.inf, None)
"""When this process last tried to start a worker, and that worker's process id."""


@dataclass(frozen=True)
class Ticket:
    path: Path
    project: Project
    token: str
    jobs: int
    """The cores that the run asks for; 0 for a share of those that are free."""

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()


def _folder() -> Path:
    """Each format has its own queue, since a worker can serve no project in another format."""
    return home() / "queue" / f"format-{schema.current_version()}"


def issue_ticket(project: Project, db: Db, run: int) -> None:
    """Queues a run. Call it in the transaction that adds the run, so that both appear together."""
    token, jobs = db.execute("SELECT token, jobs FROM runs WHERE id = ?", (run,)).fetchone()
    path = made(_folder()) / f"{time.time_ns():020d}-{token}-{jobs or 0}"
    with explained(_folder()):
        path.symlink_to(project.path)  # unlike a file, a link appears with its content


def tickets() -> list[Ticket]:
    """The tickets of all the runs that this user has queued with this release, oldest first."""
    return _tickets(_folder().glob("*"))


def tickets_for(project: Project) -> list[Ticket]:
    """The tickets of a project's queued runs, whichever release issued them."""
    every = _tickets(_folder().parent.rglob("*"))
    return [ticket for ticket in every if ticket.project.path.name == project.path.name]


def adopt_tickets(project: Project) -> None:
    """Moves a project's tickets to this release's queue, where they keep their turn."""
    with explained(_folder()):
        for ticket in tickets_for(project):
            ticket.path.rename(made(_folder()) / ticket.path.name)


def _tickets(paths: Iterable[Path]) -> list[Ticket]:
    found = []
    for path in sorted(paths):
        with suppress(OSError):
            if name := _TICKET.fullmatch(path.name):
                project = Project(path.readlink())
                found.append(Ticket(path, project, name["token"], int(name["jobs"])))
    return found


def _next_that_fits() -> tuple[Ticket, int] | None:
    """The oldest waiting ticket and its cores, if that many are free.

    No run overtakes an older one, so a run that needs every core does get its turn.
    """
    held, cores = budget.holds(), budget.total()
    waiting = [ticket for ticket in tickets() if ticket.token not in held]
    if not waiting:
        return None
    free = cores - sum(held.values())
    wanted = min(waiting[0].jobs, cores) or max(1, free // len(waiting))
    return (waiting[0], wanted) if wanted <= free else None


def take_next() -> tuple[Ticket, budget.Hold] | None:
    with budget.deciding():
        if (turn := _next_that_fits()) is None:
            return None
        ticket, cores = turn
        return ticket, budget.Hold(ticket.token, cores)


def start_worker() -> None:
    """Starts a worker if a run could begin now. That one starts others while cores are free."""
    global _last_start
    _last_start = time.monotonic(), None
    if _next_that_fits() is not None:
        _last_start = time.monotonic(), detach(WORKER)


def revive_worker() -> None:
    """Starts a worker for callers that poll, but first gives the last one time to load."""
    began, pid = _last_start
    if time.monotonic() - began > (_LOADING_SECONDS if pid and _exists(pid) else _REVIVE_SECONDS):
        start_worker()


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True


@contextmanager
def reserve(wanted: int | None, should_stop: Callable[[], bool] = lambda: False) -> Iterator[int]:
    """Reserves up to `wanted` cores for work outside the queue.

    It waits for at least one, and yields 0 if it is stopped first.
    """
    while (hold := _hold_free_cores(wanted)) is None:
        if should_stop():
            yield 0
            return
        time.sleep(_WAIT_SECONDS)
    try:
        with hold:
            yield hold.cores
    finally:
        start_worker()


def _hold_free_cores(wanted: int | None) -> budget.Hold | None:
    with budget.deciding():
        free = budget.total() - sum(budget.holds().values())
        return budget.Hold(secrets.token_hex(16), min(wanted or free, free)) if free > 0 else None


def detach(module: str, *arguments: str) -> int:
    """Runs a module in a process that outlives this one and its terminal. Returns its id."""
    log = log_folder() / "workers.log"
    chosen_home = {HOME_VARIABLE: str(home())} if os.environ.get(HOME_VARIABLE) else {}
    with explained(log), open(log, "ab", opener=open_private) as output:
        process = subprocess.Popen(
            # -P: nothing is imported from a folder that merely happens to be the current one.
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            cwd=home(),
            env=os.environ | chosen_home,
            umask=0o077,
            start_new_session=True,
        )
    priority.lower(process.pid, priority.BACKGROUND)
    threading.Thread(target=process.wait, daemon=True).start()  # or it would linger as a zombie
    return process.pid
