from dataclasses import replace
from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Span
from tests.domain.planning import TENFOLD, link, noticed, planned, spans


def kinds(plant, **settings):
    return planned(plant, **settings).kinds[1]


def only(plant, **settings):
    (kind,) = kinds(plant, **settings)
    return kind


@pytest.mark.parametrize(("km", "pairs"), [(0, 1), (80, 1), (80.1, 2), (160, 2), (353, 5)])
def test_without_a_device_a_pair_covers_80_km(km, pairs):
    assert only(link(km=km)).pairs == pairs


def test_a_links_own_values_beat_the_scenarios():
    plant = link(km=None, pairs_per_chain=4, chain_rate=7)
    for settings in ({"span_km": 10, "chain_rate": 3}, {"device": "tenfold", "placement": "free"}):
        kind = only(plant, **settings)
        assert (kind.pairs, kind.rate, len(kind.repeaters)) == (4, 7, 3)


def test_listed_spans_replace_the_span_length():
    kind = only(link(spans=spans(1, 1, 1)), span_km=10)
    assert (kind.pairs, kind.repeaters, kind.assumed) == (3, ("H1", "H2"), False)


@pytest.mark.parametrize(
    ("plant", "settings", "loss_db"),
    [
        (link(km=100), {"fibre_db_km": 0.2}, 10),
        (link(km=100), {"fibre_db_km": 0.2, "margin_db": 3}, 13),
        (link(km=100, loss_db=40), {}, 20),
        (link(spans=spans(5, 20, 10)), {}, 20),
        (link(spans=spans(5, None)), {"fibre_db_km": 0.5}, 20),
        (link(spans=(Span(10, 2), Span(10), Span(30)), loss_db=22), {}, 15),
        (link(spans=spans(10, 5, 5, 9), pairs_per_chain=2), {}, 15),
    ],
)
def test_the_worst_span_sets_the_rate(plant, settings, loss_db):
    kind = only(plant, device="tenfold", **settings)
    assert kind.loss_db == loss_db
    assert kind.rate == pytest.approx(1000 * 10 ** (-loss_db / 10))


def test_estimates_and_assumed_spans_are_marked():
    inputs = planned(link(km=100), device="tenfold")
    (kind,) = inputs.kinds[1]
    assert kind.estimated
    assert kind.assumed
    assert noticed(inputs, "equal spans are assumed")
    assert noticed(inputs, "estimated rate")


def test_a_link_that_no_chain_can_cross_is_left_out_and_the_span_named():
    inputs = planned(link(spans=spans(5, 31, 5)), device="tenfold", placement="free")
    assert inputs.kinds[1] == ()
    assert noticed(inputs, '"A-B" is left out', "span 2", "H1 to H2", "31 dB")


def test_no_kind_is_on_sale_where_the_one_free_placement_makes_no_key():
    assert kinds(link(km=30, loss_db=31), device="tenfold", placement="free") == ()


def test_a_span_exactly_on_the_budget_is_crossed_despite_rounding():
    device = replace(TENFOLD, max_loss_db=0.3)
    assert only(link(spans=spans(0.1, 0.2), pairs_per_chain=1), devices=(device,), device="tenfold")


def test_free_placement_without_huts_runs_from_the_longest_span_to_the_shortest():
    offered = kinds(link(km=160), device="tenfold", placement="free", min_span_km=40)
    assert [kind.repeaters for kind in offered] == [
        ("A-B @1/2",),
        ("A-B @1/3", "A-B @2/3"),
        ("A-B @1/4", "A-B @1/2", "A-B @3/4"),
    ]


def test_a_slower_device_stays_only_while_it_is_cheaper():
    slow = replace(TENFOLD, name="slow", rates=((0, 100),))
    settings = {"device": "tenfold,slow", "pair_price": 5}
    assert only("A-B", devices=(TENFOLD, slow), **settings).device == "tenfold"
    offered = kinds("A-B", devices=(TENFOLD, replace(slow, pair_price=4)), **settings)
    assert [kind.device for kind in offered] == ["slow", "tenfold"]


