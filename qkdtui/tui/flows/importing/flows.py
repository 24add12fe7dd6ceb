"""Imports a file or a folder as a project, a network, a demand matrix or devices."""

import shlex
from collections.abc import Callable
from functools import partial
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Network
from qkdtui.formats.read.folder import companions_of
from qkdtui.formats.read.reading import ReadOptions
from qkdtui.services.importing.changes import Change, tally
from qkdtui.services.importing.earlier import (
    Earlier,
    LastImport,
    earlier_import,
    last_imports,
    remembered_options,
)
from qkdtui.services.importing.reading import Import, read_import
from qkdtui.services.importing.storing import Target, store_import
from qkdtui.services.projects import exchange
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.contents import NetworkEntry, load_network
from qkdtui.services.projects.manage import Project
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.fields import Field, free_among, required
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.flows.importing.changes_preview import ChangesPreview, EditChoices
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
    imported = await _preview(shell, path, None, None)
    if imported is None:
        return None

    def store(values: Values) -> Project:
        project = projects.create_project(values["name"])
        store_import(project, imported, Target(_name_of(path)))
        return project

    return await _ask_name(shell, _name_of(path), store)


async def _ask_name(
    shell: Shell, wanted: str, store: Callable[[Values], Project]
) -> Project | None:
    name = await shell.work(projects.free_name, wanted)
    field = Field("name", "name", "The name of the new project.", name, required)
    return await shell.ask(Form("New project", [field], store))


async def import_into(view: View, shown: NetworkEntry | None) -> None:
    """Imports whatever the file holds: a network, devices, or demands or customers for this one."""
    path = await view.shell.ask(FilePicker("Import a network, customers, demands or devices"))
    match path and await _import(view, path, shown, demands_only=False):
        case ("network", int(network)):
            view.host.chosen.network = network
        case ("demands", int(matrix)):
            view.host.chosen.matrix = matrix
            await view.host.go("Demands")


async def import_demands(view: View, plant: NetworkEntry) -> int | None:
    """Gives the id of the matrix that it filled."""
    path = await view.shell.ask(FilePicker("Import demands"))
    stored = path and await _import(view, path, plant, demands_only=True)
    return stored[1] if stored and stored[0] == "demands" else None


async def _import(
    view: View, path: Path, shown: NetworkEntry | None, demands_only: bool
) -> tuple[str, int | None] | None:
    """Returns what the file held and the id that it got, or None if the user went back."""
    shell, project = view.shell, view.project
    network = await shell.work(load_network, project, shown.id) if shown else None
    names = {m.id: m.name for m in view.contents.matrices if shown and m.network == shown.id}
    networks = {shown.id: shown.name} if shown and not demands_only else {}
    names = networks | names
    last = await shell.work(last_imports, project)
    # Options that were used before depend on what is replaced, so then that is asked first.
    flags = {n: await shell.work(_earlier_flags, last.get(n), path) for n in names}
    replaced = None
    if any(flags.values()):
        notes = {n: text and f"as last time: {text}" for n, text in flags.items()}
        if (replaced := await _ask_target(shell, "one", names, notes)) is None:
            return None
    demands_only |= bool(replaced) and replaced not in networks
    # The file may yet replace the network on screen, so its lengths are compared with that one's.
    likely = next(iter(networks), None) if replaced is None else replaced
    earlier = await shell.work(earlier_import, project, likely) if likely else None
    imported = await _preview(shell, path, network, earlier, demands_only)
    if imported is None:
        return None
    is_network = imported.holds == "network"
    fitting = {n: name for n, name in names.items() if (n in networks) == is_network}
    if imported.holds in ("devices", "customers"):
        replaced = 0
    elif replaced is None or (replaced and replaced not in fitting):
        notes = dict.fromkeys(fitting, "shows what changes first")
        noun = "network" if is_network else "matrix"
        if (replaced := await _ask_target(shell, noun, fitting, notes) if fitting else 0) is None:
            return None
    if is_network:
        target = Target(free_among(_name_of(path), view.contents.networks), replaced or None)
    else:
        own = [matrix for matrix in view.contents.matrices if matrix.id in fitting]
        target = Target(
            free_among(_name_of(path), own), shown.id if shown else None, replaced or None
        )
    return await _store(view, imported, target, names.get(replaced))


async def _store(
    view: View, imported: Import, target: Target, replaced: str | None
) -> tuple[str, int | None] | None:
    store, choice = partial(store_import, view.project, imported, target), EditChoices()
    seen = view.contents.revision
    if replaced is not None:

        def dry_run(choices: EditChoices) -> list[Change]:
            return store(**choices._asdict(), dry_run=True).changes

        if (answer := await view.shell.ask(ChangesPreview(replaced, dry_run))) is None:
            return None
        choice = answer
    stored = await view.change(store, **choice._asdict(), seen=seen)
    said = imported.totals if replaced is None else f"the newer {replaced}: {tally(stored.changes)}"
    view.shell.say(f"Imported {said}.")
    return imported.holds, stored.id


async def _preview(
    shell: Shell,
    path: Path,
    network: Network | None,
    earlier: Earlier | None,
    demands_only: bool = False,
) -> Import | None:
    beside: bool | None = None
    if not demands_only and (others := await shell.work(companions_of, path)):
        options = [Option(True, "import them too"), Option(False, f"import {path.name} alone")]
        lead = f"Beside {path.name} there {'is' if len(others.files) == 1 else 'are'} {others}."
        if (beside := await shell.ask(Choice("Files that go with it", options, lead=lead))) is None:
            return None
    against = network if demands_only or (network and network.sites) else None

    def read(path: Path, options: ReadOptions) -> Import:
        imported = read_import(
            path, options, against, demands_only=demands_only, beside=beside, earlier=earlier
        )
        if imported.holds == "demands" and against is None:
            raise InputError("it holds only demands; import their network first")
        return imported

    options_before = remembered_options(earlier.last if earlier else None, path)
    return await shell.ask(Preview(path, read, options_before))


def _earlier_flags(last: LastImport | None, path: Path) -> str:
    flags = shlex.join(remembered_options(last, path).as_flags())
    return flags or ("the lengths that were typed" if last and "link_km" in last.options else "")


async def _ask_target(
    shell: Shell, noun: str, names: dict[int, str], notes: dict[int, str]
) -> int | None:
    """Returns the id of what to replace, 0 for a new one, or None where the user went back."""
    options = [Option(0, f"add it as a new {noun}")]
    options += [Option(number, f"replace {name}", notes[number]) for number, name in names.items()]
    answer: int | None = await shell.ask(Choice("Where to?", options))
    return answer


def _name_of(path: Path) -> str:
    """A file called links.csv is known by its folder."""
    if path.is_dir():
        return path.resolve().name or "network"
    generic = path.stem.lower() in ("links", "network", "topology")
    return (path.resolve().parent.name if generic else "") or path.stem
