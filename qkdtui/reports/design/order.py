"""What to buy: the count and price of each model, and of each other thing to pay for."""

import math
from collections import defaultdict

from qkdtui.domain.design import Design
from qkdtui.domain.inputs import DEVICE_PAIRS, Inputs
from qkdtui.domain.money.costs import PARTS, RUNNING, Charge, Costs, Part
from qkdtui.domain.money.phases import phase_labels
from qkdtui.domain.text import listing
from qkdtui.reports.table import Cell, Column, Table, tidy

COLUMNS = (
    Column("phase"),
    Column("item"),
    Column("model"),
    Column("count", "count"),
    Column("unit"),
    Column("unit_price", "money"),
    Column("price", "money"),
    Column("yearly_price", "money", "a year"),
    Column("cost", "money"),
    Column("for"),
)

_UNITS: dict[Part, str] = {
    **{"devices": "pair", "moves": "pair", "fibre": "km", "sites": "site", "build": "link"},
    **{"upkeep": "pair", "lease": "link", "rent": "site"},
}


def order_table(inputs: Inputs, design: Design) -> Table:
    """A row for each phase, item, model and unit price. `cost` adds up to the design's."""
    costs, labels = Costs(inputs), phase_labels(inputs)
    groups: defaultdict[tuple[int, int, str, float], list[Charge]] = defaultdict(list)
    for charge in costs.charges(design.chains):
        if charge.price or charge.part in ("devices", "moves"):
            model = charge.name or "" if _UNITS[charge.part] == "pair" else ""
            unit_price = tidy(charge.price / charge.quantity)
            groups[charge.phase, PARTS.index(charge.part), model, unit_price].append(charge)
    rows: list[tuple[Cell, ...]] = []
    for (phase, _, model, unit_price), charges in sorted(groups.items()):
        part, price = charges[0].part, math.fsum(charge.price for charge in charges)
        count = tidy(math.fsum(charge.quantity for charge in charges))
        prices = (None, tidy(price)) if part in RUNNING else (tidy(price), None)
        cost = tidy(price * (costs.yearly if part in RUNNING else costs.once)[phase])
        names = sorted({charge.name for charge in charges if charge.name and not model})
        what = labels[phase], part, model or None, count if part == "fibre" else round(count)
        rows.append((*what, _UNITS[part], unit_price, *prices, cost, listing(names) or None))
    return Table(COLUMNS, rows, "Order")


def brief_order(inputs: Inputs, design: Design) -> Table:
    settings = inputs.settings
    keys = [*(["phase"] if settings.rollout else []), "item", "model", "count", "unit"]
    over_time = bool(settings.years or (settings.rollout and settings.discount))
    if inputs.cost_unit != DEVICE_PAIRS or over_time:
        keys += ["unit_price", *(["price", "yearly_price"] if over_time else []), "cost", "for"]
    return order_table(inputs, design).only(*keys).without_empty_columns()
