"""Whether a whole point's chains can carry its commodities, and if not, a cut that says why.

Most points that pass the other cuts have room to spare, and one set for each commodity fits. The
rest go to the routing LP, on their open pools alone. Which pools are open is read from the chains,
so a cut is valid whatever rows of the model the point may break.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qkdtui.solve.cuts.connectivity import ConnectivityCuts
from qkdtui.solve.cuts.metric import overloads
from qkdtui.solve.cuts.space import Cut
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.restriction import Restriction
from qkdtui.solve.model.solution import HEADROOM, Routing, SetShare, carries
from qkdtui.solve.routing.greedy import GreedyRouter, relays_by_pool
from qkdtui.solve.routing.lp import Router


def routing_or_cuts(
    connectivity: ConnectivityCuts,
    point: Floats,
    chains: Floats,
    stated: Callable[[], Routing] | None,
    should_stop: Callable[[], bool],
) -> tuple[Routing | None, list[Cut]]:
    """Gives neither where the point fails by less than a solver's tolerance.

    `stated` gives a routing to try where commodities may not be split.
    """
    space, problem = connectivity.space, connectivity.space.problem
    capacity, ways = problem.purchases.capacity(chains), np.flatnonzero(space.unserved(point) == 0)
    part = Restriction.to_capacity(space.problem_by_way(ways), capacity)
    served = part.problem
    greedy = GreedyRouter(
        served, capacity[part.pools] * HEADROOM, relays_by_pool(problem, chains)[part.pools]
    )
    routing = [list[SetShare]() for _ in ways]
    for k in np.argsort(-served.share, kind="stable").tolist():
        ends = served.directions(served.commodities[k])
        if not (paths := greedy.fitting(k, ends) or greedy.any_set(k, ends)):
            cuts = connectivity.violated(point, [ways[k]])
            return None, cuts or [connectivity.blocking(capacity > 0, ways[k])]
        greedy.load(paths, served.share[k])
        routing[k].append(SetShare(1.0, paths))

    def in_whole(found: Routing) -> Routing:
        by_commodity = dict(
            zip(space.ways.commodity[ways].tolist(), part.widened(found), strict=True)
        )
        return [by_commodity.get(k, []) for k in range(len(problem.commodities))]

    if greedy.spare.min(initial=0) >= 0:
        return in_whole(routing), []
    if (
        stated is not None
        and sum(map(bool, own := stated())) == len(ways)
        and carries(problem, chains, own)
    ):
        return own, []

    def cuts_for(weights: Floats, least: Floats, plain: bool) -> list[Cut]:
        """Either another pool opens, or the open ones get the capacity that the weights ask for."""
        by_pool = np.zeros((len(weights), problem.pools))
        key = np.zeros((len(weights), len(space.ways.paths)))
        by_pool[:, part.pools], key[:, ways] = weights, least * served.share
        by_pool[:, capacity == 0] = np.inf
        return space.rounded_cuts(*space.capacity_rows(by_pool, key), point, plain)

    # The LP's tolerances are absolute, so it counts in units of the largest share.
    unit = served.share.max()
    router = Router(replace(served, shares=served.shares / unit), routing, seed=0, any_length=True)
    for room in 1, 1 + 0.9 * (HEADROOM - 1):
        if cuts := overloads(
            router, capacity[part.pools] * room / unit, cuts_for, True, should_stop
        ):
            return None, cuts
        if not problem.unsplit and carries(problem, chains, found := in_whole(router.routing())):
            return found, []
    return None, []
