"""A sweep's progress in words."""

from collections.abc import Mapping

OUTCOMES = {
    "optimal": "optimal",
    "feasible": "unproven",
    "infeasible": "infeasible",
    "unknown": "unknown",
    "failed": "failed",
}


def tally(outcomes: Mapping[str, int]) -> str:
    """Returns text such as "5 optimal, 1 unproven"."""
    counts = ((outcomes.get(outcome), word) for outcome, word in OUTCOMES.items())
    return ", ".join(f"{count:,} {word}" for count, word in counts if count)


def time_left(seconds: float | None) -> str:
    if seconds is None:
        return ""
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s left"
    return f"{seconds / 60:.0f} min left" if seconds < 5400 else f"{seconds / 3600:,.1f} h left"
