"""Modules that the first screen names, but need not wait for."""

from importlib import import_module
from typing import Any


class Deferred:
    """Imported at first use. Unlike `importlib.util.LazyLoader`, it is safe across threads."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self._module), name)
