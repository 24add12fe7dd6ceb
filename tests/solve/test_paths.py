"""Disjoint paths, against a list of every set of them."""

import itertools
import random
from collections import deque
from dataclasses import replace

import networkx as nx
import pytest

from qkdtui.domain.generators import random_network
from qkdtui.domain.plant import Link, Network, Site
from qkdtui.domain.resolve import resolve
from qkdtui.solve.model import weakest_cut
from qkdtui.solve.model.graph import Graph, PathFinder
from qkdtui.solve.model.path_sets import PathSets
from qkdtui.solve.model.topology import topology_of
from qkdtui.solve.model.weakest_cut import plant_connectivity
from tests.solve.plants import arcs_of, barred_scenario
from tests.solve.reference import path_sets
from tests.support import network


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
            every = list(sets := PathSets(ducts, source, target, count, most=10**6))
            assert sets.count == len(listed)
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


@pytest.mark.parametrize("seed", range(60))
def test_the_weakest_pair_is_that_of_a_flow_between_every_pair(seed):
    """Dense clusters with parallel links, joined by a few links or through shared sites."""
    rng = random.Random(seed)
    size = rng.randint(2, 6)
    clusters = [range(start, start + size) for start in (0, size - rng.randint(0, size - 1))]
    ends = [pair for sites in clusters for pair in itertools.combinations(sites, 2)]
    ends += [rng.sample(range(clusters[1].stop), 2) for _ in range(rng.randint(0, 3))]
    ends = [pair for pair in ends for _ in range(rng.choice((1, 1, 1, 2)))]
    plant = network(*(f"{a}-{b}" for a, b in rng.sample(ends, len(ends))))
    passive = rng.sample(list(plant.site), rng.randint(0, len(plant.sites) - 2)) if seed % 2 else []
    marked = (replace(s, kind="junction") if s.id in passive else s for s in plant.sites)
    plant = replace(plant, sites=tuple(marked))
    arcs = [(link.a - 1, link.b - 1) for link in plant.links]
    for by_site, limit in enumerate(plant_connectivity(plant)):
        sites = len(plant.sites)
        finder = PathFinder(Graph(sites, arcs, [True] * 2 * len(arcs), [True] * sites, by_site))
        pairs = itertools.combinations([site.id - 1 for site in plant.rooms], 2)
        assert limit.paths == min(len(finder.paths(*pair, 99)) for pair in pairs)
        assert len(limit.links) + len(limit.sites) == limit.paths


@pytest.mark.parametrize("shape", ["grid", "ring"])
def test_the_searches_of_a_survey_grow_about_as_the_plant_does(monkeypatch, shape):
    class Counting(deque):
        steps = 0

        def popleft(self):
            Counting.steps += 1
            return super().popleft()

    def steps(side):
        graph = nx.grid_2d_graph(side, side) if shape == "grid" else nx.cycle_graph(side * side)
        graph, Counting.steps = nx.convert_node_labels_to_integers(graph), 0
        links = (Link(n, str(n), a, b, 1.0) for n, (a, b) in enumerate(graph.edges))
        plant = Network(tuple(Site(n, str(n)) for n in graph), tuple(links))
        assert [limit.paths for limit in plant_connectivity(plant)] == [2, 2]
        return Counting.steps

    monkeypatch.setattr(weakest_cut, "deque", Counting)
    assert 0 < steps(48) < 2 * 9 * steps(16)
