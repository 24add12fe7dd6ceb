"""What every table, listing and map says of chains that pass sites optically."""

from dataclasses import replace

from qkdtui.domain.plant import Span
from qkdtui.domain.result import Result
from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.compare.differences import load_changes
from qkdtui.reports.design.exposure import element_table
from qkdtui.reports.design.listing import RouteListing
from qkdtui.reports.design.registry import RESULT_TABLES, tables_of
from qkdtui.reports.design.why import hops_named, why
from qkdtui.reports.html.svg_map import svg_map
from qkdtui.reports.maps.map import draw_map
from qkdtui.reports.maps.overlays import show_chains, show_route
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.terminal.lines import plain_text
from tests.domain.by_hand import design, hop_over, plant, resolved, route


def outcome(inputs, *routes, cost, name="x"):
    made = design(inputs, *(route(inputs, *paths) for paths in routes), cost=cost)
    return Outcome(name, inputs, Result(made, cost, ending="finished"))


def line():
    """From D to A: one hop passes C, and B relays."""
    return outcome(resolved("A-B:5 B-C:20 C-D:10", [("D", "A", 1)]), ["D-C-B B-A"], cost=200)


def rows(of, table, *keys):
    return RESULT_TABLES[table].make(of).only(*keys).rows


def listed(of):
    listing = RouteListing(of.inputs, of.result.design)
    return plain_text(listing.all_lines(listing.routes, 80)).split("\n")[1:]


def test_chains_and_hops_give_the_course_in_the_order_of_their_row():
    keys = "link", "from", "to", "fibre", "passes"
    assert rows(line(), "chains", *keys, "km", "worst_loss_db") == [
        ("A-B", "A", "B", "A-B", None, 5, 1.05),
        ("B-D via C", "B", "D", "B-C|C-D", "C", 30, 7.3),
    ]
    assert rows(line(), "hops", "hop", *keys) == [
        (1, "B-D via C", "D", "B", "C-D|B-C", "C"),
        (2, "A-B", "B", "A", "A-B", None),
    ]


def test_a_route_lists_only_ends_and_relays():
    assert rows(line(), "routes", "route", "hops", "km", "trusted_relays") == [
        ("D > B > A", 2, 35, 1)
    ]


def test_a_passed_site_holds_no_box_and_gets_a_patch():
    assert rows(line(), "equipment", "site") == [("A",), ("B",), ("D",)]
    assert rows(line(), "patches", "site", "from_link", "to_link", "chains", "loss_db") == [
        ("C", "B-C", "C-D", 1, 1)
    ]
    plain = outcome(resolved("A-B B-C", bypass=0), ["A-B B-C"], cost=200)
    assert "patches" not in [table.name for table in tables_of(plain)]


def test_a_passed_site_can_fail_but_sees_no_key():
    assert rows(line(), "exposure", "kind", "element", "share", "rate_left", "whole_key") == [
        ("site", "B", 1, 0, True),
        ("vendor", "box", 1, 0, True),
        ("link", "A-B", 1, 0, True),
        ("link", "B-C", 1, 0, True),
        ("link", "C-D", 1, 0, True),
        ("site", "C", 0, 0, False),
    ]
    elements = element_table(line().inputs, line().result.design)
    assert elements.rows[-1] == ("site", "C", 1, 0, 0, 0, 1)
    direct = outcome(resolved("A-B B-C"), ["A-B-C"], cost=100)
    assert direct.figures["worst_exposure"] == 0


def test_a_site_that_relays_one_path_and_passes_another_sees_half_and_cuts_both():
    inputs = resolved("A-B B-M M-D D-C A-E E-M M-F F-C", paths=2)
    both = outcome(inputs, ["A-B-M M-D-C", "A-E E-M-F F-C"], cost=500)
    assert ("M", 0.5, 0, False) in rows(
        both, "exposure", "element", "share", "rate_left", "whole_key"
    )


