"""A related scenario's design, carried over as far as it still holds."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import zip_longest
from typing import cast

import numpy as np

from qkdtui.domain.design import Chains, Design, KindName, Path, Route
from qkdtui.domain.named_kinds import KindShares
from qkdtui.solve.compile.assembly import ChainItem
from qkdtui.solve.compile.fibre import chains_of
from qkdtui.solve.compile.granting import Compiled
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.graph import ArcPath
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import (
    Routing,
    SetShare,
    Solution,
    carries,
    deferred,
    solution_for,
)
from qkdtui.solve.paths.decompose import decompose_flow
from qkdtui.solve.paths.oracle import Oracle


def carried_over(
    scenario: Compiled, problem: Problem, design: Design, otherwise: Routing | None
) -> Solution | None:
    """Each commodity keeps its old paths where they are valid here, and the chains follow.

    Any other commodity is routed as in `otherwise`, or with None is left out.
    """
    reader, chains = RouteReader(scenario, problem, design.chains), _chains(problem, design)
    routings = [
        reader.routing(routes, len(phase.commodities), otherwise)
        for phase, routes in zip(
            problem.phases[::-1], (design.routes, *design.earlier_routes[::-1]), strict=False
        )
    ][::-1]
    found = [solution_for(problem, routings[-1], chains[-1])]
    if len(routings) == len(chains) > 1 and all(map(carries, problem.phases, chains, routings)):
        found.append(deferred(problem, chains, routings))
    return min(filter(None, found), key=lambda solution: solution.exact_cost, default=None)


def _chains(problem: Problem, design: Design) -> Floats:
    """By phase and chain item: what the design owns by then, of all that is on sale here."""
    purchases, last = problem.purchases, len(problem.shares) - 1
    labels = cast(Sequence[ChainItem], purchases.labels[: purchases.chain_items])
    hops = {chains.hop for chains in design.chains}
    number = {(c.hop.id, way, c.kind): n for n, (c, way) in enumerate(labels) if c.hop.id in hops}
    owned = np.zeros((last + 1, len(labels)))
    for hop, forward, kind, _, new, phase, *_ in design.chains:
        if (item := number.get((hop, forward or problem.graph.two_way, kind))) is not None:
            owned[min(phase, last) :, item] += new
    return owned


class RouteReader:
    def __init__(self, scenario: Compiled, problem: Problem, chains: Sequence[Chains] = ()) -> None:
        """`chains` tell which kinds a path draws on where it names none."""
        self._scenario, self._problem, graph = scenario, problem, problem.graph
        self._shares = KindShares(scenario.inputs, chains) if scenario.inputs.names_kinds else None
        self._edge: dict[tuple[int, KindName | None], int] = {}
        """By hop and kind. None stands for any other kind, and has the hop's shortest edge."""
        for edge in np.argsort(-graph.length, kind="stable").tolist():
            for chain in chains_of(graph, edge):
                self._edge[chain.hop.id, None] = edge
                if self._shares:
                    self._edge[chain.hop.id, chain.kind.name] = edge

    @cached_property
    def _oracle(self) -> Oracle:
        return Oracle(self._problem.graph)

    def routing(self, routes: Sequence[Route], count: int, otherwise: Routing | None) -> Routing:
        """The sets of paths of the first `count` commodities."""
        problem, scenario = self._problem, self._scenario
        # A route that was planned under another limit on relays may keep to this one too.
        by_ends = {(r.source, r.target, r.terms._replace(max_relays=None)): r for r in routes}
        by_ends |= {(route.source, route.target, route.terms): route for route in routes}
        routing: list[Sequence[SetShare]] = []
        for k in range(count):
            draft = scenario.drafts[scenario.served[k]]
            terms = draft.terms
            ahead, back = (
                by_ends.get((*ends, terms)) or by_ends.get((*ends, terms._replace(max_relays=None)))
                for ends in ((draft.source, draft.target), (draft.target, draft.source))
            )
            sets = self._sets(k, ahead, False) if ahead else []
            if back and not sets and (problem.reversible or problem.graph.two_way):
                sets = self._sets(k, back, True)
            routing.append(sets or (otherwise[k] if otherwise else []))
        return routing

    def _sets(self, k: int, route: Route, backward: bool) -> list[SetShare]:
        problem = self._problem
        source, target, rule = problem.commodities[k]
        start, end = (target, source) if backward else (source, target)
        if self._shares:
            with suppress(KeyError):  # A hop is gone, or its chains are not known.
                route = self._shares.named(route)
        paths = [self._arcs(path, start, end) for path in route.paths]
        if route.granted.paths != rule.paths or not all(paths):
            return []
        if backward and not problem.directed:
            paths = [tuple(arc ^ 1 for arc in reversed(path)) for path in paths]
        total = sum(path.rate for path in route.paths)
        weights = [path.rate * rule.paths / total for path in route.paths]
        if len(paths) == rule.paths or route.paths[0].path_set or rule.paths == 1:
            numbered: dict[int, SetShare] = {}
            for n, (path, weight) in enumerate(zip(route.paths, weights, strict=True)):
                number = n if rule.paths == 1 else path.path_set
                others = numbered[number].paths if number in numbered else ()
                numbered[number] = SetShare(weight, (*others, paths[n]))
            sets = list(numbered.values())
        else:
            flow = np.zeros(problem.graph.arcs)
            for arcs, weight in zip(paths, weights, strict=True):
                flow[list(arcs)] += weight
            sets = decompose_flow(problem, k, flow, self._oracle)
        if problem.unsplit and sets:
            sets = [SetShare(1.0, max(sets).paths)]
        return sets if all(problem.graph.obeys(each.paths, rule) for each in sets) else []

    def _arcs(self, path: Path, start: int, end: int) -> ArcPath:
        """Empty where the path is no longer there."""
        graph, here, arcs = self._problem.graph, start, []
        for hop, kind in zip_longest(path.hops, path.kinds):
            edge = self._edge.get((hop, kind), self._edge.get((hop, None)))
            if edge is None or here not in graph.ends[edge]:
                return ()
            arcs.append(2 * edge + int(graph.ends[edge, 0] != here))
            here = graph.head[arcs[-1]]
        return tuple(arcs) if here == end else ()
