"""The customers in view 4: narrowing the tabs to one of them, and allocating the cost."""

import time
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from qkdtui.domain.allocation.groups import customers_of
from qkdtui.domain.allocation.ledger import obstacle
from qkdtui.domain.customers import NO_CUSTOMER
from qkdtui.domain.design import Route
from qkdtui.domain.errors import InputError
from qkdtui.domain.text import inert
from qkdtui.reports.design.customers import (
    ALLOCATION_COLUMNS,
    allocation_claim,
    brief_allocation,
    meanings,
)
from qkdtui.reports.design.registry import RESULT_TABLES
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.table import Table
from qkdtui.reports.terminal.lines import Line
from qkdtui.services.allocating import stored
from qkdtui.services.allocating.solving import TIME_LIMIT, can_improve, tried_groups
from qkdtui.tui.dialogs.choice import Choice, Option
from qkdtui.tui.dialogs.detail import Detail, labelled
from qkdtui.tui.dialogs.fields import number
from qkdtui.tui.dialogs.form import Form, Values
from qkdtui.tui.framework.actions import action
from qkdtui.tui.views.lazy import Recipe
from qkdtui.tui.views.run.controls import RunViewBase
from qkdtui.tui.views.run.parts import table_rows
from qkdtui.tui.widgets.gauges import bar
from qkdtui.tui.widgets.rows import Rows

_TABS = tuple(table.title for table in RESULT_TABLES.values() if table.by_customer)
_of_customer = lru_cache(maxsize=8)(Outcome.of_customer)


def _narrowed(outcome: Outcome, name: str, make: Callable[..., Any], *arguments: Any) -> Any:
    return make(_of_customer(outcome, name), *arguments)


def customer_rows(outcome: Outcome) -> Rows:
    table, names = RESULT_TABLES["customers"], customers_of(outcome.inputs)
    return Rows(table.for_people(outcome), [name or "" for name in names], optional=table.optional)


def allocation_rows(outcome: Outcome) -> Rows:
    """The page is there before the figures are, to say how to get them."""
    if not outcome.result.groups:
        return Rows(Table(ALLOCATION_COLUMNS, []))
    return table_rows(outcome, "allocation")


class CustomerKeys:
    FOOTER_ORDER = 0.3
    """After the tab's own keys, and before the run's."""

    def __init__(self, view: RunViewBase, on_change: Callable[[], None]) -> None:
        self._view, self._on_change = view, on_change
        self.chosen: str | None = None
        """The customer whom the tabs are narrowed to. The empty name is for demands with none."""

    def _is_narrowed(self, tab: str | None = None) -> bool:
        return self.chosen is not None and (tab or self._view.tabs.current) in _TABS

    def narrowed(self, outcome: Outcome) -> Outcome:
        return outcome if self.chosen is None else _of_customer(outcome, self.chosen)

    def make_visible(self, route: Route | None) -> None:
        if route and self.chosen != (route.terms.customer or ""):
            self.chosen = None

    def recipe(self, tab: str, recipe: Recipe) -> Recipe:
        if not self._is_narrowed(tab):
            return recipe
        return Recipe(_narrowed, (self.chosen, recipe.make, *recipe.arguments))

    def notes(self) -> Iterator[Line]:
        """For the status lines: who is shown, and how far an allocation has come."""
        if self._is_narrowed():
            yield [(f"only {inert(self.chosen or NO_CUSTOMER)}", "accent bold")]
        if (ends_at := self._view.snapshot.allocating_until) is not None:
            groups = self._view.outcome.result.groups
            tried, left = tried_groups(groups) if groups else 0, max(0.0, ends_at - time.time())
            words = f" {tried:,} of {len(groups):,} groups, at most {left:.0f} s more"
            yield [("allocating ", "accent"), *bar(tried / (len(groups) or 1), 12), (words, "")]

    def _has_customers(self) -> bool:
        return "Customers" in self._view.tabs.names and self._view.tabs.display

    def _is_allocating(self) -> bool:
        return self._view.snapshot.allocating_until is not None

    def _can_allocate(self) -> bool:
        entry = self._view.snapshot.entry
        if entry is None or entry.active or not self._has_customers() or self._is_allocating():
            return False
        outcome = self._view.outcome
        return not outcome.result.groups or can_improve(outcome.inputs, outcome.result)

    def _is_on(self, tab: str) -> bool:
        return self._has_customers() and self._view.tabs.current == tab

    @action("stop", "x", "stop", "Stop allocating, and keep what is known", when=_is_allocating)
    async def stop(self) -> None:
        assert self._view.snapshot.entry is not None
        run = self._view.snapshot.entry.id
        await self._view.change(stored.stop_allocation, self._view.project, run)

    def _has_shares(self) -> bool:
        return self._is_on("Allocation") and bool(self._view.outcome.result.groups)

    @action("open", "enter", "explain", "Say what these figures mean", when=_has_shares)
    async def explain(self) -> None:
        outcome = self._view.outcome
        shown = await self._view.shell.work(brief_allocation, outcome)
        facts = [*meanings(shown), ("in all", allocation_claim(outcome))]
        await self._view.shell.ask(Detail("What each customer costs", labelled(facts)))

    @action(
        "open",
        "enter",
        "its routes",
        "Show only this customer's routes, exposure and availability",
        when=lambda c: c._is_on("Customers") and c._view.tabs.pane.current is not None,
    )
    def open(self) -> None:
        table: Any = self._view.tabs.pane
        self.chosen = table.current
        self._view.tabs.choose("Routes")
        self._on_change()

    @action("allocate", "$", "allocate", "Work out what each customer costs", when=_can_allocate)
    async def allocate(self) -> None:
        view, entry = self._view, self._view.snapshot.entry
        assert entry is not None
        if cause := obstacle(view.outcome.inputs, view.outcome.result):
            raise InputError(cause)
        help = "The most time for solving all groups of customers. It goes on from what is known."

        def start(values: Values) -> None:
            stored.start_allocation(view.project, entry.id, values["seconds"])

        seconds = number("seconds", "seconds", help, TIME_LIMIT, above_zero=True)
        if await view.ask(Form("What each customer costs", [seconds], start)):
            view.tabs.choose("Allocation")
            view.reload()

    @action(
        "only-customer",
        "F",
        "for a customer",
        "Show only one customer's routes, exposure and availability",
        when=lambda c: c._has_customers() and c._view.tabs.current in _TABS,
    )
    async def choose(self) -> None:
        names = customers_of(self._view.outcome.inputs)
        options = [Option((None,), "all customers")]
        options += [Option((name or "",), name or NO_CUSTOMER) for name in names]
        if answer := await self._view.shell.ask(Choice("Show only", options, (self.chosen,))):
            (self.chosen,) = answer
            self._on_change()

    @action("back", "escape", "all customers", "Show all", when=lambda c: c._is_narrowed())
    def widen(self) -> None:
        self.chosen = None
        self._on_change()
