"""Seeded random networks as the paper draws them, and patterns of demand."""

import math
import random
from collections.abc import Mapping, Sequence

from qkdtui.domain.customers import customer_sites
from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import Rate, plain
from qkdtui.domain.plant import Demand, DemandMatrix, Link, Network, Site

DEMAND_PATTERNS = ("uniform", "hub", "gravity")

MOST_SITES = 10_000
MOST_DEMANDS = 5_000_000
_MOST_LINKS = 500_000
_MOST_DRAWN_LINKS = 3_000_000
"""Over all the draws made in search of a connected one: a few seconds."""
_MOST_LONE_SITES = 25


def random_network(
    sites: int,
    seed: int = 0,
    *,
    degree: float = 3,
    min_km: float = 50,
    max_km: float = 350,
    connected: bool = True,
) -> Network:
    """An Erdős-Rényi graph G(n, m) with m = ceil(degree n / 2), and uniform lengths to 0.1 km.

    The paper gives both an average degree of 3 and three times as many edges as nodes: those
    are `degree` 3 and 6. With `connected`, draws are repeated until one is connected.
    Where hardly any is, the links are a random spanning tree and further random pairs.

    Only `random.random` is used, the one sequence that Python promises never to change, so a
    seed gives the same network for good.
    """
    if not 2 <= sites <= MOST_SITES:
        raise InputError(f"a random network has from 2 to {MOST_SITES:,} sites, not {sites}")
    if not 0 <= min_km <= max_km < math.inf:
        raise InputError("the shortest length must be at least 0, and no more than the longest")
    if not 0 < degree < math.inf:
        raise InputError("the average degree must be above 0")
    count = min(math.ceil(min(degree, sites) * sites / 2), sites * (sites - 1) // 2)
    if count > _MOST_LINKS:
        raise InputError(f"that makes {count:,} links, and the limit is {_MOST_LINKS:,}")
    if connected and count < sites - 1:
        raise InputError(f"an average degree of {plain(degree)} cannot connect {sites} sites")
    draw = random.Random(seed)
    # A draw has no lone site with a chance of about exp(-lone_sites).
    lone_sites = sites * math.exp(-2 * count / sites)
    hopeless = connected and lone_sites > _MOST_LONE_SITES
    for _ in range(0 if hopeless else _MOST_DRAWN_LINKS // count):
        pairs = _draw_pairs(sites, count, draw)
        if not connected or len(parts(range(1, sites + 1), pairs)) == 1:
            break
    else:
        pairs = _draw_pairs(sites, count, draw, _draw_tree(sites, draw))
    name = {number: f"S{number:0{len(str(sites))}}" for number in range(1, sites + 1)}
    lengths = [round(min_km + (max_km - min_km) * draw.random(), 1) for _ in pairs]
    return Network(
        tuple(Site(number, text) for number, text in name.items()),
        tuple(
            Link(number, f"{name[a]}-{name[b]}", a, b, km)
            for number, ((a, b), km) in enumerate(zip(pairs, lengths, strict=True), 1)
        ),
    )


def _draw_tree(sites: int, draw: random.Random) -> list[tuple[int, int]]:
    """A uniform spanning tree: a random walk's first step into each site (Aldous, Broder)."""
    here, reached, tree = 1, {1}, []
    while len(reached) < sites:
        there = 1 + int(draw.random() * sites)
        if there not in reached:
            reached.add(there)
            tree.append((min(here, there), max(here, there)))
        here = there
    return tree


def _draw_pairs(
    sites: int, count: int, draw: random.Random, given: Sequence[tuple[int, int]] = ()
) -> list[tuple[int, int]]:
    pairs = set(given)
    while len(pairs) < count:
        a, b = 1 + int(draw.random() * sites), 1 + int(draw.random() * sites)
        if a != b:
            pairs.add((a, b) if a < b else (b, a))
    return sorted(pairs)


def parts(sites: Sequence[int], pairs: Sequence[tuple[int, int]]) -> list[list[int]]:
    """The connected parts, the largest first."""
    neighbours: dict[int, list[int]] = {site: [] for site in sites}
    for a, b in pairs:
        neighbours[a].append(b)
        neighbours[b].append(a)
    found, seen = [], set()
    for start in sites:
        if start in seen:
            continue
        seen.add(start)
        part = [start]
        for site in part:
            for other in neighbours[site]:
                if other not in seen:
                    seen.add(other)
                    part.append(other)
        found.append(part)
    return sorted(found, key=len, reverse=True)


def uniform_demands(network: Network, rate: Rate, among: Sequence[str] = ()) -> DemandMatrix:
    """Gives `rate` to every ordered pair of the sites in `among`, or of all sites."""
    sites = _chosen(network, rate, among)
    _within_limit(len(sites) * (len(sites) - 1))
    demands = (Demand(s, t, rate.value) for s in sites for t in sites if s != t)
    return DemandMatrix(tuple(demands), rate.unit)


def hub_demands(
    network: Network, rate: Rate, hubs: Sequence[str], among: Sequence[str] = ()
) -> DemandMatrix:
    """Gives `rate` to each direction between every hub and every other chosen site or hub."""
    if not hubs:
        raise InputError("hub-and-spoke demands need at least one hub")
    centres = {network.site_named(name).id for name in hubs}
    sites = _chosen(network, rate, [*among, *hubs] if among else ())
    _within_limit(len(centres) * (2 * len(sites) - len(centres) - 1))
    pairs = {pair for h in centres for s in sites if s != h for pair in ((h, s), (s, h))}
    return DemandMatrix(tuple(Demand(s, t, rate.value) for s, t in sorted(pairs)), rate.unit)


def gravity_demands(
    network: Network,
    rate: Rate,
    among: Sequence[str] = (),
    weights: Mapping[str, float] | None = None,
) -> DemandMatrix:
    """Gives each ordered pair a rate in proportion to the product of its sites' weights.

    The mean is `rate`.

    `weights` go by name (people, traffic), and a site that they leave out weighs 1. Without
    any, a site weighs as much as it has links.
    """
    sites = _chosen(network, rate, among)
    _within_limit(len(sites) * (len(sites) - 1))
    weight = dict.fromkeys(network.site, 1.0 if weights else 0.0)
    for name, value in (weights or {}).items():
        if not 0 <= value <= 1e15:
            raise InputError(f'the weight of "{name}" must be from 0 to 1e15')
        weight[network.site_named(name).id] = value
    for link in () if weights else network.links:
        weight[link.a] += 1
        weight[link.b] += 1
    products = [(s, t, weight[s] * weight[t]) for s in sites for t in sites if s != t]
    total = math.fsum(product for _, _, product in products)
    if total == 0:
        raise InputError("gravity demands need two sites with a link or a weight")
    scale = rate.value * len(products) / total
    demands = (Demand(s, t, float(f"{p * scale:.10g}")) for s, t, p in products if p * scale > 0)
    return DemandMatrix(tuple(demands), rate.unit)


def generate_demands(
    network: Network,
    pattern: str,
    rate: Rate,
    *,
    among: Sequence[str] = (),
    hubs: Sequence[str] = (),
    weights: Mapping[str, float] | None = None,
    key_bits: int | None = None,
    customer: str | None = None,
) -> DemandMatrix:
    """Generates demands by one of `DEMAND_PATTERNS`.

    A customer's are among its own sites by default.
    """
    rate = rate.in_bits(key_bits)
    if customer:
        customer, among = customer_sites(network, customer, among)
        made = generate_demands(network, pattern, rate, among=among, hubs=hubs, weights=weights)
        return DemandMatrix(tuple(d._replace(customer=customer) for d in made.demands), rate.unit)
    if pattern == "uniform":
        return uniform_demands(network, rate, among)
    if pattern == "hub":
        return hub_demands(network, rate, hubs, among)
    if pattern == "gravity":
        return gravity_demands(network, rate, among, weights)
    raise InputError(f'"{pattern}" is not one of {", ".join(DEMAND_PATTERNS)}')


def _chosen(network: Network, rate: Rate, among: Sequence[str]) -> list[int]:
    if not rate.value > 0:
        raise InputError(f"the rate must be above 0, not {rate}")
    sites = sorted({site.id for site in [*map(network.site_named, among)] or network.rooms})
    if len(sites) < 2:
        raise InputError("demands need at least two sites")
    return sites


def _within_limit(count: int) -> None:
    if count > MOST_DEMANDS:
        cause = f"that makes {count:,} demands, and the limit is {MOST_DEMANDS:,}"
        raise InputError(f"{cause}; choose fewer sites")
