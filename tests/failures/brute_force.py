"""Seeded small designs, and what failures do to them by enumeration and by plain LPs.

None of it uses the solvers or `domain.failures`.
"""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.optimize import linprog

from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Chains, Path, Protection, Route, Terms
from qkdtui.domain.money.designs import priced_design
from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from tests.domain.by_hand import plant
from tests.domain.planning import MIDDLE, TENFOLD
from tests.support import scenario

RING = ("AB", "BC", "CD", "DE", "EA")
CHORDS = ("AC", "BD", "CE", "AD", "BE")


def seeded_design(seed, **settings):
    """Five sites with ducts, shared huts, MDI stations, one-way links, a ban and bypass hops."""
    rng = random.Random(seed)
    while not (found := _try_design(rng, seed, settings)):
        pass
    return found


def _try_design(rng, seed, given):
    links = [(*ends, _link(rng)) for ends in (*RING, *rng.sample(CHORDS, rng.randint(1, 3)))]
    settings = {
        "model": ("shared", "forced", "free")[seed % 3],
        "bypass": seed % 2,
        "device": rng.choice(["tenfold", "tenfold,middle", "middle"]),
        "disjoint": rng.choice(["link", "site", "duct"]),
        "no_relay": rng.choice(["", "", "C"]),
        "cuts_per_1000km": 400,
        "repair_hours": 100,
        "pair_availability": 0.97,
        "site_availability": 0.9,
        "duct_availability": 0.95,
        "failures": 2,
        "pair_price": 100,
    } | given

    def resolved(demands):
        made = scenario(plant(*links, B={"site_cost": 150}), demands, **settings)
        return resolve(replace(made, devices=(TENFOLD, MIDDLE)))

    inputs = resolved([("A", "B", 1, 2)])
    shared = settings["model"] == "shared"
    chains = [
        Chains(hop.id, forward, kind, 0, rng.randint(1, 2))
        for hop in inputs.hops
        for forward in (True, False)[: 1 if shared or hop.one_way else 2]
        for kind in inputs.kinds[hop.id]
        if rng.random() < (0.15 if hop.passes else 0.85)
    ]
    routes = []
    for ends in rng.sample(list(combinations(inputs.network.site, 2)), 4):
        source, target = rng.sample(ends, 2)
        n = rng.randint(1, 2)
        asked, rate = Protection(n, rng.randrange(n)), rng.uniform(1, 3)
        if sets := path_sets(inputs, chains, source, target, n):
            mixed = rng.sample(sets, min(len(sets), rng.randint(1, 2)))
            share = rate / (n - asked.tolerate) / len(mixed)
            paths = [
                Path(tuple(hop for hop, _ in path), share, number * inputs.routes_in_sets)
                for number, paths in enumerate(mixed, 1)
                for path in paths
            ]
            routes.append(Route(source, target, rate, Terms(*asked), asked, tuple(paths)))
    if len(routes) < 3:
        return None
    capacity, load = capacities(inputs, chains), defaultdict(float)
    for route in routes:
        for path in route.paths:
            for hop, here, _ in inputs.steps(route.source, path):
                load[pool(inputs, hop.id, here == hop.a)] += path.rate
    factor = min(capacity[key] / load[key] for key in load) * rng.choice([1, 0.8])
    routes = [
        r._replace(
            rate=r.rate * factor, paths=tuple(p._replace(rate=p.rate * factor) for p in r.paths)
        )
        for r in routes
    ]
    name = {site.id: site.name for site in inputs.network.sites}
    inputs = resolved([(name[r.source], name[r.target], r.rate, *r.asked) for r in routes])
    design = priced_design(inputs, chains, [routes])
    assert faults(inputs, design) == []
    return inputs, design


def _link(rng):
    km = rng.uniform(10, 40)
    link = {"km": km, "one_way": rng.random() < 0.1, "ducts": rng.choice([(), (), ("x",), ("y",)])}
    if rng.random() < 0.3:
        link["spans"] = Span(km / 2, hut=rng.choice(["H", None])), Span(km / 2)
    if rng.random() < 0.2:
        link["cuts_per_1000km"] = 900
    return link


def pool(inputs, hop, forward):
    return hop, forward or inputs.settings.model == "shared"


def capacities(inputs, chains):
    capacity = defaultdict(float)
    for each in chains:
        capacity[pool(inputs, each.hop, each.forward)] += each.total * each.kind.rate
    return capacity


def arcs(inputs, chains):
    """(hop id, forward, tail, head) wherever key can pass."""
    capacity = capacities(inputs, chains)
    return [
        (hop.id, forward, *(hop.a, hop.b)[:: 1 if forward else -1])
        for hop in inputs.hops
        for forward in (True, False)
        if capacity[pool(inputs, hop.id, forward)]
    ]


def path_sets(inputs, chains, source, target, count):
    """Every set of `count` disjoint simple paths, each a tuple of (hop id, forward)."""
    usable, paths = arcs(inputs, chains), {}

    def extend(path, visited):
        for hop, forward, tail, head in usable:
            if tail == visited[-1] and head not in visited:
                if head == target:
                    paths[*path, (hop, forward)] = visited[1:]
                elif inputs.network.site[head].relay:
                    extend((*path, (hop, forward)), (*visited, head))

    def shareable(path):
        hops = [inputs.hop[hop] for hop, _ in path]
        used = {("link", link) for hop in hops for link in hop.links}
        if "duct" in inputs.settings.disjoint:
            used |= {("duct", duct) for hop in hops for duct in hop.ducts}
        if "site" in inputs.settings.disjoint:
            sites = {*paths[path], *(site for hop in hops for site in hop.passes)}
            used |= {("site", site) for site in sites - {source, target}}
            links = (inputs.network.link[link] for hop in hops for link in hop.links)
            used |= {("hut", span.hut) for link in links for span in link.spans if span.hut}
        return used

    extend((), (source,))
    used = {path: shareable(path) for path in paths}
    return [
        chosen
        for chosen in combinations(paths, count)
        if not any(used[one] & used[other] for one, other in combinations(chosen, 2))
    ]


