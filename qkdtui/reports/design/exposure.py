"""What each site, link and duct sees of each demand's key, and what its failure leaves.

A share is of all that a demand's paths carry, spare included. Nothing is rerouted. A demand's own
ends hold its key anyway, so they are not listed.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qkdtui.domain.design import Design, Route
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.plant import Network
from qkdtui.reports.table import Cell, Column, Table, tidy

Element = tuple[str, str]
"""Its kind and its name."""

_RANK = {"site": 0, "hut": 1, "duct": 2, "link": 3}
_WHOLE = 1 - TOLERANCE

_ELEMENT = (Column("kind"), Column("element"))
EXPOSURE_COLUMNS = (
    *_ELEMENT,
    Column("source"),
    Column("target"),
    Column("demand_rate", "rate"),
    Column("share", "share", "share seen"),
    Column("rate_left", "rate"),
    Column("whole_key", "flag"),
)
ELEMENT_COLUMNS = (
    *_ELEMENT,
    Column("demands", "count"),
    Column("worst_share", "share"),
    Column("whole_keys", "count"),
    Column("rate_seen", "rate"),
    Column("rate_lost", "rate"),
)


def transit_shares(network: Network, route: Route) -> dict[int, float]:
    """By site id: the share of the route's key that each site between its ends sees."""
    links = network.link
    seen: dict[int, float] = defaultdict(float)
    carried = 0.0
    for path in route.paths:
        carried += path.rate
        here = route.source
        for link_id in path.links[:-1]:
            here = links[link_id].other_end(here)
            seen[here] += path.rate
    return {site: rate / carried for site, rate in seen.items()}


def sees_whole_key(share: float) -> bool:
    return share >= _WHOLE


def worst_exposure(inputs: Inputs, design: Design) -> float:
    """The largest share of any demand's key that one transit site sees."""
    worst = 0.0
    for route in design.routes:
        worst = max([worst, *transit_shares(inputs.network, route).values()])
        if worst >= 1:
            break
    return round(worst, 9)


def exposure_table(inputs: Inputs, design: Design) -> Table:
    """A row for each element and each demand that passes it, the worst first."""
    name = {site.id: site.name for site in inputs.network.sites}
    routes = sorted(design.routes, key=lambda r: (-r.rate, name[r.source], name[r.target], r.asked))
    # Few rows differ in share and element, so sorting those groups spares sorting millions.
    groups: dict[tuple[float, Element], list[tuple[Cell, ...]]] = defaultdict(list)
    for route, carried, through in _passing(inputs, design, routes):
        demand = name[route.source], name[route.target], route.rate
        figures: dict[float, tuple[float, float, bool]] = {}
        for element, rate in through.items():
            if rate not in figures:
                share = round(rate / carried, 12)
                figures[rate] = share, tidy(carried - rate), sees_whole_key(share)
            groups[figures[rate][0], element].append(element + demand + figures[rate])
    ranked = sorted(groups, key=lambda key: (-round(key[0], 6), _RANK[key[1][0]], key[1], -key[0]))
    return Table(EXPOSURE_COLUMNS, [row for key in ranked for row in groups[key]], "Exposure")


def seen_by(
    inputs: Inputs, design: Design, element: Element, routes: Sequence[Route]
) -> tuple[Table, list[Route]]:
    """One element's rows of the exposure table, and the route of each. Only `routes` are tried."""
    name = {site.id: site.name for site in inputs.network.sites}
    found = []
    for route, carried, through in _passing(inputs, design, routes):
        if rate := through.get(element):
            share = round(rate / carried, 9)
            figures = route.rate, share, tidy(carried - rate), sees_whole_key(share)
            found.append(((name[route.source], name[route.target], *figures), route))
    found.sort(key=lambda entry: (-entry[0][3], -entry[0][2], entry[0][:2]))
    table = Table(EXPOSURE_COLUMNS[len(_ELEMENT) :], [row for row, _ in found], "Exposure")
    return table, [route for _, route in found]


@dataclass(slots=True)
class _Total:
    demands: int = 0
    worst_share: float = 0.0
    whole_keys: int = 0
    seen: float = 0.0
    lost: float = 0.0


def element_table(inputs: Inputs, design: Design) -> Table:
    """A row per element, the worst first. `rate_lost` is how far demands fall short without it."""
    totals: dict[Element, _Total] = defaultdict(_Total)
    for route, carried, through in _passing(inputs, design, design.routes):
        for element, rate in through.items():
            total, share = totals[element], rate / carried
            total.demands += 1
            total.worst_share = max(total.worst_share, share)
            total.whole_keys += share >= _WHOLE
            total.seen += rate
            if (lost := route.rate - (carried - rate)) > route.rate * TOLERANCE:
                total.lost += lost
    rows = [
        (*element, t.demands, round(t.worst_share, 9), t.whole_keys, tidy(t.seen), tidy(t.lost))
        for element, t in totals.items()
    ]
    rows.sort(key=lambda row: (-round(row[3], 6), _RANK[row[0]], -row[4], -row[5], row[1]))
    return Table(ELEMENT_COLUMNS, rows, "Exposure")


def _passing(
    inputs: Inputs, design: Design, routes: Sequence[Route]
) -> Iterator[tuple[Route, float, dict[Element, float]]]:
    """Each route, all that its paths carry, and how much of that passes each element."""
    network = inputs.network
    along = _elements_along(network, design)
    sites = {site.id: ("site", site.name) for site in network.sites}
    for route in routes:
        through: dict[Element, float] = defaultdict(float)
        carried = 0.0
        for links, rate, _ in route.paths:
            carried += rate
            here = route.source
            passed: set[Element] = set()
            for link_id in links:
                here = network.link[link_id].other_end(here)
                passed.update(along[link_id])
                if here != route.target:
                    passed.add(sites[here])
            for element in passed:
                through[element] += rate
        yield route, carried, through


def _elements_along(network: Network, design: Design) -> dict[int, list[Element]]:
    """By link id: the link, its ducts, and its repeater huts that serve another link too."""
    along: dict[int, list[Element]] = {
        link.id: [("link", link.name), *(("duct", duct) for duct in link.ducts)]
        for link in network.links
    }
    served: dict[str, set[int]] = defaultdict(set)
    for chains in design.chains:
        for hut in chains.kind.repeaters if chains.total else ():
            served[hut].add(chains.link)
    for hut, links in served.items():
        for link_id in links if len(links) > 1 else ():
            along[link_id].append(("hut", hut))
    return along
