"""A new rule is one file that adds to the draft.

Every engine then obeys it, and proves the optimum.
"""

import math
import random
from collections import Counter
from itertools import product

import pytest

from qkdtui.domain.resolve import resolve
from qkdtui.solve.compile.features import FEATURES
from tests.solve import toy_path_rule, toy_purchase_rule
from tests.solve.audit import assert_every_engine_finds
from tests.solve.harness import EVERY_ENGINE, solve
from tests.solve.reference import path_sets
from tests.support import network, scenario


def plant(seed):
    """Each demand takes one set of paths, so that every choice of sets can be tried."""
    rng = random.Random(seed)
    pairs = ["AB", "BC", "CD", "DE", "EA", *rng.sample(["AC", "AD", "BD", "BE", "CE"], 4)]
    links = [(*ends, {"km": float(rng.choice([30, 50, 70, 90, 150]))}) for ends in pairs]
    demands = [(*ends, rng.choice([2, 4, 9])) for ends in rng.sample(["AC", "AD", "BD", "BE"], 3)]
    settings = {"model": rng.choice(["forced", "shared"]), "disjoint": rng.choice(["link", "site"])}
    return resolve(scenario(network(*links), demands, paths=2, exact_paths=True, **settings))


def least_cost(inputs, most_km=math.inf, most_long_chains=math.inf):
    def is_short(path):
        return sum(inputs.hop[hop].km for hop, _ in path) <= most_km

    every = [path_sets(inputs, demand.source, demand.target, 2) for demand in inputs.demands]
    costs = []
    for chosen in product(*([s for s in sets if all(map(is_short, s))] for sets in every)):
        load = Counter()
        for demand, paths in zip(inputs.demands, chosen, strict=True):
            for hop, forward in (arc for path in paths for arc in path):
                load[hop, forward or inputs.settings.model == "shared"] += demand.rate / 2
        chains = [(inputs.hop[hop].km, math.ceil(key / 10)) for (hop, _), key in load.items()]
        if sum(count for km, count in chains if km > 60) <= most_long_chains:
            costs.append(sum(count * math.ceil(km / 80) for km, count in chains))
    return min(costs, default=None)


@pytest.mark.parametrize("rules", ["paths", "purchases", "both"])
def test_every_engine_obeys_a_new_rule_and_proves_what_an_enumeration_finds(rules):
    limits, added = {}, []
    if rules != "purchases":
        limits["most_km"] = toy_path_rule.MOST_KM
        added.append(toy_path_rule.limit_path_length)
    if rules != "paths":
        limits["most_long_chains"] = toy_purchase_rule.MOST_CHAINS
        added.append(toy_purchase_rule.limit_long_chains)
    changed, tried = Counter(), 0
    FEATURES.extend(added)
    try:
        for inputs in map(plant, range(60)):
            cost = least_cost(inputs, **limits)
            if changed[cost is None] < 3 - 2 * (cost is None) and cost != least_cost(inputs):
                changed[cost is None] += 1
                assert_every_engine_finds(inputs, EVERY_ENGINE, cost)
                tried += 1
            if tried == 4:
                break
    finally:
        del FEATURES[-len(added) :]
    assert tried == 4 and solve(plant(0), "auto").cost == least_cost(plant(0))
