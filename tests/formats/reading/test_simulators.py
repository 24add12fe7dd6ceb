import json

import pytest

from qkdtui.formats.read.reading import read_file
from tests.formats.reading.samples import links, said
from tests.support import SHARED, needs_shared


def losses(reading):
    return [link.loss_db for link in reading.network.links]


def test_sequence_with_a_station_between_two_routers(files):
    nodes = [{"name": name, "type": "QuantumRouter"} for name in "ABC"]
    arms = [
        {"source": end, "destination": "M", "distance": metres, "attenuation": 0.0002}
        for end, metres in (("A", 500), ("B", 1500))
    ]
    document = {
        "nodes": [*nodes, {"name": "M", "type": "BSMNode"}],
        "qchannels": arms,
        "qconnections": [{"node1": "B", "node2": "C", "distance": 3e3, "attenuation": 0.0003}],
        "cchannels": [{"source": "A", "destination": "C", "distance": 9000}],
    }
    reading = files.read(json.dumps(document))
    assert (links(reading), losses(reading)) == ([("A", "B", 2), ("B", "C", 3)], [0.4, 0.9])


def test_sequence_lists_a_channel_for_each_direction(files):
    channels = [{"source": a, "destination": b, "distance": 900} for a, b in ("AB", "BA")]
    assert links(files.read(json.dumps({"qchannels": channels}))) == [("A", "B", 0.9)]


def test_qkdnetsim(files):
    link = {"srcNodeId": 4, "dstNodeId": "7", "srcDstDistance": 900, "fiberAttenuationDbPerKm": 0.5}
    reading = files.read(json.dumps({"qkd_links": [link], "etsi_004": [link | {"dstNodeId": 9}]}))
    assert (links(reading), losses(reading)) == ([("4", "7", 0.9)], [0.45])
    assert said(reading, "1 ETSI application not read")


def test_qnet(files):
    quantum = {"node1": "A", "node2": "B", "qchannel": {"distance": 800, "loss": 0.3}}
    classical = {"node1": "A", "node2": "C", "cchannel": {"distance": 700}}
    nodes = [{"name": name} for name in "ABC"]
    reading = files.read(json.dumps({"nodes": nodes, "links": [quantum, classical]}))
    assert links(reading) == [("A", "B", 0.8)]
    assert said(reading, "no quantum channel, left out: A-C")
    assert losses(reading) == [0.3]


@needs_shared
@pytest.mark.parametrize(
    ("file", "expected", "lost"),
    [
        ("sequence.json", [("Ash", "Birch", 40)], [8]),
        ("qkdnetsim.json", [("1", "2", 40), ("2", "3", 30)], [None, None]),
        ("qnet-channels.json", [("Ash", "Birch", 48), ("Birch", "Cedar", 37)], [None, None]),
    ],
)
def test_reference_faults(file, expected, lost):
    reading = read_file(SHARED / "faults" / file)
    assert (links(reading), losses(reading)) == (expected, lost)
