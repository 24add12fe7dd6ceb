"""Every table of a result, defined once.

The export, `check`, `show --table`, the TUI's tabs, the Python API and the report read this list.
The TUI's first screen imports it, so a table's module imports numpy and the like when it is made.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qkdtui.domain.customers import customer_named
from qkdtui.domain.design import Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.handover.changes import has_change_order
from qkdtui.domain.handover.pairs import too_many_pairs
from qkdtui.domain.inputs import Inputs
from qkdtui.reports.design import changes, customers, money
from qkdtui.reports.design.boxes import boxes_table, brief_boxes, brief_spans, spans_table
from qkdtui.reports.design.brief import brief_chains, brief_equipment
from qkdtui.reports.design.chains import chains_table
from qkdtui.reports.design.equipment import equipment_table
from qkdtui.reports.design.exposure import element_table, exposure_table
from qkdtui.reports.design.notes import notes_table
from qkdtui.reports.design.order import brief_order, order_table
from qkdtui.reports.design.patches import brief_patches, patches_table
from qkdtui.reports.design.routes import hops_table, routes_table
from qkdtui.reports.failures.tables import availability_table, brief_availability, failures_table
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.table import Table

Maker = Callable[[Outcome], Table]


def of_design(make: Callable[[Inputs, Design], Table]) -> Maker:
    def made(outcome: Outcome) -> Table:
        assert outcome.result.design is not None
        return make(outcome.inputs, outcome.result.design)

    return made


@dataclass(frozen=True)
class ResultTable:
    name: str
    """In `show --table` and `Plan.table`. With a capital, it heads its tab and its section."""
    about: str
    """One sentence for the help and the report."""
    make: Maker
    key: tuple[str, ...] = ()
    """The columns by which `check` tells its rows apart. Without any, it is not exported."""
    since: int = 1
    """The first export format that has it."""
    applies: Callable[[Inputs], object] = lambda inputs: True
    needs: str = ""
    """What makes it apply, such as "--rollout"."""
    too_large: Callable[[Design], str] | None = None
    """Says why a design is past the table's limit, if it is. Its export then lacks the table."""
    brief: Maker | None = None
    """What people are shown in its place."""
    optional: tuple[str, ...] = ()
    """The columns that its tab leaves out, first to last, where the screen is too narrow."""
    stem: str = ""
    """Of its file, where its name is that of an input."""
    needs_design: bool = True
    needs_groups: bool = False
    """Whether it exists only once the design's cost has been allocated."""
    by_customer: bool = False
    """Whether it can be narrowed to one customer's demands."""
    tab: bool = True
    section: bool = True
    """Whether the report lists it as it stands. False where the report lays it out itself."""

    @property
    def title(self) -> str:
        return self.name.capitalize()

    @property
    def file(self) -> str:
        return f"{self.stem or self.name}.csv"

    def exists_for(self, outcome: Outcome) -> bool:
        return not self.obstacle(outcome)

    def obstacle(self, outcome: Outcome) -> str:
        """Why `outcome` has no such table, or nothing."""
        design = outcome.result.design
        if self.needs_design and design is None:
            return f"there is no design: {outcome.result.reason}"
        if not self.applies(outcome.inputs):
            return f"there is a table of {self.name} only with {self.needs}"
        if self.needs_groups and not outcome.result.groups:
            return "the cost has not been allocated to the customers yet; see qkdtui allocate"
        return self.too_large(design) if self.too_large and design else ""

    def narrowed(self, outcome: Outcome, customer: str) -> Outcome:
        """The outcome from which to make this table for one customer."""
        if not self.by_customer:
            names = ", ".join(table.name for table in _ALL if table.by_customer)
            raise InputError(f"narrows only these tables: {names}", place="--customer")
        return outcome.of_customer(customer_named(customer, outcome.inputs.demands))

    def for_people(self, outcome: Outcome) -> Table:
        return self.brief(outcome) if self.brief else self.make(outcome).without_empty_columns()


_ROLLOUT: dict[str, Any] = {"applies": lambda inputs: inputs.settings.rollout, "needs": "--rollout"}
_FAILURES: dict[str, Any] = {
    "applies": lambda inputs: inputs.settings.has_failure_model,
    "needs": "a setting on failures, such as --failures 1; qkdtui assess has it for any design",
}
_CUSTOMERS: dict[str, Any] = {
    "applies": customers.has_customers,
    "needs": "demands that have a customer",
    "since": 3,
}

