"""A design by customer: what each gets, and what each costs."""

import math
from collections import defaultdict

from qkdtui.domain.allocation.groups import customers_of
from qkdtui.domain.allocation.ledger import obstacle
from qkdtui.domain.allocation.shares import customer_costs, is_sampled, sampled_orders
from qkdtui.domain.dependencies import Dependencies
from qkdtui.domain.design import Design, Route
from qkdtui.domain.failures.availability import availabilities
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.designs import left_out
from qkdtui.domain.plant import Demand
from qkdtui.domain.text import counted, joined, listing
from qkdtui.reports.design.exposure import sees_whole_key, transit_shares
from qkdtui.reports.outcome import Outcome, money, share
from qkdtui.reports.plant import with_everyone_named
from qkdtui.reports.table import Cell, Column, Table, tidy

CUSTOMER_COLUMNS = (
    Column("customer"),
    Column("sites", "count"),
    Column("demands", "count"),
    Column("rate", "rate"),
    Column("unserved_demands", "count", "unserved"),
    Column("fewest_paths", "count", "paths"),
    Column("most_relays", "count"),
    Column("relays", "count", "all relays"),
    Column("worst_exposure", "share", "exposure"),
    Column("whole_keys", "count"),
    Column("worst_availability", "chance", "availability"),
)
ALLOCATION_COLUMNS = (
    Column("customer"),
    *(Column(key, "money") for key in ("alone", "marginal", "share")),
    Column("share_low", "money", "at least"),
    Column("share_high", "money", "at most"),
)
GROUP_COLUMNS = (
    Column("customers"),
    Column("others", "flag"),
    Column("cost", "money"),
    Column("bound", "money"),
    Column("seconds", "number"),
)
_MEANINGS = {
    "alone": "The cost of serving only this customer.",
    "marginal": "What the whole design would save without this customer.",
    "share": "What it adds to the cost, on average over all orders in which the customers could "
    "join. This is its Shapley value.",
    "share_low": "Its share of the least possible cost is no lower than this.",
    "share_high": "Its share of the least possible cost is no higher than this.",
}


def has_customers(inputs: Inputs) -> bool:
    return any(demand.customer for demand in inputs.demands)


def customers_table(inputs: Inputs, design: Design) -> Table:
    """A row for each customer, with the totals or the worst of its demands."""
    demands: defaultdict[str | None, list[Demand]] = defaultdict(list)
    routes: defaultdict[str | None, list[Route]] = defaultdict(list)
    available: defaultdict[str | None, list[float]] = defaultdict(list)
    for demand in inputs.demands:
        demands[demand.customer].append(demand)
    for route in design.routes:
        routes[route.terms.customer].append(route)
    for each in availabilities(inputs, design) if inputs.settings.has_failure_model else ():
        available[each.demand.customer].append(round(each.full_rate, 12))
    dependencies, unserved = Dependencies(inputs, design), left_out(inputs, design)
    rows: list[tuple[Cell, ...]] = []
    for name in customers_of(inputs):
        own, paths = demands[name], [(r.source, path) for r in routes[name] for path in r.paths]
        needs = (dependencies.of(*path) for path in paths)
        seen = [max(transit_shares(inputs, r).values(), default=0.0) for r in routes[name]]
        rows.append(
            (
                *(name, len({end for demand in own for end in demand[:2]}), len(own)),
                tidy(math.fsum(demand.rate for demand in own)),
                sum(d in unserved for d in own) if inputs.settings.has_budget else None,
                min((route.granted.paths for route in routes[name]), default=None),
                max((dependencies.trusted_relays(*path) for path in paths), default=None),
                len({relay for each in needs for relay in (*each.relays, *each.huts)}),
                round(max(seen), 9) if seen else None,
                sum(map(sees_whole_key, seen)),
                min(available[name], default=None),
            )
        )
    return Table(CUSTOMER_COLUMNS, rows, "Customers")


def allocation_table(outcome: Outcome) -> Table:
    names = customers_of(outcome.inputs)
    costs = customer_costs(outcome.result.groups, len(names))
    rows = [
        (name, *map(tidy, (alone, marginal, *own)))
        for name, (alone, marginal, own) in zip(names, costs, strict=True)
    ]
    return Table(ALLOCATION_COLUMNS, rows, "Allocation")


def groups_table(outcome: Outcome) -> Table:
    names = customers_of(outcome.inputs)
    rows: list[tuple[Cell, ...]] = []
    for members, *figures in sorted(outcome.result.groups, key=lambda g: g.members.bit_count()):
        own = [name for number, name in enumerate(names) if int(members) >> number & 1]
        rows.append((joined(filter(None, own)) or None, None in own, *figures))
    return Table(GROUP_COLUMNS, rows, "Groups")


def brief_customers(inputs: Inputs, design: Design) -> Table:
    return with_everyone_named(customers_table(inputs, design)).without_empty_columns()


def brief_allocation(outcome: Outcome) -> Table:
    """Lists the allocation for display.

    Large costs are rounded to whole units, and exact ranges are left out.
    """
    table, cost = with_everyone_named(allocation_table(outcome)), outcome.result.cost or 0.0
    digits = 0 if cost >= 10_000 else 9
    rows = [
        (name, *(round(float(x or 0), digits) for x in own), float(own[2] or 0) / (cost or 1))
        for name, *own in table.rows
    ]
    table = Table((*table.columns, Column("part", "share", "of all")), rows, table.title)
    ranges = ["share_low", "share_high"] if not _is_exact(outcome) else []
    return table.only("customer", "alone", "marginal", "share", "part", *ranges)


def meanings(shown: Table) -> list[tuple[str, str]]:
    """Explains the columns of `brief_allocation`."""
    return [(c.heading, _MEANINGS[c.key]) for c in shown.columns if c.key in _MEANINGS]


def _is_exact(outcome: Outcome) -> bool:
    is_proven = all(group.bound >= group.cost for group in outcome.result.groups)
    return is_proven and not is_sampled(len(customers_of(outcome.inputs)))


def shares_sentence(outcome: Outcome) -> str:
    """Names the largest shares. It is empty where there can be none."""
    if obstacle(outcome.inputs, outcome.result):
        return ""
    if not outcome.result.groups:
        count = counted(len(customers_of(outcome.inputs)), "customer")
        return f"The cost has not been allocated to its {count} yet."
    rows = sorted(brief_allocation(outcome).records(), key=lambda row: -float(row["part"] or 0))
    parts = [f"{row['customer']} {share(float(row['part'] or 0))}" for row in rows]
    about = "" if _is_exact(outcome) else "about "
    return f"Their shares of the cost are {about}{listing(parts)}."


def allocation_claim(outcome: Outcome) -> str:
    """What the shares rest on, and so how far they can be trusted."""
    groups, count = outcome.result.groups, len(customers_of(outcome.inputs))
    proven = sum(group.bound >= group.cost for group in groups)
    words = f"The shares add up to the design's cost of {money(outcome.result.cost)}."
    if is_sampled(count):
        orders = len(sampled_orders(count))
        words += f" They are estimated from {orders} random orders of the customers."
    if proven < len(groups):
        of_all = f"{proven:,} of {counted(len(groups), 'group')}"
        return f"{words} The least cost of {of_all} is proven; the ranges allow for the others."
    return f"{words} The least cost of all {counted(len(groups), 'group')} is proven."
