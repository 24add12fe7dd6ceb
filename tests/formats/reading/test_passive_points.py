"""Only a room relays: manholes, joints and the like disappear, or stay as junctions."""

import json

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.formats.read.draft.rooms import Clues
from tests.formats.reading.samples import links, said

# A and B are joined through two points, and C branches off at the second.
ROWS = [("A", "M1", 10), ("M1", "M2", 20), ("B", "M2", 30), ("M2", "C", 5)]
TABLE = "from,to,km\n" + "".join(f"{a},{b},{km}\n" for a, b, km in ROWS)
TYPES = {"A": "Exchange", "B": "", "C": "PoP", "M1": "Manhole", "M2": "OFC Joint"}
SITES = "site,Site Type\n" + "".join(f"{name},{kind}\n" for name, kind in TYPES.items())
GRAPH = {
    "nodes": [{"id": name, "node_type": kind} for name, kind in TYPES.items()],
    "links": [{"source": a, "target": b, "km": km} for a, b, km in ROWS],
}


def junctions(reading):
    return [site.name for site in reading.network.sites if site.is_junction]


@pytest.mark.parametrize(("text", "beside"), [(TABLE, {"sites": SITES}), (json.dumps(GRAPH), {})])
def test_two_links_become_one_and_three_meet_in_a_junction(files, text, beside):
    reading = files.read(text, **beside)
    assert links(reading) == [("A", "M2", 30), ("B", "M2", 30), ("M2", "C", 5)]
    assert junctions(reading) == ["M2"]
    assert reading.network.link_named("m1").name == "A-M2"
    with pytest.raises(InputError, match=r'"M1" is part of the link "A-M2".*--site-points'):
        reading.network.site_named("M1")
    assert junctions(files.read(text, site_points=["m2"], **beside)) == []
    for answer in ("M1", "M*", "manhole", "all"):
        assert len(files.read(text, site_points=[answer], **beside).network.links) == 4
    assert 'or folder "m9"' in files.refusal(text, site_points=["M1,M9"], **beside)


def test_a_point_stays_where_one_link_could_not_hold_what_two_state(files):
    text = "from,to,km,loss_db\nA,M1,10,9\nM1,B,20,{}\n"
    assert junctions(files.read(text.format(""), sites=SITES)) == ["M1"]
    assert [k.loss_db for k in files.read(text.format(4), sites=SITES).network.links] == [13]


def test_a_point_with_no_link_goes_and_one_at_the_end_of_a_spur_stays(files):
    reading = files.read("from,to,km\nA,B,10\nB,M2,5\n", sites=SITES)
    assert junctions(reading) == ["M2"]
    assert said(reading, "1 passive point on no link, left out: M1")


def test_the_end_of_a_demand_is_a_site(files):
    demands = {"demands": [{"source": "A", "target": "M1", "rate": 1}]}
    assert files.read(json.dumps(GRAPH | demands)).network.has_site("M1")


def test_a_site_keeps_the_name_that_a_manhole_shares(files):
    nodes = [{"id": 0, "name": "A", "type": "manhole"}, {"id": 1, "name": "A"}, {"id": 2}]
    edges = [{"source": 1, "target": 0, "km": 1}, {"source": 0, "target": 2, "km": 2}]
    assert links(files.read(json.dumps({"nodes": nodes, "links": edges}))) == [("A", "2", 3)]


def test_the_pieces_of_one_route_keep_its_name(files):
    text = "from,to,km,link\nA,M1,10,West\nM1,M2,20,West\nM2,B,5,{}\n"
    assert files.read(text.format("West"), sites=SITES).network.links[0].name == "West"
    network = files.read(text.format("East"), sites=SITES).network
    assert network.link_named("East").name == "West+East"


PASSIVE = [
    *(Clues((kind,)) for kind in ("cableWell", "Hand Hole", "splice site", "POP cabinet", "pole")),
    *(Clues(name=name) for name in ("MH111#", "Joint 3", "network fork", "PAR-001-MH1", "fork")),
    *(
        Clues(groups=(group,))
        for group in ("Manholes and joints", "telecom_cabinet", "Kabelschächte")
    ),
    Clues(groups=("Phase 2", "Poles along the A9")),
    Clues(name="MH1", groups=("Sites",)),
    Clues(("manhole",), "Ash Exchange"),
]
ROOMS = [
    *(Clues((kind,)) for kind in ("OFC Terminal", "splice; exchange", "dataCentre")),
    Clues(name="Kahawa Exchange", groups=("Manholes",)),
    Clues(name="Clapham Junction", groups=("PoPs",)),
]
UNTOLD = [
    *(Clues(name=name) for name in ("Grand Forks", "Pole Hill", "Junction City", "Mhlume")),
    *(Clues(groups=(g,)) for g in ("Ash Exchange to Elm Junction", "Sites and manholes", "Nodes")),
]


@pytest.mark.parametrize(("examples", "is_room"), [(PASSIVE, False), (ROOMS, True), (UNTOLD, None)])
def test_what_tells_a_room(examples, is_room):
    assert [clues for clues in examples if clues.is_room is not is_room] == []
