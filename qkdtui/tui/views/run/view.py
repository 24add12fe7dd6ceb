"""The tabs of view 4, and the ways from one to another."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widget import Widget

from qkdtui.domain.design import Route
from qkdtui.domain.failures.elements import Element
from qkdtui.reports.design.overview import overview
from qkdtui.reports.design.reliance import hop_element, loss_words
from qkdtui.reports.design.why import why
from qkdtui.reports.maps.layout import layout
from qkdtui.reports.maps.overlays import Overlay, highlight, show_chains, show_cut, show_route
from qkdtui.reports.outcome import routes_counted
from qkdtui.services.projects.contents import Contents
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.drill_down import DrillDown
from qkdtui.tui.framework.actions import action
from qkdtui.tui.view import Host
from qkdtui.tui.views.lazy import Parts, Recipe
from qkdtui.tui.views.run import parts
from qkdtui.tui.views.run.controls import Controls, RunViewBase
from qkdtui.tui.views.run.customers import CustomerKeys, allocation_rows, customer_rows
from qkdtui.tui.views.run.failures import FailureTab
from qkdtui.tui.views.run.groups import GROUPS, TABLES, GroupKeys, pages_of
from qkdtui.tui.views.run.parts import Focus
from qkdtui.tui.views.run.phases import PhaseStepper
from qkdtui.tui.views.run.status import progress_plot, status_lines
from qkdtui.tui.views.run.summary import Summary, first_headlines, is_slow_to_sum_up
from qkdtui.tui.views.run.watching import RunSnapshot, Watcher
from qkdtui.tui.widgets.canvas import Label
from qkdtui.tui.widgets.log_view import LogView
from qkdtui.tui.widgets.map_view import MapView
from qkdtui.tui.widgets.pager import Pager
from qkdtui.tui.widgets.plot_view import PlotView
from qkdtui.tui.widgets.route_list import RouteList
from qkdtui.tui.widgets.rows import Rows
from qkdtui.tui.widgets.table import TableView
from qkdtui.tui.widgets.tabs import Tabs

_WITH_MAP = ("Summary", "Chains", "Routes", "Map", "Exposure", "Equipment", "Failures", "Cut")
"""On a wide screen. Other tabs take the whole width."""
_RECIPES = {tab: Recipe(parts.table_rows, (table.name,)) for tab, table in TABLES.items()} | {
    "Summary": Recipe(first_headlines),
    "Chains": Recipe(parts.chain_rows),
    "Exposure": Recipe(parts.exposure_rows),
    "Equipment": Recipe(parts.equipment_rows),
    "Availability": Recipe(parts.availability_rows),
    "Customers": Recipe(customer_rows),
    "Allocation": Recipe(allocation_rows),
    "Costs": Recipe(parts.cost_lines),
    "Notes": Recipe(parts.notes),
}
"""A result table is listed as it stands, unless it has a recipe of its own here."""
_WARNED_OF = {
    "reduced": Focus("reduced", "with reduced protection"),
    "shared": Focus("shared", "whose paths overlap"),
}


def _routes(focus: Focus | None) -> Recipe:
    return Recipe(parts.focused_routes, (focus,))


def _on(tab: str) -> Any:
    return lambda view: view.tabs.current == tab and view.tabs.display


def _on_row(tab: str) -> Any:
    return lambda view: _on(tab)(view) and view.tabs.pane.current is not None


def _on_route_map(view: "RunView") -> bool:
    return view.tabs.current == "Map" and view.mapping_route


class RunView(RunViewBase):
    DEFAULT_CSS = """
    RunView #progress { layout: vertical; width: 1fr; height: 1fr; }
    RunView #progress PlotView { dock: top; height: 47%; }
    RunView #progress.wide PlotView { dock: right; width: 40%; height: 100%; }
    """
    ABOUT = """The bound is a cost that no design can be below, and the gap is how far the design
    is from it. Optimal means that they meet. The letter before a tab's name opens it, and
    pressed again steps through its pages. Each line of the summary leads to its table.

    Routes counts each path's trusted relays, repeater huts included. A site in (brackets) is
    passed optically: the fibre is patched through, and the site holds no box and sees no key.

    Exposure lists what each site, link and duct sees, and the rate lost if it fails and nothing
    is rerouted. Notes lists all that the result assumes. In Chains, ! marks a chain within 1 dB of
    its device's budget.

    Failures ranks what can fail by the share of all demand that is still served: on the planned
    routes, and rerouted over any chains that are left, with no protection or rules of trust. Short
    counts the demands that fall below their rate, and stopped those that get no key.

    Under a budget, the worth served comes first, and the bound is for designs that serve as much.
    Of a roll-out, the tabs show all that stands by one phase, while Costs is of the whole plan."""

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        self.snapshot = RunSnapshot(None)
        self.focus_on: Focus | None = None
        self.mapping_route = False
        self._watcher = Watcher(host.project)
        self._controls = Controls(self)
        self._phases = PhaseStepper(self, self._tab_chosen)
        self._customers = CustomerKeys(self, self._tab_chosen)
        self._awaiting = False
        """The log was opened for the user, and gives way to the result when that is in."""
        self._status = Label(most=5)
        self._summary = Summary()
        self._led_to = ""
        """The page that a line of the summary has opened, while the user stays on it."""
        self.chains = TableView("No chain is needed.", on_move=self.follow_cursor)
        self.routes, self._map = RouteList(self.follow_cursor), MapView()
        self._exposure = TableView(on_move=self.follow_cursor, ranked=True)
        self._equipment = TableView(on_move=self.follow_cursor)
        self._failures = FailureTab(self, self._show_note, self._show_route)
        self._log, self._plot = LogView(), PlotView()
        self._progress = Widget(self._plot, self._log, id="progress")
        panes: dict[str, Widget] = {
            "Summary": self._summary,
            "Chains": self.chains,
            "Routes": self.routes,
            "Map": self._map,
            "Exposure": self._exposure,
            "Equipment": self._equipment,
            "Failures": self._failures.table,
            "Costs": Pager(),
            "Notes": Pager(),
            "Log": self._progress,
            "Cut": Pager(),
        }
        for tab in [tab for tab in TABLES if tab not in panes]:
            panes[tab] = TableView("There are none.", on_move=self.follow_cursor)
        self.tabs = Tabs(panes, self._tab_chosen, GROUPS)
        self._group_keys = GroupKeys(self.tabs)
        self.tabs.display = self.beside.display = False

    def compose(self) -> ComposeResult:
        yield from (self._status, Horizontal(self.tabs, self.beside))

    def panes(self) -> Sequence[object]:
        if not self.tabs.display:
            return [self._controls]
        pane = self._log if self.tabs.current == "Log" else self.tabs.pane
        keys = self._group_keys, self._phases, self._customers, self._controls
        return [pane, self._failures, self.tabs, *keys]

    def load(self, contents: Contents) -> RunSnapshot:
        return self._watcher.look(contents, self.host.chosen.scenario, self.host.chosen.run)

    def prepare(self, contents: Contents) -> None:
        made = self.load(contents).parts
        if made and made.subject.result.design:
            made.make(_RECIPES["Summary"])
            made.make(_RECIPES["Chains"])
            layout(made.subject.inputs.network)

    def show(self, snapshot: RunSnapshot) -> None:
        before, self.snapshot = self.snapshot, snapshot
        entry, outcome = snapshot.entry, snapshot.outcome
        self.tabs.display = entry is not None
        if entry is None or outcome is None:
            self._status.show(*self._controls.advice())
            self.take(None, None, live=False)
            return
        another = before.entry is None or before.entry.id != entry.id
        if another:
            self.focus_on, self.mapping_route, self._phases.earlier = None, False, None
            self._customers.chosen = None
        self._show_status()
        self._log.show(entry.id, snapshot.log, entry.active)
        series, options = progress_plot(snapshot.progress, entry.seconds)
        self._plot.show(series, **options)

        result, tab = outcome.result, self.tabs.current
        names = pages_of(outcome)
        awaiting = entry.active and (another or self._awaiting)
        if awaiting:
            tab = "Log"
        elif tab not in names or (self._awaiting and self._log.following and not self._log.typing):
            tab = names[0] if result.design or result.infeasibility else "Log"
        elif another and result.infeasibility:
            tab = "Cut"
        self.tabs.names = list(names)
        self.take(snapshot.parts, (entry.id, names), entry.active)
        self.tabs.choose(tab)
        self._awaiting = awaiting
        self._show_note()

    def on_resize(self) -> None:
        self._show_status()

    def _show_status(self) -> None:
        if self.snapshot.entry and self.snapshot.outcome:
            entry, width = self.snapshot.entry, self.app.size.width
            notes = self._phases.note(), *self._customers.notes()
            is_built = self.contents.is_built(entry)
            self._status.show(*status_lines(entry, self.outcome, width, notes, is_built))

    def _show_note(self) -> None:
        entry, scenario = self.snapshot.entry, self.snapshot.scenario
        if entry is None:
            return
        own = scenario and scenario.run
        earlier = [("not the latest: ", "warning")] if own and own.id != entry.id else []
        run = [*earlier, (f"run {entry.id}", "faint")]
        fact = parts.tab_note(self._phases.outcome, self.tabs.current) or self._failures.note
        if earlier:
            self.tabs.show_note(run, fact)
        else:
            self.tabs.show_note(fact, run)

    def _tab_chosen(self) -> None:
        self._awaiting = False
        self._led_to = self._led_to if self._led_to == self.tabs.current else ""
        self.mapping_route &= self.tabs.current == "Map"
        self._failures.is_on_map &= self.tabs.current == "Map"
        self._show_status()
        self._show_note()
        self.show_tab()

    def recipe(self, tab: str) -> Recipe | None:
        if tab not in self.tabs.names:
            return None
        if tab == "Cut":
            return Recipe(parts.cut_lines, (self.shell.key("edit", "e"),))
        recipe = _routes(self.focus_on) if tab == "Routes" else _RECIPES.get(tab)
        if tab == "Failures":
            recipe = self._failures.recipe
        return recipe and self._narrowed(tab, recipe)

    def _narrowed(self, tab: str, recipe: Recipe) -> Recipe:
        return self._phases.recipe(tab, self._customers.recipe(tab, recipe))

    def fill(self, tab: str, part: Any) -> None:
        pane: Any = self.tabs.panes[tab]
        if tab == "Routes":
            pane.show(*part, self.focus_on.about if self.focus_on else "")
        elif tab == "Summary":
            pane.show(part)
            if self.parts and is_slow_to_sum_up(self.outcome):
                self.run_worker(self._complete_summary(self.parts))
        elif tab == "Failures":
            pane.take(part)
            self._failures.reroute_if_shown()
        elif tab == "Allocation":
            key = self.shell.key("allocate", "$")
            pane.empty = f"Press {key} to work out what each customer costs."
            pane.show(part)
        elif isinstance(pane, Pager):
            pane.show(part, keep_place=True)
        else:
            pane.show(part)

    async def _complete_summary(self, made: Parts) -> None:
        """No key waits for the worst failure of a large design."""
        try:
            headlines = await self.shell.work(made.make, Recipe(overview))
        except Exception as error:
            self.shell.report(error)
        else:
            if made is self.parts:
                self._summary.show(headlines)

    def follow_cursor(self) -> None:
        tab = self.tabs.current
        mapped = self.tabs.display and tab in _WITH_MAP
        self.beside.display = mapped and self.wide and tab != "Map"
        self._progress.set_class(self.wide, "wide")
        self.make_room_for(self.tabs.pane)
        self._failures.reroute_if_shown()
        if mapped and (tab == "Map" or self.wide) and self.tabs.pane.visible:
            overlay = self._overlay(tab)
            (self._map if tab == "Map" else self.beside).show(self.outcome.inputs.network, overlay)

    def _overlay(self, tab: str) -> Overlay | None:
        inputs, result = self.outcome.inputs, self._phases.outcome.result
        route, listing = self.routes.current, self.routes.listing
        if result.design is None:
            cut = result.infeasibility
            return show_cut(inputs.network, cut) if cut else None
        if overlay := self._failures.overlay():
            return overlay
        if (tab == "Routes" or self.mapping_route) and route and listing:
            return show_route(listing.inputs, route, listing.whole_key(route), listing.title(route))
        if tab in ("Exposure", "Equipment") and (focus := self._element(tab)):
            return highlight(focus.ids) if focus.kind == "links" else highlight((), focus.ids)
        chosen = self.chains.current if tab == "Chains" else None
        return show_chains(inputs, result.design, chosen and chosen.hop)

    @property
    def link(self) -> int | None:
        """The one under the cursor."""
        if self.tabs.current == "Chains" and self.chains.current:
            hop = self.chains.current.hop
            return hop if hop in self.outcome.inputs.network.link else None
        if self.tabs.current == "Failures":
            return self._failures.link
        focus = self._element("Exposure") if self.tabs.current == "Exposure" else None
        return focus.ids[0] if focus and focus.kind == "links" and len(focus.ids) == 1 else None

    @property
    def avoidable(self) -> Element | None:
        tab, element = self.tabs.current, None
        if not (self.snapshot.scenario and self.snapshot.entry and self.tabs.pane.visible):
            return None
        if tab == "Chains" and self.chains.current:
            element = hop_element(self.outcome.inputs, self.chains.current.hop)
        elif tab == "Failures" and (failure := self._failures.table.current):
            element = failure[0] if len(failure) == 1 else None
        elif tab in ("Exposure", "Equipment"):
            row = (self._exposure if tab == "Exposure" else self._equipment).current
            element = row and ("hut" if row[0] == "repeater" else row[0], row[1])
        return element if element and element[0] not in ("vendor", "station") else None

    def _element(self, tab: str) -> Focus | None:
        row = (self._exposure if tab == "Exposure" else self._equipment).current
        if row is None:
            return None
        kind, name, *_ = row
        if kind != "site":
            return Focus(
                "links", f"through {kind} {name}", parts.links_of(self.outcome, kind, name)
            )
        site = self.outcome.inputs.network.site_named(name)
        verb = "through" if self.outcome.inputs.longer_hops else "relayed by"
        return Focus("relay", f"{verb} {name}", (site.id,))

    async def _show_routes(self, focus: Focus | None, route: Route | None = None) -> None:
        assert self.parts is not None
        self._customers.make_visible(route)
        await self.shell.work(self.parts.make, self._narrowed("Routes", _routes(focus)))
        self.focus_on = focus
        self.routes.filter.set("")
        self.tabs.choose("Routes")
        self.show_tab()
        self.routes.words_changed()
        self.routes.go_to(route)
        self.follow_cursor()

    async def _show_route(self, route: Route) -> None:
        await self._show_routes(None, route)

    @action("open", "enter", "its table", "Open the table that says more", when=_on_row("Summary"))
    async def follow_headline(self) -> None:
        headline = self._summary.current
        assert headline is not None
        page = headline.table.capitalize()
        # Without prices there is no chart of costs, and the order lists what is counted.
        self._led_to = page if page in self.tabs.names else "Order"
        if page == "Routes":
            await self._show_routes(_WARNED_OF.get(headline.routes or ""))
        else:
            self.tabs.choose(self._led_to)

    @action("back", "escape", "summary", "Go back to the summary", when=lambda v: _on(v._led_to)(v))
    def return_to_summary(self) -> None:
        self.focus_on = None
        self.tabs.choose("Summary")

    @action(
        "open", "enter", "its boxes", "List the boxes that stand here", when=_on_row("Equipment")
    )
    async def show_boxes(self) -> None:
        place = self._equipment.current[1]
        rows = await self.shell.work(parts.box_rows, self._phases.outcome, place)
        lead = "Each transmitter and receiver, with the place of the box that it faces."
        await self.shell.ask(DrillDown(f"Boxes at {place}", lead, rows, of_demands=False))

    @action("open", "enter", "why", "Say who needs these chains", when=_on_row("Chains"))
    async def explain(self) -> None:
        outcome, (hop_id, forward, _) = self._phases.outcome, self.chains.current

        def work_out() -> tuple[Any, Rows]:
            answer = why(outcome.inputs, parts.design_of(outcome), hop_id, forward)
            return answer, Rows(answer.table)

        answer, rows = await self.shell.work(work_out)
        row = await self.drill_down(answer.title, [answer.without, " ".join(answer.lines)], rows)
        if row is not None:
            hop = outcome.inputs.hop[hop_id]
            about = f"through {'hop' if hop.passes else 'link'} {hop.name}"
            await self._show_routes(Focus("hops", about, (hop_id,)), answer.routes[row])

    @action("open", "enter", "why", "Say who needs it, and what it sees", when=_on_row("Exposure"))
    async def show_exposed(self) -> None:
        element, focus = self._exposure.current, self._element("Exposure")
        outcome = self._customers.narrowed(self._phases.outcome)
        rows, routes = await self.shell.work(parts.seen_rows, outcome, element, focus)
        rates = rows.table.only("demand_rate", "rate_left").rows if routes else []
        without = loss_words(rates, count=partial(routes_counted, inputs=outcome.inputs))
        lead = "The table gives the share of each demand's key that it sees."
        row = await self.drill_down(f"Why {' '.join(element)}?", [without, lead], rows)
        if row is not None:
            await self._show_routes(focus, routes[row])

    @action("open", "enter", "on the map", "Draw this demand's paths", when=_on_row("Routes"))
    def map_route(self) -> None:
        self.mapping_route = True
        self.tabs.choose("Map")

    @action("only", "O", "only", "Show only one site's or link's routes", when=_on("Routes"))
    async def choose_focus(self) -> None:
        network = self.outcome.inputs.network
        options = [Option(Focus("exposed", "with a whole key seen"), "a site sees the whole key")]
        if self.outcome.reduced:
            options.append(Option(_WARNED_OF["reduced"], "reduced protection"))
        if self.outcome.shared:
            options.append(Option(_WARNED_OF["shared"], "paths overlap"))
        for site in network.sites:
            options.append(Option(Focus("site", f"at {site.name}", (site.id,)), site.name, "site"))
        for link in network.links:
            focus = Focus("links", f"through link {link.name}", (link.id,))
            options.append(Option(focus, link.name, "link"))
        if chosen := await self.shell.ask(Choice("Show only the routes of", options)):
            await self._show_routes(chosen)

    @action(
        "back", "escape", "all routes", "Show all", when=lambda v: _on("Routes")(v) and v.focus_on
    )
    async def clear_focus(self) -> None:
        await self._show_routes(None, self.routes.current)

    @action("back", "escape", "back", "Go back to the routes", when=_on_route_map)
    def leave_map(self) -> None:
        self.tabs.choose("Routes")

    @action("down", "down j", "next demand", "Draw the next demand", when=_on_route_map)
    def next_route(self) -> None:
        self.routes.step(1)

    @action("up", "up k", "up", "Draw the demand before", when=_on_route_map, footer=False)
    def previous_route(self) -> None:
        self.routes.step(-1)

    @action("hide-plot", "z", "plot", "Hide or show the plot beside the log", when=_on("Log"))
    def toggle_plot(self) -> None:
        self._plot.display = not self._plot.display
