"""The bill of materials: what stands at each site and hut, and what the new part costs."""

from collections import Counter, defaultdict
from itertools import pairwise

from qkdtui.domain.design import Chains, Design
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.prices import trusted_places
from qkdtui.reports.table import Cell, Column, Table, tidy

COLUMNS = (
    Column("site"),
    Column("transmitters", "count"),
    Column("receivers", "count"),
    Column("kind"),
    Column("new_transmitters", "count"),
    Column("new_receivers", "count"),
    Column("device_cost", "money"),
    Column("fibre_cost", "money"),
    Column("site_cost", "money"),
    Column("cost", "money"),
)


def equipment_table(inputs: Inputs, design: Design) -> Table:
    """`cost` adds up to the design's.

    A chain's devices share their price equally, and its two end sites that of its fibre.
    """
    network = inputs.network
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    costs: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    trusted: set[str] = set()
    for chains in design.chains:
        if not chains.total:
            continue
        places = trusted_places(network, inputs.hop[chains.hop], chains.kind)
        trusted.update(places)
        units = _units(chains, places)
        fibre = (inputs.settings.km_price or 0.0) * (inputs.hop[chains.hop].km or 0.0)
        devices = max(0.0, chains.kind.price - tidy(fibre))
        for place, unit in units:
            counts[place][unit] += chains.total
            counts[place][f"new_{unit}"] += chains.new
            costs[place]["device"] += chains.new * devices / len(units)
        for place in (places[0], places[-1]):
            costs[place]["fibre"] += chains.new * fibre / 2
        for place in places if chains.new else ():
            costs[place]["site"] = inputs.site_prices.get(place, 0.0)
    sites = {site.name for site in network.sites}
    rows: list[tuple[Cell, ...]] = []
    for place, count in sorted(counts.items()):
        kind = "site" if place in sites else "repeater" if place in trusted else "station"
        parts = [costs[place][part] for part in ("device", "fibre", "site")]
        standing = count["transmitters"], count["receivers"]
        new = count["new_transmitters"], count["new_receivers"]
        rows.append((place, *standing, kind, *new, *map(tidy, parts), tidy(sum(parts))))
    return Table(COLUMNS, rows, "Equipment")


def _units(chains: Chains, places: tuple[str, ...]) -> list[tuple[str, str]]:
    """Where each device of one chain stands. MDI-QKD sends from both ends to its station."""
    pairs = list(pairwise(places if chains.forward else places[::-1]))
    if chains.kind.stations:
        senders, receivers = [end for pair in pairs for end in pair], list(chains.kind.stations)
    else:
        senders, receivers = [start for start, _ in pairs], [end for _, end in pairs]
    return [(p, "transmitters") for p in senders] + [(p, "receivers") for p in receivers]
