"""Each family of the branch and cut's rows, and its pruning of levels, against enumerations."""

import itertools
import random

import numpy as np
import pytest

from qkdtui.domain.resolve import resolve
from qkdtui.domain.result import Infeasibility
from qkdtui.solve.model.relaxation import relax
from qkdtui.solve.survivable.capacity import CapacityCuts
from qkdtui.solve.survivable.connectivity import Connectivity, Plant, Support
from qkdtui.solve.survivable.formulation import Ways
from qkdtui.solve.survivable.options import options_of
from qkdtui.solve.survivable.routability import NoPaths, Overload, Routability
from tests.solve.plants import arcs_of
from tests.solve.purchases import purchase
from tests.solve.reference import path_sets, reference_design


def problems(seeds, **how):
    for seed in seeds:
        relaxation = relax(resolve(purchase(seed, **how)))
        if not isinstance(relaxation, Infeasibility) and relaxation.problem.commodities:
            yield relaxation.problem, np.random.default_rng(seed)


def crossings(problem, way):
    """A row for each set of disjoint paths between these ends, which counts them in each pool."""
    source, target, paths = way
    ids = problem.topology.site_ids
    sets = path_sets(problem.inputs, ids[source], ids[target], paths)
    pools = (np.concatenate(arcs_of(problem.topology, s)) >> problem.pool_shift for s in sets)
    return np.array([np.bincount(used, minlength=problem.pools) for used in pools])


def on_fibre(problem, rows):
    """The links that those rows light."""
    links = np.zeros((problem.pools, len(problem.topology.fibre)))
    for pool, hop in enumerate(problem.pool_hop):
        links[pool, list(problem.topology.hop_links[hop])] = 1
    return rows @ links


def fewest_open(rows_by_commodity, pools):
    """Of `pools`, over every choice of one row for each commodity."""
    unions = {frozenset()}
    for rows in rows_by_commodity:
        own = {frozenset(np.flatnonzero(row[pools]).tolist()) for row in rows}
        unions = {before | more for before in unions for more in own}
    return min(map(len, unions))


@pytest.mark.parametrize("level", ["hops", "fibre"])
@pytest.mark.parametrize("family", ["cuts", "partitions"])
def test_every_choice_of_paths_crosses_the_connectivity_cuts(family, level):
    tight = 0
    for problem, rng in problems(range(60)):
        ways, plant = Ways.of(problem), Plant(problem.topology, problem.pool_shift)
        rows, size = [crossings(problem, way) for way in ways.keys], problem.pools
        if level == "fibre":
            plant, size = Plant(problem.topology.on_fibre, 1), len(problem.topology.fibre)
            rows = [on_fibre(problem, own) if len(own) else own for own in rows]
        by_commodity = [
            [row for way in np.flatnonzero(ways.commodity == k) for row in rows[way]]
            for k in range(len(problem.commodities))
        ]
        separation, served = Connectivity(plant, ways, False), np.ones(len(rows))
        for power in 1, 2, 4:
            support = Support(plant, rng.random(size) ** power * (rng.random(size) < 0.8))
            if family == "cuts":
                cuts = separation.violated(support, served, range(len(rows)))
            else:
                cuts = separation.partitions(support)
            for pools, least, way in cuts:
                if way < 0 or len(rows[way]):
                    fewest = fewest_open(by_commodity if way < 0 else [rows[way]], pools)
                    assert fewest >= least
                    tight += fewest == least
    assert tight >= 10


