"""The cuts that count open links, and the search for directions in `free`, on light demands."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from qkdtui.domain.resolve import resolve
from qkdtui.solve.bounds.orientation import Orientation
from qkdtui.solve.model.relaxation import relax
from qkdtui.solve.model.solution import loads
from qkdtui.solve.routing.directions import DirectionCuts
from qkdtui.solve.routing.partitions import partition_inequality
from qkdtui.solve.routing.sides import tight_sides
from tests.solve.harness import assert_proves, solve
from tests.solve.reference import reference_cost
from tests.solve.test_cuts import tight_cuts
from tests.support import network, scenario


def light(seed, rates=(0.1, 0.3), **settings):
    """A ring of five sites with chords, some of which have a chain already."""
    rng = random.Random(f"light {seed}")
    chords = rng.sample(["AC", "AD", "BD", "BE", "CE"], 2)
    links = [
        (*ends, {"km": rng.choice([80.0, 160.0]), "existing_chains": int(rng.random() < 0.1)})
        for ends in ["AB", "BC", "CD", "DE", "EA", *chords]
    ]
    pairs = rng.sample(list(itertools.combinations("ABCDE", 2)), rng.randint(3, 6))
    demands = [(*pair, rng.choice(rates), rng.choice([1, 2, 2])) for pair in pairs]
    return resolve(scenario(network(*links), demands, **settings))


def points(problem, seed):
    rng = np.random.default_rng(seed)
    return [rng.random(len(problem.offer_pool)) * scale for scale in (0.3, 0.6, 1, 1.3)]


@pytest.mark.parametrize("pooled", [False, True])
def test_cliques_of_short_sets_are_valid(pooled):
    tight = 0
    for seed in range(8):
        relaxation = relax(light(seed, model="free"))
        problem = relaxation.problem.by_hop() if pooled else relaxation.problem
        family = DirectionCuts(problem, tight_sides(problem, loads(problem, relaxation.routing)))
        cuts = [cut for at in points(problem, seed) for cut in family.inequalities(at) if cut]
        tight += tight_cuts(relaxation.problem, cuts, minimised=2)
    assert tight >= 3


def test_partition_inequalities_are_valid():
    tight = 0
    for seed in range(12):
        inputs = light(seed, model="shared")
        demands = tuple(demand._replace(paths=1, tolerate=0) for demand in inputs.demands[:3])
        problem = relax(replace(inputs, demands=demands)).problem
        cuts = [partition_inequality(problem, at / 2) for at in points(problem, seed)]
        tight += tight_cuts(problem, list(filter(None, cuts)))
    assert tight >= 10


def can_be_oriented(inputs, problem, totals):
    """By the reference: each link may buy so many chains, whichever way they run."""
    most = dict(zip(problem.pool_hop[problem.offer_pool].tolist(), totals, strict=True))
    links = tuple(
        replace(link, max_chains=int(most[n]) + standing(inputs.installed, link))
        for n, link in enumerate(inputs.network.links)
    )
    return reference_cost(replace(inputs, network=replace(inputs.network, links=links))) is not None


def standing(installed, link):
    return sum(chains.existing for chains in installed if chains.hop == link.id)


def test_counts_by_link_can_be_given_directions_just_where_the_reference_can():
    verdicts = []
    for seed in range(10):
        inputs = light(seed, rates=(0.5, 4, 7), model="free")
        relaxation, rng = relax(inputs), np.random.default_rng(seed)
        search = Orientation(relaxation.problem, relaxation.routing, lambda: False, lambda *_: None)
        pooled = relaxation.problem.by_hop()
        for _ in range(5):
            totals = rng.choice([0.0, 1, 1, 1, 2], len(pooled.offer_pool))
            verdicts.append(search.verdict(totals, effort=1000))
            assert verdicts[-1] == can_be_oriented(inputs, pooled, totals)
    assert min(verdicts.count(True), verdicts.count(False)) >= 10


@pytest.mark.parametrize("seed", range(6))
def test_the_whole_search_proves_what_the_reference_finds(seed):
    inputs = light(seed, rates=(0.5, 4, 7), model="free")
    assert_proves(solve(inputs, "search"), reference_cost(inputs))
