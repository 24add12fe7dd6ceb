import itertools

import networkx as nx
import pytest

from qkdtui.domain.generators import random_network
from qkdtui.domain.numbers import ceiling
from qkdtui.domain.result import Log
from tests.solve.harness import events_on, routes_of, solve
from tests.support import network, scenario

STAR_IN_A_TRIANGLE = network(
    "A-M B-M C-M", *((*ends, {"km": 160.0}) for ends in ("AB", "BC", "CA"))
)


def cheapest_tree(plant, terminals):
    """By brute force over the sites that it may pass."""
    graph = nx.Graph((k.a, k.b, {"weight": ceiling(k.km / 80)}) for k in plant.links)
    others = set(graph) - set(terminals)
    choices = (c for size in range(len(others) + 1) for c in itertools.combinations(others, size))
    parts = (graph.subgraph([*terminals, *chosen]) for chosen in choices)
    return min(nx.minimum_spanning_tree(p).size("weight") for p in parts if nx.is_connected(p))


@pytest.mark.parametrize("terminals", [3, 5, 9])
@pytest.mark.parametrize("seed", range(3))
def test_tiny_demands_get_the_cheapest_steiner_or_spanning_tree(seed, terminals):
    plant = random_network(9, seed)
    sites = plant.sites[:terminals]
    case = scenario(plant, uniform=1e-3, among=[site.name for site in sites], model="shared")
    assert solve(case, "tree").cost == cheapest_tree(plant, [site.id for site in sites])


def test_it_passes_a_site_that_has_no_demand():
    case = scenario(STAR_IN_A_TRIANGLE, uniform=1, among="A,B,C")
    design = solve(case, "tree").design
    assert design.cost == 6
    assert routes_of(case, design)["A-C"] == {"A-M-C": 1}


def test_its_chains_are_sized_and_it_is_not_called_optimal_where_it_is_not():
    case = scenario(network("A-B B-C", ("A", "C", {"km": 160.0})), [("A", "C", 1), ("A", "B", 25)])
    assert solve(case, "tree").cost == 4
    case = scenario("A-B B-C C-A", uniform=20, model="shared")
    result = solve(case, "tree")
    assert (result.cost, result.bound, result.status) == (16, 12, "feasible")


@pytest.mark.parametrize(
    ("direct", "demand", "words"),
    [
        ({"max_chains": 1}, ("A", "B", 15), "more chains than a link's cap"),
        ({"one_way": True}, ("B", "A", 1), "such as a one-way link"),
        ({}, ("A", "B", 1, 2), "some demands need more"),
    ],
)
def test_a_tree_that_does_not_fit_proves_nothing(direct, demand, words):
    case = scenario(network(("A", "B", direct), "A-C C-B"), [demand])
    assert solve(case, "tree").status == "unknown"
    assert any(words in e.line for e in events_on("tree", case) if isinstance(e, Log))
    assert solve(case, "auto").status == "optimal"
