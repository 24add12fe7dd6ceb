"""Compiles kernels once and caches them wherever this user can write."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar

import numba
from platformdirs import user_cache_path

Kernel = TypeVar("Kernel", bound=Callable[..., object])


@cache
def cache_folder() -> Path | None:
    """Named after all the kernels' source: numba itself misses a change in a callee's file."""
    here = Path(__file__).parent
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(here.glob("*.py"))))
    homes = [here / "__pycache__", user_cache_path("qkdtui")]
    if numba.config.CACHE_DIR:
        homes.insert(0, Path(numba.config.CACHE_DIR))
    for home in homes:
        folder = home / f"kernels-{digest.hexdigest()[:12]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return None


def compiled() -> bool:
    folder = cache_folder()
    return folder is not None and any(folder.rglob("branching.branch-*.nbc"))


def kernel(function: Kernel, liberties: frozenset[str] = frozenset()) -> Kernel:
    folder, usual = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        # Kernels allocate nothing, so they do without reference counts, which cost more than many
        # of the calls that they would guard.
        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
        return numba.njit(function, cache=folder is not None, fastmath=set(liberties), **options)
    finally:
        numba.config.CACHE_DIR = usual


def summing_kernel(function: Kernel) -> Kernel:
    """A kernel that may add up in any order, which lets it add several numbers at once."""
    return kernel(function, frozenset({"reassoc", "nsz"}))
