"""The tab that ranks a design's failures. Rerouting can take a minute, so it comes in later."""

import threading
from collections.abc import Awaitable, Callable

from qkdtui.domain.design import Route
from qkdtui.domain.failures.outages import outages
from qkdtui.reports.design.reliance import loss_words
from qkdtui.reports.failures.effects import Effects
from qkdtui.reports.failures.rerouting import known_shares, rerouted_shares, rerouting_terms
from qkdtui.reports.failures.tables import ranked_failures
from qkdtui.reports.failures.worst import failure_words
from qkdtui.reports.maps.overlays import Overlay
from qkdtui.reports.outcome import Outcome
from qkdtui.services.results import running
from qkdtui.tui.framework.actions import action
from qkdtui.tui.views.lazy import Recipe
from qkdtui.tui.views.run.controls import RunViewBase
from qkdtui.tui.views.run.parts import design_of
from qkdtui.tui.widgets.rows import Row, Rows
from qkdtui.tui.widgets.table import TableView

_POLL_SECONDS = 0.25


class Ranking:
    """It is made off the event loop. `reroute` then completes `rows`."""

    def __init__(self, outcome: Outcome, double: bool) -> None:
        self._subject = outcome.inputs, design_of(outcome)
        self._outages = outages(*self._subject, double) if double else outcome.single_outages
        self.effects = Effects(*self._subject)
        self._shares = known_shares(self._outages)
        self.is_over = None not in self._shares
        """Every failure is rerouted, or the run's time limit has passed."""
        self.rows = self._rows()
        self.note = "" if self.is_over else "rerouting"
        self.error: Exception | None = None

    def reroute(self, is_shown: Callable[[], bool]) -> None:
        """Goes on from where it was left, for as long as the tab is shown."""
        waiting = [n for n, share in enumerate(self._shares) if share is None]

        def show(done: int, total: int) -> None:
            self.note = f"rerouting {1 - (total - done) / len(self._shares):.0%}"

        def gives_up_waiting() -> bool:
            self.note = "rerouting waits for a core"
            return not is_shown()

        try:
            with (
                running.spare_core(gives_up_waiting),
                rerouting_terms(on_progress=show, should_stop=lambda: not is_shown()),
            ):
                found = rerouted_shares(*self._subject, [self._outages[n] for n in waiting])
            for n, share in zip(waiting, found, strict=True):
                self._shares[n] = share
            self.is_over = None not in found or is_shown()
            self.rows = self._rows()
        except Exception as error:
            self.error, self.is_over = error, True
        if self.is_over:
            left = self._shares.count(None)
            self.note = f"{left:,} not rerouted in the time limit" if left else ""

    def _rows(self) -> Rows:
        table, failures = ranked_failures(self._outages, self._shares)
        table = table.only(*(key for key in table.keys if key != "rerouting"))
        stopped = table.keys.index("demands_stopped")

        def role(row: Row) -> str:
            return "warning" if row[stopped] else ""

        return Rows(table, failures, role=role, optional=["rate_lost"])


class FailureTable(TableView):
    """`on_change` is called while rerouting goes on, and when it ends."""

    def __init__(self, on_move: Callable[[], object], on_change: Callable[[], object]) -> None:
        super().__init__("With no chain, nothing can fail.", on_move=on_move, ranked=True)
        self.ranking: Ranking | None = None
        self._on_change = on_change
        self._rerouting: Ranking | None = None

    def take(self, ranking: Ranking) -> None:
        self.ranking = ranking
        self.show(ranking.rows)

    @property
    def note(self) -> str:
        ranking = self.ranking
        if ranking and (ranking.is_over or ranking is self._rerouting):
            return ranking.note
        return "rerouted once the run ends" if ranking else ""

    def reroute_while(self, is_open: Callable[[], bool]) -> None:
        ranking = self.ranking
        if ranking and not ranking.is_over and ranking is not self._rerouting and is_open():
            self._rerouting, left = ranking, threading.Event()
            is_shown = lambda: not left.is_set() and self.is_attached  # noqa: E731
            # A daemon, so that quitting never waits for it.
            thread = threading.Thread(target=ranking.reroute, args=(is_shown,), daemon=True)
            thread.start()
            self._watch(ranking, thread, is_open, left)

    def _watch(
        self,
        ranking: Ranking,
        thread: threading.Thread,
        is_open: Callable[[], bool],
        left: threading.Event,
    ) -> None:
        if ranking is not self.ranking or not is_open():
            left.set()
        if thread.is_alive():
            self.set_timer(_POLL_SECONDS, lambda: self._watch(ranking, thread, is_open, left))
        elif self._rerouting is ranking:
            self._rerouting = None
            if ranking is self.ranking:
                self.show(ranking.rows)
            if ranking.error:
                self.shell.report(ranking.error)
            self.reroute_while(is_open)  # The tab may have been left and opened again.
        self._on_change()


