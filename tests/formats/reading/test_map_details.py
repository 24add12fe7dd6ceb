"""What a map's lines and points state, and what the reader says it did with them."""

import json

import pytest

from qkdtui.domain.plant import Span
from tests.formats.reading.drawn import geojson, line, site
from tests.formats.reading.samples import links, said
from tests.formats.reading.test_drawn_routes import MAIN, WINDING, A, B, C, D, plant
from tests.formats.reading.test_passive_points import junctions

H, SPUR = site("H", 10, 0), line((10, 0), (10, 30))
SPANS = [{"km": 10, "hut": "x"}, {"km": 34}]


def named(a, b, *points, **values):
    return line(*points, src=a, dst=b, **values)


def parts(*lines, **values):
    return "MultiLineString", [line(*points)[1] for points in lines], values


def test_each_join_is_listed_and_has_a_notice(files):
    halves = line((0, 0), (25, 0)), line((40, 0), (20, 0))
    others = line((30, 0), (30, 9)), line((10, 5), (10, 6)), line((10, -20), (10, 30))
    reading = files.read(geojson(A, B, C, D, H, *halves, *others), open_ends="sites")
    kinds = ["drawn twice", "joint", "junction", "open end", "overrun", *["passed site"] * 2]
    assert sorted(join.kind for join in reading.joins) == kinds
    assert said(
        reading, "lines are drawn twice at 1 place, and trimmed at 1 place, and joined at 1"
    )
    assert said(reading, "1 site at which a passing line is split into links: H")
    assert said(reading, "1 site added where lines end and the file has no point: J2")
    end = reading.network.site_named("J2")
    assert [end.lon, end.lat] == pytest.approx(site("", 30, 9)[1])


def test_copies_and_trenches_are_listed_too(files):
    copies = line(*WINDING), line(*WINDING), line(*WINDING, name="West")
    reading = files.read(geojson(A, B, C, *copies, line((0, 0), (10, 1.5), (10, 30))))
    assert [join.kind for join in reading.joins] == ["drawn twice", "drawn twice", "trench"]
    assert said(reading, "2 links drawn twice, and counted once: A-B, West")
    assert (reading.network.links[0].name, reading.network.links[0].aliases) == ("West", ())


def test_a_tree_of_open_ends_is_dropped_whole(files):
    twigs = [line((10, y), (15, y)) for y in (5, 10, 15, 20)]
    text = geojson(A, B, *twigs, line((12, 5), (12, 2)), MAIN, SPUR)
    assert "A, and 5 other ends away from any. Add a site" in str(files.question(text))
    reading = files.read(text, open_ends="drop")
    assert plant(reading) == ["A-B 40"]
    assert said(reading, "dropped, leading to an open end")


def test_a_snap_that_closes_only_some_gaps_is_not_offered(files):
    short = line((0, 0), (38, 0))
    assert "2.1 km closes every gap" in str(files.question(geojson(A, B, short)))
    assert files.question(geojson(A, B, short, SPUR)).flag == "--open-ends"


def test_a_wider_snap_leaves_a_point_without_lines_alone(files):
    text = geojson(A, B, site("E", 9, 9), site("F", 9, 9.8), MAIN)
    assert len(files.read(text, snap_km=1).network.sites) == 4


@pytest.mark.parametrize("start", [(0, 0), (0, 9)])
def test_a_ring_that_reaches_no_second_site_is_dropped_with_a_notice(files, start):
    reading = files.read(geojson(A, B, MAIN, line(start, (-9, 9), (-9, 20), start)))
    assert plant(reading) == ["A-B 40"]
    assert said(reading, "1 link from a site to itself, dropped")


@pytest.mark.parametrize(
    ("east", "names"),
    [((0, 0.3, 0.7), "PR"), ((0, 0.4, 0.7), "PQ"), ((0, 0.7, 0.3), "PQ")],
)
def test_a_point_merges_only_with_one_that_stays(files, east, names):
    points = [site(name, x, 9) for name, x in zip("PQR", east, strict=True)]
    network = files.read(geojson(A, B, MAIN, *points)).network
    assert "".join(each.name for each in network.sites) == "AB" + names
    assert [len(each.aliases) for each in network.sites].count(1) == 1


