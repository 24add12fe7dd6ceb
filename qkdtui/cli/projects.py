"""`qkdtui project`, `undo` and `redo`."""

from pathlib import Path
from typing import Any

import click

from qkdtui.cli.opened import Opened, name_option, opened_argument
from qkdtui.cli.options import (
    PATH,
    Command,
    Group,
    force_option,
    json_option,
    out_option,
    project_name_argument,
)
from qkdtui.cli.output import print_facts, print_json, print_rows, print_table, say
from qkdtui.cli.rerouting import failure_progress
from qkdtui.cli.tables import (
    for_people,
    matrices_table,
    networks_table,
    print_listing,
    projects_table,
    scenarios_table,
)
from qkdtui.reports.table import Column, Table
from qkdtui.services.edit import networks as editing
from qkdtui.services.projects import exchange
from qkdtui.services.projects import manage as projects

note_option = click.option("--note", metavar="TEXT", help="What it is for.")


@click.group(cls=Group)
def project() -> None:
    """List, create, copy, back up and exchange projects."""


@project.command("list")
@click.option("--deleted", is_flag=True, help="List the deleted projects, which can be restored.")
@json_option
def list_(deleted: bool, as_json: bool) -> None:
    """List the projects."""
    entries = projects.deleted_projects() if deleted else projects.list_projects()
    hint = "" if deleted else "There are no projects yet; see qkdtui project examples."
    print_listing("projects", projects_table(entries), as_json, hint)


@project.command()
@opened_argument()
@json_option
def show(opened: Opened, as_json: bool) -> None:
    """Show what a project holds."""
    stored, held = opened.project, opened.held
    facts: dict[str, Any] = {"project": stored.name, "file": str(stored.path), "note": held.note}
    facts |= {"undo": held.undo, "redo": held.redo}
    tables = {
        "networks": networks_table(opened),
        "matrices": matrices_table(opened),
        "scenarios": scenarios_table(opened),
    }
    if as_json:
        print_json(facts | {key: table.records() for key, table in tables.items()})
        return
    print_facts(
        {label.capitalize(): text and " ".join(text.split()) for label, text in facts.items()}
    )
    for table in filter(lambda table: table.rows, tables.values()):
        say()
        print_table(for_people(table))


@project.command()
@json_option
def examples(as_json: bool) -> None:
    """List the examples. `project create --example` copies one."""
    rows = [(entry.name, entry.note.partition("\n")[0]) for entry in exchange.list_examples()]
    print_rows("examples", Table((Column("example"), Column("note")), rows), as_json)


@project.command()
@click.argument("name")
@click.option("--example", metavar="NAME", help="Start as a copy of this example.")
@note_option
def create(name: str, example: str | None, note: str | None) -> None:
    """Create a project, empty or from an example."""
    if example is None:
        created = projects.create_project(name, note or "")
    else:
        created = exchange.open_example(example, name)
        if note is not None:
            editing.set_note(created, note)
    say(f'Created project "{created.name}"')


@project.command()
@opened_argument()
@name_option
@note_option
def edit(opened: Opened, name: str | None, note: str | None) -> None:
    """Rename a project, or change its note."""
    if name is not None:
        opened.project = projects.rename_project(opened.project, name)
        say(f'Renamed it to "{opened.project.name}"')
    if note is not None:
        editing.set_note(opened.project, note)
    if note is not None or name is None:
        opened.confirm()


@project.command()
@opened_argument()
@click.argument("name")
def copy(opened: Opened, name: str) -> None:
    """Copy a project, with its runs."""
    say(f'Created project "{projects.copy_project(opened.project, name).name}"')


@project.command()
@project_name_argument()
def delete(project: str) -> None:
    """Move a project to the trash."""
    projects.delete_project(project)
    say(f'Deleted project "{project}"; qkdtui project restore brings it back')


@project.command()
@click.argument("project")
def restore(project: str) -> None:
    """Bring a deleted project back."""
    say(f'Restored project "{projects.restore_project(project).name}"')


@project.command("import")
@click.argument("source", type=PATH, metavar="DIR|FILE")
@click.option("--name", metavar="NAME", help="A different name for the new project.")
def import_(source: Path, name: str | None) -> None:
    """Create a project from an exported folder or a backup."""
    say(f'Created project "{exchange.import_project(source, name).name}"')


@project.command()
@opened_argument()
@out_option("DIR", "The folder to write.", required=True)
@force_option
def export(opened: Opened, out: Path, force: bool) -> None:
    """Write a project as a folder of CSV and TOML, for git."""
    with failure_progress():
        exchange.export_project(opened.project, out, force)
    say(f"Wrote {out}")


@project.command()
@opened_argument()
@out_option("FILE", "Write the backup here instead of in the backups folder.")
@force_option
def backup(opened: Opened, out: Path | None, force: bool) -> None:
    """Copy a project's file, safely even while it is in use."""
    say(f"Wrote {projects.backup_project(opened.project, out, force)}")


@project.command()
@opened_argument()
def compact(opened: Opened) -> None:
    """Drop the undo history, deleted sweeps, and deleted scenarios' runs."""
    say(f"Freed {projects.compact_project(opened.project):,} bytes")


@click.command(cls=Command)
@opened_argument()
def undo(opened: Opened) -> None:
    """Undo a project's last edit."""
    say(f"Undone: {editing.undo(opened.project)}")


@click.command(cls=Command)
@opened_argument()
def redo(opened: Opened) -> None:
    """Repeat the edit that was last undone."""
    say(f"Redone: {editing.redo(opened.project)}")
