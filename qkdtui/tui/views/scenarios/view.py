"""View 3: the scenarios, with the state, cost and gap of each."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from textual.app import ComposeResult

from qkdtui.domain.text import counted
from qkdtui.reports.terminal.lines import joined
from qkdtui.services.projects.contents import Contents, ScenarioEntry
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.deferred import Deferred
from qkdtui.tui.view import Host, View
from qkdtui.tui.views.scenarios.facts import cost_units, details, scenario_rows
from qkdtui.tui.views.sections import Section
from qkdtui.tui.widgets.canvas import Label
from qkdtui.tui.widgets.rows import Rows

if TYPE_CHECKING:
    from qkdtui.services.edit import scenarios
    from qkdtui.services.results import running
    from qkdtui.tui.flows import queueing, scenario_form
else:
    queueing = Deferred("qkdtui.tui.flows.queueing")
    running = Deferred("qkdtui.services.results.running")
    scenarios = Deferred("qkdtui.services.edit.scenarios")
    scenario_form = Deferred("qkdtui.tui.flows.scenario_form")


class _List(Section):
    view: "ScenariosView"

    def moved(self) -> None:
        if self.has_row and self.table.current != self.view.host.chosen.scenario:
            self.view.choose(self.table.current)
        self.view.show_details()


class ScenariosView(View):
    DEFAULT_CSS = "ScenariosView #details { height: 5; }"
    ABOUT = """A scenario is a network, its demands and settings. A run solves it in the
    background, and goes on if you quit or lose the connection.

    optimal: no design is cheaper. feasible: a valid design, at most the gap above the cheapest.
    infeasible: no design exists; open the run to see why. stale: the scenario has changed since
    its run. Marked scenarios are compared in view 5, against the baseline (*)."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._list = _List(self)
        self._headline, self._details = Label(most=1), Label(most=5, id="details")

    @property
    def entry(self) -> ScenarioEntry | None:
        return self.contents.scenario(self._list.table.current)

    @property
    def chosen(self) -> ScenarioEntry:
        assert self.entry is not None
        return self.entry

    def compose(self) -> ComposeResult:
        yield from (self._headline, self._list.table, self._details)

    def panes(self) -> Sequence[object]:
        return [self._list.table]

    def load(self, contents: Contents) -> Rows:
        return scenario_rows(contents)

    def show(self, loaded: Rows) -> None:
        key, table = self.shell.key, self._list.table
        advice = f"Press {key('new', 'n')} to make one."
        if not self.contents.networks:
            advice = f"First the project needs a network: press {key('network', '1')}."
        # From here, view 4 is the run of the cursor's scenario, not an earlier one or a point.
        wanted, self.host.chosen.run = self.host.chosen.scenario, None
        self._list.follow = None if table.filter.text else wanted
        self._list.show(loaded, f"No scenarios yet. {advice}")
        self._list.moved()
        entries = self.contents.scenarios
        counts = {
            "stale": sum(entry.stale for entry in entries),
            "not run": sum(entry.run is None for entry in entries),
            "marked": sum(entry.marked for entry in entries),
        }
        parts = [f"{count} {what}" for what, count in counts.items() if count]
        parts += [f"built: run {run.id} of {run.name}" for run in self.contents.built.values()]
        if len(units := cost_units(self.contents)) == 1:
            parts.append(f"costs in {units.pop()}")
        self._headline.show(joined([[(counted(len(entries), "scenario"), "title")], *parts]))

    def choose(self, scenario: int) -> None:
        """The other views follow: its run, its network and its demands."""
        chosen = self.host.chosen
        chosen.scenario, chosen.run = scenario, None
        if entry := self.contents.scenario(scenario):
            chosen.network, chosen.matrix = entry.network, entry.matrix

    def show_details(self) -> None:
        self._details.show(*(details(self.contents, self.entry) if self.entry else ()))

    def _has_run(self) -> bool:
        return bool(self.entry and self.entry.run)

    def _is_active(self) -> bool:
        return bool(self.entry and self.entry.run and self.entry.run.active)

    def _is_done(self) -> bool:
        run = self.entry.run if self.entry else None
        return run is not None and not run.active and run.cost is not None

    @action("open", "enter", "result", "Show this scenario's run", when=_has_run)
    async def open(self) -> None:
        await self.host.show_run(scenario=self.chosen.id)

    @action("run", "r", "run", "Solve this scenario", when=lambda v: v.entry and not v._is_active())
    async def run(self) -> None:
        entry = self.chosen
        await self.change(running.queue_run, self.project, entry.id)
        self.shell.say(
            f'Started "{entry.name}". Press {self.shell.key("open", "enter")} to watch it.'
        )

    @action("stop", "x", "stop", "Stop this run, and keep its best design", when=_is_active)
    async def stop(self) -> None:
        assert self.chosen.run is not None
        await self.change(running.stop_run, self.project, self.chosen.run.id)

    @action(
        "what-if",
        "w",
        "what-if",
        "Change one thing in a copy, run it and compare",
        when=lambda v: v.entry,
    )
    async def what_if(self) -> None:
        from qkdtui.tui.flows.what_if import what_if

        await what_if(self, self.chosen)

    @action("new", "n", "new", "Add a scenario")
    async def add(self) -> None:
        self._added(await scenario_form.new_scenario(self))

    @action("edit", "e", "edit", "Edit this scenario", when=lambda view: view.entry)
    async def edit(self) -> None:
        await scenario_form.edit_scenario(self, self.chosen)

    @action("copy", "c", "copy", "Add a scenario like this one", when=lambda view: view.entry)
    async def copy(self) -> None:
        self._added(await scenario_form.copy_scenario(self, self.chosen))

    @action("delete", "D", "delete", "Delete this scenario and its runs", when=lambda v: v.entry)
    async def delete(self) -> None:
        entry = self.chosen
        await self.change(scenarios.delete_scenario, self.project, entry.id)
        self.shell.say_deleted(f'"{entry.name}"')

    @action("mark", "space", "mark", "Mark this scenario for view 5", when=lambda view: view.entry)
    async def mark(self) -> None:
        await self.change(scenarios.set_mark, self.project, self.chosen.id, not self.chosen.marked)

    @action(
        "baseline", "b", "baseline", "Compare the others against this one", when=lambda v: v.entry
    )
    async def set_baseline(self) -> None:
        entry = self.chosen
        await self.change(
            scenarios.set_baseline, self.project, None if entry.baseline else entry.id
        )

    @action(
        "run-stale",
        "R",
        "run stale",
        "Solve all that are stale or not run",
        when=lambda v: v.entry,
    )
    async def run_stale(self) -> None:
        await queueing.run_due(self)

    @action(
        "links", "L", "links", "Close or change links in this scenario only", when=lambda v: v.entry
    )
    async def edit_links(self) -> None:
        from qkdtui.tui.flows.scenario_links import ScenarioLinks

        await self.shell.ask(ScenarioLinks(self.project, self.chosen))
        self.reload()

    @action("built", "B", "built", "Record its run as what is built, or drop that", when=_is_done)
    async def toggle_built(self) -> None:
        from qkdtui.tui.flows.building import toggle_built

        assert self.chosen.run is not None
        await toggle_built(self, self.chosen.run)

    @action("export", "E", "export", "Export this scenario's design", when=_has_run)
    async def export(self) -> None:
        from qkdtui.tui.flows.exporting_runs import export_run

        assert self.chosen.run is not None
        await export_run(self, self.chosen.run.id)

    def _added(self, scenario: int | None) -> None:
        if scenario:
            self._list.table.set_filter("")
            self.choose(scenario)
            self.shell.say(f"Press {self.shell.key('run', 'r')} to run it.")