def test_a_new_junction_does_not_take_a_points_name(files):
    reading = files.read(geojson(A, B, site("J1", 10, 30), MAIN, SPUR))
    assert junctions(reading) == ["J1 #2"]


def test_a_point_that_is_called_a_junction_stays_one(files):
    on_line, at_site = site("K", 10, 0, kind="junction"), site("L", 0, 0, kind="junction")
    assert plant(files.read(geojson(A, B, on_line, MAIN))) == ["A-K 10", "B-K 30"]
    whole = named("A", "B", (0, 0), (40, 0))
    assert junctions(files.read(geojson(A, B, on_line, at_site, whole))) == ["K", "L"]


def test_a_passive_point_near_no_drawn_link_is_left_out(files):
    undrawn, pole = ("LineString", [], {"src": "A", "dst": "C", "km": 40}), site("Pole 1", 9, 9)
    for lines in ([undrawn], [undrawn, MAIN]):
        assert said(files.read(geojson(A, B, C, pole, *lines)), "on no link, left out: Pole 1")
    assert not said(files.read(geojson(A, B, site("Pole 1", 9, 0), MAIN)), "on no link")


def test_close_points_that_lines_name_are_asked_about_too(files):
    row = [site(f"P{n}", n, 0, layer="All") for n in range(30)]
    steps = [("LineString", [], {"src": f"P{n}", "dst": f"P{n + 1}"}) for n in range(29)]
    odd = site("Ash", 9, 9, layer="All"), site("Ash 2", 9, 20, layer="All")
    assert files.question(geojson(*row, *odd, *steps)).choices == ("Ash,Ash 2", "all")


def test_lines_that_name_their_ends_beside_those_that_do_not(files):
    unplaced = "Point", [], {"site": "X"}
    to_nowhere = named("B", "X", (40, 0), (40, 9))
    assert plant(files.read(geojson(A, B, unplaced, MAIN, to_nowhere))) == ["A-B 40", "B-X 9"]
    short, onward = named("A", "B", (0, 0), (30, 0)), line((30, 0), (10, 30))
    assert plant(files.read(geojson(A, B, C, short, onward))) == ["A-B 30", "B-C 36.1"]
    # Ends that name no point are only a remark, unless the line is not drawn.
    assert plant(files.read(geojson(A, B, named("Pole 4", "Shed", (0, 0), (40, 0))))) == ["A-B 40"]
    assert 'unknown site "x"' in files.refusal(
        geojson(A, ("LineString", [], {"src": "x", "dst": "y"}))
    )


def test_a_line_that_names_its_ends_is_a_copy_of_the_links_along_it(files):
    local = named("A", "H", (0, 0), (10, 0)), named("H", "B", (10, 0), (40, 0))
    reading = files.read(geojson(A, B, H, named("A", "B", (0, 0), (40, 0), duct="D1"), *local))
    assert plant(reading) == ["A-H 10", "B-H 30"]
    assert [link.ducts for link in reading.network.links] == [("D1",)] * 2


@pytest.mark.parametrize("ends", ["AB", "BA"])
def test_a_copy_that_runs_the_other_way_is_turned(files, ends):
    first = named("A", "B", (0.3, 0), *WINDING[1:], km=44)
    copy = named(*ends, *WINDING, km=45, spans=SPANS[:: 1 if ends == "AB" else -1])
    network = files.read(geojson(A, B, first, copy)).network
    (link,) = network.links
    start = network.site[link.a]
    assert (start.name, link.km, [span.km for span in link.spans]) == ("A", 45, [10, 34])
    assert link.geometry[0] == (start.lat, start.lon)


@pytest.mark.parametrize(
    ("one", "other", "count"),
    [
        ({}, {"cable_id": "K1"}, 1),
        ({"cable_id": ""}, {"cable_id": "K1"}, 1),
        ({"km": 44}, {"km": 60, "km_estimated": True}, 1),
        ({"existing_chains": 1}, {"existing_chains": 1}, 2),
        ({"link": "x", "route_known": True}, {"link": "x (2)", "route_known": True}, 2),
    ],
)
def test_what_keeps_two_lines_on_one_route_apart(files, one, other, count):
    text = geojson(A, B, line(*WINDING, **one), line(*WINDING, **other))
    assert len(files.read(text, reverse_rows="parallel").network.links) == count


