"""Meshes dense enough for paths to get in each other's way, and small enough to list them all."""

import random
from dataclasses import replace

import numpy as np

from qkdtui.domain.generators import random_network
from qkdtui.domain.resolve import resolve
from qkdtui.solve.compile.fibre import chains_of
from qkdtui.solve.compile.granting import compiled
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
    """Each with its inputs."""
    found = (compiled(resolve(barred_scenario(seed, ducts))) for seed in range(seeds))
    found = [(each.relaxation, each.inputs) for each in found if not each.short]
    assert len(found) > seeds / 2
    return found


def arcs_of(inputs, graph, paths):
    """The reference's paths, in the solver's numbering of arcs."""
    edge = {chains_of(graph, n)[0].hop.id: n for n in range(graph.edges)}
    first = {
        hop: inputs.network.sites[graph.ends[n, 0]].id == inputs.hop[hop].a
        for hop, n in edge.items()
    }
    return tuple(tuple(2 * edge[hop] + (ahead != first[hop]) for hop, ahead in p) for p in paths)


def every_column(problem, inputs):
    """By commodity: a row for each of its sets of paths, which counts its arcs in each pool."""
    ids, graph, columns = [site.id for site in inputs.network.sites], problem.graph, []
    for commodity in problem.commodities:
        ways = problem.directions(commodity)
        sets = (s for a, b in ways for s in path_sets(inputs, ids[a], ids[b], commodity.rule.paths))
        pools = (graph.pool[np.concatenate(arcs_of(inputs, graph, s))] for s in sets)
        columns.append(np.array([np.bincount(used, minlength=problem.pools) for used in pools]))
    return columns
