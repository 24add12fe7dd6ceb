"""The most that demands can grow on given chains, also where each must choose one direction.

In the `free` model that choice is a small integer program, solved by Benders decomposition. For
given directions the concurrent flow gives prices on the pools. Under those, the congestion of any
other directions is at least linear in the choice, which is a cut for the master problem.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qkdtui.solve.built.adapter import InstalledNetwork
from qkdtui.solve.built.concurrent_flow import ConcurrentFlow, congestion, growth
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.solution import Routing

_CLOSED = 1 - 1e-7
_MOST_CUTS = 60
_MOST_NODES = 2_000
_UNITS = 1e3
"""Of congestion in the master problem, so that its tolerances are far below `_CLOSED`."""
_MOST_CHOICES = 120
"""With more commodities each matters little, and rounding their directions loses little."""


class Growth(NamedTuple):
    bound: float
    """No routing lets the demands grow by more."""
    routing: Routing
    """The one found that lets them grow most."""
    limits: list[int]
    """The pools that set the bound."""


def most_growth(network: InstalledNetwork, should_stop: Callable[[], bool]) -> Growth:
    flow = ConcurrentFlow(network, should_stop)
    found = Growth(flow.bound, flow.routing(), flow.limits())
    chooses = network.chooses_direction and not network.takes_one_set
    is_open = growth(network, found.routing) < flow.bound * _CLOSED
    if chooses and is_open and len(network.start) <= _MOST_CHOICES:
        return _with_best_directions(network, found, should_stop)
    return found


def _with_best_directions(
    network: InstalledNetwork, best: Growth, should_stop: Callable[[], bool]
) -> Growth:
    forward, backward = network.one_way_routings()
    both_ways = [network.in_directions_of(way) for way in (forward, backward)]
    routing = best.routing
    cuts: list[list[Floats]] = []
    while len(cuts) < _MOST_CUTS and not should_stop():
        flow = ConcurrentFlow(network.in_directions_of(routing), should_stop)
        routing = flow.routing()
        if not cuts or growth(network, routing) > growth(network, best.routing):
            best = best._replace(routing=routing, limits=flow.limits())
        cuts.append([congestion(way, flow.prices, should_stop) * best.bound for way in both_ways])
        turned, least = _master(np.array(cuts))
        if least > 1:
            # The cuts are in units of the bound, so that the master's tolerances suit them.
            best = best._replace(bound=best.bound / least)
            cuts = [[part / least for part in cut] for cut in cuts]
        if turned is None or growth(network, best.routing) >= best.bound * _CLOSED:
            break
        routing = [way[back] for *way, back in zip(forward, backward, turned, strict=True)]
    return best


def _master(cuts: Floats) -> tuple[list[int] | None, float]:
    """Which commodities to turn, and a bound on congestion. `cuts` is by cut, way, commodity."""
    import cvxpy as cp

    from qkdtui.solve.milp.scip import ScipModel

    turned, most = cp.Variable(cuts.shape[2], boolean=True), cp.Variable(1, nonneg=True)
    congestions = cuts[:, 0] @ (1 - turned) + cuts[:, 1] @ turned
    with ScipModel(cp.Problem(cp.Minimize(cp.sum(most)), [_UNITS * congestions <= most])) as scip:
        scip.model.hideOutput()
        scip.model.setParams({"limits/nodes": _MOST_NODES, "numerics/feastol": 1e-9})
        scip.solve(math.inf)
        if not scip.model.getNSols():
            return None, 0.0
        chosen = scip.values(scip.model.getBestSol(), scip.columns_of(turned))
        return np.round(chosen).astype(int).tolist(), scip.model.getDualbound() / _UNITS
