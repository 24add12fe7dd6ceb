"""The ways in: a file becomes a project, a network or a demand matrix."""

from collections.abc import Callable, Sequence
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Network
from qkdtui.formats.read.reading import Reading, ReadOptions, read_demands, read_file, read_network
from qkdtui.reports.plant import totals
from qkdtui.services.edit import matrices
from qkdtui.services.edit import networks as editing
from qkdtui.services.projects import exchange
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.contents import NetworkEntry, load_network
from qkdtui.services.projects.manage import Project
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.fields import Field, Named, free_among, required
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.flows.importing.file_picker import FilePicker
from qkdtui.tui.flows.importing.preview import Preview
from qkdtui.tui.framework.shell import Shell
from qkdtui.tui.view import View


async def import_as_project(shell: Shell, file: Path | None) -> Project | None:
    path = file or await shell.ask(FilePicker("Import a network file, or a project.toml"))
    if path is None:
        return None
    if exchange.is_project(path):
        name = path.resolve().parent.name if path.name == "project.toml" else path.stem
        return await _ask_name(shell, name, lambda v: exchange.import_project(path, v["name"]))
    reading = await shell.ask(Preview(path, read_network))
    if reading is None:
        return None

    def store(values: Values) -> Project:
        project = projects.create_project(values["name"])
        editing.add_network(project, _name_of(path), reading.network, reading.demands)
        return project

    return await _ask_name(shell, _name_of(path), store)


async def _ask_name(
    shell: Shell, wanted: str, store: Callable[[Values], Project]
) -> Project | None:
    name = await shell.work(projects.free_name, wanted)
    field = Field("name", "name", "The name of the new project.", name, required)
    return await shell.ask(Form("New project", [field], store))


async def import_into(view: View, shown: NetworkEntry | None) -> None:
    """Whatever the file holds: a network, or demands for the one on screen."""
    shell, project = view.shell, view.project
    path = await shell.ask(FilePicker("Import a network or demands"))
    if path is None:
        return
    network = await shell.work(load_network, project, shown.id) if shown else None

    def read(path: Path, options: ReadOptions) -> Reading:
        reading = read_file(path, options, network if network and network.sites else None)
        if reading.holds == "sites":
            raise InputError("it lists only sites; import the links, and name it as the sites file")
        if reading.holds == "demands" and not (network and network.sites):
            raise InputError("it holds only demands; import their network first")
        return reading

    reading = await shell.ask(Preview(path, read))
    if reading is None:
        return
    if reading.holds == "demands":
        assert shown is not None
        if matrix := await _store_demands(view, shown, path, reading):
            view.host.chosen.matrix = matrix
            await view.host.go("Demands")
        return
    lost = "demands and scenarios follow by name" + ", not the file's" * bool(reading.demands)
    target = await _target(view, "network", [shown] if shown else [], lost)
    if target is None:
        return
    if target:
        await view.change(editing.replace_network, project, target, reading.network)
    else:
        name = free_among(_name_of(path), view.contents.networks)
        target = await view.change(
            editing.add_network, project, name, reading.network, reading.demands
        )
    view.host.chosen.network = target
    shell.say(f"Imported {totals(reading.network, reading.demands)}.")


async def import_demands(view: View, plant: NetworkEntry) -> int | None:
    """Gives the id of the matrix that it filled."""
    path = await view.shell.ask(FilePicker("Import demands"))
    if path is None:
        return None
    network: Network = await view.shell.work(load_network, view.project, plant.id)
    preview = Preview(path, lambda path, options: read_demands(path, network, options))
    reading = await view.shell.ask(preview)
    return await _store_demands(view, plant, path, reading) if reading else None


async def _store_demands(
    view: View, plant: NetworkEntry, path: Path, reading: Reading
) -> int | None:
    assert reading.demands is not None
    own = [matrix for matrix in view.contents.matrices if matrix.network == plant.id]
    target = await _target(view, "matrix", own, "its scenarios then use the new demands")
    if target is None:
        return None
    if target:
        await view.change(matrices.replace_matrix, view.project, target, reading.demands)
    else:
        name = free_among(_name_of(path), own)
        target = await view.change(
            matrices.add_matrix, view.project, plant.id, name, reading.demands
        )
    view.shell.say(f"Imported {totals(None, reading.demands)}.")
    return target


async def _target(view: View, noun: str, present: Sequence[Named], note: str) -> int | None:
    """The id of what to replace, 0 for a new one, or None where the user went back."""
    if not present:
        return 0
    options = [Option(0, f"add it as a new {noun}")]
    options += [Option(entry.id, f"replace {entry.name}", note) for entry in present]
    return await view.shell.ask(Choice("Where to?", options))


def _name_of(path: Path) -> str:
    """A file called links.csv is known by its folder."""
    generic = path.stem.lower() in ("links", "network", "topology")
    return (path.resolve().parent.name if generic else "") or path.stem
