"""Every road to a proof, against the reference, on small uneven plants under mixed settings."""

from dataclasses import replace

import pytest

from qkdtui.domain.check.checker import faults
from qkdtui.domain.resolve import resolve
from tests.solve.harness import ROADS, assert_proves, solve
from tests.solve.reference import random_scenario, reference_design, strained_scenario


def roads_for(seed):
    """All but one of the two searches, which take turns."""
    return [*ROADS[:2], ROADS[2 + seed % 2]]


def least_cost(inputs):
    design = reference_design(inputs)
    assert design is None or faults(inputs, design) == []
    return design and design.cost


@pytest.mark.parametrize("seed", range(60))
def test_every_road_proves_what_the_reference_finds(seed):
    inputs = resolve(random_scenario(seed))
    cost = least_cost(inputs)
    for road in roads_for(seed):
        assert_proves(solve(inputs, road), cost)


@pytest.mark.parametrize("seed", range(24))
def test_so_it_does_with_demands_and_prices_over_many_orders_of_magnitude(seed):
    inputs = resolve(strained_scenario(seed))
    cost = least_cost(inputs)
    for road in roads_for(seed):
        assert_proves(solve(inputs, road), cost)


def rescaled(inputs, rate, price):
    def kind_of(kind):
        return replace(kind, rate=kind.rate * rate, price=kind.price * price)

    return replace(
        inputs,
        demands=tuple(demand._replace(rate=demand.rate * rate) for demand in inputs.demands),
        kinds={link: tuple(map(kind_of, kinds)) for link, kinds in inputs.kinds.items()},
        installed=tuple(chains._replace(kind=kind_of(chains.kind)) for chains in inputs.installed),
        site_prices={name: due * price for name, due in inputs.site_prices.items()},
    )


@pytest.mark.parametrize(
    ("rate", "price"), [(1e-6, 1), (1e9, 1), (1, 1e-7), (1, 1e9), (1e9, 1 / 7e3)]
)
@pytest.mark.parametrize("seed", range(100, 106))
def test_the_units_of_rate_and_price_do_not_matter(seed, rate, price, monkeypatch):
    # Rescaled prices no longer follow from the settings. The checker judges all else.
    monkeypatch.setattr("qkdtui.domain.check.money.cost_faults", lambda *_: [])
    monkeypatch.setattr("qkdtui.domain.check.checker.new_chain_fault", lambda *_: None)
    inputs = resolve(random_scenario(seed))
    cost = least_cost(inputs)
    for road in ("paper", ROADS[1 + seed % 3]):
        assert_proves(solve(rescaled(inputs, rate, price), road), cost and cost * price)
