"""Connectivity cuts: enough open pools cross each cut between a commodity's ends.

If a commodity has N disjoint paths, then N - j of them survive the failure of any j risks that it
may not share. So N - j paths cross each cut on pools that avoid those risks. The pools that need
one site or one hut count together, for no more than that site's or hut's own variable.
"""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from qkdtui.solve.cuts.network import CutNetwork, spread
from qkdtui.solve.cuts.space import Cut, CutSpace
from qkdtui.solve.model.arrays import Bools, Floats, Ints, entries
from qkdtui.solve.paths.oracle import Oracle

_IN_USE = 1e-6
_VIOLATED = 0.01
_MOST_TRIALS = 300


class ConnectivityCuts:
    """Separation by maximum flows, in a space with openings."""

    def __init__(self, space: CutSpace) -> None:
        self.space, problem = space, space.problem
        self._graph = graph = problem.graph
        self._tail, self._head = graph.tail[graph.pool_arc], graph.head[graph.pool_arc]
        self._column, self._pool, self._courses = _carriers(space)
        self._has_gates = any(self._courses)
        self._crossed_by = entries(self._courses)
        self._charge_risk = _common_risks(space, self._pool, self._crossed_by)
        self._limits, self._rng = lru_cache(1000)(self._limits_of), np.random.default_rng(0)

    def _limits_of(self, way: int) -> tuple[Ints, Ints, Bools]:
        """How many of a way's paths may use each pool and each gate, and its exempt risks."""
        graph, ways = self._graph, self.space.ways
        ends = (ways.source[way], ways.target[way])
        rule = self.space.problem.commodities[ways.commodity[way]].rule
        exempt, relay = graph.exempt(*ends, rule), graph.relay[rule.access].copy()
        relay[list(ends)] = True
        usable = np.bincount(graph.pool, graph.usable[rule.access], graph.pools) > 0
        pools = graph.most_uses(*ends, rule)[graph.pool_edge] * (
            usable & relay[self._tail] & relay[self._head]
        )
        gates = np.where(exempt[np.append(graph.site_risk, self._charge_risk)], rule.paths, 1)
        return pools.astype(np.int16), gates.astype(np.int16), exempt

    def violated(self, point: Floats, ways: Iterable[int]) -> list[Cut]:
        """If there is no cut for a way, it has enough flow after any failures."""
        space, sites = self.space, self._graph.sites
        used = np.flatnonzero(point[self._column] > _IN_USE)
        courses = [self._courses[n] for n in used.tolist()] if self._has_gates else None
        network, value = CutNetwork(space, self._pool[used], courses), point[self._column[used]]
        gates = np.append(np.arange(sites), sites + network.charges)
        gate_value, served = point[space.first_site + gates], 1 - space.unserved(point)
        found: dict[object, Cut] = {}

        def search(way: int, failed: tuple[int, ...], alive: Floats) -> None:
            source, target, paths = (int(column[way]) for column in space.ways[1:])
            (by_pool, by_gate, exempt), least = self._limits(way), paths - len(failed)
            capacity = alive * np.minimum(by_pool[self._pool[used]], least)
            through, needed = gate_value * np.minimum(by_gate[gates], least), least * served[way]
            if network.flow(source, target, capacity, through + 1e-5, needed) < needed - _VIOLATED:
                whose = way if space.has_unserved or exempt.sum() > 3 else None
                for side, cut_gates in network.minimum_cuts():
                    if (
                        key := (side.tobytes(), cut_gates.tobytes(), failed, least, whose)
                    ) not in found:
                        found[key] = self._cut(
                            way, spread(space, side) == 1, gates[cut_gates], failed
                        )
            elif least > 1 and self._graph.has_shared_risks:
                at_risk = network.at_risk() * ~exempt[network.risks]
                for n in np.flatnonzero(at_risk > served[way] + _VIOLATED).tolist():
                    more = tuple(sorted((*failed, int(network.risks[n]))))
                    search(way, more, alive * ~network.touches[:, n])

        for way in ways:
            search(way, (), value)
        return list(
            {
                cut.coefficients.tobytes(): cut for cut in found.values() if cut.cuts_off(point)
            }.values()
        )

    def _cut(self, way: int, inside: Bools, gates: Ints, failed: tuple[int, ...]) -> Cut:
        space, sites, (by_pool, by_gate, _) = self.space, self._graph.sites, self._limits(way)
        least, coefficients = int(space.ways.paths[way]) - len(failed), np.zeros(space.size)
        is_gate = np.zeros(len(by_gate), bool)
        is_gate[gates] = True
        tail, head = inside[self._tail], inside[self._head]
        crosses = (tail != head) if self._graph.two_way else (tail & ~head)
        uses = np.minimum(by_pool, least) * (crosses & ~is_gate[self._tail] & ~is_gate[self._head])
        for risk in failed:
            uses[space.pools_at(risk)] = 0
        carrier, charge = self._crossed_by
        covered = carrier[is_gate[sites + charge]]
        is_split = np.zeros(len(uses), bool)
        is_split[self._pool[covered]] = True
        coefficients[self._column] = (uses * is_split)[self._pool]
        coefficients[self._column[covered]] = 0
        coefficients[space.first_pool : space.first_site] += uses * ~is_split
        coefficients[space.first_site + gates] = np.minimum(by_gate[gates], least)
        coefficients[space.first_way + way] = least * space.has_unserved
        return space.cut(coefficients, least)

    def spanning(self, point: Floats, layers: int = 2) -> list[int]:
        """A few ways that stand for all: forests that join the same sites, the neediest first."""
        ways, commodities = self.space.ways, self.space.problem.commodities
        need = (1 - self.space.unserved(point)) * ways.paths
        order = np.argsort(-need - 1e-3 * self._rng.random(len(need)))
        waiting, chosen = order[need[order] > _VIOLATED].tolist(), []
        source, target, owner = ways.source.tolist(), ways.target.tolist(), ways.commodity.tolist()
        for _ in range(layers):
            reach: dict[int, dict[int, set[int]]] = {}
            rest = []
            for way in waiting:
                a = source[way]
                b = target[way]
                own = reach.setdefault(commodities[owner[way]].rule.access, {})
                if b in own.setdefault(a, {a}):
                    rest.append(way)
                    continue
                chosen.append(way)
                own.setdefault(b, {b})
                for start, end in [(a, b), (b, a)] if self._graph.two_way else [(a, b)]:
                    for reached in own.values():
                        if start in reached:
                            reached |= own[end]
            waiting = rest
        return chosen

    def blocking(self, is_open: Bools, way: int) -> Cut:
        """For a way with no set of paths on the open pools: one of some others must open.

        Closed pools are left out of the cut for as long as opening them all still gives no set.
        """
        space, graph, ways = self.space, self._graph, self.space.ways
        rule = space.problem.commodities[ways.commodity[way]].rule
        ends = (ways.source[way], ways.target[way])
        is_open, oracle = is_open.copy(), Oracle(graph)
        groups = [self._rng.permutation(np.flatnonzero(~is_open))]
        for _ in range(_MOST_TRIALS):
            if not groups:
                break
            group = groups.pop(0)
            is_open[group] = True
            oracle.weigh(np.where(is_open, 1.0, np.inf)[graph.pool])
            if oracle.cheapest([ends], rule, effort=30).bound < np.inf:
                is_open[group] = False
                groups += np.array_split(group, 2) if len(group) > 1 else []
        coefficients = np.zeros(space.size)
        coefficients[space.first_pool : space.first_site] = ~is_open
        coefficients[space.first_way + way] = space.has_unserved
        return space.cut(coefficients, 1.0)


