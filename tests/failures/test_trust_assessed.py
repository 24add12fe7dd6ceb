"""An assessment keeps to the rules of trust when it routes with protection."""

from dataclasses import replace

import pytest

from qkdtui.domain.inputs import Existing
from qkdtui.domain.resolve import resolve
from qkdtui.services.results import assessing
from tests.solve.harness import solve
from tests.solve.trust import RULES, optimum, plant_under
from tests.support import network
from tests.trusting import CHORD, DETOUR, SQUARE, TAIL, TWO_VENDORS, demand, reserved, trusting


def built(case):
    inputs = resolve(case)
    return assessing.of_result(inputs, solve(inputs, "auto"))


def causes(design, **settings):
    found = assessing.assess(design, settings)
    return [cause for (cause,) in found.unserved.only("cause").rows]


def installed(links):
    return network(*((*ends.split("-"), {"existing_chains": 1}) for ends in links.split()))


def test_a_detour_that_is_too_long_does_not_serve():
    design = built(trusting(installed(DETOUR), [demand("A-C")], max_relays=1))
    assert causes(design) == causes(design, close="A-B", max_relays=2) == []
    (cause,) = causes(design, close="A-B")
    assert cause.endswith("max_relays is 1, and the smallest limit that it could meet is 2")


def test_a_limit_that_is_new_today_reroutes_only_what_breaks_it():
    design = built(trusting(CHORD, [demand("A-B"), demand("D-E")], paths=2))
    assert assessing.assess(design, {"max_relays": 4}).rerouted == {}
    assert len(causes(design, max_relays=3)) == 2


def test_a_detour_through_another_customers_site_does_not_serve():
    demands = [demand("A-C", customer="x"), demand("A-C", customer="y")]
    design = built(trusting(reserved(installed(DETOUR), D="y"), demands))
    (row,) = assessing.assess(design, {"close": "A-B"}).summary["unserved"]
    assert row["customer"] == "x" and row["cause"].endswith("relay_for of D would have to allow x")


def test_one_vendors_design_does_not_serve_where_vendors_must_differ():
    one, two = (
        built(trusting(SQUARE, [demand("S-D")], TWO_VENDORS, paths=2, disjoint=disjoint))
        for disjoint in ("site", "vendor")
    )
    assert causes(one) == causes(two) == causes(two, disjoint="site") == []
    assert causes(one, disjoint="vendor")[0].endswith("as the only vendor is cheap")


def test_a_cut_does_not_widen_what_a_demand_may_share():
    design = built(trusting(TAIL, [demand("T-D")], paths=2, short="share"))
    found = assessing.assess(design)
    assert (found.status, found.figures["headroom"]) == ("served", 10)
    assert "1 disjoint path of the 2 needed" in causes(design, close="S-A")[0]


def agrees_with_the_enumeration(seed, rules):
    """Demands are served exactly where a plan on top of the design would buy nothing."""
    case = plant_under(seed, rules)
    plain = {"budget": None, "rollout": False, "discount": 0, "exact_paths": False}
    plain |= {} if "share" in rules else {"short": "fail"}
    case = replace(case, settings=case.settings.changed(plain))
    inputs = resolve(case)
    if (result := solve(inputs, "auto")).design is None:
        return False
    design, existing = assessing.of_result(inputs, result), Existing.after(inputs, result.design)
    found = assessing.assess(design)
    assert (found.status, found.rerouted) == ("served", {})
    for factor, status in (0.999, "served"), (1.001, "short"):
        scale = {"scale": found.figures["headroom"] * factor}
        grown = replace(case, settings=case.settings.changed(scale), existing=existing)
        assert assessing.assess(design, scale).status == status
        assert (optimum(grown) == pytest.approx(0, abs=1e-6)) == (status == "served")
    for link in inputs.network.links:
        assessing.assess(design, {"close": link.name})  # It raises if new routes break a rule.
    return True


@pytest.mark.parametrize(("seed", "rules"), [(29, RULES[:1]), (16, RULES[1:2]), (221, RULES)])
def test_the_headroom_is_that_of_an_enumeration(seed, rules):
    assert agrees_with_the_enumeration(seed, rules)
