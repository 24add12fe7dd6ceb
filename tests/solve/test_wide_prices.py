"""`optimal` means that nothing is cheaper, however far apart the prices are."""

import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

from qkdtui.domain.generators import random_network
from qkdtui.domain.resolve import resolve
from tests.solve.harness import ROADS, solve
from tests.solve.reference import granted_sets, summed_demands
from tests.support import scenario


def wide_inputs(seed):
    """Five sites, on which each chain and some sites have a price between 1e-3 and 1e12."""
    rng, plant = random.Random(seed), random_network(5, seed, degree=2.8)
    scales = [10.0 ** rng.randint(-3, 11) for _ in range(2)] + [1e-3, 1e11]

    def price():
        return rng.choice(scales) * (rng.randint(1, 10) if seed % 2 else rng.uniform(1, 10))

    pairs = [(a.name, b.name) for a in plant.sites for b in plant.sites if a != b]
    demands = [(*ends, rng.choice([1, 4, 8, 15])) for ends in rng.sample(pairs, 3)]
    settings = {"model": rng.choice(["forced", "free", "shared"]), "paths": rng.choice([1, 1, 2])}
    sites = (replace(s, site_cost=price() if rng.random() < 0.4 else None) for s in plant.sites)
    plant = replace(plant, sites=tuple(sites))
    settings |= {"exact_paths": True, "short": "reduce", "pair_price": 1}
    inputs = resolve(scenario(plant, demands, **settings))
    kinds = {link: (replace(kind, price=price()),) for link, (kind,) in inputs.kinds.items()}
    return replace(inputs, kinds=kinds)


def exact_cost(inputs, counts):
    """Of so many chains on each link."""
    links = [inputs.network.link[link] for link, count in counts.items() if count]
    opened = {inputs.network.site[end].name for link in links for end in (link.a, link.b)}
    chains = sum(Fraction(inputs.kinds[link][0].price) * count for link, count in counts.items())
    return chains + sum(Fraction(inputs.site_prices.get(name, 0)) for name in opened)


def least_by_brute_force(inputs):
    choices, costs = [], []
    for source, target, rate, asked in summed_demands(inputs):
        granted, sets = granted_sets(inputs, source, target, asked)
        choices.append([(Fraction(rate) / granted.paths, paths) for _, paths in sets])
    for routing in product(*choices):
        load, counts = Counter(), Counter()
        for share, paths in routing:
            for link, forward in (arc for path in paths for arc in path):
                load[link, forward or inputs.settings.model == "shared"] += share
        for (link, _), carried in load.items():
            counts[link] += math.ceil(carried / 10)
        costs.append(exact_cost(inputs, counts))
    return min(costs)


@pytest.mark.parametrize("seed", range(24))
def test_optimal_is_what_brute_force_finds_in_exact_arithmetic(seed, monkeypatch):
    # These chains' prices follow from no setting. The checker judges all else.
    monkeypatch.setattr("qkdtui.domain.check.checker.new_chain_fault", lambda *_: None)
    inputs = wide_inputs(seed)
    least = least_by_brute_force(inputs)
    for road in ("paper", ROADS[1 + seed // 2 % 2]):
        result, counts = solve(inputs, road), Counter()
        for chains in result.design.chains:
            counts[chains.hop] += chains.new
        assert result.status == "optimal"
        assert exact_cost(inputs, counts) - least < 1e-6  # a thousandth of the least price
