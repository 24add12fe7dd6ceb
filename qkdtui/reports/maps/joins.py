"""Where an import joined a map's lines, as marks on the network's map and as a table."""

from collections import defaultdict
from collections.abc import Sequence

from qkdtui.domain.plant import Network
from qkdtui.formats.read.joins import Join, JoinKind, Place, places
from qkdtui.reports.maps.overlays import LinkMark, Overlay, SiteMark
from qkdtui.reports.table import Column, Table

_MARKS: dict[JoinKind, SiteMark] = {
    "joint": SiteMark("+", "accent"),
    "overrun": SiteMark("x", "accent"),
    "drawn twice": SiteMark("2", "accent"),
    "trench": SiteMark("=", "bad"),
    "passed site": SiteMark("C", "warning"),
    "two points": SiteMark("M", "warning"),
    "junction": SiteMark("T", "warning"),
    "open end": SiteMark("E", "warning"),
}
"""Where two fall in one cell, the later is shown."""
_MEANINGS: dict[JoinKind, str] = {
    "passed site": "cut at a site",
    "two points": "points merged",
    "trench": "shared trench",
}


def show_joins(network: Network, joins: Sequence[Join]) -> tuple[Overlay, Table]:
    order = list(_MARKS)
    joins = sorted(joins, key=lambda join: order.index(join.kind))
    placed = list(zip(joins, places(joins, network), strict=True))
    sites, along = {}, defaultdict(list)
    for join, (site, link, share) in placed:
        if site is not None:
            sites[site] = _MARKS[join.kind]
        elif link is not None:
            along[link].append((share, _MARKS[join.kind]))
    kinds = dict.fromkeys(join.kind for join in joins)
    legend: tuple[tuple[LinkMark | SiteMark, str], ...] = tuple(
        (_MARKS[kind], _MEANINGS.get(kind, kind)) for kind in kinds
    )
    columns = (Column("join"), Column("at"), Column("km", "number"), Column("lat"), Column("lon"))
    rows = [_row(network, join, place) for join, place in reversed(placed)]
    return Overlay(sites=sites, legend=legend, along=along), Table(columns, rows, "Join")


def _row(network: Network, join: Join, place: Place) -> tuple[str, str, float | None, str, str]:
    link = network.link.get(place.link or 0)
    at = link.name if link else network.site[place.site].name if place.site else ""
    km = round(place.share * (link.km or 0), 2) if link else None
    return _MEANINGS.get(join.kind, join.kind), at, km, f"{join.lat:.5f}", f"{join.lon:.5f}"
