"""Lines that name no ends are joined by where they lie. Positions are km east and north."""

from itertools import pairwise

import pytest

from qkdtui.domain.errors import Question
from qkdtui.formats.read.reading import ReadOptions, read_file
from tests.formats.reading.drawn import false_protection, geojson, line, mismatches, repairs, site
from tests.formats.reading.samples import links, said
from tests.support import SHARED, needs_shared

A, B, C, D = site("A", 0, 0), site("B", 40, 0), site("C", 10, 30), site("D", 10, -20)
MAIN = line((0, 0), (40, 0))


def plant(reading):
    """Each link as "A-B 40", to 100 m, whichever way and wherever the file has it."""
    return sorted(f"{min(a, b)}-{max(a, b)} {round(km, 1):g}" for a, b, km in links(reading))


TEE = ["A-J1 10", "B-J1 30", "C-J1 30"]
CROSS = [*TEE, "D-J1 20"]
CASES = {
    "a tee between two vertices": ([C, MAIN, line((10, 30), (10, 0))], TEE),
    "a tee that falls short": ([C, MAIN, line((10, 30), (10, 0.3))], TEE),
    "a tee that overshoots": ([C, MAIN, line((10, -0.3), (10, 30))], TEE),
    "three ends": ([C, *(line((10, 0), end) for end in ((0, 0), (40, 0), (10, 30)))], TEE),
    "four ends": (
        [C, D, *(line((10, 0), e) for e in ((0, 0), (10, 30), (40, 0), (10, -20)))],
        CROSS,
    ),
    "two tees at one place": (
        [C, D, MAIN, line((10, 30), (10, 0)), line((10, -20), (10, 0))],
        CROSS,
    ),
    "lines that only cross": (
        [C, D, MAIN, line((10, 30), (10, 0), (10, -20))],
        ["A-B 40", "C-D 50"],
    ),
    "a spur from a site that is passed": (
        [C, site("H", 10, 0.2), MAIN, line((10, 0.2), (10, 30))],
        ["A-H 10", "B-H 30", "C-H 29.8"],
    ),
    "an express line beside local ones": (
        [site("H", 10, 0), MAIN, line((0, 0), (10, 0)), line((10, 0), (40, 0))],
        ["A-H 10", "B-H 30"],
    ),
    "a ring with its ends between sites": (
        [line((30, 0), (0, 0), (0, 9), (40, 9), (40, 0), (30.1, 0))],
        ["A-B 40", "A-B 58"],
    ),
    "a line that passes a site with two lines of its own": (
        [C, site("H", 10, 0.3), MAIN, line((10, 30), (10, 0.3)), line((10, 0.3), (0, 9), (0, 0))],
        ["A-B 40", "A-H 22.3", "C-H 29.7"],
    ),
    "a line that passes a site on another line": (
        [C, site("H", 10, 0.3), MAIN, line((10, 30), (10, 0.3), (0, 9), (0, 0))],
        ["A-B 40", "A-H 22.3", "C-H 29.7"],
    ),
    "a line that ends short of a site with two lines": (
        [C, site("H", 10, 0), MAIN, line((10, 30), (10, 0.4))],
        ["A-H 10", "B-H 30", "C-H 29.6"],
    ),
    "a piece that runs on past a site, and overlaps the next": (
        [site("H", 10, 0), line((0, 0), (10.48, 0)), line((10.25, 0), (40, 0))],
        ["A-H 10", "B-H 30"],
    ),
    "a spur that leaves at a shallow angle": (
        [site("E", 30, 1), MAIN, line((10, 0), (30, 1))],
        ["A-J1 10", "B-J1 30", "E-J1 20"],
    ),
    "a spur that begins along the trunk": (
        [C, MAIN, line((3, 0), (10, 0), (10, 30))],
        TEE,
    ),
    "a spur that begins along a shorter trunk": (
        [site("E", 10, 60), MAIN, line((3, 0), (10, 0), (10, 60))],
        ["A-J1 10", "B-J1 30", "E-J1 60"],
    ),
    "a spur that is saved twice": (
        [C, MAIN, line((10, 0), (10, 30), name="x"), line((10, 30), (10, 0), name="y")],
        TEE,
    ),
    "a tee that overshoots far": ([C, MAIN, line((10, -1.5), (10, 30))], TEE),
    "a line that ends near, but not at, another": (
        [C, site("E", 20, 1.5), MAIN, line((10, 30), (10, 1.5), (20, 1.5))],
        ["A-B 40", "C-E 38.5"],
    ),
    "a tee beside a second line": (
        [
            C,
            D,
            site("E", 30, -20),
            MAIN,
            line((10, 30), (10, 0)),
            line((10, -20), (9, -0.4), (11, -0.4), (30, -20)),
        ],
        [*TEE, "D-E 48.9"],
    ),
    "two tees a little apart": (
        [C, D, MAIN, line((10, 30), (10, 0)), line((10.02, -20), (10.02, 0))],
        CROSS,
    ),
    "two tees with a short line between them": (
        [C, site("D", 10.3, -20), MAIN, line((10, 30), (10, 0)), line((10.3, -20), (10.3, 0))],
        ["A-J1 10", "B-J1 30", "C-J1 30", "D-J1 20.3"],
    ),
    "a stub": ([MAIN, line((10, 0), (10, 0.4))], ["A-B 40"]),
    "a scrap of a line far from all": ([MAIN, line((10, 9), (10, 9.2))], ["A-B 40"]),
    "a spur that returns to its own line": (
        [C, line((0, 0), (40, 0), (40, 30), (10, 30), (10, 0))],
        ["A-J1 10", "B-C 60", "B-J1 30", "C-J1 30"],
    ),
    "short pieces that cross another line": (
        [C, D, MAIN, *(line((10, y / 20 + 0.02), (10, y / 20 + 0.07)) for y in range(-400, 600))],
        ["A-B 40", "C-D 50"],
    ),
    "a gap between short pieces": (
        [line((x / 5, 0), (x / 5 + 0.2, 0)) for x in range(200) if x not in (70, 71)],
        ["A-B 40"],
    ),
    "halves that overlap": ([line((0, 0), (30, 0)), line((40, 0.02), (9, 0.02))], ["A-B 40"]),
    "halves that overlap, and state their lengths": (
        [line((0, 0), (30, 0), km=36), line((40, 0), (10, 0), km=36)],
        ["A-B 48"],
    ),
    "an overrun within a stated length": (
        [line((0, 0), (20.3, 0), km=24), line((40, 0), (20, 0), km=24)],
        ["A-B 48"],
    ),
    "of two copies, the one that states its length": (
        [C, MAIN, line((10, -0.01), (10, 30)), line((10, 0), (10, 30), km=33)],
        [*TEE[:2], "C-J1 33"],
    ),
    "a copy that stops short": ([line((0.4, 0), (20, 0), (40, 0)), MAIN], ["A-B 40"]),
    "a copy drawn again by hand": ([MAIN, line((0, 0), (20, 0.3), (40, 0))], ["A-B 40"]),
    "two routes round a block": (
        [site("E", 42, 0), MAIN, line((40, 0), (42, 0)), line((40, 0), (41, 0.3), (42, 0))],
        ["A-B 40", "B-E 2", "B-E 2.1"],
    ),
    "a route that parts from another near its end": (
        [MAIN, line((0, 0), (30, 0), (35, 5), (40, 0))],
        ["A-B 40", "A-B 44.1"],
    ),
    "a ring between two near sites": (
        [
            site("E", 0, 0.12),
            MAIN,
            line((0, 0), (0, 0.12), src="A", dst="E"),
            line((0, 0), (-9, 0), (-9, 9), (0, 0.12), src="A", dst="E"),
        ],
        ["A-B 40", "A-E 0.1", "A-E 30.6"],
    ),
    "two cables from a tee": (
        [C, MAIN, *(line((10, 0), (10, 30), cable_id=n) for n in (1, 2))],
        [*TEE, "C-J1 30"],
    ),
    "a line that names its ends and passes a site": (
        [C, site("H", 10, 0), line((0, 0), (40, 0), src="A", dst="B"), line((10, 0), (10, 30))],
        ["A-B 40", "C-H 30"],
    ),
    "halves that overlap, and name the route's ends": (
        [line(*ends, src="A", dst="B") for ends in (((0, 0), (30, 0)), ((40, 0), (9, 0)))],
        ["A-B 40"],
    ),
    "parts under one stated length": (
        [("MultiLineString", [line((0, 0), (19, 0))[1], line((21, 0), (40, 0))[1]], {"km": 44})],
        ["A-B 44"],
    ),
    "a ring": (
        [line((20, 15), (40, 0), (0, 0), (20, 15))],
        ["A-B 40", "A-B 50"],
    ),
    "long overruns": ([line((0, 0), (21.5, 0)), line((40, 0), (20, 0))], ["A-B 40"]),
    "an overrun round a corner": (
        [line((0, 0), (20.16, 15.12)), line((19.84, 15.12), (40, 0))],
        ["A-B 50"],
    ),
    "an overrun past a site": ([line((-0.3, 0), (41.2, 0))], ["A-B 40"]),
    "a gap": ([line((0, 0), (20, 0)), line((20.4, 0), (40, 0))], ["A-B 40"]),
    "a piece drawn twice": (
        [
            line((0, 0), (9, 0)),
            line((9, 0), (15, 0)),
            line((15, 0), (9, 0)),
            line((15, 0), (40, 0)),
        ],
        ["A-B 40"],
    ),
    "a piece within another": ([MAIN, line((9, 0.01), (15, 0.02))], ["A-B 40"]),
    "two points at one place": (
        [
            site("C rack 2", 10.1, 30),
            C,
            line((0, 0), (0, 30), (10, 30)),
            line((10.1, 30), (40, 30), (40, 0)),
        ],
        ["A-C 40", "B-C 59.9"],
    ),
    "two near sites with a line between them": (
        [site("E", 40.3, 0), MAIN, line((40, 0), (40.3, 0))],
        ["A-B 40", "B-E 0.3"],
    ),
    "a spur from a line that names its ends": (
        [C, line((0, 0), (40, 0), **{"from": "A", "to": "B"}), line((10, 30), (10, 0))],
        TEE,
    ),
    "pieces that all name the route's ends": (
        [line(*ends, src="A", dst="B") for ends in (((0, 0), (9, 0)), ((40, 0), (9, 0)))],
        ["A-B 40"],
    ),
    "a stated length is shared": (
        [C, line((0, 0), (40, 0), km=48), line((10, 30), (10, 0), km=33)],
        ["A-J1 12", "B-J1 36", "C-J1 33"],
    ),
    "stated lengths add up": (
        [line((0, 0), (20, 0), km=24), line((20, 0), (40, 0), km=24)],
        ["A-B 48"],
    ),
    "a length copied to each piece": (
        [line((0, 0), (9, 0), km=48), line((9, 0), (40, 0), km=48)],
        ["A-B 48"],
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("order", [1, -1])
def test_the_network_that_a_drawing_means(files, case, order):
    features, expected = CASES[case]
    reading = files.read(geojson(*[A, B, *features][::order]))
    assert plant(reading) == sorted(expected)
    assert {
        site for link in reading.network.links for site in (link.a, link.b)
    } == reading.network.site.keys()


@pytest.mark.parametrize("case", ["a tee between two vertices", "long overruns", "four ends"])
def test_a_wide_snap_makes_no_false_link(files, case):
    features, expected = CASES[case]
    assert plant(files.read(geojson(A, B, *features), snap_km=35)) == sorted(expected)


def test_what_the_pieces_state_goes_to_their_links(files):
    pieces = [
        line((0, 0), (20, 0), duct="D1", loss_db=4),
        line((20, 0), (40, 0), duct="D2", loss_db=6),
        line((10, 0), (10, 30)),
    ]
    reading = files.read(geojson(A, B, C, *pieces))
    found = [
        (link.ducts, link.loss_db and round(link.loss_db, 3)) for link in reading.network.links
    ]
    assert found == [(("D1",), 2), (("D1", "D2"), 8), ((), None)]


def test_a_copy_leaves_its_name_and_its_ducts_to_the_link(files):
    spur, part = line((10, 0), (10, 30), name="spur"), line((10, 5), (10, 9), name="x", duct="D2")
    express = line((0, 0), (20, 0), (40, 0), name="West", duct="D1", km=44)
    network = files.read(geojson(A, B, C, MAIN, express, spur, part)).network
    assert (network.link_named("x").name, network.link_named("x").ducts) == ("spur", ("D2",))
    network = files.read(geojson(A, B, line((0, 0), (40, 0), name="Main"), express)).network
    assert [(k.name, k.km, k.ducts) for k in network.links] == [("Main", 44, ("D1",))]
    assert network.has_link("West")


def test_the_pieces_of_a_link_are_found_by_their_names(files):
    pieces = line((0, 0), (20, 0), name="x"), line((20, 0), (40, 0), name="y")
    assert files.read(geojson(A, B, *pieces)).network.link_named("y").name == "x+y"


WINDING = (0, 0), (20, 3), (40, 0)


@pytest.mark.parametrize(
    ("one", "other", "count"),
    [
        ({"name": "West"}, {"name": "East"}, 1),
        ({"name": "Cable 1"}, {"name": "Cable 1 (copy)"}, 1),
        ({"name": "West", "layer": "Cables"}, {"name": "Copy of West", "layer": "Cables"}, 1),
        ({"cable_id": "K1"}, {}, 1),
        ({"km": 44}, {"km": 46}, 1),
        ({"km": 44}, {"km": 60}, 2),
        ({"name": "Cable 1"}, {"name": "Cable 2"}, 2),
        ({"name": "West", "layer": "Cables"}, {"name": "East", "layer": "Cables"}, 2),
        ({"CableID": "K1"}, {"CableID": "K2"}, 2),
        ({"owner": "Rail"}, {"owner": "Grid"}, 2),
        ({"FIBER_COUNT": 24}, {"FIBER_COUNT": 96}, 2),
        ({"one_way": True}, {"one_way": True}, 2),
    ],
)
@pytest.mark.parametrize("ends", [{}, {"from": "A", "to": "B"}])
def test_two_lines_on_one_route_are_two_links_only_if_they_are_two_cables(
    files, one, other, count, ends
):
    lines = line(*WINDING, **one, **ends), line(*WINDING[::-1], **other, **ends)
    found = files.read(geojson(A, B, *lines)).network.links
    assert [link.ducts for link in found] == ([()] if count == 1 else [("trench 1",)] * 2)


def test_the_user_may_call_a_reversed_line_a_parallel_link(files):
    text = geojson(A, B, line(*WINDING), line(*WINDING[::-1]))
    assert len(files.read(text, reverse_rows="parallel").network.links) == 2


def test_straight_lines_only_show_which_sites_are_joined(files):
    straight = [line((0, 0), (40, 0), km=km) for km in (44, 46)]
    assert plant(files.read(geojson(A, B, *straight))) == ["A-B 44", "A-B 46"]
    fan = files.read(geojson(A, B, site("E", 40, 1), MAIN, line((0, 0), (40, 1))))
    assert [link.ducts for link in fan.network.links] == [(), ()]


def test_rows_of_a_table_with_one_route_count_once_unless_they_are_named_apart(files):
    row = '{},"LINESTRING (5 10, 5.1 10.5, 5 11)"\n'
    text = "from,to,link,wkt\n" + row.format("A,B,x") + row.format("A,B,x") + row.format("A,B,y")
    assert [link.name for link in files.read(text).network.links] == ["x", "y"]


def test_a_snap_is_offered_where_it_closes_every_gap(files):
    text = geojson(
        A, B, C, line((0, 0), (20, 0)), line((21.25, 0), (40, 0)), line((10, 30), (10, 0.8))
    )
    question = files.question(text)
    assert (question.flag, question.choices) == ("--snap-km", ("1.3",))
    assert plant(files.read(text, snap_km=1.3)) == TEE


def test_open_ends_get_one_question_and_no_false_remedy(files):
    # The first runs along beside B at 2 km, and the second leads nowhere.
    text = geojson(A, B, MAIN, line((0, 0), (0, 2), (30, 2)), line((40, 0), (49, 0)))
    question = files.question(text)
    assert (question.flag, question.choices) == ("--open-ends", ("sites", "drop"))
    assert plant(files.read(text, open_ends="sites")) == ["A-B 40", "A-J1 32", "B-J2 9"]
    assert plant(files.read(text, open_ends="drop")) == ["A-B 40"]


@pytest.mark.parametrize(
    "features",
    [
        # It stops beside the trunk without heading for it.
        [site("E", 0, 9), MAIN, line((0, 9), (0, 2), (20, 2))],
        # It heads for B, but would then be a second link to it.
        [MAIN, line((0, 0), (20, 9), (40, 9), (40, 2))],
    ],
)
def test_no_snap_is_offered_that_would_invent_a_link(files, features):
    assert files.question(geojson(A, B, *features)).flag == "--open-ends"


def test_a_wider_snap_reaches_lone_sites_and_joins_parts(files):
    text = geojson(A, B, site("H", 10, 0.8), MAIN)
    assert plant(files.read(text)) == ["A-B 40"]
    assert plant(files.read(text, snap_km=1)) == ["A-H 10", "B-H 30"]
    text = geojson(A, B, site("B2", 40, 0.8), site("E", 40, 9), MAIN, line((40, 0.8), (40, 9)))
    assert plant(files.read(text, snap_km=1)) == ["A-B 40", "B-E 8.2"]


def test_a_wider_snap_does_not_lead_a_spur_back_to_where_it_starts(files):
    text = geojson(A, B, MAIN, line((40, 0), (49, 0)))
    assert plant(files.read(text, snap_km=35, open_ends="sites")) == ["A-B 40", "B-J1 9"]


def test_a_row_of_close_sites_does_not_shrink_to_one(files):
    row = [site(f"R{n}", 10 + 0.4 * n, 0) for n in range(5)]
    assert len(files.read(geojson(A, B, *row, MAIN)).network.sites) >= 4


def test_routes_along_one_trench_share_a_duct(files):
    ways = [line((0, 0.02), (10, 0.02), (10, y)) for y in (30, -20)]
    text = geojson(A, B, C, D, MAIN, *ways, line((40, 0), (10, 30)))
    reading = files.read(text)
    assert said(reading, "--trenches ignore): A-B and A-C (10 km)")
    assert [link.ducts for link in reading.network.links] == [("trench 1",)] * 3 + [()]
    assert not any(link.ducts for link in files.read(text, trenches="ignore").network.links)


def test_a_trench_that_has_a_duct_gets_no_other(files):
    ways = [line((0, 0), (10, 0), (10, y), duct="trench 1") for y in (30, -20)]
    found = files.read(geojson(A, C, D, *ways)).network.links
    assert [link.ducts for link in found] == [("trench 1",)] * 2
    found = files.read(geojson(A, B, C, D, *ways, MAIN)).network.links
    assert found[2].ducts == ("trench 2", "trench 3")


def test_routes_that_only_leave_a_site_together_share_no_duct(files):
    found = files.read(geojson(A, B, C, MAIN, line((0, 0), (0.8, 0), (10, 30)))).network.links
    assert [link.ducts for link in found] == [(), ()]


def test_two_routes_cut_at_the_same_manholes_of_a_trench_do_not_meet(files):
    def pieces(name, *stops):
        return [line(p, q, name=name) for p, q in pairwise(stops)]

    first = pieces("main", (0, 0), (10, 0), (15, 0), (20, 0), (40, 0))
    second = pieces("north", (10, 30), (10, 0), (15, 0), (20, 0), (20, -20))
    reading = files.read(geojson(A, B, C, site("E", 20, -20), *first, *second))
    assert plant(reading) == ["A-B 40", "C-E 60"]
    assert said(reading, "main and north (10 km)")


# In the last two, the part of a line that is trimmed off lies on a joint near a site.
@pytest.mark.parametrize("seed", [*range(10), 1227, 1649])
def test_a_known_network_comes_back_from_its_pieces_copies_and_passive_points(files, seed):
    known, text = repairs(seed)
    network = files.read(text).network
    assert mismatches(known, network) == false_protection(known, network) == []


FAULTS = SHARED / "faults"


@needs_shared
@pytest.mark.parametrize(
    ("file", "sites", "lengths"),
    [
        ("spur-from-passed-site.kml", 4, [21.553, 21.553, 31.175]),
        ("two-points-one-place.kml", 3, [43.106, 43.035]),
        ("short-pieces.kml", 2, [3.07]),
        ("tee-junction.kml", 4, [21.553, 21.553, 31.135]),
        ("overrun-pieces.kml", 2, [44.942]),
    ],
)
def test_reference_faults(file, sites, lengths):
    found = read_file(FAULTS / file).network
    assert len(found.sites) == sites
    assert [link.km for link in found.links] == pytest.approx(lengths, abs=0.004)


@needs_shared
def test_reference_open_ends():
    with pytest.raises(Question) as asked:
        read_file(FAULTS / "open-ends.kml")
    options = ReadOptions().answered(asked.value.flag, asked.value.choices[0])
    found = read_file(FAULTS / "open-ends.kml", options).network
    assert [link.km for link in found.links] == [43.106, 41.407, 14.465, 42.938]
    assert len(found.sites) == 5


@needs_shared
@pytest.mark.parametrize(
    ("file", "sites", "links", "km"),
    [
        ("manholes.kml", 2, 1, 55.77),
        ("manhole-swallows-exchange.kml", 2, 1, 44.7),
        ("spur-in-two-folders.kml", 5, 4, 124.8),
        ("ofds-spans-twice.json", 3, 2, 86.15),
        ("ofds-halves-overlap.json", 2, 1, 110.07),
        ("trench-and-cable.gpkg", 3, 2, 86.15),
        ("copper-and-conduit.geojson", 3, 1, 66.4),
        ("ofds-provider-column.xlsx", 3, 2, 86.15),
        ("ofds-0.4-planned.gpkg", 3, 2, 69 + 58),
        ("ofds-0.4-microwave.gpkg", 4, 3, 276 + 380 + 160),
        ("twin-names-routes.geojson", 3, 2, 78.96),
        ("open.gpkg", 4, 4, 1260),
    ],
)
def test_reference_maps(file, sites, links, km):
    maps = FAULTS / "1.1" / "maps"
    beside = maps / "twin-names-points.geojson" if file.startswith("twin") else None
    found = read_file(maps / file, ReadOptions(sites=beside)).summary()
    assert (found["sites"], found["links"]) == (sites, links)
    assert found["total_km"] == pytest.approx(km, abs=0.02)
