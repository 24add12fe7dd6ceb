"""A design's huts and devices in GraphML and GeoJSON."""

import json
from dataclasses import replace

import networkx as nx
import pytest

from qkdtui.domain.plant import Span
from qkdtui.domain.result import Result
from qkdtui.formats.read.reading import read_network
from qkdtui.reports.design.equipment import equipment_table
from qkdtui.reports.outcome import Outcome
from qkdtui.services.results.converting import FORMATS
from tests.domain import by_hand
from tests.handover.seeded import SEEDS, seeded
from tests.reports.handmade import outcome_of
from tests.support import network

BOXES = ("transmitters", "receivers", "new_transmitters", "new_receivers")


def features(outcome):
    return json.loads(FORMATS["geojson"].design(outcome))["features"]


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_both_hold_all_the_equipment_and_still_read_as_the_plant(seed, tmp_path):
    outcome = seeded(seed)
    plant, table = outcome.inputs.network, equipment_table(outcome.inputs, outcome.result.design)
    wanted = {}
    for site, kind, *counts in table.only("site", "kind", *BOXES).rows:  # a row for each phase
        _, *before = wanted.get(site, (kind, 0, 0, 0, 0))
        wanted[site] = kind, *map(sum, zip(before, counts, strict=True))
    texts = [FORMATS[name].design(outcome) for name in ("graphml", "geojson")]
    graph = nx.parse_graphml(texts[0])
    edges = [edge for *_, edge in graph.edges(data=True)]
    in_graph = [node | {"site": node["label"]} for _, node in graph.nodes(data=True)]
    in_graph += [hut for edge in edges for hut in json.loads(edge.get("qkd_huts", "[]"))]
    on_map = [f["properties"] for f in features(outcome) if f["geometry"]["type"] == "Point"]
    for places in in_graph, on_map:
        equipped = (place for place in places if "devices" in place)
        assert {
            p["site"]: (p.get("qkd_hut", "site"), *map(p.get, BOXES)) for p in equipped
        } == wanted
    assert (len(graph), len(edges)) == (len(plant.sites), len(plant.links))
    assert sum(edge["device_pairs"] for edge in edges) == outcome.figures["device_pairs"]
    for text in texts:
        (tmp_path / "design").write_text(text)
        assert read_network(tmp_path / "design").network == plant


def test_a_hut_lies_as_far_along_the_line_as_along_the_fibre():
    bent = {"spans": (Span(60, None, "Mill"), Span(20)), "geometry": ((0, 0), (0, 1), (1, 1))}
    plant = network(("A", "B", bent), ("C", "D", {"km": 160}))
    spots = [(0, 0), (1, 1), (10, 179), (12, -177)]
    sites = (replace(s, lat=lat, lon=lon) for s, (lat, lon) in zip(plant.sites, spots, strict=True))
    plant = replace(plant, sites=tuple(sites))
    outcome = outcome_of("", plant, [("A", "B", 1), ("C", "D", 1)], [(1, "A B")], [(1, "C D")])
    huts = [
        (f["properties"]["assumed"], f["geometry"]["coordinates"]) for f in features(outcome)[6:]
    ]
    assert huts == [(False, [1, 0.5]), (True, [-179, 11])]


def test_a_chain_counts_on_each_link_of_its_hop():
    inputs = by_hand.resolved("A-B C-B")
    design = by_hand.design(inputs, by_hand.route(inputs, "A-B-C"), cost=100)
    _, passed, _, *links = (f["properties"] for f in features(Outcome("", inputs, Result(design))))
    assert (passed["chains"], passed["chains_passing"], passed["receivers"]) == (0, 1, 0)
    keys = "chains_forward", "chains_backward", "device_pairs", "capacity", "load", "devices"
    assert [tuple(map(link.get, keys)) for link in links] == [
        (1, 0, 1, 30, 1, "box"),
        (0, 1, 0, 30, 1, "box"),
    ]
