from collections import Counter
from dataclasses import replace

import pytest

from qkdtui.domain.check.checker import faults
from qkdtui.domain.check.path_limits import path_limits
from qkdtui.domain.design import Chains, Design, Path, Protection, Route, Terms
from qkdtui.domain.resolve import resolve
from tests.domain.planning import link, planned
from tests.solve.reference import path_sets, random_scenario, reference_design
from tests.support import network

DIAMOND = "S-A A-D S-B B-D"
BOW_TIE = "S-A A-M M-C C-D S-B B-M M-E E-D"
UPPER, LOWER = (1, 2), (3, 4)


def route(inputs, source, target, rate, *paths, asked=None, granted=None):
    ends = (inputs.network.site_named(name).id for name in (source, target))
    asked = Protection(*(asked or (inputs.settings.paths, inputs.settings.tolerate)))
    return Route(
        *ends, rate, Terms(*asked), Protection(*(granted or asked)), tuple(Path(*p) for p in paths)
    )


def design(inputs, *routes, each=5):
    """With ample chains on every arc that the routes use."""
    shared = inputs.settings.model == "shared"
    arcs = Counter(
        (k.id, shared or start == k.a)
        for r in routes
        for path in r.paths
        for k, start, _ in inputs.steps(r.source, path)
    )
    chains = tuple(Chains(*arc, inputs.kinds[arc[0]][0], 0, each) for arc in arcs)
    return Design(chains, routes, sum(c.new * c.kind.price for c in chains))


def assert_fault(inputs, broken, words):
    found = faults(inputs, broken)
    assert any(words in fault for fault in found), found


def diamond(**settings):
    return planned(DIAMOND, [("S", "D", 10)], **{"paths": 2, **settings})


@pytest.mark.parametrize(
    ("paths", "words"),
    [
        ([(UPPER, 5), ((3,), 5)], "path 2 ends at B"),
        ([(UPPER, 5), ((), 5)], "path 2 ends at S"),
        ([(UPPER, 5), ((3, 2), 5)], 'link "A-D", which does not start at B'),
        ([(UPPER, 5), ((3, 99), 5)], "link id 99"),
        ([(UPPER, 5), ((3, 3, 3, 4), 5)], "passes a site twice"),
        ([(UPPER, 5), ((3, 4, 2, 2), 5)], "passes a site twice"),
        ([(UPPER, 5), (LOWER, 4.9999)], "its paths carry 9.9999, not 10"),
        ([(UPPER, 5), (LOWER, 5), (LOWER, 1)], "its paths carry 11"),
        ([(UPPER, 5), (LOWER, 6), (LOWER, -1)], "path 3 has a rate of -1"),
        ([(UPPER, 5), (LOWER, float("nan"))], "path 2 has a rate of nan"),
        ([(UPPER, 5.001), (LOWER, 4.999)], 'link "S-A" carries 5.001 of it, above its share of 5'),
        ([(UPPER, 5), (UPPER, 5)], "above its share"),
        ([], "its paths carry 0"),
    ],
)
def test_broken_paths_are_rejected(paths, words):
    inputs = diamond()
    good = design(inputs, route(inputs, "S", "D", 10, (UPPER, 5), (LOWER, 5)))
    assert faults(inputs, good) == []
    assert_fault(inputs, replace(good, routes=(route(inputs, "S", "D", 10, *paths),)), words)


def test_each_demand_has_one_route_of_its_own_rate_and_protection():
    inputs = diamond(paths=1)
    good = route(inputs, "S", "D", 10, (UPPER, 10))
    assert_fault(inputs, design(inputs), "S to D: it has no route")
    assert_fault(inputs, design(inputs, good, good), "no such demand")
    assert_fault(inputs, design(inputs, route(inputs, "S", "D", 9, (UPPER, 9))), "10 is asked")
    assert_fault(inputs, design(inputs, route(inputs, "D", "S", 10, ((2, 1), 10))), "no such")
    assert_fault(diamond(), design(inputs, good), "it has no route")


@pytest.mark.parametrize("model", ["free", "shared"])
def test_a_pair_is_summed_and_flows_one_way_unless_its_protection_differs(model):
    inputs = planned("A-B A-B", [("A", "B", 1), ("B", "A", 2)], model=model)
    assert faults(inputs, design(inputs, route(inputs, "B", "A", 3, ((1,), 3)))) == []
    both_ways = route(inputs, "A", "B", 1, ((1,), 1)), route(inputs, "B", "A", 2, ((1,), 2))
    assert_fault(inputs, design(inputs, *both_ways), "3 is asked")

    inputs = planned("A-B A-B", [("A", "B", 1), ("B", "A", 2, 2)], model=model)
    spread = route(inputs, "A", "B", 2, ((1,), 1), ((2,), 1), asked=(2, 0))
    assert faults(inputs, design(inputs, both_ways[0], spread)) == []
    assert faults(inputs, design(inputs, route(inputs, "A", "B", 3, ((1,), 3))))


