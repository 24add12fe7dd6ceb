"""Whatever happens to a file, the answer is a sound network or one clear error."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qkdtui.domain.errors import InputError
from qkdtui.domain.plant import Span
from qkdtui.domain.text import name_key
from qkdtui.formats.write.graph_writers import geojson_text, graphml_text
from tests.formats.reading import test_graph_formats as graphs
from tests.formats.reading.drawn import geojson, line, site
from tests.formats.reading.samples import xlsx
from tests.formats.reading.test_gnpy import topology
from tests.formats.reading.test_net2plan import VERSIONS
from tests.formats.reading.test_ofds import FLAT, PACKAGE
from tests.support import network

PLANT = network("A-B", ("B", "C", {"spans": (Span(30, 7, "H"), Span(50)), "ducts": ("d",)}))
FIBRE = {"type": "Fiber", "params": {"length": 40, "loss_coef": 0.2, "length_units": "km"}}
ROADM = {"type": "Roadm", "metadata": {"location": {"city": "X", "latitude": 1.5, "longitude": 2}}}
BANDWIDTH = {"path-constraints": {"te-bandwidth": {"path_bandwidth": 1e9}}}

TEXTS = {
    "links": 'Plan\nfrom,to,km,link,spans_km,one_way,chain_rate\nA,B,"1,050.5",x,,no,1 kb/s\n'
    "B,C,80 km,y,30 50,,\nC,B,80,z,,,\nTotal,,9\n",
    "stacked": "site;lat;lon;kind\nA;10,5;5;\nH;11°N;5;hut\nB;12;5;\n\nfrom;to\nA;H\nH;B\n\n"
    "link;span;from;to;km\nA-H;1;A;H;80\n\nsource;target;rate;paths\nA;B;3;2\n",
    "matrix": "km,A,B,C,Total\nA,-,40,,40\nB,40,-,60,100\nC,,60,-,60\n",
    "demand matrix": "\tA\tB\tC\nA\t0\t1\t2\nB\t3\t0\t4\nC\t5\t6\t0\n",
    "edge list": "3\n2\n1 2 100\n2 3 50\n",
    "networkx's list": "# plant\nA B {'km': 5}\nB C {'km': 6, 'ducts': 'x;y'}\n",
    "ends in one column": "Route,From State,Loss,km\nA - B,x,1,5\nB - C,y,2,6\nTotal,,,11\n",
    "gml": 'graph [\nnode [ id 0 label "A" Longitude 5 Latitude 10 ]\n'
    "node [ id 1 graphics [ x 1 y 2 ] ]\nedge [ source 0 target 1 dist 5 ]\n]",
    "graphml": graphml_text(PLANT),
    "ofds table": FLAT.replace("61000", "61"),
    "wkt": 'WKT,name\n"LINESTRING (5 10, 5 11)",x\nPOINT (5 10),A\nPOINT (5 11),B\n',
    "sndlib": graphs.SNDLIB,
    "net2plan": VERSIONS[3],
    "kml": "<kml>"
    "<Placemark><name>A</name><Point><coordinates>5,10</coordinates></Point></Placemark>"
    "<Placemark><LineString><coordinates>5,10 5,11 6,11 5,10</coordinates></LineString></Placemark>"
    "<Placemark><Point><coordinates>5,11</coordinates></Point></Placemark></kml>",
}
DOCUMENTS = {
    "gnpy": topology([ROADM, FIBRE, {"type": "Edfa"}, FIBRE, {"type": "Fused"}, FIBRE, ROADM]),
    "sequence": {
        "nodes": [{"name": "A"}, {"name": "B", "type": "BSMNode"}],
        "qchannels": [{"source": "A", "destination": "B", "distance": 5, "attenuation": 0.1}],
    },
    "qkdnetsim": {"qkd_links": [{"srcNodeId": 1, "dstNodeId": 2, "srcDstDistance": 5}]},
    "geojson": json.loads(geojson(site("A", 0, 0), site("B", 9, 0), line((0, 0), (9, 0), km=12))),
    "drawn pieces": json.loads(
        geojson(
            site("A", 0, 0),
            site("B", 9, 0),
            site("C", 4, 4),
            line((0, 0), (5, 0), km=6),
            line((9, 0), (4.9, 0)),
            line((4, 4), (4, 0), loss_db=1),
        )
    ),
    "ofds": PACKAGE,
    "json rows": [{"from": "A", "to": "B", "data": {"length": {"value": 5, "unit": "km"}}}],
    "json demands": {"demands": [{"src": "A", "dst": "B", "rate": 1, "paths": 2}]},
    "gnpy services": {"path-request": [{"source": "trx A", "destination": "B"} | BANDWIDTH]},
    "our geojson": json.loads(geojson_text(PLANT)),
    "node-link": {
        "directed": False,
        "graph": {"demands": {"0": {"1": 3}}},
        "nodes": [{"id": 0, "name": "A", "pos": [5.5, 10]}, {"id": 1, "lat": 11, "lon": 5}],
        "edges": [{"source": 0, "target": 1, "dist": 120, "ducts": ["d"]}],
    },
}
TEXTS |= {name: json.dumps(document) for name, document in DOCUMENTS.items()}

SCRAPS = st.sampled_from(
    [*"\n\t ,;\"'<>[]{}()#-.0&\\\0é²", "", "1e999", "NaN", "-1", "A", "km", "from", "9" * 30]
)
VALUES = st.sampled_from(
    [None, True, -1, 0, 10**400, 1e308, math.nan, "", "A", "\ud800", [], [[]], [1], {}, {"km": {}}]
)


def assert_sound_or_refused(files, content):
    try:
        reading = files.read(content)
    except InputError as error:
        assert error.file.endswith("file.csv")
        assert error.cause
        return
    plant = reading.network
    for items in (plant.sites, plant.links):
        assert len({name_key(item.name) for item in items} - {""}) == len(items)
    for link in plant.links:
        assert link.a != link.b
        assert {link.a, link.b} <= plant.site.keys()
        assert link.pairs_per_chain or 0 <= link.km < math.inf
    for demand in reading.demands.demands if reading.demands else ():
        assert 0 < demand.rate < math.inf
        assert len({demand.source, demand.target} & plant.site.keys()) == 2
    json.dumps(reading.summary(), allow_nan=False)


@pytest.mark.parametrize("name", TEXTS)
@settings(max_examples=60)
@given(data=st.data())
def test_damaged_text(files, name, data):
    text = TEXTS[name]
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(text)))
        length = data.draw(st.sampled_from([0, 1, 1, 3, 12, len(text)]))
        text = text[:start] + data.draw(SCRAPS) + text[start + length :]
    assert_sound_or_refused(files, text)


def slots(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


@pytest.mark.parametrize("name", DOCUMENTS)
@settings(max_examples=80)
@given(data=st.data())
def test_a_json_value_of_the_wrong_kind(files, name, data):
    document = json.loads(TEXTS[name])
    node, key = data.draw(st.sampled_from(list(slots(document))))
    node[key] = data.draw(VALUES)
    assert_sound_or_refused(files, json.dumps(document))


WORKBOOK = xlsx(Links=[["from", "to", "km"], ["A", "B", 1]])


@given(start=st.integers(0, len(WORKBOOK)), junk=st.binary(max_size=4), cut=st.booleans())
def test_a_damaged_workbook(files, start, junk, cut):
    rest = b"" if cut else WORKBOOK[start + len(junk) :]
    assert_sound_or_refused(files, WORKBOOK[:start] + junk + rest)


@pytest.mark.parametrize("name", TEXTS)
def test_the_undamaged_files_read(files, name):
    assert files.read(TEXTS[name]).network.sites
