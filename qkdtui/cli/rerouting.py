"""The progress bar of the commands that may reroute a design after each failure."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from functools import cache

from qkdtui.cli.progress import Progress
from qkdtui.reports.failures.progress import progress_to


@contextmanager
def failure_progress(before: str = "") -> Iterator[None]:
    """Shows `before` until the first failure. Without it, nothing shows unless there is one."""
    with ExitStack() as stack:
        display = cache(lambda: stack.enter_context(Progress()))

        def show(done: int, total: int) -> None:
            display().show_bar(0, f"Rerouting after failure {done:,} of {total:,}", done, total)

        if before:
            display().show_bar(0, before, 0, 1)
        # The kernels print what troubles their cache, which must stay out of the result.
        with progress_to(show), redirect_stdout(sys.stderr):
            yield
