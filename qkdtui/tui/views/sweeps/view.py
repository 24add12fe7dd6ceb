"""View 6: the project's sweeps, and the points, means and plots of one of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from textual.app import ComposeResult

from qkdtui.domain.sweeps.figures import figures_of, measures_of, plot_of, swept_keys
from qkdtui.domain.sweeps.sweep import MEASURES, Figure
from qkdtui.domain.text import counted
from qkdtui.reports.sweeps.charts import Chart, axis_name, chart
from qkdtui.reports.sweeps.groups import Solved, has_repeats
from qkdtui.reports.sweeps.tables import cross_table, means_table, points_table
from qkdtui.reports.sweeps.wording import tally, time_left
from qkdtui.reports.terminal.lines import Line, joined
from qkdtui.services.projects.contents import Contents
from qkdtui.services.sweeps import stored
from qkdtui.services.sweeps.stored import Results, SweepEntry
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.detail import Detail
from qkdtui.tui.framework.actions import action
from qkdtui.tui.framework.shell import in_words
from qkdtui.tui.view import Host, View
from qkdtui.tui.views.sweeps import forms
from qkdtui.tui.views.sweeps.plot import ChartView
from qkdtui.tui.widgets.canvas import Label
from qkdtui.tui.widgets.gauges import bar
from qkdtui.tui.widgets.rows import Row, Rows
from qkdtui.tui.widgets.table import TableView
from qkdtui.tui.widgets.tabs import Tabs

_ROLES = {"running": "accent", "done": "good", "failed": "bad", "infeasible": "faint"}
_ROLES |= dict.fromkeys(("stopped", "interrupted", "feasible", "unknown"), "warning")
_NOT_YET = "No point has finished yet."
_WATCH_SECONDS = 5.0


@dataclass
class _Read:
    """One sweep's points so far. They are read again only once there are others."""

    entry: SweepEntry
    results: Results
    solved: dict[int, Solved]
    drawn: dict[tuple[str, str], Rows | Chart] = field(default_factory=dict)


@dataclass(frozen=True)
class _Loaded:
    entries: list[SweepEntry]
    listed: Rows
    read: _Read | None = None
    tab: str = "Sweeps"
    drawn: Rows | Chart | None = None


