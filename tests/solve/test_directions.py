"""The search for directions in `free`, on light demands."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from qkdtui.domain.resolve import resolve
from qkdtui.solve.bounds.orientation import Orientation
from qkdtui.solve.compile.fibre import chains_of
from qkdtui.solve.compile.granting import compiled
from tests.solve.audit import audited
from tests.solve.harness import assert_proves, solve
from tests.solve.reference import reference_cost, reference_design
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


def can_be_oriented(inputs, problem, totals):
    """By the reference: each link may buy so many chains, whichever way they run."""
    most = {chains_of(problem.graph, edge)[0].hop.id: n for edge, n in enumerate(totals)}
    links = tuple(
        replace(link, max_chains=int(most[link.id]) + standing(inputs.installed, link))
        for link in inputs.network.links
    )
    return reference_cost(replace(inputs, network=replace(inputs.network, links=links))) is not None


def standing(installed, link):
    return sum(chains.existing for chains in installed if chains.hop == link.id)


def test_counts_by_link_can_be_given_directions_just_where_the_reference_can():
    verdicts = []
    for seed in range(10):
        inputs = light(seed, rates=(0.5, 4, 7), model="free")
        relaxation, rng = compiled(inputs).relaxation, np.random.default_rng(seed)
        search = Orientation(relaxation.problem, relaxation.routing, lambda: False, lambda *_: None)
        pooled = relaxation.problem.undirected
        for _ in range(5):
            totals = rng.choice([0.0, 1, 1, 1, 2], pooled.purchases.chain_items)
            verdicts.append(search.verdict(totals, effort=1000))
            assert verdicts[-1] == can_be_oriented(inputs, pooled, totals)
    assert min(verdicts.count(True), verdicts.count(False)) >= 10


@pytest.mark.parametrize("seed", range(6))
def test_the_whole_search_proves_what_the_reference_finds(seed):
    inputs = light(seed, rates=(0.5, 4, 7), model="free")
    best = reference_design(inputs)
    with audited([best]):
        assert_proves(solve(inputs, "search"), best.cost)
