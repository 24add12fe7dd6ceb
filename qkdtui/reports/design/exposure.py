"""What each site, link, duct and vendor sees of each demand's key, and what its failure leaves.

A share is of all that a demand's paths carry, spare included. Nothing is rerouted. A demand's own
ends hold its key anyway, so they are not listed. A site that is passed optically can fail, but
sees no key.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest

from qkdtui.domain.dependencies import Dependencies
from qkdtui.domain.design import Design, KindName, Route
from qkdtui.domain.failures.elements import every_route
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.numbers import TOLERANCE
from qkdtui.domain.text import counted
from qkdtui.domain.trust import has_vendors, named_elements, shared_elements
from qkdtui.reports.table import Cell, Column, Table, tidy

Element = tuple[str, str]
"""Its kind and its name."""

_Passage = tuple[float, float]
"""Of one route's key: the rate that depends on an element, and the rate that it sees."""

_RANK = {"site": 0, "hut": 1, "vendor": 2, "duct": 3, "link": 4}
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
    Column("customer", since=3),
    Column("shared", "flag", since=3),
)
ELEMENT_COLUMNS = (
    *_ELEMENT,
    Column("demands", "count"),
    Column("worst_share", "share"),
    Column("whole_keys", "count"),
    Column("rate_seen", "rate"),
    Column("rate_lost", "rate"),
    Column("shared", "count", "unavoidable for"),
)


def transit_shares(inputs: Inputs, route: Route) -> dict[int, float]:
    """Returns the share of the route's key that each of its relaying sites sees, by id."""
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
    for route, carried, through, shared in _passing(inputs, design, routes):
        demand = name[route.source], name[route.target], route.rate
        figures: dict[_Passage, tuple[float, float, bool]] = {}
        for element, rates in through.items():
            if rates not in figures:
                share = round(rates[1] / carried, 12)
                figures[rates] = share, tidy(carried - rates[0]), sees_whole_key(share)
            groups[figures[rates][0], element].append(
                element + demand + figures[rates] + (route.terms.customer, element in shared)
            )
    ranked = sorted(groups, key=lambda key: (-round(key[0], 6), _RANK[key[1][0]], key[1], -key[0]))
    return Table(EXPOSURE_COLUMNS, [row for key in ranked for row in groups[key]], "Exposure")


def seen_by(
    inputs: Inputs, design: Design, element: Element, routes: Sequence[Route]
) -> tuple[Table, list[Route]]:
    """Returns one element's rows of the exposure table, and the route of each.

    Only `routes` are tried.
    """
    name = {site.id: site.name for site in inputs.network.sites}
    found = []
    for route, carried, through, shared in _passing(inputs, design, routes):
        if element in through:
            rate, seen = through[element]
            share = round(seen / carried, 9)
            figures = route.rate, share, tidy(carried - rate), sees_whole_key(share)
            trust = route.terms.customer, element in shared or None
            found.append(((name[route.source], name[route.target], *figures, *trust), route))
    found.sort(key=lambda entry: (-entry[0][3], -entry[0][2], entry[0][:2]))
    table = Table(EXPOSURE_COLUMNS[len(_ELEMENT) :], [row for row, _ in found], "Exposure")
    return table.without_empty_columns(), [route for _, route in found]


@dataclass(slots=True)
class _Total:
    demands: int = 0
    worst_share: float = 0.0
    whole_keys: int = 0
    seen: float = 0.0
    lost: float = 0.0
    shared: int = 0


def element_table(inputs: Inputs, design: Design) -> Table:
    """A row per element, the worst first. `rate_lost` is how far demands fall short without it."""
    totals: dict[Element, _Total] = defaultdict(_Total)
    for route, carried, through, shared in _passing(inputs, design, design.routes):
        for element, (rate, seen) in through.items():
            total, share = totals[element], seen / carried
            total.demands += 1
            total.worst_share = max(total.worst_share, share)
            total.whole_keys += share >= _WHOLE
            total.seen += seen
            total.shared += element in shared
            if (lost := route.rate - (carried - rate)) > route.rate * TOLERANCE:
                total.lost += lost
    rows = [
        (
            *(*element, t.demands, round(t.worst_share, 9), t.whole_keys),
            *(tidy(t.seen), tidy(t.lost), t.shared or None),
        )
        for element, t in totals.items()
    ]
    rows.sort(key=lambda row: (-round(row[3], 6), _RANK[row[0]], -row[4], -row[5], row[1]))
    table = Table(ELEMENT_COLUMNS, rows, "Exposure")
    return table if any(row[-1] for row in rows) else table.only(*table.keys[:-1])


def _passing(
    inputs: Inputs, design: Design, routes: Sequence[Route]
) -> Iterator[tuple[Route, float, dict[Element, _Passage], set[Element]]]:
    """Yields each route with its total rate, the rate through each element, and those shared."""
    dependencies = Dependencies(inputs, design)
    hops, along = inputs.hop, _elements_along(inputs, design, dependencies)
    sites = {site.id: ("site", site.name) for site in inputs.network.sites}
    for route in routes:
        seen: dict[Element, float] = defaultdict(float)
        unseen: dict[int, float] = defaultdict(float)
        carried = 0.0
        for taken, rate, _, kinds in route.paths:
            carried += rate
            here = route.source
            met: set[Element] = set()
            passed: tuple[int, ...] = ()
            for hop_id, kind in zip_longest(taken, kinds):
                hop = hops[hop_id]
                met.update(along(hop_id, here == hop.a, kind))
                here = hop.other_end(here)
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
        shared = shared_elements(inputs, dependencies, route)
        yield route, carried, through, set(named_elements(inputs.network, shared))


def _elements_along(
    inputs: Inputs, design: Design, dependencies: Dependencies
) -> Callable[[int, bool, KindName | None], list[Element]]:
    """Returns a look-up of the links, ducts, vendors and shared huts that a hop's chains use."""
    served: dict[str, set[int]] = defaultdict(set)
    for chains in design.chains:
        for hut in chains.kind.repeaters if chains.total else ():
            served[hut].add(chains.hop)
    huts: dict[int, list[str]] = defaultdict(list)
    for hut, hops in served.items():
        for hop_id in hops if len(hops) > 1 else ():
            huts[hop_id].append(hut)
    # The exports of edition 1 have no rows for vendors, and must still pass the check.
    lists_vendors = inputs.edition >= 2 and (has_vendors(design) or inputs.separates_vendors)

    @cache
    def along(hop_id: int, forward: bool, kind: KindName | None) -> list[Element]:
        hop = inputs.hop[hop_id]
        vendors = dependencies.supply(hop_id, forward, kind).vendors if lists_vendors else ()
        return [
            *(("link", inputs.network.link[link].name) for link in hop.links),
            *(("duct", duct) for duct in hop.ducts),
            *(("hut", hut) for hut in huts[hop_id] if kind is None or hut in kind.repeaters),
            *(("vendor", vendor) for vendor in vendors),
        ]

    return along
