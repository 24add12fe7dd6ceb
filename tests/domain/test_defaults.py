"""What holds with no flags, and the rules that make those defaults safe."""

from dataclasses import replace
from itertools import combinations, pairwise
from random import Random

import pytest

from qkdtui.domain import resolve as resolving
from qkdtui.domain.chains import bypass
from qkdtui.domain.chains.devices import Device
from qkdtui.domain.check.checker import faults
from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from qkdtui.domain.settings import Settings
from tests.domain.planning import MIDDLE, TENFOLD, link, noticed, planned, spans
from tests.solve.reference import reference_cost, reference_design
from tests.support import network, scenario

FLAT = Device("flat", rates=((10, 100),), max_loss_db=30)
"""100 kb/s up to 10 dB, and key up to 30 dB, which is 142 km."""


def by_default(plant, demands=(("A", "B", 1),), edition=2, **given):
    made = replace(scenario(plant, demands), settings=Settings().changed(given))
    return resolve(replace(made, devices=(TENFOLD, MIDDLE, FLAT)), edition)


def used(inputs):
    return inputs.settings.placement, inputs.settings.span_km, inputs.settings.bypass


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, ("fixed", 80, 0)),
        ({"device": "flat"}, ("free", None, 2)),
        ({"device": "flat", "bypass": "auto", "span_km": 60}, ("free", 60, 2)),
        ({"device": "flat", "placement": "fixed", "bypass": 0}, ("fixed", 80, 0)),
        ({"device": "flat", "method": "paper"}, ("free", None, 0)),
        ({"device": "flat", "method": "tree"}, ("free", None, 0)),
    ],
)
def test_the_inputs_record_the_values_that_were_used(given, expected):
    inputs = by_default("A-B B-C", **given)
    assert (inputs.settings.model, inputs.settings.disjoint) == ("shared", ("site", "duct"))
    assert used(inputs) == expected


def test_spans_run_from_the_devices_reach_to_its_top_rate():
    """280 km lose 58.8 dB: two spans are within 30 dB, and six within 10 dB."""
    inputs = by_default(link(km=280), device="flat")
    assert [kind.pairs for kind in inputs.kinds[1]] == [2, 3, 4, 5, 6]
    assert faults(inputs, reference_design(inputs)) == []
    assert by_default(link(km=280), device="flat", span_km=80).kinds[1][0].pairs == 4


def test_existing_chains_and_a_links_own_rate_keep_spans_of_80_km():
    (installed,) = by_default(link(km=280, existing_chains=1), device="flat").installed
    (own,) = by_default(link(km=280, chain_rate=5), device="flat").kinds[1]
    assert installed.kind.pairs == own.pairs == 4


def test_a_long_fibre_with_unknown_huts_is_cut_so_that_the_reach_can_be_used():
    plant = link(spans=(Span(40, hut="H"), Span(420, huts_unknown=True)))
    assert min(kind.pairs for kind in by_default(plant, device="flat").kinds[1]) == 1 + 3


def test_past_the_limit_on_hops_a_default_bypass_is_lowered_and_a_given_one_refused(monkeypatch):
    monkeypatch.setattr(
        bypass, "MOST_HOPS", 4
    )  # a line of five has 3 hops of two links, 2 of three
    line = network(*((a, b, {"km": 7.0}) for a, b in pairwise("ABCDE")))
    inputs = by_default(line, device="flat")
    assert used(inputs) == ("free", None, 1) and noticed(inputs, "planned with --bypass 1")
    with pytest.raises(InputError, match="over 4 hops"):
        by_default(line, device="flat", bypass=2)


def test_too_many_chains_on_offer_lower_only_a_default_bypass(monkeypatch):
    monkeypatch.setattr(resolving, "MOST_PAIRS_BY_DEFAULT", 1)
    plant = network("A-B", ("B", "C", {"km": 30.0}))
    assert used(by_default(plant, device="flat")) == ("free", None, 0)
    assert by_default(plant, device="flat", bypass=2).longer_hops


def test_far_too_many_chains_on_offer_are_refused_with_the_bypass_that_fits(monkeypatch):
    # Each link offers chains of 1 and 2 pairs, and the hop over both offers 1 and 3.
    plant = network(("A", "B", {"km": 60.0}), ("B", "C", {"km": 60.0}))
    given = {"device": "flat", "placement": "free", "min_span_km": 30, "bypass": 1}
    monkeypatch.setattr(resolving, "MOST_PAIRS_ON_SALE", 10)
    assert by_default(plant, **given).longer_hops
    monkeypatch.setattr(resolving, "MOST_PAIRS_ON_SALE", 9)
    with pytest.raises(InputError, match="over 9 device pairs in all; use --bypass 0"):
        by_default(plant, **given)
    assert by_default(plant, edition=1, **given).longer_hops
    monkeypatch.setattr(resolving, "MOST_PAIRS_ON_SALE", 5)
    with pytest.raises(InputError, match="in all; raise --min-span-km"):
        by_default(plant, **given)


