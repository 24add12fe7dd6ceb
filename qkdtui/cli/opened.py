"""A stored project as a command sees it: things by name, with the obvious one as the default."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from qkdtui.cli.options import complete_project, together
from qkdtui.cli.output import say
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Network
from qkdtui.domain.text import counted, listing
from qkdtui.services.projects.contents import MatrixEntry, NetworkEntry, contents, load_network
from qkdtui.services.projects.manage import open_project

F = TypeVar("F", bound=Callable[..., Any])
E = TypeVar("E", NetworkEntry, MatrixEntry)


class Opened:
    def __init__(self, name: str) -> None:
        self.project = open_project(name)
        self.held = contents(self.project)

    def network(self, name: str | None) -> NetworkEntry:
        if name is not None:
            return self.held.network_named(name)
        if not self.held.networks:
            raise InputError("the project has no network yet; add one with qkdtui import")
        return only(self.held.networks, "networks", "--network")

    def plant(self, name: str | None) -> tuple[int, Network]:
        network = self.network(name).id
        return network, load_network(self.project, network)

    def matrix(self, name: str, network: str | None) -> MatrixEntry:
        return self.held.matrix_named(name, self.network(network).id if network else None)

    def network_name(self, network: int) -> str:
        return next(entry.name for entry in self.held.networks if entry.id == network)

    def run(self, scenario: str | None, run: int | None) -> int:
        """The run of that number, or the scenario's present one."""
        if scenario is not None and run is not None:
            raise InputError("give either a scenario or --run, not both")
        if run is not None:
            return run
        if scenario is None and len(self.held.scenarios) != 1:
            names = listing([f'"{entry.name}"' for entry in self.held.scenarios])
            raise InputError(f"name a scenario, or give --run; the project has {names or 'none'}")
        entry = self.held.scenario_named(scenario) if scenario else self.held.scenarios[0]
        if entry.run is None:
            raise InputError(f'"{entry.name}" has not been run yet; see qkdtui run')
        return entry.run.id

    def confirm(self, detail: str = "") -> None:
        """Says what an edit did, in the words that undo has for it."""
        now = contents(self.project)
        if now.revision == self.held.revision:
            say("Nothing changed.")
            return
        say(f"Done: {now.undo}{f' ({detail})' if detail else ''}")
        before = {entry.id for entry in self.held.scenarios if entry.stale}
        if stale := [s.name for s in now.scenarios if s.stale and s.id not in before]:
            say(f"That makes {counted(len(stale), 'result')} stale: {listing(stale)}")


def only(entries: Sequence[E], plural: str, flag: str) -> E:
    if len(entries) > 1:
        names = listing([f'"{entry.name}"' for entry in entries])
        raise InputError(f"there are several {plural}; choose one of {names} with {flag}")
    return entries[0]


def _completing(things: str) -> Callable[[click.Context, click.Parameter, str], list[str]]:
    def complete(ctx: click.Context, _: click.Parameter, typed: str) -> list[str]:
        opened = ctx.params.get("opened")
        entries = getattr(opened.held, things) if isinstance(opened, Opened) else ()
        return [entry.name for entry in entries if entry.name.startswith(typed)]

    return complete


def opened_argument(required: bool = True) -> Callable[[F], F]:
    """PROJECT. The command receives it as `opened`."""
    return click.argument(
        "opened",
        metavar="PROJECT" if required else "[PROJECT]",
        required=required,
        callback=lambda _ctx, _parameter, name: None if name is None else Opened(name),
        shell_complete=complete_project,
    )


def entry_arguments(
    name: str, things: str, needs_project: bool = True, **details: Any
) -> Callable[[F], F]:
    """PROJECT, and then the name of one of its `things`: an attribute of `Contents`."""
    entry = click.argument(name, shell_complete=_completing(things), **details)
    return together(opened_argument(needs_project), entry)


network_option = click.option(
    "--network",
    metavar="NAME",
    shell_complete=_completing("networks"),
    help="The network to use, if the project has several.",
)
scenario_arguments = entry_arguments("scenario", "scenarios")
scenarios_arguments = entry_arguments("scenarios", "scenarios", nargs=-1, metavar="[SCENARIO]...")
run_option = click.option(
    "--run",
    type=click.IntRange(1, 2**63 - 1),
    metavar="NUMBER",
    help="Use this run instead of the scenario's current one.",
)
run_arguments = together(entry_arguments("scenario", "scenarios", required=False), run_option)
name_option = click.option("--name", metavar="NAME", help="A new name.")
copy_name_argument = click.argument("name", required=False)
