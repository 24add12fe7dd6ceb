"""Seeded plants and demands for the benchmarks."""

import math
import random
from dataclasses import replace
from itertools import combinations

import networkx as nx

from qkdtui.domain.inputs import Scenario
from qkdtui.domain.numbers import KBPS
from qkdtui.domain.plant import Demand, DemandMatrix, Link, Network, Site
from qkdtui.domain.settings import Settings
from qkdtui.formats.devices import read_devices
from qkdtui.formats.read.tails import estimated_km, with_customers
from qkdtui.formats.shipped import shipped

PROGRAMME_DEVICES = shipped("projects") / "programme" / "devices.toml"
PROGRAMME = {
    "model": "shared", "paths": 2, "disjoint": "site", "placement": "free", "bypass": 0,
    "device": "c-band,o-band-lit", "margin_db": 1, "site_price": 40_000,
}  # fmt: skip
"""The settings of `programme`."""


def ring_with_chords(sites, seed):
    """Three links a site, of 50 to 350 km. Unlike the paper's draws, it always allows N = 2."""
    draw = random.Random(seed).random
    pairs = {(site, site + 1) for site in range(1, sites)} | {(1, sites)}
    while len(pairs) < 1.5 * sites:
        a, b = sorted(1 + int(draw() * sites) for _ in range(2))
        if a != b:
            pairs.add((a, b))
    return Network(
        tuple(Site(site, f"S{site}") for site in range(1, sites + 1)),
        tuple(
            Link(number, f"S{a}-S{b}", a, b, round(50 + 300 * draw(), 1))
            for number, (a, b) in enumerate(sorted(pairs), 1)
        ),
    )


def wide_demands(network, seed):
    """Every ordered pair, log-uniform from a ten-thousandth of a chain to a hundred chains."""
    draw, ids = random.Random(seed).random, list(network.site)
    return DemandMatrix(
        tuple(Demand(s, t, 10 ** (6 * draw() - 3)) for s in ids for t in ids if s != t)
    )


def grid(side, seed):
    """A square grid with links of 40 to 160 km."""
    draw = random.Random(seed).uniform
    ids = range(1, side**2 + 1)
    pairs = [(a, b) for a in ids for b in (a + 1, a + side) if b in ids and (a % side or b > a + 1)]
    return Network(
        tuple(Site(site, f"S{site}") for site in ids),
        tuple(
            Link(n, f"S{a}-S{b}", a, b, round(draw(40, 160))) for n, (a, b) in enumerate(pairs, 1)
        ),
    )


def with_models(network, models):
    """Each link as parallel ones, one for each (device pairs a span, chain rate) of `models`."""
    links = [
        replace(
            link,
            id=link.id * len(models) + n,
            name=f"{link.name}/{n + 1}",
            pairs_per_chain=pairs * math.ceil(link.km / 80),
            chain_rate=rate,
        )
        for link in network.links
        for n, (pairs, rate) in enumerate(models)
    ]
    return replace(network, links=tuple(links))


def _mesh(place):
    """The pairs of places with no third between them, and each place with its three nearest."""
    km = {(a, b): math.dist(place[a], place[b]) for a in place for b in place}
    pairs = {
        (a, b)
        for a, b in combinations(place, 2)
        if all(max(km[a, c], km[b, c]) >= km[a, b] for c in place)
    }
    for a in place:
        pairs |= {(min(a, b), max(a, b)) for b in sorted(place, key=lambda b: km[a, b])[1:4]}
    return pairs


def town(sites, seed):
    """Sites in a square, joined where no third lies between two. No one site cuts it in two."""
    draw, side = random.Random(seed).uniform, 7 * math.sqrt(sites)
    place = {site: (draw(0, side), draw(0, side)) for site in range(1, sites + 1)}
    pairs = _mesh(place)
    if not nx.is_biconnected(nx.Graph(pairs)):
        return town(sites, seed + 1000)
    return Network(
        tuple(Site(site, f"S{site}") for site in place),
        tuple(
            Link(n, f"S{a}-S{b}", a, b, round(1 + 1.3 * math.dist(place[a], place[b]), 1))
            for n, (a, b) in enumerate(sorted(pairs), 1)
        ),
    )


def region(sites, seed):
    """A `town` with links of about 50 km."""
    plant = town(sites, seed)
    links = tuple(replace(link, km=round(6 * link.km, 1)) for link in plant.links)
    return replace(plant, links=links)


def with_key_sites(network, count, seed, room):
    """Names so many sites, and prices a trusted room at each of the others."""
    chosen = random.Random(seed).sample(network.sites, count)
    sites = tuple(s if s in chosen else replace(s, site_cost=room) for s in network.sites)
    return replace(network, sites=sites), ",".join(site.name for site in chosen)


def programme(seed, sites=50, customers=5, sites_each=6, **settings):
    """A scenario: a region whose fibre is mostly lit, and customers' sites on two tails each.

    Each customer's sites lie a few km from sites of the plant. Every other customer needs a full
    mesh, and the rest a star. There are two devices, prices, and two paths for every demand.
    """
    rng, side = random.Random(seed), 25 * math.sqrt(sites)
    place = {site: (rng.uniform(0, side), rng.uniform(0, side)) for site in range(1, sites + 1)}
    pairs = _mesh(place)
    if not nx.is_biconnected(nx.Graph(pairs)):
        return programme(seed + 1000, sites, customers, sites_each, **settings)

    def site_at(number, name, x, y, **values):
        return Site(number, name, round(50 + y / 111.2, 5), round(10 + x / 71.5, 5), **values)

    rooms = {n: site_at(n, f"S{n}", *at, site_cost=20_000) for n, at in place.items()}
    links = (
        Link(n, f"S{a}-S{b}", a, b, estimated_km(rooms[a], rooms[b]), lit=rng.random() < 0.6)
        for n, (a, b) in enumerate(sorted(pairs), 1)
    )
    plant, names = (
        Network(tuple(rooms.values()), tuple(links)),
        [f"C{n + 1}" for n in range(customers)],
    )
    own = [
        site_at(0, f"{name}.{n}", x + rng.uniform(-5, 5), y + rng.uniform(-5, 5), relay_for=(name,))
        for name in names
        for n, (x, y) in enumerate(rng.sample(list(place.values()), sites_each), 1)
    ]
    network, demands = with_customers(plant, own, 2, 4000, []), []
    for number, name in enumerate(names):
        ends = [site.id for site in network.sites if site.relay_for == (name,)]
        pairs = combinations(ends, 2) if number % 2 == 0 else ((ends[0], end) for end in ends[1:])
        rate = rng.choice([0.1, 0.25, 0.5])
        demands += (Demand(a, b, rate, customer=name) for a, b in pairs)
    matrix, chosen = DemandMatrix(tuple(demands), KBPS), Settings().changed(PROGRAMME | settings)
    return Scenario(network, matrix, chosen, devices=read_devices(PROGRAMME_DEVICES))
