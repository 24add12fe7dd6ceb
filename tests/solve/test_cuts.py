"""No cut may remove a design: the reference minimises each one's left side over all designs."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Infeasibility
from qkdtui.solve.model.relaxation import relax
from qkdtui.solve.model.solution import loads
from qkdtui.solve.reduction import Reduction
from qkdtui.solve.routing import cutsets, inequalities
from qkdtui.solve.routing.cutsets import CutSets
from qkdtui.solve.routing.inequalities import (
    Inequality,
    capacity_inequality,
    open_pools_inequality,
)
from qkdtui.solve.routing.separation import Separator
from tests.solve.harness import problem_for, solve
from tests.solve.plants import barred_scenario, every_column
from tests.solve.reference import random_scenario, reference_design, strained_scenario
from tests.support import network, scenario


def left_side(problem, cut, design):
    price_of = coefficient_in(problem, cut)
    return sum(chains.new * price_of(*chains[:3]) for chains in design.chains)


def coefficient_in(problem, cut):
    """By link id, direction and kind. A cut on whole links counts chains either way."""
    if len(cut.coefficients) != len(problem.offer_pool):
        problem = problem.by_hop()
    table = {}
    for pool, kind, value in zip(
        problem.offer_pool, problem.offer_kind, cut.coefficients, strict=True
    ):
        link = problem.topology.hops[problem.pool_hop[pool]].id
        for forward in (True, False) if problem.pool_shift else (pool % 2 == 0,):
            table[link, forward, kind] = value
    return lambda *key: table.get(key, 0.0)


def tight_cuts(problem, cuts, minimised=4):
    """Fails on a cut that is not valid. Returns how many of those minimised are tight."""
    distinct = {(cut.coefficients.tobytes(), cut.least): cut for cut in cuts}
    cuts, tight = list(distinct.values()), 0
    for cut in random.Random(0).sample(cuts, min(minimised, len(cuts))):
        design = reference_design(problem.inputs, coefficient_in(problem, cut))
        if design is None:
            return 0
        for other in cuts:
            assert left_side(problem, other, design) >= other.least * (1 - 1e-9)
        tight += left_side(problem, cut, design) <= cut.least * (1 + 1e-5)
    return tight


def relaxations(seeds):
    """Each with points that lack capacity. `free` comes a second time, pooled by link."""
    for seed in seeds:
        relaxation = relax(resolve((random_scenario, strained_scenario)[seed % 3 == 0](seed)))
        if isinstance(relaxation, Infeasibility):
            continue
        whole, rng = relaxation.problem, np.random.default_rng(seed)
        for problem in [whole, whole.by_hop()][: 1 + whole.topology.reversible]:
            load = loads(problem, relaxation.routing)
            enough = (load[problem.offer_pool] + load.mean()) / problem.offer_rate
            points = [enough * rng.random(len(enough)) ** power for power in (1, 3, 9)]
            yield whole, problem, relaxation.routing, [*points, *map(np.round, points)]


def rounded(cut, divisor):
    row, least = inequalities._rounded(cut.coefficients, np.array(cut.least), np.array(divisor))
    return Inequality(*inequalities._scaled(row, least))


def is_whole(point):
    return not (point % 1).any()


def test_cut_set_inequalities_are_valid():
    tight = 0
    for whole, problem, routing, points in relaxations(range(200, 230)):
        cut_sets = CutSets(problem, loads(problem, routing))
        cuts = [cut for point in points for cut in cut_sets.violated(point, is_whole(point))]
        tight += tight_cuts(whole, cuts)
    assert tight >= 20


def test_cuts_less_the_links_of_one_site_or_duct_are_valid(monkeypatch):
    thinned, tight = [], 0
    without_one_risk = cutsets._without_one_risk

    def recorded(*arguments):
        thinned.append(without_one_risk(*arguments))
        return thinned[-1]

    monkeypatch.setattr(cutsets, "_without_one_risk", recorded)
    for seed in (seed for seed in range(16) if seed % 4):
        relaxation = relax(resolve(barred_scenario(seed)))
        if isinstance(relaxation, Infeasibility):
            continue
        problem = relaxation.problem
        columns = every_column(problem)
        thinned.clear()
        CutSets(problem, loads(problem, relaxation.routing))
        for crossing, carried in (cut for made in thinned for cut in zip(*made, strict=True)):
            least = problem.share @ [(sets @ crossing).min() for sets in columns]
            assert carried <= least
            tight += carried > least * (1 - 1e-9)
    assert tight >= 20


def test_metric_inequalities_from_the_routing_lp_are_valid():
    tight = 0
    for whole, problem, routing, points in relaxations(range(230, 260)):
        separator, cuts = Separator(problem, routing, lambda: False), []
        for point in points:
            cuts += separator.separate(point, is_whole(point))
        tight += tight_cuts(whole, cuts)
    assert tight >= 20


def test_metric_inequalities_are_valid_for_any_weights():
    made = 0
    for whole, problem, routing, _ in relaxations(range(260, 275)):
        separator, rng = Separator(problem, routing, lambda: False), np.random.default_rng(0)
        cuts = [separator.metric(rng.integers(0, 4, problem.pools) / 3) for _ in range(3)]
        cuts = [cut for cut in cuts if cut is not None]
        tight_cuts(whole, cuts)
        made += len(cuts)
    assert made >= 20


def test_every_inequality_that_a_whole_solve_makes_is_valid(monkeypatch):
    made, construct, tight = [], Inequality.__new__, 0

    def recorded(*arguments):
        made.append(construct(*arguments))
        return made[-1]

    monkeypatch.setattr(Inequality, "__new__", recorded)
    for seed in range(275, 295):
        made.clear()
        if solve(random_scenario(seed), "search").design:
            tight += tight_cuts(problem_for(Reduction(resolve(random_scenario(seed))).inputs), made)
    assert tight >= 10


@given(
    st.lists(st.sampled_from([0, 0.1, 0.25, 0.3, 1 / 3, 0.5, 0.7, 1]), min_size=3, max_size=3),
    st.one_of(st.floats(0.01, 3), st.sampled_from([0.3, 0.1 + 0.2, 0.6, 0.9, 1, 2.1])),
    st.sampled_from([0.1, 0.25, 0.3, 1 / 3, 0.7, 1]),
)
def test_rounding_keeps_every_whole_point(coefficients, least, divisor):
    points = np.array(list(itertools.product(range(12), repeat=3)))
    cut = rounded(Inequality(np.array(coefficients, dtype=float), least), divisor)
    kept = points[points @ coefficients >= least]
    assert (kept @ cut.coefficients >= cut.least * (1 - 1e-9)).all()


def test_rounding_with_one_rate_is_the_ceiling():
    cut = rounded(Inequality(np.array([0.5, 0.5, 0]), 1.1), 0.5)
    assert (cut.coefficients.tolist(), cut.least) == ([1, 1, 0], 3)


@pytest.mark.parametrize(("rate", "chains"), [(0.1 + 0.2, 1), (0.3000001, 1), (0.30001, 2)])
def test_rounding_noise_never_asks_for_another_chain(rate, chains):
    problem = problem_for(scenario("A-B", [("A", "B", rate)], chain_rate=0.3, model="shared"))
    cut = rounded(capacity_inequality(problem, np.ones(1), problem.share[0]), 1.0)
    assert not cut.cuts_off(np.array([chains])) and cut.cuts_off(np.array([chains - 1]))


def three_links(rate, **installed):
    plant = network(("A", "B", installed), "A-B A-B")
    problem = problem_for(scenario(plant, [("A", "B", rate)], paths=2, model="shared"))
    return problem, CutSets(problem, np.ones(3))


def test_a_cut_must_carry_half_of_a_demand_without_its_fullest_link():
    _, cut_sets = three_links(50)
    assert cut_sets.violated(np.array([4.0, 1, 1]))
    assert not cut_sets.violated(np.array([2.0, 2, 1]))


def test_a_tiny_demand_needs_a_chain_for_each_path_and_installed_ones_count():
    problem, cut_sets = three_links(1e-7)
    assert open_pools_inequality(problem, np.ones(3), 2, np.zeros(3)).least == 2
    assert cut_sets.violated(np.array([1.0, 0, 0]))
    assert not cut_sets.violated(np.array([1.0, 0, 1]))
    problem, cut_sets = three_links(1e-7, existing_chains=1)
    assert cut_sets.violated(np.array([5.0, 0, 0]))
    assert not cut_sets.violated(np.array([0.0, 0, 1]))