def test_a_path_that_overlaps_itself_counts_each_place_once_and_never_its_own_ends():
    inputs = resolved("A-B B-C B-S C-T")
    detour = outcome(inputs, ["A-B-S S-B B-C-T T-C"], cost=400)
    found = rows(detour, "exposure", "element", "share", "rate_left")
    assert found == [(name, 1, 0) for name in ("B", "S", "T", "box", "A-B", "B-C", "B-S", "C-T")]


def test_the_listing_tells_a_passed_site_from_a_relay():
    assert listed(line()) == [
        "  1: 1  D -10- (C) -20- B -5- A  [1 relay, 1 (passed)]",
        "  ! B sees the whole key",
    ]


def test_the_listing_names_the_huts_that_relay_in_the_order_of_the_path():
    spans = (Span(40.0, hut="Mill"), Span(40.0, hut="Ford"), Span(10.0))
    fibre = plant(("A", "B", {"km": 90.0, "spans": spans}), "B-C:10 C-D:240")
    far = outcome(resolved(fibre, [("D", "A", 1)]), ["D-C C-B-A"], cost=600)
    assert listed(far)[:2] == [
        "  1: 1  D -240- C -10- (B) -90- A  [5 relays, 1 (passed)]",
        "        huts that relay: C-D @2/3, @1/3, Ford, Mill",
    ]
    assert rows(far, "routes", "trusted_relays") == [(5,)]


def test_filters_find_a_route_by_the_fibre_and_the_sites_that_it_passes():
    inputs = resolved("A-B B-C", [("A", "C", 1), ("A", "B", 1)])
    made = outcome(inputs, ["A-B-C"], ["A-B"], cost=200).result.design
    listing, (through, short) = RouteListing(inputs, made), made.routes
    assert listing.select(link=1) == [short, through]
    assert listing.select(link=2) == listing.through(2) == [through]
    assert listing.taking({1}) == [short]
    longer = hop_over(inputs, "A-B-C").id
    assert hops_named(inputs, made, "a-b") == [longer, 1]
    assert hops_named(inputs, made, "a-c VIA b") == [longer]
    answer = why(inputs, made, longer)
    assert answer.routes == [through]
    assert answer.lines[0].startswith(
        "It is patched through B, with no equipment there, over the links"
    )


def test_maps_show_where_to_patch_and_where_to_put_boxes():
    inputs = resolved("A-B B-C C-D D-E", [("A", "D", 1), ("B", "A", 1)], bypass=2)
    made = outcome(inputs, ["A-B-C-D"], ["B-A"], cost=200).result.design
    overlay = show_chains(inputs, made, hop_over(inputs, "A-B-C-D").id)
    assert {site: mark.symbol for site, mark in overlay.sites.items()} == dict(enumerate("B&=B", 1))
    assert {link: (mark.label, mark.stroke) for link, mark in overlay.links.items()} == {
        1: ("2", "heavy"),
        2: ("1", "heavy"),
        3: ("1", "heavy"),
    }
    legend = plain_text(draw_map(inputs.network, 100, 12, overlay, ascii=True))
    assert "B boxes  = patch through  & both" in legend
    assert str(svg_map(inputs.network, overlay, "")).count('class="ring"') == 4  # 2 in the legend
    routed = show_route(inputs, made.routes[0])
    assert [routed.sites[site].symbol for site in (1, 2, 3, 4)] == list("S==T")
    assert sorted(routed.links) == [1, 2, 3]


def test_a_comparison_counts_chains_on_the_fibre_and_sees_other_relays():
    relayed = outcome(resolved("A-B B-C", bypass=0), ["A-B B-C"], cost=200, name="relayed")
    passed = outcome(resolved("C-B B-A"), ["A-B-C"], cost=100, name="passed")
    comparison = Comparison([relayed, passed])
    assert comparison.chains == [{1: 1, 2: 1}] * 2
    assert comparison.routes().only("change", "baseline_hops", "hops").rows == [
        ("other relays", 2, 1)
    ]
    assert load_changes(*comparison.sides, 1) == []
    facts = {fact.label: fact.cells for fact in comparison.facts}
    assert (facts["sites with boxes"], facts["sites patched"]) == (("3", "2"), ("0", "1"))
    assert Comparison([passed, replace(passed, name="again")]).routes().rows == []
