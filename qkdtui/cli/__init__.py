"""The command line. It parses, calls a service and prints."""

import gc
import io
import os
import sys
import time
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    gc.set_threshold(50_000, 10, 100)  # Large files make millions of objects, and few cycles.
    began = time.monotonic()  # A time limit includes the imports below.
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        from qkdtui.cli.root import run

        return run(sys.argv[1:] if arguments is None else arguments, began)
    except KeyboardInterrupt:
        return 130
    finally:
        _drop_unwritable_output()


def _drop_unwritable_output() -> None:
    """Keeps Python from flushing it again at exit, which would change the exit code."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
