"""Valid designs that no solver would choose: any hops, and any mix of the kinds on sale."""

import random
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cache
from itertools import pairwise

import networkx as nx

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Chains, Path, Protection, Route, Terms
from qkdtui.domain.inputs import Existing
from qkdtui.domain.money.designs import priced_design
from qkdtui.domain.money.phases import phases
from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.reports.outcome import Outcome
from tests.support import network, scenario

DEVICES = (
    Device("short", rates=((5, 40), (20, 4)), max_loss_db=22, pair_price=70),
    Device("long", rates=((10, 60), (28, 2)), max_loss_db=30, pair_price=130),
    Device("middle", rates=((10, 90), (40, 9)), max_loss_db=46, mdi=True, pair_price=210),
)
SEEDS = range(16)
_ONE_PATH = Protection(1, 0)


def _scenario(seed, rng):
    rollout = seed % 2 == 1
    pairs = rng.sample([(a, b) for a in "ABCDE" for b in "ABCDE" if a != b], 5)
    demands = [
        (*pair, rng.uniform(1, 40), None, None, rng.choice([2027, 2029]) if rollout else None)
        for pair in pairs
    ]
    settings = {
        **{"device": "short,long,middle", "model": rng.choice(["forced", "free", "shared"])},
        **{"bypass": rng.choice([0, 1, 2]), "placement": rng.choice(["fixed", "free"])},
        **{"site_price": 25, "km_price": 0.5, "margin_db": 1, "min_span_km": 35},
        **({"rollout": True, "discount": 0.1} if rollout else {}),
        **({"years": 5, "upkeep": 0.1, "km_lease": 0.2, "site_rent": 3} if seed % 4 > 1 else {}),
    }
    return replace(scenario(_plant(rng), demands, **settings), devices=DEVICES)


@cache
def seeded(seed):
    """One in three is built on an earlier one, and every other one is a roll-out."""
    rng = random.Random(seed)
    made = _scenario(seed, rng)
    inputs = resolve(made)
    design = _design(inputs, rng)
    if seed % 3 == 0:
        grown = made.settings.changed({"scale": 2})
        inputs = resolve(replace(made, settings=grown, existing=Existing.after(inputs, design)))
        design = _design(inputs, rng)
    assert faults(inputs, design) == []
    return Outcome(f"seed {seed}", inputs, Result(design, ending="finished"))


@cache
def changed(seed):
    """A design, and one on top of it after a link is closed or all spans have aged."""
    rng = random.Random(f"change {seed}")
    made, values = _scenario(seed, rng), {"move_price": rng.choice([None, 0, 100, 100])}
    values |= rng.choice([{"close": rng.choice(made.network.links).name}, {"margin_db": 7}])
    outcomes = []
    for settings in made.settings, made.settings.changed(values):
        inputs = resolve(replace(made, settings=settings))
        design = _design(inputs, rng)
        assert faults(inputs, design) == []
        outcomes.append(Outcome(f"seed {seed}", inputs, Result(design, ending="finished")))
        made = replace(made, existing=Existing.after(inputs, design))
    return outcomes


def _plant(rng):
    links = []
    for ends in ["AB", "BC", "CD", "DE", "EA", "BD"]:
        huts = [*(f"{ends} {n}" for n in range(rng.choice([0, 0, 1, 2]))), None]
        huts[0] = huts[0] and rng.choice([huts[0], "Mill"])
        spans = tuple(Span(rng.randint(15, 45), rng.choice([None, 9]), hut) for hut in huts)
        listed = {"km": sum(span.km for span in spans), "spans": spans}
        links.append((*rng.sample(ends, 2), listed if huts[1:] else {"km": rng.randint(15, 130)}))
    plant = network(*links)
    placed = (replace(s, lat=50 + s.id % 3, lon=8 + s.id, site_cost=40) for s in plant.sites)
    return replace(plant, sites=tuple(placed))


def _design(inputs, rng):
    shared = inputs.settings.model == "shared"
    graph = nx.Graph()
    for hop in rng.sample(inputs.hops, len(inputs.hops)):
        if inputs.kinds[hop.id]:
            graph.add_edge(hop.a, hop.b, hop=hop, weight=rng.random())
    capacity, bought, routes = defaultdict(float), Counter(), []
    for chains in inputs.installed:
        capacity[chains.hop, shared or chains.forward] += chains.total * chains.kind.rate
        bought[chains.hop, chains.forward, chains.kind, 0] = 0
    for number, phase in enumerate(phases(inputs)):
        wanted, load = defaultdict(float), defaultdict(float)
        for demand in phase.demands:
            ends = demand[:2] if inputs.settings.model == "forced" else tuple(sorted(demand[:2]))
            wanted[ends] += demand.rate
        routes.append([])
        for ends, rate in wanted.items():
            sites = nx.shortest_path(graph, *ends, weight="weight")
            hops = [graph.edges[step]["hop"] for step in pairwise(sites)]
            path = Path(tuple(hop.id for hop in hops), rate)
            routes[-1].append(Route(*ends, rate, Terms(1, 0), _ONE_PATH, (path,)))
            for hop, start in zip(hops, sites, strict=False):
                load[hop.id, shared or hop.a == start] += rate
        for arc, rate in load.items():
            while capacity[arc] < rate:
                kind = rng.choice(inputs.kinds[arc[0]])
                capacity[arc] += kind.rate
                bought[*arc, kind, number] += 1
    standing = {(*chains[:3], 0): chains.existing for chains in inputs.installed}
    built = (Chains(*key[:3], standing.get(key, 0), new, key[3]) for key, new in bought.items())
    return priced_design(inputs, built, routes)
