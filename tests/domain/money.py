"""Small plants with running costs, phases or a budget, and designs for them made by hand."""

from dataclasses import replace
from itertools import pairwise

from qkdtui.domain.design import Chains, Path, Protection, Route, Terms
from qkdtui.domain.money.designs import priced_design
from tests.domain.planning import planned
from tests.support import network

ONE_PATH = Protection(1, 0)
RUNNING = {"years": 3, "discount": 0.25, "upkeep": 0.1, "km_lease": 0.5, "site_rent": 20}


def with_sites(plant, **columns):
    """`columns` holds, by site name, the fields to set."""
    sites = tuple(replace(site, **columns.get(site.name, {})) for site in plant.sites)
    return replace(plant, sites=sites)


def in_phase(source, target, rate, phase, worth=None):
    return source, target, rate, None, None, phase, worth


def worth(source, target, rate, amount):
    return in_phase(source, target, rate, None, amount)


def buy(inputs, ends, count=1, phase=0):
    """Of the first kind on the link that `ends`, such as "A-B", names."""
    link = inputs.network.link_named(ends)
    return Chains(link.id, True, inputs.kinds[link.id][0], 0, count, phase)


def route(inputs, sites, rate):
    """Over one path, such as "A B C"."""
    ids = [inputs.network.site_named(name).id for name in sites.split()]
    between = {frozenset((link.a, link.b)): link.id for link in inputs.network.links}
    hops = tuple(between[frozenset(step)] for step in pairwise(ids))
    return Route(ids[0], ids[-1], rate, Terms(*ONE_PATH), ONE_PATH, (Path(hops, rate),))


PLANT = with_sites(
    network(("A", "B", {"lease": 40}), ("B", "C", {"km": 160}), ("A", "C", {"km": 400})),
    C={"site_cost": 30, "rent": 7},
)
PHASED = [
    *(in_phase("A", "B", 6, None, 5), in_phase("A", "B", 2, 2030, 2)),
    *(in_phase("A", "B", 1, 2032), in_phase("A", "C", 4, 2032, 3)),
]
PRICES = {"model": "shared", "pair_price": 100, "site_price": 50}


def rollout(**settings):
    inputs = planned(PLANT, PHASED, rollout=True, **PRICES | settings)
    return inputs, in_two_phases(inputs)


def in_two_phases(inputs):
    """A-B in 2030, and in 2032 more of it and B-C, which has a repeater."""
    chains = [buy(inputs, "A-B"), buy(inputs, "A-B", phase=1), buy(inputs, "B-C", phase=1)]
    routes = [[route(inputs, "A B", 8)], [route(inputs, "A B", 9), route(inputs, "A B C", 4)]]
    return priced_design(inputs, chains, routes)


def budgeted(**settings):
    """A-B both ways is served, and the far dearer A-C is left out."""
    demands = [worth("A", "B", 2, 5), worth("B", "A", 1, None), worth("A", "C", 4, 3)]
    usual = {"model": "shared", "budget": 250, "pair_price": 100}
    inputs = planned(network("A-B", ("B", "C", {"km": 160})), demands, **usual | settings)
    return inputs, priced_design(inputs, [buy(inputs, "A-B")], [[route(inputs, "A B", 3)]])
