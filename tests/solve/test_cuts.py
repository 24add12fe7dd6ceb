"""Each family of cuts at random points, against many valid designs; and the guards around cuts."""

import random
from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Log
from qkdtui.solve.compile.granting import compiled
from qkdtui.solve.cuts import rounding
from qkdtui.solve.cuts.connectivity import ConnectivityCuts
from qkdtui.solve.cuts.counts import CountCuts
from qkdtui.solve.cuts.cutsets import minimum_cut_sets
from qkdtui.solve.cuts.lengths import LengthCuts
from qkdtui.solve.cuts.metric import MetricCuts
from qkdtui.solve.cuts.partitions import PartitionCuts
from qkdtui.solve.cuts.space import CutSpace
from qkdtui.solve.model.choices import Choices
from qkdtui.solve.model.solution import SetShare, loads
from qkdtui.solve.paths.oracle import Oracle
from tests.solve.audit import chains_for
from tests.solve.harness import events_on, problem_for, solve
from tests.solve.purchases import purchase
from tests.solve.reference import heavy_scenario, random_scenario
from tests.solve.test_directions import light
from tests.solve.trust import RULES, plant_under
from tests.support import scenario


@cache
def problems():
    """Seeded plants, with reversible commodities, overlapping hops, huts and budgets among them."""
    drawn = [resolve(draw(seed)) for draw in (random_scenario, heavy_scenario) for seed in range(8)]
    drawn += [
        resolve(purchase(seed, money=money))
        for money in ("running", "budget")
        for seed in range(10)
    ]
    drawn += [light(seed, model=model) for model in ("free", "shared") for seed in range(4)]
    drawn += [resolve(plant_under(seed, own)) for own in (RULES[:1], RULES) for seed in range(12)]
    found = (compiled(inputs) for inputs in drawn)
    kept = [each.relaxation for each in found if each.served and not each.short]
    return [each for each in kept if len(each.problem.shares) == 1]


def valid_points(whole, space, rng, count=30):
    """Each commodity takes its cheapest set under random weights, on the fewest chains."""
    problem = space.problem
    for _ in range(count):
        oracle = Oracle(problem.graph, rng.random(problem.graph.edges).repeat(2) ** 3)
        routing = [
            [SetShare(1.0, oracle.any_set(problem.directions(own), own.rule).paths)]
            if problem.worth is None or rng.random() < 0.7
            else []
            for own in problem.commodities
        ]
        chains = chains_for(whole, problem, routing)
        if chains is not None and (point := space.point_of(chains, routing)) is not None:
            yield point


def on_counts(family):
    def cuts(relaxation, pooled):
        problem = relaxation.problem.undirected if pooled else relaxation.problem
        space = CutSpace.of_chains(problem)
        return space, family(space, relaxation)

    return cuts


def with_openings(family):
    def cuts(relaxation, bundled):
        choices = (Choices.of_bundles if bundled else Choices.of_chains)(relaxation.problem)
        space = CutSpace(choices, openings=True)
        return space, lambda point: family(space, point)

    return cuts


