"""Rerouting and headroom on meshes whose rates differ widely, and when they are stopped."""

import random
import threading
from collections import Counter
from dataclasses import replace

import pytest

from qkdtui.domain.design import Chains, Path, Protection, Route, Terms
from qkdtui.domain.money.designs import priced_design
from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Result
from qkdtui.reports.failures.rerouting import rerouting_terms
from qkdtui.reports.failures.tables import failures_table
from qkdtui.services.results import assessing
from qkdtui.solve.built import rerouting
from tests.domain.by_hand import plant
from tests.failures import brute_force
from tests.failures.test_tables import diamond
from tests.support import scenario

ONE = Protection(1, 0)


def mesh(seed, sites="ABCDEFGH"):
    """Demands walk at random over a ring with chords, and each pool has just enough chains."""
    rng = random.Random(seed)
    ends = {tuple(sorted(pair)) for pair in zip(sites, sites[1:] + sites[0], strict=True)}
    ends |= {tuple(sorted(rng.sample(sites, 2))) for _ in sites}
    network = plant(*((a, b, {"km": 10}) for a, b in sorted(ends)))
    settings = {"model": ("shared", "forced", "free")[seed % 3], "disjoint": "link"}
    spread, routes = rng.choice([0, 1, 4]), {}
    for _ in range(rng.choice([2, 12])):
        visited, hops = [rng.choice(list(network.site))], []
        for _ in range(rng.randint(1, 4)):
            for link in rng.sample(network.links, len(network.links)):
                there = link.a + link.b - visited[-1]
                if visited[-1] in (link.a, link.b) and there not in visited:
                    visited.append(there)
                    hops.append(link.id)
                    break
        rate = 10 ** rng.uniform(1 - spread, 1 + spread)
        route = Route(visited[0], visited[-1], rate, Terms(*ONE), ONE, (Path(tuple(hops), rate),))
        routes[frozenset(route[:2])] = route
    name = {site.id: site.name for site in network.sites}
    demands = [(name[r.source], name[r.target], r.rate) for r in routes.values()]
    inputs, load = resolve(scenario(network, demands, **settings)), Counter()
    for route in routes.values():
        for hop, here, _ in inputs.steps(route.source, route.paths[0]):
            load[brute_force.pool(inputs, hop.id, here == hop.a)] += route.rate
    for hop in inputs.hops:
        load[brute_force.pool(inputs, hop.id, rng.random() < 0.5)] += rng.choice([0, 1])
    chains = [
        Chains(hop, forward, kind, 0, int(-(-rate // kind.rate)))
        for (hop, forward), rate in (+load).items()
        for kind in inputs.kinds[hop]
    ]
    return inputs, priced_design(inputs, chains, [list(routes.values())])


def assert_each_failure_is_right(inputs, design):
    for kind, element, *shares in (row[:4] for row in failures_table(inputs, design).rows):
        expected = brute_force.shares_served(inputs, design, {(kind, element)})
        assert shares == pytest.approx(expected, abs=3e-7), element


@pytest.mark.parametrize("seed", range(9))
def test_each_failure_of_a_mesh_is_that_of_an_independent_lp(seed):
    assert_each_failure_is_right(*mesh(seed))


@pytest.mark.parametrize("seed", range(3))
def test_the_simplex_gives_the_same_where_the_sweeps_do_not_converge(seed, monkeypatch):
    monkeypatch.setattr(rerouting, "_MOST_SWEEPS", 0)
    assert_each_failure_is_right(*mesh(seed))


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 7])
def test_the_headroom_of_a_mesh_is_that_of_an_lp_over_every_path(seed):
    inputs, design = mesh(seed)
    figures = assessing.assess(assessing.of_result(inputs, Result(design))).figures
    best = brute_force.most_growth(inputs, design.chains, [r[:4] for r in design.routes])
    assert (figures["headroom"], figures["headroom_bound"]) == pytest.approx((best, best), rel=2e-6)


def test_past_the_time_limit_only_figures_that_need_no_rerouting_are_given():
    inputs, design = diamond()
    hurried = replace(inputs, settings=replace(inputs.settings, time_limit=0))
    rows = failures_table(hurried, design).only("served", "served_rerouted", "rerouting").rows
    assert rows == [(0.5, None, "not reached")] * 6 + [(1, 1, None)] * 2


def test_a_stop_waits_for_no_failure_and_keeps_the_most_harmful(monkeypatch):
    inputs, design = mesh(0)
    whole, is_held, released = failures_table(inputs, design), threading.Event(), threading.Event()
    every = rerouting.rerouted

    def held_after_two(*arguments):
        shares = every(*arguments)
        yield from (next(shares), next(shares))
        is_held.set()
        released.wait()

    monkeypatch.setattr(rerouting, "rerouted", held_after_two)
    with rerouting_terms(should_stop=is_held.is_set):
        rows = failures_table(inputs, design).rows
    released.set()
    reached = [row for row in rows if row[2] < 1 and row[3] is not None]
    assert set(reached) <= set(whole.rows)
    assert [row[2] for row in reached] == [row[2] for row in whole.rows[:2]]


def test_an_assessment_with_no_time_claims_only_what_it_has_shown():
    inputs, design = mesh(0)
    best = brute_force.most_growth(inputs, design.chains, [r[:4] for r in design.routes])
    found = assessing.assess(assessing.of_result(inputs, Result(design)), time_limit=1e-9)
    assert 1 <= found.figures["headroom"] <= best * (1 + 1e-6) < found.figures["headroom_bound"]
    assert (found.status, found.limiting_hops) == ("served", [])
    assert "cut short" in found.summary["notices"][-1]
    assert found.failures.records()[0]["rerouting"] == "not reached"
