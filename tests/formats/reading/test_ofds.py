import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import shapely

from qkdtui.formats.read.reading import read_file
from tests.formats.reading.drawn import geojson
from tests.formats.reading.samples import links, said, xlsx, zipped
from tests.formats.reading.test_maps import write_layer
from tests.support import SHARED, needs_shared


def at(node):
    return [5, 10 + int(node) / 2]  # 55.6 km apart


NAMES = {"0": "Ulm", "1": "Hof", "2": "Hof", "3": "Bonn"}
NODES = {
    id: {"id": id, "name": name, "location": {"type": "Point", "coordinates": at(id)}}
    for id, name in NAMES.items()
}
SPANS = [
    {"id": "a", "start": "0", "end": "1", "status": "operational", "fibreLength": 60},
    {"id": "b", "start": "2", "end": "1", "status": "inactive", "fibreLength": 61_000},
    {"id": "c", "start": "2", "end": "3", "status": "underConstruction", "fibreLength": 62},
    {"id": "d", "start": "0", "end": "2", "transmissionMedium": ["microwave"]},
]
PACKAGE = {"networks": [{"id": "net", "nodes": list(NODES.values()), "spans": SPANS}]}
KEYS = ("id", "start", "end", "status", "fibreLength", "transmissionMedium")
SPAN_ROWS = [
    ["id", *(f"spans/0/{key}" for key in KEYS)],
    *(["net", *(str(span.get(key, "")).strip("[']") for key in KEYS)] for span in SPANS),
]
NODE_ROWS = [
    ["id", "nodes/0/id", "nodes/0/name", "nodes/0/location/coordinates"],
    *(["net", id, name, "{};{}".format(*at(id))] for id, name in NAMES.items()),
]


def csv(rows):
    return "".join(",".join(row) + "\n" for row in rows)


def as_geojson(whole):
    def feature(span):
        ends = {end: whole(NODES[span[end]]) for end in ("start", "end")}
        return "LineString", [at(span["start"]), at(span["end"])], span | ends

    return geojson(*map(feature, SPANS))


