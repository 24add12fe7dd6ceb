"""Compiles kernels once and caches them wherever this user can write."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable
from platformdirs import user_cache_path

from qkdtui.solve.paths import search

Kernel = TypeVar("Kernel", bound=Callable[..., object])

# Kernels allocate nothing, so they do without reference counts, which cost more than many of the
# calls that they would guard.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

# Kernels may call the oracle's plain functions, which stay as they are for the interpreter.
for _function in vars(search).values():
    if isinstance(_function, FunctionType) and _function.__module__ == search.__name__:
        register_jitable(**_OPTIONS)(_function)


@cache
def cache_folder() -> Path | None:
    """Named after all the kernels' source: numba itself misses a change in a callee's file."""
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py")), Path(search.__file__)]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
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


class _OptionalCache(FunctionCache):
    """Numba's own cache fails every call of a kernel whose file is damaged or cannot be written."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # The usual method first loads the whole compiler, which cached code does not need.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            print(f"the compiler's cache in {self.cache_path} is damaged; compiling again")
            with suppress(OSError):
                for file in Path(self.cache_path).glob(f"{self._impl.filename_base}.*nb[ic]"):
                    file.unlink()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:
            cause = getattr(error, "strerror", None) or error
            _say_once(f"the compiled search cannot be cached in {self.cache_path}: {cause}")


_say_once = cache(print)


def kernel(function: Kernel, **options: Any) -> Kernel:
    folder, usual = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher = numba.njit(function, nogil=True, **_OPTIONS, **options)
        if folder is not None:
            with suppress(RuntimeError):  # numba found no folder that it can write to
                dispatcher._cache = _OptionalCache(function)
        return dispatcher
    finally:
        numba.config.CACHE_DIR = usual


def summing_kernel(function: Kernel) -> Kernel:
    """A kernel that may add up in any order, which lets it add several numbers at once."""
    return kernel(function, fastmath={"reassoc", "nsz"})


def inlined_kernel(function: Kernel) -> Kernel:
    """A kernel for inner loops, where passing it tuples of arrays would cost more than its work."""
    return kernel(function, forceinline=True)
