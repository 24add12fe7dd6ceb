"""Partition inequalities: demands that join p sets of sites need p - 1 hops between them."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.routing.inequalities import Inequality, open_pools_inequality


def partition_inequality(problem: Problem, chains: Floats) -> Inequality | None:
    """For `shared`. The sets are those that grow together first, along the most open hops."""
    sites, opened = problem.graph.sites, problem.opened(chains)
    ends = np.array(problem.graph.tail).reshape(-1, 2)
    between = np.zeros((sites, sites))
    np.add.at(between, tuple(ends.T), opened)
    between += between.T
    label, has_demand = np.arange(sites), np.isin(range(sites), [problem.source, problem.target])
    lacking, most, best = has_demand.sum() - 1 - opened.sum(), 1e-4, None
    for _ in range(sites - 1):
        if lacking > most:
            most, best = lacking, label.copy()
        gain = between - np.outer(has_demand, has_demand)
        a, b = divmod(int(np.where(between > 0, gain, -np.inf).argmax()), sites)
        if a == b:
            break
        lacking += gain[a, b]
        label[label == b], has_demand[a] = a, has_demand[a] | has_demand[b]
        between[a] = between[:, a] = between[a] + between[b]
        between[b] = between[:, b] = between[a, a] = 0
    if best is None:
        return None
    joined = best[problem.source], best[problem.target]
    demands = sparse.coo_array((np.ones(len(problem.source)), joined), (sites, sites))
    needed = sites - connected_components(demands, directed=False)[0]
    return open_pools_inequality(
        problem, 1.0 * (best[ends[:, 0]] != best[ends[:, 1]]), needed, chains
    )
