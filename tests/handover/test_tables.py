"""The order, the boxes and the spans."""

from collections import Counter, defaultdict
from dataclasses import replace

import pytest

from qkdtui.domain.design import Chains, Design
from qkdtui.domain.errors import InputError
from qkdtui.domain.inputs import Existing
from qkdtui.domain.plant import Span
from qkdtui.domain.result import Result
from qkdtui.domain.text import parted
from qkdtui.reports.design.boxes import boxes_at, boxes_table, spans_table
from qkdtui.reports.design.equipment import equipment_table
from qkdtui.reports.design.notes import notes_table
from qkdtui.reports.design.order import order_table
from qkdtui.reports.design.registry import table_named
from qkdtui.services.results.designs import check_design, export_design
from tests.domain import by_hand
from tests.domain.money import rollout
from tests.domain.planning import link, planned, spans
from tests.handover.seeded import SEEDS, seeded
from tests.reports.handmade import design_of, outcome_of
from tests.support import network


def rows(table, *keys):
    return list(table.only(*keys).rows)


def one_chain(inputs, forward=True):
    return Design((Chains(1, forward, inputs.kinds[1][0], 0, 1),), (), 0)


def test_the_seeds_hold_all_that_is_hard():
    found = Counter()
    for outcome in map(seeded, SEEDS):
        for chains in outcome.result.design.chains:
            passes, mdi = outcome.inputs.hop[chains.hop].passes, chains.kind.stations
            found.update(bypass=bool(passes), mdi=bool(mdi), both=bool(passes and mdi))
            found.update(later=chains.phase, installed=chains.existing, back=not chains.forward)
    assert min(found.values()) >= 5, found


