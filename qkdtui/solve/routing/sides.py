"""Finds the cuts of the plant that are likely to be tight, each as the sites on one side."""

import numpy as np
from scipy import sparse

from qkdtui.solve.model.problem import Floats, Ints, Problem


def tight_sides(problem: Problem, load: Floats) -> Ints:
    """Connected sets of sites, grown a site at a time. A beam keeps those with the least slack.

    Slack is the `load` that crosses a cut beyond what must, plus a little for each link in it.
    """
    graph, params, sites = problem.graph, problem.params.cuts, problem.graph.sites
    key, link_load = problem.share * problem.paths, np.bincount(problem.pool_hop, load)
    shape, ends = (sites, sites), (graph.tail, graph.head)
    links = sparse.csr_array((np.ones(graph.arcs, np.float32), ends), shape)
    demand = sparse.csr_array((key, (problem.source, problem.target)), shape)
    slack = sparse.csr_array((np.repeat(link_load, 2), ends), shape) - demand - demand.T
    slack = (slack / min(1.0, float(load[load > 0].mean())) + 0.25 * links).astype(np.float32)
    own_slack, degree = slack.sum(axis=1), links.sum(axis=1)
    most_links = max(params.most_links, params.most_degrees * degree[degree > 0].mean())

    room = max(2, params.most_cells // max(graph.arcs, sites))
    beam = min(int(np.clip(2 * params.beam_work / sites**3, sites, 1500)), max(1, room // 16))
    busiest = np.argsort(-(demand + demand.T).sum(axis=1), kind="stable")
    seeds = np.sort(busiest[degree[busiest] > 0][: room // 2])
    level, sides = seeds[:, None] == np.arange(sites), list[Ints]()
    tags = np.random.default_rng(0).integers(2**62, size=sites)
    for size in range(1, max(1, int(np.count_nonzero(degree)) // 2) + 1):
        inside = level.astype(np.float32)
        touching, inner = inside @ links, inside @ slack
        sides.append(level[((touching * ~level).sum(axis=1) <= most_links) | (size == 1)])
        room -= len(sides[-1])
        if not len(sides[-1]) or room <= 0:
            break
        parent, added = np.nonzero((touching > 0) & ~level)
        score = (inner * ~level).sum(axis=1)[parent] + own_slack[added] - 2 * inner[parent, added]
        _, distinct = np.unique((level @ tags)[parent] + tags[added], return_index=True)
        best = distinct[np.argsort(score[distinct], kind="stable")[:beam]]
        level = level[parent[best]]
        level[np.arange(len(best)), added[best]] = True
    return np.concatenate(sides)


def listed(marks: Ints) -> Ints:
    """Each row's marked columns as a column of the result, padded with one past the last."""
    row, column = np.nonzero(marks)
    place = np.arange(len(row)) - np.searchsorted(row, row)
    table = np.full((place.max(initial=0) + 1, len(marks)), marks.shape[1])
    table[place, row] = column
    return table
