"""What a comparison claims, and what it finds to differ."""

import csv
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from qkdtui.domain.errors import InputError
from qkdtui.domain.money.designs import priced_design
from qkdtui.domain.result import Infeasibility, Result
from qkdtui.reports.compare.alignment import align
from qkdtui.reports.compare.comparison import Comparison
from qkdtui.reports.compare.comparison_text import bars, comparison_lines, load_change
from qkdtui.reports.compare.ranking import verdict
from qkdtui.reports.outcome import Outcome
from qkdtui.reports.terminal.lines import plain_text
from qkdtui.services.results.comparing import export_comparison
from tests.domain import money
from tests.reports.handmade import AWKWARD, awkward, outcome_of
from tests.support import network

RING = "S-A A-D S-B B-C C-D"
NEED = [("S", "D", 15)]


def short(name="short", **settings):
    """Two chains on each of two links: 4 pairs."""
    return outcome_of(name, RING, NEED, [(15, "S A D")], **settings)


def detour(name="detour", **settings):
    """Two chains on each of three links: 6 pairs."""
    return outcome_of(name, RING, NEED, [(15, "S B C D")], close=["S-A"], **settings)


def split(name="split", **settings):
    """One chain on each of the five links: 5 pairs."""
    return outcome_of(name, RING, NEED, [(7.5, "S A D"), (7.5, "S B C D")], paths=2, **settings)


def costing(cost, bound):
    outcome = short()
    design = replace(outcome.result.design, cost=cost)
    return replace(outcome, result=replace(outcome.result, design=design, bound=bound))


def facts(comparison):
    return {fact.label: fact.cells for fact in comparison.facts}


@pytest.mark.parametrize(
    ("ours", "base", "expected"),
    [
        ((160, 155), (169, 166), "cheaper"),
        ((166, 155), (169, 166), "unproven"),  # level with the bound is not below it
        ((167, 167), (169, 166), "unproven"),
        ((100, 100), (169, None), "unproven"),
        ((175, 170), (169, 166), "dearer"),
        ((175, 169), (169, 166), "unproven"),
        ((169, 169), (169, 169), "equal"),
        ((169, 166), (169, 166), "unproven"),
        ((0.3, 0.3), (0.1 + 0.2, 0.1 + 0.2), "equal"),
        ((0, 0), (0, 0), "equal"),
    ],
)
def test_only_bounds_prove_a_ranking(ours, base, expected):
    assert verdict(costing(*ours), costing(*base)) == expected


@given(*[st.lists(st.integers(0, 6), min_size=3, max_size=3).map(sorted)] * 2)
def test_a_verdict_holds_wherever_the_optima_lie_within_their_gaps(ours, base):
    said = verdict(costing(ours[2], ours[0]), costing(base[2], base[0]))
    truth = "cheaper" if ours[1] < base[1] else "dearer" if ours[1] > base[1] else "equal"
    assert said in (truth, "unproven")


def test_figures_stand_side_by_side_with_the_settings_that_differ():
    comparison = Comparison([short(), split(bound=3), detour()], baseline=2)
    assert facts(comparison) == {
        "model": ("forced", "forced", "forced"),
        "close": ("-", "-", "S-A"),
        "paths": ("1", "2", "1"),
        "status": ("optimal", "feasible", "optimal"),
        "device pairs": ("4", "5", "6"),
        "against *": ("-2", "-1", ""),
        "bound": ("4", "3", "6"),
        "gap": ("0%", "40%", "0%"),
        "cheaper than *": ("proven", "proven", ""),
        "chains": ("4", "5", "6"),
        "worst failure leaves": ("0%", "50%", "0%"),
        "most relays": ("1", "2", "2"),
        "worst exposure": ("100%", "50%", "100%"),
        "whole key seen by": ("1 site", "2 sites", "1 site"),
    }
    assert "model" not in [row[0] for row in comparison.table(differences_only=True).rows]
    assert comparison.input_changes == []


def test_costs_in_different_units_are_never_ranked_or_charted_together():
    comparison = Comparison([short(), split(pair_price=0.1, currency="EUR")])
    assert facts(comparison)["cheaper than *"] == ("", "other unit")
    assert "against *" not in facts(comparison)
    assert comparison.warnings == [
        "split is in EUR and the baseline in device pairs: they are not ranked."
    ]
    chart = plain_text(bars(comparison, 40, ascii=True))
    assert "Cost in device pairs" in chart
    assert "Cost in EUR" in chart


