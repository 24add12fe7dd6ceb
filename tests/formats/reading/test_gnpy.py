import json
from itertools import pairwise

import pytest

from qkdtui.cli import main
from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from qkdtui.formats.read.reading import ReadOptions, read_file
from tests.formats.reading.samples import links, rates, said, xlsx
from tests.support import SHARED, needs_shared, network, scenario

FAULTS = SHARED / "faults"


def topology(*lines):
    elements, connections = {}, []
    for row, line in enumerate(lines):
        named = [{"uid": f"e{row}.{n}"} | element for n, element in enumerate(line)]
        elements |= {element["uid"]: element for element in named}
        connections += [{"from_node": a["uid"], "to_node": b["uid"]} for a, b in pairwise(named)]
    return {"elements": list(elements.values()), "connections": connections}


def fibre(km, **params):
    return {"type": "Fiber", "params": {"length": km, "length_units": "km"} | params}


A, B, C = ({"uid": f"roadm {name}", "type": "Roadm"} for name in "ABC")
AMPLIFIER, SPLICE = {"type": "Edfa"}, {"type": "Fused"}


def pairs_per_chain(reading, **settings):
    inputs = resolve(scenario(reading.network, uniform=1, **settings))
    return [inputs.kinds[link.id][0].pairs for link in reading.network.links]


def workbook(nodes, rows, header=("Distance (km)",), **sheets):
    listed = [["City", "Type"], *([*node.split(), ""][:2] for node in nodes.split(","))]
    table = [["", "", "east"], ["Node A", "Node Z", *header], *rows]
    return xlsx(Nodes=listed, Links=table, **sheets)


def test_spans_and_losses(files):
    by_frequency = {"frequency": [186e12, 193e12], "value": [0.3, 0.25]}
    plant = topology(
        [
            {"uid": "trx A", "type": "Transceiver"},
            AMPLIFIER,
            fibre(60000, length_units="m", con_in=0.5),
            {"type": "Multiband_amplifier", "metadata": {"location": {"city": "Hut"}}},
            {"type": "RamanFiber", "params": {"length": 40, "loss_coef": by_frequency}},
            {"type": "Fused", "params": {"loss": 0.3}},
            fibre(10, lumped_losses=[{"position": 1, "loss": 2}]),
            AMPLIFIER,
            {"uid": "roadm_B", "type": "Roadm"},
        ]
    )
    for document in (plant, {"gnpy-network-topology:topology": plant}):
        reading = files.read(json.dumps(document))
        assert links(reading) == [("A", "B", 110)]
        assert reading.network.links[0].spans == (Span(60, 12.5, "Hut"), Span(50, 14.3))
        assert said(reading, "1 fibre with no length_units, taken as km")


def test_a_line_that_loops(files):
    plant = topology([A, AMPLIFIER, AMPLIFIER])
    plant["connections"].append({"from_node": "e0.2", "to_node": "e0.1"})
    assert "branches or loops" in files.refusal(json.dumps(plant))


@pytest.mark.parametrize("arrow", ["→", "->"])
def test_an_amplifier_stands_between_two_fibres_and_their_names_give_cables(files, arrow):
    first, second = ({"uid": f"fiber ({a} {arrow} {b})-C{a}"} for a, b in ("AH", "HB"))
    plant = topology([A, fibre(70) | first, fibre(70) | second, B])
    (link,) = files.read(json.dumps(plant)).network.links
    assert (link.spans, link.ducts) == ((Span(70, 14, "H"), Span(70, 14)), ("CA", "CH"))


def test_services_are_demands(files):
    asked = {"path-constraints": {"te-bandwidth": {"path_bandwidth": 100e9}}}
    text = json.dumps({"path-request": [{"source": "trx A", "destination": "trx B"} | asked]})
    assert rates(files.demands(text, network("A-B"))) == {("A", "B"): 100}