# fmt: off
_ALL = (
    ResultTable(
        "chains", "The chains of each kind on each arc, and how full they are.",
        of_design(chains_table), ("link", "from", "to"),
        brief=of_design(brief_chains), section=False),
    ResultTable(
        "routes", "The paths of each demand.",
        of_design(routes_table), ("source", "target", "path"), section=False, by_customer=True),
    ResultTable(
        "hops", "The hops of each path.",
        of_design(hops_table), ("source", "target", "path", "hop"), tab=False, section=False,
        by_customer=True),
    ResultTable(
        "exposure", "The key that each site, link, duct and vendor sees, and what its loss costs.",
        of_design(exposure_table), ("kind", "element", "source", "target"),
        brief=of_design(element_table), section=False, by_customer=True),
    ResultTable(
        "equipment", "The equipment at each site and hut, and what the new part costs.",
        of_design(equipment_table), ("site", "phase"),
        brief=of_design(brief_equipment), section=False),
    ResultTable(
        "failures",
            "The share of all demand that survives each failure, before and after rerouting.",
        of_design(failures_table), ("kind", "element"), since=2, **_FAILURES),
    ResultTable(
        "availability", "The availability of each demand, and how much key to keep in store.",
        of_design(availability_table), ("source", "target"), since=2,
        brief=of_design(brief_availability), by_customer=True, **_FAILURES),
    ResultTable(
        "costs", "The cost by phase and kind: paid once or each year, and what that adds up to.",
        of_design(money.costs_table), ("phase", "kind", "device"), since=2, section=False),
    ResultTable(
        "customers", "Each customer's demands in total, and the worst that any of them gets.",
        of_design(customers.customers_table), ("customer",),
        brief=of_design(customers.brief_customers), optional=("relays", "whole_keys", "sites"),
        **_CUSTOMERS),
    ResultTable(
        "allocation", "What each customer costs: alone, at the margin, and as its Shapley share.",
        customers.allocation_table, ("customer",), brief=customers.brief_allocation,
        needs_groups=True, section=False, optional=("part",), **_CUSTOMERS),
    ResultTable(
        "groups", "The best cost and bound that are known for serving each group of customers.",
        customers.groups_table, ("customers", "others"),
        needs_groups=True, tab=False, section=False, **_CUSTOMERS),
    ResultTable(
        "phases", "The demands so far in each phase, and what it adds.",
        of_design(money.phases_table), ("phase",), since=2, tab=False, section=False, **_ROLLOUT),
    ResultTable(
        "years", "What is paid in each year, and its present value.",
        of_design(money.years_table), ("year",), since=2, tab=False, section=False,
        applies=lambda inputs: inputs.settings.years, needs="--years"),
    ResultTable(
        "unserved", "The demands that are left out, and why.",
        of_design(money.unserved_table), ("source", "target"), since=2, section=False,
        applies=lambda inputs: inputs.settings.has_budget, needs="--budget or --phase-budget"),
    ResultTable(
        "served", "The phase from which each demand is served, and the worth that this adds.",
        of_design(money.served_table), ("source", "target", "customer", "phase"), since=3,
        applies=lambda inputs: inputs.settings.phase_budget, needs="--phase-budget"),
    ResultTable(
        "earlier_routes", "The paths of each demand in the phases before the last.",
        of_design(money.of_earlier_phases(routes_table)), ("phase", "source", "target", "path"),
        since=2, tab=False, section=False, **_ROLLOUT),
    ResultTable(
        "earlier_hops", "The hops of each of those paths.",
        of_design(money.of_earlier_phases(hops_table)),
        ("phase", "source", "target", "path", "hop"), since=2, tab=False, section=False,
        **_ROLLOUT),
    ResultTable(
        "patches", "Where chains are patched through a site, and which two links to join there.",
        of_design(patches_table), ("site", "hop"), since=2, brief=of_design(brief_patches),
        applies=lambda inputs: inputs.settings.bypass or inputs.longer_hops, needs="--bypass"),
    ResultTable(
        "changes", "What to install, move, remove and repatch, and which demands get new routes.",
        of_design(changes.changes_table), changes.KEY, since=3, too_large=too_many_pairs,
        brief=of_design(changes.brief_changes), optional=("note",),
        applies=has_change_order, needs="--existing, or links that have existing_chains"),
    ResultTable(
        "order", "What to buy: each model, and each other thing to pay for.",
        of_design(order_table), ("phase", "item", "model"), since=2,
        brief=of_design(brief_order), optional=("for", "unit", "unit_price")),
    ResultTable(
        "boxes", "Each transmitter and receiver: where it stands, and which peer it faces.",
        of_design(boxes_table), ("id",), since=2, too_large=too_many_pairs,
        brief=of_design(brief_boxes), optional=("peer", "fibre", "id")),
    ResultTable(
        "spans", "Each device pair: its fibre, and the loss and rate to expect at acceptance.",
        of_design(spans_table), ("id",), since=2, too_large=too_many_pairs,
        brief=of_design(brief_spans), stem="device_spans",
        optional=("id", "fibre", "patched_at", "station", "km")),
    ResultTable(
        "notes", "What the result claims, and all that it assumes.",
        notes_table, needs_design=False, section=False),
)
# fmt: on

RESULT_TABLES = {table.name: table for table in _ALL}
"""In the order of the tabs."""


def tables_of(outcome: Outcome) -> list[ResultTable]:
    return [table for table in RESULT_TABLES.values() if table.exists_for(outcome)]


def table_named(name: str, outcome: Outcome) -> ResultTable:
    """Raises `InputError` unless `outcome` has that table."""
    table = RESULT_TABLES.get(name)
    if table is None:
        raise InputError(f'"{name}" is not one of {", ".join(RESULT_TABLES)}')
    if cause := table.obstacle(outcome):
        raise InputError(cause)
    return table
