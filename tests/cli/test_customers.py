"""Customers' sites from a table of coordinates, with their tails."""

import json
from pathlib import Path

import pytest

import qkdtui as api

# Along a meridian a tenth of a degree is 11.1195 km, and fibre is taken to be 1.5 times as long.
STEP = 16.679
FILES = {
    "links.csv": "from,to,km\nA,B,40\nB,C,40\nA,C,90\n",
    "sites.csv": "site,lat,lon\nA,50.0,8\nB,50.3,8\nC,50.7,8\n",
    "customers.csv": "site,lat,lon,customer\nX1,50.1,8,x\nX2,50.6,8,x\nY1,50.11,8,y\n",
    "wanted.csv": "source,target,rate,customer\nX1,X2,1,x\n",
}
READ = ("links.csv", "--customers", "customers.csv")


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def tails(qkdtui):
    links = qkdtui("link", "list", "p", "--json").json["links"]
    return {k["link"]: (k["km"], k["build_cost"]) for k in links if k["km_estimated"]}


def stored(qkdtui, *flags):
    qkdtui("project", "create", "p")
    assert qkdtui("import", "p", *flags).code == 0


def test_each_site_gets_tails_to_the_nearest_sites_of_the_plant(qkdtui):
    stored(qkdtui, *READ, "--tail-price", "10")
    found = tails(qkdtui)
    assert list(found) == ["X1-A", "X1-B", "X2-C", "X2-B", "Y1-A", "Y1-B"]
    assert found["X1-A"] == (STEP, 166.79)
    sites = qkdtui("site", "list", "p", "--json").json["sites"]
    assert [site["relay_for"] for site in sites[2:]] == [[], ["x"], ["x"], ["y"]]


def test_the_optimiser_chooses_among_the_tails(qkdtui):
    solve = "solve", *READ, "--demands", "wanted.csv", "--json"
    # Through B takes two chains and five steps of tail. By A and C takes four chains and two.
    for price, cost in (1, 200 + 5 * STEP), (10, 400 + 20 * STEP):
        found = qkdtui(*solve, "--pair-price", 100, "--tail-price", price).json
        assert found["cost"] == pytest.approx(cost, abs=0.01)
    assert qkdtui(*solve).json["cost"] == 2
    assert "--tail-price" in qkdtui(*solve, "--pair-price", 100).error
    assert qkdtui("inspect", *READ, "--tails", 1, "--json").json["links"] == 6
    assert api.read("links.csv", customers="customers.csv", tails=9).summary["links"] == 12


def test_a_tail_without_a_price_keeps_asking_for_one_after_an_export(qkdtui):
    assert qkdtui("convert", *READ, "--out", "all").code == 0
    solve = "solve", "all/links.csv", "--demands", "wanted.csv", "--pair-price", 100
    assert 'link "X1-A"' in qkdtui(*solve).error


def test_customers_are_added_to_a_stored_network_and_outlive_its_next_survey(qkdtui):
    stored(qkdtui, *READ, "--tails", 1, "--tail-price", 10)
    points = [
        {"type": "Feature", "properties": {"name": name, "Client": "x"}}
        | {"geometry": {"type": "Point", "coordinates": [8, lat]}}
        for name, lat in (("X1", 50.1), ("X3", 50.12))
    ]
    Path("more.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": points}))
    ran = qkdtui("import", "p", "more.geojson", "--network", "links", "--tails", 1)
    assert "in the network already, and left as before: X1" in ran.err
    qkdtui("site", "create", "p", "Z", "--lat", 50.4, "--lon", 8, "--customer", "z")
    expected = ["X1-A", "X2-C", "Y1-A", "X3-A", "Z-B", "Z-C"]
    assert list(tails(qkdtui)) == expected
    Path("links.csv").write_text(FILES["links.csv"].replace("90", "95"))
    assert qkdtui("import", "p", "links.csv", "--replace").code == 0
    assert list(tails(qkdtui)) == expected
    assert tails(qkdtui)["Z-B"] == (STEP, "?")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("site,lat,lon\nX,50,8", "has no column for the customer"),
        ("site,lat,lon,customer\nX,50,8,x\nY,50,8,", 'row 3: "Y" has no customer'),
        ("site,lat,lon,customer\nX,,,x", 'row 2: "X" needs a lat and a lon'),
        ("site,lat,lon,customer\nb,50,8,x", 'row 2: "b" is the name of a site of the plant'),
        ("site,lat,lon,customer\nHQ,50,8,x\nHQ,51,8,y", 'row 3: "HQ" is listed twice'),
    ],
)
def test_a_bad_table_is_refused_with_its_place(qkdtui, rows, words):
    Path("customers.csv").write_text(rows)
    error = qkdtui("inspect", *READ).error
    assert "customers.csv" in error and words in error


def test_a_plant_without_positions_takes_no_tails(qkdtui):
    assert "no site of the plant has a lat" in qkdtui("inspect", *READ, "--alone").error


def test_a_new_link_without_a_length_gets_an_estimate(qkdtui):
    stored(qkdtui, "links.csv")
    assert qkdtui("link", "create", "p", "A", "B").code == 0
    assert tails(qkdtui) == {"A-B #2": (pytest.approx(3 * STEP, abs=0.002), None)}


def test_a_customers_mesh_or_star_is_generated_beside_the_others(qkdtui):
    def rates(*flags):
        listed = qkdtui("demands", "show", "p", "m", "--json", *flags).json["demands"]
        return {(d["source"], d["target"], d["customer"]): d["rate"] for d in listed}

    stored(qkdtui, *READ)
    generate = "demands", "generate", "p", "m"
    qkdtui("demands", "create", "p", "m", "--among", "X1,X2")
    qkdtui(*generate, "--customer", "X", "--rate", 2)
    qkdtui(*generate, "--customer", "y", "--hub", "A", "--rate", 3)
    others = {
        ("X1", "X2", None): 1,
        ("X2", "X1", None): 1,
        ("A", "Y1", "y"): 3,
        ("Y1", "A", "y"): 3,
    }
    assert rates() == others | {("X1", "X2", "x"): 2, ("X2", "X1", "x"): 2}
    qkdtui(*generate, "--customer", "x", "--among", "X1,C", "--rate", 5, "--add")
    assert sorted(rates("--customer", "x").values()) == [2, 2, 5, 5]
    totals = qkdtui("demands", "show", "p", "m", "--by-customer", "--json").json["customers"]
    assert [(row["customer"], row["sites"], row["rate"]) for row in totals] == [
        *(("x", 3, 14), ("y", 2, 6), (None, 2, 2))
    ]
    qkdtui(*generate, "--customer", "x", "--rate", 7)
    assert rates() == others | {("X1", "X2", "x"): 7, ("X2", "X1", "x"): 7}
    assert "cannot be mixed" in qkdtui(*generate, "--customer", "x", "--rate", "1 kb/s").error
    assert 'no site is of the customer "w"' in qkdtui(*generate, "--customer", "w").error
