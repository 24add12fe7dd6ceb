"""What was joined to make a network of a map, and where, for the preview to show."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from qkdtui.domain.plant import Network

JoinKind = Literal[
    "joint", "overrun", "drawn twice", "passed site", "two points", "junction", "open end", "trench"
]
AT_SITES = ("passed site", "two points", "junction", "open end")
_WITHIN_KM = 0.5


class Join(NamedTuple):
    kind: JoinKind
    lat: float
    lon: float


class Place(NamedTuple):
    """Where a join is in the network: at a site, or at a share of the way along a link."""

    site: int | None
    link: int | None = None
    share: float = 0.0


def places(joins: Sequence[Join], network: Network) -> list[Place]:
    """Returns the nearest site of each join that makes a site, and else its nearest link."""
    import numpy as np
    from scipy.spatial import KDTree

    from qkdtui.formats.read.gis.plane import Plane

    sites = [site for site in network.sites if site.lat is not None and site.lon is not None]
    links = [link for link in network.links if link.geometry]
    if not links or not joins:
        return [Place(None)] * len(joins)
    points = [*(join[1:] for join in joins), *((site.lat or 0, site.lon or 0) for site in sites)]
    plane = Plane([link.geometry for link in links], points)
    at, found = plane.points[: len(joins)], [Place(None)] * len(joins)
    for join, line, place, _ in plane.approaches(at, _WITHIN_KM).nearest().rows():
        found[join] = Place(None, links[line].id, place / max(plane.lengths[line], 1e-9))
    at_sites = np.flatnonzero([join.kind in AT_SITES for join in joins])
    nearest = KDTree(plane.points[len(joins) :]).query(at[at_sites])[1] if sites else ()
    for join, site in zip(at_sites.tolist(), nearest, strict=False):
        found[join] = Place(sites[site].id)
    return found
