"""Project files as wholes: naming, creating, copying, moving and updating them."""

import os
import sqlite3
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import name_key
from qkdtui.scratch import remove_abandoned, scratch_folder
from qkdtui.store import schema
from qkdtui.store.errors import explained
from qkdtui.store.home import home, locked, made
from qkdtui.store.project import SUFFIX, Db, Project, check_pages, checked_version, connected

_LONGEST_NAME = 200
"""A file name's bytes. File systems allow 255, and a backup's stamp and journal add some."""


def projects_folder() -> Path:
    return home() / "projects"


def file_name(name: str) -> str:
    """A project's name as a file's, with unsafe characters escaped as in a URL."""
    stem = "".join(
        character
        if character in " -_.,+()" or unicodedata.category(character)[0] in "LMN"
        else "".join(f"%{byte:02X}" for byte in character.encode(errors="replace"))
        for character in name
    )
    if stem[0] in ".-":
        stem = f"%{ord(stem[0]):02X}{stem[1:]}"
    if len(stem.encode()) > _LONGEST_NAME:
        raise InputError("that name is too long for a project's file; shorten it")
    return stem + SUFFIX


def projects_in(folder: Path) -> list[Project]:
    with explained(folder), suppress(FileNotFoundError):
        paths = [path for path in folder.iterdir() if path.name.endswith(SUFFIX)]
        found = (Project(path) for path in paths if not path.name.startswith("."))
        return sorted(found, key=lambda project: name_key(project.name))
    return []


def find(name: str) -> Project | None:
    alike = [p for p in projects_in(projects_folder()) if name_key(p.name) == name_key(name)]
    return min(alike, key=lambda project: project.name != name, default=None)


def vacant_path(name: str, besides: Project | None = None) -> Path:
    taken = find(name)
    if taken not in (None, besides):
        raise InputError(f'there is already a project "{name}"; choose another name')
    return projects_folder() / file_name(name)


@contextmanager
def draft_in(folder: Path) -> Iterator[Project]:
    """An empty, hidden file that is removed unless it is moved within the block."""
    with ExitStack() as cleanup:
        with explained(folder):
            path = cleanup.enter_context(scratch_folder(folder)) / "draft"
            path.touch(mode=0o600)
        try:
            yield Project(path)
        except InputError as error:
            if error.file == str(path):
                error.file = str(folder)
            raise


def remove_abandoned_drafts() -> None:
    """Removes the unfinished project files that killed processes left behind."""
    for folder in (projects_folder(), home() / "backups"):
        remove_abandoned(folder)


@contextmanager
def new_project(name: str, source: Path | None = None) -> Iterator[Project]:
    """An empty project, or a copy of `source`, to fill. It takes its name once it is whole."""
    vacant_path(name)
    with draft_in(made(projects_folder())) as draft:
        fill(draft, source)
        yield draft
        with locked(projects_folder()):
            _rename(draft.path, vacant_path(name))


def fill(empty: Project, source: Path | None) -> None:
    """Makes an empty file a project in the present format: a new one, or a copy of `source`."""
    if source is not None:
        _copy(source, empty.path)
    with connected(empty.path) as db:
        _begin_migration(db)
        schema.migrate(db)
        db.execute("COMMIT")


def is_writable(project: Project) -> bool:
    """Whether both the file and its folder are writable, as SQLite's journal needs."""
    paths = project.path, project.path.resolve().parent
    return all(os.access(path, os.W_OK, effective_ids=True) for path in paths)


def save_copy(project: Project, path: Path) -> None:
    """A consistent copy, even while others write. It appears whole, and replaces `path`."""
    with draft_in(path.parent) as draft:
        _copy(project.path, draft.path)
        _rename(draft.path, path)


def backup_path(project: Project, label: str = "") -> Path:
    """A path in the backups folder that no file has yet."""
    stem = project.path.name.removesuffix(SUFFIX) + time.strftime("-%Y%m%d-%H%M%S") + label
    path, number = made(home() / "backups") / f"{stem}{SUFFIX}", 1
    while path.exists():
        number += 1
        path = path.with_name(f"{stem}-{number}{SUFFIX}")
    return path


def _copy(source: Path, target: Path) -> None:
    with connected(source) as original:
        original.execute("BEGIN")
        checked_version(original)
        # A backup that copied damage faithfully would be trusted until the day it is needed.
        check_pages(original)
        uri = f"file:{quote(os.fsencode(target))}?mode=rw"
        with explained(target), closing(sqlite3.connect(uri, uri=True)) as copy:
            copy.execute("PRAGMA synchronous = EXTRA")
            original.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # WAL does not work on NFS


@contextmanager
def held_still(project: Project) -> Iterator[None]:
    """Locks a project's file against writers, after playing back a crashed writer's journal."""
    uri = f"{project.path.as_uri()}?mode=rw"
    with explained(project.path), closing(sqlite3.connect(uri, uri=True, timeout=60)) as db:
        try:
            db.execute("BEGIN EXCLUSIVE")
        except sqlite3.DatabaseError as error:  # a damaged file can still be moved away
            if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
                raise
        yield


def move(project: Project, path: Path) -> Project:
    with held_still(project):
        _rename(project.path, path)
    return Project(path)


def _rename(source: Path, target: Path) -> None:
    with explained(target):
        source.replace(target)
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _begin_migration(db: sqlite3.Connection) -> None:
    db.execute("PRAGMA foreign_keys = OFF")  # a migration may rebuild a table
    db.execute("BEGIN IMMEDIATE")


def bring_up_to_date(project: Project, may_migrate: Callable[[Db], bool]) -> bool:
    """Migrates a file of an older format, after a copy of it is safe in the backups folder.

    `may_migrate` is asked while nobody else can write. Returns whether the file is up to date.
    """
    with connected(project.path) as db:
        if checked_version(db) == schema.current_version():
            return True
        _begin_migration(db)
        version = checked_version(db)
        if version < schema.current_version():
            if not may_migrate(db):
                return False
            save_copy(project, backup_path(project, f"-format-{version}"))
            schema.migrate(db)
        db.execute("COMMIT")
        return True
