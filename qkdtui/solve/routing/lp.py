"""The routing LP over columns, for Python callers: it owns the kernels' arrays."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from qkdtui.solve.kernels import pricing, simplex
from qkdtui.solve.kernels.state import Basis, ColumnTable, CommodityTable
from qkdtui.solve.model.arrays import Floats, Ints, entries, offsets
from qkdtui.solve.model.graph import PathSet
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Routing, SetShare, is_whole
from qkdtui.solve.paths.oracle import layers_of, workspace
from qkdtui.solve.paths.search import Workspace

SMALLEST_SHARE = 1e-8
"""The LP treats smaller shares as this, to keep them clear of its tolerances."""

MOST_EFFORT = 2**17
"""The most nodes that pricing may search for one commodity."""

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
        self.net, self.table = workspace_for(problem), table_of(problem)
        self._pool, self._tail = problem.graph.pool.tolist(), problem.graph.tail.tolist()
        self._pool_arc = problem.graph.pool_arc.tolist()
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

    def set_shares(self, share: Floats) -> None:
        share = np.maximum(share, SMALLEST_SHARE)
        if (share != self.columns.share).any():
            self.columns.share[:] = share
            self.restart()

    def add(self, k: int, paths: PathSet) -> int:
        pools = np.array([self._pool[arc] for path in paths for arc in path], dtype=np.int64)
        backward = self._tail[paths[0][0]] != self.problem.commodities[k].source
        return pricing.add_column(self.columns, k, pools, len(pools), backward)

    def price(self, weights: Floats, margin: float = -1e-9, effort: int = 1) -> int:
        state = self.net, self.table, self.columns
        return pricing.price(*state, weights, self.least, margin, effort)

    def cheapest(self, weights: Floats, effort: int = 1) -> Floats:
        """By commodity: no set of its paths weighs less."""
        self.price(weights, -np.inf, effort)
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

    def routing_within(self, capacity: Floats, should_stop: Callable[[], bool]) -> Routing | None:
        """A routing on this capacity that keeps every rule, if the LP finds one."""
        fit = self.choose_ways if self.problem.directed else self.fit
        routing = self.routing() if fit(capacity, should_stop) else None
        self.columns.way[:] = -1
        return routing if routing and is_whole(self.problem, routing) else None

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
        source, target, _ = self.problem.commodities[k]
        if self.columns.backward[k, slot]:
            source, target = target, source
        tail, paths, path, here = self._tail, [], [], source
        for pool in self.columns.pools[k, slot, : self.columns.length[k, slot]].tolist():
            arc = self._pool_arc[pool]
            path.append(arc if tail[arc] == here else arc ^ 1)
            if (here := tail[path[-1] ^ 1]) == target:
                paths.append(tuple(path))
                path, here = [], source
        return tuple(paths)

    def routing(self) -> Routing:
        """The current flows, without the slivers that the slack makes."""
        flow, share = self.columns.flow, self.columns.share[:, None]
        weights = np.where(flow > np.minimum(0.01 * share, 1e-7), flow, 0)
        if self.problem.directed and (chosen := self.columns.way >= 0).any():
            wrong = chosen[:, None] & (self.columns.backward != self.columns.way[:, None])
            weights[wrong & (weights * ~wrong).any(axis=1, keepdims=True)] = 0
        weights /= weights.sum(axis=1, keepdims=True)
        routing: list[list[SetShare]] = [[] for _ in share]
        used = np.nonzero(weights)
        for k, slot, weight in zip(*(a.tolist() for a in (*used, weights[used])), strict=True):
            routing[k].append(SetShare(round(weight, 12), self.paths(k, slot)))
        return routing


def fits_routing_lp(problem: Problem) -> bool:
    """Whether its dense inverse is small, or small beside what the commodities take."""
    most = problem.params.auto.most_lp_pools
    return problem.pools**2 <= most**2 + 100 * len(problem.commodities)


def workspace_for(problem: Problem) -> Workspace:
    layers = max(map(layers_of, problem.rules))
    return workspace(problem.graph, int(problem.paths.max()), layers, MOST_EFFORT)


def table_of(problem: Problem) -> CommodityTable:
    rules = [commodity.rule for commodity in problem.commodities]
    access, exempt = np.array([rule.access for rule in rules]), [rule.exempt for rule in rules]
    starts = [problem.source, problem.target] if problem.directed else [problem.source]
    return CommodityTable(
        source=problem.source,
        target=problem.target,
        paths=problem.paths,
        access=access,
        longest=np.array([rule.longest for rule in rules]),
        first_exempt=offsets(exempt),
        exempt=entries(exempt)[1],
        in_turn=np.array([np.lexsort((start, access)) for start in starts]),
        pool=problem.graph.pool,
    )


def _columns(problem: Problem, routing: Routing, slots: int, any_length: bool) -> ColumnTable:
    count, graph = len(problem.commodities), problem.graph
    longest = int(problem.paths.max()) * (graph.sites - 1)
    if not problem.has_exempt_risks.any():
        longest = min(longest, graph.edges)
    if 4 * count * slots * longest > _COLUMN_BYTES // 10:
        usual = max(sum(map(len, columns[0].paths)) for columns in routing)
        longest = longest if any_length else min(longest, usual + usual // 2 + 8)
        slots = max(4, min(slots, _COLUMN_BYTES // (4 * count * longest)))
    shape = (count, slots)
    return ColumnTable(
        pools=np.zeros((*shape, longest), dtype=np.uint32),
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
