"""What is written reads back as it was, with no question, whatever the names."""

import json
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qkdtui.domain.design import ChainKind, Chains, Design, Path, Protection, Route, Terms
from qkdtui.domain.inputs import Scenario
from qkdtui.domain.plant import Demand, DemandMatrix, Link, Network, Site, Span
from qkdtui.domain.resolve import resolve
from qkdtui.domain.text import name_key
from qkdtui.formats.read.draft.draft import clean_name
from qkdtui.formats.read.reading import ReadOptions, read_demands, read_network, read_saved_network
from qkdtui.formats.write.csv_writer import csv_text, demands_csv, guarded, network_files, unguarded
from qkdtui.formats.write.design_attributes import DesignAttributes
from qkdtui.formats.write.graph_writers import geojson_text, graphml_text
from tests.support import network

AWKWARD = [
    *("'", "'s-Hertogenbosch", "'=1", "''-", "=1+1", '="x"', "-", "+49", "@", "#", "#A", "# x"),
    *("A", "a", "n/a", "null", "x\nNODES (\ny", "x\na b {}\ny", "in miles", "A-a", "?"),
    *("Total", "Sum", "NA", "nan", "None", "001", "1", "1.250", "2", "from", "to", "km", "site"),
    *("source", "target", "rate", "link", "a;b;c;d", "a\tb", 'a"b', "a\r\nb", "a|b", "\\", "---"),
    *("<b>&", "]]>", "_x000D_", "\x1b[31m", "x\ngraph [\ny", "```", "東京", "m", "true", "a, b"),
]
NAMES = (
    (st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=6)).map(clean_name).filter(name_key)
)
KM = st.floats(0, 5000) | st.sampled_from([0.0, 1.25, 12.345, 80.0])
POINTS = st.tuples(st.floats(-90, 90), st.floats(-180, 180))
RATES = st.floats(1e-9, 1e12) | st.just(1.234)
ALIASES = st.lists(NAMES, max_size=2, unique=True).map(tuple)
KINDS = st.sampled_from(["site", "site", "junction"])
UNITS = st.sampled_from([None, "kb/s"])


def maybe(values):
    return st.none() | values


@st.composite
def links(draw, id, name, sites):
    a, b = draw(st.permutations(range(1, sites + 1)))[:2]
    spans = draw(st.lists(st.builds(Span, KM, maybe(KM), maybe(NAMES), maybe(KM)), max_size=3))
    spans[-1:] = [Span(span.km, span.loss_db) for span in spans[-1:]]
    pairs = draw(maybe(st.integers(1, 9)))
    km = sum(span.km for span in spans) if spans else draw(maybe(KM) if pairs else KM)
    ducts = draw(st.lists(NAMES, max_size=2, unique=True))
    return Link(
        *(id, name, a, b, km, draw(st.booleans()), pairs, draw(maybe(RATES)), draw(st.booleans())),
        *(draw(maybe(KM)), tuple(spans), tuple(ducts), draw(st.integers(0, 2))),
        draw(maybe(st.integers(0, 9))),
        tuple(draw(st.just([]) | st.lists(POINTS, min_size=2, max_size=3))),
        aliases=draw(ALIASES),
    )


@st.composite
def networks(draw):
    names = draw(st.lists(NAMES, min_size=2, max_size=5, unique_by=name_key))
    sites = [
        Site(id, name, *draw(st.just((None, None)) | POINTS), draw(st.booleans()), draw(maybe(KM)))
        for id, name in enumerate(names, 1)
    ]
    sites = [replace(site, kind=draw(KINDS), aliases=draw(ALIASES)) for site in sites]
    labels = draw(st.lists(NAMES, min_size=1, max_size=5, unique_by=name_key))
    drawn = [draw(links(id, name, len(sites))) for id, name in enumerate(labels, 1)]
    return Network(tuple(sites), tuple(drawn), draw(UNITS))


def through_csv(folder, plant, **keywords):
    files = network_files(plant, **keywords)
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())
    beside = {name[:-4]: folder / name for name in files if name != "links.csv"}
    return read_saved_network(folder / "links.csv", beside.get("sites"), beside.get("spans"))


@settings(max_examples=100)
@given(plant=networks())
def test_a_network_as_csv(tmp_path, plant):
    assert through_csv(tmp_path, plant) == plant


