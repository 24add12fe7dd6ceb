import random
from collections import Counter

import networkx as nx
import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.generators import generate_demands, random_network
from qkdtui.domain.numbers import Rate
from tests.support import network

STAR = network("A-B A-C A-D")


def rates(pattern, rate=Rate(2), **keywords):  # noqa: B008
    matrix = generate_demands(STAR, pattern, rate, **keywords)
    return {STAR.site[d.source].name + STAR.site[d.target].name: d.rate for d in matrix.demands}


@pytest.mark.parametrize(("degree", "links"), [(3, 30), (6, 60)])
def test_both_readings_of_the_papers_density(degree, links):
    for seed in range(5):
        plant = random_network(20, seed, degree=degree)
        graph = nx.Graph((link.a, link.b) for link in plant.links)
        assert (len(graph), len(graph.edges), len(plant.links)) == (20, links, links)
        assert nx.is_connected(graph)
        assert all(50 <= link.km <= 350 for link in plant.links)


def test_a_seed_gives_the_same_network_for_good():
    # Seed 0 yields .844 .758 | .421 .259 | .511 .405 | .784 .303 | .477 .583 | .908 .505.
    # On three sites: 3-3 (a loop), 2-1, 2-2, 3-1, and then two lengths.
    assert random.Random(0).random() == pytest.approx(0.8444218515)
    plant = random_network(3, 0, degree=1.2)
    assert [(link.name, link.km) for link in plant.links] == [("S1-S2", 193.0), ("S1-S3", 225.0)]


def test_every_graph_is_equally_likely_and_none_is_drawn_again():
    draws = (random_network(4, seed, degree=1, connected=False) for seed in range(1500))
    counts = Counter(tuple(link.name for link in plant.links) for plant in draws)
    assert len(counts) == 15  # two of six pairs
    assert all(65 < count < 135 for count in counts.values())


def test_a_small_network_is_complete_at_most():
    assert len(random_network(4, degree=6).links) == 6


@pytest.mark.parametrize(
    "keywords", [{"sites": 1}, {"degree": 1}, {"degree": 0}, {"min_km": 9, "max_km": 1}]
)
def test_impossible_networks(keywords):
    with pytest.raises(InputError):
        random_network(**{"sites": 10} | keywords)


def test_uniform():
    assert len(rates("uniform")) == 12
    assert rates("uniform", among=["b", "C"]) == {"BC": 2, "CB": 2}
    assert generate_demands(STAR, "uniform", Rate.parse("1 Mb/s")).rate_unit == "kb/s"


def test_hub_and_spoke():
    assert set(rates("hub", hubs=["B"])) == {"AB", "BA", "BC", "CB", "BD", "DB"}
    assert set(rates("hub", hubs=["A", "B"], among=["D"])) == {"AB", "BA", "AD", "DA", "BD", "DB"}


def test_gravity_keeps_the_mean():
    # Weights 3, 1, 1, 1: six pairs of 3 and six of 1, whose mean is 2.
    by_degree = rates("gravity")
    assert (by_degree["AB"], by_degree["CD"]) == (3, 1)
    weighted = rates("gravity", Rate(11), among=["A", "B", "C"], weights={"B": 2, "C": 3})
    assert (weighted["AB"], weighted["CA"], weighted["BC"]) == (6, 9, 18)


@pytest.mark.parametrize(
    ("pattern", "keywords", "cause"),
    [
        ("hub", {}, "at least one hub"),
        ("uniform", {"among": ["A"]}, "at least two sites"),
        ("uniform", {"among": ["A", "Z"]}, "unknown site"),
        ("uniform", {"rate": Rate(0)}, "above 0"),
        ("ring", {}, "not one of"),
    ],
)
def test_impossible_demands(pattern, keywords, cause):
    with pytest.raises(InputError, match=cause):
        rates(pattern, **keywords)


@pytest.mark.parametrize(("sites", "degree"), [(150, 3), (2000, 3), (60, 2)])
def test_a_sparse_network_is_connected_where_hardly_any_draw_is(monkeypatch, sites, degree):
    monkeypatch.setattr("qkdtui.domain.generators._MOST_DRAWN_LINKS", 5000)
    plant = random_network(sites, degree=degree)
    graph = nx.Graph((link.a, link.b) for link in plant.links)
    assert (len(graph), len(graph.edges)) == (sites, sites * degree / 2)
    assert nx.is_connected(graph) and not nx.number_of_selfloops(graph)
