"""A smaller problem with the same least cost. It reads only purchases and rules for paths."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.arrays import Bools, Floats, Ints
from qkdtui.solve.model.graph import arcs_of
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Routing, loads
from qkdtui.solve.paths.oracle import Oracle

_MOST_ARC_VISITS, _MOST_SCANNED = 1_000_000, 30_000_000
"""They limit the search for charges that must be paid, which the first design waits for."""


def reduced(problem: Problem) -> Problem:
    """The problem without dead ends or needless chains, and with parallel edges joined."""
    return without_needless_chains(with_parallel_edges_joined(without_dead_ends(problem)))


def without_dead_ends(problem: Problem) -> Problem:
    """Drops the edges that lie on no simple path between two sites with demands.

    With a hub joined to those sites, such a path closes a cycle, so it is in the hub's block.
    """
    graph, ends = problem.graph, np.union1d(problem.source, problem.target).tolist()
    if len(ends) in (0, graph.sites) or problem.purchases.may_buy_early:
        return problem
    import networkx as nx

    passable = graph.relay_for_any.copy()
    passable[ends] = True
    plant = nx.Graph(graph.ends[passable[graph.ends].all(axis=1)].tolist())
    plant.add_edges_from((-1, site) for site in ends)
    kept = set().union(*(block for block in nx.biconnected_components(plant) if -1 in block))
    is_kept = np.isin(graph.ends, list(kept)).all(axis=1)
    return _regrouped(problem, np.where(is_kept, np.arange(graph.edges), -1))


def with_parallel_edges_joined(problem: Problem) -> Problem:
    """Makes one edge of several where no set of paths could use two, or tell them apart."""
    graph = problem.graph
    if problem.unsplit or problem.has_exempt_risks.any():
        return problem
    protected = {frozenset(c[:2]) for c in problem.commodities if c.rule.paths > 1}
    width, sites = np.bincount(graph.exposures[1]).tolist(), graph.site_risk.tolist()
    first: dict[Hashable, int] = {}
    joined = np.arange(graph.edges)
    for edge in np.flatnonzero(_has_a_parallel(graph.ends, graph.sites)).tolist():
        a, b = graph.ends[edge].tolist()
        risks = frozenset(risk for risk in graph.risks[edge] if width[risk] > 1)
        # Two paths on parallel edges share both ends, which only the commodity's own may be.
        by_ends = min(sites[a], sites[b]) >= 0 and frozenset((a, b)) not in protected
        if not protected or by_ends or risks - {sites[a], sites[b]}:
            usable = graph.usable[:, 2 * edge : 2 * edge + 2].tobytes()
            joined[edge] = first.setdefault((a, b, risks, usable, graph.length[edge]), edge)
    return _regrouped(problem, joined)


def _has_a_parallel(ends: Ints, sites: int) -> Bools:
    _, pair, count = np.unique(ends @ [sites, 1], return_inverse=True, return_counts=True)
    return count[pair] > 1


def _regrouped(problem: Problem, into: Ints) -> Problem:
    """Each edge becomes a part of edge `into[edge]`, or is dropped where that is -1."""
    graph, edges = problem.graph, np.unique(into[into >= 0])
    if len(edges) == graph.edges:
        return problem
    smaller, number = graph.only(edges), np.searchsorted(edges, into)
    labels: defaultdict[int, tuple[Hashable, ...]] = defaultdict(tuple)
    for edge in np.flatnonzero(into >= 0).tolist():
        labels[number[edge]] += graph.edge_labels[edge]
    arcs = np.where(np.repeat(into >= 0, 2), arcs_of(number), -1)[graph.pool_arc]
    purchases, _ = problem.purchases.regrouped(np.append(smaller.pool, -1)[arcs])
    smaller = replace(smaller, edge_labels=tuple(labels[edge] for edge in range(len(edges))))
    return replace(problem, graph=smaller, purchases=purchases)


def without_needless_chains(problem: Problem) -> Problem:
    purchases = problem.purchases
    kept = np.ones(purchases.chain_items, bool)
    several = np.flatnonzero(np.diff(purchases.first_item) > 1)
    for pool in several[
        problem.twins[purchases.first_item[several]] >= purchases.first_item[several]
    ]:
        kept[problem.catalogue.needless(pool)] = False
    kept &= kept[problem.twins]
    if kept.all():
        return problem
    return replace(problem, purchases=purchases.regrouped(np.arange(problem.pools), kept)[0])


def without_fixed_costs(problem: Problem, routing: Routing) -> Problem:
    """Moves each charge that every solution pays into the fixed cost.

    `routing` is any that is valid. A charge that it can do without is not tried.
    """
    purchases, fixed = problem.purchases, problem.fixed_cost
    if not purchases.charges or not problem.commodities or problem.worth is not None:
        return problem
    (item, charge), price = purchases.needs, purchases.price.copy()
    kinds, oracle = np.diff(purchases.first_item), Oracle(problem.graph)
    searches = _MOST_ARC_VISITS // problem.graph.arcs
    overloaded = loads(problem, routing) > purchases.installed
    suspects = np.unique(charge[overloaded[purchases.pool[item]]])
    dearest = np.argsort(-purchases.charge_price[suspects], kind="stable")
    for suspect in suspects[dearest[: max(20, _MOST_SCANNED // (len(item) + 1))]].tolist():
        needing = np.bincount(purchases.pool[item[charge == suspect]], minlength=problem.pools)
        capacity = np.where(needing < kinds, np.inf, purchases.installed)
        starved = np.array([_starves_an_end(phase, capacity) for phase in problem.phases])
        if not starved[0] and searches > 0:
            cut, made = _first_without_paths(problem, routing, capacity, oracle, min(searches, 20))
            starved = np.logical_or(starved, problem.shares[:, cut] > 0 if cut >= 0 else False)
            searches -= made + len(routing) // problem.graph.arcs
        for phase in np.flatnonzero(starved).tolist():
            fixed += problem.prices.exact[phase * purchases.items + purchases.chain_items + suspect]
            price[phase, purchases.chain_items + suspect] = 0
    return replace(problem, purchases=replace(purchases, price=price), fixed_cost=fixed)


def _starves_an_end(problem: Problem, capacity: Floats) -> bool:
    """Whether the edges of some site cannot carry the key that starts and ends there."""
    graph, key = problem.graph, problem.share * problem.paths
    by_edge = np.repeat(np.bincount(graph.pool_edge, capacity), 2)
    ending = np.bincount(np.append(problem.source, problem.target), np.tile(key, 2), graph.sites)
    return bool((ending > np.bincount(graph.tail, by_edge, graph.sites) * (1 + TOLERANCE)).any())


def _first_without_paths(
    problem: Problem, routing: Routing, capacity: Floats, oracle: Oracle, most: int
) -> tuple[int, int]:
    """A commodity that has no set on the pools with capacity, or -1; and the searches made."""
    is_closed = capacity[problem.graph.pool] == 0
    closed, made = set(np.flatnonzero(is_closed).tolist()), 0
    oracle.weigh(np.where(is_closed, np.inf, 1.0))
    for k, (commodity, sets) in enumerate(zip(problem.commodities, routing, strict=True)):
        if made < most and any(not closed.isdisjoint(path) for path in sets[0].paths):
            made += 1
            if oracle.cheapest(problem.directions(commodity), commodity.rule, 1).bound == np.inf:
                return k, made
    return -1, made
