"""Which demands a built design serves, and its headroom, against an LP over every set of paths."""

from dataclasses import replace
from itertools import product

import pytest

from qkdtui.domain.errors import InputError
from qkdtui.domain.result import Result
from qkdtui.formats.read.reading import Reading
from qkdtui.services.results import assessing
from qkdtui.solve.built.headroom import growth_range
from tests.domain import by_hand
from tests.failures import brute_force
from tests.failures.brute_force import seeded_design
from tests.failures.test_tables import PATH, diamond


def assessed(inputs, design, network=None, **settings):
    built = assessing.of_result(inputs, Result(design))
    built = built.on_survey(Reading("", network), "kept") if network else built
    return assessing.assess(built, settings)


def headroom_of(inputs, chains, design):
    """In `free`, the best over every choice of directions."""
    ways = 2 if inputs.settings.model == "free" else 1
    choices = (
        [(*ends, r.rate, r.asked) for ends in (r[:2], r[1::-1])[:ways]] for r in design.routes
    )
    return max(brute_force.most_growth(inputs, chains, demands) for demands in product(*choices))


def with_links(network, **changes):
    links = (replace(k, **changes.get(k.name.replace("-", ""), {})) for k in network.links)
    return replace(network, links=tuple(links))


@pytest.mark.parametrize("seed", range(12))
def test_headroom_is_that_of_an_lp_over_every_set_of_paths(seed):
    inputs, design = seeded_design(seed)
    found, best = assessed(inputs, design), headroom_of(inputs, design.chains, design)
    figures = found.figures
    assert (figures["status"], figures["rerouted_demands"]) == ("served", 0)
    assert figures["headroom"] == pytest.approx(best, rel=1e-6)
    assert figures["headroom_bound"] == pytest.approx(best, rel=1e-6)
    assert growth_range(inputs, design, lambda: False) == pytest.approx((best, best), rel=1e-6)
    assert assessed(inputs, design, scale=best * 0.999).status == "served"
    over = assessed(inputs, design, scale=best * 1.001)
    assert over.status == "short"
    assert 0 < over.figures["unserved_demands"] < len(design.routes)


@pytest.mark.parametrize("seed", [0, 1, 3, 4])
def test_a_hop_limits_the_headroom_if_less_of_it_lowers_that(seed):
    inputs, design = seeded_design(seed)
    best, limiting = headroom_of(inputs, design.chains, design), set()
    for hop in {chains.hop for chains in design.chains}:
        slower = [
            c._replace(kind=replace(c.kind, rate=c.kind.rate * 0.9999)) if c.hop == hop else c
            for c in design.chains
        ]
        if headroom_of(inputs, slower, design) < best * (1 - 1e-8):
            limiting.add(inputs.hop[hop].name)
    assert assessed(inputs, design).limiting_hops == sorted(limiting)


@pytest.mark.parametrize("seed", range(6))
def test_after_a_cut_all_are_served_just_if_the_lp_says_so(seed):
    inputs, design = seeded_design(seed)
    for link in inputs.network.links[:3]:
        left = [chains for chains in design.chains if link.id not in inputs.hop[chains.hop].links]
        best = headroom_of(inputs, left, design)
        found = assessed(inputs, design, close=[link.name])
        assert found.status == ("served" if best > 1 - 1e-6 else "short")
        assert found.figures["headroom"] == pytest.approx(best, rel=1e-6, abs=1e-9)


def test_a_cut_leaves_a_demand_its_other_path_and_names_the_cause():
    found = assessed(*diamond(1), close=["S-A"])
    assert (found.status, found.figures["headroom"], found.figures["lost_chains"]) == (
        "short",
        0,
        1,
    )
    (refused,) = found.summary["unserved"]
    assert refused["cause"].startswith("the working chains give it 1 disjoint path of the 2 needed")
    (row,) = found.availability.records()
    assert (row["all_paths"], row["full_rate"]) == (0, pytest.approx(PATH))


