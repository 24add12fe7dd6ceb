"""Disjoint paths, against a list of every set of them."""

import importlib
import itertools
import random
from collections import Counter, deque
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from qkdtui.domain import weakest_cut
from qkdtui.domain.generators import random_network
from qkdtui.domain.plant import Link, Network, Site
from qkdtui.domain.weakest_cut import plant_connectivity
from qkdtui.solve.model.graph import UNLIMITED, Graph, PathRule, pools_by_arc
from qkdtui.solve.paths import oracle as oracle_module
from qkdtui.solve.paths.listing import SetLister
from qkdtui.solve.paths.oracle import Oracle
from tests.support import network


def tangled(seed):
    """A graph of six sites with parallel edges, shared risks, lengths and bans, and a rule for
    it."""
    rng = random.Random(seed)
    ends = [rng.sample(range(6), 2) for _ in range(rng.randint(8, 13))]
    count, odds = len(ends), rng.choice([0, 0.15])
    site_risk = [count + site if rng.random() < (seed % 3) / 2 else -1 for site in range(6)]
    risks = [
        {
            edge,
            *(site_risk[site] for site in pair),
            *(n for n in range(count + 8) if rng.random() < odds / 2),
        }
        - {-1}
        for edge, pair in enumerate(ends)
    ]
    graph = Graph(
        ends=np.array(ends),
        pool=pools_by_arc(count, True),
        usable=np.array([[rng.random() < 0.9 for _ in range(2 * count)]]),
        relay=np.array([[rng.random() < 0.9 for _ in range(6)]]),
        length=np.array([rng.randint(1, 3) for _ in ends]),
        tier=np.zeros(count, int),
        risks=tuple(tuple(sorted(own)) for own in risks),
        site_risk=np.array(site_risk),
        risk_labels=(None,) * (count + 8),
        edge_labels=((),) * count,
    )
    exempt = tuple(sorted(rng.sample(range(count + 8), rng.choice([0, 0, 6]))))
    return graph, PathRule(rng.choice([1, 2, 2, 3]), 0, rng.choice([UNLIMITED, 3, 5]), exempt)


def every_set(graph, source, target, rule):
    """By brute force over the simple paths that networkx lists."""
    plant = nx.MultiDiGraph()
    plant.add_nodes_from(range(6))
    plant.add_edges_from(
        (graph.tail[a], graph.head[a], int(a)) for a in np.flatnonzero(graph.usable[0])
    )
    paths = [
        tuple(arc for *_, arc in path)
        for path in nx.all_simple_edge_paths(plant, source, target)
        if all(graph.relay[0, tail] for tail, *_ in path[1:])
        and sum(graph.length[arc // 2] for *_, arc in path) <= rule.longest
    ]
    free = {*rule.exempt, graph.site_risk[source], graph.site_risk[target]}
    risks = {
        path: {risk for arc in path for risk in graph.risks[arc // 2]} - free for path in paths
    }
    return {
        tuple(sorted(chosen))
        for chosen in itertools.combinations_with_replacement(paths, rule.paths)
        if not any(risks[a] & risks[b] for a, b in itertools.combinations(chosen, 2))
    }


@pytest.mark.parametrize("kernels", ["no such module", oracle_module._KERNELS])
def test_the_cheapest_set_is_found_or_rightly_denied(monkeypatch, kernels):
    """Both in the interpreter and compiled. A search that is cut short still gives a true bound."""
    importlib.import_module(oracle_module._KERNELS)
    monkeypatch.setattr(oracle_module, "_KERNELS", kernels)
    outcomes = Counter()
    for seed in range(400):
        (graph, rule), rng = tangled(seed), random.Random(seed)
        weights = np.array([rng.choice([0, 0, 1, 2, rng.random()]) for _ in range(graph.arcs)])
        oracle = Oracle(graph, weights)
        for ends in (0, 4), (0, 5), (1, 5):
            listed = every_set(graph, *ends, rule)
            least = min(
                (sum(weights[list(path)].sum() for path in s) for s in listed), default=np.inf
            )
            assert {tuple(sorted(s)) for s in SetLister(graph, 10**5).sets(*ends, rule)} == listed
            quick, whole = (oracle.cheapest([ends], rule, effort) for effort in (1, 3000))
            assert quick.bound <= least + 1e-9 <= quick.cost + 2e-9
            assert (whole.cost, whole.bound) == pytest.approx((least, least))
            for found in quick, whole:
                assert not found.paths or (
                    tuple(sorted(found.paths)) in listed and graph.obeys(found.paths, rule)
                )
            outcomes[bool(listed), quick.bound < least - 1e-9] += 1
    assert min(outcomes.values()) >= 10 and len(outcomes) == 4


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


@pytest.mark.parametrize("seed", range(30))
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
    for by_site, limit in enumerate(plant_connectivity(plant)):
        # A site is an edge from its entrance to its exit.
        flows = nx.DiGraph()
        flows.add_edges_from(
            ((s.id, 0), (s.id, 1), {"capacity": 1 if by_site else 99}) for s in plant.sites
        )
        for (a, b), links in Counter(
            pair for k in plant.links for pair in ((k.a, k.b), (k.b, k.a))
        ).items():
            flows.add_edge((a, 1), (b, 0), capacity=links)
        pairs = itertools.combinations([site.id for site in plant.rooms], 2)
        assert limit.paths == min(nx.maximum_flow_value(flows, (a, 1), (b, 0)) for a, b in pairs)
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
