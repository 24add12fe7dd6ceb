"""The largest factor by which protected demands can grow together on given chains.

That is a maximum concurrent flow. Any weights on the pools bound it from above: the weighted
capacity, over what the demands' cheapest sets of paths weigh. The LP that minimises overflow at
that bound gives better weights, until nothing overflows (Dinkelbach's method). Any routing bounds
it from below. The two meet unless a demand must take one set of paths, or one direction, whole.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qkdtui.solve.model.problem import Floats, Problem
from qkdtui.solve.model.solution import Column, Routing, loads
from qkdtui.solve.routing.separation import Separator

_ROUNDS = 20_000
_NEARLY = 1e-4
"""A pool limits growth if it cannot do with this share less capacity."""
_MOST_LIMIT_SOLVES = 10
_PASSES = 3


class ConcurrentFlow:
    def __init__(self, problem: Problem, start: Routing) -> None:
        self._problem = problem
        # The LP's tolerances are absolute, so it gets demands of about 1.
        self._scale = 1 / float(problem.share.mean())
        scaled = [c._replace(rate=c.rate * self._scale) for c in problem.commodities]
        unit_sized = replace(problem, commodities=tuple(scaled))
        self._separator = Separator(unit_sized, start, lambda: False, any_length=True)
        self._router = self._separator.router
        self.binding_weights = np.zeros(problem.pools)

    def bound(self) -> float:
        """No routing lets the demands grow by more. It sets `binding_weights`, which prove that."""
        capacity = self._problem.installed
        weights = np.divide(1, capacity, np.zeros(len(capacity)), where=capacity > 0)
        factor, self.binding_weights = 1 / self.congestion(weights).sum(), weights
        while not self._fits(capacity * self._scale / factor):
            weights = self._weights()
            congestion = self.congestion(weights).sum()
            if congestion * factor <= 1 + 1e-9:
                break
            factor, self.binding_weights = 1 / congestion, weights
        return float(factor)

    def congestion(self, weights: Floats) -> Floats:
        """By commodity: what its cheapest set weighs, over what all the capacity does."""
        weighs = self._problem.share * self._separator.cheapest_sets(weights)[0]
        return weighs / max(float(weights @ self._problem.installed), 1e-300)

    def limits(self, factor: float) -> list[int]:
        """Pools that are full in every routing of the demands times `factor`, the bound."""
        capacity = self._problem.installed * self._scale / factor
        limiting = np.zeros(len(capacity), dtype=bool)
        for _ in range(_MOST_LIMIT_SOLVES):
            if self._fits(capacity * np.where(limiting, 1, 1 - _NEARLY)):
                break
            found = (self._weights() > 1e-6) & (capacity > 0) & ~limiting
            if not found.any():
                break
            limiting |= found
        return np.flatnonzero(limiting).tolist()

    def routing(self, factor: float) -> Routing:
        """A valid one that overflows as little as it can, with the demands times `factor`."""
        self._fits(self._problem.installed * self._scale / factor)
        mixed = self._router.routing()
        if self._problem.splittable:
            return mixed
        whole = _made_whole(self._problem, mixed)
        if self._problem.exact_paths:
            return whole
        return ConcurrentFlow(in_directions_of(self._problem, whole), whole).routing(factor)

    def _weights(self) -> Floats:
        return np.clip(self._router.basis.dual, 0, 1)

    def _fits(self, capacity: Floats) -> bool:
        router = self._router
        router.set_capacity(capacity, 0.0, 1.0)
        while True:
            router.optimise(lambda: not router.overflow().any(), _ROUNDS)
            if not router.overflow().any():
                return True
            if not self._separator.cheapest_sets(self._weights())[1]:
                return False


def growth(problem: Problem, routing: Routing) -> float:
    """The factor by which the demands can grow on just these routes."""
    return growth_of_load(problem, loads(problem, routing))


def growth_of_load(problem: Problem, load: Floats) -> float:
    return float((problem.installed[load > 0] / load[load > 0]).min(initial=np.inf))


def _made_whole(problem: Problem, mixed: Routing) -> Routing:
    """Each commodity takes one of its sets of paths, or one direction: whichever evens the load."""
    tail, capacity = problem.graph.tail, np.maximum(problem.installed, 1e-300)
    choices: list[list[list[Column]]] = []
    for columns in mixed:
        groups: dict[object, list[Column]] = {}
        for column in sorted(columns, reverse=True):
            key = column.paths if problem.exact_paths else tail[column.paths[0][0]]
            groups.setdefault(key, []).append(column)
        choices.append([_normalised(group) for group in groups.values()])
    routing = [options[0] for options in choices]
    used = loads(problem, routing) / capacity
    for k in [k for k, options in enumerate(choices) if len(options) > 1] * _PASSES:
        used -= load_of(problem, k, routing[k]) / capacity
        after = [used + load_of(problem, k, option) / capacity for option in choices[k]]
        best = min(range(len(after)), key=lambda n: sorted(after[n], reverse=True))
        routing[k], used = choices[k][best], after[best]
    return routing


def in_directions_of(problem: Problem, routing: Routing) -> Problem:
    graph = problem.graph
    firsts = (columns[0].paths[0] for columns in routing)
    turned = tuple(
        commodity._replace(source=graph.tail[path[0]], target=graph.head[path[-1]])
        for commodity, path in zip(problem.commodities, firsts, strict=True)
    )
    topology = replace(problem.topology, reversible=False)
    return replace(problem, topology=topology, commodities=turned)


def _normalised(columns: list[Column]) -> list[Column]:
    total = sum(column.weight for column in columns)
    return [column._replace(weight=column.weight / total) for column in columns]


def load_of(problem: Problem, k: int, columns: Sequence[Column]) -> Floats:
    """By pool, what one commodity puts on it."""
    load = np.zeros(problem.pools)
    for weight, paths in columns:
        arcs = np.array([arc for path in paths for arc in path])
        np.add.at(load, arcs >> problem.pool_shift, weight * problem.share[k])
    return load