FAMILIES = {
    "counts": on_counts(
        lambda space, own: CountCuts(space, loads(space.problem, own.routing)).violated
    ),
    "metric": on_counts(
        lambda space, own: (
            lambda at: MetricCuts(space, own.routing, lambda: False).violated(at, True)
        )
    ),
    "connectivity": with_openings(
        lambda space, at: ConnectivityCuts(space).violated(at, range(len(space.ways.paths)))
    ),
    "partitions": with_openings(lambda space, at: PartitionCuts(space).violated(at)),
    "lengths": with_openings(lambda space, at: LengthCuts(space).violated(at)),
    "cut-sets": with_openings(minimum_cut_sets),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_no_cut_excludes_a_valid_design_and_many_touch_one(family):
    rng, counts = np.random.default_rng(0), Counter()
    for relaxation, variant in product(problems(), (False, True)):
        if family in ("counts", "metric") and (
            relaxation.problem.worth is not None or (variant and not relaxation.problem.reversible)
        ):
            continue
        space, violated = FAMILIES[family](relaxation, variant)
        valid = np.array(list(valid_points(relaxation.problem, space, rng))).reshape(-1, space.size)
        for scale in (0.3, 0.7, 0.95) if len(valid) else ():
            point = rng.dirichlet(np.ones(len(valid))) @ valid
            point[: space.first_way] *= scale * rng.uniform(0.8, 1, space.first_way)
            for coefficients, least in violated(point):
                slack = (valid @ coefficients).min() / least - 1
                assert slack >= -1e-9
                counts["tight" if slack < 1e-5 else "loose"] += 1
    assert counts["tight"] >= 10


def test_demands_that_share_no_site_each_add_an_edge_to_a_partition_cut():
    """Of the four pairs' own links on this ring and any one other, a design needs four."""
    ring = "A-B B-C C-D D-E E-F F-G G-H H-A"
    case = scenario(ring, [(a, b, 1) for a, b in ("AB", "CD", "EF", "GH")], model="shared")
    space = CutSpace.of_chains(problem_for(case))
    (cut,) = PartitionCuts(space).violated(np.full(8, 0.45))
    assert (cut.coefficients[::2].tolist(), cut.coefficients.sum(), cut.least) == ([1] * 4, 5, 4)


@given(st.lists(st.floats(0.01, 1), min_size=1, max_size=3), st.floats(0.05, 6), st.randoms())
def test_rounding_keeps_every_whole_point(coefficients, least, rng):
    point = np.array([rng.uniform(0, 3) for _ in coefficients])
    violating = point * rng.uniform(0.5, 0.99) * least / max(point @ coefficients, least)
    given = np.array([coefficients]), np.array([least])
    (row,), (side,) = rounding.deepest_roundings(*given, violating)
    whole = np.array(list(product(range(9), repeat=len(coefficients))))
    valid = whole[whole @ coefficients >= least]
    assert (valid @ row >= side - 1e-9).all()
    # A point that satisfies the row has a rounding only if that cuts it off.
    rows, sides = rounding.deepest_roundings(*given, point)
    assert (valid @ rows.T >= sides - 1e-9).all()


def test_rounding_with_one_rate_is_the_ceiling():
    rows, least = rounding.deepest_roundings(np.ones((1, 2)), np.array([2.3]), np.array([1, 1.3]))
    assert (rows.tolist(), least.tolist()) == ([[1, 1]], [3])


@pytest.mark.parametrize(("rate", "chains"), [(30, 3), (30.00002, 3), (30.0001, 4)])
@pytest.mark.parametrize("road", ["search", "cuts"])
def test_rounding_noise_never_asks_for_another_chain(road, rate, chains):
    result = solve(scenario("A-B B-C A-C", [("A", "B", rate)]), road)
    assert (result.status, result.cost) == ("optimal", chains)


@pytest.mark.parametrize("road", ["search", "cuts"])
def test_a_cut_that_excludes_the_incumbent_ends_the_proof_and_keeps_the_design(monkeypatch, road):
    make = CutSpace.cut
    monkeypatch.setattr(CutSpace, "cut", lambda space, row, least: make(space, row, 50 * least))
    rng = random.Random(0)
    demands = [(a, b, rng.uniform(1, 9)) for a, b in ("AC", "BD", "AD", "CE")]
    case = scenario("A-B B-C C-D D-E E-A A-C", demands, paths=2)
    monkeypatch.setattr(
        "qkdtui.solve.bounds.lagrangian_tree.LagrangianTree.supports", lambda _: False
    )
    events = events_on(road, case, stop_when=lambda e: isinstance(e, Log) and "fault" in e.line)
    assert "a cut excludes a valid design" in " ".join(e.line for e in events if isinstance(e, Log))
    monkeypatch.undo()
    least = solve(case, "paper").cost
    assert max(event.bound for event in events if hasattr(event, "bound")) <= least


def test_a_rounding_does_not_magnify_the_last_digit_of_nearly_equal_coefficients():
    """One of each meets the row exactly, so it must meet the rounding too."""
    rng, checked = np.random.default_rng(0), 0
    for _ in range(300):
        row = rng.uniform(0.1, 1) * (1 + np.array([0, 10 ** rng.uniform(-8.6, -6)]))
        rows, least = rounding.deepest_roundings(row[None], row.sum()[None], np.array([1.9, 0.01]))
        assert (rows.sum(axis=1) >= least * (1 - 1e-14)).all()
        checked += len(least)
    assert checked == 300
