"""Every path of a design, and every link of every path."""

from collections.abc import Iterator

from qkdtui.domain.design import Design, Path, Route, hops
from qkdtui.domain.inputs import Inputs
from qkdtui.domain.plant import Network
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
)
HOP_COLUMNS = (*_PATH, Column("hop", "count"), Column("link"), Column("from"), Column("to"))


def routes_table(inputs: Inputs, design: Design) -> Table:
    network = inputs.network
    with_sets = "duct" in inputs.settings.disjoint
    rows: list[tuple[Cell, ...]] = []
    for label, route, path in _numbered(network, design):
        steps = list(hops(network, route.source, path))
        lengths = [link.km for link, _, _ in steps if link.km is not None]
        km = tidy(sum(lengths)) if len(lengths) == len(steps) else None
        sites = " > ".join([label[0], *(network.site[site].name for _, _, site in steps)])
        protection = (*route.asked, *route.granted, path.path_set if with_sets else None)
        rows.append((*label, len(steps), km, sites, route.rate, *protection))
    return Table(ROUTE_COLUMNS, rows, "Routes")


def hops_table(inputs: Inputs, design: Design) -> Table:
    network = inputs.network
    name = {site.id: site.name for site in network.sites}
    rows = [
        (*label, hop, link.name, name[start], name[end])
        for label, route, path in _numbered(network, design)
        for hop, (link, start, end) in enumerate(hops(network, route.source, path), 1)
    ]
    return Table(HOP_COLUMNS, rows, "Hops")


def _numbered(
    network: Network, design: Design
) -> Iterator[tuple[tuple[str, str, int, float], Route, Path]]:
    """Where two routes have the same source and target, the second's numbers go on from there."""
    name = {site.id: site.name for site in network.sites}
    ends, number = None, 0
    for route in sorted(design.routes, key=lambda r: (name[r.source], name[r.target], r.asked)):
        if route[:2] != ends:
            ends, number = route[:2], 0
        for path in route.paths:
            number += 1
            yield (name[route.source], name[route.target], number, path.rate), route, path
