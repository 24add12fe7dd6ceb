"""Availability and failures, against hand calculations, enumeration and an independent LP."""

from dataclasses import replace
from itertools import combinations

import pytest

from qkdtui.domain.failures import availability, outages
from qkdtui.domain.text import parted
from qkdtui.reports.failures.tables import availability_table, failures_table
from qkdtui.reports.failures.worst import worst_availability, worst_of
from qkdtui.reports.table import Column
from tests.domain import by_hand
from tests.failures import brute_force
from tests.failures.brute_force import seeded_design

LINK = 1 / (1 + 0.4 * 24 / 8760)
PATH = LINK**2 * 0.99**2 * 0.999
CHANCES = ("all_paths", "full_rate", "any_key")


def diamond(tolerate=0, **settings):
    given = {"cuts_per_1000km": 5, "repair_hours": 24, "pair_availability": 0.99}
    given |= {"site_availability": 0.999, "paths": 2, "tolerate": tolerate, "bypass": 0}
    inputs = by_hand.resolved("S-A:80 A-D:80 S-B:80 B-D:80", [("S", "D", 1)], **given | settings)
    return inputs, by_hand.design(inputs, by_hand.route(inputs, "S-A A-D", "S-B B-D"), cost=400)


def test_the_known_answer_with_no_spare_rate():
    (row,) = availability_table(*diamond()).records()
    assert [row[key] for key in CHANCES] == pytest.approx([PATH**2, PATH**2, 1 - (1 - PATH) ** 2])
    assert row["hours_below_rate"] == pytest.approx((1 - PATH**2) * 8760)
    assert (row["store_bits"], row["lower_bound"]) == (43_200_000, False)
    rows = {row[:2]: row[2:4] for row in failures_table(*diamond()).rows}
    halved = [("link", name) for name in ("S-A", "A-D", "S-B", "B-D")]
    halved += [("site", "A"), ("site", "B")]
    assert rows == dict.fromkeys(halved, (0.5, 1)) | {("site", "S"): (1, 1), ("site", "D"): (1, 1)}


def test_the_known_answer_with_a_spare_path():
    (row,) = availability_table(*diamond(1)).records()
    assert row["full_rate"] == pytest.approx(1 - (1 - PATH) ** 2, abs=1e-12)
    assert row["store_bits"] == 0
    assert worst_of(outages.outages(*diamond(1))) == (1, None)


def test_four_of_the_six_double_cuts_stop_the_demand():
    rows = failures_table(*diamond(1, failures=2)).records()
    assert [row["demands_stopped"] for row in rows if row["kind"] == "links"] == [1] * 4 + [0] * 2
    assert rows[0]["element"] == "A-D|B-D"


def test_plain_rates_have_no_store():
    (row,) = availability_table(*diamond(device="")).records()
    assert row["store_bits"] is None


@pytest.mark.parametrize("seed", range(12))
def test_availability_is_the_sum_over_every_state(seed):
    inputs, design = seeded_design(seed)
    site, compared = inputs.network.site, 0
    rows = {row[:2]: row for row in availability_table(inputs, design).rows}
    for route in design.routes:
        row = rows[site[route.source].name, site[route.target].name]
        if expected := brute_force.enumerated(inputs, design, route, most=18):
            assert row[4:7] == pytest.approx(expected, abs=1e-11)
            compared += 1
        needs = (brute_force.needs_of_path(inputs, design, route, path) for path in route.paths)
        left = min(brute_force.delivered(inputs, design, route, {e}) for e in set().union(*needs))
        assert row[8] == pytest.approx((route.rate - left) * 1000 * 3600 * 100, rel=1e-8, abs=1e-3)
    assert compared


@pytest.mark.parametrize("seed", range(12))
def test_each_failure_is_that_of_an_independent_lp(seed):
    inputs, design = seeded_design(seed)
    rows = failures_table(inputs, design).rows
    in_use = set().union(*(brute_force.needs_of_chains(inputs, c) for c in design.chains))
    links = [element for element in in_use if element[0] == "link"]
    expected = [{element} for element in in_use] + list(map(set, combinations(links, 2)))
    for kind, element, served, rerouted, *_ in rows:
        failed = (
            {("link", name) for name in parted(element)} if kind == "links" else {(kind, element)}
        )
        expected.remove(failed)
        shares = brute_force.shares_served(inputs, design, failed)
        assert (served, rerouted) == pytest.approx(shares, abs=3e-7), failed
    assert expected == []
    assert [row[2:4] for row in rows] == sorted(row[2:4] for row in rows)


def test_the_seeded_designs_have_every_kind_of_element():
    designs = [seeded_design(seed) for seed in range(12)]
    chains = [(inputs.hop[c.hop], c.kind) for inputs, design in designs for c in design.chains]
    assert any(hop.passes and hop.ducts for hop, _ in chains)
    assert any("H" in kind.repeaters for _, kind in chains)
    assert any("H" in kind.stations for _, kind in chains)
    assert any(hop.one_way for hop, _ in chains)


def test_a_demand_that_is_left_out_counts_with_no_key():
    inputs, design = seeded_design(0)
    *routes, dropped = design.routes
    less = replace(design, routes=tuple(routes))
    first = availability_table(inputs, less).records()[0]
    assert [first[key] for key in ("rate", "paths", *CHANCES)] == [dropped.rate, 0, 0, 0, 0]
    assert worst_availability(inputs, less) > 0
    for kind, element, *shares in (row[:4] for row in failures_table(inputs, less).rows):
        if kind != "links":
            every = [*routes, dropped._replace(paths=())]
            expected = brute_force.shares_served(inputs, less, {(kind, element)}, every)
            assert shares == pytest.approx(expected, abs=3e-7)


def test_too_many_paths_give_a_lower_bound_that_says_so(monkeypatch):
    inputs, design = seeded_design(1)
    exact = {row[:2]: row for row in availability_table(inputs, design).rows}
    monkeypatch.setattr(availability, "MOST_STATES", 2)
    bounded = [row for row in availability_table(inputs, design).rows if row[9]]
    assert bounded
    for row in bounded:
        assert row[4] == exact[row[:2]][4] <= row[5] <= exact[row[:2]][5]
        assert row[6] < exact[row[:2]][6]


def test_past_the_limit_the_most_harmful_links_are_paired(monkeypatch):
    monkeypatch.setattr(outages, "MOST_LINKS_PAIRED", 2)
    rows = failures_table(*seeded_design(0)).rows
    (pair,) = (row for row in rows if row[0] == "links")
    served = {row[1]: row[2] for row in rows if row[0] == "link"}
    assert sorted(map(served.get, parted(pair[1]))) == sorted(served.values())[:2]


@pytest.mark.parametrize(
    ("kind", "value", "text"),
    [
        ("chance", 1.0, "100%"),
        ("chance", 0.0, "0%"),
        ("chance", 0.5, "50%"),
        ("chance", 0.9532, "95.3%"),
        ("chance", 0.99946, "99.946%"),
        ("chance", 0.999999971, "99.9999971%"),
        ("share", 0.9998, ">99.9%"),
    ],
)
def test_a_figure_below_one_never_reads_as_all(kind, value, text):
    assert Column("", kind).show(value) == text
