from dataclasses import replace

import pytest

from qkdtui.domain.design import Chains
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing
from qkdtui.domain.plant import Span
from tests.domain.planning import MIDDLE, TENFOLD, link, noticed, planned, spans
from tests.support import network


def built(inputs, count=1, forward=True, which=0):
    chains = Chains(1, forward, inputs.kinds[1][which], 0, count)
    return Existing(inputs.network, (chains,), inputs.rate_unit, inputs.cost_unit)


def test_a_links_own_chains_are_free_and_have_paid_for_their_huts():
    inputs = planned(link(km=160, existing_chains=2), pair_price=10, site_price=3)
    assert inputs.installed == (Chains(1, True, inputs.kinds[1][0], 2, 0),)
    assert (inputs.site_prices, inputs.installed_cost) == ({}, 2 * 2 * 10 + 3)


def test_closing_a_link_drops_its_chains_with_a_notice():
    inputs = planned(link(existing_chains=2), close="A-B")
    assert (inputs.installed, inputs.installed_cost) == ((), 0)
    assert noticed(inputs, "closed", "2 installed chains")


def test_more_installed_than_the_cap_is_an_error():
    with pytest.raises(InputError, match='link "A-B": it has 3 installed chains, but max_chains'):
        planned(link(max_chains=2), existing=built(planned("A-B"), 3))


def test_installed_chains_keep_their_rate_and_direction_at_todays_prices():
    earlier = built(planned(link(km=160), chain_rate=4), forward=False)
    inputs = planned(link(km=160, one_way=True), existing=earlier, span_km=40, pair_price=7)
    (chains,) = inputs.installed
    assert (chains.forward, chains.kind.rate, chains.kind.pairs) == (False, 4, 2)
    assert inputs.installed_cost == 14


@pytest.mark.parametrize(("own", "total"), [(1, 3), (3, 3), (5, 5)])
def test_a_links_own_count_is_not_added_to_a_design_that_holds_it(own, total):
    inputs = planned(link(existing_chains=own), existing=built(planned("A-B"), 3))
    assert [chains.existing for chains in inputs.installed] == [total]


@pytest.mark.parametrize("listed", [False, True])
def test_a_link_listed_from_its_other_end_keeps_its_chains_and_paid_huts(listed):
    there = {"km": 200, "spans": (Span(50), Span(70), Span(80)) if listed else ()}
    back = there | {"spans": there["spans"][::-1]}
    prices = {"pair_price": 1, "site_price": 5}
    earlier = built(planned(network(("A", "B", there)), **prices))
    inputs = planned(network(("B", "A", back)), existing=earlier, **prices)
    assert inputs.installed == (Chains(1, False, inputs.kinds[1][0], 1, 0),)
    assert inputs.site_prices == {}


def test_a_device_no_longer_on_offer_keeps_its_price_or_says_that_it_has_none():
    devices = (replace(TENFOLD, pair_price=8), replace(MIDDLE, pair_price=20))
    earlier = built(planned("A-B", devices=devices, device="tenfold", currency="EUR"))
    later = {"devices": devices, "device": "middle", "existing": earlier}
    assert planned("A-B", currency="EUR", **later).installed_cost == 8
    assert noticed(planned("A-B", currency="USD", **later), "total_cost leaves out", "tenfold")


def test_an_installed_kind_stays_on_sale_though_another_beats_it():
    plant, settings = link(spans=spans(2, 2, 10)), {"device": "tenfold"}
    earlier = built(planned(plant, **settings))
    settings["placement"] = "free"
    assert [k.pairs for k in planned(plant, **settings).kinds[1]] == [1, 2]
    assert [k.pairs for k in planned(plant, existing=earlier, **settings).kinds[1]] == [1, 2, 3]


def test_a_paid_hut_lets_its_kind_displace_those_without_it():
    plant = link(spans=spans(2, 8, 10))
    settings = {"device": "tenfold", "placement": "free", "pair_price": 1, "site_price": 5}
    first = planned(plant, **settings)
    assert [kind.repeaters for kind in first.kinds[1]] == [(), ("H2",), ("H1",)]
    later = planned(plant, existing=built(first, which=1), **settings)
    assert [kind.repeaters for kind in later.kinds[1]] == [(), ("H2",)]


@pytest.mark.parametrize(
    ("plant", "settings", "message"),
    [
        ("A-C C-B", {}, '--existing: it has chains on an unknown link "A-B"'),
        (network(("A", "C", {"name": "A-B"}), "C-B"), {}, "joins A and B, but here A and C"),
        ("A-B", {"device": "tenfold"}, "plain numbers, but this scenario's in kb/s"),
    ],
)
def test_an_earlier_design_of_another_network_is_refused(plant, settings, message):
    with pytest.raises(InputError, match=message):
        planned(plant, existing=built(planned("A-B")), **settings)
