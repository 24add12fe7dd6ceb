"""The most that demands can grow on given chains, also where each must choose one direction.

In the `free` model that choice is a small integer program, solved by Benders decomposition. For
given directions the concurrent flow gives weights on the pools. Under those, the congestion of any
other directions is at least linear in the choice, which is a cut for the master problem.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qkdtui.solve.built.concurrent_flow import ConcurrentFlow, growth, in_directions_of
from qkdtui.solve.model.connectivity import reaches
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.solution import Column, Routing

_CLOSED = 1 - 1e-7
_MOST_CUTS = 60
_MOST_NODES = 2_000
_MOST_CHOICES = 120
"""With more commodities each matters little, and rounding their directions loses little."""


class Growth(NamedTuple):
    bound: float
    """No routing lets the demands grow by more."""
    routing: Routing
    """The one found that lets them grow most."""
    limits: list[int]
    """The pools that set the bound."""


def most_growth(problem: Problem, start: Routing) -> Growth:
    flow = ConcurrentFlow(problem, start)
    bound = flow.bound()
    found = Growth(bound, flow.routing(bound), flow.limits(bound))
    chooses = problem.directed and not problem.exact_paths and len(start) <= _MOST_CHOICES
    if chooses and growth(problem, found.routing) < bound * _CLOSED:
        return _with_best_directions(problem, found)
    return found


def _with_best_directions(problem: Problem, best: Growth) -> Growth:
    forward, backward = _one_way_routings(problem)
    pricers = [ConcurrentFlow(in_directions_of(problem, way), way) for way in (forward, backward)]
    routing = best.routing
    cuts: list[list[Floats]] = []
    for _ in range(_MOST_CUTS):
        flow = ConcurrentFlow(in_directions_of(problem, routing), routing)
        factor = flow.bound()
        weights, routing = flow.binding_weights, flow.routing(factor)
        if not cuts or growth(problem, routing) > growth(problem, best.routing):
            best = best._replace(routing=routing, limits=flow.limits(factor))
        cuts.append([each.congestion(weights) * best.bound for each in pricers])
        turned, least = _master(np.array(cuts))
        if least > 1:
            # The cuts are in units of the bound, so that the master's tolerances suit them.
            best = best._replace(bound=best.bound / least)
            cuts = [[part / least for part in cut] for cut in cuts]
        if turned is None or growth(problem, best.routing) >= best.bound * _CLOSED:
            break
        routing = [way[back] for *way, back in zip(forward, backward, turned, strict=True)]
    return best


def _one_way_routings(problem: Problem) -> tuple[Routing, Routing]:
    """From source to target, and back. Where one way has too few paths, both are the other."""
    topology = replace(problem.topology, reversible=False)
    there = [c._replace(asked=c.granted) for c in problem.commodities]
    back = [c._replace(source=c.target, target=c.source) for c in there]
    forward, backward = [], []
    for commodity, *ways in zip(
        there, reaches(topology, there), reaches(topology, back), strict=True
    ):
        able = [way.paths for way in ways if len(way.paths) == commodity.granted.paths]
        forward.append([Column(1.0, able[0])])
        backward.append([Column(1.0, able[-1])])
    return forward, backward


def _master(cuts: Floats) -> tuple[list[int] | None, float]:
    """Which commodities to turn, and a bound on congestion. `cuts` is by cut, way, commodity."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    count = cuts.shape[2]
    rows = np.column_stack([cuts[:, 0] - cuts[:, 1], np.ones(len(cuts))])
    last = np.eye(count + 1)[-1]
    found = milp(
        1e3 * last,
        constraints=LinearConstraint(1e3 * rows, 1e3 * cuts[:, 0].sum(axis=1)),
        integrality=1 - last,
        bounds=Bounds(0, np.where(last, np.inf, 1)),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 0},
    )
    if found.x is None:
        return None, 0.0
    return np.round(found.x[:-1]).astype(int).tolist(), found.mip_dual_bound / 1e3
