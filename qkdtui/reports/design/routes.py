"""Every path of a design, and every hop of every path."""

from collections.abc import Iterator
from functools import cache

from qkdtui.domain.dependencies import Dependencies
from qkdtui.domain.design import Design, KindName, Path, Route
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Network
from qkdtui.domain.text import joined
from qkdtui.domain.trust import shared_names
from qkdtui.reports.design.chains import COURSE_COLUMNS, course_cells
from qkdtui.reports.table import Cell, Column, Table, tidy

_PATH = (Column("source"), Column("target"), Column("path", "count"), Column("rate", "rate"))
ROUTE_COLUMNS = (
    *_PATH,
    Column("hops", "count"),
    Column("km", "number"),
    Column("route"),
    Column("demand_rate", "rate"),
    Column("paths", "count"),
    Column("tolerate", "count"),
    Column("granted_paths", "count"),
    Column("granted_tolerate", "count"),
    Column("path_set", "count"),
    Column("trusted_relays", "count", since=2),
    Column("customer", since=3),
    Column("max_relays", "count", since=3),
    Column("demand_phase", since=3),
    Column("shared", since=3),
)
HOP_COLUMNS = (
    *_PATH,
    Column("hop", "count"),
    Column("link"),
    Column("from"),
    Column("to"),
    *COURSE_COLUMNS,
    Column("device", since=3),
    Column("repeaters", since=3),
)


def routes_table(inputs: Inputs, design: Design) -> Table:
    """Lists the paths.

    `route` has a path's ends and the sites that relay it, but not those that it bypasses.
    """
    network, dependencies = inputs.network, Dependencies(inputs, design)
    with_sets = inputs.routes_in_sets or inputs.edition == 1  # which also numbered needless sets
    rows: list[tuple[Cell, ...]] = []
    last, shared = None, None
    for label, route, path in numbered_paths(network, design):
        if route is not last:
            last, shared = route, joined(shared_names(inputs, dependencies, route)) or None
        steps = list(inputs.steps(route.source, path))
        lengths = [hop.km for hop, _, _ in steps if hop.km is not None]
        km = tidy(sum(lengths)) if len(lengths) == len(steps) else None
        sites = " > ".join([label[0], *(network.site[site].name for _, _, site in steps)])
        protection = (*route.asked, *route.granted, (with_sets and path.path_set) or None)
        relays = dependencies.trusted_relays(route.source, path)
        terms = route.terms.customer, route.terms.max_relays, route.terms.phase
        rows.append(
            (*label, len(steps), km, sites, route.rate, *protection, relays, *terms, shared)
        )
    return Table(ROUTE_COLUMNS, rows, "Routes")


def hops_table(inputs: Inputs, design: Design) -> Table:
    network = inputs.network

    @cache
    def cells(hop_id: int, start: int, kind: KindName | None) -> tuple[Cell, ...]:
        hop = inputs.hop[hop_id]
        ends = (network.site[site].name for site in (start, hop.other_end(start)))
        device, huts = kind or (None, ())
        repeaters = joined(huts[:: 1 if start == hop.a else -1]) or None
        return hop.name, *ends, *course_cells(network, hop, start), device, repeaters

    rows = [
        (*label, number, *cells(hop.id, start, path.kinds[number - 1] if path.kinds else None))
        for label, route, path in numbered_paths(network, design)
        for number, (hop, start, _) in enumerate(inputs.steps(route.source, path), 1)
    ]
    return Table(HOP_COLUMNS, rows, "Hops")


def numbered_paths(
    network: Network, design: Design
) -> Iterator[tuple[tuple[str, str, int, float], Route, Path]]:
    """Numbers the paths.

    If two routes have the same source and target, the second continues the numbers of the first.
    """
    name = {site.id: site.name for site in network.sites}
    ends, number = None, 0
    for route in sorted(design.routes, key=lambda r: (name[r.source], name[r.target], r.terms)):
        if route[:2] != ends:
            ends, number = route[:2], 0
        for path in route.paths:
            number += 1
            yield (name[route.source], name[route.target], number, path.rate), route, path
