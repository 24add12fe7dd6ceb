"""The ways out for a network, a demand matrix and a whole project."""

from functools import partial
from pathlib import Path

from qkdtui.domain.plant import DemandMatrix, Network
from qkdtui.formats.write.atomic import write_file
from qkdtui.formats.write.csv_writer import demands_csv
from qkdtui.services.projects import exchange
from qkdtui.services.projects import manage as projects
from qkdtui.services.projects.manage import Project
from qkdtui.services.results.converting import NETWORK_FORMATS, write_network
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.export import ask_export
from qkdtui.tui.framework.shell import Shell

_WHOLE = [
    Option("folder", "project folder", "all of it as CSV and TOML, which diffs well"),
    Option("backup", "backup", "all of it in one file, with its undo history"),
]


async def export_network(shell: Shell, project: Project, name: str, network: Network) -> None:
    options = [Option(each.name, each.label, each.about) for each in NETWORK_FORMATS.values()]
    kind = await shell.ask(Choice(f"Export {name}", options + _WHOLE))

    if kind in ("folder", "backup"):
        await export_project(shell, project, kind)
    elif kind:
        suffix, write = NETWORK_FORMATS[kind].suffix, partial(write_network, network, None, to=kind)
        await ask_export(shell, f"Export {name}", name + suffix, write, folder=not suffix)


async def export_demands(shell: Shell, name: str, network: Network, matrix: DemandMatrix) -> None:
    def write(path: Path, force: bool) -> None:
        write_file(path, demands_csv(network, matrix), force=force)

    await ask_export(shell, f"Export {name}", f"{name}.csv", write, False)


async def export_project(shell: Shell, project: Project, kind: str | None = None) -> None:
    title = f"Export {project.name}"
    kind = kind or await shell.ask(Choice(title, _WHOLE))
    if kind == "folder":
        await ask_export(
            shell, title, project.name, partial(exchange.export_project, project), True
        )
    elif kind == "backup":
        name = project.name + projects.SUFFIX
        await ask_export(shell, title, name, partial(projects.backup_project, project), False)
