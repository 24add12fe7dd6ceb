import json

import pytest

from qkdtui.formats.read.reading import read_file
from tests.formats.reading.drawn import geojson
from tests.formats.reading.samples import links, said, xlsx
from tests.support import SHARED, needs_shared


def at(node):
    return [5, 10 + int(node) / 2]  # 55.6 km apart


NAMES = {"0": "Ulm", "1": "joint", "2": "joint", "3": "Bonn"}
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
FORMS = {
    "json": (json.dumps(PACKAGE), {}),
    "one network": (json.dumps(PACKAGE["networks"][0]), {}),
    "geojson": (as_geojson(dict), {}),
    "geojson saved again by a GIS": (as_geojson(json.dumps), {}),
    "csv": (FLAT, {"sites": csv(NODE_ROWS)}),
    "xlsx": (xlsx(networks=[["id"], ["net"]], spans=SPAN_ROWS, nodes=NODE_ROWS), {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_nodes_go_by_id_and_only_built_fibre_counts(files, form):
    content, options = FORMS[form]
    reading = files.read(content, **options)
    built = [("Ulm", "joint", 60), ("joint #2", "joint", 61)]
    assert (links(reading), len(reading.network.sites), reading.format) == (built, 3, "ofds")
    assert said(reading, "left out (--unbuilt take keeps them): joint-Bonn (underConstruction)")
    assert said(reading, "not of fibre, left out: Ulm-joint (microwave)")
    taken = files.read(content, unbuilt="take", **options)
    assert links(taken) == [*built, ("joint #2", "Bonn", 62)]


def test_the_nodes_table_beside_the_spans_is_found(files):
    text = FLAT.replace("61000", "61")
    assert links(files.read(text)) == [("0", "1", 60), ("2", "1", 61)]
    files.write(csv(NODE_ROWS), "nodes.csv")
    assert links(files.read(text))[0] == ("Ulm", "joint", 60)


def test_ids_count_within_their_network(files):
    nodes = [NODES[id] | {"name": f"other {id}"} for id in "01"]
    networks = [*PACKAGE["networks"], {"id": "second", "nodes": nodes, "spans": SPANS[:1]}]
    assert links(files.read(json.dumps({"networks": networks})))[2] == ("other 0", "other 1", 60)


def test_a_span_without_nodes_is_joined_by_its_route(files):
    route = {"type": "LineString", "coordinates": [at("0"), at("1")]}
    network = {"nodes": [NODES["0"], NODES["1"]], "spans": [{"id": "a", "route": route}]}
    assert links(files.read(json.dumps({"networks": [network]}))) == [("Ulm", "joint", 55.597)]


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
    assert links(reading) == [
        ("Ash", "fork", 25),
        ("fork", "fork #2", 26),
        ("fork #2", "Birch", 27),
    ]
    assert said(reading, "Ash-Birch (proposed)")
