"""A routing and a bound from one call of the oracle for each commodity, with no solver loaded.

Without whole chains the problem falls apart by commodity: each takes its cheapest set of paths, at
every pool's lowest price for a unit of capacity. The sum is a bound, and rounding the loads up to
whole chains gives a solution.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Routing, SetShare
from qkdtui.solve.paths.oracle import Found, Oracle


@dataclass(frozen=True)
class Relaxation:
    problem: Problem
    routing: Routing
    bound: float
    """On the cost of serving every commodity."""


def unit_price_oracle(problem: Problem) -> Oracle:
    searches = int(problem.paths.sum()) * (8 if problem.graph.has_shared_risks else 1)
    weights = problem.unit_price[problem.graph.pool] if problem.unit_price.any() else None
    return Oracle(problem.graph, weights, searches // 2)


def distinct_directions(problem: Problem, source: int, target: int) -> list[tuple[int, int]]:
    """The directions that can differ where an edge's two arcs weigh the same."""
    either = problem.reversible and not problem.graph.symmetric
    return [(source, target), (target, source)] if either else [(source, target)]


def relax(problem: Problem) -> Relaxation | None:
    """None where some commodity has no set of paths."""
    oracle, found = unit_price_oracle(problem), []
    for source, target, rule in problem.commodities:
        found.append(oracle.any_set(distinct_directions(problem, source, target), rule))
        if not found[-1].paths:
            return None
    return relaxation_of(problem, found)


def relaxation_of(problem: Problem, found: Sequence[Found]) -> Relaxation:
    """`found` is what `unit_price_oracle` says of each commodity."""
    purchases, least = problem.purchases, np.array([own.bound for own in found])
    # Installed chains have the tolerance too, which matters where they carry nearly everything.
    carried = problem.shares @ least - problem.unit_price @ purchases.installed * (1 + TOLERANCE)
    # Each phase pays at least a certain part of every chain's whole price.
    priced = np.flatnonzero(purchases.chain_price)
    parts = (purchases.price[:, priced] / purchases.chain_price[priced]).min(axis=1, initial=1)
    bound = problem.prices.round_up(
        parts @ np.maximum(carried, 0) if problem.unit_price.any() else 0
    )
    return Relaxation(problem, [[SetShare(1.0, own.paths)] for own in found], float(bound))
