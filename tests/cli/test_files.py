import csv
import io
import json

import pytest

REVERSED = "from,to,km\nA,B,80\nB,A,90\nB,C,70\n"


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_inspect(qkdtui, diamond):
    assert qkdtui("inspect", "links.csv", "--alone", "--json").json == {
        **{"format": "csv", "sites": 4, "links": 4, "total_km": 320, "demands": 0},
        **{"total_rate": 0, "rate_unit": None, "notices": []},
    }
    assert "2 link-disjoint paths and 2 site-disjoint" in qkdtui("inspect", "links.csv").out
    assert "2 demands, 2 in all" in qkdtui("inspect", "demands.csv").out
    assert qkdtui("inspect", "links.csv", "--map", "--ascii").out.isascii()


def test_without_a_terminal_a_question_is_an_error_that_names_its_flag(qkdtui, diamond):
    (diamond / "rows.csv").write_text(REVERSED)
    assert "--reverse-rows merge or --reverse-rows parallel" in qkdtui("inspect", "rows.csv").error
    merged = qkdtui("inspect", "rows.csv", "--reverse-rows", "merge", "--json").json
    assert (merged["links"], merged["total_km"]) == (2, 160) and merged["notices"]


@pytest.mark.parametrize(("typed", "links"), [("1\n", 2), ("maybe\nparallel\n", 3), ("\n", None)])
def test_on_a_terminal_it_is_asked(qkdtui, diamond, monkeypatch, typed, links):
    (diamond / "rows.csv").write_text(REVERSED)
    monkeypatch.setattr("qkdtui.cli.asking.is_terminal", lambda name: True)
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    ran = qkdtui("inspect", "rows.csv", "--json")
    assert ran.json["links"] == links if links else ran.code == 2


def test_a_generated_network_follows_its_seed_and_takes_generated_demands(qkdtui, diamond):
    first, again, other = (qkdtui("generate", "network", 8, "--seed", n).out for n in (1, 1, 2))
    assert first == again != other and len(rows(first)) == 12
    assert qkdtui("generate", "network", 8, "--seed", 1, "--out", "net.csv").code == 0
    assert (diamond / "net.csv").read_text() == first
    assert "--force" in qkdtui("generate", "network", 8, "--out", "net.csv").error
    assert len(rows(qkdtui("generate", "demands", "net.csv").out)) == 8 * 7
    assert len(rows(qkdtui("generate", "demands", "net.csv", "--hub", "S1").out)) == 2 * 7


def test_gravity_weights(qkdtui, diamond):
    made = qkdtui("generate", "demands", "links.csv", "--among", "S,A,D", "--weight", "S=4")
    rates = {row["source"] + row["target"]: float(row["rate"]) for row in rows(made.out)}
    assert (rates["SA"], rates["AD"]) == pytest.approx((4 / 3, 1 / 3))  # products 4, 4, 1; mean 1


def test_convert(qkdtui, diamond):
    (diamond / "sites.csv").write_text("site,lat,lon\nS,50,8\nA,50.5,8.5\nB,49.5,8.5\nD,50,9\n")
    for out in "net.graphml", "net.geojson", "net":
        assert qkdtui("convert", "links.csv", "--sites", "sites.csv", "--out", out).code == 0
    for file in "net.graphml", "net.geojson", "net/links.csv":
        found = qkdtui("inspect", file, "--json").json
        assert (found["sites"], found["links"], found["total_km"]) == (4, 4, 320)
    assert json.loads((diamond / "net.geojson").read_text())["type"] == "FeatureCollection"


def test_the_built_in_devices_export_as_a_start_for_ones_own(qkdtui, diamond):
    built_in = qkdtui("device", "list", "--json").json["devices"]
    (diamond / "mine.toml").write_text(qkdtui("device", "export").out.replace('"metro"', '"ours"'))
    both = qkdtui("device", "list", "--device-file", "mine.toml", "--json").json["devices"]
    (metro,) = (device for device in built_in if device["device"] == "metro")
    assert both == [*built_in, metro | {"device": "ours"}]
