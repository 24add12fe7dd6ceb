"""A commodity's flow on arcs, as sets of N simple, disjoint paths."""

import numpy as np

from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import SetShare
from qkdtui.solve.paths.oracle import Oracle

_NOISE = 2e-6
"""Flow that a solver's tolerance can explain."""


def decompose_flow(
    problem: Problem, commodity: int, flow: Floats, oracle: Oracle
) -> list[SetShare]:
    """Any mix of such sets keeps every link and site within its share, whatever noise `flow` has.

    A flow with no cycles is a mix of whole flows. Each round takes out one that uses every link and
    site that is full, for as long as what is left stays within its own, smaller, share.
    """
    graph, left = problem.graph, _without_cycles(problem, flow)
    (source, target, rule), tail, head = problem.commodities[commodity], graph.tail, graph.head
    if left[tail == source].sum() < left[head == source].sum():
        source, target = target, source
    count, sets, remaining = rule.paths, [], 1.0
    left *= count / max(left[tail == source].sum(), count)  # Equation (5) allows more.
    while remaining > _NOISE:
        through = np.bincount(head, left, graph.sites) * (graph.site_risk >= 0)
        through[target] = 0
        full = (left > remaining - _NOISE).astype(float) + (through > remaining - _NOISE)[head]
        # Every path rises by the same sum of ranks, so only full links and sites tell sets apart.
        rank = _ranks(problem, left)
        weights = np.maximum(3.0 * (rank[head] - rank[tail]) - full, 0)
        oracle.weigh(np.where(left > _NOISE / 2, weights, np.inf))
        if not (paths := oracle.cheapest([(source, target)], rule).paths):
            break
        used = np.zeros(graph.arcs, dtype=bool)
        used[[arc for path in paths for arc in path]] = True
        through[head[used]] = 0
        fullest = max(left[~used].max(initial=0), through.max())
        weight = min(left[used].min(), max(remaining - fullest, _NOISE))
        sets.append(SetShare(float(weight), paths))
        left[used] -= weight
        remaining -= weight
    sets = [each for each in sets if each.weight > _NOISE]
    if problem.unsplit:
        sets = sorted(sets)[-1:]
    total = sum(each.weight for each in sets)
    return [SetShare(weight / total, paths) for weight, paths in sets]


def _ranks(problem: Problem, flow: Floats) -> Floats:
    """Each site's place in an order that the flow respects. Sites on or after a cycle get -1."""
    graph, arcs = problem.graph, np.flatnonzero(flow > _NOISE / 2).tolist()
    waiting, leaving = [0] * graph.sites, [list[int]() for _ in range(graph.sites)]
    for tail, head in zip(graph.tail[arcs].tolist(), graph.head[arcs].tolist(), strict=True):
        waiting[head] += 1
        leaving[tail].append(head)
    order = [site for site in range(graph.sites) if not waiting[site]]
    for site in order:
        for other in leaving[site]:
            waiting[other] -= 1
            if not waiting[other]:
                order.append(other)
    rank = np.full(graph.sites, -1.0)
    rank[order] = np.arange(len(order))
    return rank


def _without_cycles(problem: Problem, flow: Floats) -> Floats:
    graph, flow = problem.graph, np.clip(flow, 0, 1)
    while (stuck := _ranks(problem, flow) < 0).any():
        arcs = np.flatnonzero(flow > _NOISE / 2).tolist()
        entering = {graph.head[arc]: arc for arc in arcs if stuck[graph.tail[arc]]}
        site, trail = int(np.argmax(stuck)), list[int]()
        while site not in trail:
            trail.append(site)
            site = graph.tail[entering[site]]
        cycle = [entering[site] for site in trail[trail.index(site) :]]
        flow[cycle] -= flow[cycle].min()
    return flow
