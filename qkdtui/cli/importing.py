"""`qkdtui import`: a file's network or demands into a project."""

from pathlib import Path
from typing import Any

import click

from qkdtui.cli.asking import asking
from qkdtui.cli.opened import Opened, opened_argument
from qkdtui.cli.options import PATH, Command, read_flags
from qkdtui.cli.output import notices
from qkdtui.domain.errors import InputError
from qkdtui.formats.read.reading import Reading, read_demands, read_file
from qkdtui.reports.plant import totals
from qkdtui.services.edit import matrices
from qkdtui.services.edit import networks as editing


@click.command("import", cls=Command)
@opened_argument()
@click.argument("file", type=PATH)
@click.option("--name", metavar="NAME", help="Its name in the project, in place of the file's.")
@click.option("--network", metavar="NAME", help="Take the file's demands alone, for this network.")
@click.option(
    "--replace", is_flag=True, help="Replace the one of that name. Scenarios keep using it."
)
@read_flags
def import_(
    opened: Opened,
    file: Path,
    name: str | None,
    network: str | None,
    replace: bool,
    reading: dict[str, Any],
) -> None:
    """Add a file's network or demands to a project."""
    name = file.stem if name is None else name
    plant = opened.plant(network)[1] if network or len(opened.held.networks) == 1 else None
    if network and plant is not None:
        found = asking(lambda options: read_demands(file, plant, options), reading)
    else:
        found = asking(lambda options: read_file(file, options, plant), reading)
    if found.holds == "sites":
        raise InputError("holds only sites; give it as --sites, beside its links", file=str(file))
    notices(found.notices)
    if network or found.holds == "demands":
        _store_demands(opened, opened.network(network).id, name, found, replace)
    else:
        _store_network(opened, name, found, replace)


def _store_network(opened: Opened, name: str, found: Reading, replace: bool) -> None:
    if not replace:
        editing.add_network(opened.project, name, found.network, found.demands)
        opened.confirm(totals(found.network, found.demands))
        return
    editing.replace_network(opened.project, opened.network(name).id, found.network)
    if found.demands:
        notices(["the file's demands are left out; import it with --network to add them"])
    opened.confirm(totals(found.network, None))


def _store_demands(opened: Opened, network: int, name: str, found: Reading, replace: bool) -> None:
    assert found.demands is not None
    if replace:
        matrix = opened.held.matrix_named(name, network).id
        matrices.replace_matrix(opened.project, matrix, found.demands)
    else:
        matrices.add_matrix(opened.project, network, name, found.demands)
    opened.confirm(totals(None, found.demands))
