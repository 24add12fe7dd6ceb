"""Swaps two folders in one step, so that each name always stands for one of them, whole."""

import ctypes
import errno
import os
import secrets
from pathlib import Path

_CURRENT_FOLDER, _EXCHANGE = -100, 2
"""Linux's AT_FDCWD, and its RENAME_EXCHANGE, which is also macOS's RENAME_SWAP."""


def swap(path: Path, other: Path) -> None:
    """Swaps two paths.

    Where the file system cannot swap, as on NFS, `path` has another name for a moment.
    """
    try:
        _swap_at_once(bytes(path), bytes(other))
    except OSError as error:
        if error.errno not in (errno.ENOSYS, errno.EINVAL, errno.ENOTSUP):
            raise
        aside = path.with_name(f"{path.name[:100]}-replaced-{secrets.token_hex(4)}")
        path.rename(aside)
        try:
            other.rename(path)
        except BaseException:
            aside.rename(path)
            raise
        aside.rename(other)


def _swap_at_once(path: bytes, other: bytes) -> None:
    system = ctypes.CDLL(None, use_errno=True)
    if hasattr(system, "renameat2"):
        failed = system.renameat2(_CURRENT_FOLDER, path, _CURRENT_FOLDER, other, _EXCHANGE)
    elif hasattr(system, "renamex_np"):
        failed = system.renamex_np(path, other, _EXCHANGE)
    else:
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))
    if failed:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