def test_span_km_cuts_a_long_fibre_beside_a_hut(files):
    as_json = json.dumps(
        topology(
            [A, fibre(120), AMPLIFIER, fibre(210), SPLICE, fibre(30), B],
            [B, fibre(140), C],
            [C, fibre(170), SPLICE, fibre(10), A],
        )
    )
    rows = [["A", "H", 120], ["H", "S", 210], ["S", "B", 30], ["B", "C", 140]]
    rows += [["C", "T", 170], ["T", "A", 10]]
    for content in (as_json, workbook("A ROADM,B ROADM,C ROADM,H,S FUSED,T FUSED", rows)):
        reading = files.read(content)
        # The listed 120 and 140 km stay one span each. The 240 and the 180 km are cut.
        assert pairs_per_chain(reading) == [1 + 3, 1, 3]
        assert pairs_per_chain(reading, span_km=50) == [1 + 5, 1, 4]
    spans = resolve(scenario(reading.network, uniform=1)).network.links[0].spans
    assert [(span.km, span.hut) for span in spans] == [(120, "H"), *[(80, None)] * 3]
    assert [span.loss_db for span in spans] == pytest.approx([24, *[(48 + 1) / 3] * 3])


def test_a_splice_is_no_hut_so_it_leaves_span_km_in_force(files):
    as_json = json.dumps(topology([A, fibre(100), B], [B, fibre(90), SPLICE, fibre(80), C]))
    rows = [["A", "B", 100], ["B", "S", 90], ["S", "C", 80]]
    for content in (as_json, workbook("A ROADM,B ROADM,C ROADM,S FUSED", rows)):
        reading = files.read(content)
        assert pairs_per_chain(reading) == [2, 3]
        assert [link.loss_db for link in reading.network.links] == [20, 35]


def test_facts_that_a_user_has_added_are_read(files):
    first = fibre(50, att_in=2, srlg=[7]) | {"status": "planned", "lease": 5}
    plant = topology([A, SPLICE, first, B | {"metadata": {"trusted": False}}])
    assert "no link that is built" in files.refusal(json.dumps(plant))
    reading = files.read(json.dumps(plant), unbuilt="take")
    assert [(link.ducts, link.lease) for link in reading.network.links] == [(("7",), 5)]
    assert [site.relay for site in reading.network.sites] == [True, False]
    assert said(reading, "Fused element within a site")


@pytest.mark.parametrize(
    "name", [{"uid": ["A"]}, {"metadata": {"location": {"city": {"en": "A"}}}}]
)
def test_a_list_or_an_object_is_no_name(files, name):
    plant = topology([A, fibre(50), B])
    plant["elements"][0] |= name
    assert "where a name should be" in files.refusal(json.dumps(plant))


def test_the_yang_form_of_a_request_holds_the_plant_and_its_services(files):
    module = "gnpy-network-topology:"
    params = {"length_units": f"{module}m", "loss_coef": [None], "lumped_losses": [None]}
    roadm = {"type": f"{module}Roadm", "metadata": {"location": {"city": [None]}}}
    ulm = {"uid": "r1", "type": f"{module}Roadm", "metadata": {"location": {"city": "Ulm"}}}
    line = [ulm, fibre("35000.0", **params) | {"type": f"{module}Fiber"}, B | roadm]
    plant = topology(line, [ulm, {"uid": "t1", "type": f"{module}Transceiver"}])
    asked = {"path-constraints": {"te-bandwidth": {"path_bandwidth": "200000000000.0"}}}
    services = {"path-request": [{"source": "t1", "destination": "trx B"} | asked]}
    parts = {f"{module}topology": plant, "gnpy-path-computation:services": services}
    reading = files.read(json.dumps({"gnpy-api:api": parts}))
    assert (links(reading), rates(reading)) == ([("Ulm", "B", 35)], {("Ulm", "B"): 200})
    assert reading.network.links[0].loss_db == 7