def test_tolerance_needs_the_spare_rate():
    inputs = diamond(tolerate=1)
    assert not faults(inputs, design(inputs, route(inputs, "S", "D", 10, (UPPER, 10), (LOWER, 10))))
    lean = route(inputs, "S", "D", 10, (UPPER, 5), (LOWER, 5))
    assert_fault(inputs, design(inputs, lean), "carry 10, not 20")
    assert_fault(inputs, design(inputs, lean._replace(granted=Protection(2, 0))), "but asks for")


def test_exact_paths_forbid_a_split():
    split = [(UPPER, 4), (LOWER, 6)]
    for exact in (False, True):
        inputs = diamond(paths=1, exact_paths=exact)
        assert bool(faults(inputs, design(inputs, route(inputs, "S", "D", 10, *split)))) == exact


def test_a_site_is_shared_only_where_links_alone_must_be_disjoint():
    inputs = planned(BOW_TIE, [("S", "D", 2)], paths=2)
    through_m = design(inputs, route(inputs, "S", "D", 2, ((1, 2, 3, 4), 1), ((5, 6, 7, 8), 1)))
    assert faults(inputs, through_m) == []
    by_site = planned(BOW_TIE, [("S", "D", 2)], paths=2, disjoint="site")
    assert_fault(by_site, through_m, "site M carries 2 of it")


def test_a_banned_site_may_end_a_demand_but_not_relay():
    inputs = diamond(paths=1, no_relay="S,D,A")
    assert faults(inputs, design(inputs, route(inputs, "S", "D", 10, (LOWER, 10)))) == []
    banned = design(inputs, route(inputs, "S", "D", 10, (UPPER, 10)))
    assert_fault(inputs, banned, "A, which may not relay")


@pytest.mark.parametrize("model", ["forced", "free", "shared"])
def test_one_way_links_bind_all_but_the_shared_model(model):
    inputs = planned(link(one_way=True), [("B", "A", 1)], model=model)
    found = faults(inputs, design(inputs, route(inputs, "B", "A", 1, ((1,), 1))))
    assert len([fault for fault in found if "one-way" in fault]) == (0 if model == "shared" else 2)


def parallel(*ducts, **settings):
    plant = network(*(("A", "B", {"ducts": tuple(names)}) for names in ducts))
    return planned(plant, [("A", "B", 4)], paths=2, disjoint="duct", **settings)


def test_paths_that_meet_every_cap_per_duct_may_still_form_no_disjoint_set():
    inputs = parallel("abc", "ade", "bdf", "cef")
    paths = [((1,), 1, 1), ((2,), 1, 1), ((3,), 1, 2), ((4,), 1, 2)]
    assert_fault(inputs, design(inputs, route(inputs, "A", "B", 4, *paths)), 'share duct "a"')


@pytest.mark.parametrize(
    ("paths", "words"),
    [
        ([((1,), 2, 0), ((3,), 2, 0)], "belongs to no set"),
        ([((1,), 2, 1), ((3,), 2, 2)], "set 1 has 1 path, not 2"),
        ([((1,), 1.5, 1), ((3,), 0.5, 1), ((2,), 0.5, 2), ((4,), 1.5, 2)], "differ in rate"),
        ([((3,), 1, 1), ((3,), 1, 1), ((1,), 1, 2), ((4,), 1, 2)], "set 1 share link"),
    ],
)
def test_broken_path_sets_are_rejected(paths, words):
    inputs = parallel("a", "a", "", "")
    good = route(inputs, "A", "B", 4, ((1,), 1, 1), ((3,), 1, 1), ((2,), 1, 2), ((3,), 1, 2))
    assert faults(inputs, design(inputs, good)) == []
    assert_fault(inputs, design(inputs, route(inputs, "A", "B", 4, *paths)), words)


def test_one_path_may_use_a_duct_twice():
    plant = network(("S", "A", {"ducts": ("x",)}), ("A", "D", {"ducts": ("x",)}), "S-B B-D")
    inputs = planned(plant, [("S", "D", 2)], paths=2, disjoint="duct")
    assert not faults(
        inputs, design(inputs, route(inputs, "S", "D", 2, (UPPER, 1, 1), (LOWER, 1, 1)))
    )


