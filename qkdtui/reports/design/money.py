"""A design's cost by kind, by phase and by year, and the demands that a budget leaves out."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import DEVICE_PAIRS, Inputs
from qkdtui.domain.money.costs import PARTS, RUNNING, Costs, Spending
from qkdtui.domain.money.designs import left_out, served_from
from qkdtui.domain.money.phases import phase_labels, phases, shown_phases
from qkdtui.domain.plant import Demand
from qkdtui.reports.table import Cell, Column, Table, tidy

_PHASE = Column("phase")
_PURCHASE = Column("purchase", "money")
_YEARLY = Column("yearly", "money", "a year")
COST = Column("cost", "money")

COST_COLUMNS = (_PHASE, Column("kind"), Column("device"), _PURCHASE, _YEARLY, COST)
PHASE_COLUMNS = (
    _PHASE,
    Column("start", "count"),
    Column("demands", "count"),
    Column("demand_rate", "rate", "rate"),
    Column("new_chains", "count"),
    Column("new_pairs", "count"),
    _PURCHASE,
    _YEARLY,
    COST,
    Column("budget", "money", since=3),
    Column("served_demands", "count", "served", since=3),
)
YEAR_COLUMNS = (
    Column("year"),
    _PURCHASE,
    Column("running", "money"),
    Column("spending", "money"),
    COST,
)
UNSERVED_COLUMNS = (
    Column("source"),
    Column("target"),
    Column("rate", "rate"),
    Column("worth", "money"),
    Column("reason"),
    Column("customer", since=3),
    Column("phase", since=3),
)
SERVED_COLUMNS = (
    *map(Column, ("source", "target", "customer")),
    Column("rate", "rate"),
    Column("worth", "money"),
    Column("phase", label="due from"),
    Column("served_from"),
    Column("served_worth", "money", "counts for"),
)


def has_breakdown(inputs: Inputs) -> bool:
    """Whether the cost is more than a count of device pairs that are all bought at once."""
    return inputs.cost_unit != DEVICE_PAIRS or inputs.settings.has_money_model


def costs_table(inputs: Inputs, design: Design) -> Table:
    """Lists the costs as present values, which add up to the design's cost."""
    labels = shown_phases(inputs)
    rows: list[tuple[Cell, ...]] = []
    for phase, part, device, price, cost in Costs(inputs).breakdown(design.chains):
        paid = (None, tidy(price)) if part in RUNNING else (tidy(price), None)
        rows.append((labels[phase], part, device, *paid, tidy(cost)))
    return Table(COST_COLUMNS, rows, "Costs")


def costs_by_kind(inputs: Inputs, design: Design, by_model: bool = True) -> dict[str, float]:
    """Returns present values over all phases. A model has a key such as "devices: vendA"."""
    parts: defaultdict[str, list[float]] = defaultdict(list)
    spendings = Costs(inputs).breakdown(design.chains)
    for one in sorted(spendings, key=lambda one: (PARTS.index(one.part), one.device or "")):
        parts[f"{one.part}: {one.device}" if by_model and one.device else one.part].append(one.cost)
    return {kind: tidy(math.fsum(costs)) for kind, costs in parts.items()}


def phases_table(inputs: Inputs, design: Design) -> Table:
    """The demands are all so far. The rest is what the phase adds, running costs included."""
    spendings = Costs(inputs).breakdown(design.chains)
    budgets = dict(inputs.settings.phase_budget)
    starts = list(served_from(inputs, design).values()) if budgets else []
    rows: list[tuple[Cell, ...]] = []
    for index, (label, start, demands) in enumerate(phases(inputs)):
        bought = [chains for chains in design.chains if chains.phase == index]
        own = [one for one in spendings if one.phase == index]
        rows.append(
            (
                *(label, start, len(demands), tidy(math.fsum(d.rate for d in demands))),
                sum(chains.new for chains in bought),
                sum(chains.new * chains.kind.pairs for chains in bought),
                _price(own, running=False),
                None if inputs.settings.years is None else _price(own, running=True),
                tidy(math.fsum(one.cost for one in own)),
                budgets.get(label),
                sum(first is not None and first <= index for first in starts) if budgets else None,
            )
        )
    return Table(PHASE_COLUMNS, rows, "Phases")


def years_table(inputs: Inputs, design: Design) -> Table:
    """What is paid at the start of each year of the horizon, and its present value."""
    settings, labels = inputs.settings, phase_labels(inputs)
    spendings = Costs(inputs).breakdown(design.chains)
    rows: list[tuple[Cell, ...]] = []
    for since in range(settings.years or 0):
        year = labels[0] + since
        purchase = _price((s for s in spendings if labels[s.phase] == year), running=False)
        running = _price((s for s in spendings if labels[s.phase] <= year), running=True)
        cost = (purchase + running) * (1 + settings.discount) ** -since
        rows.append((year, purchase, running, tidy(purchase + running), tidy(cost)))
    return Table(YEAR_COLUMNS, rows, "Years")


def _price(spendings: Iterable[Spending], running: bool) -> float:
    return tidy(math.fsum(one.price for one in spendings if (one.part in RUNNING) == running))


def unserved_table(inputs: Inputs, design: Design) -> Table:
    """The greatest worth first."""
    name = {site.id: site.name for site in inputs.network.sites}
    rows = [
        (name[d.source], name[d.target], d.rate, d.worth or 0.0, reason, d.customer, d.phase)
        for d, reason in left_out(inputs, design).items()
    ]
    rows.sort(key=lambda row: (-row[3], row[:2], row[5] or "", row[6] or 0))
    return Table(UNSERVED_COLUMNS, rows, "Unserved")


def served_table(inputs: Inputs, design: Design) -> Table:
    """The earliest first, and those that are never served last. `served_worth` adds up."""
    name, labels = {site.id: site.name for site in inputs.network.sites}, phase_labels(inputs)

    def order(entry: tuple[Demand, int | None]) -> tuple[object, ...]:
        d, phase = entry
        names = name[d.source], name[d.target], d.customer or "", d.phase
        return len(labels) if phase is None else phase, -(d.worth or 0.0), names

    rows: list[tuple[Cell, ...]] = []
    for d, phase in sorted(served_from(inputs, design).items(), key=order):
        label, count = (None, 0) if phase is None else (labels[phase], len(labels) - phase)
        asked = name[d.source], name[d.target], d.customer, d.rate, d.worth, d.phase
        rows.append((*asked, label, tidy((d.worth or 0.0) * count)))
    return Table(SERVED_COLUMNS, rows, "Served")


def of_earlier_phases(make: Callable[[Inputs, Design], Table]) -> Callable[[Inputs, Design], Table]:
    """A table of routes for each phase before the last, one below the other."""

    def stacked(inputs: Inputs, design: Design) -> Table:
        empty = make(inputs, Design(design.chains, (), 0.0))
        rows = [
            (label, *row)
            for label, routes in zip(phase_labels(inputs), design.earlier_routes, strict=False)
            for row in make(inputs, Design(design.chains, routes, 0.0)).rows
        ]
        return Table((_PHASE, *empty.columns), rows, f"{empty.title} of earlier phases")

    return stacked
