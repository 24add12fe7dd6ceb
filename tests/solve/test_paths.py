"""Disjoint paths, against a list of every set of them."""

import itertools
import random

import networkx as nx
import pytest

from qkdtui.domain.generators import random_network
from qkdtui.domain.resolve import resolve
from qkdtui.solve.model.connectivity import plant_connectivity
from qkdtui.solve.model.graph import PathFinder
from qkdtui.solve.model.topology import topology_of
from tests.solve.plants import arcs_of, barred_scenario
from tests.solve.reference import path_sets


@pytest.mark.parametrize("seed", range(24))
def test_the_cheapest_set_is_found_or_rightly_denied(seed):
    inputs, rng = resolve(barred_scenario(seed)), random.Random(seed)
    topology = topology_of(inputs)
    weights = [rng.choice([0, 0, 1, 2, rng.random()]) for _ in range(topology.graph.arcs)]
    finder, ducts, ids = PathFinder(topology.graph, weights), topology.risks, topology.site_ids
    for source, target, count in itertools.product([0, 1], [4, 5], [1, 2, 3]):
        listed = path_sets(inputs, ids[source], ids[target], count)
        listed = {frozenset(arcs_of(topology, paths)) for paths in listed}
        if ducts is None:
            found = finder.paths(source, target, count)
        else:
            found = ducts.find(source, target, count, weights, cheapest=True) or ()
            every = list(ducts.every_set(source, target, count))
            assert len(every) == len(listed) and set(map(frozenset, every)) == listed
        assert (frozenset(found) in listed) if listed else len(found) < count
        if listed:
            assert finder.cost(found) == pytest.approx(min(map(finder.cost, listed)))


@pytest.mark.parametrize("seed", range(10))
def test_a_plant_s_connectivity_and_its_cut(seed):
    plant = random_network(8, seed, degree=3 + seed % 3)
    graph = nx.Graph((link.a, link.b) for link in plant.links)
    limits = plant_connectivity(plant)
    assert [limit.paths for limit in limits] == [
        nx.edge_connectivity(graph),
        nx.node_connectivity(graph),
    ]
    for limit in limits:
        assert len(limit.links) + len(limit.sites) == limit.paths
        cut = [(plant.link[link].a, plant.link[link].b) for link in limit.links]
        assert not nx.has_path(nx.restricted_view(graph, limit.sites, cut), *limit.between)
