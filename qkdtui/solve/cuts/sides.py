"""Cuts of the graph that are likely to be tight, each as the sites on one side."""

import numpy as np
from scipy import sparse

from qkdtui.solve.cuts.network import CutNetwork, spread
from qkdtui.solve.cuts.space import CutSpace
from qkdtui.solve.model.arrays import Bools, Floats, Ints
from qkdtui.solve.model.problem import Problem

_MOST_PAIRS = 30


def grown_sides(problem: Problem, load: Floats) -> Bools:
    """Connected sets of sites, grown a site at a time. A beam keeps those with the least slack.

    Slack is the `load` that crosses a cut beyond what must, plus a little for each edge in it.
    """
    graph, params, sites = problem.graph, problem.params.cuts, problem.graph.sites
    key, edge_load = problem.share * problem.paths, np.bincount(graph.pool_edge, load)
    shape, ends = (sites, sites), (graph.tail, graph.head)
    edges = sparse.csr_array((np.ones(graph.arcs, np.float32), ends), shape)
    demand = sparse.csr_array((key, (problem.source, problem.target)), shape)
    slack = sparse.csr_array((np.repeat(edge_load, 2), ends), shape) - demand - demand.T
    slack = (slack / min(1.0, float(load[load > 0].mean())) + 0.25 * edges).astype(np.float32)
    own_slack, degree = slack.sum(axis=1), edges.sum(axis=1)
    most_edges = max(params.most_edges, params.most_degrees * degree[degree > 0].mean())

    room = max(2, params.most_cells // max(graph.arcs, sites))
    beam = min(int(np.clip(2 * params.beam_work / sites**3, sites, 1500)), max(1, room // 16))
    busiest = np.argsort(-(demand + demand.T).sum(axis=1), kind="stable")
    seeds = np.sort(busiest[degree[busiest] > 0][: room // 2])
    level, sides = seeds[:, None] == np.arange(sites), list[Ints]()
    tags = np.random.default_rng(0).integers(2**62, size=sites)
    for size in range(1, max(1, int(np.count_nonzero(degree)) // 2) + 1):
        inside = level.astype(np.float32)
        touching, inner = inside @ edges, inside @ slack
        sides.append(level[((touching * ~level).sum(axis=1) <= most_edges) | (size == 1)])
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


def minimum_sides(space: CutSpace, point: Floats) -> Bools:
    """Minimum cuts between the ends of the largest commodities, whole and after a failure."""
    problem, ways, capacity = space.problem, space.ways, space.capacity(point)
    pools = np.flatnonzero(capacity > 1e-9)
    capacity = np.minimum(capacity[pools] / problem.heaviest.sum(), 1)
    network = CutNetwork(space, pools)
    wanted = problem.share[ways.commodity] * (1 - space.unserved(point))
    sides: dict[bytes, Ints] = {}
    for way in np.argsort(-wanted, kind="stable")[: min(_MOST_PAIRS, (wanted > 0).sum())].tolist():
        ends = int(ways.source[way]), int(ways.target[way])
        network.flow(*ends, capacity)
        found = [side for side, _ in network.minimum_cuts()]
        for risk in np.argsort(-network.at_risk())[:3] if ways.paths[way] > 1 else ():
            network.flow(*ends, capacity * ~network.touches[:, risk])
            found += (side for side, _ in network.minimum_cuts())
        sides |= {side.tobytes(): side for side in found}
    found = [spread(space, side) == 1 for side in sides.values()]
    return np.array(found, bool).reshape(-1, problem.graph.sites)


def listed(marks: Ints) -> Ints:
    """Each row's marked columns as a column of the result, padded with one past the last."""
    row, column = np.nonzero(marks)
    place = np.arange(len(row)) - np.searchsorted(row, row)
    table = np.full((place.max(initial=0) + 1, len(marks)), marks.shape[1])
    table[place, row] = column
    return table
