"""Routes that an operator would accept."""

from dataclasses import replace

import numpy as np
import pytest

from qkdtui.domain.design import Path
from qkdtui.domain.generators import random_network
from qkdtui.solve.engines import paper
from qkdtui.solve.paths.decompose import decompose_flow
from qkdtui.solve.paths.oracle import Oracle
from tests.solve.harness import every_road, problem_for, routes_of, solve
from tests.solve.reference import random_scenario
from tests.support import network, scenario


@pytest.fixture(autouse=True)
def time_to_tidy_on_a_busy_machine(monkeypatch):
    monkeypatch.setattr(paper, "_TIDY_SECONDS", 60)


@every_road
def test_key_takes_the_fewest_trusted_hops_that_the_chains_allow(road):
    installed = [(*ends, {"existing_chains": 1}) for ends in ("AB", "BC", "CD", "AE", "ED")]
    case = scenario(network(*installed, "D-F"), [("A", "F", 3)])
    assert routes_of(case, solve(case, road).design) == {"A-F": {"A-E-D-F": 3}}


@every_road
@pytest.mark.parametrize("rate", [14, 14.137])
def test_a_demand_splits_only_where_it_must_and_overfills_no_chain(road, rate):
    case = scenario("A-B A-C C-B", [("A", "B", rate), ("A", "C", 2), ("C", "B", 2)])
    routes = routes_of(case, solve(case, road).design)
    assert routes["A-C"] == {"A-C": 2} and routes["C-B"] == {"C-B": 2}
    assert routes["A-B"] == pytest.approx({"A-B": 10, "A-C-B": rate - 10}, rel=1e-8)


@every_road
def test_no_path_carries_a_sliver(road):
    split = 0
    for seed in range(600, 615):
        design = solve(random_scenario(seed), road).design
        for route in design.routes if design else ():
            assert min(path.rate for path in route.paths) > 1e-4 * route.rate
            split += len(route.paths) > route.granted.paths
    assert split


@every_road
def test_exact_paths_are_n_equal_ones_and_can_cost_more(road):
    case = scenario("S-D S-A A-D S-B B-D", [("S", "D", 30)], paths=2, exact_paths=True)
    design = solve(case, road).design
    assert design.cost == 6  # 5 when a third of it takes each route
    assert [path.rate for path in design.routes[0].paths] == [15, 15]


@pytest.mark.parametrize("road", ["auto", "search"])
def test_a_needless_split_in_an_earlier_design_is_merged(road):
    installed = [(*ends, {"existing_chains": 1}) for ends in ("AB", "AC", "CB")]
    case = scenario(network(*installed), [("A", "B", 6)], model="shared")
    design = solve(case, "auto").design
    split = design.routes[0]._replace(paths=(Path((2, 3), 5.99), Path((1,), 0.01)))
    again = solve(case, road, start=replace(design, routes=(split,))).design
    assert routes_of(case, again) == {"A-B": {"A-B": 6}}


@pytest.mark.parametrize("disjoint", ["link", "site"])
@pytest.mark.parametrize("seed", range(8))
def test_a_noisy_flow_with_a_cycle_becomes_sets_of_disjoint_simple_paths(seed, disjoint):
    plant, rng = random_network(7, seed, degree=5), np.random.default_rng(seed)
    problem = problem_for(scenario(plant, [("S1", "S7", 1)], paths=2 + seed % 2, disjoint=disjoint))
    graph, count = problem.graph, problem.paths[0]
    flow = np.zeros(graph.arcs)
    for weight in rng.dirichlet(np.ones(4)):
        paths = (
            Oracle(graph, rng.random(graph.arcs) ** 4)
            .cheapest([(0, 6)], problem.commodities[0].rule)
            .paths
        )
        flow[[arc for path in paths for arc in path]] += weight
    idle = next(a for a in range(0, graph.arcs, 2) if flow[a] + flow[a + 1] == 0)
    noisy = flow + rng.uniform(-1e-7, 1e-7, graph.arcs)
    noisy[[idle, idle + 1]] = 0.25

    columns, used = decompose_flow(problem, 0, noisy, Oracle(graph)), np.zeros(graph.arcs)
    assert sum(weight for weight, _ in columns) == pytest.approx(1)
    for weight, paths in columns:
        arcs = [arc for path in paths for arc in path]
        assert len(paths) == count and len({arc // 2 for arc in arcs}) == len(arcs)
        for path in paths:
            assert [graph.tail[arc] for arc in path] + [6] == [0] + [graph.head[a] for a in path]
        if disjoint == "site":
            assert len({graph.head[arc] for arc in arcs}) == len(arcs) - count + 1
        used[arcs] += weight
    assert (used <= noisy + 1e-5).all()