@pytest.mark.parametrize("write", [graphml_text, geojson_text])
@given(plant=networks())
def test_a_network_as_graphml_or_geojson(tmp_path, write, plant):
    (tmp_path / "plant").write_bytes(write(plant).encode())
    read = read_network(tmp_path / "plant", ReadOptions(believe="file"))
    assert without_antimeridian(read.network) == without_antimeridian(plant)


@pytest.mark.parametrize("write", [graphml_text, geojson_text])
def test_a_loss_that_looks_like_one_per_km_is_believed_on_request(tmp_path, write):
    plant = network(("A", "B", {"km": 80.0, "loss_db": 0.5}))
    (tmp_path / "plant").write_bytes(write(plant).encode())
    read = read_network(tmp_path / "plant", ReadOptions(believe="file"))
    assert read.network.links[0].loss_db == 0.5


def without_antimeridian(plant):
    """GeoJSON cuts a line there, which adds a point on each side and leaves its course as it is."""
    links = (
        replace(link, geometry=tuple(point for point in link.geometry if abs(point[1]) != 180))
        for link in plant.links
    )
    return replace(plant, links=tuple(links))


@settings(max_examples=100)
@given(names=st.lists(NAMES, min_size=2, max_size=4, unique_by=name_key), data=st.data())
def test_demands_as_csv(tmp_path, names, data):
    plant = Network(tuple(Site(id, name) for id, name in enumerate(names, 1)))
    pairs = [(s, t) for s in plant.site for t in plant.site if s != t]
    chosen = data.draw(st.lists(st.sampled_from(pairs), min_size=1, unique=True))
    extras = st.sampled_from([(None, None), (2, 1), (1, None), (None, 0)])
    demands = tuple(Demand(*pair, data.draw(RATES), *data.draw(extras)) for pair in chosen)
    matrix = DemandMatrix(demands, data.draw(UNITS))
    (tmp_path / "d.csv").write_bytes(demands_csv(plant, matrix).encode())
    assert read_demands(tmp_path / "d.csv", plant).demands == matrix


def test_nothing_at_all(tmp_path):
    for plant in (Network(), Network((Site(1, "A"),))):
        assert through_csv(tmp_path, plant) == plant
        (tmp_path / "d.csv").write_text(demands_csv(plant, DemandMatrix()))
        assert read_demands(tmp_path / "d.csv", plant, allow_empty=True).demands == DemandMatrix()


def test_sorted_rows():
    files = network_files(network("C-B A-C"), sort=True)
    assert files == {
        "links.csv": "from,to,km,link\nA,C,80,A-C\nC,B,80,C-B\n",
        "sites.csv": "site,relay\nA,true\nB,true\nC,true\n",
    }


def test_no_text_cell_is_a_formula():
    text = csv_text(["a", "b", "c"], [["=1+1", -1.5, "x;=2"], ["@x", None, "'-"]])
    assert text == "a,b,c\n'=1+1,-1.5,\"x;=2\"\n'@x,,''-\n"


@given(st.text("'=+-@ \ta"))
def test_the_guard_comes_off_again(text):
    assert unguarded(guarded(text)) == text


def test_a_design_as_other_programs_see_it(tmp_path):
    plant = network(("A", "B", {"km": 150}), ("C", "B", {"one_way": True}))
    plant = replace(plant, sites=tuple(replace(s, lat=50.0, lon=s.id + 0.5) for s in plant.sites))
    kind, one = ChainKind(10, 2, 2, repeaters=("A-B @1/2",)), Protection(1, 0)
    design = Design(
        (Chains(1, True, kind, 1, 2), Chains(1, False, kind, 0, 1)),
        (
            Route(1, 2, 25, Terms(*one), one, (Path((1,), 25),)),
            Route(2, 1, 4, Terms(*one), one, (Path((1,), 4),)),
        ),
        6,
    )
    design = DesignAttributes(resolve(Scenario(plant)), design)
    wanted = {"chains": 4, "chains_forward": 3, "new_chains": 3, "device_pairs": 8, "load": 29}
    graph = nx.parse_graphml(graphml_text(plant, design))
    assert wanted.items() <= graph.edges["n1", "n2"].items()
    line = json.loads(geojson_text(plant, design))["features"][3]
    assert wanted.items() <= line["properties"].items()
    assert line["geometry"]["coordinates"] == [[1.5, 50], [2.5, 50]]
    # networkx writes C-B as B-C, which must not turn the one-way link around.
    saved = "\n".join(nx.generate_graphml(graph))
    for text in (graphml_text(plant, design), geojson_text(plant, design), saved):
        (tmp_path / "design").write_text(text)
        assert read_network(tmp_path / "design").network == plant
