"""Starts a sweep in the background."""

from qkdtui.domain.sweeps.sweep import Sweep
from qkdtui.services.sweeps import running, stored
from qkdtui.services.sweeps.stored import SweepEntry
from qkdtui.tui.view import View


def start_sweep(view: View, sweep: Sweep, scheduler: str | None = None) -> SweepEntry:
    """The entry as it was before: the same sweep may be stored, running or even done already."""
    entry = stored.add_sweep(view.project, sweep).entry
    if entry.state not in ("running", "done"):
        running.start_sweep(view.project, entry.id, scheduler=scheduler)
    return entry