FLAT = csv(SPAN_ROWS)
PROVIDERS = [["id", "spans/0/id", "spans/0/networkProviders/0/id"], ["net", "a", "o1"]]
WITH_PROVIDERS = [[*SPAN_ROWS[0], PROVIDERS[0][2]], *([*row, "o1"] for row in SPAN_ROWS[1:])]
FORMS = {
    "json": (json.dumps(PACKAGE), {}),
    "one network": (json.dumps(PACKAGE["networks"][0]), {}),
    "geojson": (as_geojson(dict), {}),
    "geojson saved again by a GIS": (as_geojson(json.dumps), {}),
    "csv": (FLAT, {"sites": csv(NODE_ROWS)}),
    "csv in a zip archive": (zipped({"a/spans.csv": FLAT, "a/nodes.csv": csv(NODE_ROWS)}), {}),
    "csv with nested headings": (csv(WITH_PROVIDERS), {"sites": csv(NODE_ROWS)}),
    "xlsx": (xlsx(spans=SPAN_ROWS, nodes=NODE_ROWS, spans_networkProviders=PROVIDERS), {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_nodes_go_by_id_and_only_built_fibre_counts(files, form):
    content, options = FORMS[form]
    reading = files.read(content, **options)
    built = [("Ulm", "Hof", 60), ("Hof #2", "Hof", 61)]
    assert (links(reading), len(reading.network.sites), reading.format) == (built, 3, "ofds")
    assert said(reading, "left out (--unbuilt take keeps them): Hof #2-Bonn (underConstruction)")
    assert said(reading, "dark single-mode fibre: Ulm-Hof #2 (microwave)")
    taken = files.read(content, unbuilt="take", **options)
    assert links(taken) == [*built, ("Hof #2", "Bonn", 62)]


def test_the_nodes_table_beside_the_spans_is_found(files):
    text = FLAT.replace("61000", "61")
    assert links(files.read(text)) == [("0", "1", 60), ("2", "1", 61)]
    files.write(csv(NODE_ROWS), "nodes.csv")
    assert links(files.read(text))[0] == ("Ulm", "Hof", 60)


def test_ids_count_within_their_network(files):
    nodes = [NODES[id] | {"name": f"other {id}"} for id in "01"]
    networks = [*PACKAGE["networks"], {"id": "second", "nodes": nodes, "spans": SPANS[:1]}]
    assert links(files.read(json.dumps({"networks": networks})))[2] == ("other 0", "other 1", 60)


def test_a_span_without_nodes_is_joined_by_its_route(files):
    route = {"type": "LineString", "coordinates": [at("0"), at("1")]}
    network = {"nodes": [NODES["0"], NODES["1"]], "spans": [{"id": "a", "route": route}]}
    assert links(files.read(json.dumps({"networks": [network]}))) == [("Ulm", "Hof", 55.597)]


def package(nodes, spans):
    """Each node is its further fields, and each span its two nodes and its further fields."""
    listed = [{"id": id, "name": id} | more for id, more in nodes.items()]
    spans = [
        {"id": str(n), "start": a, "end": b, "fibreLength": 9} | more
        for n, (a, b, more) in enumerate(spans)
    ]
    return json.dumps({"networks": [{"id": "net", "nodes": listed, "spans": spans}]})


POP = {"type": ["pop"]}


@pytest.mark.parametrize(
    ("middle", "others", "is_junction"),
    [
        ({"type": ["aggregationPoint"]}, {}, True),
        ({"type": ["pop"], "supportingInfrastructure": {"type": "cableWell"}}, {}, True),
        ({"power": False}, {}, True),
        ({"name": "network fork"}, {}, True),
        ({}, POP, True),
        ({}, {}, False),
        ({"type": ["aggregationPoint", "pop"]}, POP, False),
    ],
)
def test_what_makes_a_node_passive(files, middle, others, is_junction):
    nodes = {"M": middle} | dict.fromkeys("ABC", others)
    network = files.read(package(nodes, [("M", end, {}) for end in "ABC"])).network
    assert [site.name for site in network.rooms] == ["M"] * (not is_junction) + [*"ABC"]


def test_the_standards_other_fields_are_not_taken_for_ours(files):
    more = {"phase": {"name": "Future Fibre"}, "deployment": ["belowGround"], "darkFibre": False}
    reading = files.read(package({"A": {}, "B": {}}, [("A", "B", more)]))
    assert links(reading) == [("A", "B", 9)]
    assert said(reading, "no dark fibre available, and so marked as lit: A-B")


def test_a_span_is_lit_only_if_it_is_said_to_have_no_dark_fibre(files):
    spans = [("A", "B", {"darkFibre": True}), ("B", "C", {"darkFibre": False}), ("A", "C", {})]
    network = files.read(package({"A": {}, "B": {}, "C": {}}, spans)).network
    assert [link.lit for link in network.links] == [False, True, False]


def test_directed_spans_in_both_directions_are_one_link(files):
    spans = [(a, b, {"directed": True, "name": a + b}) for a, b in ("AB", "BA")]
    assert links(files.read(package({"A": {}, "B": {}}, spans))) == [("A", "B", 9)]


def test_spans_that_are_listed_twice_through_joints_of_their_own(files):
    def node(id, **more):
        return {"location": NODES[id]["location"]} | more

    def span(a, b, *ids):
        return (
            a,
            b,
            {"route": {"type": "LineString", "coordinates": [*map(at, ids)]}, "fibreLength": 60},
        )

    nodes = {"A": node("0"), "B": node("2")} | dict.fromkeys("xy", node("1", type=["joint"]))
    spans = [s for joint in "xy" for s in (span("A", joint, *"01"), span(joint, "B", *"12"))]
    assert links(files.read(package(nodes, spans))) == [("A", "B", 120)]


def test_the_geopackage_form(files):
    path, places = files.folder / "network.gpkg", [shapely.Point(at(id)) for id in "0123"]
    ids, housing = ["n1", "n2", "n3", "n4"], [np.nan, 7, np.nan, np.nan]
    write_layer(
        path, places, "EPSG:4326", "nodes", ofds_id=ids, supportingInfrastructure__type=housing
    )
    ends = [(1, 2), (2, 3), (3, 4), (4, 1)]
    routes = [shapely.LineString([places[a - 1], places[b - 1]]) for a, b in ends]
    columns = dict(zip(("start", "end"), zip(*ends, strict=True), strict=True))
    write_layer(
        path, routes, "EPSG:4326", "spans", ofds_id=ids, fibreLength=[60, 61, 62, 200], **columns
    )
    with closing(sqlite3.connect(path)) as db, db:
        for table, (keys, rows) in {
            "codelist_open_nodeSupportingInfrastructure": ("id, code", "(7, 'pole')"),
            "codelist_open_nodeType": ("id, code", "(1, 'pop'), (2, 'aggregationPoint')"),
            "relation_nodes_type": ("base_id, related_id", "(1, 1), (3, 2)"),
            "codelist_closed_transmissionMedium": ("id, code", "(1, 'fibre'), (2, 'copper')"),
            "relation_spans_transmissionMedium": ("base_id, related_id", "(1, 1), (4, 2)"),
        }.items():
            db.executescript(f"CREATE TABLE {table} ({keys}); INSERT INTO {table} VALUES {rows}")
    reading = read_file(path)
    assert (reading.format, links(reading)) == ("ofds", [("n1", "n4", 183)])


@pytest.mark.parametrize(
    ("location", "route"),
    [
        (("location", "POINT (5 10)"), ("route", "LINESTRING (5 10, 5 11)")),
        (("location/coordinates", "5;10"), ("route/coordinates", "5,10;5,11")),
    ],
)
def test_shapes_in_cells_below_rows_of_remarks(files, location, route):
    nodes = [["id", "nodes/0/id", f"nodes/0/{location[0]}"], ["# title", "Id", "Place"]]
    nodes += [["net", "a", location[1]], ["net", "b"], ["net"]]
    spans = [["id", *(f"spans/0/{key}" for key in ("id", "start", "end", route[0]))]]
    reading = files.read(xlsx(nodes=nodes, spans=[*spans, ["net", "s", "a", "b", route[1]]]))
    assert (links(reading), len(reading.network.sites)) == ([("a", "b", 111.195)], 2)
    assert files.read(xlsx(nodes=nodes)).network.sites[0].lat == 10


def test_what_is_taken_for_the_standard(files):
    network = PACKAGE["networks"][0]
    assert files.read(json.dumps([network])).format == "ofds"
    assert files.read(json.dumps(network | {"links": [{"rel": "describedby"}]})).format == "ofds"
    assert files.read(json.dumps({"networks": [{"nodes": network["nodes"]}]})).holds == "sites"
    graph = {
        "nodes": [{"id": "A"}, {"id": "B"}],
        "links": [{"source": "A", "target": "B", "km": 5}],
    }
    assert files.read(json.dumps(graph | {"networks": [graph]})).format != "ofds"
    for spans in (3, [{"km": 5}]):
        assert files.read(json.dumps(graph | {"spans": spans})).format != "ofds"
    for marks in ({"featureType": "span"}, {"fibreLength": 60, "network": "net"}):
        route = "LineString", [at("0"), at("1")], {"start": "0", "end": "1"} | marks
        assert said(files.read(geojson(route)), "sites are named by their ids")


def test_lengths_in_metres_are_known_by_the_map_or_by_the_flag(files):
    assert said(files.read(json.dumps(PACKAGE)), "shows that 1 are in metres")
    assert [
        km for *_, km in links(files.read(json.dumps(PACKAGE), length_unit="ft"))
    ] == pytest.approx([0.0183, 18.5928], abs=1e-4)
    near = {"location": {"type": "Point", "coordinates": [5, 10.0001]}}
    nodes = {"A": {"location": NODES["0"]["location"]}, "B": near, "C": NODES["1"] | {"id": "C"}}
    spans = [("A", "B", {"fibreLength": 2}), ("A", "C", {"fibreLength": 60})]
    assert links(files.read(package(nodes, spans)))[0][2] == 2
    unknown = package(nodes, [("A", "B", {"fibreLength": "n/a"})])
    assert files.read(unknown).network.links[0].km_estimated


def test_positions_must_be_degrees(files):
    nodes = {"A": {"location": {"type": "Point", "coordinates": [500, 500]}}, "B": {}}
    assert "not degrees" in files.refusal(package(nodes, [("A", "B", {})]))


def test_only_an_untyped_node_with_three_spans_is_taken_for_a_junction(files):
    nodes = {"A": POP, "B": POP, "C": POP, "M": {}, "N": {"name": None}}
    spans = [("A", "M", {}), ("M", "B", {}), *(("N", end, {}) for end in "ABC")]
    assert [site.name for site in files.read(package(nodes, spans)).network.rooms] == [*"ABCM"]
    hub = package(dict.fromkeys("MABC", POP), [("M", end, {}) for end in "ABC"])
    assert len(files.read(hub).network.rooms) == 4


def test_a_directed_span_without_a_reverse_among_others_is_asked_about(files):
    spans = [(a, b, {"directed": True}) for a, b in ("AB", "BA", "BC")]
    assert files.question(package({id: {} for id in "ABC"}, spans)).flag == "--reverse-rows"


# These are the codes of the standard's lists nodeType and nodeSupportingInfrastructure.
ROOM_CODES = "addDropSite building cableLanding dataCentre exchange ixp pop repeaterSite substation"
PASSIVE_CODES = "aggregationPoint borderCrossing cabinet cableWell pole pylon"


@pytest.mark.parametrize("code", [*ROOM_CODES.split(), "tower", *PASSIVE_CODES.split()])
def test_every_type_of_node_in_the_standard(files, code):
    nodes = {"A": POP, "M": {"type": [code]}, "B": POP}
    found = files.read(package(nodes, [("A", "M", {}), ("M", "B", {})])).network
    assert len(found.sites) == (2 if code in PASSIVE_CODES.split() else 3)


def test_every_status_and_medium_of_a_span_in_the_standard(files):
    unbuilt = "underConstruction", "planned", "proposed", "decommissioned"
    stated = {code: {"status": code} for code in ("operational", "inactive", *unbuilt)}
    stated |= {m: {"transmissionMedium": [m]} for m in ("fibre", "microwave", "copper", "coaxial")}
    spans = [("hub", code, values) for code, values in stated.items()]
    reading = files.read(package(dict.fromkeys(("hub", *stated), POP), spans))
    assert [end for _, end, _ in links(reading)] == ["operational", "inactive", "fibre"]


def test_a_listed_node_is_not_replaced_by_a_spans_copy_of_it(files):
    document = json.loads(package({"A": POP | {"name": "Alder"}, "B": POP}, [("A", "B", {})]))
    document["networks"][0]["spans"][0]["start"] = {"id": "A"}
    assert links(files.read(json.dumps(document)))[0][0] == "Alder"


def test_an_unknown_node(files):
    text = json.dumps(PACKAGE).replace('"end": "3"', '"end": "9"')
    assert 'networks[0].spans[2]: no node has the id "9"' in files.refusal(text)


@needs_shared
@pytest.mark.parametrize("file", ["ofds.json", "ofds.xlsx", "ofds-spans.geojson"])
def test_reference_faults(file):
    expected = [("Ash", "Birch", 48), ("Birch", "Cedar", 37)]
    assert links(read_file(SHARED / "faults" / file)) == expected


@needs_shared
def test_reference_forks():
    reading = read_file(SHARED / "faults" / "ofds-forks.geojson")
    assert links(reading) == [("Ash", "Birch", 25 + 26 + 27)]
    assert said(reading, "Ash-Birch (proposed)")
