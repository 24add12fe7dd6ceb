"""The search that plans each phase within the next one's chains, with no solver beside it."""

from unittest import mock

import numpy as np
import pytest

from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Demand, DemandMatrix
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import BetterDesign
from qkdtui.solve.engines import ENGINES
from qkdtui.solve.params import Params, SubsetParams
from qkdtui.solve.search.subproblems import PhasesBackwards
from tests.solve import purchases
from tests.solve.harness import solve
from tests.support import scenario

QUICK = Params(
    subsets=SubsetParams(first_seconds=0.02, last_phase_seconds=0.05, phase_seconds=0.02)
)


def backwards_alone(incumbent, jobs, start):
    if incumbent.problem.uses(PhasesBackwards):
        steps = PhasesBackwards(incumbent, np.random.default_rng(0)).steps()
        while not incumbent.finished:
            next(steps)


def design_of(case, cost, seconds):
    def is_cheapest(event):
        return isinstance(event, BetterDesign) and event.design.cost <= cost * (1 + 1e-9)

    with mock.patch.dict(ENGINES, auto=f"{__name__}:backwards_alone"):
        return solve(case, "auto", params=QUICK, stop_when=is_cheapest, seconds=seconds).design


def test_an_early_demand_takes_a_route_that_it_later_leaves():
    """In the second year D-B fills the link A-B, so the small demand goes round by C. In the first
    it needs only A-B, and the other three chains are bought a year later at 0.8 each."""
    plain = scenario(
        "D-A A-B A-C C-B", model="shared", rollout=True, discount=0.25, exact_paths=True
    )
    rows = ("AB", 4, 2030), ("DB", 10, 2031), ("AC", 6, 2031), ("CB", 6, 2031)
    demands = tuple(
        Demand(*(plain.network.site_named(name).id for name in ends), rate, phase=year)
        for ends, rate, year in rows
    )
    case = Scenario(plain.network, DemandMatrix(demands), plain.settings)
    assert design_of(case, 3.4, seconds=120).cost == pytest.approx(3.4)


@pytest.mark.parametrize("seed", range(8))
def test_its_designs_are_valid_and_never_below_the_enumerations(seed):
    inputs = resolve(purchases.purchase(seed, money="rollout"))
    if (cost := purchases.optimum(inputs)) is not None:
        design = design_of(inputs, 0, seconds=0.6)
        assert design is None or design.cost >= cost * (1 - 1e-9)
