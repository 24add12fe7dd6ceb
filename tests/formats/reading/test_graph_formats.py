import json

import networkx as nx
import pytest

from qkdtui.domain.errors import Question
from qkdtui.formats.read.reading import read_file
from tests.formats.reading.samples import links, rates, said
from tests.support import SHARED, needs_shared, network


def by_networkx(graph, form):
    if form == "json":
        return json.dumps(nx.node_link_data(graph, edges="links"))
    return "\n".join(nx.generate_gml(graph) if form == "gml" else nx.generate_graphml(graph))


@pytest.mark.parametrize("form", ["json", "gml", "graphml"])
class TestWhatNetworkxWrites:
    @pytest.mark.parametrize("key", ["dist", "distance", "length", "length_km", "km"])
    def test_lengths_parallel_links_and_loops(self, files, form, key):
        graph = nx.MultiGraph()
        for a, b, km in [("Köln", "A&B", 40.125), ("Köln", "A&B", 55.0), ("A&B", "A&B", 1.0)]:
            graph.add_edge(a, b, **{key: km})
        reading = files.read(by_networkx(graph, form))
        assert links(reading) == [("Köln", "A&B", 40.125), ("Köln", "A&B", 55)]
        assert said(reading, "to itself, dropped")

    def test_both_arcs_are_one_link(self, files, form):
        graph = nx.DiGraph([("A", "B", {"km": 5}), ("B", "A", {"km": 5})])
        assert links(files.read(by_networkx(graph, form))) == [("A", "B", 5)]

    def test_a_weight_is_a_length_only_on_the_users_word(self, files, form):
        text = by_networkx(nx.Graph([("A", "B", {"weight": 5})]), form)
        assert "km=weight" in files.question(text).choices
        assert links(files.read(text, column=["km=weight"])) == [("A", "B", 5)]

    def test_coordinates_show_that_lengths_are_metres(self, files, form):
        graph = nx.Graph([("A", "B", {"length": 130_000})])
        graph.add_nodes_from([("A", {"lat": 10.0, "lon": 5.0}), ("B", {"lat": 11.0, "lon": 5.0})])
        assert links(files.read(by_networkx(graph, form))) == [("A", "B", 130)]

    def test_a_layout_is_not_degrees(self, files, form):
        graph = nx.Graph([("A", "B")])
        graph.add_nodes_from([("A", {"x": 5.5, "y": 10.0}), ("B", {"x": 5.5, "y": 11.0})])
        text = by_networkx(graph, form)
        assert files.question(text).flag == "--coordinates"
        assert links(files.read(text, coordinates="lon-lat")) == [("A", "B", 166.792)]


@pytest.mark.parametrize("positions", [([0.3, -0.9], [1.0, 0.2]), ([10, 20], [30, 40])])
def test_positions_of_a_layout_program_or_on_a_grid(files, positions):
    nodes = [{"id": id, "pos": pos} for id, pos in enumerate(positions)]
    text = json.dumps({"nodes": nodes, "edges": [{"source": 0, "target": 1}]})
    assert files.question(text).flag == "--coordinates"


def test_json_edited_by_hand(files):
    text = """{ // plant
      "nodes": [{"name": "http://a"}, {"name": "B"},],
      "links": [{"source": 0, "target": 1, "Length": "12,5 km"}], /* needs */
      "demands": [{"from": "B", "to": 0, "rate": 3}]}"""
    reading = files.read(text)
    assert (links(reading), rates(reading)) == ([("http://a", "B", 12.5)], {("B", "http://a"): 3})


def test_graphml_defaults_and_yed_labels(files):
    text = """\n<?xml version="1.0" encoding="UTF-16"?><!DOCTYPE graphml SYSTEM "graphml.dtd">
    <graphml><key id="k" for="edge" attr.name="km"><default>70</default></key>
    <graph edgedefault="undirected">
      <node id="a"><data key="g">
        <y:ShapeNode><y:NodeLabel>Ulm</y:NodeLabel></y:ShapeNode></data></node>
      <node id="b"/><edge source="a" target="b"/><edge source="b" target="a" directed="true"/>
    </graph></graphml>"""
    reading = files.read(text)
    assert links(reading) == [("Ulm", "b", 70), ("b", "Ulm", 70)]
    assert [link.one_way for link in reading.network.links] == [False, True]


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", 'line 3: no node has the id "2"'),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", 'line 3: two nodes have the id "1"'),
        ("graph [\nnode [ id 1 ]", "line 2: is not valid GML"),
        ('{"nodes": [\n{"id": 1}', "line 2, column 10: is not valid JSON"),
        ('{"name": "x"}', "is JSON, but not"),
        ("<graphml>\n<graph>\n</graphml>", "line 3: is not valid XML"),
        ("<svg><g/></svg>", "is XML (<svg>), but not"),
    ],
)
def test_a_damaged_file(files, text, refusal):
    assert refusal in files.refusal(text)


