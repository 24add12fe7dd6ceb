import pytest

from qkdtui.domain.errors import InputError
from qkdtui.formats.read.reading import read_file
from tests.formats.reading.samples import links
from tests.support import SHARED, needs_shared


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("links:\n- from: A\n  to: B\n  km: 5\n", "YAML"),
        ("# lab\nname: x\ntopology:\n  links:\n    - [A, B, 5]\n    - [B, C, 6]\n", "YAML"),
        ("graph plant {\n A -- B [len=5]\n}", "Graphviz DOT"),
        ("*Vertices 2\n1 A\n2 B\n*Edges\n1 2 5\n", "Pajek"),
        ("Topology: ( 2 Nodes, 1 Edges )\nModel (1): 2 5\n", "BRITE"),
        ("package a.b;\nnetwork N {\n}", "OMNeT++ NED"),
        ("  0\r\nSECTION\r\n  2\r\nHEADER\r\n", "an AutoCAD drawing (DXF)"),
        ('Version 300\nCharset "Neutral"\n', "MapInfo"),
        ('{"features": [{"attributes": {}, "geometry": {"paths": []}}]}', "Esri JSON"),
        ('{"type": "Topology", "objects": {}, "arcs": []}', "TopoJSON"),
        ('{"Edfa": [], "Fiber": []}', "GNPy's equipment library"),
        ('<gexf version="1.2"><graph/></gexf>', "GEXF"),
        (b"SQLite format 3\0" + bytes(100), "an SQLite database"),
        (b"PAR1\x15\x04", "Parquet"),
    ],
)
def test_a_format_that_is_not_read_is_refused_by_name(files, content, name):
    assert f": is {name}" in files.refusal(content)


def test_a_table_below_lines_of_keys_and_values_is_no_yaml(files):
    text = "Owner: us\nDate: today\nUnit: km\nSource: survey\nChecked: yes\nfrom,to,km\nA,B,5\n"
    assert links(files.read(text)) == [("A", "B", 5)]


@needs_shared
def test_reference_fault():
    with pytest.raises(InputError, match="is YAML, which is not read"):
        read_file(SHARED / "faults" / "quditto.yaml")


@pytest.mark.parametrize(
    "text",
    [
        '{"devices": [{"device_id": {"device_uuid": {"uuid": "Ash"}}}]}',
        '{"links": [{"link_id": {}, "link_endpoint_ids": [{"device_id": {}}]}]}',
    ],
)
def test_each_part_of_a_teraflow_descriptor_is_refused_by_name(files, text):
    assert "is a TeraFlowSDN descriptor" in files.refusal(text)


def test_links_whose_ends_have_unknown_keys_say_which_keys_they_have(files):
    assert "it has uuid, ports" in files.refusal('{"links": [{"uuid": 1, "ports": [1, 2]}]}')
