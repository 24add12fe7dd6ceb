"""`--no-relay` of a hut: the light is patched through it, if the device reaches that far."""

from dataclasses import replace
from itertools import combinations

import pytest

from qkdtui.domain.check.chain_kinds import new_chain_fault
from qkdtui.domain.check.checker import faults
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing
from qkdtui.domain.plant import Span
from tests.domain.by_hand import design, hop_over, plant, resolved, route
from tests.domain.planning import link, noticed, planned, spans


def layouts(inputs, hop=1):
    return [(kind.repeaters, kind.loss_db) for kind in inputs.kinds[hop]]


def test_fixed_placement_skips_the_hut_and_its_two_spans_are_one():
    inputs = planned(link(spans=spans(8, 9, 10)), device="tenfold", no_relay="h1")
    assert layouts(inputs) == [(("H2",), 17)]


def test_a_link_that_no_device_crosses_without_the_hut_is_left_out():
    inputs = planned(link(spans=spans(16, 16)), device="tenfold", no_relay="H1")
    assert inputs.kinds[1] == ()
    assert noticed(inputs, 'link "A-B" is left out: no chain gets past H1 without a repeater')


@pytest.mark.parametrize("own", [{}, {"chain_rate": 5.0}])
def test_without_a_rate_from_loss_the_joined_span_keeps_to_span_km(own):
    fibre = link(spans=spans(8, 8, 8), **own)
    assert layouts(planned(fibre, no_relay="H1")) == [(("H2",), None)]
    assert layouts(planned(fibre, no_relay="H1", span_km=79)) == []


def test_free_placement_weighs_only_the_other_huts():
    inputs = planned(link(spans=spans(8, 9, 10)), device="tenfold", placement="free", no_relay="H2")
    assert layouts(inputs) == [((), 27), (("H1",), 19)]


def test_a_given_number_of_pairs_takes_the_best_huts_that_are_left():
    fibre = link(spans=spans(8, 9, 10), pairs_per_chain=2)
    assert layouts(planned(fibre, device="tenfold")) == [(("H2",), 17)]
    assert layouts(planned(fibre, device="tenfold", no_relay="H2")) == [(("H1",), 19)]
    assert layouts(planned(fibre, device="tenfold", no_relay="H1,H2")) == []


def test_an_untrusted_station_may_stand_there():
    (kind,) = planned(link(spans=spans(5, 5, 5, 5)), device="middle", no_relay="H2").kinds[1]
    assert (kind.repeaters, kind.stations, kind.loss_db) == ((), ("H2",), 20)


def test_a_longer_hop_is_patched_through_it_too():
    listed = (Span(20.0, hut="Mill"), Span(20.0))
    inputs = resolved(plant(("A", "B", {"km": 40.0, "spans": listed}), "B-C"), no_relay="Mill")
    assert layouts(inputs, hop_over(inputs, "A-B-C").id) == [((), 13.6)]


def test_an_assumed_hut_rules_out_the_layouts_that_have_it():
    settings = {"device": "tenfold", "placement": "free", "min_span_km": 40}
    inputs = planned(link(km=120.0), no_relay="A-B @1/2", **settings)
    assert layouts(inputs) == [(("A-B @1/3", "A-B @2/3"), 8.4)]
    assert noticed(inputs, '"A-B @1/2" is an assumed hut')


@pytest.mark.parametrize(
    ("name", "words"),
    [("H11", 'unknown site or hut "H11"; did you mean "H1"'), ("A-X @1/2", 'is called "A-X"')],
)
def test_an_unknown_name_is_refused(name, words):
    with pytest.raises(InputError, match=words) as caught:
        planned(link(spans=spans(8, 9)), no_relay=name)
    assert caught.value.place == "--no-relay"


def test_installed_chains_with_a_repeater_there_are_left_out():
    before = planned(link(spans=spans(8, 9)))
    existing = Existing.after(before, design(before, route(before, "A-B"), cost=2))
    for inputs in (
        planned(link(spans=spans(8, 9)), existing=existing, no_relay="H1"),
        planned(link(spans=spans(8, 9), existing_chains=1), no_relay="H1"),
    ):
        assert inputs.installed == ()
        assert noticed(inputs, "H1 may not relay, which leaves out the 1 installed chain")


def test_the_checker_holds_a_design_to_the_ban_by_itself():
    inputs = planned(link(spans=spans(8, 9)))
    made = design(inputs, route(inputs, "A-B"), cost=2)
    banned = replace(inputs, settings=inputs.settings.changed({"no_relay": "h1"}))
    assert faults(inputs, made) == []
    assert faults(banned, made)[0].endswith("it has a repeater at H1, which may not relay")
    inputs = planned(link(spans=spans(8, 9)), no_relay="H1")
    shorter = replace(inputs, settings=inputs.settings.changed({"span_km": 79}))
    assert "longer than --span-km" in new_chain_fault(shorter, inputs.hop[1], inputs.kinds[1][0])


@pytest.mark.parametrize("banned", [*combinations((1, 2, 3, 4), 1), *combinations((1, 2, 3, 4), 2)])
def test_free_placement_offers_the_least_loss_for_each_number_of_pairs(banned):
    losses = (4, 7, 3, 6, 5)
    settings = {"device": "tenfold", "placement": "free", "no_relay": [f"H{n}" for n in banned]}
    kinds = planned(link(spans=spans(*losses)), **settings).kinds[1]
    allowed = [hut for hut in (1, 2, 3, 4) if hut not in banned]
    for huts in range(len(allowed) + 1):
        least = min(
            max(sum(losses[a:b]) for a, b in zip((0, *stops), (*stops, 5), strict=True))
            for stops in combinations(allowed, huts)
        )
        assert min(kind.loss_db for kind in kinds if kind.pairs <= huts + 1) == least
