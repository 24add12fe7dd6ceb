"""What a Dask worker runs for one point."""

import fcntl
import os
import pickle
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from distributed import get_worker

import qkdtui
from qkdtui.runs.cores import usable_cores
from qkdtui.runs.sweeps.solvers import Solvers

BEGUN = "qkdtui-point-begun"
"""The Dask topic under which a worker logs a task's key and its own address as it starts."""

_WAIT_SECONDS = 0.05

_solvers = Solvers()
"""Shared by the worker's threads. Its processes end with the worker."""


def solve_on_worker(version: str, packed: bytes) -> tuple[str, str, bytes]:
    """Returns the worker's address, its version of qkdtui, and the pickled attempt.

    `packed` holds the inputs and any design to start from. Every release keeps this function's
    name and shape, so that any two can find out that they differ.
    """
    worker = get_worker()
    if version != qkdtui.__version__:
        return worker.address, qkdtui.__version__, b""
    key, (inputs, start) = worker.get_current_task(), pickle.loads(packed)

    def unwanted() -> bool:
        # Dask cannot interrupt a thread: it only marks the task.
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled" or worker.status.name.startswith("clos")

    with own_cores(inputs.settings.jobs or 1, unwanted) as cores:
        if cores:
            worker.log_event(BEGUN, (key, worker.address))
        attempt = _solvers.solve(inputs, cores, unwanted, start)
        return worker.address, version, pickle.dumps(attempt)


@contextmanager
def own_cores(wanted: int, should_stop: Callable[[], bool]) -> Iterator[int]:
    """Waits for cores that no other thread or worker on this host holds. Yields 0 if stopped.

    Each core has a lock, by its number. So workers that a batch system gave cores of their own
    never wait for one another, and those that share cores take turns.
    """
    folder = Path(tempfile.gettempdir()) / f"qkdtui-cores-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != os.getuid():
        raise PermissionError(f"{folder} belongs to another user; set TMPDIR for the worker")
    count = usable_cores()
    numbers = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else range(count)
    wanted = min(wanted, count)
    while not should_stop():
        with ExitStack() as locks:
            held = 0
            for number in numbers[:count]:
                held += held < wanted and _try_lock(folder / str(number), locks)
            if held == wanted:
                yield held
                return
        time.sleep(_WAIT_SECONDS)
    yield 0


def _try_lock(path: Path, locks: ExitStack) -> bool:
    try:
        fcntl.flock(locks.enter_context(path.open("ab")), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
