"""A comparison's headline is true by itself."""

import csv
from dataclasses import replace

import pytest

from qkdtui.domain.design import Chains, Design, Path, Protection, Route, Terms
from qkdtui.domain.result import Result
from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.compare.comparison_text import comparison_lines
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.terminal.lines import plain_text
from qkdtui.services.results.comparing import export_comparison
from tests.domain.planning import TENFOLD, link, planned, spans
from tests.reports.handmade import outcome_of
from tests.reports.test_comparison import NEED, RING, facts, short, split
from tests.reports.test_page import Page
from tests.support import network


def everywhere(*outcomes):
    """The one headline, which the terminal, the report and the JSON all have."""
    comparison = Comparison(outcomes)
    (headline,) = comparison.headlines
    assert " ".join(plain_text(comparison_lines(comparison, 80)).split()).startswith(headline)
    assert comparison.summary().records()[1]["headline"] == headline
    assert headline in Page(*outcomes).texts
    return headline


def grown(installed):
    """It buys what the two chains on each of its two links lack, beside others that lie idle."""
    names = RING.split()
    plant = network(*((*n.split("-"), {"existing_chains": installed.get(n, 0)}) for n in names))
    return outcome_of("grown", plant, NEED, [(15, "S A D")])


@pytest.mark.parametrize(
    ("installed", "verdict", "difference", "words"),
    [
        (
            {"S-A": 2, "B-C": 3},
            "dearer",
            3,
            "dearer than short: its design costs 3 device pairs more",
        ),
        ({"S-A": 2, "A-D": 1}, "equal", 0, "to cost the same as short"),
    ],
)
def test_where_installed_equipment_differs_totals_are_ranked(installed, verdict, difference, words):
    comparison = Comparison([short(), grown(installed)])
    record = comparison.summary().records()[1]
    assert record["cost"] < 4
    assert (record["verdict"], record["cost_difference"]) == (verdict, difference)
    assert record["compared"] == "total_cost"
    assert f"is proven {words} in total, with what is installed." in everywhere(
        *comparison.outcomes
    )
    assert "Total cost in device pairs" in plain_text(comparison_lines(comparison, 80))


def test_the_same_installed_equipment_leaves_the_new_spending_to_decide():
    both = [grown({"S-A": 2}), replace(grown({"S-A": 2}), name="again")]
    assert Comparison(both).summary().records()[1]["compared"] == "cost"


def test_a_cheaper_one_that_protects_less_says_so_whichever_is_the_baseline():
    weaker = "protects less (1 path, not 2) and needs more trust"
    weaker += " (1 site can see a whole key, not 2)."
    assert everywhere(split(), short()).endswith(f"1 device pair less, but it {weaker}")
    assert everywhere(short(), split()).endswith(f"1 device pair more, but short {weaker}")
    assert facts(Comparison([split(), short()]))["cheaper than *"][1] == "proven, but protects less"


def test_a_demands_own_protection_counts_and_so_does_a_relay_ban():
    need = [("S", "D", 15, 2)]
    own = outcome_of("own", RING, need, [(7.5, "S A D"), (7.5, "S B C D")], paths=2)
    own = replace(own, inputs=replace(own.inputs, settings=short().inputs.settings))
    assert "protects less (1 path, not 2)" in everywhere(own, short())
    banned = outcome_of("banned", RING, NEED, [(15, "S B C D")], no_relay="A")
    assert "protects less (1 more site may relay)" in everywhere(banned, short())


@pytest.mark.parametrize(
    ("need", "route", "words"),
    [
        (("S", "D", 5), (5, "S A D"), "serves less (5 in all, not 15)"),
        (("S", "A", 20), (20, "S A"), "serves less (between 1 pair of sites)"),
    ],
)
def test_a_cheaper_one_that_serves_less_says_so(need, route, words):
    assert everywhere(short(), outcome_of("less", RING, [need], [route])).endswith(f"it {words}.")


def test_a_fair_comparison_has_no_but():
    detour = outcome_of("detour", RING, NEED, [(15, "S B C D")], close="S-A")
    assert everywhere(detour, short()) == (
        "short is proven cheaper than detour: its design costs 2 device pairs less."
    )


def one_chain(name, which, **settings):
    devices = TENFOLD, replace(TENFOLD, name="other")
    plant = link(spans=spans(2, 8, 10))
    inputs = planned(plant, devices=devices, pair_price=1, site_price=5, **settings)
    kind, single = inputs.kinds[1][which], Protection(1, 0)
    route = Route(1, 2, 1, Terms(*single), single, (Path((1,), 1),))
    design = Design((Chains(1, True, kind, 0, 1),), (route,), kind.price + 5 * len(kind.repeaters))
    return Outcome(name, inputs, Result(design, design.cost, ending="finished"))


@pytest.mark.parametrize(
    ("base", "rival", "change"),
    [
        ((0, {}), (0, {"device": "other"}), "device tenfold -> other"),
        ((1, {"placement": "free"}), (2, {"placement": "free"}), "repeaters H2 -> H1"),
    ],
)
def test_the_same_counts_of_other_equipment_are_a_change(tmp_path, base, rival, change):
    both = [
        one_chain(name, which, **{"device": "tenfold", **settings})
        for name, (which, settings) in (("a", base), ("b", rival))
    ]
    comparison = Comparison(both)
    assert comparison.links().rows == [("A-B", "A", "B", 120, 1, 1, change)]
    assert comparison.overlay(1).links[1].label == "~"
    assert change in Page(*both).text and "same chains" not in Page(*both).text
    export_comparison(comparison, tmp_path / "out")
    with (tmp_path / "out/changed_links.csv").open() as file:
        assert [(row["b chains"], row["equipment"]) for row in csv.DictReader(file)] == [
            ("1", change)
        ]
