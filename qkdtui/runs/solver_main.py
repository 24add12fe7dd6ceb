"""The program that runs in a solver process: it serves one request after another."""

import contextlib
import fcntl
import gc
import importlib
import os
import pickle
import pkgutil
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from itertools import takewhile
from multiprocessing.connection import Connection
from pathlib import Path
from queue import Empty, SimpleQueue

from qkdtui import solve
from qkdtui.domain.errors import InputError
from qkdtui.domain.result import BetterDesign, Event
from qkdtui.runs.messages import END_OF_OUTPUT, STOP, Candidate, Ended, Request, Versions

_STRAGGLER_SECONDS = 0.1


def main(method: str, request_fd: str, event_fd: str) -> None:
    _end_with_supervisor()
    with contextlib.suppress(OSError):  # When memory runs out, the kernel should pick us.
        Path("/proc/self/oom_score_adj").write_text("1000")
    # A search thread that holds the GIL must not keep SCIP's callbacks waiting for long.
    sys.setswitchinterval(0.001)
    gc.set_threshold(50_000, 5, 5)  # Libraries and models are many objects that are all kept.
    requests: SimpleQueue[tuple[bytes, threading.Event]] = SimpleQueue()
    incoming = Connection(int(request_fd), writable=False)
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    events = Connection(int(event_fd), readable=False)
    run_method = pkgutil.resolve_name(method)
    # While the caller reads a large plant, there is time to load what solving it will need.
    with contextlib.suppress(Empty):
        requests.put(requests.get(timeout=0.1))
    for library in takewhile(lambda _: requests.empty(), solve.SLOW_LIBRARIES):
        importlib.import_module(library)
    while True:
        packed, stop = requests.get()
        _serve(run_method, pickle.loads(packed), stop, _Sender(events))


def _end_with_supervisor() -> None:
    """Have Linux kill our process group when standard input closes, even inside C code.

    Nothing is ever written there, so its only event is the supervisor's end. Elsewhere `_listen`
    does the same, as soon as it gets the GIL.
    """
    if hasattr(fcntl, "F_SETSIG"):
        with contextlib.suppress(OSError):
            fcntl.fcntl(0, fcntl.F_SETOWN, -os.getpid())
            fcntl.fcntl(0, fcntl.F_SETSIG, signal.SIGKILL)
            fcntl.fcntl(0, fcntl.F_SETFL, fcntl.fcntl(0, fcntl.F_GETFL) | os.O_ASYNC)


def _listen(incoming: Connection, requests: SimpleQueue[tuple[bytes, threading.Event]]) -> None:
    stop = threading.Event()
    try:
        while True:
            message = incoming.recv_bytes()
            if message == STOP:
                stop.set()
            else:
                stop = threading.Event()
                requests.put((message, stop))
    finally:
        os.killpg(os.getpid(), signal.SIGKILL)


class _Sender:
    """Sends one solve's messages from any thread, and none after its last."""

    def __init__(self, events: Connection) -> None:
        self._events = events
        self._lock = threading.Lock()
        self._ended = False
        self.answered = threading.Event()

    def emit(self, event: Event) -> None:
        if isinstance(event, BetterDesign):
            design = event.design
            self.send(Candidate(design.cost, pickle.dumps(design), design.worth))
            self.answered.set()
        else:
            self.send(event)

    def send(self, message: object) -> None:
        with self._lock:
            if not self._ended:
                self._events.send(message)
                self._ended = isinstance(message, Ended)

    def send_versions(self) -> None:
        """Sends the libraries' versions after the first design, since asking SCIP loads it."""
        self.answered.wait()
        self.send(Versions(dict(solve.versions())))


def _serve(
    run_method: Callable[..., None], request: Request, stop: threading.Event, sender: _Sender
) -> None:
    versions = threading.Thread(target=sender.send_versions, daemon=True)
    versions.start()
    ours = set(threading.enumerate())
    refusal = failure = None
    try:
        seconds = max(0.0, request.deadline - time.monotonic())
        run_method(request.inputs, sender.emit, seconds, request.jobs, stop, request.start)
    except InputError as error:
        refusal = error
    except MemoryError:
        failure = "the solver ran out of memory"
    except Exception as error:
        traceback.print_exc()
        failure = f"the solver failed with an internal error ({type(error).__name__}: {error})"
    stop.set()
    sender.answered.set()
    versions.join()
    reusable = failure is None and _all_end(set(threading.enumerate()) - ours)
    os.write(1, END_OF_OUTPUT)
    sender.send(Ended(reusable, refusal, failure))


def _all_end(threads: set[threading.Thread]) -> bool:
    """Whether these threads end promptly. One that goes on would slow the next solve."""
    deadline = time.monotonic() + _STRAGGLER_SECONDS
    # Threads that C code started are only stand-ins here: they cannot be joined, and never end.
    started = [thread for thread in threads if type(thread).__name__ != "_DummyThread"]
    for thread in started:
        with contextlib.suppress(RuntimeError):  # It is only just being started.
            thread.join(max(0.0, deadline - time.monotonic()))
    return not any(thread.is_alive() for thread in started)
