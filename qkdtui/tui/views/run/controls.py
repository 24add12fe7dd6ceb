"""What can be done with the run in view 4, whatever the tab."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from qkdtui.domain.failures.elements import Element
from qkdtui.reports.outcome import Outcome, money, share
from qkdtui.reports.remedies import remedy_words
from qkdtui.reports.terminal.lines import Line, text_of
from qkdtui.services.edit.remedies import apply_remedy
from qkdtui.services.projects.contents import ScenarioEntry
from qkdtui.services.results import running
from qkdtui.services.results.comparing import run_outcome
from qkdtui.services.results.running import RunEntry
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.drill_down import AVOID, DrillDown
from qkdtui.tui.flows import queueing
from qkdtui.tui.flows.exporting_runs import export_run, write_page
from qkdtui.tui.framework.actions import action
from qkdtui.tui.views.lazy import LazyView
from qkdtui.tui.views.run.status import state
from qkdtui.tui.views.run.watching import RunSnapshot
from qkdtui.tui.widgets.rows import Rows


class RunViewBase(LazyView):
    """What the controls need of their view."""

    snapshot: RunSnapshot

    @property
    def outcome(self) -> Outcome:
        assert self.snapshot.outcome is not None
        return self.snapshot.outcome

    @property
    def link(self) -> int | None:
        """The one under the cursor."""
        raise NotImplementedError

    @property
    def avoidable(self) -> Element | None:
        """The link, hop, duct, site or hut under the cursor, if a scenario could avoid it."""
        raise NotImplementedError

    async def avoid(self, element: Element) -> None:
        from qkdtui.tui.flows.avoiding import avoid

        assert self.snapshot.scenario is not None
        await avoid(self, self.snapshot.scenario, self.outcome, element)

    async def drill_down(self, title: str, answer: Sequence[str], rows: Rows) -> int | None:
        """Explains the row under the cursor. Returns the number of the demand that was opened."""
        element = self.avoidable
        row = await self.shell.ask(DrillDown(title, answer, rows, can_avoid=bool(element)))
        if element and row is AVOID:
            await self.avoid(element)
            return None
        return row


class Controls:
    FOOTER_ORDER = 0.5
    """After the tab's own keys."""

    def __init__(self, view: RunViewBase) -> None:
        self.view = view

    @property
    def entry(self) -> RunEntry:
        assert self.view.snapshot.entry is not None
        return self.view.snapshot.entry

    @property
    def scenario(self) -> ScenarioEntry:
        assert self.view.snapshot.scenario is not None
        return self.view.snapshot.scenario

    def advice(self) -> list[str | Line]:
        """For a view with no run to show."""
        key = self.view.shell.key
        if self.view.snapshot.scenario is None:
            return ["", f"No scenario yet. Press {key('scenarios', '3')}, then {key('new', 'n')}."]
        name = self.scenario.name
        return [
            "",
            [(name, "title"), (f" has not been run. Press {key('run', 'r')} to run it.", "")],
        ]

    def _has_scenario(self) -> bool:
        return self.view.snapshot.scenario is not None

    def _is_active(self) -> bool:
        return self.view.snapshot.entry is not None and self.entry.active

    def _has_ended(self) -> bool:
        return self.view.snapshot.entry is not None and not self.entry.active

    def _has_design(self) -> bool:
        return self.view.snapshot.entry is not None and self.entry.cost is not None

    def _can_run(self) -> bool:
        own = self._has_scenario() and self.scenario.run
        return self._has_scenario() and not (own and own.active and not own.stale)

    def _can_improve(self) -> bool:
        return self._has_ended() and queueing.can_improve(self.entry)

    def _remedies(self) -> Any:
        """Those of a stale run were worked out for other inputs."""
        if not self._has_scenario() or not self._has_ended() or self.entry.stale:
            return ()
        proof = self.view.outcome.result.infeasibility
        return proof.remedies if proof else ()

    def _has_neighbours(self) -> bool:
        return len(self.view.contents.scenarios) > 1

    async def _show(self, run: int | None, scenario: int | None) -> None:
        await self.view.host.show_run(run, scenario)

    @action("open", "enter", "apply a remedy", "Apply a remedy and run again", when=_remedies)
    async def choose_remedy(self) -> None:
        scenario = self.scenario
        options = [Option(r, remedy_words(scenario.settings, r)) for r in self._remedies()]
        choice = Choice(f"Change {scenario.name} and run it", options)
        if remedy := await self.view.shell.ask(choice):
            await self._apply(remedy)

    @action("mend", "a", "apply the first", "Apply the first remedy and run again", when=_remedies)
    async def mend(self) -> None:
        await self._apply(self._remedies()[0])

    async def _apply(self, remedy: Mapping[str, Any]) -> None:
        view, scenario = self.view, self.scenario
        await view.change(apply_remedy, view.project, scenario.id, remedy)
        await view.shell.work(running.queue_run, view.project, scenario.id)
        await self._show(None, scenario.id)
        undo = view.shell.key("undo", "u")
        view.shell.say(f"Changed {remedy_words(scenario.settings, remedy)}. {undo} undoes it.")

    @action(
        "avoid",
        "a",
        "avoid",
        "Find what avoiding this link or relay would cost",
        when=lambda controls: controls.view.avoidable,
    )
    async def avoid(self) -> None:
        if element := self.view.avoidable:
            await self.view.avoid(element)

    @action("stop", "x", "stop", "Stop, and keep the best design so far", when=_is_active)
    async def stop(self) -> None:
        await self.view.change(running.stop_run, self.view.project, self.entry.id)

    @action("run", "r", "run", "Run the scenario as it is now", when=_can_run)
    async def run(self) -> None:
        scenario = self.scenario.id
        await self.view.shell.work(running.queue_run, self.view.project, scenario)
        await self._show(None, scenario)

    @action("more-time", "m", "more time", "Go on from this design and bound", when=_can_improve)
    async def more_time(self) -> None:
        entry = self.entry
        if runs := await queueing.ask_more_time(self.view, [entry]):
            await self._show(runs[0], entry.scenario)

    @action(
        "run-stale",
        "R",
        "run stale",
        "Solve all that are stale or not run",
        when=_has_scenario,
        footer=False,
    )
    async def run_stale(self) -> None:
        self.view.host.chosen.run = None
        await queueing.run_due(self.view)

    @action(
        "what-if", "w", "what-if", "Copy, change one thing, run and compare", when=_has_scenario
    )
    async def what_if(self) -> None:
        from qkdtui.tui.flows.what_if import what_if

        # The run's link ids are only those of the scenario while it keeps its network.
        entry = self.view.snapshot.entry
        same = entry is not None and entry.network == self.scenario.network
        await what_if(self.view, self.scenario, self.view.link if same else None)

    @action(
        "assess",
        "A",
        "assess",
        "Say how this design holds up on the scenario as it is now",
        when=lambda controls: controls._has_ended() and controls._has_design(),
    )
    async def assess(self) -> None:
        from qkdtui.tui.flows.assessing import assess_run

        await assess_run(self.view, self.entry.id, self.view.outcome.name)

    @action(
        "built",
        "B",
        "built",
        "Record this run as what is built, or drop that",
        when=lambda controls: controls._has_ended() and controls._has_design(),
        footer=False,
    )
    async def toggle_built(self) -> None:
        from qkdtui.tui.flows.building import toggle_built

        await toggle_built(self.view, self.entry)

    @action("export", "E", "export", "Export the design as CSV files", when=_has_design)
    async def export(self) -> None:
        await export_run(self.view, self.entry.id, self.view.outcome.name)

    @action("report", "H", "report", "Write the HTML report", when=_has_ended)
    async def report(self) -> None:
        view = self.view
        outcome = await view.shell.work(run_outcome, view.project, self.entry.id, view.outcome.name)
        await write_page(view, [outcome])

    @action("edit", "e", "edit", "Edit the scenario", when=_has_scenario, footer=False)
    async def edit(self) -> None:
        from qkdtui.tui.flows.scenario_form import edit_scenario

        await edit_scenario(self.view, self.scenario)

    @action(
        "runs",
        "o",
        "runs",
        "Show another run of this scenario",
        when=lambda c: c._has_scenario() and c.scenario.run,
    )
    async def choose_run(self) -> None:
        view, scenario = self.view, self.scenario
        runs = await view.shell.work(running.list_runs, view.project, scenario.id)
        options = [
            Option(
                run.id, f"run {run.id}", _described(run) + "  built" * view.contents.is_built(run)
            )
            for run in reversed(runs)
        ]
        if run := await view.shell.ask(Choice(f"Runs of {scenario.name}", options, self.entry.id)):
            await self._show(None if scenario.run and run == scenario.run.id else run, scenario.id)

    @action("next-scenario", "]", "next", "Show the next scenario", when=_has_neighbours)
    async def next_scenario(self, step: int = 1) -> None:
        ids = [scenario.id for scenario in self.view.contents.scenarios]
        here = ids.index(self.scenario.id) if self._has_scenario() else -step
        await self._show(None, ids[(here + step) % len(ids)])

    @action("previous-scenario", "[", "", "Show the one before", when=_has_neighbours, footer=False)
    async def previous_scenario(self) -> None:
        await self.next_scenario(-1)


def _described(run: RunEntry) -> str:
    facts = [f"{datetime.fromtimestamp(run.queued_at):%Y-%m-%d %H:%M}", text_of(state(run))]
    facts += [] if run.cost is None else [f"cost {money(run.cost)}"]
    facts += [f"gap {share(run.gap)}"] if run.gap else []
    return "  ".join(facts + ["stale"] * run.stale)
