"""The detached process that runs one sweep. SIGTERM stops it, and it can then be resumed."""

import signal
import sys
import threading
from functools import partial
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import inert
from qkdtui.services.sweeps.running import pool_for, run_sweep
from qkdtui.store.project import Project


def main(path: str, sweep: str, cores: str, scheduler: str) -> None:
    leaving = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: leaving.set())
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    pool = partial(pool_for, cores=int(cores) or None, scheduler=scheduler)
    try:
        run_sweep(Project(Path(path)), int(sweep), pool, should_stop=leaving.is_set)
    except InputError as error:
        sys.exit(inert(str(error)))


if __name__ == "__main__":
    main(*sys.argv[1:])
