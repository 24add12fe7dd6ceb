"""Projects in and out: the examples, a folder of CSV and TOML, or a project's own file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from qkdtui.domain.errors import InputError
from qkdtui.domain.settings import Settings
from qkdtui.formats import project_folder
from qkdtui.formats.project_folder import (
    MANIFEST,
    FolderNetwork,
    FolderScenario,
    ProjectFolder,
    at,
)
from qkdtui.formats.read.options import ReadOptions
from qkdtui.formats.read.source import holds_devices, naming
from qkdtui.formats.write.atomic import check_free, write_folder
from qkdtui.formats.write.ownership import FolderKind, in_project
from qkdtui.services.edit.links import override_texts
from qkdtui.services.edit.naming import named, valid_name
from qkdtui.services.edit.scenarios import Changes, changed
from qkdtui.services.projects import folder_runs
from qkdtui.services.projects.examples import list_examples
from qkdtui.services.projects.manage import copy_project, free_name, open_project
from qkdtui.store import built, files, imports, plants, runs, scenarios, upkeep
from qkdtui.store.edits import Edit, editing
from qkdtui.store.errors import explained
from qkdtui.store.imports import LastImport
from qkdtui.store.project import SUFFIX, Db, Project
from qkdtui.store.scenarios import StoredScenario


def open_example(name: str, as_name: str | None = None) -> Project:
    """Copies an example into a new project, numbered if there is one of that name."""
    example = named("example", name, list_examples())
    return import_project(example.path, as_name or free_name(example.name))


def is_project(path: Path) -> bool:
    """Whether `path` is a project's file or folder, and so one for `import_project`."""
    with explained(path):
        return path.suffix == SUFFIX or path.name == MANIFEST or (path / MANIFEST).is_file()


def import_project(path: Path | str, name: str | None = None) -> Project:
    """A new project from a folder, a project file or a backup. It appears whole or not at all."""
    path = Path(path)
    with explained(path):
        if not path.exists():
            raise InputError("no such file or folder", file=str(path))
        if path.name == MANIFEST:
            path = path.parent
        is_folder = path.is_dir()
    if path.suffix != SUFFIX and holds_devices(path):
        from qkdtui.formats.devices import read_devices

        folder = ProjectFolder(path.stem, devices=read_devices(path))
    elif not is_folder:
        return copy_project(Project(path), name or Project(path).name)
    else:
        folder = project_folder.read_folder(path)
    name = valid_name("project", name or folder.name)
    with files.new_project(name) as draft, naming(path / MANIFEST):
        _fill(draft, folder, path)
    return open_project(name)


def _fill(draft: Project, folder: ProjectFolder, path: Path) -> None:
    with editing(draft) as edit:
        edit.put("project", [(1, folder.note)])
        _add_plants(edit, folder)
        _add_scenarios(edit, folder)
    folder_runs.import_runs(draft, path, folder)
    with draft.writing() as db:
        upkeep.forget_history(db)  # undo starts from the project as it arrived


def _add_plants(edit: Edit, folder: ProjectFolder) -> None:
    for device in folder.devices:
        plants.put_device(edit, edit.new_id(), device)
    for index, entry in enumerate(folder.networks):
        name = valid_name("network", entry.name, (n.name for n in folder.networks[:index]))
        network = edit.new_id()
        plants.put_network(edit, network, name, entry.network)
        owners: dict[str | None, int] = {None: network}
        for label, matrix in entry.matrices.items():
            owners[label] = number = edit.new_id()
            plants.put_matrix(edit, number, network, valid_name("demand matrix", label), matrix)
        for owner, texts in entry.imported.items():
            if options := {key: text for key, text in texts.items() if key != "file"}:
                with at(f'network "{name}"'):
                    ReadOptions().changed(options)  # so that a slip shows now, not next quarter
                imports.put(edit, owners[owner], LastImport(texts.get("file", ""), options), None)


