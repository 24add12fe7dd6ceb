from dataclasses import replace

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.numbers import KBPS
from qkdtui.domain.plant import Demand, DemandMatrix, Span
from qkdtui.domain.resolve import resolve
from tests.domain.planning import TENFOLD, link, noticed, planned, spans
from tests.support import network, scenario

TRIANGLE = "A-B B-C C-A"


def test_with_nothing_set_the_inputs_are_the_papers():
    inputs = resolve(scenario(network("A-B", ("B", "C", {"km": 161}))))
    assert [(k.rate, k.pairs, k.price) for (k,) in inputs.kinds.values()] == [
        (10, 1, 1),
        (10, 3, 3),
    ]
    assert [demand[2:5] for demand in inputs.demands] == [(1, 1, 0)] * 6
    assert (inputs.cost_unit, inputs.rate_unit, inputs.site_prices) == ("device pairs", None, {})
    assert len(inputs.notices) == 1
    assert noticed(inputs, "no demands")


def test_uniform_beats_a_matrix_and_covers_the_chosen_sites():
    inputs = planned(TRIANGLE, [("A", "B", 7)], uniform=2, among="c,a", scale=1.5)
    assert inputs.demands == (Demand(1, 3, 3, 1, 0), Demand(3, 1, 3, 1, 0))


def test_among_alone_leaves_a_matrix_whole_and_says_so():
    inputs = planned(TRIANGLE, [("A", "B", 7)], among="B,C")
    assert inputs.demands == (Demand(1, 2, 7, 1, 0),)
    assert noticed(inputs, "--among")


def test_a_demands_own_protection_beats_the_scenarios():
    demands = [("B", "A", 1, 2), ("A", "B", 1), ("A", "C", 1, 1), ("C", "A", 1, None, 0)]
    inputs = planned(TRIANGLE, demands, paths=3, tolerate=2)
    assert [demand[3:5] for demand in inputs.demands] == [(3, 2), (1, 0), (2, 1), (3, 0)]


def test_overrides_closed_links_and_relay_bans_reach_the_network():
    made = scenario(TRIANGLE, close="b-c", no_relay="a")
    inputs = resolve(replace(made, overrides={1: {"km": 200}}))
    assert [len(kinds) for kinds in inputs.kinds.values()] == [1, 0, 1]
    assert inputs.kinds[1][0].pairs == 3
    assert [site.relay for site in inputs.network.sites] == [False, True, True]


def test_a_changed_length_or_loss_stretches_the_listed_spans():
    made = scenario(link(spans=spans(5, 15)))
    inputs = resolve(replace(made, overrides={1: {"km": 120, "loss_db": 10}}))
    assert inputs.network.link[1].spans == (Span(60, 2.5, "H1"), Span(60, 7.5))


def test_a_link_with_no_length_of_its_own_is_as_long_as_its_spans():
    assert planned(link(km=None, spans=spans(1, 1))).network.link[1].km == 80


def with_units(demand_unit, link_unit="none given", **settings):
    own = {} if link_unit == "none given" else {"chain_rate": 5}
    plant = network(("A", "B", own), "B-C")
    plant = replace(plant, rate_unit=link_unit if own else None)
    matrix = DemandMatrix((Demand(1, 2, 1),), demand_unit)
    return resolve(replace(scenario(plant, **settings), demands=matrix, devices=(TENFOLD,)))


@pytest.mark.parametrize("settings", [{"device": "tenfold"}, {"chain_rate": "2 Mb/s"}])
def test_plain_demands_beside_real_rates_are_kilobits_with_a_notice(settings):
    assert with_units(None, **settings).rate_unit == KBPS
    assert noticed(with_units(None, **settings), "taken as kb/s")
    assert not noticed(with_units(KBPS, **settings), "taken as kb/s")


@pytest.mark.parametrize(
    ("units", "settings", "cause"),
    [
        ((KBPS,), {}, "--chain-rate has no unit"),
        ((KBPS, None), {"device": "tenfold"}, "the links' chain_rate has no unit"),
        ((None, KBPS), {}, "--chain-rate: it has no unit"),
    ],
)
def test_a_unit_is_never_mixed_with_a_plain_chain_rate(units, settings, cause):
    with pytest.raises(InputError, match=cause):
        with_units(*units, **settings)


def test_prices_add_up_per_pair_and_km_and_sites_are_listed_apart():
    plant = link(spans=(Span(40, hut="H1", hut_cost=7), Span(40, hut="H2"), Span(20)))
    plant = replace(plant, sites=(replace(plant.sites[0], site_cost=3), plant.sites[1]))
    inputs = planned(plant, pair_price=100, km_price=0.5, site_price=20, currency="EUR")
    assert inputs.kinds[1][0].price == 3 * 100 + 100 * 0.5
    assert inputs.site_prices == {"A": 3, "H1": 7, "H2": 20}
    assert inputs.cost_unit == "EUR"


