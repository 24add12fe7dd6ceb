"""Every result says how much trust it needs, and a comparison says when that is more."""

from functools import reduce
from itertools import combinations
from operator import or_

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qkdtui.domain.plant import Span
from qkdtui.domain.resolve import resolve
from qkdtui.domain.trust import _least_cover
from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.design.listing import RouteListing
from qkdtui.reports.design.registry import RESULT_TABLES
from qkdtui.reports.design.why import why
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.terminal.lines import text_of
from tests.solve.harness import solve
from tests.support import network
from tests.trusting import CHORD, SQUARE, TAIL, TWO_VENDORS, demand, trusting

RING_DEMANDS = [demand("A-B"), demand("D-E")]


def solved(*parts, name="", **settings):
    inputs = resolve(trusting(*parts, **settings))
    return Outcome(name, inputs, solve(inputs, "auto"))


def trust_of(outcome):
    return [outcome.figures[key] for key in ("most_relays", "fewest_sites", "fewest_vendors")]


def rows(outcome, table, *keys):
    return list(RESULT_TABLES[table].make(outcome).only(*keys).rows)


@pytest.mark.parametrize(
    ("parts", "settings", "figures"),
    [
        # Each demand has a direct link, which no number of sites can see.
        ((CHORD, RING_DEMANDS), {"paths": 2}, [4, None, None]),
        ((CHORD, RING_DEMANDS), {"paths": 2, "max_relays": 2}, [2, None, None]),
        ((SQUARE, [demand("S-D")], TWO_VENDORS), {}, [1, 1, 1]),
        ((SQUARE, [demand("S-D")], TWO_VENDORS), {"paths": 2}, [1, 2, 1]),
        ((SQUARE, [demand("S-D")], TWO_VENDORS), {"paths": 2, "disjoint": "vendor"}, [1, 2, 2]),
        ((TAIL, [demand("S-D"), demand("T-D")]), {"paths": 2, "short": "share"}, [2, 1, None]),
        ((network(("A", "B", {"km": 240.0})), [demand("A-B")]), {}, [2, 1, None]),
    ],
)
def test_the_figures_of_designs_that_are_known(parts, settings, figures):
    assert trust_of(solved(*parts, **settings)) == figures


def test_a_hut_counts_each_time_that_it_relays_a_path():
    through_mill = {"spans": (Span(40, hut="Mill"), Span(40))}
    plant = network(("A", "B", through_mill), ("B", "C", through_mill))
    assert trust_of(solved(plant, [demand("A-C")])) == [3, 1, None]
    assert solved(plant, [demand("A-C")], max_relays=2).result.status == "infeasible"


@given(st.lists(st.integers(0, 127), max_size=9), st.integers(1, 7))
def test_the_fewest_that_see_every_path_are_those_of_brute_force(masks, most):
    sizes = (
        n for n in range(1, most + 1) for some in combinations(masks, n) if reduce(or_, some) == 127
    )
    assert _least_cover(127, set(masks), most) == next(sizes, None)


@pytest.mark.parametrize(
    ("disjoint", "seen"), [("site", [("cheap", 1.0)]), ("vendor", [("cheap", 0.5), ("dear", 0.5)])]
)
def test_the_exposure_has_a_row_for_each_vendor_whatever_the_setting(disjoint, seen):
    outcome = solved(SQUARE, [demand("S-D")], TWO_VENDORS, paths=2, disjoint=disjoint)
    found = rows(outcome, "exposure", "kind", "element", "share")
    assert [row[1:] for row in found if row[0] == "vendor"] == seen


def test_a_shared_tail_is_counted_and_named_and_is_the_only_single_point_of_failure():
    demands = [demand("T-D"), demand("D-T"), demand("A-B")]
    outcome = solved(TAIL, demands, paths=2, short="share", failures=1)
    assert (outcome.figures["shared_demands"], outcome.figures["reduced_demands"]) == (2, 0)
    for table in "routes", "availability":
        named = {
            (frozenset(row[:2]), row[2])
            for row in rows(outcome, table, "source", "target", "shared")
        }
        assert named == {(frozenset("TD"), "link T-S|site S"), (frozenset("AB"), None)}
    assert [
        row[:2] for row in rows(outcome, "exposure", "kind", "element", "shared") if row[2]
    ] == [
        ("site", "S"),
        ("link", "T-S"),
    ]
    stopping = rows(outcome, "failures", "element", "demands_stopped")
    assert {element for element, stopped in stopping if stopped} == {"S", "T-S"}
    listing = RouteListing(outcome.inputs, outcome.result.design)
    text = [text_of(line) for line in listing.all_lines(listing.routes, 80)]
    assert text.count("  ! no path can avoid link T-S, site S, so they share that") == 1


def test_each_vendors_chain_on_a_shared_hop_has_its_own_load():
    demands = [demand("T-D", 2), demand("T-S", 7, paths=1)]
    outcome = solved(TAIL, demands, TWO_VENDORS, paths=2, short="share", disjoint="vendor")
    loads = [row[1] for row in rows(outcome, "chains", "link", "load") if row[0] == "T-S"]
    drawn = rows(outcome, "hops", "link", "device", "rate")
    by_device = [sum(r[2] for r in drawn if r[:2] == ("T-S", name)) for name in ("cheap", "dear")]
    assert loads == pytest.approx(by_device) and sum(loads) == pytest.approx(9)
    assert "each path draws on one kind" in why(outcome.inputs, outcome.result.design, 1).lines[1]


def test_a_comparison_says_when_the_cheaper_design_needs_more_trust():
    ring = solved(CHORD, RING_DEMANDS, name="ring", paths=2)
    chord = solved(CHORD, RING_DEMANDS, name="chord", paths=2, max_relays=2)
    assert Comparison([ring, chord]).rankings[chord].headline == (
        "chord is proven dearer than ring: its design costs 100 price units more, but ring needs "
        "more trust (4 relays on a path, not 2)."
    )
    one, two = (
        solved(SQUARE, [demand("S-D")], TWO_VENDORS, name=disjoint, paths=2, disjoint=disjoint)
        for disjoint in ("site,duct", "vendor")
    )
    assert (
        "more trust (1 vendor can see a whole key, not 2)"
        in Comparison([two, one]).rankings[one].headline
    )
