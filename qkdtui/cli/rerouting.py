"""The progress bar of the commands that may reroute a design after each failure."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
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
        with progress_to(show):
            yield
