"""Each family of constraints accepts a valid point, and rejects one that breaks it."""

import cvxpy as cp
import numpy as np
import pytest

from qkdtui.solve.milp import constraints as rules
from tests.solve.cases import BOW_TIE, DIAMOND
from tests.solve.harness import problem_for
from tests.support import network, scenario

BOTH_SIDES = {"SA": 1, "AD": 1, "SB": 1, "BD": 1}
BACKWARDS = {arc[::-1]: 1 for arc in BOTH_SIDES}


def diamond(rate=30, **settings):
    return problem_for(scenario(DIAMOND, [("S", "D", rate)], **{"paths": 2} | settings))


def by_arc(problem, values):
    names = [site.name for site in problem.inputs.network.sites]
    arcs = [
        names[u] + names[v] for u, v in zip(problem.graph.tail, problem.graph.head, strict=True)
    ]
    assert set(values) <= set(arcs)
    return np.array([values.get(arc, 0.0) for arc in arcs], dtype=float)


def flow(problem, values):
    """Of the one commodity, in shares of C / N."""
    return cp.Constant(by_arc(problem, values))


def chains(problem, values):
    return cp.Constant(by_arc(problem, values)[problem.offer_pool << problem.pool_shift])


def holds(constraints):
    constraints = constraints if isinstance(constraints, list) else [constraints]
    assert constraints
    return all(constraint.value() for constraint in constraints)


def test_the_cost_counts_each_chain_at_its_pairs():
    plant = network(("A", "B", {"km": 161.0}), "B-C")
    problem = problem_for(scenario(plant))
    cost = rules.device_cost(chains(problem, {"AB": 2, "BA": 1, "CB": 4}), None, problem)
    assert cost.value * problem.price_scale == 3 * 3 + 4


def test_chains_cover_the_load_in_its_own_direction():
    problem, two = diamond(), dict.fromkeys(BOTH_SIDES, 2)
    load = flow(problem, BOTH_SIDES)
    assert holds(rules.cover_loads(load, chains(problem, two), problem))
    assert not holds(rules.cover_loads(load, chains(problem, two | {"BD": 1, "DB": 9}), problem))


def test_shared_chains_cover_both_directions_together():
    problem = problem_for(scenario("A-B", [("A", "B", 10)], model="shared"))
    one = chains(problem, {"AB": 1})
    assert holds(rules.cover_loads(flow(problem, {"BA": 1}), one, problem))
    assert not holds(rules.cover_loads(flow(problem, {"AB": 1, "BA": 1}), one, problem))


def test_a_tiny_demand_needs_a_whole_chain():
    problem = diamond(1e-7)
    load = flow(problem, BOTH_SIDES)
    assert holds(rules.carry_tiny_demands(load, chains(problem, BOTH_SIDES), problem))
    lacking = chains(problem, BOTH_SIDES | {"AD": 0})
    assert not holds(rules.carry_tiny_demands(load, lacking, problem))


@pytest.mark.parametrize(
    ("family", "change"),
    [
        (rules.conserve_flow, {"AD": 0.5}),
        (rules.conserve_flow, {"SB": 0.5}),
        (rules.meet_demands, {"SA": 0.5}),
        (rules.meet_demands, {"BD": 0.5}),
        (rules.forbid_end_loops, {"AS": 0.5}),
        (rules.forbid_end_loops, {"DB": 0.5}),
        (rules.spread_over_paths, {"SA": 1.5, "AD": 1.5, "SB": 0.5, "BD": 0.5}),
    ],
)
def test_a_flow_that_breaks_one_of_the_paper_s_rules(family, change):
    problem = diamond()
    assert holds(family(flow(problem, BOTH_SIDES), problem))
    assert not holds(family(flow(problem, BOTH_SIDES | change), problem))


def test_no_flow_runs_against_a_one_way_link():
    problem = problem_for(scenario(network(("A", "B", {"one_way": True})), [("A", "B", 1)]))
    assert holds(rules.spread_over_paths(flow(problem, {"AB": 1}), problem))
    assert not holds(rules.spread_over_paths(flow(problem, {"BA": 0.1}), problem))


def test_a_free_pair_flows_wholly_the_way_that_was_chosen():
    problem = diamond(model="free")

    def allowed(values, forward):
        return holds(rules.choose_direction(flow(problem, values), cp.Constant([forward]), problem))

    assert allowed(BOTH_SIDES, 1) and allowed(BACKWARDS, 0)
    assert not allowed(BOTH_SIDES, 0) and not allowed(BACKWARDS, 1)
    half_each_way = {"SA": 1, "AD": 1, "DB": 1, "BS": 1}
    assert not allowed(half_each_way, 0) and not allowed(half_each_way, 1)


def test_a_transit_site_sees_one_share_or_none_if_it_may_not_relay():
    plant, middle = f"{BOW_TIE} A-C", {"AM": 1, "BM": 1}
    apart = problem_for(scenario(plant, [("S", "D", 1)], paths=2, disjoint="site"))
    assert holds(rules.limit_transit(flow(apart, {"AC": 1, "BM": 1, "CD": 1, "ED": 1}), apart))
    assert not holds(rules.limit_transit(flow(apart, middle), apart))
    banned = problem_for(scenario(plant, [("S", "D", 1)], no_relay="M,S,D"))
    assert holds(rules.limit_transit(flow(banned, {"SA": 1, "AC": 1, "CD": 1}), banned))
    assert not holds(rules.limit_transit(flow(banned, {"AM": 0.1}), banned))


def test_path_sets_add_up_to_the_demand_and_run_one_way():
    problem, owner, reverse = diamond(model="free"), np.zeros(3, int), np.array([0, 0, 1])

    def allowed(mix, forward):
        mix, forward = cp.Constant(mix), cp.Constant([forward])
        return holds(rules.mix_path_sets(mix, owner, reverse, forward, problem))

    assert allowed([0.3, 0.7, 0], 1) and allowed([0, 0, 1], 0)
    assert not allowed([0.3, 0.6, 0], 1)
    assert not allowed([0.5, 0, 0.5], 1) and not allowed([0.5, 0, 0.5], 0)


def test_a_cap_counts_both_directions_and_what_is_installed():
    problem = problem_for(scenario(network(("A", "B", {"max_chains": 4, "existing_chains": 1}))))
    assert holds(rules.cap_chains(chains(problem, {"AB": 1, "BA": 2}), problem))
    assert not holds(rules.cap_chains(chains(problem, {"AB": 2, "BA": 2}), problem))


def test_a_chain_needs_its_hut_paid_for_once():
    problem = problem_for(scenario("A-B", uniform=25, span_km=40, pair_price=5, site_price=7))
    bought, paid, unpaid = chains(problem, {"AB": 3, "BA": 3}), cp.Constant([1]), cp.Constant([0])
    assert holds(rules.open_sites(bought, paid, problem))
    assert not holds(rules.open_sites(chains(problem, {"BA": 1}), unpaid, problem))
    assert rules.device_cost(bought, paid, problem).value * problem.price_scale == 6 * 10 + 7