SNDLIB = """?SNDlib native format; type: network; version: 1.0
META (
  unit = MBITPERSEC
)
NODES (
  A ( 5.5 10.0 ) # longitude first
  B ( 5.5 11.0 )
)
LINKS (
  L0 ( A B ) 0.00 0.00 0.00 156.00 ( 155.00 156.00 )
  L1 ( B A ) 0.00 0.00 0.00 156.00 ( )
)
DEMANDS (
  D0 ( B A ) 64 12.50 UNLIMITED
)
ADMISSIBLE_PATHS (
  D0 (
    P_0 ( L1 )
  )
)
"""


def test_sndlib_lists_a_fibre_once_for_each_direction(files):
    reading = files.read(SNDLIB)
    assert (links(reading), rates(reading)) == ([("A", "B", 166.792)], {("B", "A"): 12.5})
    assert rates(files.demands(SNDLIB, network("b-a"))) == {("b", "a"): 12.5}
    assert "ends within its LINKS section" in files.refusal(SNDLIB[: SNDLIB.index("  L1")])


def test_sndlib_pixels_give_no_lengths(files):
    nodes = "".join(
        f'<node id="{id}"><coordinates><x>5.5</x><y>{y}</y></coordinates></node>'
        for id, y in (("A", 10), ("B", 11))
    )
    text = f"""<network><networkStructure><nodes coordinatesType="pixel">{nodes}</nodes>
    <links><link id="L"><source>A</source><target>B</target></link></links>
    </networkStructure></network>"""
    assert files.question(text).links == ("A-B",)
    assert links(files.read(text.replace("pixel", "geographical"))) == [("A", "B", 166.792)]
    on_a_grid = text.replace("pixel", "geographical").replace("5.5", "5.0")
    assert files.question(on_a_grid).flag == "--coordinates"
    assert links(files.read(on_a_grid, coordinates="lon-lat")) == [("A", "B", 166.792)]


@pytest.mark.parametrize("start", ['Creator "igraph"\nVersion 1\n', 'Creator "a tool" ', "# map\n"])
def test_gml_after_its_makers_name(files, start):
    text = "graph\n[ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 km 5 ] ]"
    assert links(files.read(start + text)) == [("0", "1", 5)]


JSON_SHAPES = {
    "ends by place in the list": {
        "nodes": [{"id": "A"}, {"id": "B"}],
        "links": [{"source": 0, "target": 1, "km": 5}],
    },
    "an id under another key": {
        "nodes": [{"nodeId": 1, "name": "A"}, {"nodeId": 0, "name": "B"}],
        "links": [{"src": 1, "dst": 0, "km": 5}],
    },
    "adjacency": nx.adjacency_data(nx.Graph([("A", "B", {"km": 5})])),
    "links by their ids": {"nodes": ["A", "B"], "links": {"L1": {"a": "A", "z": "B", "km": 5}}},
    "Cytoscape": {
        "elements": {
            "nodes": [{"data": {"id": "A"}}, {"data": {"id": "B"}}],
            "edges": [{"data": {"source": "A", "target": "B", "km": 5}}],
        }
    },
    "attributes kept apart": {
        "network": {
            "nodes": [{"id": "A", "pos": [5.5, 10]}, {"id": "B", "pos": [None, None]}],
            "links": [{"source": "A", "target": "B", "properties": {"length_m": 5000}}],
        }
    },
}


@pytest.mark.parametrize("name", JSON_SHAPES)
def test_other_shapes_of_json(files, name):
    assert links(files.read(json.dumps(JSON_SHAPES[name]))) == [("A", "B", 5)]


def test_numbers_as_names_are_not_places_in_the_list(files):
    nodes = [{"name": name} for name in "123"]
    text = json.dumps({"nodes": nodes, "links": [{"source": "1", "target": "2", "km": 5}]})
    assert links(files.read(text)) == [("1", "2", 5)]


def test_a_simple_graph_has_no_parallel_edges(files):
    edges = [{"source": a, "target": b, "km": 5} for a, b in ("AB", "BA", "BC")]
    text = json.dumps({"directed": False, "multigraph": False, "edges": edges})
    assert files.question(text).flag == "--reverse-rows"


