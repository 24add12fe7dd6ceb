"""An open project: the header, the views on their number keys, and undo."""

import asyncio
import importlib
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from textual import events
from textual.app import ComposeResult

from qkdtui.domain.inputs import unit_after
from qkdtui.reports.table import Column
from qkdtui.reports.terminal.lines import Line, cut, spread, width_of
from qkdtui.services.projects.contents import Contents, NetworkEntry, ScenarioEntry, contents
from qkdtui.services.projects.manage import Project
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.deferred import Deferred
from qkdtui.tui.framework.shell import PATIENCE_SECONDS
from qkdtui.tui.page import Page
from qkdtui.tui.preloading import Preloader
from qkdtui.tui.view import Chosen, View
from qkdtui.tui.widgets.canvas import Canvas
from qkdtui.tui.widgets.tabs import tab_label

if TYPE_CHECKING:
    from qkdtui.services.edit import networks as editing
    from qkdtui.services.results import running
    from qkdtui.services.sweeps.stored import SweepEntry
    from qkdtui.tui.views.sweeps.view import SweepsView
else:
    editing, running = (
        Deferred("qkdtui.services.edit.networks"),
        Deferred("qkdtui.services.results.running"),
    )

# Imported when first shown, so that the first screen waits for none but its own.
VIEWS = {
    "Network": "qkdtui.tui.views.network.view:NetworkView",
    "Demands": "qkdtui.tui.views.demands.view:DemandsView",
    "Scenarios": "qkdtui.tui.views.scenarios.view:ScenariosView",
    "Run": "qkdtui.tui.views.run.view:RunView",
    "Compare": "qkdtui.tui.views.compare.view:CompareView",
    "Sweeps": "qkdtui.tui.views.sweeps.view:SweepsView",
}

_AT_ONCE_SECONDS = 0.06
_COST = Column("cost", "money")


