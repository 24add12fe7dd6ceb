"""Only fibre that exists is a link, whatever the format and the words."""

import json

import networkx as nx
import pytest

from tests.formats.reading.samples import links, said, xlsx

BOTH = [("A", "B", 5), ("B", "C", 7)]


def table(heading, kept, other):
    return f'from,to,km,{heading}\nA,B,5,"{kept}"\nB,C,7,"{other}"\n'


@pytest.mark.parametrize(
    ("heading", "kept", "other"),
    [
        ("status", "active", "decommissioned"),
        ("Status", "In service", "Not in service"),
        ("Link Status", "dark", "underConstruction"),
        ("build_status", "As built", "As planned"),
        ("Lifecycle", "spare", "Retired 2021"),
        ("oper_state", "inactive", "DECOMM"),
        ("status", "not lit", "TBD"),
        ("status", "", "#N/A"),
        ("status", "yes", "no"),
        ("Betriebsstatus", "in Betrieb", "außer Betrieb"),
        ("Zustand", "Bestand", "im Bau"),
        ("État", "en service", "en projet"),
        ("Estado", "Baja California", "fuera de servicio"),
        ("Stato", "attivo", "dismesso"),
        ("Статус", "действует", "планируется"),
        ("In service?", "yes", "no"),
        ("is_active", "1", "0"),
        ("Built", "x", ""),
        ("Planned", "", "x"),
        ("Decommissioned", "", "2021-03-01"),
        ("Type", "backbone", "Proposed"),
        ("Remarks", "upgrade planned", "abandoned in 2019"),
    ],
)
def test_a_link_that_is_not_built_is_left_out_unless_asked_for(files, heading, kept, other):
    reading = files.read(table(heading, kept, other))
    assert (links(reading), len(reading.network.sites)) == (BOTH[:1], 2)
    assert said(reading, "left out (--unbuilt take keeps them): B-C")
    assert links(files.read(table(heading, kept, other), unbuilt="take")) == BOTH


@pytest.mark.parametrize(
    ("heading", "kept", "other"),
    [
        ("medium", "fibre", "microwave"),
        ("Media type", "G.652.D", "Copper"),
        ("Technology", "fibre, microwave", "Satellite"),
        ("Cable type", "OPGW on power line", "Multimode fibre OM3"),
        ("TYPE", "Fiber", "Conduit"),
        ("Type", "duct", "empty duct"),
        ("Leitungstyp", "LWL", "Richtfunk"),
        ("Service", "Dark fibre", "Wavelength"),
        ("Product", "Dark fibre", "MPLS"),
        ("Fibre count", "48", "0"),
    ],
)
def test_a_link_that_is_not_fibre_is_always_left_out(files, heading, kept, other):
    reading = files.read(table(heading, kept, other), unbuilt="take")
    assert links(reading) == BOTH[:1]
    assert said(reading, "left out for not being dark single-mode fibre: B-C")


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("State", "TX", "OK"),
        ("Type", "aerial", "duct"),
        ("Type", "open cut", "Ethernet"),
        ("Service", "MPLS core", "Internet"),
        ("Notes", "cut in 2020", "planned maintenance in May"),
        ("Survey status", "done", "open"),
        ("Fibres", "24", "TBD"),
    ],
)
def test_words_that_say_nothing_against_the_fibre(files, heading, one, other):
    assert links(files.read(table(heading, one, other))) == BOTH


@pytest.mark.parametrize(
    ("heading", "word"), [("status", "Approved"), ("status", "not ready"), ("medium", "Type 7")]
)
def test_a_word_that_is_not_known_is_asked_about(files, heading, word):
    text = table(heading, "", word)
    assert files.question(text).choices == (f"{word}=take", f"{word}=leave")
    assert links(files.read(text, status=[f"{word}=take"])) == BOTH
    assert links(files.read(text, status=[f"{word.upper()}=leave"])) == BOTH[:1]
    assert links(files.read(text, column=[f"{heading}="])) == BOTH


def test_the_status_of_something_else_is_asked_about(files):
    text = table("Upgrade status", "done", "planned")
    assert files.question(text).choices == ("status=Upgrade status", "ignore=Upgrade status")
    assert links(files.read(text, column=["ignore=Upgrade status"])) == BOTH
    assert links(files.read(text, column=["status=Upgrade status"])) == BOTH[:1]


def test_a_link_that_is_left_out_needs_no_length(files):
    assert links(files.read("from,to,km,status\nA,B,5,live\nB,C,ask Ann,planned\n")) == BOTH[:1]


def test_a_file_with_nothing_built_says_so(files):
    assert "--unbuilt take" in files.refusal(table("status", "planned", "planned"))


GRAPH = nx.Graph([("A", "B", {"km": 5}), ("B", "C", {"km": 7, "LinkStatus": "Planned"})])
NESTED = {"source": "B", "target": "C", "km": 7, "lifecycle": {"status": "retired"}}
FORMS = {
    "gml": "\n".join(nx.generate_gml(GRAPH)),
    "graphml": "\n".join(nx.generate_graphml(GRAPH)),
    "json": json.dumps(nx.node_link_data(GRAPH, edges="links")),
    "nested": json.dumps([{"source": "A", "target": "B", "km": 5}, NESTED]),
    "edge list": "\n".join(nx.generate_edgelist(GRAPH)),
    "xlsx": xlsx(Links=[["from", "to", "km", "built"], ["A", "B", 5, True], ["B", "C", 7, False]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_format_follows_the_rule(files, form):
    reading = files.read(FORMS[form])
    assert (links(reading), len(reading.network.sites)) == (BOTH[:1], 2)
    assert not said(reading, "not read")
    assert links(files.read(FORMS[form], unbuilt="take")) == BOTH


def test_a_link_is_left_out_whole_if_a_piece_between_its_huts_is_not_built(files):
    text = "from,to,km,status\nA,B,5,live\nB,H,7,live\nH,C,7,planned\n"
    reading = files.read(text, sites="site,kind\nA,\nB,\nC,\nH,hut\n")
    assert (links(reading), len(reading.network.sites)) == (BOTH[:1], 2)


@pytest.mark.parametrize(
    ("status", "cost", "options", "is_taken"),
    [
        ("planned", "€500", {}, True),
        ("planned", "500", {"unbuilt": "leave"}, False),
        ("planned", "0", {}, False),
        ("planned", "TBD", {}, False),
        ("retired", "500", {}, False),
    ],
)
def test_a_planned_link_is_on_offer_if_it_has_a_price(files, status, cost, options, is_taken):
    rows = [("A", "B", "built", ""), ("B", "C", status, cost)]
    table = "from,to,status,build_cost,km\n" + "".join(",".join(row) + ",9\n" for row in rows)
    edges = [
        {"source": a, "target": b, "km": 9, "status": s, "build_cost": c} for a, b, s, c in rows
    ]
    for content in (table, json.dumps({"nodes": [{"id": n} for n in "ABC"], "links": edges})):
        network = files.read(content, **options).network
        assert [link.build_cost for link in network.links] == [None, 500][: 1 + is_taken]