@pytest.mark.parametrize("seed", SEEDS)
def test_boxes_and_spans_add_up_to_the_equipment_and_the_cost(seed):
    outcome = seeded(seed)
    both = outcome.inputs, outcome.result.design
    boxes, pairs, order = (t(*both).records() for t in (boxes_table, spans_table, order_table))
    found = defaultdict(float)
    for box in boxes:
        found[box["place"], f"{box['role']}s"] += 1
        found[box["place"], f"new_{box['role']}s"] += box["new"]
        found[box["place"], "device_cost"] += box["price"] or 0
    keys = ("transmitters", "receivers", "new_transmitters", "new_receivers", "device_cost")
    equipment, listed = equipment_table(*both).records(), defaultdict(float)
    for row in equipment:
        for key in keys:
            listed[row["site"], key] += row[key]
    assert {k: v for k, v in found.items() if v} == pytest.approx(
        {k: v for k, v in listed.items() if v}
    )
    assert len(pairs) == outcome.figures["device_pairs"]
    assert Counter((pair["phase"], pair["model"]) for pair in pairs if pair["new"]) == {
        (row["phase"], row["model"]): row["count"] for row in order if row["item"] == "devices"
    }
    assert sum(row["cost"] for row in order) == pytest.approx(outcome.result.cost)
    assert sum(row["price"] or 0 for row in order) == pytest.approx(
        sum(row["cost"] for row in equipment)
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_each_box_faces_its_peer_and_each_chain_has_the_loss_that_it_was_planned_with(seed):
    inputs, design = seeded(seed).inputs, seeded(seed).result.design
    boxes = {box["id"]: box for box in boxes_table(inputs, design).records()}
    for box in boxes.values():
        for peer in map(boxes.get, parted(box["peer"])):
            assert box["id"] in parted(peer["peer"])
            assert (peer["span"], peer["model"]) == (box["span"], box["model"])
            assert peer["role"] != box["role"]
    chains = defaultdict(list)
    for pair in spans_table(inputs, design).records():
        ends = boxes.pop(pair["from_box"]), boxes.pop(pair["to_box"])
        assert [box["place"] for box in ends] == [pair["from"], pair["to"]]
        assert not pair["station"] or boxes.pop(pair["station_box"])["place"] == pair["station"]
        if pair["position"] == 1:
            key = pair["link"], pair["from"], pair["chain"]
        chains[key].append(pair)
    assert boxes == {}
    hops = {hop.name: hop for hop in inputs.hops}
    for (name, start, _), pairs in chains.items():
        assert sum(pair["km"] for pair in pairs) == pytest.approx(hops[name].km)
        # The margin is 1 dB, and MDI-QKD pads the better of its two arms.
        worst = max(
            2 * (max(p["from_arm_db"], p["to_arm_db"]) + 1) if p["station"] else p["loss_db"] + 1
            for p in pairs
        )
        kinds = [c.kind for c in design.chains if c.hop == hops[name].id]
        assert any(
            (kind.rate, kind.pairs) == (pairs[0]["chain_rate"], len(pairs))
            and kind.loss_db == pytest.approx(worst)
            for kind in kinds
        )
        fibre = dict.fromkeys(link for pair in pairs for link in parted(pair["fibre"]))
        links = hops[name].course(inputs.network.site_named(start).id)[0]
        assert list(fibre) == [inputs.network.link[link].name for link in links]


def test_each_span_has_its_own_loss_and_rate_without_the_margin():
    inputs = planned(link(spans=spans(10, 20)), device="tenfold", margin_db=3)
    table = spans_table(inputs, one_chain(inputs, forward=False))
    assert rows(table, "from", "to", "km", "loss_db", "margin_db", "rate") == [
        ("B", "H1", 40, 20, 10, 10),
        ("H1", "A", 40, 10, 20, 100),
    ]
    assert rows(table, "chain_rate") == [(pytest.approx(10**0.7),)] * 2


def test_mdi_has_two_transmitters_that_face_one_receiver():
    inputs = planned(link(spans=spans(4, 10)), device="middle", pair_price=90)
    design = one_chain(inputs)
    assert rows(boxes_table(inputs, design), "place", "role", "peer_place", "price") == [
        ("A", "transmitter", "H1", 30),
        ("B", "transmitter", "H1", 30),
        ("H1", "receiver", "A|B", 30),
    ]
    keys = "station", "patched_at", "loss_db", "from_arm_db", "to_arm_db", "margin_db", "rate"
    assert rows(spans_table(inputs, design), *keys) == [("H1", None, 14, 4, 10, 40, 10)]


def test_a_span_through_a_passed_site_names_all_that_it_is_patched_through():
    listed = {"km": 30, "spans": (Span(10, 2, "Mill"), Span(20, 4))}
    plant = by_hand.plant(("B", "A", listed), "B-C:10")
    inputs = by_hand.resolved(plant, placement="free", bypass_db=1.5)
    design = by_hand.design(inputs, by_hand.route(inputs, "A-B-C"), cost=100)
    keys = "from", "to", "fibre", "patched_at", "km", "loss_db", "margin_db", "rate"
    assert rows(spans_table(inputs, design), *keys) == [
        ("A", "C", "B-A|B-C", "Mill|B", 40, 9.6, 8.4, 30)
    ]
    assert rows(boxes_at(inputs, design, "C"), "role", "peer_place", "fibre") == [
        ("receiver", "A", "B-C|B-A")
    ]


def test_what_nothing_states_is_empty():
    inputs = planned(link(km=None, pairs_per_chain=2))
    assert rows(spans_table(inputs, one_chain(inputs)), "model", "km", "loss_db", "rate") == 2 * [
        (None, None, None, 10)
    ]


def test_the_order_of_a_roll_out():
    table = order_table(*rollout(years=4, upkeep=0.1, discount=1))
    keys = "phase", "item", "count", "unit_price", "price", "yearly_price", "cost", "for"
    # Money halves each year: 1 + 1/2 + 1/4 + 1/8 from 2030, and 1/4 + 1/8 from 2032.
    assert rows(table, *keys) == [
        (2030, "devices", 1, 100, 100, None, 100, None),
        (2030, "upkeep", 1, 10, None, 10, 18.75, None),
        (2030, "lease", 1, 40, None, 40, 75, "A-B"),
        (2032, "devices", 3, 100, 300, None, 75, None),
        (2032, "sites", 1, 30, 30, None, 7.5, "C"),
        (2032, "sites", 1, 50, 50, None, 12.5, "B-C @1/2"),
        (2032, "upkeep", 3, 10, None, 30, 11.25, None),
        (2032, "rent", 1, 7, None, 7, 2.625, "C"),
    ]


def test_a_box_keeps_its_id_in_next_year_s_plan_whatever_the_order_of_the_rows():
    first = planned(network(("A", "B", {"km": 160}), "B-C"), [("A", "C", 8)])
    built = design_of(first, [(8, "A B C")])
    plant = network("D-C", "B-C", ("A", "B", {"km": 160}))
    later = planned(plant, [("A", "D", 25)], existing=Existing.after(first, built))
    grown = boxes_table(later, design_of(later, [(25, "A B C D")]))
    kept = replace(grown, rows=[row for row in grown.rows if not row[grown.keys.index("new")]])
    keys = "id", "place", "role", "peer", "span"
    assert sorted(rows(kept, *keys)) == sorted(rows(boxes_table(first, built), *keys))
    assert len({row[0] for row in grown.rows}) == len(grown.rows) == 24


@pytest.mark.parametrize("file", ["order.csv", "boxes.csv", "device_spans.csv"])
def test_check_holds_each_table_to_the_design(tmp_path, file):
    inputs = planned(link(spans=spans(10, 20)), device="tenfold")
    export_design(inputs, Result(design_of(inputs, [(1, "A B")])), tmp_path)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace("tenfold", "other", 1))
    assert check_design(tmp_path)[0].startswith(f"{file}, row 2: ")


def test_a_design_of_very_many_pairs_is_exported_without_its_boxes(tmp_path):
    small = outcome_of("small", "A-B", [("A", "B", 1)], [(1, "A B")])
    huge = outcome_of("huge", "A-B", [("A", "B", 1e7)], [(1e7, "A B")])
    for outcome in small, huge:
        export_design(outcome.inputs, outcome.result, tmp_path, force=True)
    assert (check_design(tmp_path), (tmp_path / "boxes.csv").exists()) == ([], False)
    with pytest.raises(InputError, match="1,000,000 device pairs, and at most 20,000"):
        table_named("spans", huge)
    assert ["Limits" in dict(notes_table(each).rows) for each in (small, huge)] == [False, True]
