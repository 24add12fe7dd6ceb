from dataclasses import replace
from random import Random

import pytest

from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Unserved
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing
from qkdtui.domain.money.costs import Costs
from qkdtui.domain.money.designs import priced_design, until
from qkdtui.domain.money.phases import phases
from qkdtui.domain.plant import Span
from qkdtui.domain.prices import trusted_places
from qkdtui.domain.result import Result
from tests.domain.money import RUNNING, budgeted, buy, in_phase, rollout, route, with_sites, worth
from tests.domain.planning import link, planned
from tests.support import network


def assert_fault(inputs, design, words):
    assert any(words in fault for fault in faults(inputs, design)), faults(inputs, design)


@pytest.mark.parametrize(("years", "direct", "around"), [(2, 200, 260), (10, 600, 500)])
def test_a_lease_makes_the_longer_way_cheaper_in_time(years, direct, around):
    plant = network(
        ("A", "B", {"km": 50, "lease": 40}),
        *((a, b, {"km": 30, "lease": 5}) for a, b in ("AC", "CB")),
    )
    inputs = planned(plant, pair_price=100, upkeep=0.1, years=years)
    for links, sites, cost in (["A-B"], "A B", direct), (["A-C", "C-B"], "A C B", around):
        chains = [buy(inputs, link) for link in links]
        design = priced_design(inputs, chains, [[route(inputs, sites, 1)]])
        assert (design.cost, faults(inputs, design)) == (pytest.approx(cost), [])


def test_each_part_is_paid_from_the_phase_that_first_needs_it():
    inputs, design = rollout(**RUNNING)
    # Years 0, 1 and 2 count 1, 0.8 and 0.64.
    assert [(s.phase, s.part, s.price, s.cost) for s in Costs(inputs).breakdown(design.chains)] == [
        (0, "devices", 100, 100),
        (0, "upkeep", 10, pytest.approx(24.4)),
        (0, "lease", 40, pytest.approx(97.6)),
        (1, "devices", 300, pytest.approx(192)),
        (1, "sites", 80, pytest.approx(51.2)),
        (1, "upkeep", 30, pytest.approx(19.2)),
        (1, "lease", 80, pytest.approx(51.2)),
        (1, "rent", 27, pytest.approx(17.28)),
    ]
    assert (design.cost, faults(inputs, design)) == (pytest.approx(552.88), [])
    assert_fault(inputs, replace(design, cost=552.9), "it adds up to 552.88")


@pytest.mark.parametrize("key", ["upkeep", "km_lease", "site_rent"])
def test_running_costs_need_a_horizon(key):
    assert rollout(**{key: 0})[1].cost == 480
    with pytest.raises(InputError, match=f"--{key.replace('_', '-')}: .* give --years"):
        rollout(**{key: 0.5})


def test_a_huts_own_rent_beats_the_scenarios_and_a_site_pays_only_its_own():
    spans = (Span(40, hut="Mill", hut_rent=3), Span(40, hut="Barn"), Span(40))
    plant = with_sites(network(("A", "B", {"km": 120, "spans": spans})), B={"rent": 1000})
    inputs = planned(plant, pair_price=0, site_rent=20, years=2)
    design = priced_design(inputs, [buy(inputs, "A-B")], [[route(inputs, "A B", 1)]])
    assert (design.cost, faults(inputs, design)) == (2 * (3 + 20 + 1000), [])


def test_what_installed_chains_cost_to_run_is_not_the_new_chains_cost():
    plant = network(("A", "B", {"km": 160, "existing_chains": 1}))
    inputs = planned(plant, [("A", "B", 15)], pair_price=100, site_price=50, **RUNNING)
    assert inputs.installed_cost == pytest.approx(250 + (20 + 80 + 20) * 2.44)
    chains = [inputs.installed[0]._replace(new=1)]
    design = priced_design(inputs, chains, [[route(inputs, "A B", 15)]])
    assert (design.cost, faults(inputs, design)) == (pytest.approx(200 + 20 * 2.44), [])


def test_a_phase_serves_all_demands_so_far():
    inputs, design = rollout(scale=1)
    rates = [(p.label, p.start, [demand.rate for demand in p.demands]) for p in phases(inputs)]
    assert rates == [(2030, 0, [8]), (2032, 2, [9, 4])]
    then, built = until(inputs, design, 0)
    assert (built.cost, faults(then, built)) == (100, [])


def test_a_later_design_builds_on_all_phases():
    inputs, design = rollout()
    later = planned(inputs.network, pair_price=100, existing=Existing.after(inputs, design))
    assert [(c.existing, c.phase) for c in later.installed] == [(2, 0), (1, 0)]


