"""Files and folders that appear whole or not at all, readable by their owner alone."""

import os
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.scratch import scratch_folder


def check_free(path: Path, *, force: bool = False, folder: bool = False) -> None:
    """Refuses now what the writers would refuse later, so that no long solve is wasted."""
    with _reported(path):
        if path.exists() and path.is_dir() != folder:
            cause = "is a file, not a folder" if folder else "is a folder, not a file"
            raise InputError(cause, file=str(path))
        taken = any(path.iterdir()) if path.is_dir() else path.is_file()
        if taken and not force:
            raise InputError("exists already; use --force to replace it", file=str(path))
        if path.exists() and not path.is_file() and not path.is_dir():
            raise InputError("is not a regular file", file=str(path))
        above = next(
            parent for parent in _real(path / "x").parents[1:] or [path] if parent.exists()
        )
        if not above.is_dir() or not os.access(above, os.W_OK | os.X_OK):
            raise InputError(f"cannot be written: {above} is no writable folder", file=str(path))


def write_file(path: Path, content: str | bytes, *, force: bool = False) -> None:
    """Text is written as UTF-8, with its line ends as they are."""
    with new_file(path, force=force) as draft:
        draft.write_bytes(_encoded(content))


@contextmanager
def new_file(path: Path, *, force: bool = False) -> Iterator[Path]:
    """Yields a path to write to, with the same suffix. It becomes `path` if the block succeeds."""
    check_free(path, force=force)
    target = _real(path)
    with _reported(path), _scratch(target.parent) as scratch:
        draft = scratch / target.name
        yield draft
        _settle(draft)
        check_free(path, force=force)
        draft.replace(target)
        _sync(target.parent)


def write_folder(
    path: Path, files: Mapping[str, str | bytes], *, force: bool = False, ours: tuple[str, ...] = ()
) -> None:
    """`files` maps relative names, which may hold `/`, to their content.

    With `force`, what else the folder holds (notes, a .git) is kept, except for the files that
    match a glob in `ours`: left from an earlier export, they would pass for a part of this one.
    """
    check_free(path, force=force, folder=True)
    target = _real(path)
    with _reported(path), _scratch(target.parent) as scratch:
        draft = scratch / "new"
        draft.mkdir(mode=0o700)
        for name, content in files.items():
            file = draft / name
            if not _real(file).is_relative_to(draft):
                raise InputError(f'"{name}" lies outside the folder', file=str(path))
            for folder in reversed(file.relative_to(draft).parents):
                (draft / folder).mkdir(mode=0o700, exist_ok=True)
            file.write_bytes(_encoded(content))
            _settle(file)
        check_free(path, force=force, folder=True)
        if target.is_dir() and (any(target.iterdir()) or target == Path.cwd()):
            _move_in(draft, target, list(files), ours, scratch / "old")
        else:
            draft.replace(target)
        _sync(target.parent)


def _move_in(draft: Path, target: Path, names: list[str], ours: tuple[str, ...], old: Path) -> None:
    """Swaps finished files into a folder that stays, and puts the old ones back on a failure.

    All old files leave before a new one comes, so even a kill never leaves a mix of the two.
    """
    stale = {file for pattern in ours for file in target.glob(pattern) if not file.is_dir()}
    stale |= {target / name for name in names if (target / name).is_file()}
    old.mkdir()
    moves = [(file, old / str(number)) for number, file in enumerate(sorted(stale))]
    moves += [(draft / name, target / name) for name in names]
    done = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            source.replace(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.replace(source)
        raise
    _sync(target)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _encoded(content: str | bytes) -> bytes:
    return content.encode("utf-8", "replace") if isinstance(content, str) else content


@contextmanager
def _reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", file=str(path)) from None


def _scratch(beside: Path) -> AbstractContextManager[Path]:
    beside.mkdir(parents=True, exist_ok=True)
    return scratch_folder(beside)


def _settle(file: Path) -> None:
    with suppress(PermissionError):  # FAT and some network drives have no modes
        file.chmod(0o600)
    with file.open("rb") as handle:
        os.fsync(handle.fileno())


def _sync(folder: Path) -> None:
    with suppress(OSError):  # not every file system can sync a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
