"""Lit fibre and fibre that must be built, from a file to the export and its assessment."""

import csv
from pathlib import Path

import pytest

from qkdtui.reports.maps.overlays import show_chains
from qkdtui.services.results.designs import read_design

LINKS = """from,to,km,Status,Build cost (EUR),Dark fibre
A,B,20,in service,,no
B,C,20,planned,500,
A,C,20,planned,,
C,D,20,planned,30,
"""
SOLVE = ("solve", "links.csv", "--uniform", "1", "--among", "A,D", "--json")


@pytest.fixture(autouse=True)
def _links(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(LINKS)


def rows(table):
    return list(csv.DictReader(Path("plan", f"{table}.csv").read_text().splitlines()))


def test_a_plan_pays_for_the_fibre_that_it_needs(qkdtui):
    prices = "--device", "o-band", "--pair-price", "100", "--bypass", "0"
    assert qkdtui(*SOLVE, *prices, "--out", "plan").json["cost"] == 300 + 530
    assert {row["kind"]: row["cost"] for row in rows("costs")} == {"devices": "300", "build": "530"}
    assert [(r["price"], r["for"]) for r in rows("order")[1:]] == [("30", "C-D"), ("500", "B-C")]
    assert sum(float(row["cost"]) for row in rows("equipment")) == 830
    assert qkdtui("check", "plan").code == 0
    inputs, result = read_design(Path("plan"))
    assert [mark.label for mark in show_chains(inputs, result.design).links.values()].count(
        "1+"
    ) == 2

    again = qkdtui(*SOLVE, *prices, "--scale", "15", "--existing", "plan").json
    assert (again["cost"], again["total_cost"]) == (0, 830)

    Path("plan/links.csv").write_text(Path("plan/links.csv").read_text().replace(",500", ",600"))
    assert qkdtui("check", "plan").code == 1


def test_an_unknown_cost_is_never_free(qkdtui):
    Path("links.csv").write_text("from,to,km,build_cost\nA,D,20,TBD\n")
    assert 'build_cost is "TBD"' in qkdtui(*SOLVE, "--pair-price", "100").error
    Path("own.toml").write_text('[[device]]\nname = "x"\nrates = [[10, 5]]\npair_price = 7\n')
    assert 'build_cost is "TBD"' in qkdtui(*SOLVE, "--device-file=own.toml", "--device=x").error
    unpriced = qkdtui(*SOLVE, "--out", "plan")
    assert "has yet to be built" in Path("plan/notices.txt").read_text()
    assert (unpriced.json["cost"], rows("links")[0]["build_cost"]) == (1, "TBD")


def test_a_cost_of_building_calls_for_a_price_of_devices(qkdtui):
    assert "a build_cost is set, so a device pair needs a price" in qkdtui(*SOLVE).error


def test_an_assessment_finds_the_chains_that_lit_fibre_stops(qkdtui):
    Path("links.csv").write_text("from,to,km\nA,D,20\n")
    assert qkdtui(*SOLVE, "--device", "metro", "--out", "plan").json["cost"] == 1
    Path("today.csv").write_text("from,to,km,lit,build_cost\nA,D,20,yes,\nD,E,9,no,70\n")
    ran = qkdtui("assess", "plan", "--network", "today.csv")
    assert ran.code == 3 and "cannot share lit fibre" in ran.out + ran.err