def test_a_bar_is_as_long_as_its_cost_and_light_across_its_gap():
    chart = plain_text(bars(Comparison([short(), split(bound=3)]), 31, ascii=True))
    assert chart.split("\n")[-2:] == ["short*  4  " + "#" * 16, "split   5  " + "#" * 12 + "=" * 8]


def test_what_makes_a_lower_cost_a_poor_guide_is_flagged():
    spur = outcome_of("spur", "S-D", [("S", "D", 5)], [(5, "S D")], paths=2, short="reduce")
    comparison = Comparison([split(disjoint="site"), short(stale=True), spur])
    assert comparison.warnings == [
        "short is stale: its inputs have changed since this run.",
        "short has less protection than the baseline: 1 path, not 2.",
        "spur has reduced protection for 1 demand.",
        "spur has less protection than the baseline: 1 path, not 2.",
        "spur serves less demand than the baseline.",
    ]
    assert facts(comparison)["status"] == ("optimal", "stale, optimal", "optimal")
    assert facts(comparison)["! reduced demands"] == ("", "", "1")


@pytest.mark.parametrize("baseline", [0, 1])
def test_a_scenario_without_a_design_is_shown_and_not_ranked(baseline):
    proof = Result(infeasibility=Infeasibility("too few paths"), ending="finished")
    comparison = Comparison([short(), replace(short("none"), result=proof)], baseline)
    assert comparison.rivals == []
    assert "cheaper than *" not in facts(comparison)
    assert "none has no design: too few paths." in plain_text(comparison_lines(comparison, 80))
    assert comparison.links().rows == comparison.routes().rows == []


def test_links_that_no_design_uses_are_left_out():
    comparison = Comparison([short(), short("twin")])
    assert comparison.links(differences_only=False).only("link").rows == [("S-A",), ("A-D",)]


def test_links_and_routes_that_differ():
    comparison = Comparison([short(), split(), detour()])
    assert comparison.links().only("link", "scenario_1", "scenario_2", "scenario_3").rows == [
        ("S-A", 2, 1, 0),
        ("A-D", 2, 1, 0),
        ("S-B", 0, 1, 2),
        ("B-C", 0, 1, 2),
        ("C-D", 0, 1, 2),
    ]
    assert comparison.routes().rows == [
        ("split", "S", "D", "rerouted", 0.5, 2, 2.5),
        ("detour", "S", "D", "rerouted", 1, 2, 3),
    ]
    assert [mark.label for mark in comparison.overlay(1).links.values()] == ["-1"] * 2 + ["+1"] * 3
    assert load_change(comparison, 1, link=1).table.rows == [("S", "D", 15, 7.5, -7.5)]


def test_a_pair_that_only_flows_the_other_way_has_not_been_rerouted():
    back = outcome_of("back", RING, NEED, [(15, "D A S")], model="free")
    assert Comparison([short(), back]).routes().rows == []


def test_another_network_is_matched_by_names_and_not_by_ids():
    plant = network("D-A", ("A", "S", {"km": 160.0}), "S-X X-D")
    other = outcome_of(
        "other", plant, [("S", "D", 15), ("X", "D", 1)], [(15, "S A D")], [(1, "X D")]
    )
    comparison = Comparison([short(), other])
    assert [change for _, change in comparison.input_changes] == [
        "2 links added: S-X, X-D",
        "3 links removed: S-B, B-C, C-D",
        "link A-S: km 80 -> 160",
        "1 site added: X",
        "2 sites removed: B, C",
        "1 demand added, removed or changed",
    ]
    assert comparison.links().rows == [
        ("X-D", "X", "D", 80, None, 1, None),
        ("S-A", "S", "A", 80, 2, 2, "repeaters none -> 1 evenly spaced"),
    ]
    assert comparison.routes().rows == [("other", "X", "D", "added", 1, None, 1)]


def test_a_renamed_site_is_still_the_same_site():
    before = network(RING)
    after = replace(before, sites=(replace(before.sites[0], name="Start"), *before.sites[1:]))
    assert align([before, after]).network == before


