"""Keeps the routes that are in service, wherever that costs nothing."""

import time
from collections.abc import Mapping, Sequence

import numpy as np

from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import (
    HEADROOM,
    Routing,
    SetShare,
    Solution,
    carries,
    deferred,
    solution_for,
)
from qkdtui.solve.routing.greedy import GreedyRouter, relays_by_pool

_MOST_ROUNDS = 8
"""Of giving up the routes in service that are in the way of other commodities."""


def with_routes_kept(
    problem: Problem, solution: Solution, in_service: Routing, seconds: float
) -> Solution:
    """Returns a solution that is no dearer, in which many commodities keep their `in_service` sets.

    It tries the chains that the solution has, and then chains that are sized for those routes.
    """
    chains, until = solution.owned[:, : problem.purchases.chain_items], time.monotonic() + seconds
    stages = zip(problem.phases, chains, solution.routings, strict=True)
    routings = [_kept(phase, own, routing, in_service, until) for phase, own, routing in stages]
    found = [deferred(problem, chains, routings)]
    if problem.worth is None or len(routings) == 1:
        both = zip(in_service, routings[-1], strict=True)
        found.append(solution_for(problem, [sets and (old or sets) for old, sets in both]))

    def rank(one: Solution) -> tuple[object, int]:
        moved = zip(in_service, one.routing, strict=True)
        return one.exact_cost, sum(bool(old) and sets is not old for old, sets in moved)

    return min((*filter(None, found), solution), key=rank)


def _kept(
    problem: Problem, chains: Floats, routing: Routing, in_service: Routing, until: float
) -> Routing:
    """`problem` has one phase, and `routing` fits on its `chains`."""
    capacity = problem.purchases.capacity(chains) * HEADROOM
    wanted = {
        k: load
        for k, (old, sets) in enumerate(zip(in_service, routing, strict=False))
        if old and sets and _fits(load := _load(problem, k, old), capacity)
    }
    staying, spare = [], capacity.copy()
    for k in sorted(wanted, key=problem.share.__getitem__):
        if _fits(wanted[k], spare):
            staying.append(k)
            _take(wanted[k], spare)
    for _ in range(_MOST_ROUNDS if wanted else 0):
        found, full = _around(problem, chains, routing, {k: in_service[k] for k in staying}, until)
        if found is not None:
            routing = found
            break
        in_the_way = [k for k in staying if not full.isdisjoint(wanted[k])]
        if not in_the_way or time.monotonic() > until:
            break
        # The largest go first, since they make the most room for each route that changes.
        leaving = set(in_the_way[len(in_the_way) * 2 // 3 :])
        staying = [k for k in staying if k not in leaving]
    return _one_by_one(problem, capacity, routing, in_service, wanted)


def _around(
    problem: Problem,
    chains: Floats,
    routing: Routing,
    staying: Mapping[int, Sequence[SetShare]],
    until: float,
) -> tuple[Routing | None, set[int]]:
    """Routes all others around the commodities that stay, or returns the pools that lack room."""
    capacity, found = problem.purchases.capacity(chains), list(routing)
    router = GreedyRouter(problem, capacity * HEADROOM, relays_by_pool(problem, chains))
    for k, sets in staying.items():
        found[k] = sets
        _take(_load(problem, k, found[k]), router.spare)
    spare = np.maximum(router.spare - capacity * (HEADROOM - 1), 0)
    others = sorted({k for k, sets in enumerate(routing) if sets}.difference(staying))
    for k in sorted(others, key=lambda k: -problem.share[k]):
        if not _fits(_load(problem, k, found[k]), router.spare) and time.monotonic() < until:
            paths = router.fitting(k, problem.directions(problem.commodities[k]))
            found[k] = [SetShare(1.0, paths)] if paths else found[k]
        _take(_load(problem, k, found[k]), router.spare)
    full = set(np.flatnonzero(router.spare < 0).tolist())
    if full and others and not problem.unsplit and time.monotonic() < until:
        for k, sets in zip(others, _split(problem, others, found, spare, until), strict=False):
            found[k] = sets
    return (found, set()) if carries(problem, chains, found) else (None, full)


def _split(
    problem: Problem, chosen: list[int], start: Routing, spare: Floats, until: float
) -> Routing:
    """Returns a routing of the chosen commodities within `spare`, or nothing if the LP has none."""
    from qkdtui.solve.routing.lp import Router, fits_routing_lp

    if not fits_routing_lp(part := problem.serving(chosen)):
        return ()
    router = Router(part, [start[k] for k in chosen], seed=0)
    return router.routing_within(spare, lambda: time.monotonic() > until) or ()


def _one_by_one(
    problem: Problem,
    capacity: Floats,
    routing: Routing,
    in_service: Routing,
    wanted: dict[int, dict[int, float]],
) -> Routing:
    """Puts each further commodity back on its route in service, if that has room by now."""
    found, spare = list(routing), capacity.copy()
    loads = [_load(problem, k, sets) for k, sets in enumerate(routing)] if wanted else []
    for load in loads:
        _take(load, spare)
    for k in [*wanted] * 2:
        if found[k] is not in_service[k]:
            _take(loads[k], spare, -1)
            if _fits(wanted[k], spare):
                found[k], loads[k] = in_service[k], wanted[k]
            _take(loads[k], spare)
    return found


def _load(problem: Problem, k: int, sets: Sequence[SetShare]) -> dict[int, float]:
    """Returns what the commodity puts on each pool that it uses."""
    load: dict[int, float] = {}
    pool_of, share = problem.graph.pool, float(problem.share[k])
    for weight, paths in sets:
        for pool in pool_of[[arc for path in paths for arc in path]].tolist():
            load[pool] = load.get(pool, 0.0) + weight * share
    return load


def _fits(load: dict[int, float], spare: Floats) -> bool:
    return all(amount <= spare[pool] for pool, amount in load.items())


def _take(load: dict[int, float], spare: Floats, times: int = 1) -> None:
    for pool, amount in load.items():
        spare[pool] -= times * amount
