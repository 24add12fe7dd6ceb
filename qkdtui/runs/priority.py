"""Lowers the priority of background processes, so that the TUI answers keys at once."""

import os
from contextlib import suppress
from pathlib import Path

BACKGROUND = 10


def lower(leader: int, niceness: int = 0) -> None:
    """Gives a new session's `leader` this niceness, or this process's own if that is higher."""
    if (niceness := max(niceness, os.nice(0))) > 0:
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, leader, niceness)
            # Linux may share time by session first, and each new one starts at 0.
            Path(f"/proc/{leader}/autogroup").write_text(str(niceness))
