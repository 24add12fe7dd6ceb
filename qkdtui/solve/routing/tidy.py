"""Routes that an operator would accept, on chains that are already chosen."""

import numpy as np

from qkdtui.solve.model.graph import PathFinder, PathSet
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.solution import Column, Plan, Routing, loads

_MOST_SEARCHES = 3000
"""Keeps the pass to a fraction of a second on any network."""


def relays_by_arc(problem: Problem, chains: Floats) -> Floats:
    """How many trusted relays see key that takes an arc: its repeaters, and the site it reaches."""
    relays = np.ones(problem.graph.arcs // 2)
    for offer in np.flatnonzero(chains):
        link = problem.offer_hop[offer]
        relays[link] = max(relays[link], 1 + len(problem.offer_kind[offer].repeaters))
    index = {hop.id: number for number, hop in enumerate(problem.topology.hops)}
    for installed in problem.inputs.installed:
        if (link := index.get(installed.hop)) is not None:
            relays[link] = max(relays[link], 1 + len(installed.kind.repeaters))
    return np.repeat(relays, 2)


def tidy(problem: Problem, plan: Plan) -> Routing:
    """Gives a commodity one set of paths, over the fewest relays, wherever the chains have room."""
    graph, shift, risks = problem.graph, problem.pool_shift, problem.topology.risks
    relays = relays_by_arc(problem, plan.chains).tolist()
    capacity = problem.capacity(plan.chains)
    spare = capacity * (1 + 1e-9) - loads(problem, plan.routing)
    routing = list(plan.routing)
    pool_of = np.arange(graph.arcs) >> shift

    def pools(paths: PathSet) -> list[int]:
        return [arc >> shift for path in paths for arc in path]

    split_first = sorted(range(len(routing)), key=lambda k: -len(routing[k]))
    for k in split_first[: _MOST_SEARCHES * 100 // max(graph.arcs, 100)]:
        share, columns = problem.share[k], routing[k]
        for weight, paths in columns:
            spare[pools(paths)] += weight * share
        full = np.flatnonzero(((spare < share) | (capacity == 0))[pool_of])
        finder = PathFinder(graph, relays, full.tolist())
        first = columns[0].paths[0]
        ends = graph.tail[first[0]], graph.head[first[-1]]
        fitting = [paths for _, paths in columns if (spare[pools(paths)] >= share).all()]
        for way in [ends, ends[::-1]][: 1 + problem.directed]:
            paths = finder.paths(*way, int(problem.paths[k]))
            if len(paths) == problem.paths[k] and not (risks and risks.clashes(paths)):
                fitting.append(paths)
        if fitting:
            routing[k] = [Column(1.0, min(fitting, key=finder.cost))]
        for weight, paths in routing[k]:
            spare[pools(paths)] -= weight * share
    return routing


def tidiest(problem: Problem, chains: Floats, routings: list[Routing]) -> list[Routing]:
    """Those with the fewest paths first, and among equals those over the fewest relays."""
    relays = relays_by_arc(problem, chains)[:: 1 << problem.pool_shift]

    def untidiness(routing: Routing) -> tuple[int, float]:
        paths = sum(len({path for s in columns for path in s.paths}) for columns in routing)
        return paths, float(relays @ loads(problem, routing))

    return sorted(routings, key=untidiness) if len(routings) > 1 else routings
