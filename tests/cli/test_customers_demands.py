"""Demands of several customers, and sites' `relay_for`, from the files to an export and back."""

import csv
import json
from pathlib import Path

import pytest

DETOUR = "from,to,km\nA,B,80\nB,C,80\nA,D,80\nD,E,80\nE,C,80\n"
TWO_CUSTOMERS = "source,target,rate,customer,max_relays\nA,C,1,x,\nA,C,2,y,1\nA,C,3,X,\n"


@pytest.fixture(autouse=True)
def detour(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(links=DETOUR, demands=TWO_CUSTOMERS, sites="site,relay_for\nA,\nB,y\nC,\nD,x\nE,\n")


def write(**files):
    for name, text in files.items():
        Path(f"{name}.csv").write_text(text)


def rows(file, *keys):
    with Path(file).open(newline="") as handle:
        return [tuple(row[key] for key in keys) for row in csv.DictReader(handle)]


def stored(qkdtui):
    listed = qkdtui("demands", "show", "p", "demands", "--json").json["demands"]
    return [(d["customer"], d["phase"], d["rate"], d["max_relays"]) for d in listed]


@pytest.fixture
def project(qkdtui):
    assert qkdtui("project", "create", "p").code == qkdtui("import", "p", "links.csv").code == 0


def test_each_customer_keeps_off_the_others_site_and_the_export_is_checked_for_it(qkdtui):
    solved = qkdtui("solve", "links.csv", "--pair-price", 100, "--out", "out", "--json").json
    assert (solved["status"], solved["cost"]) == ("optimal", 500)
    assert rows("out/routes.csv", "customer", "max_relays", "demand_rate", "route") == [
        ("x", "", "4", "A > D > E > C"),
        ("y", "1", "2", "A > B > C"),
    ]
    assert qkdtui("check", "out").code == 0
    sites = Path("out/sites.csv")
    sites.write_text(sites.read_text().replace(",y\n", ",z\n"))
    assert "A to C for y: path 1 is relayed at B, against relay_for" in qkdtui("check", "out").out


def test_each_customer_has_an_application_of_its_own_at_a_node(qkdtui):
    qkdtui("solve", "links.csv", "--out", "out")
    assert qkdtui("convert", "out", "--to", "etsi-015", "--out", "nodes").code == 0
    (node,) = json.loads(next(Path("nodes").glob("qkdn-a-*")).read_text()).values()
    assert len({each["app_id"] for each in node["qkd_applications"]["qkd_app"]}) == 2


@pytest.mark.parametrize("heading", ["relay_for", "Relay for", "Relays For", "Trusted by"])
@pytest.mark.parametrize("has_relay", [False, True])
def test_relay_for_is_never_taken_for_the_permission_to_relay(qkdtui, heading, has_relay):
    own, yes = (",Relay", ",yes") if has_relay else ("", "")
    write(sites=f"site,{heading}{own}\nA,{yes}\nB,y{yes}\nC,{yes}\nD,x{yes}\nE,{yes}\n")
    assert qkdtui("solve", "links.csv", "--json").json["cost"] == 5


@pytest.mark.parametrize("suffix", ["graphml", "geojson"])
def test_relay_for_survives_a_graph_file(qkdtui, suffix):
    write(sites='site,relay_for\nA,\nB,"x|y|Rail, Inc.|North\\|South"\nC,\nD,x\nE,\n')
    assert qkdtui("convert", "links.csv", "--out", f"plant.{suffix}").code == 0
    qkdtui("solve", f"plant.{suffix}", "--demands", "demands.csv", "--out", "out")
    assert rows("out/sites.csv", "relay_for") == rows("sites.csv", "relay_for")


def test_one_customers_rows_must_agree_on_their_limit(qkdtui):
    write(demands="source,target,rate,customer,max_relays\nA,C,1,x,3\nA,C,1,x,4\n")
    error = qkdtui("solve", "links.csv").error
    assert "row 3" in error and "A to C for x is listed twice, with different max_relays" in error


def test_an_edit_changes_one_customers_demand_and_keeps_the_others(qkdtui, project):
    def edit(*flags):
        return qkdtui("demands", "set", "p", "demands", "A", "C", *flags)

    assert stored(qkdtui) == [("x", None, 4, None), ("y", None, 2, 1)]
    assert "has demands of several customers; name one" in edit("--rate", 9).error
    edit("--customer", "Y", "--phase", 2030, "--rate", 5)
    edit("--customer", "", "--rate", 7)
    edit("--customer", "y", "--phase", 2030, "--max-relays", 3)
    edit("--customer", "x", "--rate", 0)
    assert stored(qkdtui) == [(None, None, 7, None), ("y", None, 2, 3), ("y", 2030, 5, 3)]
    (matrix,) = qkdtui("demands", "list", "p", "--json").json["matrices"]
    assert matrix["demands"] == 3


def test_filling_a_matrix_keeps_whose_demands_they_are(qkdtui, project):
    qkdtui("demands", "fill", "p", "demands", 8, "--among", "A,C")
    assert stored(qkdtui) == [("x", None, 8, None), ("y", None, 8, 1), (None, None, 8, None)]


def test_a_reimport_follows_each_customer_and_keeps_a_hand_edit(qkdtui, project):
    qkdtui("demands", "set", "p", "demands", "A", "C", "--customer", "x", "--max-relays", 5)
    write(demands="source,target,rate,customer\nA,C,6,z\nA,C,9,X\n")
    printed = qkdtui("import", "p", "links.csv", "--replace")
    assert printed.code == 0 and "A to C for y" in printed.out
    assert stored(qkdtui) == [("X", None, 9, 5), ("z", None, 6, None)]
