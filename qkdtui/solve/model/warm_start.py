"""A related scenario's design, carried over as far as it still holds."""

import numpy as np

from qkdtui.domain.design import Design, Route
from qkdtui.solve.model.decompose import decompose_flow
from qkdtui.solve.model.graph import ArcPath, PathSet
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Column, Plan, Routing, plan_for


def carried_over(problem: Problem, design: Design, otherwise: Routing) -> Plan | None:
    """Each commodity keeps its old paths where they are valid here, and the chains follow."""
    site = {site_id: number for number, site_id in enumerate(problem.topology.site_ids)}
    hop = {hop.id: number for number, hop in enumerate(problem.topology.hops)}
    routes = {(site.get(r.source), site.get(r.target), r.asked): r for r in design.routes}
    routing = []
    for k, (source, target, _, asked, _) in enumerate(problem.commodities):
        columns: list[Column] = []
        for start, end in [(source, target), (target, source)][: 1 + problem.topology.reversible]:
            if not columns and (route := routes.get((start, end, asked))):
                columns = _columns(problem, k, route, start, end, hop)
        routing.append(columns or otherwise[k])

    chains = np.zeros(len(problem.offer_pool))
    for old in design.chains:
        if old.hop in hop:
            pool = (2 * hop[old.hop] + (not old.forward)) >> problem.pool_shift
            for offer in problem.offers_of[pool]:
                chains[offer] += old.new * (problem.offer_kind[offer] == old.kind)
    return plan_for(problem, routing, chains)


def _columns(
    problem: Problem, k: int, route: Route, start: int, end: int, hop: dict[int, int]
) -> list[Column]:
    count = int(problem.paths[k])
    paths = [_arcs(problem, [hop.get(i) for i in path.hops], start, end) for path in route.paths]
    if route.granted.paths != count or not all(paths):
        return []
    total = sum(path.rate for path in route.paths)
    weights = [path.rate * count / total for path in route.paths]
    if len(paths) == count or route.paths[0].path_set or count == 1:
        sets: dict[int, Column] = {}
        for n, (path, weight) in enumerate(zip(route.paths, weights, strict=True)):
            number = n if count == 1 else path.path_set
            sets[number] = Column(weight, (*sets.get(number, Column(0, ())).paths, paths[n]))
        columns = list(sets.values())
    else:
        flow = np.zeros(problem.graph.arcs)
        for arcs, weight in zip(paths, weights, strict=True):
            flow[list(arcs)] += weight
        columns = decompose_flow(problem, k, flow)
    if problem.exact_paths and columns:
        columns = [Column(1.0, max(columns).paths)]
    return columns if all(_disjoint(problem, s.paths, count) for s in columns) else []


def _arcs(problem: Problem, hops: list[int | None], start: int, end: int) -> ArcPath:
    """Empty where the path is no longer open."""
    graph, here, arcs = problem.graph, start, []
    for hop in hops:
        if hop is None or not (here == start or graph.relay[here]):
            return ()
        arc = 2 * hop + (graph.tail[2 * hop] != here)
        if graph.tail[arc] != here or not graph.usable[arc]:
            return ()
        arcs.append(arc)
        here = graph.head[arc]
    return tuple(arcs) if here == end else ()


def _disjoint(problem: Problem, paths: PathSet, count: int) -> bool:
    graph, risks = problem.graph, problem.topology.risks
    hops = [arc >> 1 for path in paths for arc in path]
    sites = [graph.head[arc] for path in paths for arc in path[:-1] if graph.site_disjoint]
    apart = len(set(hops)) == len(hops) and len(set(sites)) == len(sites)
    return len(paths) == count and apart and not (risks and risks.clashes(paths))
