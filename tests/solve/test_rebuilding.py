"""Ruin and recreate by itself, with no solver to mend what it gets wrong."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import BetterDesign
from qkdtui.solve.engines import ENGINES
from qkdtui.solve.params import Params, RebuildingParams
from qkdtui.solve.search.rebuilding import Rebuilding
from tests.solve import later_years, purchases, trust
from tests.solve.harness import solve


def rebuild_alone(incumbent, jobs, start):
    if incumbent.problem.uses(Rebuilding):
        steps = Rebuilding(incumbent, np.random.default_rng(0)).steps()
        for _ in range(80):
            if not incumbent.finished:
                next(steps)


def on_purchases(money):
    def draw(seed):
        inputs = resolve(purchases.purchase(seed, money=money))
        found = purchases.optimum(inputs)
        return inputs, found[::-1] if money == "budget" else (found, None)

    return draw


def on_phase_budgets(seed):
    inputs = resolve(later_years.with_phase_budgets(seed))
    return inputs, later_years.optimum(inputs)


def on_trust(seed):
    case = trust.plant_under((221, 25, 23, 100, 36)[seed], trust.RULES)
    found = trust.optimum(case)
    return resolve(case), found[::-1] if case.settings.budget else (found, None)


DRAWS = {money: on_purchases(money) for money in ("none", "rollout", "budget")}
DRAWS |= {"phase budgets": on_phase_budgets, "trust": on_trust}


AS_IF_LARGE = RebuildingParams(
    few_commodities=0, most_flows=0, first_insertions=100, most_chains=1e9
)


@pytest.mark.parametrize(
    "params", [replace(AS_IF_LARGE, few_commodities=99), AS_IF_LARGE], ids=["all", "core"]
)
@pytest.mark.parametrize("kind", DRAWS)
def test_its_designs_are_valid_and_most_are_as_good_as_an_enumerations(kind, params):
    """`solve` checks each design. Some optima split a demand, which this search never does."""
    optimal = []
    for seed in range(5):
        inputs, (cost, worth) = DRAWS[kind](seed)

        def is_optimal(design, cost=cost, worth=worth):
            return (design.cost, worth and design.worth) == pytest.approx((cost, worth))

        def stop_when(event):
            return isinstance(event, BetterDesign) and is_optimal(event.design)

        with mock.patch.dict(ENGINES, auto=f"{__name__}:rebuild_alone"):
            result = solve(inputs, "auto", params=Params(rebuilding=params), stop_when=stop_when)
        if cost is not None:
            optimal.append(bool(result.design) and is_optimal(result.design))
    assert sum(optimal) > len(optimal) / 2
