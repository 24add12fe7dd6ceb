"""Bypass, running costs, roll-outs and budgets: answers by hand, and an enumeration of paths."""

from dataclasses import replace
from itertools import pairwise

import pytest

from qkdtui.domain.resolve import resolve
from tests.domain.by_hand import bypassed, plant
from tests.solve.audit import assert_every_engine_finds, assert_finds
from tests.solve.harness import assert_proves, solve
from tests.solve.purchases import optimum, purchase
from tests.support import network, scenario

ROADS = ("paper", "auto", "flows", "cuts")
every_road = pytest.mark.parametrize("road", ROADS)

DEAR = {"site_cost": 150}
BARRED = plant("A-B B-C", B=DEAR | {"relay": False})


@pytest.mark.parametrize("road", [*ROADS, "search"])
@pytest.mark.parametrize(
    ("fibre", "settings", "cost"),
    [
        (plant("A-B B-C", B=DEAR), {"bypass": 0}, 350),
        (plant("A-B B-C", B=DEAR), {}, 100),
        (BARRED, {"bypass": 0}, None),
        (BARRED, {}, 100),
        (plant("A-B:39 B-C:39", B=DEAR), {"bypass_db": 1}, 100),
        (plant("A-B:39 B-C:39", B=DEAR), {"bypass_db": 2}, 350),
        (plant("A-B B-C"), {"paths": 2}, None),
        (plant("A-B B-C A-D D-C", B=DEAR, D=DEAR), {"paths": 2, "disjoint": "site"}, 200),
    ],
)
def test_bypass_worked_out_by_hand(fibre, settings, cost, road):
    assert_proves(solve(bypassed(fibre, **settings), road), cost)


@every_road
@pytest.mark.parametrize(("years", "cost", "chains"), [(2, 200, 1), (10, 500, 2)])
def test_a_lease_turns_the_optimum_to_the_longer_way_in_time(years, cost, chains, road):
    fibre = network(
        ("A", "B", {"km": 50, "lease": 40}),
        *((a, b, {"km": 30, "lease": 5}) for a, b in ("AC", "CB")),
    )
    case = scenario(fibre, [("A", "B", 1)], pair_price=100, upkeep=0.1, years=years)
    result = solve(case, road)
    assert_proves(result, cost)
    assert len(result.design.chains) == chains


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("money", ["none", "running", "rollout", "budget"])
def test_every_road_proves_what_an_enumeration_finds(money, seed):
    inputs = resolve(purchase(seed, bypass=money == "none" or seed % 3 > 0, money=money))
    expected = optimum(inputs)
    roads = "paper", "auto", ("flows", "cuts", "search")[seed % 3]
    assert_every_engine_finds(inputs, roads, *(expected[::-1] if money == "budget" else [expected]))


@pytest.mark.parametrize("seed", range(16, 24))
def test_so_does_the_engine_for_many_demands_on_longer_hops(seed):
    inputs = resolve(purchase(seed))
    assert_finds(solve(inputs, "search"), optimum(inputs))


def solved(case, **settings):
    return solve(replace(case, settings=case.settings.changed(settings)), "auto")


def test_passing_more_sites_is_never_dearer():
    savings = 0
    for seed in range(100, 116):
        case = replace(purchase(seed), existing=None)
        results = [solved(case, bypass=most, short="fail") for most in range(3)]
        assert {result.status for result in results} <= {"optimal", "infeasible"}
        costs = [float("inf") if result.cost is None else result.cost for result in results]
        assert all(later <= earlier * (1 + 1e-9) for earlier, later in pairwise(costs))
        savings += costs[-1] < costs[0]
    assert savings >= 3


@pytest.mark.parametrize("seed", range(120, 130))
def test_with_no_discount_or_running_costs_a_roll_out_costs_what_building_at_once_does(seed):
    case = purchase(seed, money="rollout")
    timeless = {"discount": 0, "years": None, "upkeep": 0, "km_lease": None, "site_rent": None}
    assert_finds(solved(case, **timeless), solved(case, **timeless, rollout=False).cost)


def test_a_larger_budget_never_serves_less():
    gains = 0
    for seed in range(130, 136):
        case = purchase(seed, money="budget")
        results = [solved(case, budget=budget) for budget in (5, 30, 100, 10_000)]
        assert {result.status for result in results} == {"optimal"}
        worths = [result.design.worth for result in results]
        assert worths == sorted(worths)
        gains += len(set(worths)) - 1
    assert gains >= 4


@pytest.mark.parametrize("method", ["auto", "paper"])
@pytest.mark.parametrize(
    ("plant", "rate", "named"),
    [
        ([("A", "B", {"max_chains": 1}), "B-C"], 25, "A-B (max_chains 1)"),
        (
            [("A", "B", {"max_chains": 1}), ("A", "C", {"max_chains": 2}), "B-C"],
            31,
            "A-B (max_chains 1), A-C (max_chains 2)",
        ),
    ],
)
def test_a_demand_that_a_cap_rules_out_blames_the_cap_and_not_the_budget(
    method, plant, rate, named
):
    case = scenario(network(*plant), [("A", "B", rate), ("B", "C", 1)], budget=1e9)
    (unserved,) = solve(case, method).design.unserved
    assert unserved.reason == f"it does not fit within the caps on {named}"
