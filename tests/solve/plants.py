"""Meshes dense enough for paths to get in each other's way, and small enough to list them all."""

import random
from dataclasses import replace

import numpy as np

from qkdtui.domain.generators import random_network
from qkdtui.domain.resolve import resolve
from qkdtui.solve.model.relaxation import Relaxation, relax
from tests.solve.reference import path_sets
from tests.support import scenario


def barred_scenario(seed, ducts=True):
    """Six sites, with one-way links, ducts and a site that may not relay."""
    rng, plant = random.Random(seed), random_network(6, seed, degree=3.6)
    links = tuple(
        replace(
            link,
            one_way=rng.random() < 0.15,
            ducts=tuple(duct for duct in "xyz" if rng.random() < 0.15),
        )
        for link in plant.links
    )
    pairs = [(a.name, b.name) for a in plant.sites for b in plant.sites if a != b]
    return scenario(
        replace(plant, links=links),
        [(*ends, rng.uniform(0.1, 15), rng.randint(1, 3)) for ends in rng.sample(pairs, 8)],
        model=rng.choice(["forced", "free", "shared"]),
        disjoint=["link", "site", "duct", "site,duct"][seed % (4 if ducts else 2)],
        no_relay=rng.choice(["", "S1", "S3", "S6"]),
        short="reduce",
    )


def barred_relaxations(seeds, ducts):
    found = (relax(resolve(barred_scenario(seed, ducts))) for seed in range(seeds))
    found = [each for each in found if isinstance(each, Relaxation)]
    assert len(found) > seeds / 2
    return found


def arcs_of(topology, paths):
    """The reference's paths, in the solvers' numbering of arcs."""
    place = {hop.id: number for number, hop in enumerate(topology.hops)}
    return tuple(tuple(2 * place[link] + (not forward) for link, forward in p) for p in paths)


def every_column(problem):
    """By commodity: a row for each of its path sets, which counts its arcs in each pool."""
    ids, columns = problem.topology.site_ids, []
    for source, target, _, _, granted in problem.commodities:
        ways = [(source, target), (target, source)][: 1 + problem.topology.reversible]
        sets = (
            s for a, b in ways for s in path_sets(problem.inputs, ids[a], ids[b], granted.paths)
        )
        pools = (np.concatenate(arcs_of(problem.topology, s)) >> problem.pool_shift for s in sets)
        columns.append(np.array([np.bincount(used, minlength=problem.pools) for used in pools]))
    return columns
