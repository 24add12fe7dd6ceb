"""From a solution to the domain's design."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from qkdtui.domain.design import ChainKind, Chains, Design, Path, Route
from qkdtui.domain.money.designs import priced_design
from qkdtui.domain.plant import Demand
from qkdtui.solve.compile.assembly import ChainItem
from qkdtui.solve.compile.draft import Terms
from qkdtui.solve.compile.fibre import chains_of
from qkdtui.solve.compile.granting import Compiled
from qkdtui.solve.model.arrays import Floats
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Routing, SetShare, Solution, loads


def design_of(scenario: Compiled, problem: Problem, solution: Solution) -> Design:
    """`problem` is the scenario's, or one that presolve or a restriction made of it."""
    reasons = {(c.source, c.target, c.terms): why for c, why in scenario.obstacles.items()}

    def obstacle(demand: Demand) -> str | None:
        terms, (source, target) = Terms.of(demand), demand[:2]
        summed = (
            reasons.get((target, source, terms))
            if scenario.inputs.settings.model != "forced"
            else None
        )
        return reasons.get((source, target, terms), summed)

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
        rates: dict[tuple[int, tuple[int, ...]], float] = {}
        pieces = [
            piece for each in sorted(sets, reverse=True) for piece in spreader.pieces(k, each)
        ]
        for number, (weight, paths) in enumerate(pieces, 1):
            for hops in sorted(paths, key=len):
                entry = number if as_sets else 0, hops
                rates[entry] = rates.get(entry, 0.0) + weight * share
        found = [Path(hops, rate, path_set) for (path_set, hops), rate in rates.items()]
        if len(pieces) > 1 and not as_sets:
            found.sort(key=lambda path: (-path.rate, len(path.hops)))
        ends = draft.source, draft.target
        source, target = ends if ids[tail[sets[0].paths[0][0]]] == draft.source else ends[::-1]
        route = Route(source, target, draft.rates[phase], draft.terms.asked, granted, tuple(found))
        routes.append((problem.commodities[k][:2], route))
    return [route for _, route in sorted(routes, key=lambda entry: (entry[0], entry[1].asked))]


class _Spreader:
    """Says which hop key takes where presolve has made one edge of several. They fill in turn."""

    def __init__(
        self, scenario: Compiled, problem: Problem, owned: Floats, routing: Routing
    ) -> None:
        graph, purchases = problem.graph, problem.purchases
        number = {site.id: n for n, site in enumerate(scenario.inputs.network.sites)}
        room: defaultdict[int, defaultdict[int, float]] = defaultdict(lambda: defaultdict(float))
        for item in np.flatnonzero(owned[: purchases.chain_items]).tolist():
            chain, _ = cast(ChainItem, purchases.labels[item])
            room[purchases.pool[item]][chain.hop.id] += owned[item] * purchases.rate[item]
        for pool in np.flatnonzero(purchases.installed).tolist():
            arc = graph.pool_arc[pool]
            for chain in chains_of(graph, arc // 2):
                back = number[chain.hop.a] != graph.tail[arc]
                if count := sum(chain.installed) if graph.two_way else chain.installed[int(back)]:
                    room[pool][chain.hop.id] += count * chain.kind.rate / scenario.rate_scale
        self._pool, self._share = graph.pool.tolist(), problem.share.tolist()
        self._hop = [next(iter(room.get(pool, [0]))) for pool in self._pool]
        self._room = {pool: hops for pool, hops in room.items() if len(hops) > 1}
        load = loads(problem, routing) if self._room else np.zeros(0)
        for pool, hops in self._room.items():  # A load within the tolerance stretches all alike.
            stretch = max(1.0, load[pool] / sum(hops.values())) * (1 + 1e-10)
            hops.update({hop: capacity * stretch for hop, capacity in hops.items()})

    def pieces(self, k: int, whole: SetShare) -> Iterator[tuple[float, Sequence[tuple[int, ...]]]]:
        """The set as hop ids. It is cut into several where no one hop has room for it."""
        left, share, hop = whole.weight, self._share[k], self._hop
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
                    hop[arc] = emptiest
                if room[emptiest] > 1e-12 * share:
                    weight = min(weight, room[emptiest] / len(arcs) / share)
            for pool, arcs in crowded.items():
                self._room[pool][hop[arcs[0]]] -= weight * share * len(arcs)
            yield weight, [tuple([hop[arc] for arc in path]) for path in whole.paths]
            left -= weight
