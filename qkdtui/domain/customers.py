"""Finds customers by name, and their sites and demands."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Demand, DemandMatrix, Network, Site
from qkdtui.domain.text import did_you_mean, listing, name_key

NO_CUSTOMER = "(no customer)"
"""What people are shown for the demands that name none."""


def sites_by_customer(network: Network) -> dict[str, list[Site]]:
    """A customer's own sites are those that relay for it alone."""
    spelt: dict[str, str] = {}
    sites: dict[str, list[Site]] = {}
    for site in (site for site in network.rooms if len(site.relay_for) == 1):
        name = spelt.setdefault(name_key(site.relay_for[0]), site.relay_for[0])
        sites.setdefault(name, []).append(site)
    return dict(sorted(sites.items()))


def customer_sites(network: Network, name: str, among: Sequence[str]) -> tuple[str, list[str]]:
    """A customer as the network spells it, and the sites `among`, or else its own."""
    known = sites_by_customer(network)
    spelt = next((each for each in known if name_key(each) == name_key(name)), name.strip())
    if not among and spelt not in known:
        hint = did_you_mean(name, known) or "; name its sites with --among"
        raise InputError(f'no site is of the customer "{name}"{hint}', place="--customer")
    return spelt, list(among) or [site.name for site in known[spelt]]


def customer_named(name: str, demands: Iterable[Demand]) -> str:
    """A customer as these demands spell it. The empty name stands for the demands with none."""
    known = {name_key(each): each for each in {demand.customer or "" for demand in demands}}
    if name_key(name) not in known:
        names = sorted(filter(None, known.values()))
        hint = did_you_mean(name, names) or f"; there are {listing(names, 8) or 'none'}"
        raise InputError(f'unknown customer "{name}"{hint}', place="--customer")
    return known[name_key(name)]


def of_customer(matrix: DemandMatrix, name: str) -> DemandMatrix:
    key = name_key(name)
    own = (demand for demand in matrix.demands if name_key(demand.customer or "") == key)
    return replace(matrix, demands=tuple(own))
