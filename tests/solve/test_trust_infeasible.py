"""A scenario that a rule of trust makes infeasible names that rule and the least change."""

from collections import Counter
from dataclasses import replace

from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import OWN_LIMITS, RELAY_FOR, settings_of
from qkdtui.solve.compile.shortfall import shortfall
from tests.solve.harness import solve
from tests.solve.trust import optimum, plant_under
from tests.trusting import CHORD, DETOUR, SQUARE, TAIL, box, demand, reserved, trusting


def proof_of(*parts, **settings):
    return solve(trusting(*parts, **settings), "auto").infeasibility


def test_a_limit_that_is_too_low_names_each_demands_smallest_one():
    # Their second paths are A-D-C-B and E-D-A-F.
    proof = proof_of(CHORD, [demand("A-B"), demand("E-F")], paths=2, max_relays=1)
    assert proof.reason == (
        "A -> B, E -> F have 1 disjoint path of the 2 needed: max_relays is 1, and the smallest "
        "limit that it could meet is 2"
    )
    assert proof.remedies[:2] == ({"max_relays": 2}, {"short": "share"})


def test_a_demands_own_limit_is_mended_in_the_demand():
    proof = proof_of(DETOUR, [demand("A-C", customer="x", max_relays=0)], max_relays=9)
    assert proof.reason.startswith("A -> C for x has no path that the rules allow: max_relays is 0")
    assert proof.remedies == ({OWN_LIMITS: (("A", "C", "x", 1),)},)


def test_the_fewest_sites_are_opened_to_a_customer():
    plant = reserved(DETOUR, B="y", D="y", E="z")
    proof = proof_of(plant, [demand("A-C", customer="x")])
    assert proof.reason.endswith("the relay_for of B would have to allow x")
    assert (proof.sites, proof.remedies) == ((2,), ({RELAY_FOR: (("B", ("y", "x")),)},))
    assert proof_of(plant, [demand("A-C")]).remedies == ({RELAY_FOR: (("B", ()),)},)


def test_either_of_two_rules_may_give_way_or_both_may_have_to():
    plant, demands = reserved(DETOUR, B="y"), [demand("A-C", customer="x")]
    opened = {RELAY_FOR: (("B", ("y", "x")),)}
    assert proof_of(plant, demands, max_relays=1).remedies == ({"max_relays": 2}, opened)
    both = proof_of(reserved(DETOUR, B="y", D="y", E="y"), demands, max_relays=0)
    assert both.remedies == ({"max_relays": 1} | opened,)
    assert "relay_for of B" in both.reason and "could meet is 1" in both.reason


def test_a_lone_vendor_is_named_and_sharing_comes_before_dropping_the_rule():
    devices = (box("one", 100, vendor="Acme"),)
    proof = proof_of(SQUARE, [demand("S-D")], devices, paths=2, disjoint="vendor")
    assert proof.reason.endswith("any more would share a vendor, as the only vendor is Acme")
    assert proof.remedies[:2] == ({"short": "share"}, {"disjoint": ["site", "duct"]})


def test_a_cut_is_blamed_before_any_rule_and_sharing_is_its_first_remedy():
    proof = proof_of(TAIL, [demand("T-D")], paths=2, max_relays=0, disjoint="vendor")
    assert proof.reason == "T -> D has 1 disjoint path of the 2 needed: every path crosses link T-S"
    assert proof_of(TAIL, [demand("T-D")], paths=2).remedies[0] == {"short": "share"}


def test_a_budget_leaves_the_demand_out_for_the_same_reason():
    case = trusting(DETOUR, [demand("A-C"), demand("A-B")], max_relays=0, budget=1000)
    (left_out,) = solve(case, "auto").design.unserved
    assert left_out.reason.endswith("the smallest limit that it could meet is 1")


def mended(case, remedy):
    site = case.network.site
    limits = {row[:3]: row[3] for row in remedy.get(OWN_LIMITS, ())}
    demands = tuple(
        d._replace(max_relays=limits.get(key, d.max_relays))
        for d in case.demands.demands
        for key in [(site[d.source].name, site[d.target].name, d.customer)]
    )
    opened = dict(remedy.get(RELAY_FOR, ()))
    sites = tuple(replace(s, relay_for=opened.get(s.name, s.relay_for)) for s in site.values())
    return replace(
        case,
        network=replace(case.network, sites=sites),
        demands=replace(case.demands, demands=demands),
        settings=case.settings.changed(settings_of(remedy)),
    )


def test_every_remedy_works_and_no_lower_limit_would():
    seen = Counter()
    for seed in range(90):
        case = plant_under(seed, ("limit", "vendor", "relay_for")[: 1 + seed % 3])
        case = mended(case, {"short": "fail", "budget": None})
        for remedy in getattr(shortfall(resolve(case)), "remedies", ()):
            seen.update(remedy.keys())
            assert shortfall(resolve(mended(case, remedy))) is None
            if remedy.keys() == {"max_relays"}:
                assert optimum(mended(case, {"max_relays": remedy["max_relays"] - 1})) is None
    assert min(seen[key] for key in ("max_relays", OWN_LIMITS, RELAY_FOR, "disjoint")) >= 2
