"""Projects as wholes: list, open, create, rename, copy, delete, bring back and back up."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.formats.write.atomic import new_file
from qkdtui.runs import queue, recovery, upgrading
from qkdtui.services.edit.naming import named, storable, unused_name, valid_name
from qkdtui.services.projects.verification import vet
from qkdtui.store import files, plants, runs, upkeep
from qkdtui.store.errors import READ_ONLY, Conflict, StoreError, explained
from qkdtui.store.home import config_folder, home, locked, made
from qkdtui.store.project import SUFFIX, Project, check_pages, connected
from qkdtui.store.unchanged import UnchangedProject

__all__ = [
    "SUFFIX",
    "Conflict",
    "Project",
    "ProjectEntry",
    "StoreError",
    "backup_project",
    "compact_project",
    "config_folder",
    "copy_project",
    "create_project",
    "delete_project",
    "deleted_projects",
    "free_name",
    "home",
    "list_projects",
    "open_project",
    "rename_project",
    "restore_project",
]

_IN_USE = (
    "an older qkdtui is still solving in this project, so nothing was changed; "
    "wait for its runs or stop them, and open the project again"
)


@dataclass(frozen=True)
class ProjectEntry:
    name: str
    path: Path
    modified: float
    """For a deleted project, when it was deleted."""
    note: str = ""
    networks: int = 0
    scenarios: int = 0
    runs: int = 0
    active: int = 0
    """Runs that are queued or running."""
    problem: str | None = None
    """Why it cannot be opened."""


def list_projects() -> list[ProjectEntry]:
    """The projects, by name. None is changed, and one bad file does not hide the others."""
    files.remove_abandoned_drafts()
    return [_entry(project) for project in files.projects_in(files.projects_folder())]


def _entry(project: Project) -> ProjectEntry:
    entry = ProjectEntry(project.name, project.path, 0.0)
    try:
        with project.in_any_format() as db:
            entry = replace(entry, modified=project.path.stat().st_mtime)
            counts = upkeep.counts(db)
            counts = counts._replace(active=counts.active - len(recovery.abandoned(project, db)))
            return replace(entry, note=plants.note(db), **counts._asdict())
    except StoreError as error:
        return replace(entry, problem=error.cause)


def _project_named(name: str) -> Project:
    return files.find(name) or named("project", name, files.projects_in(files.projects_folder()))


def open_project(name: str) -> Project:
    """Opens a project: updates its format, ends dead runs, and checks imported designs.

    A file that cannot be updated now is left as it is, and can still be read.
    """
    project = _project_named(name)
    files.remove_abandoned_drafts()
    if not files.is_writable(project):
        project = UnchangedProject(project.path, READ_ONLY, vet)
    elif not files.bring_up_to_date(project, partial(upgrading.take_over, project)):
        project = UnchangedProject(project.path, _IN_USE, vet)
    with project.reading() as db:
        check_pages(db)  # writing to a damaged file would spread the damage
        waiting = runs.any_queued(db)
    recovery.recover(project)
    if waiting:  # queued runs outlast a dead worker or a restart, but need a new worker
        with suppress(InputError):
            queue.start_worker()
    vet(project)
    return project


def free_name(wanted: str) -> str:
    """Returns `wanted`, with a number if a project has that name."""
    return unused_name(wanted, (p.name for p in files.projects_in(files.projects_folder())))


def create_project(name: str, note: str = "") -> Project:
    name = valid_name("project", name)
    with files.new_project(name) as draft, draft.writing() as db:
        upkeep.set_first_note(db, storable(note))
    return _project_named(name)


def copy_project(project: Project, name: str) -> Project:
    """Copies a project with its runs and undo history. `project` may be a file anywhere."""
    name = valid_name("project", name)
    with files.new_project(name, project.path) as draft:
        with draft.writing() as db:
            recovery.interrupt_all(db)
        vet(draft)
    return _project_named(name)


def rename_project(project: Project, name: str) -> Project:
    name = valid_name("project", name)
    with locked(files.projects_folder()):
        _refuse_if_busy(project, "renamed")
        return files.move(project, files.vacant_path(name, besides=project))


def _refuse_if_busy(project: Project, action: str) -> None:
    """Refuses to move a project with active runs, since workers know it by its path."""
    if _entry(project).active or _has_live_sweep(project):
        raise InputError(
            f'"{project.name}" cannot be {action} while it has runs under way; '
            "wait for them, or stop them"
        )


def _has_live_sweep(project: Project) -> bool:
    with suppress(StoreError), project.in_any_format() as db:
        return upgrading.has_live_sweep(project, db)
    return False


def _trash() -> Path:
    return home() / "trash"


def delete_project(name: str) -> None:
    """Moves a project to the trash, even one whose file cannot be opened."""
    with locked(files.projects_folder()):
        project = _project_named(name)
        _refuse_if_busy(project, "deleted")
        files.move(project, made(_trash() / str(time.time_ns())) / project.path.name)


def deleted_projects() -> list[ProjectEntry]:
    """The projects in the trash, the most recently deleted first."""
    folders = (folder for folder in _trash().glob("*") if folder.name.isdecimal())
    return [
        replace(_entry(project), modified=int(folder.name) / 1e9)
        for folder in sorted(folders, reverse=True)
        for project in files.projects_in(folder)
    ]


def restore_project(name: str) -> Project:
    """Restores the project last deleted under that name, numbered if the name is taken."""
    with locked(files.projects_folder()):
        entry = named("deleted project", name, deleted_projects())
        project = files.move(Project(entry.path), files.vacant_path(free_name(entry.name)))
    with suppress(OSError):
        entry.path.parent.rmdir()
    return project


def backup_project(project: Project, path: Path | None = None, force: bool = False) -> Path:
    """A consistent copy of the whole file, in the backups folder unless `path` says where."""
    if path is None:
        path = files.backup_path(project)
    with explained(path):
        if path.is_dir():
            path /= project.path.name
        if path.exists() and path.samefile(project.path):
            raise InputError("is the project itself; choose another file", file=str(path))
    with new_file(path, force=force) as draft:
        files.save_copy(project, draft)
    return path.absolute()


def compact_project(project: Project) -> int:
    """Forget the undo history, and the runs and sweeps that it kept. Returns the bytes freed."""
    with explained(project.path):
        before = project.path.stat().st_size
    with project.writing() as db:
        upkeep.forget_unreachable(db)
    with connected(project.path) as db:
        upkeep.shrink(db)
        return max(0, before - project.path.stat().st_size)
