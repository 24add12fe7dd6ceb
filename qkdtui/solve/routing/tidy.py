"""Routes that an operator would accept, at a cost that is already settled."""

import time

from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import (
    Routing,
    SetShare,
    Solution,
    carries,
    deferred,
    loads,
)
from qkdtui.solve.routing.greedy import GreedyRouter, relays_by_pool
from qkdtui.solve.routing.ties import with_fewer_relays

_MOST_SEARCHES = 3000
"""Keeps the pass to a fraction of a second on any network."""


def tidied(problem: Problem, solution: Solution, seconds: float) -> Solution | None:
    """The solution with fewer paths for each commodity, fewer trusted relays, and no slivers."""
    chains, each = solution.owned[:, : problem.purchases.chain_items], seconds / len(problem.phases)
    stages = zip(problem.phases, chains, solution.routings, strict=True)
    tidier = deferred(problem, chains, [_tidiest(*stage, each) for stage in stages])
    return tidier and with_fewer_relays(problem, tidier)


def _tidiest(problem: Problem, chains: Floats, routing: Routing, seconds: float) -> Routing:
    relays = relays_by_pool(problem, chains)
    routings = [with_fewer_sets(problem, chains, routing)]
    is_split = any(len(sets) > 1 for sets in routings[0])
    if is_split and all(routing) and not problem.directed:
        from qkdtui.solve.routing.lp import Router, fits_routing_lp

        if fits_routing_lp(problem):
            router, until = Router(problem, routings[0], seed=0), time.monotonic() + seconds
            router.set_capacity(problem.purchases.capacity(chains), relays, 100 * relays.sum())
            router.optimise(lambda: time.monotonic() > until)
            if not router.overflow().any():
                routings.append(with_fewer_sets(problem, chains, router.routing()))

    def untidiness(found: Routing) -> tuple[bool, int, float]:
        paths = sum(len({path for each in sets for path in each.paths}) for sets in found)
        return not carries(problem, chains, found), paths, float(relays @ loads(problem, found))

    best = min(routings, key=untidiness) if len(routings) > 1 else routings[0]
    return best if carries(problem, chains, best) else routing


def with_fewer_sets(problem: Problem, chains: Floats, routing: Routing) -> Routing:
    """Gives a commodity one set of paths, over the fewest relays, wherever the chains have room."""
    capacity, routing = problem.purchases.capacity(chains), list(routing)
    router = GreedyRouter(problem, capacity * (1 + 1e-9), relays_by_pool(problem, chains))
    router.spare -= loads(problem, routing)
    split_first = sorted(
        (k for k, sets in enumerate(routing) if sets), key=lambda k: -len(routing[k])
    )
    for k in split_first[: _MOST_SEARCHES * 100 // max(problem.graph.arcs, 100)]:
        share = problem.share[k]
        for weight, paths in routing[k]:
            router.load(paths, -weight * share)
        fitting = [paths for _, paths in routing[k] if router.has_room(paths, share)]
        fitting.append(router.fitting(k, problem.directions(problem.commodities[k])))
        if any(fitting):
            paths = min(
                filter(None, fitting), key=lambda s: router.relays[router.pools_of(s)].sum()
            )
            routing[k] = [SetShare(1.0, paths)]
        for weight, paths in routing[k]:
            router.load(paths, weight * share)
    return routing