def test_a_devices_own_price_beats_the_scenarios():
    devices = (replace(TENFOLD, pair_price=9),)
    assert planned("A-B", devices=devices, device="tenfold", pair_price=4).kinds[1][0].price == 9
    assert planned("A-B", devices=devices, device="tenfold").cost_unit == "price units"
    assert planned("A-B", devices=devices).cost_unit == "device pairs"


def test_huts_never_take_a_sites_name_or_each_others():
    plant = network(
        ("A", "B", {"spans": (Span(30, hut="c"), Span(30), Span(20))}),
        ("B", "C", {"km": 160}),
        ("C", "B-C @1/2", {"spans": (Span(40, hut="A-B hut 2"), Span(40))}),
    )
    inputs = planned(plant)
    assert [kinds[0].repeaters for kinds in inputs.kinds.values()] == [
        ("c (hut)", "A-B hut 2 (hut)"),
        ("B-C @1/2 (hut)",),
        ("A-B hut 2",),
    ]
    assert noticed(inputs, "a site's name")


def test_a_hut_on_two_links_is_one_site_and_a_shared_risk():
    def plant(**extra):
        return network(
            ("A", "B", {"spans": (Span(40, hut="Mill"), Span(40)), **extra}),
            ("A", "C", {"spans": (Span(40, hut="MILL"), Span(40)), **extra}),
        )

    inputs = planned(plant(), pair_price=1, site_price=5, disjoint="site")
    assert inputs.site_prices == {"Mill": 5}
    assert inputs.link_risks == {}  # one path can share nothing
    mill = (("hut", "Mill"),)
    assert planned(plant(), paths=2, disjoint="site").link_risks == {1: mill, 2: mill}
    assert not planned(plant(), paths=2, disjoint="duct").routes_in_sets
    assert not planned(plant(), paths=2, disjoint="site", close="A-C").routes_in_sets


@pytest.mark.parametrize(
    ("plant", "demands", "settings", "message"),
    [
        ("A-B", None, {"device": "tenfold"}, "say how much is needed"),
        ("A-B", None, {"device": "tenfld", "uniform": 1}, 'did you mean "tenfold"'),
        ("A-B", None, {"among": "A"}, "--among: a demand needs two sites"),
        ("A-B", None, {"among": "A,Z"}, '--among: unknown site "Z"'),
        ("A-B", None, {"no_relay": "Z"}, '--no-relay: unknown site "Z"'),
        ("A-B", None, {"close": "Z"}, '--close: unknown link "Z"'),
        ("A-B", None, {"site_price": 5}, "--pair-price: --site-price is set"),
        ("A-B", None, {"span_km": 1e-9}, 'link "A-B": a chain would have'),
        ("A-B", [("A", "B", 1, 2, 2)], {}, "demand A to B: its tolerate"),
        ("A-B", [("A", "B", 1, None, 1)], {}, "demand A to B: its tolerate"),
        ("A-B", [("A", "B", 1, 0)], {}, "its paths must be at least 1"),
        ("A-B", [("A", "B", 1, 2)], {"method": "tree"}, "--method tree gives one"),
        ("A-B", [("A", "A", 1)], {}, "ends where it starts"),
        ("A-B", [("A", "B", 1), ("A", "B", 2)], {}, "given twice"),
        ("A-B", [("A", "B", float("nan"))], {}, "must be above 0"),
        ("A-B", None, {"uniform": 1e15, "scale": 10}, "--scale: .* out of range"),
        (link(km=200, spans=spans(1, 1)), None, {}, "add up to 80 km, but the link has 200"),
        (link(km=None, max_chains=0), None, {}, "no length"),
        ("A-B", [("A", "B", 0)], {}, "there are no demands"),
        (link(km=None), None, {}, 'no length for link "A-B"'),
        (link(km=-1), None, {}, 'link "A-B": its km must be'),
        (link(chain_rate=0), None, {}, "its chain_rate must be"),
        (link(km=None, pairs_per_chain=2), None, {"pair_price": 1, "km_price": 1}, "--km-price"),
        (link(km=None, pairs_per_chain=2), None, {"device": "tenfold", "uniform": 1}, "km or loss"),
        (link(spans=(Span(9, hut="H"), Span(9, hut="h"), Span(9))), None, {}, 'hut "H" twice'),
    ],
)
def test_what_does_not_fit_together_gets_one_clear_line(plant, demands, settings, message):
    with pytest.raises(InputError, match=message):
        planned(plant, demands, **settings)


def test_ducts_match_across_case_and_spacing():
    plant = network(("A", "B", {"ducts": ("Main  st",)}), ("A", "B", {"ducts": ("MAIN ST", "x")}))
    inputs = planned(plant)
    assert [link.ducts for link in inputs.network.links] == [("MAIN ST",), ("MAIN ST", "x")]
    assert noticed(inputs, "ducts are matched")