def test_a_reduction_must_be_asked_for_and_no_deeper_than_the_plant_forces():
    def reduced(granted, *paths, **settings):
        inputs = diamond(paths=3, tolerate=2, **settings)
        return inputs, design(inputs, route(inputs, "S", "D", 10, *paths, granted=granted))

    both = (UPPER, 10), (LOWER, 10)
    assert faults(*reduced((2, 1), *both, short="reduce")) == []
    assert_fault(*reduced((2, 1), *both), "but asks for N = 3, T = 2")
    assert_fault(*reduced((2, 0), (UPPER, 5), (LOWER, 5), short="reduce"), "does not reduce to")
    assert_fault(*reduced((1, 0), (UPPER, 10), short="reduce"), "the plant has more")
    assert faults(*reduced((1, 0), (UPPER, 10), short="reduce", close="S-B")) == []


def test_a_free_pair_is_held_to_its_better_direction():
    plant = network("A-B", ("B", "A", {"one_way": True}))
    for model in ("forced", "free"):
        inputs = planned(plant, paths=2, short="reduce", model=model)
        one = design(inputs, route(inputs, "A", "B", 1, ((1,), 1), granted=(1, 0)))
        assert bool(faults(inputs, one)) == (model == "free")


@pytest.mark.parametrize("seed", range(60))
def test_the_count_of_disjoint_paths_agrees_with_listing_them_all(seed):
    inputs = resolve(random_scenario(seed))
    inputs = replace(inputs, demands=tuple(d._replace(paths=3) for d in inputs.demands))
    limits, sites = path_limits(inputs), list(inputs.network.site)
    for source, target in ((a, b) for a in sites for b in sites if a != b):
        for paths in (1, 2, 3):
            listed = bool(path_sets(inputs, source, target, paths))
            assert limits.allows(source, target, paths) == listed


@pytest.mark.parametrize(
    ("rate", "chains", "valid"),
    [(10, 1, True), (10.000009, 1, True), (10.001, 1, False), (1e-7, 0, False), (1e-7, 1, True)],
)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_chains_cover_loads_in_any_unit(rate, chains, valid, unit):
    inputs = planned("A-B", [("A", "B", rate * unit)], chain_rate=10 * unit)
    sized = design(inputs, route(inputs, "A", "B", rate * unit, ((1,), rate * unit)), each=chains)
    assert (faults(inputs, sized) == []) == valid


@pytest.mark.parametrize("model", ["forced", "shared"])
def test_chains_serve_the_other_direction_only_in_the_shared_model(model):
    inputs = planned(link(existing_chains=1), [("B", "A", 1)], model=model)
    backwards = Design(inputs.installed, (route(inputs, "B", "A", 1, ((1,), 1)),), 0)
    assert (faults(inputs, backwards) == []) == (model == "shared")


def test_broken_chains_and_costs_are_rejected():
    plant = link(km=160, existing_chains=1, max_chains=3)
    plant = replace(plant, links=(*plant.links, replace(plant.links[0], id=2, name="two")))
    plant = replace(plant, links=(plant.links[0], replace(plant.links[1], existing_chains=0)))
    inputs = planned(plant, model="shared", pair_price=2, site_price=7)
    (old,), new = inputs.installed, Chains(2, True, inputs.kinds[2][0], 0, 2)
    good = Design((old, new), (route(inputs, "A", "B", 1, ((1,), 1)),), 2 * 4 + 7)
    assert faults(inputs, good) == []
    assert_fault(inputs, replace(good, cost=8), "the cost is given as 8, but it adds up to 15")
    assert_fault(inputs, replace(good, cost=float("nan")), "the cost is given as nan")
    for chains, words in [
        ((new,), "omits 1 installed chain"),
        ((old._replace(existing=2), new), "are given as 2, but there are 1"),
        ((old, new._replace(existing=1)), "but there are 0"),
        ((old, new, new), "listed twice"),
        ((old._replace(new=3), new), "4 chains exceed its cap of 3"),
        ((old, new._replace(new=-1)), "not a whole number"),
        ((old, new._replace(new=1.5)), "not a whole number"),
        ((old, new._replace(kind=replace(new.kind, rate=99))), "cannot be bought"),
        ((old, new._replace(forward=False)), "must be listed forward"),
        ((old, new._replace(hop=99)), "link id 99"),
    ]:
        assert_fault(inputs, replace(good, chains=chains), words)


@pytest.mark.parametrize("seed", range(60))
def test_a_least_cost_design_passes_but_not_with_any_chain_taken_away(seed):
    inputs = resolve(random_scenario(seed))
    best = reference_design(inputs)
    if best is None:
        assert faults(inputs, Design(inputs.installed, (), 0))
        return
    assert faults(inputs, best) == []
    for place, chains in enumerate(best.chains):
        if chains.new:
            fewer = (*best.chains[:place], chains._replace(new=chains.new - 1))
            assert_fault(inputs, replace(best, chains=fewer + best.chains[place + 1 :]), "yield")
