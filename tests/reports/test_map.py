"""The layout, the map in characters, and the plot."""

import re
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from qkdtui.domain.generators import random_network
from qkdtui.domain.plant import Network, Site
from qkdtui.domain.result import Infeasibility
from qkdtui.reports.maps import layout as layouts
from qkdtui.reports.maps.layout import layout
from qkdtui.reports.maps.map import Window, draw_map
from qkdtui.reports.maps.overlays import highlight, show_chains, show_changes, show_cut, show_route
from qkdtui.reports.terminal.lines import plain_text
from qkdtui.reports.terminal.plot import Series, plot
from tests.reports.handmade import BOW_TIE, awkward, outcome_of
from tests.support import network


def located(plant, **places):
    sites = (
        replace(s, lat=places[s.name][0], lon=places[s.name][1]) if s.name in places else s
        for s in plant.sites
    )
    return replace(plant, sites=tuple(sites))


def drawn(*arguments, **options):
    return plain_text(draw_map(*arguments, **options))


def test_north_is_up_and_a_degree_east_shrinks_with_latitude():
    places = layout(located(network("A-B A-C"), A=(59.5, 10), B=(61, 10), C=(59.5, 13))).places
    assert places[2] - places[1] == pytest.approx(-1.5j)
    assert places[3] - places[1] == pytest.approx(1.5)  # 3 degrees at cos 60


@pytest.mark.parametrize(("west", "east"), [(179, -179), (-1, 1)])
def test_neighbours_across_a_meridian_stay_neighbours(west, east):
    places = layout(located(network("A-B"), A=(0, west), B=(0, east))).places
    assert places[2] - places[1] == pytest.approx(2)


def test_a_site_without_coordinates_stands_by_its_neighbour_and_the_map_says_so():
    plant = located(network("A-B B-C C-X"), A=(0, 0), B=(0, 5), C=(0, 10))
    places = layout(plant).places
    assert 0 < abs(places[4] - places[3]) < 2
    assert "1 placed without coordinates" in drawn(plant, 60, 10)


