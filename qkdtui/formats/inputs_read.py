"""Remembers which files a command has read, so that it never writes over one of them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_READ: ContextVar[set[Path]] = ContextVar("read")


@contextmanager
def noting_inputs(known: Iterable[Path] = ()) -> Iterator[set[Path]]:
    """Yields `known` and, as they are read, the files that are read within the block."""
    before = _READ.set(read := set(known))
    try:
        yield read
    finally:
        _READ.reset(before)


def note_input(path: Path) -> None:
    _READ.get(set()).add(path.resolve())


def is_input(path: Path) -> bool:
    return path.resolve() in _READ.get(set())
