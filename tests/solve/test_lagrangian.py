"""Both sides of the Lagrangian against brute force, and its tree against the reference."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from qkdtui.domain.resolve import resolve
from qkdtui.solve.bounds.lagrangian import Lagrangian, batch_of, open_network
from qkdtui.solve.bounds.lagrangian_tree import LagrangianTree
from qkdtui.solve.compile.granting import compiled
from qkdtui.solve.kernels.multipliers import solve_flows, solve_knapsacks
from qkdtui.solve.routing.lp import table_of
from tests.solve.plants import barred_relaxations, every_column
from tests.solve.reference import random_scenario, reference_cost, strained_scenario
from tests.support import scenario


def relax(inputs):
    return compiled(inputs).relaxation


def flows_of(problem):
    net = open_network(problem)
    return net, table_of(problem), batch_of(problem, net)


def relaxations(draw, seeds):
    for inputs in (resolve(draw(seed)) for seed in seeds):
        if cost := reference_cost(inputs):
            yield relax(inputs), cost


def random_multipliers(problem, rng):
    """Over six orders of magnitude, and a fifth of them nothing."""
    shape = problem.pools, len(problem.commodities)
    return (10 ** rng.uniform(-5, 1, shape) * (rng.random(shape) > 0.2)).astype(np.float32)


def bounds_of(relaxation, goal, branchings=12):
    """The root's bound, and the tree's."""
    tree = LagrangianTree(relaxation, lambda: False)
    while not tree.rooted:
        tree.grow(goal)
    root = tree.bound
    for _ in range(branchings):
        if not tree.finished:
            tree.grow(goal)
    return root, tree.bound


def test_commodities_pay_for_their_cheapest_path_sets():
    rng = np.random.default_rng(1)
    for relaxation, inputs in barred_relaxations(40, ducts=False):
        problem = relaxation.problem
        multipliers = random_multipliers(problem, rng)
        used, columns = np.empty_like(multipliers), every_column(problem, inputs)
        paid = solve_flows(*flows_of(problem), multipliers, used)
        least = sum(
            (sets @ multipliers[:, k].astype(float)).min() for k, sets in enumerate(columns)
        )
        assert least - 1e-3 <= paid <= least * (1 + 1e-12)
        assert (used * multipliers).sum() == pytest.approx(least, abs=1e-3)


def fractional_knapsack(multipliers, shares, capacity):
    earned = 0.0
    for multiplier, share in sorted(
        zip(multipliers, shares, strict=True), key=lambda item: -item[0] / item[1]
    ):
        part = min(1, capacity / share)
        earned, capacity = earned + part * multiplier, capacity - part * share
    return earned


def test_pools_earn_what_their_best_level_holds():
    rng = np.random.default_rng(2)
    for relaxation, _ in barred_relaxations(40, ducts=False):
        knapsacks, problem = Lagrangian(relaxation).knapsacks, relaxation.problem
        multipliers = random_multipliers(problem, rng)
        low, high = np.sort(rng.integers(knapsacks.cost.shape[1], size=(2, problem.pools)), axis=0)
        most = sum(
            max(
                fractional_knapsack(own, problem.share, knapsacks.capacity[pool, level])
                - knapsacks.cost[pool, level]
                for level in range(low[pool], high[pool] + 1)
            )
            for pool, own in enumerate(multipliers.tolist())
        )
        earned = solve_knapsacks(knapsacks, multipliers, low, high, np.zeros_like(multipliers))
        assert most - 1e-9 <= earned <= most + 1e-4 * multipliers.sum()


def test_more_commodities_than_lanes():
    """On a line there is one path, so each commodity pays every multiplier between its ends."""
    sites = [f"S{n:02}" for n in range(18)]
    links = " ".join(f"{a}-{b}" for a, b in pairwise(sites))
    demands = [(a, b, 1) for a, b in combinations(sites, 2)]
    problem = relax(resolve(scenario(links, demands, model="shared"))).problem
    multipliers = np.ones((problem.pools, len(demands)), np.float32)
    paid = solve_flows(*flows_of(problem), multipliers, np.empty_like(multipliers))
    assert paid == pytest.approx(sum(hops * (18 - hops) for hops in range(18)))


@pytest.mark.parametrize("draw", [random_scenario, strained_scenario])
def test_the_tree_never_passes_the_optimum_even_when_it_aims_higher(draw):
    by_root = by_branches = 0
    for relaxation, cost in relaxations(draw, range(700, 725)):
        root, bound = bounds_of(relaxation, 1.5 * cost)
        assert relaxation.bound <= root <= bound <= cost
        by_root += root > relaxation.bound
        by_branches += bound > root
    assert by_root >= 5
    assert by_branches >= 3


def test_a_small_flow_pays_for_whole_chains():
    relaxation = relax(resolve(scenario("A-B B-C C-D", [("A", "D", 0.01)])))
    assert relaxation.bound == 1
    assert 2.5 < bounds_of(relaxation, 3)[0] <= 3
