"""Adds a customer's site to a stored network, with its tails."""

from dataclasses import replace
from statistics import median

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Network, Site
from qkdtui.formats.read.options import READ_OPTIONS
from qkdtui.formats.read.tails import with_customers
from qkdtui.services.edit.fields import DEMAND_FIELDS, FieldValues
from qkdtui.services.edit.networks import changed_site
from qkdtui.store import plants
from qkdtui.store.edits import editing
from qkdtui.store.project import Project


def add_customer_site(
    project: Project,
    network: int,
    values: FieldValues,
    customer: str | None = None,
    tails: int | str | None = None,
    tail_price: float | str | None = None,
) -> tuple[int, list[str]]:
    """Returns the site's id and the notices. Without a `customer`, it is one of its own name."""
    count, price = READ_OPTIONS["tails"].parse(tails), READ_OPTIONS["tail_price"].parse(tail_price)
    with editing(project) as edit:
        before = plants.load_network(edit.db, network)
        site = changed_site(before, Site(0, ""), values)
        if site.lat is None:
            raise InputError("a customer's site needs a position for its tails", place="--lat")
        site = replace(site, relay_for=(DEMAND_FIELDS["customer"].parse(customer) or site.name,))
        notices: list[str] = []
        after = with_customers(before, [site], count, price, notices, edit.new_id)
        edit.label = f'add customer\'s site "{site.name}"'
        plants.put_sites(edit, network, after.sites[-1:])
        plants.put_links(edit, network, after.links[len(before.links) :])
        return after.sites[-1].id, notices


def usual_tail_price(network: Network) -> float | None:
    """What a km of the network's tails costs, for a form to offer."""
    own = {site.id for site in network.sites if site.relay_for}
    prices = [k.build_cost / k.km for k in network.links if k.a in own and k.km and k.build_cost]
    return float(f"{median(prices):.6g}") if prices else None