class SweepsView(View):
    ABOUT = """A sweep solves a scenario again and again, for every combination of the values that
    you list. It runs in the background, and goes on if you quit. A stopped sweep keeps its
    finished points, and resumes with the rest.

    A sweep keeps its own copy of the scenario, so later edits do not change it. A ? in a plot
    marks a point that is not proven optimal, and its bar ends at the point's bound."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self._headline = Label(most=3)
        self._list = TableView(on_move=self._moved)
        self._tables = {name: TableView(_NOT_YET) for name in ("Points", "Means", "Table")}
        self._chart = ChartView()
        panes = {"Sweeps": self._list, "Plot": self._chart, **self._tables}
        self._tabs = Tabs(panes, self.reload)
        self._wanted: int | None = None
        self._figures: dict[tuple[int, str], Figure] = {}
        """By sweep and tab: what the user chose to see there."""
        self._read: _Read | None = None
        self._shown: _Read | None = None

    @property
    def entry(self) -> SweepEntry | None:
        return self._shown.entry if self._shown else None

    @property
    def _chosen(self) -> _Read:
        assert self._shown is not None
        return self._shown

    def compose(self) -> ComposeResult:
        yield from (self._headline, self._tabs)

    def on_mount(self) -> None:
        self.set_interval(_WATCH_SECONDS, self._watch)

    def panes(self) -> Sequence[object]:
        return [self._tabs.pane, self._tabs]

    def load(self, contents: Contents) -> _Loaded:
        entries, tab = stored.list_sweeps(self.project), self._tabs.current
        table = stored.sweeps_table(entries)
        listed = Rows(table, [entry.id for entry in entries], optional=["outcomes", "note"])
        if not entries:
            return _Loaded(entries, listed)
        read = self._read_of(next((e for e in entries if e.id == self._wanted), entries[-1]), tab)
        if tab == "Sweeps":
            return _Loaded(entries, listed, read)
        key = tab, repr(self._figure(read, tab))
        if key not in read.drawn:
            read.drawn[key] = self._draw(read, tab)
        return _Loaded(entries, listed, read, tab, read.drawn[key])

    def show(self, loaded: _Loaded) -> None:
        read, key = loaded.read, self.shell.key
        self._shown, self._wanted = read, read.entry.id if read else None
        advice = f"Press {key('new', 'n')} to solve a scenario for a range of values"
        if not self.contents.scenarios:
            advice = f"Make a scenario to sweep in view {key('scenarios', '3')}"
        self._list.empty = f"No sweeps yet. {advice}, or {key('import', 'i')} to run a spec file."
        self._list.show(loaded.listed, None if self._list.filter.text else self._wanted)
        self._headline.show(*(_headline(read.entry) if read else ()))
        self._tabs.offer(["Sweeps", *(_tabs_of(read.results) if read else ())])
        if isinstance(loaded.drawn, Chart):
            self._chart.show(loaded.drawn)
        elif loaded.drawn is not None:
            self._tables[loaded.tab].show(loaded.drawn)

    def _read_of(self, entry: SweepEntry, tab: str) -> _Read:
        read = self._read
        if read is None or read.entry.id != entry.id or read.entry.pid != entry.pid:
            read = _Read(entry, stored.load_results(self.project, entry.id), {})
        read.entry = entry
        if tab != "Sweeps" and len(read.solved) != entry.finished:
            read = _Read(entry, read.results, read.results.besides(read.solved))
        self._read = read
        return read

    def _figure(self, read: _Read, tab: str) -> Figure | None:
        sweep = read.results.sweep
        fitting = (f for f in figures_of(sweep) if tab == ("Plot" if f.x else "Table"))
        return self._figures.get((read.entry.id, tab)) or next(fitting, None)

    def _draw(self, read: _Read, tab: str) -> Rows | Chart:
        sweep, solved, figure = read.results.sweep, read.solved.values(), self._figure(read, tab)
        if tab == "Plot":
            return chart(sweep, figure or plot_of(sweep), solved)
        if figure is not None:
            return Rows(cross_table(sweep, figure, solved))
        if tab == "Means":
            return Rows(means_table(sweep, solved, brief=True))
        table = points_table(sweep, solved)
        status = table.keys.index("status")

        def role(row: Row) -> str:
            return _ROLES.get(str(row[status]), "")

        return Rows(table, list(read.solved), role=role, optional=["run", "reason", "bound"])

    def _moved(self) -> None:
        if self._list.current not in (None, self._wanted):
            self._wanted = self._list.current
            self.reload()

    def _watch(self) -> None:
        """A sweep whose process has died changes nothing in the project, so no poll tells."""
        if self.display and self._is_running():
            self.reload()

    def _is_running(self) -> bool:
        return bool(self.entry and self.entry.state == "running")

    def _can_resume(self) -> bool:
        entry = self.entry
        left = entry and (entry.finished < entry.points or entry.outcomes.get("failed"))
        return bool(left) and not self._is_running()

    def _point(self) -> Solved | None:
        """The one under the cursor, in the plot or in the table."""
        if self._tabs.current == "Plot":
            return self._chart.chosen
        on_points = self._tabs.current == "Points" and self._shown
        return self._chosen.solved.get(self._tables["Points"].current) if on_points else None

    @action("open", "enter", "open run", "Open this point as a run", when=_point)
    async def open_point(self) -> None:
        chosen = self._point()
        assert chosen is not None
        point, summary, run = chosen
        if run is None:
            await self.shell.ask(Detail(f"{point}: not run", [in_words(str(summary["reason"]))]))
        else:
            await self.host.show_run(run=run)

    @action(
        "open",
        "enter",
        "results",
        "Show this sweep's results",
        when=lambda view: view.entry and view._tabs.current in ("Sweeps", "Plot"),
    )
    def open_results(self) -> None:
        self._tabs.choose("Plot" if self._tabs.current == "Sweeps" else "Points")

    @action("new", "n", "new", "Sweep a scenario", when=lambda view: view.contents.scenarios)
    async def add(self) -> None:
        self.show_started(await forms.new_sweep(self))

    @action("stop", "x", "stop", "Stop this sweep, and keep its points", when=_is_running)
    async def stop(self) -> None:
        await self.change(stored.stop_sweep, self.project, self._chosen.entry.id)

    @action("run", "r", "resume", "Solve the points that are missing", when=_can_resume)
    async def resume(self) -> None:
        await forms.resume(self, self._chosen.entry)

    @action("plot", "p", "plot what", "Choose what to plot", when=lambda view: view.entry)
    async def choose_plot(self) -> None:
        sweep = self._chosen.results.sweep
        options = [Option(figure, figure.name, figure.title) for figure in sweep.figures]
        options += [
            Option(plot_of(sweep, y, x), f"{MEASURES[y]} against {axis_name(x)}")
            for x in swept_keys(sweep)
            for y in measures_of(sweep)
        ]
        shown = self._figure(self._chosen, "Plot")
        if figure := await self.shell.ask(Choice("Plot", options, shown)):
            tab = "Plot" if figure.x else "Table"
            self._figures[self._chosen.entry.id, tab] = figure
            self._tabs.choose(tab)
            self.reload()

    @action("export", "E", "export", "Export this sweep's results", when=lambda view: view.entry)
    async def export(self) -> None:
        await forms.export(self, self._chosen.results)

    @action("import", "i", "spec file", "Run the sweep that a TOML file describes")
    async def run_file(self) -> None:
        self.show_started(await forms.sweep_from_file(self))

    @action(
        "delete",
        "D",
        "delete",
        "Delete this sweep and its points",
        when=lambda view: view.entry and not view._is_running(),
    )
    async def delete(self) -> None:
        entry = self._chosen.entry
        self._tabs.choose("Sweeps")
        await self.change(stored.delete_sweep, self.project, entry.id)
        self.shell.say_deleted(f'"{entry.name}" with its {counted(entry.finished, "point")}')

    @action(
        "back",
        "escape",
        "sweeps",
        "Go back to the list of sweeps",
        when=lambda view: view._tabs.current != "Sweeps",
    )
    def back(self) -> None:
        self._tabs.choose("Sweeps")

    def show_started(self, entry: SweepEntry | None) -> None:
        """Opens its plot. `entry` is as it was before it was started."""
        if entry is None:
            return
        self._list.set_filter("")
        self._wanted, self._read = entry.id, None
        self._chart.show(None)
        self._tabs.offer(["Sweeps", "Plot"])
        self._tabs.choose("Plot")
        self.reload()
        if entry.finished or entry.state == "running":
            self.shell.say(f'That is the same sweep as "{entry.name}", whose points are kept.')
        else:
            self.shell.say("Started. It goes on if you leave this view, or quit.")


def _tabs_of(results: Results) -> list[str]:
    sweep = results.sweep
    tables = any(figure.x is None for figure in sweep.figures)
    return ["Plot", "Points", *["Means"] * has_repeats(sweep), *["Table"] * tables]


def _headline(entry: SweepEntry) -> list[Line]:
    state = [("stopping" if entry.stopping else entry.state, _ROLES[entry.state])]
    count = f"{entry.finished:,}/{entry.points:,}"
    progress: list[str | Line] = [
        count,
        time_left(entry.seconds_left),
        [(tally(entry.outcomes), "faint")],
    ]
    lines: list[Line] = [
        joined([[(entry.name, "title")], state]),
        joined([bar(entry.finished / entry.points, 12), *progress]),
    ]
    return [*lines, [(f"! {in_words(entry.failure)}", "bad")]] if entry.failure else lines
