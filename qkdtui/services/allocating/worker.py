"""The detached process that allocates one run's cost. SIGTERM stops it, and keeps its figures."""

import signal
import sys
import threading
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import inert
from qkdtui.services.allocating.solving import Effort
from qkdtui.services.allocating.stored import allocate_run
from qkdtui.store.project import Project


def main(path: str, run: str, seconds: str) -> None:
    leaving = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: leaving.set())
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    effort = Effort(float(seconds), should_stop=leaving.is_set)
    try:
        failures = allocate_run(Project(Path(path)), int(run), effort).failures
    except InputError as error:
        sys.exit(inert(str(error)))
    if failures:
        sys.exit(inert(f"A solve of run {run}'s allocation failed: {failures[0]}"))


if __name__ == "__main__":
    main(*sys.argv[1:])