@pytest.mark.parametrize("side", [4, 15])
def test_a_computed_layout_unfolds_a_grid_and_is_the_same_every_time(side):
    cells = [(x, y) for x in range(side) for y in range(side)]
    pairs = [(a, b) for a, b in combinations(cells, 2) if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    plant = network(*((str(a), str(b), {"name": f"{a}{b}"}) for a, b in pairs))
    places = layout(plant).places
    lengths = [abs(places[link.a] - places[link.b]) for link in plant.links]
    closest = min(abs(a - b) for a, b in combinations(places.values(), 2))
    assert closest > max(lengths) / 3
    layouts._layout.cache_clear()
    assert layout(plant).places == places


def test_a_link_between_two_sites_bears_its_chains():
    plant = located(network("A-B"), A=(0, 0), B=(0, 1))
    outcome = outcome_of("x", plant, [("A", "B", 25)], [(25, "A B")])
    overlay = show_chains(outcome.inputs, outcome.result.design)
    assert re.search(r"A o-+\(3\)-+o B\n", drawn(plant, 60, 6, overlay, ascii=True))


def test_every_overlay_can_be_read_without_colour():
    paths = [(1, "S A M C D"), (1, "S B M E D")]
    outcome = outcome_of("x", BOW_TIE + " A-B", [("S", "D", 2)], paths, paths=2)
    plant, route = outcome.inputs.network, outcome.result.design.routes[0]

    def picture(overlay):
        return drawn(plant, 90, 24, overlay, ascii=True).rsplit("\n", 2)[0]

    routed = picture(show_route(outcome.inputs, route, [plant.site_named("M").id]))
    assert (routed.count("(1)"), routed.count("(2)"), routed.count("!")) == (4, 4, 1)
    assert "T" in routed
    assert "." in routed
    changed = picture(show_changes({1: 2, 2: 1, 3: 1}, {1: 5, 3: 1}))
    assert re.findall(r"\([+-]\d\)", changed) in (["(+3)", "(-1)"], ["(-1)", "(+3)"])
    assert ("#" in picture(highlight([1])), "#" in picture(None)) == (True, False)


@given(
    st.integers(2, 40), st.integers(0, 99), st.integers(20, 120), st.integers(4, 40), st.booleans()
)
def test_a_label_is_whole_or_is_counted_as_hidden(sites, seed, width, height, ascii):
    plant = network(*((f"n{n}x", f"n{seed % n}x", {}) for n in range(1, sites)))
    lines = draw_map(plant, width, height, ascii=ascii)
    text = plain_text(lines)
    assert len(lines) == height
    assert max(map(cell_len, text.split("\n"))) <= width
    assert text.isascii() or not ascii
    hidden = re.search(r"(\d+) labels? hidden", text)
    assert len(set(re.findall(r"n\d+x", text))) + int(hidden[1] if hidden else 0) == sites


def test_zooming_in_finds_room_for_labels_and_panning_stops_at_the_edge():
    plant = random_network(100, 1)
    assert "labels hidden" in drawn(plant, 60, 14)
    window = Window().moved(closer=8)
    assert "hidden" not in drawn(plant, 60, 14, window=window)
    assert window.moved(across=100, down=-100) == Window(8, 15 / 16, 1 / 16)
    assert window.moved(across=100).moved(closer=1 / 64) == Window()


def test_any_name_is_only_text_and_keeps_the_lines_their_width():
    lines = draw_map(awkward().inputs.network, 100, 12)
    text = plain_text(lines)
    assert all(name in text for name in ("[/x]", "東京", "\\x1b[31mred", "<b>&", "Sixtyxxx"))
    assert {sum(cell_len(text) for text, _ in line) for line in lines[:-1]} == {100}


@pytest.mark.parametrize(
    "plant",
    [
        Network(),
        Network((Site(1, "alone"),)),
        network("A-B C-D"),
        located(network("A-B B-C"), A=(1, 1), B=(1, 1), C=(2, 2)),
    ],
)
def test_odd_networks_show_every_site(plant):
    text = drawn(plant, 60, 12)
    assert text.count("●") == len(plant.sites)
    assert all(site.name in text for site in plant.sites)


def test_steps_hold_until_the_next_value():
    cost = Series("cost", [(0, 30), (5, 20), (10, 20)], steps=True)
    bound = Series("bound", [(0, 10), (10, 10)], steps=True)
    assert plain_text(plot([cost, bound], 24, 8, ascii=True)).split("\n") == [
        " ---- cost  .... bound",
        "30+-----------",
        "  |          |",
        "20+          -----------",
        "  |",
        "10+.....................",
        "  ++---------+---------+",
        "   0         5        10",
    ]


def test_a_log_axis_gives_each_decade_the_same_height_and_skips_what_it_cannot_show():
    series = Series("", [(0, 0), (1, 1), (2, 10), (3, 100), (4, float("nan"))])
    rows = plain_text(plot([series], 30, 8, ascii=True, log_y=True)).split("\n")
    assert [row.split("+")[0].strip() for row in rows if "o" in row] == ["100", "10", "1"]


@given(
    st.lists(st.tuples(st.floats(-1e9, 1e9), st.floats(-1e12, 1e12)), max_size=6).map(sorted),
    st.integers(30, 100),
    st.integers(6, 30),
    st.booleans(),
    st.booleans(),
)
def test_any_points_fit_the_room(points, width, height, log_y, steps):
    lines = plot([Series("a", points, steps=steps)], width, height, ascii=True, log_y=log_y)
    text = plain_text(lines)
    assert len(lines) <= height
    assert text.isascii()
    assert max(map(len, text.split("\n"))) <= width


def test_an_axis_of_whole_numbers_has_no_tick_between_them():
    lines = plot([Series("", [(1, 4), (2, 8), (3, 9)])], 80, 10)
    assert plain_text(lines[-1:]).split() == ["1", "2", "3"]


def test_the_map_of_a_cut_tells_closed_links_from_open_ones():
    plant = network("A-B B-C", ("A", "C", {"max_chains": 0}))
    cut, _, closed = (link.id for link in plant.links)
    overlay = show_cut(plant, Infeasibility("too few paths", links=(cut,)))
    assert {link: mark.stroke for link, mark in overlay.links.items()} == {
        cut: "heavy",
        closed: "dotted",
    }
    assert ".... closed" in plain_text(draw_map(plant, 60, 12, overlay, ascii=True))
