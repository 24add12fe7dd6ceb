"""Cuts that enough open pools must cross, whatever their capacity, and how to find violated ones.

If a commodity has N disjoint paths, then N - j of them survive the failure of any j elements other
than its own ends. So N - j open pools that avoid those elements cross each cut between its ends.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from qkdtui.solve.kernels.min_cuts import loosest_partition, mark_reached, maximum_flow
from qkdtui.solve.model.problem import Floats, Ints
from qkdtui.solve.model.topology import Topology
from qkdtui.solve.survivable.formulation import Ways

IN_USE = 1e-6
_VIOLATED = 0.01
_MOST_PARTITIONED_SITES = 300


class Crossing(NamedTuple):
    """At least `least` of these pools are open, if `way` is served. -1 stands for always."""

    pools: Ints
    least: int
    way: int


class Plant:
    """The pools of a topology, with their ends and the elements under them."""

    def __init__(self, topology: Topology, shift: int) -> None:
        graph, self.first_site, self.two_way = topology.graph, topology.first_site, bool(shift)
        arcs = np.arange(graph.arcs >> shift) << shift
        self.sites, self.relay = graph.sites, np.array(graph.relay, dtype=bool)
        self.tail, self.head = np.array(graph.tail, int)[arcs], np.array(graph.head, int)[arcs]
        under = [(h, e) for h in range(len(topology.hops)) for e in topology.elements(h)]
        hop, element = np.array(under, dtype=int).reshape(-1, 2).T
        shape = len(topology.hops), self.first_site + self.sites
        self.elements = sparse.csr_array((np.ones(len(hop)), (hop, element)), shape)[arcs >> 1]
        """By pool and element."""
        self._by_element = self.elements.tocsc()
        joins = sparse.csr_array((np.ones(len(arcs)), (self.tail, self.head)), (self.sites,) * 2)
        self._joins = joins + joins.T

    def surviving(self, failed: Iterable[int]) -> Ints:
        alive, table = np.ones(len(self.tail), dtype=bool), self._by_element
        for element in failed:
            alive[table.indices[table.indptr[element] : table.indptr[element + 1]]] = False
        return alive

    def leaving(self, inside: Ints) -> Ints:
        tail, head = inside[self.tail], inside[self.head]
        return tail != head if self.two_way else tail & ~head

    def spread(self, part: Ints) -> Ints:
        """Gives each site of part -1 the part that it has most pools to, so that few cross."""
        part, free = part.copy(), np.flatnonzero(part < 0)
        joins = self._joins[free]
        for _ in range(2 if len(free) else 0):
            pull = joins @ (part[:, None] == np.arange(part.max() + 1))
            part[free] = np.where(pull.any(axis=1), pull.argmax(axis=1), -1)
        return np.maximum(part, 0)


class Support:
    """The pools that a point uses, as a network for maximum flows."""

    def __init__(self, plant: Plant, value: Floats) -> None:
        self.plant, self.pools = plant, np.flatnonzero(value > IN_USE)
        self.value = value[self.pools]
        self.tail, self.head = plant.tail[self.pools], plant.head[self.pools]
        rows = plant.elements[self.pools]
        self.elements = np.unique(rows.indices)
        self.touches = rows[:, self.elements].toarray() > 0
        """By pool in use, and element in use."""
        at = self.elements - plant.first_site
        self._exposure = self.touches * np.where(
            (at == self.tail[:, None]) | (at == self.head[:, None]), 0.5, 1
        )
        self._edge_head = np.column_stack([self.head, self.tail]).ravel()
        start = np.column_stack([self.tail, self.head]).ravel()
        self._edges = np.argsort(start, kind="stable")
        self._first = np.searchsorted(start[self._edges], np.arange(plant.sites + 1))
        self._idle = np.diff(self._first) == 0
        self._reached, self._queue = np.zeros((2, plant.sites), dtype=np.int64)
        self._residual = self._full = np.zeros(0)

    def flow(self, source: int, target: int, capacity: Floats, enough: float) -> float:
        """`capacity` is by pool in use. The next two methods describe the flow that this finds."""
        self._full = np.column_stack([capacity, capacity * self.plant.two_way]).ravel()
        self._residual, self._ends = self._full.copy(), (source, target)
        network = self._first, self._edges, self._edge_head, self._residual
        return maximum_flow(*network, source, target, enough, self._reached, self._queue)

    def at_risk(self) -> Floats:
        """By element in use: no less than the flow that its failure would stop."""
        risk = np.abs(self._full[::2] - self._residual[::2]) @ self._exposure
        at = self.elements - self.plant.first_site
        return np.where((at == self._ends[0]) | (at == self._ends[1]), 0, risk)

    def minimum_cuts(self) -> Iterator[Ints]:
        """The nearest to the source and to the target. By site: 1 inside, 0 outside, -1 idle."""
        network = self._first, self._edges, self._edge_head, self._residual
        for backward, start in enumerate(self._ends):
            mark_reached(*network, start, backward, self._reached, self._queue)
            side = np.where(self._idle, -1, (self._reached >= 0) != backward)
            side[list(self._ends)] = 1, 0
            yield side


class Connectivity:
    """Separation for one phase."""

    def __init__(self, plant: Plant, ways: Ways, optional: bool) -> None:
        """With `optional`, a commodity need not be served at all."""
        self._plant, self._ways, self._optional = plant, ways, optional
        self._terminals: dict[int, Ints] = {}

    def violated(self, support: Support, served: Floats, ways: Iterable[int]) -> list[Crossing]:
        """If there is no cut for these ways, each has enough flow after any failures."""
        found: dict[bytes, Crossing] = {}
        seen: set[tuple[bytes, tuple[int, ...], int]] = set()
        plant = self._plant

        def search(way: int, failed: tuple[int, ...], capacity: Floats, barred: Ints) -> None:
            source, target, paths = (int(column[way]) for column in self._ways[1:])
            least = paths - len(failed)
            needed = least * served[way]
            if support.flow(source, target, capacity, needed) < needed - _VIOLATED:
                for side in support.minimum_cuts():
                    if (key := (side.tobytes(), failed, least)) not in seen:
                        seen.add(key)
                        pools = plant.leaving(plant.spread(side) == 1) & plant.surviving(failed)
                        pools &= ~(barred[plant.tail] | barred[plant.head])
                        found[pools.tobytes()] = Crossing(np.flatnonzero(pools), least, way)
            elif least > 1:
                for n in np.flatnonzero(support.at_risk() > served[way] + _VIOLATED).tolist():
                    rest = capacity * ~support.touches[:, n]
                    search(way, tuple(sorted((*failed, int(support.elements[n])))), rest, barred)

        for way in ways:
            barred = ~plant.relay
            barred[[self._ways.source[way], self._ways.target[way]]] = False
            search(way, (), support.value * ~(barred[support.tail] | barred[support.head]), barred)
        return list(found.values())

    def spanning(self, served: Floats, layers: int = 2) -> list[int]:
        """A few ways that stand for all: forests that join the same sites, the neediest first."""
        ways, need = self._ways, served * self._ways.paths
        waiting = [w for w in np.argsort(-need, kind="stable").tolist() if need[w] > _VIOLATED]
        source, target, chosen = ways.source.tolist(), ways.target.tolist(), []
        for _ in range(layers):
            reach = {site: {site} for site in {*source, *target}}
            rest = []
            for way in waiting:
                a, b = source[way], target[way]
                if b in reach[a]:
                    rest.append(way)
                    continue
                chosen.append(way)
                for start, end in [(a, b), (b, a)][: 1 + self._plant.two_way]:
                    for reached in reach.values():
                        if start in reached:
                            reached |= reach[end]
            waiting = rest
        return chosen

    def partitions(self, support: Support) -> list[Crossing]:
        """p parts that demands join need p - 1 pools between them, after a failure too if N > 1."""
        plant, ways = self._plant, self._ways
        sites = np.unique(np.concatenate([support.tail, support.head, ways.source, ways.target]))
        if self._optional or len(sites) > _MOST_PARTITIONED_SITES:
            return []
        ends = np.searchsorted(sites, np.column_stack([support.tail, support.head]))
        between, (part, best) = np.zeros((len(sites),) * 2), np.zeros((2, len(sites)), np.int64)
        trials = [(-1, support.value)] if ways.paths.min() == 1 else []
        if ways.paths.max() > 1:
            trials += zip(
                support.elements.tolist(), support.value * ~support.touches.T, strict=True
            )
        found = {}
        for failed, weight in trials:
            terminal = self._joined(failed)[sites]
            if loosest_partition(ends, weight, terminal, part, between, best) > 5 * _VIOLATED:
                parts = np.unique(best[best >= 0])
                label = np.full(plant.sites, -1)
                label[sites] = np.where(best < 0, -1, np.searchsorted(parts, best))
                label = plant.spread(label)
                pools = label[plant.tail] != label[plant.head]
                pools &= plant.surviving([failed] if failed >= 0 else [])
                found[pools.tobytes()] = Crossing(np.flatnonzero(pools), len(parts) - 1, -1)
        return list(found.values())

    def _joined(self, failed: int) -> Ints:
        """By site, as 0 or 1: the largest set that stays connected in every design."""
        ways, sites = self._ways, self._plant.sites
        site = -2 if failed < 0 else max(-1, failed - self._plant.first_site)
        if site not in self._terminals:
            keep = (ways.paths > (failed >= 0)) & (ways.source != site) & (ways.target != site)
            pairs = np.ones(keep.sum()), (ways.source[keep], ways.target[keep])
            _, group = connected_components(sparse.csr_array(pairs, (sites, sites)), directed=False)
            self._terminals[site] = (group == np.bincount(group).argmax()).astype(np.int64)
        return self._terminals[site]
