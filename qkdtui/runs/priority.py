"""Work in the background leaves the processor to whoever is waiting for a key's answer."""

import os
from contextlib import suppress
from pathlib import Path

BACKGROUND = 10


def lower(leader: int, niceness: int = 0) -> None:
    """Makes a session that was just started this nice, or as nice as we are if that is more."""
    if (niceness := max(niceness, os.nice(0))) > 0:
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, leader, niceness)
            # Linux may share time by session first, and each new one starts at 0.
            Path(f"/proc/{leader}/autogroup").write_text(str(niceness))
