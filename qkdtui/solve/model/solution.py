"""A design in the solvers' own terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.sizing import HEADROOM, size_chains
from qkdtui.solve.model.topology import by_ends


class Column(NamedTuple):
    """Paths that each carry `weight` of their commodity's share."""

    weight: float
    paths: PathSet


Routing = Sequence[Sequence[Column]]
"""By commodity. One that a budget leaves out has no columns."""


@dataclass(frozen=True)
class Plan:
    chains: Floats
    """By offer."""
    routing: Routing
    cost: float
    """With that of the earlier phases."""
    earlier: tuple["Stage", ...] = ()

    @property
    def stages(self) -> tuple["Stage", ...]:
        return (*self.earlier, Stage(self.chains, self.routing))


class Stage(NamedTuple):
    """One phase of a plan: the chains bought so far, by offer, and the routes over them."""

    chains: Floats
    routing: Routing


def loads(problem: Problem, routing: Routing) -> Floats:
    load = [0.0] * problem.graph.arcs
    for share, columns in zip(problem.share.tolist(), routing, strict=True):
        for weight, paths in columns:
            for path in paths:
                for arc in path:
                    load[arc] += weight * share
    return np.array(load).reshape(problem.pools, 1 << problem.pool_shift).sum(axis=1)


def carries(problem: Problem, stage: Stage) -> bool:
    return bool((loads(problem, stage.routing) <= problem.capacity(stage.chains) * HEADROOM).all())


def obeys(problem: Problem, routing: Routing) -> bool:
    """Whether a routing from the LP happens to keep the rules that the LP leaves out."""
    if problem.exact_paths:
        return all(len(columns) == 1 for columns in routing)
    tail = problem.graph.tail
    return all(len({tail[paths[0][0]] for _, paths in columns}) == 1 for columns in routing)


def plan_for(problem: Problem, routing: Routing, chains: Floats | None = None) -> Plan | None:
    """The routing on `chains`, or on chains sized for it where those are cheaper or needed."""
    load = loads(problem, routing)
    choices = [size_chains(problem, load)]
    if chains is not None and problem.within_caps(chains):
        covered = (load <= problem.capacity(chains) * HEADROOM).all()
        choices.append(chains if covered else None)
    best = min((c for c in choices if c is not None), key=problem.exact_cost, default=None)
    if best is None or not problem.earlier:
        return None if best is None else Plan(best, routing, problem.cost(best))
    # Each earlier phase can take the routes of the last, on which its demands need no more.
    number = by_ends(problem.inputs, problem.commodities)
    earlier = [
        Stage(best, [routing[number[c.source, c.target, c.asked]] for c in phase.commodities])
        for phase in problem.earlier
    ]
    return deferred(problem, [*earlier, Stage(best, routing)])


def deferred(problem: Problem, stages: Sequence[Stage]) -> Plan:
    """The plan that buys each of these chains in the first phase that needs it, if any does.

    Each stage must carry its routes, and hold the chains of the stage before.
    """
    owned, kept = np.zeros(len(problem.offer_pool)), []
    price = sum(phase.offer_price for phase in problem.phases) + np.zeros(len(owned))
    for phase, (chains, routing) in zip(problem.phases, stages, strict=True):
        load = loads(phase, routing) / HEADROOM
        spare, new = problem.capacity(chains) - load, chains - owned
        new[(load <= problem.capacity(owned))[problem.offer_pool]] = 0
        for offer in sorted(np.flatnonzero(new), key=lambda offer: -price[offer]):
            pool, rate = problem.offer_pool[offer], problem.offer_rate[offer]
            # The factor keeps rounding from taking the last chain from under a tiny load.
            idle = min(new[offer], max(0.0, spare[pool] * (1 - 1e-12) // rate))
            new[offer] -= idle
            spare[pool] -= idle * rate
        owned = owned + new
        kept.append(Stage(owned, routing))
    *earlier, last = kept
    cost = problem.exact_cost(last.chains, [stage.chains for stage in earlier])
    return Plan(*last, float(cost), tuple(earlier))


def exact_cost(problem: Problem, plan: Plan) -> Fraction:
    return problem.exact_cost(plan.chains, [stage.chains for stage in plan.earlier])
