"""Small plants with lit links and links that must be built, against a list of all their subsets."""

import math
import random
from dataclasses import replace
from itertools import combinations, compress, product

import networkx as nx
import pytest

from qkdtui.domain.generators import random_network
from qkdtui.domain.resolve import resolve
from tests.domain.test_lit_fibre import offered
from tests.solve.audit import assert_every_engine_finds
from tests.solve.harness import EVERY_ENGINE
from tests.solve.purchases import optimum, purchase


def cheapest_chain(link):
    """Either device makes enough key over a span of up to 20 dB."""
    o_band = 150 * math.ceil(link.km * 0.33 / (18 if link.lit else 20))
    return o_band if link.lit else min(o_band, 100 * math.ceil(link.km * 0.21 / 20))


def least_cost(network, pairs, paths):
    costs = []
    for chosen in product((0, 1), repeat=len(network.links)):
        links, graph = list(compress(network.links, chosen)), nx.empty_graph(network.site)
        graph.add_edges_from((link.a, link.b) for link in links)
        if all(graph.degree[end] >= paths for pair in pairs for end in pair) and all(
            nx.edge_connectivity(graph, *pair) >= paths for pair in pairs
        ):
            costs.append(sum(cheapest_chain(link) + (link.build_cost or 0) for link in links))
    return min(costs, default=None)


@pytest.mark.parametrize("seed", range(12))
def test_the_least_cost_is_that_of_the_best_subset_of_links(seed):
    rng, network = random.Random(seed), random_network(5, seed, degree=3.2)
    links = tuple(
        replace(
            link,
            km=rng.randrange(21, 130, 2),
            lit=rng.random() < 0.5,
            build_cost=rng.choice([None, None, 40, 170]),
        )
        for link in network.links
    )
    network, paths = replace(network, links=links), 1 + seed % 2
    pairs = rng.sample(list(combinations(network.site, 2)), 3)
    demands = [(network.site[a].name, network.site[b].name, 0.01) for a, b in pairs]
    inputs = offered(network, demands=demands, paths=paths)
    roads = "auto", EVERY_ENGINE[seed % len(EVERY_ENGINE)]
    assert_every_engine_finds(inputs, dict.fromkeys(roads), least_cost(network, pairs, paths))


@pytest.mark.parametrize("money", ["none", "running", "rollout", "budget"])
@pytest.mark.parametrize("seed", range(3))
def test_they_combine_with_bypass_installed_chains_and_money(seed, money):
    rng, scenario = random.Random(seed), purchase(seed + 500, money=money)
    links = tuple(
        replace(link, lit=rng.random() < 0.3, build_cost=rng.choice([None, 2, 11]))
        for link in scenario.network.links
    )
    devices = tuple(
        replace(device, lit_db=1.5, extra_db_km=0.05) if rng.random() < 0.7 else device
        for device in scenario.devices
    )
    network = replace(scenario.network, links=links)
    inputs = resolve(replace(scenario, network=network, devices=devices))
    best = optimum(inputs)
    assert_every_engine_finds(inputs, ["auto"], *(best[::-1] if money == "budget" else [best]))
