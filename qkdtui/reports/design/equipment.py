"""The bill of materials: what stands at each site and hut, and what the new part costs."""

from collections import Counter, defaultdict
from itertools import pairwise

from qkdtui.domain.design import Chains, Design
from qkdtui.domain.handover.moves import Slot, moves
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.money.phases import shown_phases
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
    Column("phase", since=2),
    Column("build_cost", "money", since=3),
)


def equipment_table(inputs: Inputs, design: Design) -> Table:
    """Lists the equipment, whose `cost` adds up to the undiscounted purchase.

    A roll-out has a row for each place and phase.

    A pair's boxes share its price equally, and a chain's two end sites that of its fibre. The ends
    of the first chain over a link also share the cost of building that link.
    """
    network, labels = inputs.network, shown_phases(inputs)
    money = Costs(inputs)
    prices, built = money.prices, set[int]()
    counts: dict[tuple[str, int], Counter[str]] = defaultdict(Counter)
    costs: dict[tuple[str, int], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    trusted: set[str] = set()
    unpaid, move_price = dict(inputs.site_prices), inputs.settings.move_price or 0.0
    reused: Counter[Slot] = Counter()
    for move in moves(inputs, design):
        reused[move.new] += move.pairs
    for chains in sorted(design.chains, key=lambda chains: chains.phase):
        if not chains.total:
            continue
        hop, kind, phase = inputs.hop[chains.hop], chains.kind, chains.phase
        places = trusted_places(network, hop, kind)
        trusted.update(places)
        units = _units(chains, places)
        for position, place, unit in units:
            moved = reused[Slot(chains, position)]
            paid = prices.of_devices(chains.new - moved, kind.device) + moved * move_price
            counts[place, phase][unit] += chains.total
            counts[place, phase][f"new_{unit}"] += chains.new
            costs[place, phase]["device"] += paid * kind.pairs / len(units)
        if chains.new:
            building = sum(money.build_price(link) for link in hop.links if link not in built)
            built.update(hop.links)
            for place in (places[0], places[-1]):
                costs[place, phase]["build"] += building / 2
                costs[place, phase]["fibre"] += chains.new * prices.of_fibre(hop) / 2
            for place in places:
                costs[place, phase]["site"] += unpaid.pop(place, 0.0)
    sites = {site.name for site in network.sites}
    rows: list[tuple[Cell, ...]] = []
    for (place, phase), count in sorted(counts.items()):
        role = "site" if place in sites else "repeater" if place in trusted else "station"
        parts = [costs[place, phase][part] for part in ("device", "fibre", "site")]
        standing = count["transmitters"], count["receivers"]
        new = count["new_transmitters"], count["new_receivers"]
        building = costs[place, phase]["build"]
        amounts = (*map(tidy, parts), tidy(sum(parts) + building))
        rows.append((place, *standing, role, *new, *amounts, labels[phase], tidy(building)))
    return Table(COLUMNS, rows, "Equipment")


def _units(chains: Chains, places: tuple[str, ...]) -> list[tuple[int, str, str]]:
    """Returns each box of one chain: the position of its pair, its place and its role.

    MDI-QKD sends from both ends to its station.
    """
    step, units = 1 if chains.forward else -1, []
    stations = chains.kind.stations[::step]
    for position, (start, end) in enumerate(pairwise(places[::step]), 1):
        senders, receiver = ((start, end), stations[position - 1]) if stations else ((start,), end)
        units += [(position, place, "transmitters") for place in senders]
        units.append((position, receiver, "receivers"))
    return units