def test_pieces_of_one_cable_stay_together_in_a_shared_trench(files):
    def pieces(cable, *stops):
        return [
            line(*stops[n : n + 2], name=f"{cable} {n}", cable_id=cable)
            for n in range(len(stops) - 1)
        ]

    main = pieces("x", (0, 0), (10, 0), (20, 0), (40, 0))
    north = pieces("y", (10, 30), (10, 0), (20, 0), (10, -20))
    assert plant(files.read(geojson(A, B, C, D, *main, *north))) == ["A-B 40", "C-D 62.4"]


def test_of_two_copies_the_one_that_states_a_loss_stays(files):
    spurs = line((10, -0.01), (10, 30), name="x"), line((10, 0), (10, 30), name="x", loss_db=9)
    link = files.read(geojson(A, B, C, MAIN, *spurs)).network.link_named("x")
    assert (link.loss_db, link.aliases) == (9, ())


def test_a_copy_without_a_name_leaves_its_duct(files):
    (link,) = files.read(geojson(A, B, MAIN, line((9, 0), (15, 0), duct="D1"))).network.links
    assert (link.ducts, link.aliases) == (("D1",), ())


def test_a_line_that_is_cut_shares_its_figures_as_estimates(files):
    whole = line((0, 0), (20, 0), (40, 0), km=44, pairs_per_chain=2, spans=SPANS)
    reading = files.read(geojson(A, B, H, whole))
    found = [(k.km, k.km_estimated, k.pairs_per_chain) for k in reading.network.links]
    assert found == [(11, True, None), (33, True, None)]
    assert said(reading, "2 links given a share of the length that their line states")
    assert said(reading, "2 links made by cutting or joining lines, whose spans cannot be kept")
    assert not said(reading, "straight line")
    reading = files.read(geojson(A, B, whole))
    assert reading.network.links[0].spans == (Span(10, hut="x"), Span(34))
    assert not any(said(reading, words) for words in ("share", "spans"))
    reading = files.read(geojson(A, B, H, line((0, 0), (20, 0), (40, 0))))
    assert said(reading, "1 route drawn as one straight line, although real fibre is longer: A-H")
    assert not any(said(reading, words) for words in ("share", "spans"))


@pytest.mark.parametrize(("stated", "km"), [({"km": 12}, 12 + 30), ({"length": 12_000}, 12 + 36)])
def test_a_piece_without_a_length_counts_as_drawn(files, stated, km):
    """A bare length has no unit yet, so the rest is scaled like the piece that states it."""
    text = geojson(A, B, line((0, 0), (10, 0), **stated), line((10, 0), (40, 0)))
    assert plant(files.read(text)) == [f"A-B {km}"]


@pytest.mark.parametrize(
    ("halves", "km"),
    [
        ([((0, 0), (20.4, 0)), ((20, 0), (40, 0))], 48),
        ([((0, 0), (25, 0)), ((20, 0), (40, 0))], 42.7),
    ],
)
def test_a_length_that_was_copied_to_overlapping_pieces(files, halves, km):
    """48 km belong to all that is drawn, of which 5 km in 45 may be drawn twice."""
    (link,) = files.read(geojson(A, B, *(line(*half, km=48) for half in halves))).network.links
    assert link.km == pytest.approx(km, abs=0.1)


@pytest.mark.parametrize("first", [1, -1])
@pytest.mark.parametrize("second", [1, -1])
def test_the_parts_of_a_line_may_be_drawn_either_way(files, first, second):
    route = parts([(0, 0), (19, 0)][::first], [(21, 0), (40, 0)][::second], src="A", dst="B")
    assert plant(files.read(geojson(A, B, route))) == ["A-B 40"]


def test_parts_without_a_length_are_lines_of_their_own(files):
    route = parts([(0, 0), (40, 0)], [(38, 0), (38, 30)])
    text = geojson(A, B, site("E", 38, 30), route)
    assert plant(files.read(text)) == ["A-J1 38", "B-J1 2", "E-J1 30"]


