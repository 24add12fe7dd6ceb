"""Attaches customers' sites to a plant by tails, which are links that have yet to be built."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from heapq import nsmallest
from itertools import count

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Link, Network, Site
from qkdtui.domain.text import counted, listing, name_key
from qkdtui.formats.read import geo, limits

TAILS = 2
"""How many tails a customer's site gets unless the user says otherwise."""

_NO_PRICE = (
    "build_cost",
    "?",
    "what this tail costs to build is not known; read the customers with --tail-price, or enter "
    "its build_cost",
)
_FAR_KM = 300
"""A longer tail suggests a slip in the coordinates."""


def estimated_km(one: Site, other: Site) -> float | None:
    """The usual length of fibre between two sites, or None if either has no position."""
    if one.lat is None or one.lon is None or other.lat is None or other.lon is None:
        return None
    return round(geo.fibre_km(geo.great_circle_km((one.lat, one.lon), (other.lat, other.lon))), 3)


def with_customers(
    network: Network,
    sites: Sequence[Site],
    tails: int | None,
    km_price: float | None,
    notices: list[str],
    new_id: Callable[[], int] | None = None,
) -> Network:
    """The network with these sites, each with a tail to its nearest sites of the plant.

    Each site needs a position, and its customer as its `relay_for`. It gets a new id.
    """
    tails = TAILS if tails is None else tails
    limits.check_count(len(network.sites) + len(sites), limits.SITES, "sites")
    first = max((*network.site, *network.link), default=0) + 1
    new_id = new_id or count(first).__next__
    plant = _plant_sites(network, notices)
    limits.check_count(
        len(network.links) + len(sites) * min(tails, len(plant)), limits.LINKS, "links"
    )
    taken = {name_key(link.name) for link in network.links}
    added = [replace(site, id=new_id()) for site in sites]
    links, short = [], []
    for site in added:
        usable = (other for other in plant if not other.relay_for or _serves(other, site))
        ranked = ((estimated_km(site, other) or 0.0, other.name, other.id) for other in usable)
        nearest = nsmallest(tails, ranked)
        if len(nearest) < tails:
            short.append(site.name)
        for km, other_name, other in nearest:
            name = _unused(f"{site.name}-{other_name}", taken)
            link = Link(new_id(), name, site.id, other, km, km_estimated=True)
            if km_price is None:
                links.append(replace(link, unread=(_NO_PRICE,)))
            else:
                links.append(replace(link, build_cost=float(f"{km * km_price:.12g}")))
    notices += _notices(added, links, short, km_price)
    return replace(network, sites=(*network.sites, *added), links=(*network.links, *links))


def _plant_sites(network: Network, notices: list[str]) -> list[Site]:
    """The sites at which a tail may end: rooms that have fibre and belong to no one customer."""
    linked = {end for link in network.links for end in (link.a, link.b)} or network.site.keys()
    rooms = [site for site in network.rooms if site.id in linked and len(site.relay_for) != 1]
    unplaced = [site.name for site in rooms if site.lat is None or site.lon is None]
    if len(unplaced) == len(rooms):
        raise InputError("no site of the plant has a lat and a lon, so no tail can be laid to one")
    if unplaced:
        what = f"{counted(len(unplaced), 'site')} of the plant without a position"
        notices.append(f"no tail goes to {what}: {listing(unplaced)}")
    return [site for site in rooms if site.lat is not None and site.lon is not None]


def _serves(plant_site: Site, site: Site) -> bool:
    return set(map(name_key, site.relay_for)) <= set(map(name_key, plant_site.relay_for))


def _unused(wanted: str, taken: set[str]) -> str:
    names = (f"{wanted} #{number}" if number > 1 else wanted for number in count(1))
    name = next(name for name in names if name_key(name) not in taken)
    taken.add(name_key(name))
    return name


def _notices(
    sites: Sequence[Site], links: Sequence[Link], short: Sequence[str], km_price: float | None
) -> list[str]:
    if not sites:
        return []
    customers = {name_key(name) for site in sites for name in site.relay_for}
    found = [
        f"{counted(len(sites), 'site')} of {counted(len(customers), 'customer')} added, with "
        f"{counted(len(links), 'tail')} whose lengths are estimated from the coordinates"
    ]
    if km_price is None:
        found.append("the tails have no price, which a plan with prices needs; give --tail-price")
    if short:
        found.append(f"the plant has too few sites for all the tails of {listing(short)}")
    if far := [link.name for link in links if (link.km or 0) > _FAR_KM]:
        found.append(f"over {_FAR_KM} km long, so check their lat and lon: {listing(far)}")
    return found
