"""Stopping, gaps and warm starts."""

from dataclasses import replace

import pytest

from qkdtui.domain.generators import random_network
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import BetterDesign
from qkdtui.formats.read.reading import ReadOptions
from qkdtui.services.planning import read_plant
from tests.solve.harness import assert_proves, every_road, inputs_of, solve
from tests.solve.reference import random_scenario, reference_cost, reference_design
from tests.support import SHARED, needs_shared, scenario

HARD = scenario(random_network(9, seed=1, degree=4), paths=2, short="reduce", model="free")


def test_auto_has_a_design_and_a_bound_even_with_no_time_at_all():
    # The arcs each way carry 4, 6, 6 and 4 demands: 4 chains of 10 in all, or one on each arc.
    result = solve(scenario("A-B B-C C-D D-E"), "auto", seconds=0)
    assert (result.cost, result.bound, result.status) == (8, 4, "feasible")


def test_paper_with_no_time_claims_nothing():
    assert solve(HARD, "paper", seconds=0).status == "unknown"


@every_road
def test_a_stop_keeps_the_best_design_so_far(road):
    designs, wanted = [], 1 if road == "paper" else 2  # auto's first comes before any search

    def enough(event):
        if isinstance(event, BetterDesign):
            designs.append(event.design)
        return len(designs) >= wanted

    result = solve(HARD, road, stop_when=enough)
    assert result.status == "feasible"
    assert result.cost <= designs[wanted - 1].cost


def test_it_ends_at_the_gap_that_was_asked_for():
    instant = solve(HARD, "auto", seconds=0)
    assert solve(inputs_of(HARD, gap=instant.gap * 1.01), "auto") == instant
    assert 0 < solve(inputs_of(HARD, gap=instant.gap * 0.8), "auto").gap <= instant.gap * 0.8


@every_road
def test_no_demands_cost_nothing(road):
    assert_proves(solve(replace(inputs_of(scenario("A-B")), demands=()), road), 0)


def test_a_warm_start_from_the_optimum_reports_it_before_any_search():
    helped = 0
    for seed in range(500, 540):
        inputs = resolve(random_scenario(seed))
        if best := reference_design(inputs):
            assert solve(inputs, "auto", seconds=0, start=best).cost == pytest.approx(best.cost)
            helped += solve(inputs, "auto", seconds=0).cost != pytest.approx(best.cost)
    assert helped >= 10


@pytest.mark.parametrize("seed", range(540, 552))
def test_a_start_that_no_longer_holds_misleads_nothing(seed):
    before = random_scenario(seed)
    start = reference_design(resolve(before))
    links, sites = before.network.links, before.network.sites
    changes = [
        {"close": [links[0].name]},
        {"no_relay": [sites[0].name, sites[1].name], "scale": 2.5},
        {"paths": 2, "tolerate": 1, "disjoint": "site,duct", "short": "reduce"},
        {"exact_paths": not before.settings.exact_paths},
        *({"model": model} for model in ("forced", "free", "shared")),
    ]
    afters = [resolve(replace(before, settings=before.settings.changed(c))) for c in changes]
    for after in [*afters, resolve(random_scenario(seed + 1))]:
        solve(after, "auto", seconds=0, start=start)  # which checks every design
    after = afters[seed % len(afters)]
    assert_proves(solve(after, "search", start=start), reference_cost(after))


@needs_shared
def test_auto_proves_the_german_network_s_shared_optimum():
    plant = read_plant(SHARED / "networks" / "dt14.csv", None, ReadOptions()).network
    assert_proves(solve(scenario(plant, model="shared"), "auto", jobs=2), 122)
