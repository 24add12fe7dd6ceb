"""What can go wrong with a project file, in words that say what to do next."""

import errno
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qkdtui.domain.errors import InputError


class StoreError(InputError):
    """The project could not be read or written. It is as it was before."""


class Passing(StoreError):
    """A temporary error: the disk is full, or another process holds the file."""


class Damaged(StoreError):
    def __init__(self, detail: str, *, file: str | None = None) -> None:
        super().__init__(
            f"the project file is damaged ({detail}) and was left as it is; import a backup of it",
            file=file,
        )


class Conflict(StoreError):
    """Someone else changed the same thing first."""


NOT_OURS = "this is not a qkdtui project file, or its start is damaged; it was left as it is"
_FULL = "the disk is full, so nothing was changed; free some space and try again"
READ_ONLY = "the file or its folder is read-only or not yours, so nothing was changed"
_HELD = "another program has locked the project, so nothing was changed; close it and try again"
_FAILING = "the disk is full or failing, so nothing was changed; check it and try again"
_GONE = "the project is no longer there; it was renamed or deleted"


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the troubles of a disk or of SQLite into a `StoreError` that names `path`."""
    try:
        yield
    except StoreError as error:
        if error.file is None and not isinstance(error, Conflict):
            error.file = str(path)
        raise
    except sqlite3.Error as error:
        explanation = _of_sqlite(error, path)
        if explanation is None:
            raise
        raise explanation from error
    except UnicodeDecodeError as error:  # SQLite quoted a damaged schema in its message
        raise Damaged("it holds unreadable text", file=str(path)) from error
    except OSError as error:
        raise _of_system(error, path) from error


def _of_sqlite(error: sqlite3.Error, path: Path) -> StoreError | None:
    file = str(path)
    code = getattr(error, "sqlite_errorcode", None)
    if code is None:  # raised by Python's module, which reads text that is not UTF-8 this way
        undecodable = isinstance(error, sqlite3.OperationalError)
        return Damaged("it holds unreadable text", file=file) if undecodable else None
    match code & 0xFF:
        case sqlite3.SQLITE_FULL:
            return Passing(_FULL, file=file)
        case sqlite3.SQLITE_IOERR:  # also a quota, which SQLite does not count as full
            return Passing(_FAILING, file=file)
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
            return Passing(_HELD, file=file)
        case sqlite3.SQLITE_READONLY | sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_PERM:
            return StoreError(_GONE if _is_gone(path) else READ_ONLY, file=file)
        case sqlite3.SQLITE_NOTADB:
            return StoreError(NOT_OURS, file=file)
        case sqlite3.SQLITE_CORRUPT:
            return Damaged(str(error), file=file)
        case sqlite3.SQLITE_ERROR if str(error).startswith(("no such", "unsupported file")):
            return Damaged(str(error), file=file)
    return None


def _is_gone(path: Path) -> bool:
    try:
        path.stat()
    except OSError as error:
        return error.errno == errno.ENOENT
    return False


def _of_system(error: OSError, path: Path) -> StoreError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return Passing(_FULL, file=str(path))
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return StoreError(READ_ONLY, file=str(path))
    return StoreError(error.strerror or str(error), file=str(error.filename or path))
