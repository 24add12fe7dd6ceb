"""A solution of a problem, and how to buy the chains for a routing."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.problem import Problem

HEADROOM = 1 + 0.999 * TOLERANCE
"""What a chain is allowed to carry. Just inside the checker's, whose sums run in another order."""


class SetShare(NamedTuple):
    """A set of paths, each of which carries `weight` of its commodity's share."""

    weight: float
    paths: PathSet


Routing = Sequence[Sequence[SetShare]]
"""By commodity. One that is left out has no sets."""


@dataclass(frozen=True, eq=False)
class Solution:
    owned: Floats
    """By phase and item."""
    routings: tuple[Routing, ...]
    """By phase."""
    exact_cost: Fraction
    chains: Floats
    """By chain item, in the last phase."""

    @property
    def routing(self) -> Routing:
        return self.routings[-1]

    @property
    def cost(self) -> float:
        return float(self.exact_cost)


def loads(problem: Problem, routing: Routing) -> Floats:
    """By pool, in the last phase."""
    load = [0.0] * problem.graph.arcs
    for share, sets in zip(problem.share.tolist(), routing, strict=True):
        for weight, paths in sets:
            for path in paths:
                for arc in path:
                    load[arc] += weight * share
    return np.bincount(problem.graph.pool, load, problem.pools).astype(float)


def carries(problem: Problem, chains: Floats, routing: Routing) -> bool:
    return bool((loads(problem, routing) <= problem.purchases.capacity(chains) * HEADROOM).all())


def is_whole(problem: Problem, routing: Routing) -> bool:
    """Whether a routing from an LP happens to keep the rules that the LP leaves out."""
    if problem.unsplit:
        return all(len(sets) <= 1 for sets in routing)
    tail = problem.graph.tail
    return all(len({tail[paths[0][0]] for _, paths in sets}) <= 1 for sets in routing)


def sized(problem: Problem, load: Floats) -> Floats | None:
    """Cheap chains that carry `load` in a problem of one phase. None where side rows forbid."""
    purchases, rows = problem.purchases, problem.purchases.rows
    chains, lacking = np.zeros(purchases.chain_items), load / HEADROOM - purchases.installed
    kinds, short = np.diff(purchases.first_item), lacking > 0
    only = purchases.first_item[:-1][short & (kinds == 1)]
    chains[only] = np.ceil(lacking[purchases.pool[only]] / purchases.rate[only])
    owned = purchases.with_charges(chains[None])
    unpaid = purchases.charge_price * (1 - owned[0, len(chains) :])
    # This counts the chains alone. The rows are checked in full once all is bought.
    slack = rows.slack(owned * (np.arange(purchases.items) < len(chains)))
    for pool in np.flatnonzero(short & (kinds != 1)).tolist():
        items, counts, *_ = problem.catalogue.levels(pool, lacking[pool, None], unpaid, slack)
        if not len(counts):
            return None
        chains[items] = counts[0]
        unpaid[[c for item in items[counts[0] > 0] for c in purchases.requires[item]]] = 0
        numbers, weights = problem.catalogue.side_rows(items.tolist())
        slack[numbers] -= counts[0] @ weights[0]
    return chains


def solution_of(problem: Problem, chains: Floats, routings: Sequence[Routing]) -> Solution | None:
    """`chains` are by phase, and must carry the routings. None where they break a side row."""
    purchases = problem.purchases
    owned = purchases.with_charges(chains)
    if not purchases.allows(owned):
        return None
    return Solution(owned, tuple(routings), purchases.cost(owned), chains[-1])


def solution_for(
    problem: Problem, routing: Routing, chains: Floats | None = None
) -> Solution | None:
    """The routing on `chains`, or on chains that are sized for it if those are cheaper or needed.

    Every phase takes these routes, and buys the chains that it is the first to need.
    """
    load, purchases = loads(problem, routing), problem.purchases
    choices = [sized(problem.at_once, load)]
    if chains is not None and (load <= purchases.capacity(chains) * HEADROOM).all():
        choices.append(chains)
    routings = [routing[: len(phase.commodities)] for phase in problem.phases]
    found = (
        deferred(problem, np.tile(each, (len(routings), 1)), routings)
        if len(routings) > 1
        else solution_of(problem, each[None], routings)
        for each in choices
        if each is not None
    )
    return min(filter(None, found), key=lambda solution: solution.exact_cost, default=None)


def deferred(problem: Problem, chains: Floats, routings: Sequence[Routing]) -> Solution | None:
    """The solution that buys each of these chains in the first phase that needs it, if any does.

    `chains` are by phase, and must carry the routings. Where the side rows forbid waiting so long,
    they are bought as given.
    """
    purchases = problem.purchases
    owned, kept = np.zeros(purchases.chain_items), []
    for phase, given, routing in zip(problem.phases, chains, routings, strict=True):
        load = loads(phase, routing) / HEADROOM
        spare, new = purchases.capacity(given) - load, given - owned
        new[(load <= purchases.capacity(owned))[purchases.pool]] = 0
        for item in sorted(np.flatnonzero(new), key=lambda item: -purchases.chain_price[item]):
            pool, rate = purchases.pool[item], purchases.rate[item]
            # The factor keeps rounding from taking the last chain from under a tiny load.
            idle = min(new[item], max(0.0, spare[pool] * (1 - 1e-12) // rate))
            new[item] -= idle
            spare[pool] -= idle * rate
        owned = owned + new
        kept.append(owned)
    return solution_of(problem, np.array(kept), routings) or solution_of(problem, chains, routings)
