"""From a solution to the domain's design."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from qkdtui.domain.design import ChainKind, Chains, Design, KindName, Path, Route
from qkdtui.domain.inputs import route_key
from qkdtui.domain.money.designs import priced_design
from qkdtui.domain.plant import Demand
from qkdtui.solve.compile.assembly import ChainItem
from qkdtui.solve.compile.draft import ChainDraft
from qkdtui.solve.compile.fibre import chains_of
from qkdtui.solve.compile.granting import Compiled
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.graph import ArcPath
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Routing, SetShare, Solution, loads

_Step = tuple[int, KindName | None]
"""A hop id, and the kind that a path draws on there if it must name one."""
_Course = tuple[tuple[int, ...], tuple[KindName, ...]]
"""The `hops` and `kinds` of a path."""


def design_of(scenario: Compiled, problem: Problem, solution: Solution) -> Design:
    """`problem` is the scenario's, or one that presolve or a restriction made of it."""
    reasons = {route_key(scenario.inputs, c): why for c, why in scenario.obstacles.items()}

    def obstacle(demand: Demand) -> str | None:
        return reasons.get(route_key(scenario.inputs, demand))

    stages = enumerate(zip(problem.phases, solution.owned, solution.routings, strict=True))
    routes = [routes_of(scenario, number, *stage) for number, stage in stages]
    chains = _chains(scenario, problem, solution)
    design = priced_design(scenario.inputs, chains, routes, obstacle, scenario.draft.costs)
    # The same sum in the arithmetic of the bounds, so that a proof meets it to the last digit.
    return replace(design, cost=float(problem.fixed_cost + solution.exact_cost))


def _chains(scenario: Compiled, problem: Problem, solution: Solution) -> list[Chains]:
    counts: dict[tuple[int, bool, ChainKind, int], list[int]] = {
        (c.hop, c.forward, c.kind, 0): [c.existing, 0] for c in scenario.inputs.installed
    }
    purchases = problem.purchases
    bought = np.diff(solution.owned[:, : purchases.chain_items], axis=0, prepend=0)
    for phase, item in np.argwhere(bought).tolist():
        chain, forward = cast(ChainItem, purchases.labels[item])
        key = chain.hop.id, forward, chain.kind, phase
        counts.setdefault(key, [0, 0])[1] += int(bought[phase, item])
    chains = [Chains(*key[:3], existing, new, key[3]) for key, (existing, new) in counts.items()]
    place = {hop.id: (True, n) for n, hop in enumerate(scenario.inputs.longer_hops)}
    return sorted(chains, key=lambda c: (place.get(c.hop, (False, c.hop)), not c.forward, c.phase))


def routes_of(
    scenario: Compiled, phase: int, problem: Problem, owned: Floats, routing: Routing
) -> list[Route]:
    """The routes of one phase, whose own problem and purchases are given."""
    graph, as_sets = problem.graph, scenario.inputs.routes_in_sets
    ids, tail = [site.id for site in scenario.inputs.network.sites], graph.tail.tolist()
    spreader, routes = _Spreader(scenario, problem, owned, routing), []
    for k, sets in enumerate(routing):
        if not sets:
            continue
        draft, granted = scenario.drafts[scenario.served[k]], scenario.granted[k]
        share = draft.rates[phase] / (granted.paths - granted.tolerate)
        pieces = [
            piece for each in sorted(sets, reverse=True) for piece in spreader.pieces(k, each)
        ]
        found = [
            Path(hops, weight * share, number if as_sets else 0, kinds)
            for number, (weight, paths) in enumerate(pieces, 1)
            for hops, kinds in sorted(paths, key=lambda path: len(path[0]))
        ]
        if len(pieces) > 1 and not as_sets:
            found = _merged(found)
        ends = draft.source, draft.target
        source, target = ends if ids[tail[sets[0].paths[0][0]]] == draft.source else ends[::-1]
        route = Route(source, target, draft.rates[phase], draft.terms, granted, tuple(found))
        routes.append((problem.commodities[k][:2], route))
    return [route for _, route in sorted(routes, key=lambda entry: (entry[0], entry[1].terms))]


