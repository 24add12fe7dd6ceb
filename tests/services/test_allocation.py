"""Shares against a Shapley value worked out over every order, from an independent model's costs."""

import random
from dataclasses import replace
from functools import cache
from itertools import permutations
from statistics import fmean

import pytest

from qkdtui.domain.allocation.ledger import group_fault
from qkdtui.domain.allocation.shares import customer_costs, needed_groups
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import GroupCost, Result
from qkdtui.reports.design.customers import allocation_table
from qkdtui.reports.outcome import Outcome
from qkdtui.runs.supervisor import Supervisor
from qkdtui.runs.sweeps.attempts import Attempt, failed
from qkdtui.services.allocating import solving
from tests.allocating import GroupPool
from tests.solve.purchases import least_cost, purchase

NAMES = "x", "y", None


@pytest.fixture(scope="module")
def supervisor():
    with Supervisor() as one:
        yield one


def shapley(names, cost):
    def added(order, name):
        before = frozenset(order[: order.index(name)])
        return cost(before | {name}) - cost(before)

    return [fmean(added(order, name) for order in permutations(names)) for name in names]


def shared_plant(seed, money):
    """Returns inputs with demands of each of `NAMES`, and the least cost of any group of them."""
    for attempt in range(1000 * seed, 1000 * seed + 100):
        scenario = purchase(attempt, money=money)
        owner = dict(zip({d[:2]: 0 for d in scenario.demands.demands}, NAMES * 9, strict=False))
        demands = tuple(d._replace(customer=owner[d[:2]]) for d in scenario.demands.demands)
        inputs = resolve(replace(scenario, demands=replace(scenario.demands, demands=demands)))
        rows = inputs.phased or inputs.demands

        @cache
        def cost(group, inputs=inputs, rows=rows):
            own, first = [d for d in rows if d.customer in group], min(d.phase or 0 for d in rows)
            return least_cost(inputs, own, first=first) if group else 0

        if len(owner) >= len(NAMES) and cost(frozenset(NAMES)):
            return inputs, cost
    raise AssertionError("no plant has demands for all")


def allocated(inputs, result, solve, monkeypatch):
    monkeypatch.setattr(solving, "open_pool", lambda *_: GroupPool(solve))
    found = solving.allocate(inputs, result, solving.Effort(time_limit=3000))
    assert group_fault(inputs, found.result) == ""
    rows = allocation_table(Outcome("", inputs, found.result)).records()
    assert [row["customer"] for row in rows] == list(NAMES)
    assert sum(row["share"] for row in rows) == pytest.approx(result.cost)
    return rows, found.failures


@pytest.mark.parametrize("money", ["none", "running", "rollout"])
@pytest.mark.parametrize("seed", range(2))
def test_the_shares_are_the_shapley_values(seed, money, supervisor, monkeypatch):
    inputs, cost = shared_plant(seed, money)
    everyone, result = frozenset(NAMES), supervisor.solve(inputs, jobs=1)
    rows, _ = allocated(inputs, result, lambda own: Attempt(supervisor.solve(own)), monkeypatch)
    for row, name, share in zip(rows, NAMES, shapley(NAMES, cost), strict=True):
        alone, marginal = cost(frozenset([name])), cost(everyone) - cost(everyone - {name})
        expected = [alone, marginal, share, share, share]
        assert list(row.values())[1:] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_where_solves_fail_the_ranges_still_hold_the_true_shares(seed, supervisor, monkeypatch):
    inputs, cost = shared_plant(seed, "rollout")
    rng, result = random.Random(seed), supervisor.solve(inputs, jobs=1)

    def solve(own):
        if len({demand.customer for demand in own.demands}) == 2:
            return failed("out of memory")
        found = supervisor.solve(own)
        return Attempt(Result(found.design, found.cost * rng.random(), ending="gap"))

    rows, failures = allocated(inputs, result, solve, monkeypatch)
    assert failures == ("out of memory",)
    for row, share in zip(rows, shapley(NAMES, cost), strict=True):
        assert row["share_low"] - 1e-6 <= share <= row["share_high"] + 1e-6


@pytest.mark.parametrize("customers", [8, 9, 20])
def test_beyond_eight_customers_the_shares_are_sampled(customers):
    """Where each link is paid for once, its users' Shapley shares of it are equal."""
    rng = random.Random(customers)
    links = [(rng.uniform(1, 9), rng.randrange(1, 1 << customers)) for _ in range(12)]
    links += [(rng.uniform(1, 3), 1 << n) for n in range(customers)]
    costs = {g: sum(price for price, users in links if users & g) for g in needed_groups(customers)}
    found = customer_costs([GroupCost(g, cost, cost) for g, cost in costs.items()], customers)
    assert len(costs) <= 520
    assert sum(each.share.value for each in found) == pytest.approx(sum(p for p, _ in links))
    held = 0
    for n, (_, _, share) in enumerate(found):
        true = sum(price / users.bit_count() for price, users in links if users >> n & 1)
        held += share.low - 1e-9 <= true <= share.high + 1e-9
        assert (share.high - share.low < 1e-9) == (customers == 8)
    assert held >= (customers if customers == 8 else 0.85 * customers)
