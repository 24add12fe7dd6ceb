"""Whether each edge's chains can be given directions that suit the reversible commodities.

One search sets the chains' directions. At each of its leaves the routing LP either yields an
inequality, which prunes all later searches too, or finds flows that may still run both ways. A
second search then branches on the commodities' directions.
"""

import time
from collections.abc import Callable

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.cuts.counts import CountCuts
from qkdtui.solve.cuts.metric import MetricCuts
from qkdtui.solve.cuts.space import VIOLATED, Cut, CutSpace
from qkdtui.solve.kernels.orienting import next_orientation
from qkdtui.solve.kernels.state import OrientationState
from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.model.solution import Routing, loads

Verdict = bool | None
"""True where there is a routing, False where it is proven that there is none, and else None."""

_NODES_BETWEEN_LOOKS = 20_000


class Orientation:
    def __init__(
        self,
        problem: Problem,
        routing: Routing,
        should_stop: Callable[[], bool],
        on_routing: Callable[[Routing, Floats], None],
    ) -> None:
        self._problem, self._params = problem, problem.params.orientation
        self._on_routing = on_routing
        self._rng = np.random.default_rng(problem.params.seed)
        self._until = 0.0
        self._should_stop = lambda: should_stop() or time.monotonic() > self._until
        self.space = CutSpace.of_chains(problem)
        self._metric = MetricCuts(self.space, routing, should_stop)
        self._count_cuts = CountCuts(self.space, loads(problem, routing))
        self._forward, self._backward = problem.paired_items
        installed = problem.purchases.installed.reshape(-1, 2)
        self._symmetric = problem.graph.symmetric and (installed[:, 0] == installed[:, 1]).all()
        self._rows = np.zeros((self._params.most_cuts, 2, len(self._forward)))
        """By cut, direction and chain item of `problem.undirected`."""
        self._least, self._count = np.zeros(len(self._rows)), 0
        self._failures = np.ones(len(self._forward))
        self._refutations = np.ones(len(problem.commodities))

    def verdict(self, totals: Floats, effort: int = 1) -> Verdict:
        """On `totals` by chain item of `problem.undirected`. A routing goes to `on_routing`."""
        self._until = time.monotonic() + effort * self._params.seconds
        if self._count > len(self._least) // 2:
            self._count = len(self._least) // 4
        free = np.flatnonzero((totals > 0) & (self._backward != self._forward))
        size, rows = len(free), len(self._least)
        state = OrientationState(
            totals[free].astype(np.int64), np.zeros(size, np.int64), self._rng.random(size) < 0.5,
            np.arange(size), np.zeros(size + 1, np.int64), self._failures[free],
            np.zeros((size, rows)), np.zeros((size + 1, rows)),
        )  # fmt: skip
        depth = self._load_rows(state, totals, free, 0, 0)
        verdict: Verdict = False
        while depth >= 0 and not self._should_stop() and self._count < rows - 10:
            depth = next_orientation(state, self._count, depth, _NODES_BETWEEN_LOOKS)
            if depth < size:
                continue
            chains = np.zeros(self._problem.purchases.chain_items)
            chains[self._forward] = totals
            chains[self._forward[free]] = state.forward
            chains[self._backward[free]] = state.total - state.forward
            known = self._count
            if self._add_cuts(chains):
                depth = self._load_rows(state, totals, free, known, depth)
            elif routed := self._routes(chains, effort * self._params.nodes):
                return True
            else:
                verdict = None if routed is None else verdict
            depth = min(depth, size - 1)
        self._failures[free] = 1 + 0.5 * state.failures
        return verdict if depth < 0 else None

    def _add_cuts(self, chains: Floats) -> bool:
        """Keeps the violated cuts that depend on the fewest directions."""
        cuts = self._count_cuts.violated(chains, True) or self._metric.violated(chains, True)

        def by_direction(cut: Cut) -> Floats:
            return cut.coefficients[[self._forward, self._backward],]

        cuts.sort(key=lambda cut: np.count_nonzero(np.diff(by_direction(cut), axis=0)))
        for cut in cuts[:3]:
            mirrored = cut.coefficients[self._problem.twins]
            for each in [cut, self.space.cut(mirrored, cut.least)] if self._symmetric else [cut]:
                self._rows[self._count] = by_direction(each)
                self._least[self._count] = cut.least - VIOLATED / 2 * max(1.0, cut.least)
                self._count += 1
        return bool(cuts)

    def _load_rows(
        self, state: OrientationState, totals: Floats, free: Ints, first: int, depth: int
    ) -> int:
        """Takes the cuts from `first` on into a search, and returns the depth to go on from."""
        new = slice(first, self._count)
        rows, set_so_far = self._rows[new], state.order[:depth]
        state.gain[:, new] = gain = (rows[:, 0, free] - rows[:, 1, free]).T
        forward, backward = state.forward[:, None], (state.total - state.forward)[:, None]
        lost = np.maximum(gain * backward, -gain * forward)[set_so_far]
        state.slack[0, new] = rows.max(axis=1) @ totals - self._least[new]
        state.slack[1 : depth + 1, new] = state.slack[0, new] - np.cumsum(lost, axis=0)
        failing = np.flatnonzero((state.slack[: depth + 1, new] < 0).any(axis=1))
        if not len(failing):
            return depth
        state.tried[failing[0] :] = 0
        return int(failing[0]) - 1

    def _routes(self, chains: Floats, nodes: int) -> Verdict:
        router, capacity = self._metric.router, self._problem.purchases.capacity(chains)
        verdict: Verdict = router.choose_ways(capacity, self._should_stop)
        if not verdict:
            router.columns.way[:] = -1
            verdict = self._branch_on_commodities(capacity, nodes)
        if verdict:
            self._on_routing(router.routing(), chains)
        router.columns.way[:] = -1
        return verdict

    def _branch_on_commodities(self, capacity: Floats, nodes: int) -> Verdict:
        """A branch is closed only by a metric inequality, worked out afresh for its directions."""
        router, share = self._metric.router, self._problem.share
        way, trail = router.columns.way, list[tuple[int, bool]]()
        for _ in range(nodes):
            if router.fit(capacity, self._should_stop):
                back = router.backward_part()
                mixed = np.minimum(back, 1 - back)
                if mixed.max() < 1e-6:
                    way[:] = np.round(back)
                    return True
                k = int(((mixed >= 1e-6) * (mixed + 0.3) * self._refutations * share).argmax())
                way[k] = round(back[k])
                trail.append((k, False))
                continue
            weights = np.clip(router.basis.dual, 0, 1)
            if not share @ router.cheapest(weights) > weights @ capacity * (1 + TOLERANCE):
                return None
            if trail:
                self._refutations[trail[-1][0]] += 1
            while trail and trail[-1][1]:
                way[trail.pop()[0]] = -1
            if not trail:
                return False
            k = trail[-1][0]
            way[k], trail[-1] = 1 - way[k], (k, True)
        return None
