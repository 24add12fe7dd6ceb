"""Hidden folders in which a file is made before it takes its name. Any layer may use them."""

import fcntl
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = ".qkdtui-"


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A private folder within `parent`, so that a rename out of it is atomic.

    It goes when the block ends. If the process is killed, the next one in `parent` removes it.
    """
    remove_abandoned(parent)
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    try:
        with (folder / "locking").open("wb") as lock:
            # Named only once it is held. Where locks do not work, the folder is never swept.
            with suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX)
                (folder / "locking").rename(folder / "lock")
            (folder / "work").mkdir(mode=0o700)
            yield folder / "work"
    finally:
        _remove(folder)


def _remove(folder: Path) -> None:
    """The lock goes last, so that a folder is still swept if this process is killed meanwhile."""
    shutil.rmtree(folder / "work", ignore_errors=True)
    shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned(parent: Path) -> None:
    """The scratch folders whose process has died, which is when the system frees its lock."""
    with suppress(OSError):
        for path in parent.glob(f"{_PREFIX}*/lock"):
            with suppress(OSError), path.open("r+b") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if not path.parent.is_symlink():
                    _remove(path.parent)
