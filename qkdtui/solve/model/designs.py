"""From a plan to the domain's design."""

from dataclasses import replace

import numpy as np

from qkdtui.domain.design import ChainKind, Chains, Design, Path, Route
from qkdtui.domain.money.designs import priced_design
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Plan, Routing, exact_cost


def design_of(problem: Problem, plan: Plan) -> Design:
    stages = zip(problem.phases, plan.stages, strict=True)
    design = priced_design(
        problem.inputs,
        _chains(problem, plan),
        [routes_of(phase, stage.routing) for phase, stage in stages],
        lambda demand: problem.unservable.get((demand.source, demand.target)),
    )
    # The same sum in the arithmetic of the bounds, so that a proof meets it to the last digit.
    return replace(design, cost=float(problem.fixed_cost + exact_cost(problem, plan)))


def _chains(problem: Problem, plan: Plan) -> list[Chains]:
    counts: dict[tuple[int, bool, ChainKind, int], list[int]] = {
        (c.hop, c.forward, c.kind, 0): [c.existing, 0] for c in problem.inputs.installed
    }
    bought = np.diff([stage.chains for stage in plan.stages], axis=0, prepend=0)
    for phase, offer in np.argwhere(bought).tolist():
        arc = int(problem.offer_pool[offer]) << problem.pool_shift
        key = (problem.topology.hops[arc >> 1].id, arc % 2 == 0, problem.offer_kind[offer], phase)
        counts.setdefault(key, [0, 0])[1] += int(bought[phase, offer])
    chains = [Chains(*key[:3], existing, new, key[3]) for key, (existing, new) in counts.items()]
    place = {hop.id: (True, n) for n, hop in enumerate(problem.inputs.longer_hops)}
    return sorted(chains, key=lambda c: (place.get(c.hop, (False, c.hop)), not c.forward))


def routes_of(problem: Problem, routing: Routing) -> list[Route]:
    hops, site_ids, inputs = problem.topology.hops, problem.topology.site_ids, problem.inputs
    as_sets = inputs.routes_in_sets
    routes = []
    for commodity, columns in zip(problem.commodities, routing, strict=True):
        if not columns:
            continue
        rates: dict[tuple[int, tuple[int, ...]], float] = {}
        for number, (weight, paths) in enumerate(sorted(columns, reverse=True), 1):
            for path in sorted(paths, key=len):
                entry = (number if as_sets else 0, tuple([hops[arc >> 1].id for arc in path]))
                rates[entry] = rates.get(entry, 0.0) + weight * commodity.share
        found = [Path(ids, rate, path_set) for (path_set, ids), rate in rates.items()]
        if len(columns) > 1 and not as_sets:
            found.sort(key=lambda path: (-path.rate, len(path.hops)))
        first = columns[0].paths[0]
        source, target = problem.graph.tail[first[0]], problem.graph.head[first[-1]]
        routes.append(Route(site_ids[source], site_ids[target], *commodity[2:], tuple(found)))
    return routes