def test_a_row_of_the_workbook_holds_both_directions(files):
    book = workbook("A ROADM,B ROADM,C ROADM", [[*ends, 30] for ends in ("AB", "BC", "BA", "CB")])
    assert len(links(files.read(book))) == 4
    assert said(files.read(book), "--reverse-rows merge")
    assert len(links(files.read(book, reverse_rows="merge"))) == 2


@pytest.mark.parametrize(
    ("kind", "amplifiers", "losses"),
    [
        ("ILA", ["", "Fused"], [15]),
        ("FUSED", ["fused", "fused"], [16]),
        ("ILA", ["fused", "std_low_gain"], [10, 5]),
    ],
)
def test_fused_equipment_has_no_loss_unlike_a_fused_node(files, kind, amplifiers, losses):
    equipment = [["Node A", "Node Z", "amp type", "amp type"], ["M", "B", *amplifiers]]
    book = workbook(f"A ROADM,M {kind},B ROADM", [["A", "M", 50], ["M", "B", 25]], Eqpt=equipment)
    (link,) = files.read(book).network.links
    assert ([span.loss_db for span in link.spans] or [link.loss_db]) == losses


def test_a_workbooks_own_columns(files):
    header = ["Distance (km)", "lineic att (dB/km)", "Measured loss", "SRLG", "Measured loss"]
    rows = [["A", "B", 40, 0.3, 9, "x", 9.5], ["B", "C", 40, 0.3]]
    reading = files.read(workbook("A ROADM,B ROADM,C ROADM", rows, header))
    assert [link.loss_db for link in reading.network.links] == [9.5, 12]
    assert [link.ducts for link in reading.network.links] == [("x",), ()]


def test_untyped_nodes_are_sites_where_no_link_would_be_left(files):
    rows = [["A", "B", 10], ["B", "H", 20], ["H", "C", 30], ["C", "A", 40]]
    reading = files.read(workbook("A ROADM,B,C,H ILA", rows))
    assert links(reading) == [("A", "B", 10), ("B", "C", 50), ("C", "A", 40)]


@needs_shared
@pytest.mark.parametrize(
    ("file", "lengths", "losses"),
    [
        ("gnpy-two-cables.xlsx", [40, 40], [8, 8]),
        ("gnpy-eqpt-fused.xlsx", [60], [12]),
        ("gnpy-loss-column.xlsx", [40], [11.5]),
        ("gnpy-prefixed-types.json", [460], [92]),
        ("gnpy-yang-null.json", [40], [10]),
        ("gnpy-api.json", [40], [10]),
        ("gnpy-untyped-ring.xlsx", [40, 30, 50], [8, 6, 10]),
    ],
)
def test_reference_faults(file, lengths, losses):
    found = read_file(FAULTS / file).network.links
    assert ([link.km for link in found], [link.loss_db for link in found]) == (lengths, losses)


@needs_shared
def test_reference_faults_in_spans():
    assert pairs_per_chain(read_file(FAULTS / "gnpy-long-span.json")) == [6]
    assert pairs_per_chain(read_file(FAULTS / "gnpy-one-splice.json")) == [2, 1]


@pytest.mark.parametrize("to", ["csv", "graphml", "geojson"])
def test_a_long_fibre_stays_open_to_span_km_through_an_export(files, to):
    source = files.write(json.dumps(topology([A, fibre(400), AMPLIFIER, fibre(60), B])), "a.json")
    out = files.folder / "out"
    assert main(["convert", str(source), "--to", to, "--out", str(out)]) == 0
    spans = {"spans": out / "spans.csv"} if to == "csv" else {}
    reading = read_file(out / "links.csv" if spans else out, ReadOptions().changed(spans))
    assert pairs_per_chain(reading, span_km=100) == [4 + 1]


def test_a_fibre_of_an_unknown_type_is_no_link_of_0_km(files):
    plant = topology([A, fibre(50) | {"type": "Span"}, B])
    assert 'its type is "Span", not Fiber' in files.refusal(json.dumps(plant))