def _add_scenarios(edit: Edit, folder: ProjectFolder) -> None:
    db = edit.db
    rows: list[StoredScenario] = []
    for entry in folder.scenarios:
        with at(f'scenario "{entry.name}"'):
            name = valid_name("scenario", entry.name, (row.name for row in rows))
            network = named("network", entry.network, plants.networks(db).values()).id
            plant = plants.load_network(db, network)
            changes = Changes(
                settings=Settings().changed(entry.settings),
                overrides={plant.link_named(link).id: of for link, of in entry.links.items()},
                note=entry.note,
            )
            if entry.demands is not None:
                matrices = plants.matrices_of(db, network)
                changes["matrix"] = named("demand matrix", entry.demands, matrices).id
            rows.append(changed(edit, StoredScenario(edit.new_id(), name, network), changes))
    for index, entry in enumerate(folder.scenarios):
        with at(f'scenario "{entry.name}"'):
            if entry.copied_from is not None:
                parent = named("scenario", entry.copied_from, rows).id
                rows[index] = replace(rows[index], parent=parent)
        scenarios.put(edit, rows[index])
        scenarios.set_mark(db, rows[index].id, entry.marked)
    if folder.baseline is not None:
        with at("baseline"):
            scenarios.set_baseline(db, named("scenario", folder.baseline, rows).id)


def export_project(
    project: Project, folder: Path | str, force: bool = False, *, with_runs: bool = True
) -> Path:
    """Writes a project folder. Without runs, it has only those that are built or built on."""
    folder = Path(folder)
    check_free(folder, force=force, folder=_folder_kind())
    with project.reading() as db:
        rows = scenarios.every(db)
        names = {row.id: row.name for row in rows}
        paid_for = {row.existing for row in rows} | {*built.runs_built(db).values()}
        kept = {
            run.id: names.get(run.scenario or 0)
            for run in runs.ended_with_design(db)
            if run.id in paid_for or (with_runs and run.scenario in names)
        }
        for row in rows:
            if row.existing not in (None, *kept):
                cause = f"it builds on run {row.existing}, which has no design any more"
                raise InputError(f"{cause}; choose another", place=f'scenario "{row.name}"')
        described = _described(db, project.name, rows)
    exported = [folder_runs.export_run(project, run, scenario) for run, scenario in kept.items()]
    texts = project_folder.folder_files(replace(described, runs=tuple(run for run, _ in exported)))
    for _, run_files in exported:
        texts |= run_files
    write_folder(folder, texts, _folder_kind(), force=force)
    return folder.absolute()


def _folder_kind() -> FolderKind:
    from qkdtui.services.results.designs import design_folder

    tables = (f"networks/*/{name}.csv" for name in ("links", "sites", "spans", "demands/*"))
    designs = (f"runs/*/{name}" for name in design_folder().names)
    return FolderKind((MANIFEST, "devices.toml", *tables, *designs), in_project)


def _described(db: Db, name: str, rows: list[StoredScenario]) -> ProjectFolder:
    last, standing = imports.last_imports(db), built.runs_built(db)

    def imported(network: int) -> dict[str | None, Mapping[str, str]]:
        owners = {None: network} | {m.name: m.id for m in plants.matrices_of(db, network)}
        return {
            label: {"file": last[owner].file, **last[owner].options}
            for label, owner in owners.items()
            if owner in last and last[owner].options
        }

    networks = {
        entry.id: FolderNetwork(
            entry.name,
            plants.load_network(db, entry.id),
            {m.name: plants.load_matrix(db, m.id) for m in plants.matrices_of(db, entry.id)},
            imported(entry.id),
            folder_runs.folder_of(standing[entry.id]) if entry.id in standing else None,
        )
        for entry in plants.networks(db).values()
    }
    names: dict[int | None, str] = {each.id: each.name for each in rows}
    names |= {each.id: each.name for each in plants.matrices(db).values()}
    marks = scenarios.marks(db)

    def scenario(row: StoredScenario) -> FolderScenario:
        plant = networks[row.network].network
        overrides = {
            plant.link[link].name: override_texts(plant, link, override)
            for link, override in row.overrides.items()
        }
        return FolderScenario(
            name=row.name,
            network=networks[row.network].name,
            demands=names.get(row.matrix),
            note=row.note,
            copied_from=names.get(row.parent),
            existing=None if row.existing is None else folder_runs.folder_of(row.existing),
            marked=row.id in marks,
            settings=row.settings.as_values(),
            links={link: texts for link, texts in overrides.items() if texts},
        )

    return ProjectFolder(
        name,
        plants.note(db),
        next((row.name for row in rows if marks.get(row.id)), None),
        tuple(networks.values()),
        tuple(plants.devices(db).values()),
        tuple(map(scenario, rows)),
    )