def test_every_phase_is_checked():
    inputs, design = rollout()

    def bought(*phases):
        chains = [c._replace(phase=phase) for c, phase in zip(design.chains, phases, strict=True)]
        return priced_design(inputs, chains, [*design.earlier_routes, design.routes])

    late = replace(design, chains=(buy(inputs, "A-B", 2, 1), design.chains[2]))
    assert_fault(inputs, late, 'phase 2030: link "A-B": it carries 8, but its chains yield 0')
    assert_fault(inputs, bought(0, 1, 0), 'phase 2030: it buys chains on "B-C", but routes no key')
    assert_fault(inputs, bought(0, 0, 1), "listed twice in one phase")
    unplanned = (*design.chains[:2], design.chains[2]._replace(phase=2))
    assert_fault(inputs, replace(design, chains=unplanned), "a phase that the plan does not have")
    assert_fault(inputs, replace(design, earlier_routes=((),)), "phase 2030: demand A to B")
    assert_fault(inputs, replace(design, earlier_routes=()), "but there are 2")
    sold_again = (buy(inputs, "A-B", 3), buy(inputs, "A-B", -1, 1), design.chains[2])
    assert_fault(inputs, replace(design, chains=sold_again), "-1 new chains")


def test_a_budgets_claims_are_checked():
    inputs, design = budgeted()
    assert (design.worth, [one[:2] for one in design.unserved]) == (6, [(1, 3)])
    assert faults(inputs, design) == []
    assert_fault(inputs, replace(design, worth=9), "the worth is given as 9, but it adds up to 6")
    assert_fault(inputs, replace(design, worth=9, unserved=()), "A to C: it has no route")
    assert_fault(*budgeted(budget=99), "over the budget of 99")
    half = replace(design, routes=(route(inputs, "A B", 2),), worth=5)
    half = replace(half, unserved=(*design.unserved, Unserved(2, 1, "")))
    assert_fault(inputs, half, "only one of them is served")
    assert_fault(budgeted(budget=None)[0], design, "there is no budget")


def test_optimal_needs_both_the_worth_and_the_cost_proven():
    _, design = budgeted()
    proofs = [(100, 6), (100, 9), (100, None), (90, 6)]
    statuses = [Result(design, bound, worth_bound=most).status for bound, most in proofs]
    assert statuses == ["optimal", "feasible", "feasible", "feasible"]


def test_the_worths_of_a_pairs_rows_add():
    rows = [in_phase("A", "B", 1, 2030, 5), in_phase("A", "B", 2, 2031), worth("B", "A", 1, 0)]
    assert [(d.rate, d.worth) for d in planned("A-B", rows, budget=1).demands] == [(3, 6), (1, 0)]
    assert [d.worth for d in planned("A-B", None, uniform=1, budget=1).demands] == [1, 1]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"years": 2}, "--years: phase 2032 starts 2 years after phase 2030, so it must be at le"),
        ({"budget": 5}, "--budget: cannot be planned with --rollout"),
        ({"method": "tree"}, "cannot be used with --rollout"),
        ({"years": 0}, "--years: must be at least 1"),
        ({"discount": -0.1}, "--discount: must be at least 0"),
    ],
)
def test_what_cannot_be_planned_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        rollout(**settings)


FREE = {"device": "tenfold,middle", "placement": "free", "pair_price": 10, "site_price": 3}


def test_assumed_huts_that_the_same_chains_need_make_one_lot():
    inputs = planned(link(km=100), **FREE | {"device": "tenfold", "min_span_km": 20})
    assert [kind.pairs for kind in inputs.kinds[1]] == [2, 3, 4, 5]
    # Chains of 2 and of 4 pairs share the middle hut. Every other hut serves one kind.
    assert Costs(inputs).lots() == {"A-B @1/2": 1, "A-B @2/3": 2, "A-B @3/4": 2, "A-B @4/5": 4}


@pytest.mark.parametrize("seed", range(20))
def test_the_lots_of_any_chains_cost_what_their_places_do(seed):
    rng = Random(seed)
    listed = {"km": 60.0, "spans": (Span(30, hut="H", hut_cost=7), Span(15), Span(15))}
    choices = {"km": 70.0}, {"km": 190.0}, {"km": 250.0, "existing_chains": 1}, listed
    plant = network(*((*ends, rng.choice(choices)) for ends in ("AB", "BC", "CD", "DA")))
    plant = replace(plant, sites=tuple(replace(s, site_cost=s.id % 3) for s in plant.sites))
    inputs = planned(plant, **FREE, bypass=2, min_span_km=30, years=2, site_rent=1)
    costs = Costs(inputs)
    lots = costs.lots()
    offers = [(hop, kind) for hop in inputs.hops for kind in inputs.kinds[hop.id]]
    for size in (1, 2, 5, 20) * 10:
        bought = rng.choices(offers, k=size)
        places = {name for each in bought for name in trusted_places(plant, *each)}
        by_lots = sum(lots.get(name, 0) * costs.place(name) for name in places)
        assert by_lots == sum(map(costs.place, places))
