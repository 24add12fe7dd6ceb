"""View 5: scenarios side by side against a baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from textual.app import ComposeResult
from textual.containers import Horizontal

from qkdtui.domain.text import counted, listing
from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.compare.comparison_text import comparison_lines, load_change, route_change_lines
from qkdtui.reports.compare.differences import Pair
from qkdtui.reports.maps.layout import layout
from qkdtui.reports.outcome import Outcome, money
from qkdtui.reports.terminal.lines import Line, cut, joined
from qkdtui.services.edit import scenarios
from qkdtui.services.projects.contents import Contents, ScenarioEntry
from qkdtui.services.results.comparing import chosen_scenarios, is_record, outcomes_of
from qkdtui.services.results.running import RunEntry
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.detail import Detail
from qkdtui.tui.dialogs.drill_down import DrillDown
from qkdtui.tui.flows import queueing
from qkdtui.tui.flows.exporting_runs import export_compared, write_page
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.look import look
from qkdtui.tui.view import Host
from qkdtui.tui.views.compare.parts import link_rows, route_rows, summary
from qkdtui.tui.views.lazy import LazyView, Parts, Recipe
from qkdtui.tui.views.run.status import state
from qkdtui.tui.widgets.canvas import Label
from qkdtui.tui.widgets.map_view import MapView
from qkdtui.tui.widgets.pager import Pager
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.table import TableView
from qkdtui.tui.widgets.tabs import Tabs

_MOST_UNMARKED = 6
"""With fewer than two marked, all that have run are compared, if they are this few."""


@dataclass(frozen=True)
class _Chosen:
    scenarios: Sequence[ScenarioEntry] = ()
    """Those in the comparison, in its order."""
    not_run: Sequence[ScenarioEntry] = ()
    marked: bool = True
    parts: Parts | None = None


class CompareView(LazyView):
    ABOUT = """The baseline has a *. A scenario is proven cheaper only when its cost is below the
    baseline's bound; ? means that the gaps overlap, and more time may settle it. Where installed
    equipment differs, total costs are compared. Costs in different units are never ranked.

    Links shows the chains on each link, both directions together. Routes and Map set one
    scenario at a time against the baseline."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.chosen = _Chosen()
        self.differences_only = False
        self._rival: int | None = None
        """A scenario's id."""
        self._outcomes: dict[Any, Outcome] = {}
        self._last: tuple[Any, Parts | None] = (None, None)
        self._headline, self._summary, self._map = Label(most=3), Pager(), MapView()
        self._links = TableView(
            "Every link has the same chains in each.", on_move=self.follow_cursor, ranked=True
        )
        self._routes = TableView("Every demand takes the same paths in both.", ranked=True)
        panes = {"Summary": self._summary, "Links": self._links, "Routes": self._routes}
        self.tabs = Tabs({**panes, "Map": self._map}, self.show_tab)
        self.tabs.display = self.beside.display = False

    @property
    def comparison(self) -> Comparison:
        assert self.chosen.parts is not None
        return self.chosen.parts.subject

    @property
    def rival(self) -> int:
        """Whom Routes and Map set against the baseline: the one chosen, or else the last."""
        rivals = self.comparison.rivals
        wanted = self._rival or self.host.chosen.scenario
        return next((n for n in rivals if self.chosen.scenarios[n].id == wanted), rivals[-1])

    def compose(self) -> ComposeResult:
        yield from (self._headline, Horizontal(self.tabs, self.beside))

    def panes(self) -> Sequence[object]:
        return [self.tabs.pane, self.tabs] if self.tabs.display else []

    def on_hide(self) -> None:
        self._rival = None

    def load(self, contents: Contents) -> _Chosen:
        wanted, base = chosen_scenarios(contents)
        marked = all(scenario.marked or scenario.baseline for scenario in wanted)
        ran = [scenario for scenario in wanted if scenario.run]
        not_run = [scenario for scenario in wanted if not scenario.run]
        if len(ran) < 2 or (len(ran) > _MOST_UNMARKED and not marked):
            return _Chosen(not_run=not_run)
        keys = [
            (s.name, run.id, run.state, run.stale, run.design_version, run.bound)
            for s in ran
            if (run := s.run)
        ]
        self._outcomes = {
            key: self._outcomes.get(key) or outcomes_of(self.project, [scenario])[0]
            for key, scenario in zip(keys, ran, strict=True)
        }
        base = ran.index(wanted[base]) if wanted[base].run else 0
        if self._last[0] != (keys, base):
            comparison = Comparison(list(self._outcomes.values()), base)
            comparison.chains  # noqa: B018 (cached, for the map)
            self._last = ((keys, base), Parts(comparison))
        return _Chosen(ran, not_run, marked, self._last[1])

    def prepare(self, contents: Contents) -> None:
        if parts := self.load(contents).parts:
            layout(parts.make(Recipe(summary)).alignment.network)

    def show(self, chosen: _Chosen) -> None:
        self.chosen = chosen
        self.tabs.display = chosen.parts is not None
        self._headline.show(*self._headlines())
        runs = self._runs()
        names = list(self.tabs.panes) if self._has_rival() else ["Summary"]
        topic = chosen.parts and (tuple(run.id for run in runs), self.comparison.baseline)
        self.tabs.names = names
        self.take(chosen.parts, topic, any(run.active for run in runs))
        self.tabs.offer(names)

    def _headlines(self) -> list[str | Line]:
        chosen, key = self.chosen, self.shell.key
        lines: list[str | Line] = []
        if chosen.parts is None:
            lines = ["", f"Run two scenarios or more, and mark them with {key('mark', 'space')}."]
        else:
            count = counted(len(chosen.scenarios), "scenario")
            which = f"{count} against " if chosen.marked else f"The {count} that have run, against "
            name = cut(self.comparison.base.name, 36)
            only = [("differences only", "accent")] * self.differences_only
            clocks = [state(run) for run in self._active_runs() if run.state == "running"]
            lines = [joined([[(which, ""), (f"{name}*", "title")], only, *clocks[:1]])]
        if names := [scenario.name for scenario in chosen.not_run]:
            advice = f"! Not run yet: {listing(names, 3)}. Press {key('run-stale', 'R')}."
            lines.append([(advice, "warning")])
        return lines

    def recipe(self, tab: str) -> Recipe | None:
        if tab == "Summary":
            return Recipe(summary)
        if tab == "Links" and self._has_rival():
            return Recipe(link_rows, (self.differences_only,))
        return Recipe(route_rows, (self.rival,)) if tab == "Routes" and self._has_rival() else None

    def fill(self, tab: str, part: Any) -> None:
        if tab == "Summary":
            only = self.differences_only
            self._summary.show(lambda width: comparison_lines(part, width, look.ascii, only), True)
        else:
            (self._links if tab == "Links" else self._routes).show(part)

    def follow_cursor(self) -> None:
        tab = self.tabs.current
        roomy = self.wide and (tab != "Summary" or len(self.chosen.scenarios) <= 4)
        self.beside.display = self._has_rival() and roomy and tab != "Map"
        note: Line = ()
        if self._has_rival() and (self.beside.display or tab in ("Routes", "Map")):
            comparison = self.comparison
            shown = self.beside if self.beside.display else self._map
            shown.show(comparison.alignment.network, comparison.overlay(self.rival))
            name = cut(comparison.outcomes[self.rival].name, 24)
            changed = f": {len(self._routes.rows.ids):,} differ" * (tab == "Routes")
            note = [(name, "accent"), (f" against *{changed * self.tabs.pane.visible}", "faint")]
        self.tabs.show_note(note)

    def _has_comparison(self) -> bool:
        return self.chosen.parts is not None

    def _has_rival(self) -> bool:
        return self._has_comparison() and bool(self.comparison.rivals)

    def _has_rivals(self) -> bool:
        return self._has_comparison() and len(self.comparison.rivals) > 1

    def _on_link(self) -> bool:
        return self._has_rival() and self.tabs.current == "Links" and bool(self._links.order)

    def _on_route(self) -> bool:
        return self._has_rival() and self.tabs.current == "Routes" and bool(self._routes.order)

    def _due_to_run(self) -> list[ScenarioEntry]:
        stale = (s for s in self.chosen.scenarios if s.stale)
        return [*self.chosen.not_run, *stale]

    def _runs(self) -> list[RunEntry]:
        return [scenario.run for scenario in self.chosen.scenarios if scenario.run]

    def _active_runs(self) -> list[RunEntry]:
        return [run for run in self._runs() if run.active]

    def _unproven_runs(self) -> list[RunEntry]:
        runs = (each.run for each in self.chosen.scenarios if each.run and not is_record(each))
        return [run for run in runs if queueing.can_improve(run) and not run.stale]

    def _on_summary(self) -> bool:
        return self._has_comparison() and self.tabs.current == "Summary"

    def _options(self, among: Sequence[ScenarioEntry]) -> list[Option]:
        def note(scenario: ScenarioEntry) -> str:
            run = scenario.run
            result = "not run"
            if run:
                result = f"{run.state if run.active else run.status} {money(run.cost)}"
            return f"{'marked' if scenario.marked else '':6}  {result}"

        return [Option(scenario.id, scenario.name, note(scenario)) for scenario in among]

    @action("open", "enter", "what moved", "Show the demands that moved here", when=_on_link)
    async def show_link(self) -> None:
        comparison, rival = self.comparison, self.rival

        def work_out(link: int) -> tuple[Any, Rows]:
            change = load_change(comparison, rival, link)
            return change, Rows(change.table, change.pairs)

        change, rows = await self.shell.work(work_out, self._links.current)
        if pair := await self.shell.ask(DrillDown(change.table.title, change.answer, rows)):
            await self._show_pair(comparison, rival, pair)

    @action("open", "enter", "both routes", "Show its routes before and after", when=_on_route)
    async def show_route(self) -> None:
        await self._show_pair(self.comparison, self.rival, self._routes.current)

    @action("open", "enter", "a run", "Show one of these runs", when=_on_summary)
    async def show_run(self) -> None:
        options = self._options(self.chosen.scenarios)
        choice = Choice("Show the run of", options, self.host.chosen.scenario)
        if scenario := await self.shell.ask(choice):
            entry = next(each for each in self.chosen.scenarios if each.id == scenario)
            if is_record(entry) and entry.run:
                await self.host.show_run(entry.run.id, entry.run.scenario)
            else:
                await self.host.show_run(scenario=scenario)

    async def _show_pair(self, comparison: Comparison, rival: int, pair: Pair) -> None:
        lay_out = await self.shell.work(route_change_lines, comparison, rival, pair)
        await self.shell.ask(Detail("Routes", lay_out))

    @action("stop", "x", "stop", "Stop these runs, and keep their designs", when=_active_runs)
    async def stop(self) -> None:
        await queueing.stop_runs(self, self._active_runs())

    @action("more-time", "m", "more time", "Go on with those that have a gap", when=_unproven_runs)
    async def more_time(self) -> None:
        await queueing.ask_more_time(self, self._unproven_runs())

    @action(
        "what-if",
        "w",
        "what-if",
        "Change one thing in a copy of the baseline",
        when=_has_comparison,
    )
    async def what_if(self) -> None:
        from qkdtui.tui.flows.what_if import what_if

        base = self.chosen.scenarios[self.comparison.baseline]
        if is_record(base) and base.run:
            base = self.contents.scenario(base.run.scenario) or self.chosen.scenarios[-1]
        await what_if(self, base)

    @action(
        "mark",
        "space",
        "mark",
        "Add a scenario, or take one out",
        when=lambda v: v.contents.scenarios,
    )
    async def mark(self) -> None:
        options = self._options(self.contents.scenarios)
        chosen = await self.shell.ask(Choice("Mark or unmark", options))
        if scenario := self.contents.scenario(chosen):
            await self.change(scenarios.set_mark, self.project, scenario.id, not scenario.marked)

    @action("baseline", "b", "baseline", "Choose the baseline", when=_has_comparison)
    async def choose_baseline(self) -> None:
        among = self.chosen.scenarios
        options = self._options([each for each in among if not is_record(each)])
        if record := self.contents.built.get(among[0].network):
            options.insert(0, Option(-record.id, "what is built", f"run {record.id}"))
        choice = Choice("The baseline", options, among[self.comparison.baseline].id)
        if scenario := await self.shell.ask(choice):
            await self.change(scenarios.set_baseline, self.project, max(scenario, 0) or None)

    @action("differences", "d", "differences", "Show only what differs", when=_has_comparison)
    def toggle_differences(self) -> None:
        self.differences_only = not self.differences_only
        self.fill("Summary", self.comparison)
        self.show(self.chosen)

    @action("next-scenario", "]", "next", "Set the next against *", when=_has_rivals)
    def next_rival(self, step: int = 1) -> None:
        rivals = self.comparison.rivals
        self._rival = self.chosen.scenarios[
            rivals[(rivals.index(self.rival) + step) % len(rivals)]
        ].id
        self.show_tab()

    @action(
        "previous-scenario", "[", "", "Set the one before against *", when=_has_rivals, footer=False
    )
    def previous_rival(self) -> None:
        self.next_rival(-1)

    @action("run-stale", "R", "run stale", "Run those that are stale or not run", when=_due_to_run)
    async def run_stale(self) -> None:
        await queueing.run_due(self, self._due_to_run())

    @action("export", "E", "export", "Export the comparison as CSV files", when=_has_comparison)
    async def export(self) -> None:
        await export_compared(self, self.comparison)

    @action("report", "H", "report", "Write the HTML report", when=_has_comparison)
    async def report(self) -> None:
        await write_page(self, self.comparison.outcomes, self.comparison.baseline)