def _merged(paths: Sequence[Path]) -> list[Path]:
    """Each different path once, those that carry most first."""
    rates: defaultdict[Path, float] = defaultdict(float)
    for path in paths:
        rates[path._replace(rate=0.0)] += path.rate
    found = (path._replace(rate=rate) for path, rate in rates.items())
    return sorted(found, key=lambda path: (-path.rate, len(path.hops)))


class _Spreader:
    """Says which hop and kind key takes where an edge stands for several. They fill in turn."""

    def __init__(
        self, scenario: Compiled, problem: Problem, owned: Floats, routing: Routing
    ) -> None:
        graph, purchases = problem.graph, problem.purchases
        number = {site.id: n for n, site in enumerate(scenario.inputs.network.sites)}
        self._names_kinds = scenario.inputs.names_kinds

        def step(chain: ChainDraft) -> _Step:
            return chain.hop.id, chain.kind.name if self._names_kinds else None

        room: defaultdict[int, defaultdict[_Step, float]] = defaultdict(lambda: defaultdict(float))
        for item in np.flatnonzero(owned[: purchases.chain_items]).tolist():
            chain, _ = cast(ChainItem, purchases.labels[item])
            room[purchases.pool[item]][step(chain)] += owned[item] * purchases.rate[item]
        for pool in np.flatnonzero(purchases.installed).tolist():
            arc = graph.pool_arc[pool]
            for chain in chains_of(graph, arc // 2):
                back = number[chain.hop.a] != graph.tail[arc]
                if count := sum(chain.installed) if graph.two_way else chain.installed[int(back)]:
                    room[pool][step(chain)] += count * chain.kind.rate / scenario.rate_scale
        self._pool, self._share = graph.pool.tolist(), problem.share.tolist()
        first = [next(iter(room.get(pool, [(0, None)]))) for pool in self._pool]
        self._hop, self._kind = [hop for hop, _ in first], [kind for _, kind in first]
        self._room = {pool: steps for pool, steps in room.items() if len(steps) > 1}
        load = loads(problem, routing) if self._room else np.zeros(0)
        for pool, steps in self._room.items():  # A load within the tolerance stretches all alike.
            stretch = max(1.0, load[pool] / sum(steps.values())) * (1 + 1e-10)
            steps.update({each: capacity * stretch for each, capacity in steps.items()})

    def pieces(self, k: int, whole: SetShare) -> Iterator[tuple[float, list[_Course]]]:
        """The set as hops and kinds. It is cut into several where no one step has room for it."""
        left, share, hop, kind = whole.weight, self._share[k], self._hop, self._kind
        crowded: defaultdict[int, list[int]] = defaultdict(list)
        for arc in (arc for path in whole.paths for arc in path) if self._room else ():
            if self._pool[arc] in self._room:
                crowded[self._pool[arc]].append(arc)
        while left > 0:
            weight = left
            for pool, arcs in crowded.items():
                room = self._room[pool]
                emptiest = max(room, key=room.__getitem__)
                for arc in arcs:
                    hop[arc], kind[arc] = emptiest
                if room[emptiest] > 1e-12 * share:
                    weight = min(weight, room[emptiest] / len(arcs) / share)
            for pool, arcs in crowded.items():
                self._room[pool][hop[arcs[0]], kind[arcs[0]]] -= weight * share * len(arcs)
            yield weight, list(map(self._course, whole.paths))
            left -= weight

    def _course(self, path: ArcPath) -> _Course:
        kinds = filter(None, [self._kind[arc] for arc in path]) if self._names_kinds else ()
        return tuple([self._hop[arc] for arc in path]), tuple(kinds)
