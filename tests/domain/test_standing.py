"""Installed chains on fibre that has changed. TENFOLD makes 1000 kb/s less a tenth for 10 dB."""

from dataclasses import replace

import pytest

from qkdtui.domain.design import Chains, Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing
from qkdtui.domain.plant import Span
from tests.domain.planning import MIDDLE, TENFOLD, link, noticed, planned, spans
from tests.support import network


def built(plant, count=1, hop=None, **settings):
    inputs = planned(plant, **{"device": "tenfold", **settings})
    hop = inputs.longer_hops[0].id if hop == "longer" else 1
    chains = Chains(hop, True, inputs.kinds[hop][0], 0, count)
    return Existing.after(inputs, Design((chains,), (), 0))


def today(plant, earlier, **settings):
    return planned(plant, existing=earlier, **{"device": "tenfold", **settings})


def rates(inputs):
    return [(chains.kind.loss_db, chains.kind.rate) for chains in inputs.installed]


@pytest.mark.parametrize(
    ("then", "now", "expected"),
    [
        ({"loss_db": 10}, {"loss_db": 20}, (20, 10)),
        ({"loss_db": 20}, {"loss_db": 10}, (10, 100)),
        ({"km": 50}, {"km": 100}, (20, 10)),  # its one pair stays, though new chains have two
        ({"km": 160, "loss_db": 20}, {"km": 160, "loss_db": 40}, (20, 10)),
        ({"spans": spans(10, 5)}, {"spans": spans(10, 20)}, (20, 10)),
        # The hut that was assumed halfway lies halfway along the second of three spans.
        ({"km": 120, "loss_db": 8}, {"spans": spans(2, 4, 18)}, (20, 10)),
        # The hut is no longer listed, and still stands three quarters of the way along.
        ({"spans": (Span(60, 5, "H"), Span(20, 5))}, {"km": 80, "loss_db": 40}, (30, 1)),
    ],
)
def test_the_rate_follows_from_the_device_at_todays_loss(then, now, expected):
    inputs = today(link(**now), built(link(**then)), fibre_db_km=0.2)
    assert rates(inputs) == [expected]
    assert noticed(inputs, 'link "A-B" has changed', f"{expected[1]} kb/s at {expected[0]} dB")


def test_unchanged_fibre_keeps_the_recorded_rate_whatever_the_device_says():
    slower = replace(TENFOLD, rates=((0, 5),))
    earlier = built(link(km=50), fibre_db_km=0.2)
    inputs = today(network(("B", "A", {"km": 50})), earlier, devices=(slower,))
    assert rates(inputs) == [(10, 100)] and not noticed(inputs, "has changed")


@pytest.mark.parametrize(
    ("margin_db", "expected"), [(0, (10, 100)), (2, (10, 100)), (12, (20, 10))]
)
def test_only_a_greater_margin_rates_a_chain_again(margin_db, expected):
    earlier = built(link(loss_db=8), margin_db=2)
    inputs = today(link(loss_db=8), earlier, margin_db=margin_db)
    assert rates(inputs) == [expected]
    assert bool(noticed(inputs, "10 dB more on every span")) == (margin_db == 12)


def test_a_dead_chain_is_left_out_and_does_not_return_as_the_links_own_count():
    earlier = built(link(km=80, loss_db=20), count=2)
    inputs = today(link(km=160, loss_db=40, existing_chains=2), earlier)
    assert (inputs.installed, inputs.installed_cost) == ((), 0)
    assert noticed(inputs, '"A-B"', "2 installed chains", "dead", "40 dB", "budget of 30 dB")
    assert [(retired.number, retired.kind.rate) for retired in inputs.retired] == [(2, 0)]
    later = today(inputs.network, Existing.after(inputs, Design((), (), 0.0)))
    assert (later.installed, later.retired) == ((), ())


def test_a_link_listed_from_its_other_end_has_its_losses_where_they_are():
    then = link(spans=(Span(40, 2), Span(40, 2), Span(40, 9)))
    earlier = built(replace(then, links=(replace(then.links[0], pairs_per_chain=2),)))
    now = network(("B", "A", {"km": 120, "spans": (Span(40, 9), Span(40, 2), Span(40, 18))}))
    assert rates(today(now, earlier)) == [(20, 10)]


def test_the_station_of_an_mdi_pair_stays_where_it_was_put():
    earlier = built(link(spans=spans(5, 5)), device="middle")
    assert rates(today(link(spans=spans(5, 15)), earlier, device="middle")) == [(30, 1)]


def test_a_longer_hop_loses_what_its_links_and_passed_sites_lose():
    def plant(loss_db, bypass_db=None):
        made = network(
            ("A", "C", {"km": 20, "loss_db": 4}), ("C", "B", {"km": 20, "loss_db": loss_db})
        )
        return replace(made, sites=tuple(replace(s, bypass_db=bypass_db) for s in made.sites))

    earlier = built(plant(5), hop="longer", bypass=1)
    assert rates(today(plant(5), earlier, bypass_db=3)) == [(10, 100)]
    assert rates(today(plant(15), earlier)) == [(20, 10)]
    assert rates(today(plant(5, bypass_db=11), earlier)) == [(20, 10)]
    assert noticed(today(plant(26), earlier), 'hop "A-B via C"', "dead")


def test_a_device_that_is_no_longer_named_comes_from_the_design_and_an_unknown_one_is_asked_for():
    earlier, later = built(link(loss_db=10)), {"device": "middle", "devices": (MIDDLE,)}
    assert rates(today(link(loss_db=20), earlier, **later)) == [(20, 10)]
    unknown = replace(earlier, devices=())
    assert rates(today(link(loss_db=5), unknown, **later)) == [(10, 100)]
    with pytest.raises(InputError, match='need the device "tenfold"; give it with --device-file'):
        today(link(loss_db=20), unknown, **later)


def test_without_a_device_a_chain_dies_where_the_link_outgrows_its_pairs():
    earlier = built(link(km=50), device="")
    assert len(today(link(km=80), earlier, device="").installed) == 1
    inputs = today(link(km=81), earlier, device="")
    assert not inputs.installed and noticed(inputs, "dead", "81 km need 2 pairs")


def test_a_rate_that_release_1_0_carried_on_to_worse_fibre_is_not_believed():
    worse = link(loss_db=20)
    assert rates(today(worse, replace(built(link(loss_db=10)), network=worse))) == [(20, 10)]


def test_chains_follow_a_renamed_link_and_a_respelt_site():
    then = network(("Köln", "B", {"name": "L1", "km": 160}))
    prices = {"pair_price": 1, "site_price": 5}
    earlier = built(then, demands=(("Köln", "B", 1),), **prices)
    now = network(("B", "Koeln", {"name": "cable 7", "km": 160}))
    inputs = today(now, earlier, demands=(("Koeln", "B", 1),), **prices)
    assert inputs.installed == (Chains(1, False, inputs.kinds[1][0], 1, 0),)
    assert inputs.site_prices == {}
    assert noticed(inputs, '"Köln" as "Koeln", "L1" as "cable 7"')