def test_only_the_demands_that_a_cut_meets_get_new_routes():
    demands = [("A", "B", 1), ("B", "C", 1), ("C", "A", 1)]
    inputs = by_hand.resolved("A-B B-C C-A", demands, bypass=0)
    routes = (by_hand.route(inputs, course) for course in ("A-B", "B-C", "C-A"))
    found = assessed(inputs, by_hand.design(inputs, *routes, cost=300), close=["A-B"])
    assert found.status == "served"
    assert [row[:2] for row in found.new_routes.rows] == [("A", "B")]
    assert found.figures["headroom"] == pytest.approx(15)  # two demands on 30 kb/s


@pytest.mark.parametrize(
    ("loss_db", "state", "margin", "rate", "status"),
    [
        (14, "working", 4, 30 / 10**0.5, "served"),
        (17.5, "working", 0.5, 3 * 10 ** (1 / 16), "served"),
        (18.5, "dead", -0.5, 0, "short"),
    ],
)
def test_a_chain_has_the_rate_of_todays_loss(loss_db, state, margin, rate, status):
    inputs, design = diamond(1)
    found = assessed(inputs, design, with_links(inputs.network, SA={"loss_db": loss_db}))
    (row,) = (row for row in found.margins.records() if row["link"] == "S-A")
    assert (row["state"], row["margin_db"], found.status) == (state, margin, status)
    assert (row["chain_rate"], row["near_budget"]) == (pytest.approx(rate), margin == 0.5)


def test_a_bypass_hop_dies_with_the_loss_of_any_of_its_links():
    inputs = by_hand.resolved("A-B B-C")
    design = by_hand.design(inputs, by_hand.route(inputs, "A-B-C"), cost=100)
    assert assessed(inputs, design).margins.records()[0]["margin_db"] == pytest.approx(18 - 9.4)
    worse = assessed(inputs, design, with_links(inputs.network, BC={"loss_db": 13}))
    assert (worse.status, worse.margins.records()[0]["margin_db"]) == ("short", -0.2)


def test_a_duct_that_todays_survey_finds_takes_the_protection_away():
    inputs, design = diamond(disjoint="duct")
    survey = with_links(inputs.network, SA={"ducts": ("x",)}, SB={"ducts": ("x",)})
    (refused,) = assessed(inputs, design, survey).summary["unserved"]
    assert "would share a duct" in refused["cause"]


def test_a_link_that_is_gone_from_the_inventory_is_no_error():
    inputs, design = diamond()
    found = assessed(inputs, design, replace(inputs.network, links=inputs.network.links[1:]))
    assert (found.status, found.margins.records()[0]["state"]) == ("short", "gone")
    assert 'left out: "S-A"' in found.summary["notices"][0]


def test_a_survey_without_the_relay_bans_keeps_them():
    plant = by_hand.plant("A-B B-C A-C", B={"relay": False})
    inputs = by_hand.resolved(plant, [("A", "B", 1), ("B", "C", 1), ("A", "C", 1)], bypass=0)
    routes = (by_hand.route(inputs, course) for course in ("A-B", "B-C", "A-C"))
    design = by_hand.design(inputs, *routes, cost=300)
    found = assessed(inputs, design, by_hand.plant("C-A C-B B-A"), close=["C-A"])
    assert [(row["source"], row["target"]) for row in found.summary["unserved"]] == [("A", "C")]


def test_reduced_protection_is_all_that_a_demand_is_owed():
    inputs = by_hand.resolved("A-B B-C", paths=2, short="reduce", bypass=0)
    design = by_hand.design(inputs, by_hand.route(inputs, "A-B B-C"), cost=200)
    assert assessed(inputs, design).figures["headroom"] == 30
    inputs, design = diamond(short="reduce")
    assert assessed(inputs, design, close=["S-A"]).status == "short"


def test_a_setting_of_the_purchase_is_refused():
    with pytest.raises(InputError, match=r"--pair-price.*planned with"):
        assessed(*diamond(), pair_price=3)
