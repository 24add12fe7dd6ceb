"""The bound from tolls, at every step, against the reference's optimum."""

import pytest

from qkdtui.domain.resolve import resolve
from qkdtui.solve.instant import relax
from qkdtui.solve.lagrangian import Lagrangian
from tests.solve.reference import random_scenario, reference_cost, strained_scenario
from tests.support import scenario


def best_bound(relaxation, goal, steps=150):
    lagrangian = Lagrangian(relaxation)
    for _ in range(steps):
        lagrangian.step(goal)
    return lagrangian.bound


@pytest.mark.parametrize("draw", [random_scenario, strained_scenario])
def test_it_never_passes_the_optimum_even_when_it_aims_higher(draw):
    gained = 0
    for inputs in (resolve(draw(seed)) for seed in range(700, 725)):
        if cost := reference_cost(inputs):
            relaxation = relax(inputs)
            bound = best_bound(relaxation, 1.5 * cost)
            assert bound <= cost
            gained += bound > relaxation.bound
    assert gained >= 5


def test_a_small_flow_pays_for_whole_chains():
    relaxation = relax(resolve(scenario("A-B B-C C-D", [("A", "D", 0.01)])))
    assert relaxation.bound == 1
    assert 2.5 < best_bound(relaxation, 3) <= 3