def test_no_design_violates_a_capacity_cut():
    tried = 0
    for problem, rng in problems(range(40)):
        options, plant = options_of([problem], False), Plant(problem.topology, problem.pool_shift)
        cuts, none_left_out = CapacityCuts(plant, options, 0, False), 0 * problem.share
        bought = rng.random(len(options.pool)) ** 3
        opened = np.bincount(options.pool, bought, problem.pools) + (problem.installed > 0)
        covers = cuts.violated(Support(plant, np.minimum(opened, 1)), bought, none_left_out)
        for cover in random.Random(0).sample(covers, min(2, len(covers))):
            factor = {}
            for ((offer, _),), value in zip(options.bundles, cover.bought, strict=True):
                pool = problem.offer_pool[offer]
                hop = problem.topology.hops[problem.pool_hop[pool]].id
                for forward in (True, False) if problem.pool_shift else (pool % 2 == 0,):
                    factor[hop, forward, problem.offer_kind[offer]] = value
            design = reference_design(problem.inputs, lambda *key, f=factor: f.get(key, 0.0))
            if design is not None:
                left = sum(chains.new * factor.get(chains[:3], 0) for chains in design.chains)
                assert left >= cover.least * (1 - 1e-6)
                tried += 1
    assert tried >= 10


def test_what_the_test_of_routability_refuses_has_no_routing():
    seen = {NoPaths: 0, Overload: 0}
    for problem, rng in problems(range(120)):
        ways = Ways.of(problem, one_each=True)
        chains = 1.0 * (rng.random(len(problem.offer_pool)) < 0.7) * (problem.offer_most > 0)
        capacity = problem.capacity(chains)
        outcome = Routability(problem, chains, lambda: False).route(
            {k: way[:2] for k, way in enumerate(ways.keys)}
        )
        rows = [
            [row for row in crossings(problem, way) if capacity[row > 0].all()] for way in ways.keys
        ]
        if isinstance(outcome, NoPaths):
            assert not rows[outcome.commodity]
        elif isinstance(outcome, Overload):
            least = problem.share * [min(row @ outcome.weights for row in own) for own in rows]
            assert (outcome.least <= least * (1 + 1e-9) + 1e-12).all()
        seen[type(outcome)] = seen.get(type(outcome), 0) + 1
    assert min(seen.values()) >= 5


def described(phases, bundle, shared):
    """A bundle's price with the charges that it alone needs, its others, and its capacities."""
    last, pool = phases[-1], phases[-1].offer_pool[bundle[0][0]]
    due = {
        (charge, phase)
        for offer, bought in bundle
        for charge in last.offer_charges[offer]
        for phase in range(bought, len(phases))
    }
    price = sum(phase.offer_price[offer] for offer, bought in bundle for phase in phases[bought:])
    price += sum(phases[phase].charge_price[c] for c, phase in due if c not in shared)
    rates = [sum(last.offer_rate[o] for o, at in bundle if at <= n) for n in range(len(phases))]
    lacking = [max(phase.share.sum() - last.installed[pool], 0) for phase in phases]
    return price, {key for key in due if key[0] in shared}, np.minimum(rates, lacking)


@pytest.mark.parametrize("money", ["running", "rollout"])
def test_each_bundle_of_chains_has_a_level_that_can_replace_it(money):
    pruned = 0
    for problem, _ in problems(range(30), money=money):
        phases = problem.phases if problem.is_phased else [problem]
        options, last = options_of(phases), phases[-1]
        for pool in np.flatnonzero(options.levelled):
            others = np.flatnonzero(last.offer_pool != pool)
            shared = {charge for offer in others for charge in last.offer_charges[offer]}
            levels = [options.bundles[n] for n in np.flatnonzero(options.pool == pool)]
            offers = [offer for offer in last.offers_of[pool] if last.offer_most[offer]]
            singles = list(itertools.product(offers, range(len(phases))))
            room = last.room[last.pool_hop[pool]]
            for count in range(1, int(min(2, room)) + 1):
                for bundle in itertools.combinations_with_replacement(singles, count):
                    price, due, carried = described(phases, bundle, shared)
                    pruned += bundle not in levels
                    assert any(
                        own + sum(phases[n].charge_price[c] for c, n in own_due - due)
                        <= price * (1 + 1e-9)
                        and (own_carried >= carried * (1 - 1e-9)).all()
                        and min(at for _, at in level) == min(at for _, at in bundle)
                        and (len(level) <= count or room == np.inf)
                        for level in levels
                        for own, own_due, own_carried in [described(phases, level, shared)]
                    )
    assert pruned >= 50