def test_an_mdi_pair_covers_two_spans_with_a_station_between():
    kind = only(link(spans=spans(4, 10, 7, 7)), device="middle", margin_db=1)
    assert (kind.pairs, kind.repeaters, kind.stations) == (2, ("H2",), ("H1", "H3"))
    assert kind.loss_db == 2 * (10 + 1)


def test_an_odd_span_left_to_an_mdi_pair_has_its_station_at_an_end():
    kind = only(link(spans=spans(4, 5, 6)), device="middle")
    assert (kind.pairs, kind.loss_db) == (2, 12)
    assert (kind.repeaters, kind.stations) == (("H1",), ("H1", "H2"))


def test_assumed_spans_for_mdi_are_made_even_and_stations_cost_nothing():
    inputs = planned(link(km=200), device="middle", fibre_db_km=0.2, pair_price=1, site_price=9)
    (kind,) = inputs.kinds[1]
    assert (kind.pairs, kind.loss_db, kind.stations) == (2, 20, ("A-B @1/4", "A-B @3/4"))
    assert inputs.site_prices == {"A-B @1/2": 9}


@pytest.mark.parametrize(
    ("settings", "pairs"),
    [
        ({}, [2]),
        ({"no_relay": "A-B @1/2"}, [3]),
        ({"site_price": 1}, [2, 3, 5, 7]),
        ({"site_price": 1, "no_relay": "A-B @1/3"}, [2, 5, 7]),
    ],
)
def test_at_the_top_rate_more_spans_are_on_sale_only_if_they_spare_a_priced_hut(settings, pairs):
    flat = replace(TENFOLD, rates=((30, 10),))
    free = {"device": "tenfold", "placement": "free", "span_km": 80, "min_span_km": 10}
    offered = kinds(link(km=100), devices=(flat,), pair_price=1, **free, **settings)
    assert [kind.pairs for kind in offered] == pairs


def _every_placement(losses, mdi):
    """By brute force: (worst loss, pairs, huts) of each subset of the huts."""

    def loss(a, b):
        if not mdi:
            return sum(losses[a:b])
        return min(2 * max(sum(losses[a:s]), sum(losses[s:b])) for s in range(a, b + 1))

    for count in range(len(losses)):
        for huts in combinations(range(1, len(losses)), count):
            worst = max(loss(a, b) for a, b in pairwise((0, *huts, len(losses))))
            if worst <= (60 if mdi else 30):
                yield worst, count + 1, {f"H{hut}" for hut in huts}


@given(
    st.lists(st.tuples(st.integers(1, 18), st.sampled_from([0, 0, 5])), min_size=1, max_size=8),
    st.booleans(),
)
def test_free_placement_offers_exactly_the_placements_that_nothing_beats(drawn, mdi):
    losses = [loss for loss, _ in drawn]
    listed = [replace(s, hut_cost=cost) for s, (_, cost) in zip(spans(*losses), drawn, strict=True)]
    priced = {span.hut for span in listed if span.hut_cost}
    device = "middle" if mdi else "tenfold"
    offered = kinds(link(spans=tuple(listed)), device=device, placement="free", pair_price=1)

    every = {(w, p, frozenset(huts & priced)) for w, p, huts in _every_placement(losses, mdi)}
    unbeaten = {
        one
        for one in every
        if not any(all(a <= b for a, b in zip(other, one, strict=True)) for other in every - {one})
    }
    found = [(k.loss_db, k.pairs, frozenset(priced.intersection(k.repeaters))) for k in offered]
    assert set(found) == unbeaten
    assert len(found) == len(unbeaten)


def test_forty_free_huts_are_no_trouble_but_forty_priced_ones_are_refused():
    plant = link(spans=spans(*(3 + number * 7 % 5 for number in range(40))))
    settings = {"device": "tenfold", "placement": "free", "pair_price": 1}
    assert kinds(plant, **settings)[-1].loss_db == 7
    with pytest.raises(InputError, match=r'link "A-B": .* over 500 useful placements'):
        kinds(plant, site_price=1, **settings)
