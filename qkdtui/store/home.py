"""Where a user's projects, logs and queue live. All of it is for the owner alone."""

import fcntl
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from qkdtui.store.errors import explained

HOME_VARIABLE = "QKDTUI_HOME"


def home() -> Path:
    chosen = os.environ.get(HOME_VARIABLE)
    return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_data_path("qkdtui")


def config_folder() -> Path:
    """Returns the folder of themes, keys and preferences, which may not exist yet."""
    if os.environ.get(HOME_VARIABLE):
        return home() / "config"
    return platformdirs.user_config_path("qkdtui")


def made(folder: Path) -> Path:
    """Returns `folder`, which is created for its owner alone if it does not exist."""
    if not folder.is_dir():
        if folder.parent.is_relative_to(home()):
            made(folder.parent)
        with explained(folder):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def log_folder() -> Path:
    return made(home() / "logs")


def open_private(path: str | Path, flags: int) -> int:
    """An opener for `open` whose new files are the owner's alone."""
    return os.open(path, flags | os.O_NOFOLLOW, 0o600)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Admits one process at a time to `folder`. The system frees the lock if its holder dies."""
    with explained(folder):
        lock = open_private(made(folder) / ".lock", os.O_RDWR | os.O_CREAT)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
    finally:
        os.close(lock)


def seal_key() -> bytes:
    """Returns this user's secret for signing results, which tells them from other people's."""
    path = home() / "seal.key"
    with suppress(OSError):
        return path.read_bytes()
    key = secrets.token_bytes(32)
    # Where it cannot be kept, no seal matches, and every design is checked as it is read.
    with suppress(OSError), tempfile.NamedTemporaryFile(dir=home(), prefix=".") as draft:
        draft.write(key)
        draft.flush()
        os.fsync(draft.fileno())
        with suppress(FileExistsError):
            os.link(draft.name, path)
        return path.read_bytes()
    return key