def test_lines_that_name_two_sites_and_reach_neither_end_stay_apart(files):
    lines = named("A", "B", (0, 0), (40, 0), km=44), named("A", "B", (5, 5), (30, 5), km=50)
    (_, second) = files.read(geojson(A, B, *lines)).network.links
    assert second.km == 50


def test_a_site_is_placed_by_the_first_line_that_names_it(files):
    lines = named("A", "B", (0, 0), (40, 0)), named("B", "C", (40.2, 0), (10, 30))
    network = files.read(geojson(*lines)).network
    assert network.site_named("B").lon == B[1][0]


def test_lines_may_name_points_by_their_ids(files):
    points = site(None, 0, 0, id={"a": 1}), site("B", 40, 0, id=7)
    assert links(files.read(geojson(*points, named("P1", "7", (0, 0), (40, 0), km=44)))) == [
        ("P1", "B", 44)
    ]


def test_the_user_chooses_or_ignores_the_attributes_of_the_ends(files):
    text = geojson(A, B, C, line((0, 0), (40, 0), src="A", dst="C", x="B", y="A", km=44))
    assert links(files.read(text, column=["from=x", "to=y"])) == [("B", "A", 44)]
    assert links(files.read(text, column=["from="])) == [("A", "B", 44)]
    blank = geojson(A, B, line((0, 0), (40, 0), src="A", dst=" ", km=44))
    assert links(files.read(blank)) == [("A", "B", 44)]


def test_positions_that_are_no_degrees_are_a_drawing_where_lines_name_their_ends(files):
    route = "LineString", [[500, 500], [900, 900]], {"src": "A", "dst": "B", "km": 44}
    assert files.read(geojson(route)).network.links[0].geometry == ()


def test_a_table_beside_lines_that_name_their_ends(files):
    reading = files.read(geojson(named("A", "B", (0, 0), (40, 0))), sites="site,relay\nA,no\n")
    assert [each.relay for each in reading.network.sites] == [False, True]


def test_a_map_beside_a_map_completes_its_points(files):
    beside = geojson(site("A", 0, 0, relay=False, lat=9))
    first, _ = files.read(geojson(A, B, MAIN), sites=beside).network.sites
    assert (first.relay, first.lat) == (False, 0)
    assert "has no points" in files.refusal(geojson(A, B, MAIN), sites=geojson(MAIN))
    projected = geojson(("Point", [500, 500], {"name": "A"}))
    assert "not degrees" in files.refusal(geojson(A, B, MAIN), sites=projected)


def test_other_shapes_are_named_and_a_map_of_points_holds_sites(files):
    areas = [("Polygon", [[[0, 0], [1, 1], [0, 1]]], values) for values in ({"name": "Zone"}, {})]
    reading = files.read(geojson(A, B, *areas))
    assert reading.holds == "sites"
    assert said(reading, "neither a single point nor a line: Zone, features[3]")
    assert "are damaged" in files.refusal(geojson(("MultiLineString", [5], {})))
    assert '"Line" is not a known type of geometry' in files.refusal(geojson(("Line", [], {})))
    assert "is not a position" in files.refusal(geojson(("LineString", [[1], [2]], {})))
    assert "is not a position" in files.refusal(geojson(("LineString", [1, 2], {})))
    assert "must be a number below" in files.refusal(geojson(("Point", [1e300, 1.0], {})))


def test_a_span_that_is_neither_drawn_nor_names_its_ends(files):
    text = json.dumps({"networks": [{"nodes": [], "spans": [{"id": "a"}]}]})
    assert "neither a line nor from and to" in files.refusal(text)


def test_lines_that_are_left_out_go_by_their_names_or_places(files):
    absent = line((0, 0), (9, 9), name="Old", type="copper"), line((0, 0), (5, 9), type="copper")
    assert said(files.read(geojson(A, B, MAIN, *absent)), "Old (copper), features[4] (copper)")


def test_a_layer_as_csv_may_have_titles(files):
    text = 'Survey\nYear:,2026\n\nname,type,wkt\nx,fibre,"LINESTRING (5 10, 5 11)"\n'
    assert [link.name for link in files.read(text).network.links] == ["x"]
