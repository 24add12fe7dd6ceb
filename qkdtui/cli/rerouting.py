"""Shows the progress of the commands that may reroute a design after each failure."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from functools import cache

from qkdtui.cli.interrupt import Interrupt
from qkdtui.cli.output import notice
from qkdtui.cli.progress import Progress
from qkdtui.reports.failures.rerouting import rerouting_terms


@contextmanager
def failure_progress(
    before: str = "", should_stop: Callable[[], bool] = lambda: False
) -> Iterator[None]:
    """Shows `before` until the rerouting begins. From then on, Ctrl-C ends only the rerouting."""
    done, total = 0, 0
    with ExitStack() as stack:
        display = cache(lambda: stack.enter_context(Progress()))
        interrupt = cache(lambda: stack.enter_context(Interrupt()))

        def show(now: int, of: int) -> None:
            nonlocal done, total
            done, total = now, of
            text = f"Rerouting after failure {done:,} of {total:,}  (Ctrl-C stops)"
            display().show_bar(0, text, done, total)

        def is_over() -> bool:
            return should_stop() or (total > 0 and interrupt()())

        if before:
            display().show_bar(0, before, 0, 1)
        # The kernels print what troubles their cache, which must stay out of the result.
        with rerouting_terms(on_progress=show, should_stop=is_over), redirect_stdout(sys.stderr):
            yield
    if done < total:
        notice(
            f"Rerouting stopped with {total - done:,} of {total:,} failures not reached, so their "
            "served_rerouted is empty. qkdtui assess, with no time limit, gives them all."
        )