def _on_tab(tab: "FailureTab") -> bool:
    return tab.view.tabs.current == "Failures" and tab.view.tabs.display


def _on_row(tab: "FailureTab") -> bool:
    return _on_tab(tab) and tab.table.current is not None


def _on_map(tab: "FailureTab") -> bool:
    return tab.is_on_map and tab.view.tabs.current == "Map"


class FailureTab:
    """Its table, its map and its keys."""

    def __init__(
        self,
        view: RunViewBase,
        on_change: Callable[[], object],
        show_route: Callable[[Route], Awaitable[None]],
    ) -> None:
        self.view, self._show_route = view, show_route
        self.table = FailureTable(view.follow_cursor, on_change)
        self.is_on_map = False
        """The tab Map shows the failure under the cursor, for a screen with no map beside it."""
        self._double: bool | None = None

    @property
    def is_double(self) -> bool:
        return (
            self.view.outcome.inputs.settings.failures == 2
            if self._double is None
            else self._double
        )

    @property
    def recipe(self) -> Recipe:
        return Recipe(Ranking, (self.is_double,))

    @property
    def note(self) -> str:
        return self.table.note if _on_tab(self) else ""

    @property
    def link(self) -> int | None:
        """The one that fails in the row under the cursor."""
        (kind, name), *others = self.table.current or [("", "")]
        return (
            self.view.outcome.inputs.network.link_named(name).id
            if kind == "link" and not others
            else None
        )

    def overlay(self) -> Overlay | None:
        ranking, failure = self.table.ranking, self.table.current
        shown = ranking and failure and (_on_tab(self) or _on_map(self))
        return ranking.effects.overlay(failure) if ranking and shown else None

    def reroute_if_shown(self) -> None:
        """Never while the run goes on: its solver needs the cores, and its design will change."""

        def is_open() -> bool:
            entry, is_in_view = self.view.snapshot.entry, self.view.display
            is_shown = (_on_tab(self) and self.table.visible) or _on_map(self)
            return bool(is_in_view and is_shown and entry and not entry.active)

        self.table.reroute_while(is_open)

    @action("open", "enter", "who loses key", "List the demands that it hits", when=_on_row)
    async def show_demands(self) -> None:
        assert self.table.ranking is not None
        shell, failure = self.view.shell, self.table.current
        table, routes = await shell.work(self.table.ranking.effects.table, failure)
        rates = table.only("rate", "rate_left").rows if routes else []
        lead = loss_words(rates, "it" if len(failure) == 1 else "them")
        title = f"Without {failure_words(failure)}"
        rows = await shell.work(Rows, table)
        if (row := await self.view.drill_down(title, [lead], rows)) is not None:
            await self._show_route(routes[row])

    @action("on-map", "M", "on the map", "Draw this failure on the whole screen", when=_on_row)
    def show_on_map(self) -> None:
        self.is_on_map = True
        self.view.tabs.choose("Map")

    @action("double-cuts", "d", "double cuts", "Add or drop the pairs of cut links", when=_on_tab)
    def toggle_double(self) -> None:
        self._double = not self.is_double
        self.view.show_tab()

    @action("back", "escape", "back", "Go back to the failures", when=_on_map)
    def leave_map(self) -> None:
        self.view.tabs.choose("Failures")

    @action("down", "down j", "next failure", "Draw the next failure", when=_on_map)
    def next_failure(self) -> None:
        self.table.move(1)

    @action("up", "up k", "up", "Draw the failure before", when=_on_map, footer=False)
    def previous_failure(self) -> None:
        self.table.move(-1)