def test_scaling_is_a_setting_and_not_a_change_of_demands():
    doubled = outcome_of("doubled", RING, NEED, [(30, "S A D")], scale=2)
    comparison = Comparison([short(), doubled])
    assert comparison.input_changes == comparison.routes().rows == []
    assert facts(comparison)["total demand"] == ("15", "30")


@pytest.mark.parametrize("width", [60, 77, 157])
def test_many_scenarios_with_any_names_stay_within_the_width(width):
    comparison = Comparison([awkward(name) for name in AWKWARD * 2], baseline=3)
    text = plain_text(comparison_lines(comparison, width, ascii=True))
    assert max(map(cell_len, text.split("\n"))) <= width
    assert text.replace("東京", "").isascii()
    assert "\x1b" not in text
    assert text.count("no, equal") == 9


def test_the_export_has_a_row_for_each_scenario_and_runs_no_formula(tmp_path):
    comparison = Comparison([short("=cmd()"), split(bound=3)])
    export_comparison(comparison, tmp_path / "out")

    def read(name):
        with (tmp_path / "out" / name).open(encoding="utf-8", newline="") as file:
            return list(csv.reader(file))

    assert [row[:6] for row in read("comparison.csv")] == [
        ["scenario", "baseline", "stale", "cost_difference", "verdict", "status"],
        ["'=cmd()", "true", "false", "", "", "optimal"],
        ["split", "false", "false", "1", "unproven", "feasible"],
    ]
    assert read("changed_links.csv")[:2] == [
        ["link", "from", "to", "km", "'=cmd() chains", "split chains", "equipment"],
        ["S-A", "S", "A", "80", "2", "1", ""],
    ]
    assert read("changed_routes.csv")[1] == ["split", "S", "D", "rerouted", "0.5", "2", "2.5"]
    with pytest.raises(InputError, match="exists already"):
        export_comparison(comparison, tmp_path / "out")


def with_money(name, inputs, design):
    return Outcome(name, inputs, Result(design, design.cost, None, 1, "finished"))


@pytest.mark.parametrize(
    "change", [{"years": 4}, dict.fromkeys(money.RUNNING) | {"discount": 0.25}, {"discount": 0.1}]
)
def test_costs_over_another_horizon_are_not_ranked(change):
    base = with_money("base", *money.rollout(**money.RUNNING))
    other = with_money("other", *money.rollout(**money.RUNNING | change))
    comparison = Comparison([base, other])
    assert (comparison.verdict(other), comparison.difference(other)) == ("other horizon", None)
    assert "are not ranked" in comparison.headlines[0]
    assert "the baseline over 3 years at a discount of 25%" in comparison.warnings[0]
    assert bars(comparison, 80) == []


def test_costs_of_other_served_demands_are_not_ranked():
    inputs, design = money.budgeted()
    some, same = with_money("some", inputs, design), with_money("same", *money.budgeted(budget=99))
    none = with_money("none", inputs, priced_design(inputs, [], [[]]))
    comparison = Comparison([some, same, none])
    assert facts(comparison)["cheaper than *"] == ("", "no, equal", "other demands")
    assert facts(comparison)["worth served"] == ("6", "6", "0")


def test_a_roll_out_is_cheaper_than_building_at_once_but_serves_later():
    inputs, design = money.rollout(discount=0.25)
    phased = with_money("phased", inputs, design)
    inputs = replace(inputs, phased=(), settings=replace(inputs.settings, rollout=False))
    chains = [money.buy(inputs, "A-B", 2), money.buy(inputs, "B-C")]
    at_once = with_money("at once", inputs, priced_design(inputs, chains, [design.routes]))
    shown = facts(Comparison([at_once, phased]))
    assert shown["cheaper than *"] == ("", "proven, but serves later")
    assert (shown["for devices"], shown["for sites"]) == (("400", "292"), ("80", "51.20"))
    assert shown["in phase 2032"] == ("", "243.20")


def test_a_site_that_is_spelt_otherwise_is_the_same_site_as_at_an_import():
    before, after = network("Köln-Bonn Bonn-Ulm"), network("Ulm-Bonn Bonn-Koeln")
    aligned = align([before, after])
    assert (aligned.network, aligned.sites[1]) == (before, {1: 3, 2: 2, 3: 1})