def test_a_link_too_long_for_free_placement_gets_fixed_placement():
    inputs = by_default(link(km=5000), device="flat")
    assert used(inputs) == ("fixed", 80, 2) and noticed(inputs, "--placement fixed", '"A-B"')
    with pytest.raises(InputError, match="free placement allows at most 200 spans"):
        by_default(link(km=5000), device="flat", placement="free")


def test_a_site_whose_bypass_is_unknown_is_not_passed_by_default():
    plant = network("A-B", ("B", "C", {"km": 30.0}))
    a, b, c = plant.sites
    plant = replace(plant, sites=(a, replace(b, unread=(("bypass", "ask", "not yes or no"),)), c))
    inputs = by_default(plant, device="flat")
    assert not inputs.longer_hops and noticed(inputs, "bypass or bypass_db is unknown: B")
    with pytest.raises(InputError, match="not yes or no"):
        by_default(plant, device="flat", bypass=1)


@pytest.mark.parametrize(
    ("first_km", "device", "pairs"),
    [(50, "tenfold", [1, 3, 5]), (25, "tenfold", [1, 2, 3, 5]), (25, "middle", [1])],
)
def test_no_assumed_hut_falls_at_a_passed_site(first_km, device, pairs):
    plant = network(("A", "M", {"km": first_km}), ("M", "B", {"km": 100 - first_km}))
    inputs = by_default(plant, device=device)
    assert [kind.pairs for kind in inputs.kinds[inputs.longer_hops[0].id]] == pairs


def test_a_site_that_may_not_relay_gets_no_repeater_under_another_name():
    given = {"no_relay": "M", "bypass": 1}
    assert reference_cost(by_default("A-M M-B", **given)) is None
    earlier = by_default("A-M M-B", edition=1, **given)
    design = reference_design(earlier)
    assert faults(earlier, design) == []
    assert "an assumed hut falls at M" in faults(replace(earlier, edition=2), design)[0]


def test_a_hut_with_the_name_of_a_banned_site_holds_no_repeater():
    plant = network(("A", "B", {"spans": (Span(40, hut="mill"), Span(40))}), "B-Mill")
    assert by_default(plant).kinds[1][0].repeaters == ("mill (hut)",)
    assert by_default(plant, no_relay="Mill").kinds[1][0].repeaters == ()


@pytest.mark.parametrize(
    ("prices", "cost"),
    [((500, 10), 210), ((10, 500), 210), ((9, 7, 500, 9), 316), ((9, 500, 7, 9), 316)],
)
def test_every_layout_that_ties_on_loss_is_on_sale(prices, cost):
    """MDI-QKD on an odd number of equal spans: any of the pairs may be the one with one span."""
    listed = spans(*[6] * (len(prices) + 1))
    listed = [replace(s, hut_cost=p) for s, p in zip(listed, (*prices, None), strict=True)]
    inputs = planned(link(spans=tuple(listed)), device="middle", pair_price=100)
    assert reference_cost(inputs) == cost


@pytest.mark.parametrize("seed", range(12))
def test_a_links_own_number_of_pairs_stands_on_the_cheapest_huts_of_least_loss(seed):
    rng = Random(seed)
    losses, pairs = [rng.choice([3, 3, 6]) for _ in range(7)], rng.randint(2, 6)
    prices = [rng.randint(0, 9) for _ in losses]
    listed = tuple(replace(s, hut_cost=p) for s, p in zip(spans(*losses), prices, strict=True))
    _, cheapest = min(
        (
            max(sum(losses[a:b]) for a, b in pairwise((0, *huts, 7))),
            sum(prices[hut - 1] for hut in huts),
        )
        for huts in combinations(range(1, 7), pairs - 1)
    )
    inputs = planned(link(spans=listed, pairs_per_chain=pairs), device="tenfold", pair_price=0)
    assert reference_cost(inputs) == cheapest


def test_a_share_may_be_written_as_a_percentage():
    settings = Settings().changed({"discount": "8%", "upkeep": "12.5 %", "gap": "1%"})
    assert (settings.discount, settings.upkeep, settings.gap) == (0.08, 0.125, 0.01)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"discount": 8}, "--discount: 8 is 800% a year.*write 8% or 0.08"),
        ({"upkeep": "150%", "years": 5}, "--upkeep: 1.5 is 150% a year"),
    ],
)
def test_a_yearly_rate_above_100_percent_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        by_default("A-B", **given)


@pytest.mark.parametrize("phases", [(1, 2032), (2030, 31)])
def test_phases_that_mix_numbers_and_years_are_refused(phases):
    demands = [("A", "B", 1, None, None, phase) for phase in phases]
    assert by_default("A-B", demands).demands[0].rate == 2
    with pytest.raises(InputError, match="years apart"):
        by_default("A-B", demands, rollout=True, discount=0.08)
