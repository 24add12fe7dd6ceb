"""The detached process that serves the queue, and ends when it has nothing to do."""

import os
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import replace

from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.result import Result
from qkdtui.domain.text import counted, inert
from qkdtui.runs import budget, logs, queue, stored
from qkdtui.runs.recorder import Recorder
from qkdtui.runs.supervisor import Supervisor
from qkdtui.store import runs
from qkdtui.store.errors import StoreError
from qkdtui.store.project import Project, scalar


def serve(supervisor: Supervisor) -> None:
    """Solves queued runs until none can start. SIGTERM interrupts the run and keeps its design."""
    leaving = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: leaving.set())
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        while not leaving.is_set() and (turn := queue.take_next()):
            ticket, hold = turn
            with hold:
                try:
                    _serve_ticket(supervisor, ticket, hold.cores, leaving)
                except InputError as error:  # the project cannot even record it
                    print(time.strftime("%F %T"), inert(str(error)), file=sys.stderr, flush=True)
    finally:
        supervisor.close()


def _claim(ticket: queue.Ticket) -> int | None:
    """Takes a ticket's run, unless it was stopped, never committed, or taken on another host."""
    try:
        with ticket.project.writing() as db:
            query = "SELECT id FROM runs WHERE state = 'queued' AND token = ?"
            run: int | None = scalar(db, query, ticket.token)
            if run is not None:
                now = time.time()
                worker = {"host": budget.this_host(), "pid": os.getpid(), "heartbeat": now}
                runs.update(db, run, state="running", started_at=now, **worker)
        return run
    finally:
        ticket.discard()


def _serve_ticket(
    supervisor: Supervisor, ticket: queue.Ticket, cores: int, leaving: threading.Event
) -> None:
    project, run = ticket.project, _claim(ticket)
    if run is None:
        return
    with suppress(StoreError):
        queue.start_worker()
    _, inputs, known = stored.load(project, run)
    with logs.LiveLog(ticket.token) as log:
        log.add(f"Run {run} on {budget.this_host()}, with {counted(cores, 'core')}.")
        recorder = Recorder(project, run, known, log)
        try:
            result = supervisor.solve(
                inputs,
                recorder.on_event,
                lambda: recorder.should_stop() or leaving.is_set(),
                _start(project, run, inputs, known, log),
                cores,
            )
        except Exception as error:
            result = replace(recorder.result, ending="failed", failure=_failure(error, log))
        if leaving.is_set() and result.ending in ("stopped", "failed"):
            result = replace(result, ending="interrupted", failure="its worker was told to end")
        recorder.finish(result, leaving)
    logs.discard_live(ticket.token)


def _start(
    project: Project, run: int, inputs: Inputs, known: Result, log: logs.LiveLog
) -> Design | None:
    """The design to start from. It is chosen late, as a parent scenario may have run meanwhile."""
    with project.reading() as db:
        earlier = runs.earlier_run(db, run)
    if earlier is None or inputs.settings.method != "auto":  # the others are baselines
        return None
    design = known.design
    if design is None:
        with suppress(InputError):  # only a hint
            design = stored.load(project, earlier).result.design
    if design is not None:
        log.add(f"Starting from the design of run {earlier}.")
    return design


def _failure(error: Exception, log: logs.LiveLog) -> str:
    if isinstance(error, InputError):
        failure = str(error)
    else:
        failure = f"an internal error ({type(error).__name__}); the run's log has the details"
        for line in traceback.format_exc().splitlines():
            log.add(line)
    log.add(f"Failed: {failure}")
    return inert(failure)


if __name__ == "__main__":
    serve(Supervisor())
