"""A design in the solvers' own terms, and the way from and to the domain's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qkdtui.domain.design import ChainKind, Chains, Design, Path, Route
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.sizing import HEADROOM, size_chains


class Column(NamedTuple):
    """Paths that each carry `weight` of their commodity's share."""

    weight: float
    paths: PathSet


Routing = Sequence[Sequence[Column]]
"""By commodity."""


@dataclass(frozen=True)
class Plan:
    chains: Floats
    """By offer."""
    routing: Routing
    cost: float


def loads(problem: Problem, routing: Routing) -> Floats:
    load = [0.0] * problem.graph.arcs
    for share, columns in zip(problem.share.tolist(), routing, strict=True):
        for weight, paths in columns:
            for path in paths:
                for arc in path:
                    load[arc] += weight * share
    return np.array(load).reshape(problem.pools, 1 << problem.pool_shift).sum(axis=1)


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
    return None if best is None else Plan(best, routing, problem.cost(best))


def design_of(problem: Problem, plan: Plan) -> Design:
    counts: dict[tuple[int, bool, ChainKind], list[int]] = {
        (c.link, c.forward, c.kind): [c.existing, 0] for c in problem.inputs.installed
    }
    for offer in np.flatnonzero(plan.chains):
        arc = int(problem.offer_pool[offer]) << problem.pool_shift
        key = (problem.topology.links[arc >> 1].id, arc % 2 == 0, problem.offer_kind[offer])
        counts.setdefault(key, [0, 0])[1] += int(plan.chains[offer])
    chains = [Chains(*key, existing, new) for key, (existing, new) in counts.items()]
    chains.sort(key=lambda entry: (entry.link, not entry.forward))

    link_id = [link.id for link in problem.topology.links for _ in range(2)]
    site_ids, as_sets = problem.topology.site_ids, "duct" in problem.inputs.settings.disjoint
    routes = []
    for commodity, columns in zip(problem.commodities, plan.routing, strict=True):
        rates: dict[tuple[int, tuple[int, ...]], float] = {}
        for number, (weight, paths) in enumerate(sorted(columns, reverse=True), 1):
            for path in sorted(paths, key=len):
                entry = (number if as_sets else 0, tuple([link_id[arc] for arc in path]))
                rates[entry] = rates.get(entry, 0.0) + weight * commodity.share
        found = [Path(links, rate, path_set) for (path_set, links), rate in rates.items()]
        if len(columns) > 1 and not as_sets:
            found.sort(key=lambda path: (-path.rate, len(path.links)))
        first = columns[0].paths[0]
        source, target = problem.graph.tail[first[0]], problem.graph.head[first[-1]]
        routes.append(Route(site_ids[source], site_ids[target], *commodity[2:], tuple(found)))
    cost = float(problem.fixed_cost + problem.exact_cost(plan.chains))
    return Design(tuple(chains), tuple(routes), cost)
