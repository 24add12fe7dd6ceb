"""Each rule of trust, alone and with the others, against a list of every set of paths."""

import pytest

from qkdtui.domain.resolve import resolve
from tests.solve.audit import assert_every_engine_finds
from tests.solve.harness import TUNING
from tests.solve.trust import RULES, optimum, plant_under, without

SEEDS = {
    ("limit",): (36, 35, 29),
    ("vendor",): (2, 130, 16),
    ("relay_for",): (2, 50, 36),
    ("share",): (35, 32, 3),
    RULES: (221, 25, 23, 100),
}
"""On each of these plants, each of the rules changes the optimum."""


@pytest.mark.parametrize(
    ("rules", "place"), [(rules, n) for rules in SEEDS for n in range(len(SEEDS[rules]))], ids=str
)
def test_every_road_proves_what_the_enumeration_finds(rules, place):
    case = plant_under(SEEDS[rules][place], rules)
    expected = optimum(case)
    assert all(optimum(without(case, rule)) != pytest.approx(expected) for rule in rules)
    roads = "paper", "auto", *(TUNING if rules == RULES else [list(TUNING)[place]])
    found = expected[::-1] if case.settings.budget else [expected]
    assert_every_engine_finds(resolve(case), roads, *found)


@pytest.mark.parametrize("rules", SEEDS, ids=str)
def test_those_plants_meet_each_rule_with_every_model_and_feature(rules):
    cases = [plant_under(seed, rules) for seed in SEEDS[rules]]
    settings = [case.settings for case in cases]
    assert {each.model for each in settings} == {"forced", "free", "shared"}
    assert all(any(getattr(s, key) for s in settings) for key in ("bypass", "rollout", "budget"))
    assert any(each.placement == "free" for each in settings)
    assert any(case.existing for case in cases)
    risks = (risk for case in cases for own in resolve(case).link_risks.values() for risk in own)
    assert any(risk.kind == "duct" for risk in risks)
