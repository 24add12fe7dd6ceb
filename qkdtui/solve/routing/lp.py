"""The routing LP over columns, for Python callers: it owns the kernels' arrays."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from qkdtui.solve.kernels import pricing, simplex
from qkdtui.solve.kernels.state import Basis, ColumnTable, FlowNetwork
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.problem import Floats, Ints, Problem
from qkdtui.solve.model.solution import Column, Routing

SMALLEST_SHARE = 1e-8
"""The LP treats smaller shares as this, to keep them clear of its tolerances."""

_COLUMN_BYTES = 200_000_000


class Router:
    def __init__(
        self,
        problem: Problem,
        routing: Routing,
        seed: int,
        slots: int = 16,
        any_length: bool = False,
    ) -> None:
        """With `any_length`, no column is ever refused to save memory, so the LP is exact."""
        self._any_length = any_length
        self.problem = problem
        self.net = net_of(problem)
        self.columns = _columns(problem, routing, slots, any_length)
        self.least = np.zeros(len(problem.commodities))
        smallest = min(1e-9, 1e-3 * self.columns.share.min())
        self.slack = np.random.default_rng(seed).uniform(0.5, 1, problem.pools) * smallest
        self.adopt(routing)

    def adopt(self, routing: Routing) -> None:
        """Starts again from each commodity's heaviest column, with the others at hand."""
        self.columns.position[:] = -1
        self.columns.clock[0] += 1
        for k, columns in enumerate(routing):
            for column in sorted(columns) if len(columns) > 1 else columns:
                if (slot := self.add(k, column.paths)) >= 0:
                    self.columns.key[k] = slot
        if "basis" in vars(self):
            self.restart()

    @cached_property
    def basis(self) -> Basis:
        """Made on first use: its inverse is dense, and pricing alone needs none."""
        basis = _basis(self.problem)
        simplex.restart(self.columns, basis)
        return basis

    def restart(self) -> None:
        simplex.restart(self.columns, self.basis)

    def add(self, k: int, paths: PathSet) -> int:
        arcs = np.array([arc for path in paths for arc in path], dtype=np.int64)
        backward = bool(self.net.tail[arcs[0]] != self.net.source[k])
        return pricing.add_column(self.columns, k, arcs, len(arcs), backward)

    def price(self, weights: Floats, margin: float = -1e-9) -> int:
        return pricing.price(self.net, self.columns, weights, self.least, margin)

    def cheapest(self, weights: Floats) -> Floats:
        """By commodity: no set of its paths weighs less."""
        self.price(weights, -np.inf)
        return self.least.copy()

    def set_capacity(
        self, capacity: Floats, within: Floats | float, beyond: Floats | float
    ) -> None:
        """A unit of load costs `within` up to `capacity`, and `beyond` past it."""
        self.basis.corner[:] = (capacity + self.slack * (1 + capacity))[:, None]
        self.basis.slope[:, 0] = within
        self.basis.slope[:, 1] = self.basis.slope[:, 2] = beyond

    def overflow(self) -> Floats:
        """By pool: the load past its last corner, or 0 where that is only noise."""
        corner = self.basis.corner[:, 1]
        over = self.basis.load - corner
        return np.where(over > 1e-7 * corner + self.slack, over, 0)

    def key_ways(self) -> Ints:
        columns = self.columns
        return columns.backward[np.arange(len(columns.key)), columns.key]

    def backward_part(self) -> Floats:
        """By commodity: the part of its flow that runs from its target to its source."""
        return (self.columns.flow * self.columns.backward).sum(axis=1) / self.columns.share

    def fit(self, capacity: Floats, should_stop: Callable[[], bool]) -> bool:
        """Seeks flows within `capacity` that run in the directions chosen so far."""
        way = self.columns.way

        def fits() -> bool:
            if self.overflow().any():
                return False
            return bool(way.max() < 0 or np.abs(self.backward_part() - way)[way >= 0].max() < 1e-7)

        self.set_capacity(capacity, 0.0, 1.0)
        self.optimise(lambda: should_stop() or fits())
        return fits()

    def choose_ways(self, capacity: Floats, should_stop: Callable[[], bool]) -> bool:
        """Gives each flow one direction, the clearest first, for as long as `capacity` suffices."""
        way = self.columns.way
        fits, most = self.fit(capacity, should_stop), len(way)
        while fits:
            back = self.backward_part()
            mixed = np.flatnonzero((back > 1e-6) & (back < 1 - 1e-6))
            if not len(mixed):
                way[:] = np.round(back)
                break
            chosen = mixed[np.argsort(-np.abs(back[mixed] - 0.5))[: min(most, len(mixed) // 2 + 1)]]
            way[chosen] = np.round(back[chosen])
            if not self.fit(capacity, should_stop):
                way[chosen] = 1 - way[chosen] if len(chosen) == 1 else -1
                fits, most = self.fit(capacity, should_stop), max(1, len(chosen) // 4)
        return fits

    def optimise(self, enough: Callable[[], bool] = lambda: False, rounds: int = 300) -> None:
        """Column generation, until no column helps or `enough` says so."""
        # Short enough between looks at `enough`, whatever the size.
        steps = max(200, len(self.least) // 2)
        steps = min(steps, max(200, 300_000_000 // (self.problem.pools**2 + 10_000)))
        priced = False
        for _ in range(rounds):
            taken = simplex.optimise(self.columns, self.basis, steps)
            if simplex.drifted(self.columns, self.basis):
                self.restart()
                continue
            if enough():
                return
            idle, priced = priced and not taken, taken < steps
            if (idle or (priced and not self._price_at_duals())) and not self._add_slots():
                return

    def _price_at_duals(self) -> int:
        return self.price(self.basis.dual + 1e-11)  # of sets that cost the same, the shortest

    def _add_slots(self) -> bool:
        """Where the basis holds all of a commodity's slots, no better column can come in."""
        columns = self.columns
        slots = columns.position.shape[1]
        if not self._any_length or (columns.position >= 0).sum(axis=1).max() < slots - 1:
            return False
        wider = {}
        for name, table in columns._asdict().items():
            if table.ndim > 1:
                spare = np.full_like(table, -1 if name == "position" else 0)
                wider[name] = np.concatenate([table, spare], axis=1)
        self.columns = columns._replace(**wider)
        return bool(self._price_at_duals())

    def paths(self, k: int, slot: int) -> PathSet:
        arcs = self.columns.arcs[k, slot, : self.columns.length[k, slot]].tolist()
        head, paths, first = self.problem.graph.head, [], 0
        target = head[arcs[-1]]
        for n, arc in enumerate(arcs, 1):
            if head[arc] == target:
                paths.append(tuple(arcs[first:n]))
                first = n
        return tuple(paths)

    def routing(self) -> Routing:
        """The current flows, without the slivers that the slack makes."""
        flow, share = self.columns.flow, self.columns.share[:, None]
        weights = np.where(flow > np.minimum(0.01 * share, 1e-7), flow, 0)
        if self.problem.directed and (chosen := self.columns.way >= 0).any():
            wrong = chosen[:, None] & (self.columns.backward != self.columns.way[:, None])
            weights[wrong & (weights * ~wrong).any(axis=1, keepdims=True)] = 0
        weights /= weights.sum(axis=1, keepdims=True)
        routing: list[list[Column]] = [[] for _ in share]
        used = np.nonzero(weights)
        for k, slot, weight in zip(*(a.tolist() for a in (*used, weights[used])), strict=True):
            routing[k].append(Column(round(weight, 12), self.paths(k, slot)))
        return routing


def net_of(problem: Problem) -> FlowNetwork:
    graph, risks = problem.graph, problem.topology.risks
    edges, most = len(graph.edge_head), int(problem.paths.max())
    words = range(0, max(risks.masks).bit_length() if risks else 0, 63)
    masks = [[mask >> at & (2**63 - 1) for at in words] for mask in risks.masks] if risks else []

    def ints(values: object) -> np.ndarray:
        return np.array(values, dtype=np.int64)

    return FlowNetwork(
        sites=graph.sites,
        exit_offset=graph.exit_offset,
        shift=problem.pool_shift,
        reversible=problem.directed,
        first_edge=ints(np.cumsum([0, *map(len, graph.leaving)])),
        leaving=ints([edge for leaving in graph.leaving for edge in leaving]),
        edge_head=ints(graph.edge_head),
        free=np.array(graph.edge_free),
        passable=np.array(graph.passable),
        tail=ints(graph.tail),
        head=ints(graph.head),
        risks=ints(masks).reshape(graph.arcs // 2, len(words)),
        first_site=risks.first_site if risks else 0,
        source=problem.source,
        target=problem.target,
        paths=problem.paths,
        in_turn=np.argsort([problem.source, problem.target], axis=1, kind="stable"),
        edge_cost=np.zeros(edges),
        distance=np.zeros((2, graph.nodes)),
        reached_by=np.zeros((2, graph.nodes), dtype=np.int64),
        potential=np.zeros(graph.nodes),
        heap_key=np.zeros(edges + 2),
        heap_node=ints([0] * (edges + 2)),
        trail=ints([0] * (most * graph.nodes)),
        onward=ints([-1] * (graph.sites + graph.arcs)),
        found=ints([0] * (graph.arcs + 1)),
        spare=ints([0] * (graph.arcs + 1)),
        taken=ints([0] * graph.arcs),
    )


def _columns(problem: Problem, routing: Routing, slots: int, any_length: bool) -> ColumnTable:
    count, graph = len(problem.commodities), problem.graph
    longest = min(graph.arcs // 2, int(problem.paths.max()) * (graph.sites - 1))
    if 4 * count * slots * longest > _COLUMN_BYTES // 10:
        usual = max(sum(map(len, columns[0].paths)) for columns in routing)
        longest = longest if any_length else min(longest, usual + usual // 2 + 8)
        slots = max(4, min(slots, _COLUMN_BYTES // (4 * count * longest)))
    shape = (count, slots)
    return ColumnTable(
        arcs=np.zeros((*shape, longest), dtype=np.uint32),
        length=np.zeros(shape, dtype=np.int32),
        filled=np.zeros(count, dtype=np.int64),
        backward=np.zeros(shape, dtype=np.int8),
        flow=np.zeros(shape),
        last_used=np.zeros(shape, dtype=np.int32),
        key=np.zeros(count, dtype=np.int64),
        position=np.full(shape, -1, dtype=np.int32),
        way=np.full(count, -1, dtype=np.int8),
        share=np.maximum(problem.share, SMALLEST_SHARE),
        clock=np.zeros(1, dtype=np.int32),
    )


def _basis(problem: Problem) -> Basis:
    rows = problem.pools
    return Basis(
        shift=problem.pool_shift,
        corner=np.zeros((rows, 2)),
        slope=np.zeros((rows, 3)),
        load=np.zeros(rows),
        dual=np.zeros(rows),
        segment=np.zeros(rows, dtype=np.int64),
        inverse=np.zeros((rows, rows)),
        commodity=np.zeros(rows, dtype=np.int64),
        member=np.zeros(rows, dtype=np.int64),
        direction=np.zeros(rows),
        key_rate=np.zeros(len(problem.commodities)),
        cursor=np.zeros(1, dtype=np.int64),
    )