def needs_of_chains(inputs, chains):
    hop, network = inputs.hop[chains.hop], inputs.network
    needs = {("link", network.link[link].name) for link in hop.links}
    needs |= {("duct", duct) for link in hop.links for duct in network.link[link].ducts}
    needs |= {("site", network.site[site].name) for site in (hop.a, hop.b, *hop.passes)}
    for place in (*chains.kind.repeaters, *chains.kind.stations):
        needs.add(("site" if network.has_site(place) else "hut", place))
    return needs


def needs_of_path(inputs, design, route, path):
    """With ("pairs", hop id) for the devices of a hop."""
    needs = set()
    for hop, here, _ in inputs.steps(route.source, path):
        needs.add(("pairs", hop.id))
        for chains in design.chains:
            if pool(inputs, chains.hop, chains.forward) == pool(inputs, hop.id, here == hop.a):
                needs |= needs_of_chains(inputs, chains)
    return needs - {("site", inputs.network.site[end].name) for end in route[:2]}


def chance_up(inputs, design, element):
    kind, name = element
    settings = inputs.settings
    if kind == "link":
        link = inputs.network.link_named(name)
        cuts = link.cuts_per_1000km or settings.cuts_per_1000km
        return 1 / (1 + link.km / 1000 * cuts * settings.repair_hours / 8760)
    if kind == "pairs":
        pairs = sum(c.total * c.kind.pairs for c in design.chains if c.hop == name)
        return settings.pair_availability**pairs
    return settings.duct_availability if kind == "duct" else settings.site_availability


def enumerated(inputs, design, route, most=20):
    """(all paths, full rate, any key), over every state. None past `most` elements."""
    needs = [needs_of_path(inputs, design, route, path) for path in route.paths]
    elements = list(set().union(*needs))
    if len(elements) > most:
        return None
    chance = np.ones(1)
    for element in elements:  # Bit n of a state's number says that element n is down.
        up = chance_up(inputs, design, element)
        chance = np.concatenate([chance * up, chance * (1 - up)])
    states = np.arange(len(chance))
    alive = np.array([states & sum(1 << elements.index(e) for e in own) == 0 for own in needs])
    carried = np.array([path.rate for path in route.paths]) @ alive
    cases = alive.all(axis=0), carried >= route.rate * (1 - 1e-9), alive.any(axis=0)
    return tuple(float(chance[case].sum()) for case in cases)


def delivered(inputs, design, route, failed):
    paths = (p for p in route.paths if not failed & needs_of_path(inputs, design, route, p))
    return min(route.rate, sum(path.rate for path in paths))


def shares_served(inputs, design, failed, routes=None):
    """On the planned routes, and by an LP over arcs with a flow for each demand and direction."""
    site = inputs.network.site
    routes = [
        route
        for route in routes or design.routes
        if not failed & {("site", site[end].name) for end in route[:2]}
    ]
    total = sum(route.rate for route in routes)
    if not total:
        return 1.0, 1.0
    planned = sum(delivered(inputs, design, route, failed) for route in routes) / total
    left = [chains for chains in design.chains if not failed & needs_of_chains(inputs, chains)]
    usable, capacity = arcs(inputs, left), capacities(inputs, left)
    ways = 2 if inputs.settings.model == "free" else 1
    flows = [(k, *ends) for k, r in enumerate(routes) for ends in (r[:2], r[1::-1])[:ways]]
    width = len(usable) + 1  # A flow's last variable is what it delivers.
    balance = {(f, s): np.zeros(len(flows) * width) for f in range(len(flows)) for s in site}
    limited = defaultdict(lambda: np.zeros(len(flows) * width))
    gain, bounds = np.zeros(len(flows) * width), []
    for f, (k, source, target) in enumerate(flows):
        for column, (hop, forward, tail, head) in enumerate(usable, f * width):
            balance[f, tail][column], balance[f, head][column] = 1, -1
            limited[pool(inputs, hop, forward)][column] = 1
            bounds.append((0, None if tail == source or site[tail].relay else 0))
        column = (f + 1) * width - 1
        balance[f, source][column], balance[f, target][column] = -1, 1
        limited[k][column] = gain[column] = 1
        bounds.append((0, None))
    most = [routes[key].rate if isinstance(key, int) else capacity[key] for key in limited]
    equal = list(balance.values())
    best = linprog(-gain, list(limited.values()), most, equal, np.zeros(len(equal)), bounds)
    return planned, -best.fun / total


def most_growth(inputs, chains, demands):
    """By an LP over every set of paths. `demands` are (source, target, rate, (N, T))."""
    capacity = capacities(inputs, chains)
    columns = [
        (k, paths)
        for k, (source, target, _, (n, *_)) in enumerate(demands)
        for paths in path_sets(inputs, chains, source, target, n)
    ]
    pools = list(capacity)
    load, mix = np.zeros((len(pools), len(columns) + 1)), np.zeros((len(demands), len(columns) + 1))
    mix[:, -1] = [-rate / (n - t) for _, _, rate, (n, t, *_) in demands]
    for column, (k, paths) in enumerate(columns):
        mix[k, column] = 1
        for arc in (arc for path in paths for arc in path):
            load[pools.index(pool(inputs, *arc)), column] += 1
    gain = np.eye(len(columns) + 1)[-1]
    return -linprog(-gain, load, [capacity[key] for key in pools], mix, np.zeros(len(mix))).fun