class ProjectScreen(Page):
    FOOTER_ORDER = 3

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.project = project
        self.chosen = Chosen()
        self.current = ""
        """The name of the view on screen."""
        self.contents: Contents
        self._views: dict[str, View] = {}
        self._mounting = asyncio.Lock()
        self._version: Any = None
        self._shown = False
        self._header = _Header(self)
        self._preloader = Preloader(self, self.shell)

    @property
    def view(self) -> View:
        return self._views[self.current]

    @property
    def scenario(self) -> ScenarioEntry | None:
        """The one that view 3's cursor is on."""
        scenarios = self.contents.scenarios
        found = (entry for entry in scenarios if entry.id == self.chosen.scenario)
        return next(found, scenarios[0] if scenarios else None)

    def network_in(self, contents: Contents) -> NetworkEntry | None:
        """The one that views 1 and 2 show."""
        found = (entry for entry in contents.networks if entry.id == self.chosen.network)
        return next(found, contents.networks[0] if contents.networks else None)

    def compose(self) -> ComposeResult:
        yield self._header
        yield self.footer

    def on_mount(self) -> None:
        self.shell.act(self._open)

    def responders(self) -> Sequence[object]:
        if not self.current:
            return [self.app]
        return [*self.view.panes(), self.view, self, self.app]

    def passes(self, key: str) -> bool:
        leaving = {"network", "demands", "scenarios", "run-view", "compare", "sweeps", "quit"}
        return any(key in o.keys and o.action.name in leaving for o in self.shell.offers())

    async def view_named(self, name: str) -> View:
        """Mounted, and hidden if it is new."""
        if name not in self._views:
            kind = await self.shell.work(_view_class, name)
            async with self._mounting:
                if name not in self._views:
                    view = kind(self)
                    view.display = False
                    await self.mount(view)
                    self._views[name] = view
        return self._views[name]

    async def go(self, name: str) -> None:
        """Shows one of `VIEWS`."""
        await self.view_named(name)
        patience = _AT_ONCE_SECONDS if self._shown else PATIENCE_SECONDS
        # A view that loads at once is painted once, and not first as it was.
        with self.shell.painting_held():
            self.current = name
            for other, view in self._views.items():
                view.display = other == name
            self._header.redraw()
            await asyncio.wait([self.shell.load(self._load())], timeout=patience)

    async def show_run(self, run: int | None = None, scenario: int | None = None) -> None:
        """View 4 on this run, or on the latest run of this scenario."""
        self.chosen.run = run
        if scenario is not None:
            self.chosen.scenario = scenario
        await self.go("Run")

    async def show_sweep(self, started: "SweepEntry") -> None:
        """View 6 on the plot of this sweep."""
        cast("SweepsView", await self.view_named("Sweeps")).show_started(started)
        await self.go("Sweeps")

    def reload(self) -> None:
        self.shell.load(self._load())

    async def poll(self) -> None:
        if self.current and await self.shell.work(self._read_version) != self._version:
            await self._load()
            self.shell.redraw_footer()
        if self.current:
            self._preloader.tick(self.run_worker)

    def _read_version(self) -> Any:
        return running.poll(self.project)

    async def _open(self) -> None:
        self.contents = await self.shell.work(contents, self.project)
        await self.go("Scenarios" if self.contents.scenarios else "Network")
        has_links = any(network.links for network in self.contents.networks)
        if has_links and not self.contents.scenarios and not self.shell.message[0]:
            key = self.shell.key
            self.shell.say(
                f"Next: {key('demands', '2')} for the demands, and {key('scenarios', '3')} for a "
                "scenario to solve."
            )

    async def _load(self) -> None:
        view = self.view

        def read() -> tuple[Contents, Any]:
            # The version is read first: a change during the load then shows at the next poll.
            # The first screen does without, since it takes imports that can wait.
            self._version = self._read_version() if self._shown else None
            latest = contents(self.project) if self._shown else self.contents
            return latest, view.load(latest)

        async with view.loading_lock:
            latest, loaded = await self.shell.work(read)
            if view is self.view and self.is_attached:
                self._announce_endings(latest)
                self.contents = latest
                view.show(loaded)
                self._shown = True
                self._header.redraw()

    def _announce_endings(self, latest: Contents) -> None:
        """Views 4 and 5 show a run's end themselves."""
        active = {run.id for run in self._active_runs()}
        if self.current in ("Run", "Compare") or self.shell.message[1] == "bad":
            return
        for run in (entry.run for entry in latest.scenarios):
            if run and run.id in active and not run.active:
                unit = unit_after(run.cost, run.cost_unit)
                cost = "" if run.cost is None else f", {_COST.show(run.cost)} {unit}"
                cost += (
                    "" if run.served_worth is None else f", worth {_COST.show(run.served_worth)}"
                )
                state = run.status if run.state == "done" else run.state
                self.shell.say(
                    f'"{run.name}" has ended: {state}{cost}.', "good" if cost else "warning"
                )

    @action("network", "1", "network", "Show the network", footer=False)
    async def show_network(self) -> None:
        await self.go("Network")

    @action("demands", "2", "demands", "Show the demands", footer=False)
    async def show_demands(self) -> None:
        await self.go("Demands")

    @action("scenarios", "3", "scenarios", "Show the scenarios", footer=False)
    async def show_scenarios(self) -> None:
        await self.go("Scenarios")

    @action("run-view", "4", "run", "Show the chosen scenario's run", footer=False)
    async def show_chosen_run(self) -> None:
        await self.go("Run")

    @action("compare", "5", "compare", "Show the marked scenarios side by side", footer=False)
    async def show_comparison(self) -> None:
        await self.go("Compare")

    @action("sweeps", "6", "sweeps", "Show the sweeps", footer=False)
    async def show_sweeps(self) -> None:
        await self.go("Sweeps")

    def _active_runs(self) -> list["running.RunEntry"]:
        return [entry.run for entry in self.contents.scenarios if entry.run and entry.run.active]

    @action(
        "stop-all",
        "X",
        "stop all",
        "Stop every scenario's run, and keep the best designs so far",
        when=_active_runs,
        footer=False,
    )
    async def stop_all(self) -> None:
        from qkdtui.tui.flows.queueing import stop_runs

        await stop_runs(self.view, self._active_runs())

    @action("undo", "u", "undo", "Undo the last edit", when=lambda host: host.contents.undo)
    async def undo(self) -> None:
        self.shell.say(f"Undone: {await self.view.change(editing.undo, self.project)}")

    @action("redo", "U", "redo", "Redo what was undone", when=lambda host: host.contents.redo)
    async def redo(self) -> None:
        self.shell.say(f"Redone: {await self.view.change(editing.redo, self.project)}")

    @action("projects", "P", "projects", "Go back to the list of projects")
    async def show_projects(self) -> None:
        await self.shell.enter(None)


def _view_class(name: str) -> type[View]:
    module, _, attribute = VIEWS[name].partition(":")
    return getattr(importlib.import_module(module), attribute)


class _Header(Canvas):
    DEFAULT_CSS = "_Header { dock: top; height: 1; }"

    def __init__(self, host: ProjectScreen) -> None:
        super().__init__()
        self._host = host
        self._edges: list[int] = []

    def lines(self, width: int, height: int) -> Sequence[Line]:
        host = self._host
        scenarios = host.contents.scenarios if host.current else ()
        states = Counter(entry.run.state for entry in scenarios if entry.run and entry.run.active)
        tabs = [tab_label(f"{n} {name}", name == host.current) for n, name in enumerate(VIEWS, 1)]
        room = width - width_of(tabs) - 2
        activity = ", ".join(f"{count} {state}" for state, count in sorted(states.items())[::-1])
        spare = room - width_of(host.project.name) - len(activity)
        if spare < 0 and states:
            activity = f"{states.total()} active"
        elif spare > 0 and states:
            activity += " "
        right = [(activity, "warning")]
        name = cut(host.project.name, max(4, room - len(activity)))
        line = [(f" {name} ", "accent bold"), *tabs]
        self._edges = [width_of(line[: n + 1]) for n in range(len(line))]
        return [spread(line, right, width, "header")]

    def on_click(self, event: events.Click) -> None:
        for name, start, end in zip(VIEWS, self._edges, self._edges[1:], strict=False):
            if start <= event.x < end:
                self.shell.act(lambda name=name: self._host.go(name))  # type: ignore[misc]
