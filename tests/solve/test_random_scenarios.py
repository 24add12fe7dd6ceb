"""Every road to a proof, against the reference, on small uneven plants under mixed settings."""

from dataclasses import replace

import pytest

from qkdtui.domain.check.checker import faults
from qkdtui.domain.resolve import resolve
from tests.solve.audit import assert_every_engine_agrees
from tests.solve.harness import EVERY_ENGINE, ROADS, assert_proves, solve
from tests.solve.reference import (
    heavy_scenario,
    random_scenario,
    reference_design,
    strained_scenario,
)


def least_cost(inputs):
    design = reference_design(inputs)
    assert design is None or faults(inputs, design) == []
    return design and design.cost


@pytest.mark.parametrize(
    ("draw", "seed"),
    [
        *((random_scenario, seed) for seed in range(40)),
        *((draw, seed) for draw in (strained_scenario, heavy_scenario) for seed in range(20)),
    ],
)
def test_every_engine_proves_what_the_reference_finds_with_no_cut_that_excludes_it(draw, seed):
    roads = [*EVERY_ENGINE[:2], EVERY_ENGINE[2 + seed % 3], ROADS[3] if seed % 4 == 0 else "cuts"]
    assert_every_engine_agrees(resolve(draw(seed)), dict.fromkeys(roads))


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