def test_metres_beside_a_drawing_are_asked_about(files):
    nodes = [{"id": 0, "x": 200, "y": 300}, {"id": 1, "x": 250, "y": 310}]
    text = json.dumps({"nodes": nodes, "links": [{"source": 0, "target": 1, "length": 12_000}]})
    assert files.question(text).flag == "--length-unit"


def test_an_estimate_says_what_it_took_and_what_it_passed_over(files):
    nodes = [{"id": 0, "pos": [5.5, 10]}, {"id": 1, "pos": [5.5, 11]}]
    text = json.dumps({"nodes": nodes, "links": [{"source": 0, "target": 1, "weight": 130}]})
    reading = files.read(text)
    assert said(reading, "taken as longitude, latitude")
    assert said(reading, 'stated in "weight"')


@pytest.mark.parametrize("form", ["json", "gml"])
def test_lists_of_ducts_of_any_length(files, form):
    listed = [[], ["D1"], ["D2", "a|b"], []]
    graph = nx.Graph((n, n + 1, {"km": 5, "srlg": ducts}) for n, ducts in enumerate(listed))
    assert [list(k.ducts) for k in files.read(by_networkx(graph, form)).network.links] == listed


@pytest.mark.parametrize("text", ["['D1', 'D2']", '["D1","D2"]', "('D1', 'D2')", "(2:D1,D2)"])
def test_a_list_that_was_printed_into_text(files, text):
    graph = nx.Graph([("A", "B", {"km": 5, "ducts": text}), ("B", "C", {"km": 5, "ducts": "[]"})])
    found = files.read(by_networkx(graph, "graphml")).network.links
    assert [link.ducts for link in found] == [("D1", "D2"), ()]


def test_a_list_or_an_object_is_never_a_name(files):
    nodes = [{"id": "a", "name": {"en": "Ash"}}, {"id": [0, 1], "label": "B"}]
    edge = {"source": {"id": "a"}, "target": [0, 1], "km": 5, "name": ["x", "y"]}
    reading = files.read(json.dumps({"nodes": nodes, "links": [edge]}))
    assert (links(reading), reading.network.links[0].name) == ([("a", "B", 5)], "a-B")
    assert said(reading, '"name" of some nodes is a list or an object')
    assert "an end is a list" in files.refusal(json.dumps({"links": [edge]}))
    assert "id is a list" in files.refusal(by_networkx(nx.grid_2d_graph(2, 2), "json"))


@pytest.mark.parametrize("form", ["json", "gml", "graphml"])
def test_the_facts_of_edges_and_nodes_are_read(files, form):
    values = {"km": 5, "att_db_km": 0.2, "trench": "T", "colour": "red"}
    graph = nx.Graph([("A", "B", values), ("B", "C", values)], risk_groups="elsewhere")
    nx.set_node_attributes(graph, {"A": {"enabled": "no"}, "B": {"trusted": "n/a"}})
    reading = files.read(by_networkx(graph, form))
    assert [(link.loss_db, link.ducts) for link in reading.network.links] == [(1, ("T",))] * 2
    assert [site.relay for site in reading.network.sites] == [False, False, True]
    assert said(reading, '"risk') and not said(reading, "colour")


def test_a_length_within_another_attribute_is_offered(files):
    edge = {"source": "A", "target": "B", "fibre": {"length_m": 900}, "risks": [{"id": 1}]}
    text = json.dumps({"links": [edge | {"ducts": [{"id": 1}]}]})
    assert files.question(text).choices == ("km=fibre.length_m", "km=")
    reading = files.read(text, column=["km=fibre.length_m"])
    assert links(reading) == [("A", "B", 0.9)]
    assert reading.network.links[0].ducts == ("1",)


@pytest.mark.parametrize("form", ["gml", "graphml"])
def test_labels_are_lengths_where_they_state_a_unit(files, form):
    graph = nx.Graph([("A", "B", {"label": "900 m"}), ("B", "C", {"label": "12,5 km"})])
    assert links(files.read(by_networkx(graph, form))) == [("A", "B", 0.9), ("B", "C", 12.5)]
    bare = by_networkx(nx.Graph([("A", "B", {"label": "40"})]), form)
    assert "km=label" in files.question(bare).choices


@needs_shared
def test_reference_faults():
    faults = SHARED / "faults"
    ducts = [link.ducts for link in read_file(faults / "nx-one-duct.gml").network.links]
    assert ducts == [("D1",), ("D4",), ("D2",), ("D3",)]
    labelled = read_file(faults / "yed-km-labels.graphml")
    assert links(labelled) == [("Ash", "Birch", 40), ("Birch", "Cedar", 30)]
    with pytest.raises(Question, match="--coordinates"):
        read_file(faults / "sndlib-grid.xml")