def _carriers(space: CutSpace) -> tuple[Ints, Ints, list[tuple[int, ...]]]:
    """Each carrier's variable and pool, and its gates: the priced charges that edges share.

    A pool whose exclusive bundles differ in those has a carrier for each, and any other has one.
    """
    problem, choices, purchases = space.problem, space.choices, space.choices.problem.purchases
    item, charge = purchases.needs
    pairs = np.unique(problem.graph.pool_edge[purchases.pool[item]] * purchases.charges + charge)
    is_gate = np.bincount(pairs % max(purchases.charges, 1), minlength=purchases.charges) > 1
    is_gate &= purchases.charge_price > 0
    is_gate[purchases.site_charge[purchases.site_charge >= 0]] = False
    by_pool: list[dict[int, tuple[int, ...]]] = [{} for _ in range(problem.pools)]
    gates = set(np.flatnonzero(is_gate).tolist())
    standing = (space.added > 0) & (purchases.installed == 0)[choices.pool]
    for bundle in np.flatnonzero(standing).tolist() if gates else ():
        by_pool[choices.pool[bundle]][bundle] = tuple(
            c for c in space.charges[bundle] if c in gates
        )
    carriers: list[tuple[int, int, tuple[int, ...]]] = []
    for pool, courses in enumerate(by_pool):
        if choices.exclusive[pool] and len(set(courses.values())) > 1:
            carriers += ((bundle, pool, course) for bundle, course in courses.items())
        else:
            first = next(iter(courses.values()), ())
            common = tuple(c for c in first if all(c in course for course in courses.values()))
            carriers.append((space.first_pool + pool, pool, common))
    columns, pools = (np.array([each[n] for each in carriers], np.int64) for n in (0, 1))
    return columns, pools, [course for *_, course in carriers]


def _common_risks(space: CutSpace, pools: Ints, crossed_by: tuple[Ints, Ints]) -> Ints:
    """By charge: a risk of all the carriers that cross it, other than a site, or -1."""
    graph = space.problem.graph
    common: dict[int, set[int]] = {}
    sites, edges = set(graph.site_risk.tolist()), graph.pool_edge[pools[crossed_by[0]]]
    for edge, charge in zip(edges.tolist(), crossed_by[1].tolist(), strict=True):
        common[charge] = common.get(charge, set(graph.risks[edge]) - sites).intersection(
            graph.risks[edge]
        )
    found = np.full(space.problem.purchases.charges, -1)
    found[list(common)] = [max(risks, default=-1) for risks in common.values()]
    return found
