"""Which of a map's points are sites. Positions are km east and north."""

import pytest

from qkdtui.formats.read.reading import read_file
from qkdtui.formats.write.graph_writers import geojson_text
from tests.formats.reading.drawn import geojson, line, placemarks, site
from tests.formats.reading.samples import said
from tests.formats.reading.test_drawn_routes import MAIN, TEE, A, B, C, D, plant
from tests.formats.reading.test_passive_points import junctions

SPUR = line((10, 0), (10, 30))


def manhole(name, x, y):
    return site(name, x, y, structure_type="Manhole")


def test_manholes_disappear_into_their_link_and_name_its_junction(files):
    row = [site(f"MH{n}#", n / 20, 0.005) for n in range(800)]
    reading = files.read(f"<kml>{placemarks(*row, A, B, C, MAIN, SPUR)}</kml>")
    assert plant(reading) == ["A-MH200# 10", "B-MH200# 30", "C-MH200# 30"]
    network = reading.network
    assert junctions(reading) == ["MH200#"]
    assert network.site_named("MH1#").name == "A"
    assert network.link_named("MH100#").name == "A-MH200#"


def test_a_junction_made_from_lines_is_passive_until_the_user_says_otherwise(files):
    text = geojson(A, B, C, MAIN, SPUR)
    assert (plant(files.read(text)), junctions(files.read(text))) == (TEE, ["J1"])
    assert junctions(files.read(text, site_points=["J1"])) == []
    assert junctions(files.read(text, sites="site,kind\nJ1,site\n")) == []
    assert junctions(files.read(geojson(A, B, MAIN, SPUR), open_ends="sites")) == ["J1"]


def test_the_user_makes_a_manhole_a_site_and_an_export_keeps_it_one(files):
    text = geojson(A, B, site("MH4", 10, 0), site("MH5", 20, 0), MAIN)
    by_table = files.read(text, sites="site,kind\nMH4,site\n")
    reading = files.read(text, site_points=["MH4"])
    assert plant(reading) == plant(by_table) == ["A-MH4 10", "B-MH4 30"]
    assert read_file(files.write(geojson_text(reading.network))).network == reading.network


def test_a_site_keeps_its_name_and_its_right_to_relay_beside_a_manhole(files):
    point = site("M", 0.03, 0, type="manhole", relay=False)
    named = line((0.03, 0), (40, 0), src="M", dst="B")
    for route in (MAIN, named):
        network = files.read(geojson(point, A, B, route)).network
        assert [(each.name, each.relay) for each in network.sites] == [("A", True), ("B", True)]
        assert network.site_named("M").name == "A"


def test_a_joint_that_lines_name_stays_apart_from_a_site_nearby(files):
    ends = {"A": (0, 0), "B": (40, 0), "C": (10, 30)}
    lines = [line((0.3, 0), at, src="M", dst=name) for name, at in ends.items()]
    assert junctions(files.read(geojson(A, B, C, manhole("M", 0.3, 0), *lines))) == ["M"]


def test_lines_without_points_name_their_joints(files):
    lines = (
        line((0, 0), (9, 0), src="A", dst="Joint 1"),
        line((9, 0), (40, 0), src="Joint 1", dst="B"),
    )
    assert plant(files.read(geojson(*lines))) == ["A-B 40"]


def test_two_sites_at_one_place_answer_to_both_names_unless_lines_name_both(files):
    twin = site("Rack 2", 0.1, 0)
    assert files.read(geojson(A, B, twin, MAIN)).network.site_named("Rack 2").name == "A"
    named = line((0.1, 0), (40, 0), src="Rack 2", dst="B")
    spur = line((0, 0), (10, 30))
    assert plant(files.read(geojson(A, B, C, twin, named, spur)))[-1].startswith("C-Rack 2")
    other = line((0, 0), (10, -20), src="A", dst="D")
    assert len(files.read(geojson(A, B, C, D, twin, named, other, spur)).network.sites) == 5


def test_lines_meet_where_they_cross_at_a_manhole_but_not_along_a_trench(files):
    across = line((10, 30), (10, -20))
    assert junctions(files.read(geojson(A, B, C, D, manhole("M", 10, 0), MAIN, across))) == ["M"]
    along = line((10, 30), (10, 0), (20, 0), (10, -20))
    assert junctions(files.read(geojson(A, B, C, D, manhole("M", 15, 0), MAIN, along))) == []


@pytest.mark.parametrize("answer", [None, "drop"])
def test_a_spur_to_a_cabinet_is_no_open_end(files, answer):
    reading = files.read(geojson(A, B, site("Cabinet 7", 10, 30), MAIN, SPUR), open_ends=answer)
    assert sorted(junctions(reading)) == ["Cabinet 7", "J1"]


def test_where_all_points_are_passive_the_far_ends_are_the_sites(files):
    reading = files.read(geojson(*(manhole(f"M{x}", x, 0) for x in (0, 10, 20)), MAIN, SPUR))
    assert (sorted(s.name for s in reading.network.rooms), junctions(reading)) == (
        ["J1", "J2", "M0"],
        ["M10"],
    )


ROW = [site(f"P{n}", 1.5 * n, 0, layer="Survey") for n in range(1, 26)]


def test_many_points_that_nothing_tells_apart_are_asked_about(files):
    text = geojson(site("Ash", 0, 0, layer="Towns"), site("Elm", 40, 0, layer="Towns"), *ROW, MAIN)
    question = files.question(text)
    assert (question.flag, question.choices) == (
        "--site-points",
        ("Ash,Elm", "Towns", "Survey", "all"),
    )
    for answer in question.choices[:2]:
        assert plant(files.read(text, site_points=[answer])) == ["Ash-Elm 40"]
    assert len(files.read(text, site_points=["all"]).network.rooms) == 27


def test_points_too_close_to_be_apart_count_as_many(files):
    ends = site("Ash Exchange", 0, 0), site("Elm Exchange", 40, 0)
    text = geojson(*ends, *(site("x", 9 + n / 20, 0) for n in range(30)), MAIN)
    assert files.question(text).choices == ("none", "all")
    assert len(files.read(text, site_points=["none"]).network.links) == 1


def test_many_sites_are_not_asked_about_if_they_are_far_apart_or_outnumbered(files):
    far = [site(f"P{n}", 12 * n, 0) for n in range(30)]
    assert len(files.read(geojson(*far, line((0, 0), (348, 0)))).network.rooms) == 30
    manholes = [manhole(f"M{n}", 1.5 * n + 0.7, 0) for n in range(26)]
    assert len(files.read(geojson(A, B, *ROW, *manholes, MAIN)).network.rooms) == 27


@pytest.mark.parametrize(
    "points",
    [
        geojson(site("Unnamed", 0, 0), site("Unnamed", 40, 0), site(None, 20, 0, type="pole")),
        "name,wkt\nUnnamed,POINT (20 0)\nUnnamed,POINT (20.35973 0)\nMH 1,POINT (20.1 0)\n",
    ],
)
def test_points_in_a_file_of_their_own_may_share_a_name(files, points):
    reading = files.read(geojson(MAIN), sites=points)
    assert plant(reading) == ["Unnamed-Unnamed #2 40"]
    assert said(reading, "1 passive point merged into the links")


def test_a_map_beside_a_table_of_links_tells_which_points_are_passive(files):
    points = f"<kml>{placemarks(A, B)}<Folder><name>Poles</name>{placemarks(C)}</Folder></kml>"
    assert plant(files.read("from,to,km\nA,C,1\nC,B,2\n", sites=points)) == ["A-B 3"]
