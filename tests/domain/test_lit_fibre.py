"""Fibre that carries data, and devices that work at another wavelength."""

from dataclasses import replace

import pytest

from qkdtui.domain.chains.devices import Device
from qkdtui.domain.check.checker import faults
from qkdtui.domain.design import Chains, Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing
from qkdtui.domain.plant import Span
from qkdtui.reports.design.boxes import spans_table
from qkdtui.solve.compile.shortfall import shortfall
from tests.domain.by_hand import design, hop_over, plant, route
from tests.domain.planning import link, noticed, planned, spans
from tests.solve.harness import solve

RATES = ((10, 30), (20, 3))
C_BAND = Device("c", rates=RATES, pair_price=100)
O_BAND = Device("o", rates=RATES, pair_price=150, extra_db_km=0.12, lit_db=2)
O_MDI = replace(O_BAND, name="m", rates=((20, 30), (40, 3)), mdi=True)


def offered(fibre, device="c,o", demands=(("A", "B", 1),), **settings):
    usual = {"fibre_db_km": 0.21, "placement": "free", "span_km": None, "model": "shared"}
    return planned(fibre, demands, (C_BAND, O_BAND, O_MDI), device=device, **usual | settings)


@pytest.mark.parametrize(
    ("km", "lit", "cost", "device", "loss_db"),
    [(50, False, 100, "c", 10.5), (50, True, 150, "o", 18.5), (60, True, 300, "o", 11.9)],
)
def test_the_known_answers(km, lit, cost, device, loss_db):
    result = solve(offered(link(km=km, lit=lit)), "auto")
    (chains,) = result.design.chains
    assert (result.status, result.cost) == ("optimal", cost)
    assert (chains.kind.device, chains.kind.loss_db) == (device, loss_db)


@pytest.mark.parametrize(
    ("fibre", "settings", "loss_db"),
    [
        (link(km=50), {"device": "o"}, 10.5 + 6),
        (link(km=50, loss_db=8, lit=True), {"margin_db": 1}, 8 + 6 + 2 + 1),
        (link(spans=spans(5, 9), lit=True), {"placement": "fixed"}, 9 + 4.8 + 2),
        (link(spans=spans(2, 3), lit=True), {}, 5 + 9.6 + 2),
        (link(km=80, lit=True), {"device": "m"}, 2 * (8.4 + 4.8 + 2)),
        (link(spans=spans(5, 9), lit=True), {"device": "m"}, 2 * (9 + 4.8 + 2)),
        # 120 km lose 39.6 dB, and a span may lose 18. So three spans are needed, and no more.
        (link(spans=(Span(120, huts_unknown=True),), lit=True), {}, 13.2 + 2),
    ],
)
def test_the_cheapest_chain_has_its_loss_at_its_own_wavelength(fibre, settings, loss_db):
    inputs = offered(fibre, **settings)
    assert inputs.kinds[1][0].loss_db == pytest.approx(loss_db)
    made = design(inputs, route(inputs, "A-B"), cost=inputs.kinds[1][0].price)
    assert faults(inputs, made) == []


@pytest.mark.parametrize(("middle", "passing_db"), [({}, 1), ({"kind": "junction"}, 0.1)])
@pytest.mark.parametrize("listed", [(), (Span(20),)])
def test_one_lit_link_makes_a_whole_hop_lit(middle, passing_db, listed):
    fibre = plant(("A", "B", {"km": 20, "lit": True, "spans": listed}), "B-C:10", B=middle)
    inputs = offered(fibre, demands=[("A", "C", 1)], bypass=1, bypass_db=1)
    kinds = inputs.kinds[hop_over(inputs, "A-B-C").id]
    assert {kind.device for kind in kinds} == {"o"}
    assert kinds[0].loss_db == pytest.approx(30 * 0.33 + passing_db + 2)
    made = design(inputs, route(inputs, "A-B-C"), cost=150)
    assert faults(inputs, made) == []
    (span,) = spans_table(inputs, made).records()
    assert (span["loss_db"], span["lit_db"]) == (pytest.approx(30 * 0.33 + passing_db), 2)
    assert span["rate"] == pytest.approx(kinds[0].rate)
    assert span["margin_db"] == pytest.approx(20 - kinds[0].loss_db)


@pytest.mark.parametrize(
    ("attributes", "device"),
    [({}, "c"), ({"chain_rate": 5}, "c"), ({"pairs_per_chain": 1, "km": 60}, "c,o")],
)
def test_the_reason_says_that_a_link_is_lit(attributes, device):
    fibre = replace(link(**{"km": 50, "lit": True, **attributes}), rate_unit="kb/s")
    inputs = offered(fibre, device)
    assert noticed(inputs, '"A-B" is left out: it is lit', '"c" cannot share lit fibre')
    assert "lit, and no device can use them: A-B" in shortfall(inputs).reason


def test_a_links_own_rate_and_chains_take_the_first_device_that_can_use_it():
    fibre = replace(link(km=50, lit=True, chain_rate=5, existing_chains=1), rate_unit="kb/s")
    inputs = offered(fibre)
    assert [(kind.device, kind.rate) for kind in inputs.kinds[1]] == [("o", 5)]
    assert [chains.kind.device for chains in inputs.installed] == ["o"]
    assert noticed(offered(fibre, "c"), "is lit", "leaves out its 1 existing chain")


def test_without_a_device_a_notice_says_that_lit_fibre_is_used():
    inputs = planned(link(lit=True))
    assert inputs.kinds[1] and noticed(inputs, "the fibre is lit", "--device")


def test_another_wavelength_needs_a_length():
    with pytest.raises(InputError, match='"A-B": a device with extra_db_km needs its km'):
        offered(link(km=None, loss_db=5, pairs_per_chain=1))


@pytest.mark.parametrize(
    ("device", "fault"), [("c", "is lit, and its device cannot"), ("o", "but it is 18.5 dB")]
)
def test_the_checker_rejects_a_chain_that_was_laid_out_for_dark_fibre(device, fault):
    dark = offered(link(km=50), device)
    made = design(dark, route(dark, "A-B"), cost=dark.kinds[1][0].price)
    (found,) = faults(replace(dark, network=link(km=50, lit=True)), made)
    assert fault in found


@pytest.mark.parametrize(
    ("device", "then", "now", "losses"),
    [
        ("c", {}, {"lit": True}, []),
        ("o", {}, {"lit": True}, [18.5]),
        ("o", {"lit": True}, {}, [16.5]),
        ("o", {"lit": True}, {"lit": True, "loss_db": 11.5}, [19.5]),
        ("o", {"loss_db": 13}, {"lit": True, "loss_db": 13}, []),
    ],
)
def test_installed_chains_follow_their_fibre(device, then, now, losses):
    before = offered(link(km=50, **then), device)
    earlier = Existing.after(before, Design((Chains(1, True, before.kinds[1][0], 0, 1),), (), 0))
    inputs = offered(link(km=50, **now), existing=earlier)
    assert [chains.kind.loss_db for chains in inputs.installed] == losses
    assert noticed(inputs, "has changed", "kb/s at" if losses else "is dead")
