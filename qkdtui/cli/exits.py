"""Exit codes. Scripts rely on them."""

from collections.abc import Iterable
from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    FAULT = 1
    """A check failed, or there was an internal error."""
    BAD_INPUT = 2
    INFEASIBLE = 3
    UNKNOWN = 4
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def solve_exit(status: str | None, failed: bool) -> Exit:
    if failed:
        return Exit.FAULT
    if status in ("optimal", "feasible"):
        return Exit.DONE
    return Exit.INFEASIBLE if status == "infeasible" else Exit.UNKNOWN


def worst_exit(codes: Iterable[Exit]) -> Exit:
    """Returns the exit code of several solves.

    An error outranks bad input, which outranks a missing design.
    """
    return min(filter(None, codes), default=Exit.DONE)
