"""One budget of cores per host, shared by the runs and sweeps of all of a user's projects.

Whoever uses cores holds a lock on a file that says how many. The system drops that lock when its
holder dies, so unlike a process id it is exact proof of life on this host.
"""

import fcntl
import os
import socket
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Self
from urllib.parse import quote

from qkdtui.domain.errors import InputError
from qkdtui.runs.cores import usable_cores
from qkdtui.store.errors import explained
from qkdtui.store.home import home, locked, open_private

CORES_VARIABLE = "QKDTUI_CORES"


def this_host() -> str:
    return socket.gethostname()


def total() -> int:
    given = os.environ.get(CORES_VARIABLE, "").strip()
    if not given:
        return usable_cores()
    if not given.isdecimal() or int(given) < 1:
        raise InputError(f'must be a whole number above 0, not "{given}"', place=CORES_VARIABLE)
    return int(given)


def _folder() -> Path:
    return home() / "cores" / f"on-{quote(this_host(), safe='')}"


def deciding() -> AbstractContextManager[None]:
    """A lock for counting free cores and taking a `Hold`, so that no two take the same cores."""
    return locked(_folder())


class Hold:
    """Cores in use under a token, until the `with` block or the process ends."""

    def __init__(self, token: str, cores: int) -> None:
        self.cores = cores
        for path in _folder().glob("*-*"):
            if not _is_locked(path):
                path.unlink(missing_ok=True)
        self._path = _folder() / f"{token}-{cores}"
        with explained(self._path):
            self._lock = open_private(self._path, os.O_RDWR | os.O_CREAT)
        fcntl.flock(self._lock, fcntl.LOCK_EX)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._path.unlink()
        os.close(self._lock)


def holds() -> dict[str, int]:
    """Returns the cores of each hold whose process is alive, by its token."""
    parts = (path.name.rpartition("-") for path in _folder().glob("*-*") if _is_locked(path))
    return {token: int(cores) for token, _, cores in parts}


def _is_locked(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False
