"""Route listings, and why an arc has its chains."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from qkdtui.domain.errors import InputError
from qkdtui.reports.design.brief import brief_equipment
from qkdtui.reports.design.listing import RouteListing
from qkdtui.reports.design.reliance import avoidances
from qkdtui.reports.design.why import explain, why
from qkdtui.reports.terminal.lines import flow, plain_text
from tests.reports.handmade import AWKWARD, BOW_TIE, awkward, outcome_of
from tests.support import network

LINE = ("A-B B-C C-D", [("A", "C", 12), ("B", "D", 9.5), ("C", "B", 3)])
LINE_ROUTES = ([(12, "A B C")], [(9.5, "B C D")], [(3, "C B")])


def listed(outcome, width=80):
    listing = RouteListing(outcome.inputs, outcome.result.design)
    return plain_text(listing.all_lines(listing.routes, width)).split("\n")


def asked_why(outcome, link, forward=True):
    link = outcome.inputs.network.link_named(link).id
    return why(outcome.inputs, outcome.result.design, link, forward)


def test_paths_that_meet_at_a_site_are_flagged_and_wrap_between_hops():
    paths = [(1, "S A M C D"), (1, "S B M E D")]
    assert listed(outcome_of("x", BOW_TIE, [("S", "D", 2)], paths, paths=2), 30) == [
        "S -> D   rate 2   2 paths",
        "  1: 1  S -80- A -80- M -80- C",
        "          -80- D  [3 relays]",
        "  2: 1  S -80- B -80- M -80- E",
        "          -80- D  [3 relays]",
        "  ! M sees the whole key",
    ]


def test_a_share_of_a_secret_is_not_the_whole_key_though_it_has_its_rate():
    paths = [(15, "S A D"), (15, "S B D")]
    xor = outcome_of("x", "S-A A-D S-B B-D", [("S", "D", 15)], paths, paths=2, tolerate=1)
    assert listed(xor) == [
        "S -> D   rate 15   2 paths   tolerates 1",
        "  1: 15  S -80- A -80- D  [1 relay]",
        "  2: 15  S -80- B -80- D  [1 relay]",
    ]


def test_parallel_links_are_named_and_estimated_lengths_are_marked():
    plant = network(
        ("A", "B", {"name": "rail", "km": 2.54}),
        ("A", "B", {"name": "road", "km_estimated": True}),
    )
    both = outcome_of(
        "x", plant, [("A", "B", 2)], [(1, ["A", 1, "B"]), (1, ["A", 2, "B"])], paths=2
    )
    assert listed(both)[1:] == [
        "  1: 1  A -2.5[rail]- B  [no relay]",
        "  2: 1  A -~80[road]- B  [no relay]",
    ]


def test_reduced_protection_is_said():
    spur = outcome_of("x", "A-B", [("A", "B", 1)], [(1, "A B")], paths=2, short="reduce")
    assert listed(spur)[-1] == "  ! reduced protection: 1 of the 2 disjoint paths that it asks for"


@given(st.integers(14, 100))
def test_no_name_is_lost_or_overflows_at_any_width(width):
    lines = listed(awkward(), width)
    assert max(map(cell_len, lines)) <= width
    joined = "".join("".join(lines).split())
    assert "\x1b" not in joined
    assert all(name.replace("\x1b", "\\x1b") in joined for name in AWKWARD)


@given(st.lists(st.text("ab東京e\u0301", min_size=1, max_size=30), max_size=8), st.integers(6, 40))
def test_flowing_keeps_every_character_within_the_width(words, width):
    lines = plain_text(flow([[(word, "")] for word in words], width, "> ", "  ")).split("\n")
    assert max(map(cell_len, lines)) <= width
    assert "".join("".join(lines).split()) == ">" + "".join(words)


def test_filters_find_ends_first_and_then_what_passes():
    plant = network(
        ("Köln", "Bonn", {}), ("Bonn", "Mainz", {"name": "rhine"}), ("Mainz", "Ulm", {})
    )
    demands = [("Köln", "Mainz", 1), ("Mainz", "Ulm", 1), ("Ulm", "Bonn", 1)]
    routes = ([(1, "Köln Bonn Mainz")], [(1, "Mainz Ulm")], [(1, "Ulm Mainz Bonn")])
    outcome = outcome_of("x", plant, demands, *routes)
    listing = RouteListing(outcome.inputs, outcome.result.design)

    def titles(found):
        return [listing.title(route) for route in found]

    bonn = plant.site_named("Bonn").id
    assert titles(listing.select("koln")) == ["Köln -> Mainz"]
    assert titles(listing.select("BONN")) == ["Ulm -> Bonn", "Köln -> Mainz"]
    assert titles(listing.select(site=bonn)) == ["Ulm -> Bonn", "Köln -> Mainz"]
    assert titles(listing.select("rhine ulm")) == ["Ulm -> Bonn"]
    assert titles(listing.select(link=3)) == ["Mainz -> Ulm", "Ulm -> Bonn"]
    assert titles(listing.through(bonn)) == ["Köln -> Mainz"]
    assert titles(listing.select("paris")) == []


def test_why_counts_only_the_direction_asked_about():
    answer = asked_why(outcome_of("x", *LINE, *LINE_ROUTES), "B-C")
    assert answer.title == "Why 3 chains on B -> C?"
    assert answer.table.only("source", "target", "load", "running_total").rows == [
        ("A", "C", 12, 12),
        ("B", "D", 9.5, 21.5),
    ]
    assert answer.lines == [
        "It carries 21.5 for 2 demands.",
        "One chain yields 10, so that takes 3 chains.",
        "8.5 is spare.",
        "With 1.5 less, it would need a chain fewer.",
    ]
    back = asked_why(outcome_of("x", *LINE, *LINE_ROUTES), "B-C", forward=False)
    assert (back.title, back.table.rows) == ("Why 1 chain on C -> B?", [("C", "B", 3, 3, 1, 3, 0)])


def test_why_pools_both_directions_in_the_shared_model():
    answer = asked_why(outcome_of("x", *LINE, *LINE_ROUTES, model="shared"), "B-C", forward=False)
    assert answer.title == "Why 3 chains on B <-> C?"
    assert answer.lines[0] == "It carries 24.5 for 3 summed demands."


@pytest.mark.parametrize(
    ("tolerate", "rate", "left", "harm"),
    [(0, 1, 1, "and part of the rate"), (1, 2, 2, "but keep the full rate")],
)
def test_why_says_what_is_lost_without_a_link_or_a_relay(tolerate, rate, left, harm):
    paths = [(rate, "S A M C D"), (rate, "S B M E D")]
    outcome = outcome_of("x", BOW_TIE, [("S", "D", 2)], paths, paths=2, tolerate=tolerate)
    inputs, design = outcome.inputs, outcome.result.design
    (link, unused), (relay,), (waist,) = (explain(inputs, design, n) for n in ("s-a", "a", "M"))
    for answer in link, relay:
        assert answer.without.endswith(f"no rerouting, 1 demand would lose a path {harm}.")
        assert answer.table.only("source", "target", "rate_left").rows == [("S", "D", left)]
    assert unused.without == "Without these chains, no demand would lose a path."
    assert waist.without == "Without it and with no rerouting, 1 demand would get no key."
    assert avoidances(inputs, design, link.element) == [("close", ("S-A",))]
    assert avoidances(inputs, design, waist.element) == [("no_relay", ("M",))]
    assert avoidances(inputs, design, ("site", "S")) == []
    with pytest.raises(InputError, match='unknown link, site or hut "Z"'):
        explain(inputs, design, "Z")


def test_why_explains_a_hut_and_a_duct_is_avoided_with_all_its_links():
    plant = network(("A", "B", {"km": 160, "ducts": ("d",)}), ("B", "C", {"ducts": ("d",)}))
    outcome = outcome_of("x", plant, [("A", "B", 1), ("B", "C", 1)], [(1, "A B")], [(1, "B C")])
    inputs, design = outcome.inputs, outcome.result.design
    (hut,) = explain(inputs, design, "A-B @1/2")
    assert hut.table.only("source", "target").rows == [("A", "B")]
    assert avoidances(inputs, design, hut.element) == [("no_relay", ("A-B @1/2",))]
    assert avoidances(inputs, design, ("duct", "d")) == [("close", ("A-B", "B-C"))]


def test_why_promises_no_saving_on_chains_that_are_installed():
    plant = network(("A", "B", {"existing_chains": 4}))
    answer = asked_why(outcome_of("x", plant, [("A", "B", 12)], [(12, "A B")]), "A-B")
    assert answer.lines[1:] == [
        "One chain yields 10, so that takes 2 chains.",
        "Installed already: 4 of 4.",
        "28 is spare.",
    ]


def test_assumed_huts_are_listed_in_order_along_their_link():
    plant = network(("A", "B", {"km": 450}))
    outcome = outcome_of("x", plant, [("A", "B", 1)], [(1, "A B")])
    places = [row[0] for row in brief_equipment(outcome.inputs, outcome.result.design).rows]
    assert places == ["A", "B", *(f"A-B @{at}" for at in ("1/6", "1/3", "1/2", "2/3", "5/6"))]
