"""`qkdtui import`: a file's or a folder's network, demands and devices into a project."""

import shlex
from collections import Counter
from dataclasses import replace as with_fields
from functools import partial
from pathlib import Path
from typing import Any

import click

from qkdtui.cli.asking import ask, asking
from qkdtui.cli.opened import Opened, opened_argument
from qkdtui.cli.options import (
    PATH,
    Command,
    demands_option,
    device_file_option,
    json_option,
    read_flags,
)
from qkdtui.cli.output import notices, print_json, print_table, say
from qkdtui.domain.errors import InputError, Question
from qkdtui.reports.table import Table
from qkdtui.services.importing.changes import changes_table, tally
from qkdtui.services.importing.request import ImportRequest, import_summary
from qkdtui.services.importing.storing import SIDES, store_import

_MOST_OF_A_KIND = 50
"""So many rows of a kind are printed. Conflicts, losses and their effects are never cut short."""


@click.command("import", cls=Command)
@opened_argument()
@click.argument("file", type=PATH)
@click.option(
    "--name", metavar="NAME", help="The name to use in the project, instead of the file's name."
)
@click.option(
    "--network", metavar="NAME", help="Add the file's demands or customers to this network."
)
@click.option(
    "--beside/--alone",
    default=None,
    help="Also read every related file in the same folder, such as devices, or read none of them.",
)
@demands_option
@device_file_option
@click.option(
    "--replace",
    is_flag=True,
    help="Update the network or matrix that has the same name, and list what changes. Scenarios "
    "keep using it.",
)
@click.option(
    "--discard-edits",
    is_flag=True,
    help="With --replace, discard manual edits, and the columns and tables that the file lacks.",
)
@click.option(
    "--prefer",
    metavar="|".join(SIDES),
    help="With --replace, which value to keep when both the file and a manual edit have changed "
    "it.",
)
@click.option("--dry-run", is_flag=True, help="List what would change, and store nothing.")
@json_option
@partial(read_flags, without=["alone"])
def import_(
    opened: Opened,
    file: Path,
    name: str | None,
    network: str | None,
    beside: bool | None,
    demands: Path | None,
    device_files: tuple[Path, ...],
    replace: bool,
    discard_edits: bool,
    prefer: str | None,
    dry_run: bool,
    as_json: bool,
    reading: dict[str, Any],
) -> None:
    """Add a network, demands, customers or devices to a project, or update them.

    A file of links takes the sites, spans and demands that are named like it. FILE may also be
    a folder, whose links, sites, spans, demands and devices are all taken.
    """
    if discard_edits and not replace:
        raise InputError("goes with --replace", place="--discard-edits")
    project, held = opened.project, opened.held
    request = ImportRequest(project, held, file, name, network, replace, demands, device_files)
    options = request.options(reading)
    if earlier := request.options(dict.fromkeys(reading)).as_flags():
        notices([f"read as last time, with {shlex.join(earlier)}"])
    imported = asking(lambda answered: request.read(answered, beside), options)
    notices(imported.notices)
    target = request.target(imported)
    store = partial(store_import, project, imported, target, discard_edits=discard_edits)
    try:
        changes = store(dry_run=dry_run, prefer=prefer).changes
    except Question as conflict:
        changes = ask(conflict, lambda side: store(prefer=side)).changes
    if as_json:
        print_json(import_summary(imported, changes, dry_run))
        return
    if changes and (replace or dry_run):
        _print_changes(changes_table(changes))
    if dry_run:
        say(f"Dry run: {tally(changes)}. Nothing is stored.")
    else:
        opened.confirm(imported.totals)


def _print_changes(table: Table) -> None:
    seen: Counter[tuple[Any, ...]] = Counter()
    rows = []
    for row in table.rows:
        seen[row[:2]] += 1
        if seen[row[:2]] <= _MOST_OF_A_KIND or row[0] in ("conflict", "lost", "affected"):
            rows.append(row)
    print_table(with_fields(table, rows=rows))
    if more := len(table.rows) - len(rows):
        say(f"and {more:,} more, which --json lists")
    say()
