"""A project file, and the transactions through which it is read and written."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal
from urllib.parse import unquote
from weakref import WeakSet

from qkdtui.store import schema
from qkdtui.store.errors import NOT_OURS, Damaged, StoreError, explained

SUFFIX = ".qkdtui"
PATIENCE_SECONDS = 60.0
"""How long a transaction waits for others. Ours take milliseconds, and a large import seconds."""

Db = sqlite3.Connection

_PLAIN = re.compile(
    r"CREATE TABLE (?!.*\b(CHECK|AS)\b)(?!.*\bDEFAULT\b(?! [\d']))"
    r'|CREATE (UNIQUE )?INDEX [\w\s"]+\([\w\s",]+\)\s*\Z',
    re.DOTALL | re.IGNORECASE,
)
"""Matches a table or an index without expressions, which SQLite would run for each row."""


@dataclass(frozen=True)
class Project:
    """A project's file. It holds no connection, so any thread or process may use it."""

    path: Path

    @property
    def name(self) -> str:
        return unquote(self.path.name.removesuffix(SUFFIX))

    def reading(self) -> AbstractContextManager[Db]:
        """A transaction with one consistent view. Keep it short: writers wait for it."""
        return self._transaction("DEFERRED")

    def writing(self) -> AbstractContextManager[Db]:
        """A transaction that is wholly on the disk when the block ends, or not at all."""
        return self._transaction("IMMEDIATE")

    def rehearsing(self) -> AbstractContextManager[Db]:
        """A writing transaction that is rolled back at its end."""
        return self._transaction("IMMEDIATE", "ROLLBACK")

    def in_any_format(self, writing: bool = False) -> AbstractContextManager[Db]:
        """A transaction that also takes an older file. It may use only what format 1 has."""
        return self._transaction("IMMEDIATE" if writing else "DEFERRED", any_format=True)

    @contextmanager
    def _transaction(
        self,
        mode: Literal["DEFERRED", "IMMEDIATE"],
        end: Literal["COMMIT", "ROLLBACK"] = "COMMIT",
        any_format: bool = False,
    ) -> Iterator[Db]:
        with connected(self.path) as db:
            db.execute(f"BEGIN {mode}")
            if checked_version(db) < schema.current_version() and not any_format:
                raise StoreError("the project is in an older format; open it again to update it")
            db.execute("PRAGMA defer_foreign_keys = ON")
            yield db
            if db.total_changes and end == "COMMIT":
                db.execute("UPDATE project SET activity = activity + 1")
            db.execute(end)


class _Connection(sqlite3.Connection):
    """A connection that closes its cursors too, as a half-read one keeps the file locked."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._cursors: WeakSet[sqlite3.Cursor] = WeakSet()

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        cursor = self.cursor()
        self._cursors.add(cursor)
        return cursor.execute(sql, parameters)

    def close(self) -> None:
        for cursor in self._cursors:
            cursor.close()
        super().close()


@contextmanager
def connected(path: Path) -> Iterator[Db]:
    """A connection to a file that exists. Closing it rolls back what was not committed."""
    uri = f"{path.absolute().as_uri()}?mode=rw"
    with (
        explained(path),
        closing(_Connection(uri, uri=True, timeout=PATIENCE_SECONDS, isolation_level=None)) as db,
    ):
        db.execute("PRAGMA trusted_schema = OFF")
        db.execute("PRAGMA cell_size_check = ON")
        db.execute("PRAGMA foreign_keys = ON")
        db.execute("PRAGMA secure_delete = ON")
        # A commit is the deletion of its journal, which FULL leaves to be undone by a power cut.
        db.execute("PRAGMA synchronous = EXTRA")
        yield db


def checked_version(db: Db) -> int:
    """The file's format. Refuses another program's file, a newer one, and one that holds code."""
    if scalar(db, "PRAGMA application_id") != schema.APPLICATION_ID:
        raise StoreError(NOT_OURS)
    version: int = scalar(db, "PRAGMA user_version")
    if version > schema.current_version():
        raise StoreError(
            f"a newer qkdtui wrote this project (format {version}; this one reads up to "
            f"{schema.current_version()}), so it was left as it is; upgrade qkdtui"
        )
    if version < 1:
        raise Damaged("it has no format version")
    # SQLite goes by the statement, whatever the other columns of an entry claim.
    entries = db.execute("SELECT type, name, CAST(sql AS TEXT) FROM sqlite_master").fetchall()
    for kind, name, statement in entries:
        if statement and not _is_plain(statement):
            raise StoreError(
                f'the file holds SQL that qkdtui did not write and will not run ({kind} "{name}"); '
                "drop that, or ask for the project as a folder"
            )
    if scalar(db, "SELECT layout FROM project WHERE id = 1") != schema.layout(db):
        raise Damaged("its tables are not those that qkdtui made")
    return version


@lru_cache(maxsize=64)
def _is_plain(statement: str) -> bool:
    return _PLAIN.match(statement) is not None


def check_pages(db: Db) -> None:
    """Refuses a damaged file. It reads all of it, at some hundreds of megabytes a second."""
    verdict = scalar(db, "PRAGMA quick_check(1)")
    if verdict != "ok":
        raise Damaged(verdict.splitlines()[-1])


def scalar(db: Db, sql: str, *parameters: Any) -> Any:
    """The first column of the first row, or None without a row."""
    row = db.execute(sql, parameters).fetchone()
    return None if row is None else row[0]


def records(db: Db, sql: str, *parameters: Any) -> list[sqlite3.Row]:
    """Rows whose columns go by name."""
    cursor = db.execute(sql, parameters)
    cursor.row_factory = sqlite3.Row  # type: ignore[assignment]
    return cursor.fetchall()
