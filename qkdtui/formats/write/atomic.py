"""Files and folders that appear whole or not at all, readable by their owner alone.

With `force`, they replace what qkdtui wrote earlier, but never a user's own file or an input.
"""

import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import islice
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.formats.inputs_read import is_input
from qkdtui.formats.write.ownership import FolderKind, is_ours
from qkdtui.formats.write.swapping import swap
from qkdtui.scratch import remove_abandoned, scratch_folder

MOST_FILES_SWAPPED = 50_000
"""A folder with more, such as a home folder, is not swapped. Its files are replaced in turn."""


def check_free(path: Path, *, force: bool = False, folder: FolderKind | None = None) -> None:
    """Refuses now what the writers would refuse later, so that no long solve is wasted."""
    with _reported(path):
        if path.exists() and path.is_dir() != bool(folder):
            cause = "is a file, not a folder" if folder else "is a folder, not a file"
            raise InputError(cause, file=str(path))
        if path.exists() and not path.is_file() and not path.is_dir():
            raise InputError("is not a regular file", file=str(path))
        if folder:
            _replaced_in(path, folder)
        elif path.is_file():
            _check_replaceable(path, is_ours(path))
        if not force and (any(path.iterdir()) if path.is_dir() else path.is_file()):
            raise InputError("exists already; use --force to replace it", file=str(path))
        above = next(
            parent for parent in _real(path / "x").parents[1:] or [path] if parent.exists()
        )
        if not above.is_dir() or not os.access(above, os.W_OK | os.X_OK):
            raise InputError(f"cannot be written: {above} is not a writable folder", file=str(path))


def _replaced_in(path: Path, kind: FolderKind, names: Iterable[str] = ()) -> set[Path]:
    """Returns the files of an earlier export, relative to its folder. Refuses any other's."""
    found = {file for pattern in kind.names for file in path.glob(pattern)}
    files = sorted(file for file in {*found, *(path / name for name in names)} if file.is_file())
    for file in files:
        _check_replaceable(file, kind.is_ours(path, file))
    return {file.relative_to(path) for file in files}


def _check_replaceable(file: Path, ours: bool) -> None:
    if is_input(file):
        cause = "is an input of this command, so not even --force replaces it"
    elif not ours:
        cause = "is not an earlier output of this kind from qkdtui, so not even --force replaces it"
    else:
        return
    raise InputError(f"{cause}; write somewhere else, or move it away", file=str(file))


def write_file(path: Path, content: str | bytes, *, force: bool = False) -> None:
    """Text is written as UTF-8, with its line ends as they are."""
    with new_file(path, force=force) as draft:
        draft.write_bytes(_encoded(content))


def rewrite_file(path: Path, content: str) -> None:
    """Replaces a file that the caller knows to be qkdtui's own, whatever it holds."""
    with _draft_of(path) as draft:
        draft.write_bytes(_encoded(content))


@contextmanager
def new_file(path: Path, *, force: bool = False) -> Iterator[Path]:
    """Yields a path to write to, with the same suffix. It becomes `path` if the block succeeds."""
    check_free(path, force=force)
    with _draft_of(path) as draft:
        yield draft
        check_free(path, force=force)


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    target = _real(path)
    with _reported(path), _scratch(target.parent) as scratch:
        draft = scratch / target.name
        yield draft
        _settle(draft)
        draft.replace(target)
        _sync(target.parent)


def write_folder(
    path: Path, files: Mapping[str, str | bytes], kind: FolderKind, *, force: bool = False
) -> None:
    """Writes a whole folder. `files` maps relative names, which may hold `/`, to their content.

    With `force`, the files of an earlier export go, and all else (notes, a .git) is kept.
    """
    check_free(path, force=force, folder=kind)
    target = _real(path)
    with _reported(path), _scratch(target.parent) as scratch:
        draft = scratch / "new"
        draft.mkdir(mode=0o700)
        for name, content in files.items():
            file = draft / name
            if not _real(file).is_relative_to(draft):
                raise InputError(f'"{name}" lies outside the folder', file=str(path))
            _make_parents(draft, Path(name))
            file.write_bytes(_encoded(content))
            _settle(file)
        check_free(path, force=force, folder=kind)
        if target.is_dir() and (any(target.iterdir()) or target == Path.cwd()):
            remove_abandoned(target)
            _replace_files(target, _replaced_in(path, kind, files), draft, list(map(Path, files)))
        else:
            draft.replace(target)
        _sync(target.parent)


def _replace_files(target: Path, old: Collection[Path], draft: Path, new: list[Path]) -> None:
    """Makes `target` go from its `old` files to the `new` ones of `draft` in one step.

    A finished stand-in takes the folder's name while the folder itself is changed. The folder then
    gets its name back, because a shell may have it as its current folder.
    """
    stand_in = draft.with_name("stand-in")
    if not _made_stand_in(stand_in, target, old, draft, new):
        _move_in(target, old, draft, new)
        return
    swap(target, stand_in)
    try:
        _move_in(stand_in, old, draft, new)
    finally:
        swap(target, stand_in)


def _made_stand_in(
    stand_in: Path, target: Path, old: Collection[Path], draft: Path, new: list[Path]
) -> bool:
    """Links all that `target` is to hold into a new folder, unless that cannot be done."""

    def replaced(folder: str, names: list[str]) -> list[str]:
        return [name for name in names if Path(folder, name).relative_to(target) in old]

    everything = (name for _, folders, files in os.walk(target) for name in folders + files)
    if any(islice(everything, MOST_FILES_SWAPPED, None)):
        return False
    if any((target / folder).is_symlink() for name in (*old, *new) for folder in name.parents):
        return False  # The stand-in would share those files with the folder.
    try:
        shutil.copytree(target, stand_in, True, replaced, _link_or_copy)
        for name in new:
            _make_parents(stand_in, name)
            _link_or_copy(draft / name, stand_in / name)
    except OSError:  # Some of the user's files may not be read, for example.
        return False
    _sync(stand_in)
    return True


def _link_or_copy(source: str | Path, destination: str | Path) -> None:
    try:
        os.link(source, destination)
    except PermissionError:  # FAT has no links, and Linux allows none to another user's file.
        shutil.copy2(source, destination)


def _move_in(folder: Path, old: Iterable[Path], draft: Path, new: list[Path]) -> None:
    """Moves the old files out and then the new ones in, and undoes that on a failure."""
    removed = draft.with_name("old")
    removed.mkdir()
    moves = [(folder / name, removed / str(number)) for number, name in enumerate(old)]
    moves += [(draft / name, folder / name) for name in new]
    done = []
    try:
        for name in new:
            _make_parents(folder, name)
        for source, destination in moves:
            source.replace(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.replace(source)
        raise
    _sync(folder)


def _make_parents(folder: Path, name: Path) -> None:
    for parent in reversed(name.parents):
        (folder / parent).mkdir(mode=0o700, exist_ok=True)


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
