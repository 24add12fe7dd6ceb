"""Whether given chains can carry the commodities on sets of disjoint paths. The test is exact.

Most designs that pass the cuts have room to spare, and one set for each commodity fits. For the
rest, column generation finds the mix of sets that overloads the fullest pool least.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse

from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.problem import Floats, Ints, Problem
from qkdtui.solve.model.restriction import renumbered
from qkdtui.solve.model.sizing import HEADROOM
from qkdtui.solve.model.solution import Column, Routing
from qkdtui.solve.routing.tidy import relays_by_arc

Ends = Mapping[int, tuple[int, int]]
"""By commodity that is served: where its key starts and ends."""


class NoPaths(NamedTuple):
    """The open pools hold no set of disjoint paths for this commodity."""

    commodity: int


class Overload(NamedTuple):
    """On the open pools, each commodity puts at least `least` of load weighted by `weights`."""

    weights: Floats
    """By pool."""
    least: Floats
    """By commodity."""


class Routability:
    """Works on the open hops alone, in their own numbering."""

    def __init__(self, problem: Problem, chains: Floats, should_stop: Callable[[], bool]) -> None:
        self._problem, self._should_stop = problem, should_stop
        capacity, shift = problem.capacity(chains), problem.pool_shift
        hops = np.unique(problem.pool_hop[capacity > 0])
        self._arcs: Ints = np.column_stack([2 * hops, 2 * hops + 1]).ravel()
        usable = [problem.graph.usable[a] and capacity[a >> shift] > 0 for a in self._arcs.tolist()]
        self._topology = problem.topology.only(hops.tolist(), usable)
        self._pools = self._arcs[:: 1 << shift] >> shift
        self._capacity = capacity[self._pools]
        self._relays = relays_by_arc(problem, chains)[self._arcs].tolist()

    def within(self, ends: Ends, flows: Floats) -> Routing | NoPaths:
        """One set for each commodity, on the arcs where its row of `flows` is 1."""
        routing: list[list[Column]] = [[] for _ in self._problem.commodities]
        for k, own in ends.items():
            banned = np.flatnonzero(flows[k, self._arcs] < 0.5).tolist()
            paths = self._topology.path_set(own, self._problem.paths[k], self._relays, banned)
            if paths is None:
                return NoPaths(k)
            routing[k].append(Column(1.0, paths))
        return renumbered(routing, self._arcs.tolist())

    def route(self, ends: Ends) -> Routing | NoPaths | Overload:
        """The largest commodity first, each over the fewest relays that still have room."""
        problem, topology = self._problem, self._topology
        spare, routing = self._capacity * HEADROOM, [list[Column]() for _ in problem.commodities]
        for k in sorted(ends, key=lambda k: -problem.share[k]):
            count = int(problem.paths[k])
            full = np.flatnonzero(np.repeat(spare < problem.share[k], 1 << problem.pool_shift))
            paths = topology.path_set(ends[k], count, self._relays, full.tolist(), most_nodes=30)
            paths = paths or topology.path_set(ends[k], count, self._relays)
            if paths is None:
                return NoPaths(k)
            spare[self._pools_of(paths)] -= problem.share[k]
            routing[k].append(Column(1.0, paths))
        if spare.min(initial=0) < 0:
            mixed = self._mix(ends, [(k, routing[k][0].paths) for k in ends])
            if isinstance(mixed, Overload):
                return mixed
            routing = mixed
        return renumbered(routing, self._arcs.tolist())

    def _pools_of(self, paths: PathSet) -> list[int]:
        return [arc >> self._problem.pool_shift for path in paths for arc in path]

    def _mix(self, ends: Ends, columns: list[tuple[int, PathSet]]) -> list[list[Column]] | Overload:
        from scipy.optimize import linprog

        problem, pools = self._problem, len(self._pools)
        inverse = np.divide(1, self._capacity, out=np.zeros(pools), where=self._capacity > 0)
        while True:
            used = [(p, n) for n, (_, paths) in enumerate(columns) for p in self._pools_of(paths)]
            pool, column = np.array(used).T
            owner = np.array([k for k, _ in columns])
            filling = problem.share[owner[column]] * inverse[pool]
            fill = sparse.csr_array((filling, (pool, column)), (pools, len(columns)))
            whole = sparse.csr_array(owner == np.array(list(ends))[:, None], dtype=float)
            fullest = linprog(
                np.append(np.zeros(len(columns)), 1),
                A_ub=sparse.hstack([fill, -np.ones((pools, 1))]),
                b_ub=np.zeros(pools),
                A_eq=sparse.hstack([whole, np.zeros((len(ends), 1))]),
                b_eq=np.ones(len(ends)),
            )
            if not fullest.success:
                return Overload(np.zeros(problem.pools), np.zeros(len(problem.commodities)))
            weights = np.maximum(-fullest.ineqlin.marginals, 0) * inverse
            if fullest.fun > 1:
                overload, cheaper = self._price(ends, weights, fullest.eqlin.marginals)
                cheaper = [new for new in cheaper if new not in columns]
                if cheaper and not self._should_stop():
                    columns += cheaper
                    continue
                if fullest.fun > HEADROOM:
                    return overload
            relays = [sum(self._relays[a] for path in s for a in path) for _, s in columns]
            limit = np.full(pools, max(1, fullest.fun))
            tidy = linprog(relays, A_ub=fill, b_ub=limit, A_eq=whole, b_eq=np.ones(len(ends)))
            mix = np.maximum(tidy.x if tidy.success else fullest.x[:-1], 0)
            mix[mix < 1e-9] = 0
            mix /= np.bincount(owner, mix)[owner]
            routing = [list[Column]() for _ in problem.commodities]
            for n in np.flatnonzero(mix).tolist():
                routing[owner[n]].append(Column(float(mix[n]), columns[n][1]))
            return routing

    def _price(
        self, ends: Ends, weights: Floats, paying: Floats
    ) -> tuple[Overload, list[tuple[int, PathSet]]]:
        """Each commodity's cheapest set, and those that cost less than it is `paying` now."""
        problem, cheaper = self._problem, []
        by_arc = np.repeat(weights, 1 << problem.pool_shift).tolist()
        overload = Overload(np.zeros(problem.pools), np.zeros(len(problem.commodities)))
        overload.weights[self._pools] = weights
        for (k, own), now in zip(ends.items(), paying, strict=True):
            paths = self._topology.path_set(own, int(problem.paths[k]), by_arc, cheapest=True)
            assert paths is not None
            overload.least[k] = problem.share[k] * weights[self._pools_of(paths)].sum()
            if overload.least[k] < now - 1e-9:
                cheaper.append((k, paths))
        return overload, cheaper
