"""The chains on each arc, and how full they are."""

from collections import defaultdict

from qkdtui.domain.design import Chains, Design
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Network
from qkdtui.domain.text import joined
from qkdtui.reports.table import Cell, Column, Table, tidy

Arc = tuple[int, bool]
"""A link id, and whether key flows from its site `a` to its site `b`."""

COLUMNS = (
    Column("link"),
    Column("from"),
    Column("to"),
    Column("km", "number"),
    Column("chains", "count"),
    Column("pairs_per_chain", "count"),
    Column("device_pairs", "count"),
    Column("chain_rate", "rate"),
    Column("capacity", "rate"),
    Column("load", "rate"),
    Column("device"),
    Column("repeaters"),
    Column("existing_chains", "count"),
    Column("new_chains", "count"),
    Column("stations"),
    Column("chain_price", "money"),
    Column("worst_loss_db", "number", "worst loss (dB)"),
    Column("rate_estimated", "flag"),
    Column("spans_assumed", "flag"),
    Column("km_estimated", "flag"),
)


def arc_of(inputs: Inputs, chains: Chains) -> Arc:
    """The arc whose key these chains make. In `shared`, a link is one arc, counted as forward."""
    return chains.link, chains.forward or inputs.settings.model == "shared"


def arc_loads(inputs: Inputs, design: Design) -> dict[Arc, float]:
    """The key that each arc in use carries. In `shared`, all of a link's counts as forward."""
    pooled = inputs.settings.model == "shared"
    steps: dict[int, dict[int, tuple[int, Arc]]] = defaultdict(dict)
    for link in inputs.network.links:
        steps[link.a][link.id] = link.b, (link.id, True)
        steps[link.b][link.id] = link.a, (link.id, pooled)
    loads: dict[Arc, float] = defaultdict(float)
    for route in design.routes:
        for links, rate, _ in route.paths:
            here = route.source
            for link_id in links:
                here, arc = steps[here][link_id]
                loads[arc] += rate
    return dict(loads)


def chains_table(inputs: Inputs, design: Design) -> Table:
    """A row per arc and kind. The kinds on an arc share its load as they share its capacity."""
    built = [chains for chains in design.chains if chains.total]
    loads = arc_loads(inputs, design)
    capacities: dict[Arc, float] = defaultdict(float)
    for chains in built:
        capacities[arc_of(inputs, chains)] += chains.total * chains.kind.rate
    rows = []
    for chains in built:
        arc, capacity = arc_of(inputs, chains), chains.total * chains.kind.rate
        load = loads.get(arc, 0.0) * (capacity / capacities[arc])
        rows.append(_row(inputs.network, chains, tidy(capacity), tidy(load)))
    rows.sort(key=lambda row: (*row[:3], row[5], row[7], repr(row[10:])))
    return Table(COLUMNS, rows, "Chains")


def _row(network: Network, chains: Chains, capacity: float, load: float) -> tuple[Cell, ...]:
    link, kind = network.link[chains.link], chains.kind
    step = 1 if chains.forward else -1
    start, end = (link.a, link.b)[::step]
    return (
        link.name,
        network.site[start].name,
        network.site[end].name,
        link.km,
        chains.total,
        kind.pairs,
        chains.total * kind.pairs,
        kind.rate,
        capacity,
        load,
        kind.device,
        joined(kind.repeaters[::step]) or None,
        chains.existing,
        chains.new,
        joined(kind.stations[::step]) or None,
        kind.price,
        kind.loss_db,
        kind.estimated,
        kind.assumed,
        link.km_estimated,
    )
