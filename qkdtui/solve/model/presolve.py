"""Takes each charge that every design must pay out of the problem."""

from dataclasses import replace

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.graph import PathFinder
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.solution import Routing, loads

_MOST_ARC_VISITS = 1_000_000
"""In all its path searches, so that the first design is not kept waiting."""


def without_fixed_costs(problem: Problem, routing: Routing) -> Problem:
    """`routing` is any with enough paths. A charge that it can do without is not tried."""
    if not len(problem.charge_price) or not problem.commodities or problem.worth is not None:
        return problem
    users: dict[int, list[int]] = {}
    overloaded = loads(problem, routing) > problem.installed
    for offer in np.flatnonzero(overloaded[problem.offer_pool]).tolist():
        users |= {charge: [] for charge in problem.offer_charges[offer]}
    for offer, charges in enumerate(problem.offer_charges):
        for charge in users.keys() & charges:
            users[charge].append(offer)
    price, fixed = problem.charge_price.copy(), problem.fixed_cost
    searches = _MOST_ARC_VISITS // problem.graph.arcs
    for charge in sorted(users, key=lambda charge: -price[charge]):
        others = np.bincount(np.delete(problem.offer_pool, users[charge]), minlength=problem.pools)
        capacity = np.where(others > 0, np.inf, problem.installed)
        needed = _starves_an_end(problem, capacity)
        if not needed and searches > 0:
            needed, made = _cuts_a_commodity(problem, routing, capacity, min(searches, 20))
            searches -= made + len(routing) // problem.graph.arcs
        if needed:
            fixed += problem.prices.exact[len(problem.offer_pool) + charge]
            price[charge] = 0
    return replace(problem, charge_price=price, fixed_cost=fixed)


def _starves_an_end(problem: Problem, capacity: Floats) -> bool:
    """Whether the hops of some site cannot carry the key that starts and ends there."""
    graph, key = problem.graph, problem.share * problem.paths
    by_hop = np.repeat(np.bincount(problem.pool_hop, capacity), 2)
    ending = np.bincount(np.append(problem.source, problem.target), np.tile(key, 2), graph.sites)
    return bool((ending > np.bincount(graph.tail, by_hop, graph.sites) * (1 + TOLERANCE)).any())


def _cuts_a_commodity(
    problem: Problem, routing: Routing, capacity: Floats, most: int
) -> tuple[bool, int]:
    """Whether one of `most` commodities lacks paths on pools with capacity; searches made."""
    closed = set(np.flatnonzero(np.repeat(capacity == 0, 1 << problem.pool_shift)).tolist())
    finder, made = PathFinder(problem.graph, None, closed), 0
    for commodity, columns in zip(problem.commodities, routing, strict=True):
        if made < most and any(not closed.isdisjoint(path) for path in columns[0].paths):
            made, count = made + 1, commodity.granted.paths
            ways = [commodity[:2], commodity[1::-1]][: 1 + problem.topology.reversible]
            if all(len(finder.paths(*ends, count)) < count for ends in ways):
                return True, made
    return False, made
