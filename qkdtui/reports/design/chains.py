"""The chains on each arc, and how full they are."""

from collections import defaultdict
from itertools import zip_longest

from qkdtui.domain.chains.physics import NEAR_BUDGET_DB, is_near_budget, margin_db
from qkdtui.domain.design import Chains, Design, KindName
from qkdtui.domain.hops import Hop
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.phases import shown_phases
from qkdtui.domain.numbers import plain
from qkdtui.domain.plant import Network
from qkdtui.domain.text import counted, joined, listing
from qkdtui.reports.table import Cell, Column, Table, tidy

Arc = tuple[int, bool]
"""A hop id, and whether key flows from its site `a` to its site `b`."""
_Pool = tuple[Arc, KindName | None]

COURSE_COLUMNS = (Column("fibre", since=2), Column("passes", since=2))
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
    *COURSE_COLUMNS,
    Column("phase", since=2),
    Column("margin_db", "number", "margin dB", since=2),
    Column("near_budget", "flag", since=2),
    Column("vendor", since=3),
)


def arc_of(inputs: Inputs, chains: Chains) -> Arc:
    """The arc whose key these chains make. In `shared`, a hop is one arc, counted as forward."""
    return chains.hop, chains.forward or inputs.settings.model == "shared"


def _pool_of(inputs: Inputs, chains: Chains, by_kind: bool) -> _Pool:
    return arc_of(inputs, chains), chains.kind.name if by_kind else None


def pool_loads(inputs: Inputs, design: Design) -> dict[_Pool, float]:
    """The key that each arc in use carries, by the kind that its paths name, if they do."""
    pooled = inputs.settings.model == "shared"
    steps: dict[int, dict[int, tuple[int, Arc]]] = defaultdict(dict)
    for hop in inputs.hops:
        steps[hop.a][hop.id] = hop.b, (hop.id, True)
        steps[hop.b][hop.id] = hop.a, (hop.id, pooled)
    loads: dict[_Pool, float] = defaultdict(float)
    for route in design.routes:
        for hops, rate, _, kinds in route.paths:
            here = route.source
            for hop_id, kind in zip_longest(hops, kinds):
                here, arc = steps[here][hop_id]
                loads[arc, kind] += rate
    return dict(loads)


def chains_table(inputs: Inputs, design: Design) -> Table:
    """A row per arc, kind and phase. Rows that paths draw on together share load as capacity."""
    built = [chains for chains in design.chains if chains.total]
    loads = pool_loads(inputs, design)
    by_kind = any(kind for _, kind in loads)
    capacities: dict[_Pool, float] = defaultdict(float)
    for chains in built:
        capacities[_pool_of(inputs, chains, by_kind)] += chains.total * chains.kind.rate
    rows, labels = [], shown_phases(inputs)
    for chains in built:
        pool, capacity = _pool_of(inputs, chains, by_kind), chains.total * chains.kind.rate
        load = loads.get(pool, 0.0) * (capacity / capacities[pool]) if capacity else 0.0
        row, margin = _row(inputs, chains, tidy(capacity), tidy(load)), margin_of(inputs, chains)
        rows.append(
            (*row, labels[chains.phase], margin, is_near_budget(margin), chains.kind.vendor)
        )
    phase = [column.key for column in COLUMNS].index("phase")
    rows.sort(key=lambda row: (*row[:3], row[phase] or 0, row[5], row[7], repr(row[10:])))
    return Table(COLUMNS, rows, "Chains")


def margin_of(inputs: Inputs, chains: Chains) -> float | None:
    """How far their worst span is from the device's budget. None without a known device."""
    device = next((each for each in inputs.devices if each.name == chains.kind.device), None)
    loss_db = chains.kind.loss_db
    return None if device is None or loss_db is None else margin_db(device, loss_db)


def near_budget_warning(inputs: Inputs, design: Design) -> str:
    """Warns of chains that are near their loss budget. It is empty if there are none."""
    margins = ((margin_of(inputs, chains), chains) for chains in design.chains if chains.total)
    near = [(m, inputs.hop[c.hop].name, c.total) for m, c in margins if is_near_budget(m)]
    count = sum(total for *_, total in near)
    hops = list(dict.fromkeys(f"{name} ({margin:.3g} dB)" for margin, name, _ in sorted(near)))
    are, their = ("is", "its") if count == 1 else ("are", "their")
    within = f"within {plain(NEAR_BUDGET_DB)} dB of {their} device's budget"
    return f"{counted(count, 'chain')} {are} {within}: {listing(hops, 6)}." if near else ""


def course_cells(network: Network, hop: Hop, start: int) -> tuple[str, str | None]:
    """The `fibre` and `passes` of a hop, in order from its end `start`."""
    links, passes = hop.course(start)
    fibre = joined(network.link[link].name for link in links)
    return fibre, joined(network.site[site].name for site in passes) or None


def _row(inputs: Inputs, chains: Chains, capacity: float, load: float) -> tuple[Cell, ...]:
    network, hop, kind = inputs.network, inputs.hop[chains.hop], chains.kind
    step = 1 if chains.forward else -1
    start, end = (hop.a, hop.b)[::step]
    return (
        hop.name,
        network.site[start].name,
        network.site[end].name,
        hop.km,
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
        hop.km_estimated,
        *course_cells(network, hop, start),
    )
