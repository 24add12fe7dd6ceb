"""What each site, link and duct sees of each demand's key, and what its failure leaves.

A share is of all that a demand's paths carry, spare included. Nothing is rerouted. A demand's own
ends hold its key anyway, so they are not listed. A site that is passed optically can fail, but
sees no key.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qkdtui.domain.design import Design, Route
from qkdtui.domain.failures.elements import every_route
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.text import counted
from qkdtui.reports.table import Cell, Column, Table, tidy

Element = tuple[str, str]
"""Its kind and its name."""

_Passage = tuple[float, float]
"""Of one route's key: the rate that depends on an element, and the rate that it sees."""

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


def transit_shares(inputs: Inputs, route: Route) -> dict[int, float]:
    """By site id: the share of the route's key that each site that relays it sees."""
    hops = inputs.hop
    seen: dict[int, float] = defaultdict(float)
    carried = 0.0
    for path in route.paths:
        carried += path.rate
        here = route.source
        for hop in path.hops[:-1]:
            here = hops[hop].other_end(here)
            seen[here] += path.rate
    return {site: rate / carried for site, rate in seen.items()}


def sees_whole_key(share: float) -> bool:
    return share >= _WHOLE


def worst_exposure(inputs: Inputs, design: Design) -> float:
    """The largest share of any demand's key that one transit site sees."""
    worst = 0.0
    for route in design.routes:
        worst = max([worst, *transit_shares(inputs, route).values()])
        if worst >= 1:
            break
    return round(worst, 9)


def busiest_relay(inputs: Inputs, design: Design) -> str:
    """What the transit site that sees most key sees, in words. Empty where no site relays."""
    seen: dict[int, float] = defaultdict(float)
    demands: dict[int, int] = defaultdict(int)
    for route, served in every_route(inputs, design):
        carried = sum(path.rate for path in route.paths)
        for site, share in transit_shares(inputs, route).items():
            seen[site] += share * carried
            demands[site] += len(served)
    if not seen:
        return ""
    name = {site: inputs.network.site[site].name for site in seen}
    worst = min(seen, key=lambda site: (-tidy(seen[site]), -demands[site], name[site]))
    of_all = f"{demands[worst]:,} of {counted(len(inputs.demands), 'demand')}"
    amount = f"{Column('', 'rate').show(seen[worst])} {inputs.rate_unit or 'in rate'}"
    return f"{name[worst]} relays {of_all}, {amount}"


def exposure_table(inputs: Inputs, design: Design) -> Table:
    """A row for each element and each demand that passes it, the worst first."""
    name = {site.id: site.name for site in inputs.network.sites}
    routes = sorted(design.routes, key=lambda r: (-r.rate, name[r.source], name[r.target], r.terms))
    # Few rows differ in share and element, so sorting those groups spares sorting millions.
    groups: dict[tuple[float, Element], list[tuple[Cell, ...]]] = defaultdict(list)
    for route, carried, through in _passing(inputs, design, routes):
        demand = name[route.source], name[route.target], route.rate
        figures: dict[_Passage, tuple[float, float, bool]] = {}
        for element, rates in through.items():
            if rates not in figures:
                share = round(rates[1] / carried, 12)
                figures[rates] = share, tidy(carried - rates[0]), sees_whole_key(share)
            groups[figures[rates][0], element].append(element + demand + figures[rates])
    ranked = sorted(groups, key=lambda key: (-round(key[0], 6), _RANK[key[1][0]], key[1], -key[0]))
    return Table(EXPOSURE_COLUMNS, [row for key in ranked for row in groups[key]], "Exposure")


def seen_by(
    inputs: Inputs, design: Design, element: Element, routes: Sequence[Route]
) -> tuple[Table, list[Route]]:
    """One element's rows of the exposure table, and the route of each. Only `routes` are tried."""
    name = {site.id: site.name for site in inputs.network.sites}
    found = []
    for route, carried, through in _passing(inputs, design, routes):
        if element in through:
            rate, seen = through[element]
            share = round(seen / carried, 9)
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
        for element, (rate, seen) in through.items():
            total, share = totals[element], seen / carried
            total.demands += 1
            total.worst_share = max(total.worst_share, share)
            total.whole_keys += share >= _WHOLE
            total.seen += seen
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
) -> Iterator[tuple[Route, float, dict[Element, _Passage]]]:
    """Each route, all that its paths carry, and how much of that passes each element."""
    hops, along = inputs.hop, _elements_along(inputs, design)
    sites = {site.id: ("site", site.name) for site in inputs.network.sites}
    for route in routes:
        seen: dict[Element, float] = defaultdict(float)
        unseen: dict[int, float] = defaultdict(float)
        carried = 0.0
        for taken, rate, *_ in route.paths:
            carried += rate
            here = route.source
            met: set[Element] = set()
            passed: tuple[int, ...] = ()
            for hop_id in taken:
                hop = hops[hop_id]
                here = hop.other_end(here)
                met.update(along[hop_id])
                passed += hop.passes
                if here != route.target:
                    met.add(sites[here])
            for element in met:
                seen[element] += rate
            for site in {*passed} - {route.source, route.target} if passed else ():
                unseen[site] += 0.0 if sites[site] in met else rate
        through = {element: (rate, rate) for element, rate in seen.items()}
        for site, rate in unseen.items():
            through[sites[site]] = rate + seen[sites[site]], seen[sites[site]]
        yield route, carried, through


def _elements_along(inputs: Inputs, design: Design) -> dict[int, list[Element]]:
    """By hop id: its links, their ducts, and its repeater huts that serve another hop too."""
    link = inputs.network.link
    along: dict[int, list[Element]] = {}
    served: dict[str, set[int]] = defaultdict(set)
    for chains in design.chains:
        hop = inputs.hop[chains.hop]
        along[hop.id] = [("link", link[each].name) for each in hop.links]
        along[hop.id] += (("duct", duct) for duct in hop.ducts)
        for hut in chains.kind.repeaters if chains.total else ():
            served[hut].add(hop.id)
    for hut, hops in served.items():
        for hop_id in hops if len(hops) > 1 else ():
            along[hop_id].append(("hut", hut))
    return along
