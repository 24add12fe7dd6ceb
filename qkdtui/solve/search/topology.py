"""A search for the edges that are worth opening, on a simpler model of the cost.

In that model an open edge costs its charges and the part of a chain that rounding will waste, and
key pays the unit price of the capacity that it takes. Each commodity then simply takes its cheapest
set of paths, so a move is judged far sooner than by routing within capacities.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from qkdtui.solve.kernels.pricing import load_cheapest
from qkdtui.solve.model.arrays import Bools, Floats, Ints
from qkdtui.solve.model.problem import Problem
from qkdtui.solve.paths.oracle import QUICK, layers_of, workspace
from qkdtui.solve.routing.lp import table_of

_SAMPLE = 100
"""The commodities by which a shortcut's merit is estimated."""


class _Layout(NamedTuple):
    cost: float
    edges: Ints
    load: Floats
    """By place in `edges`."""


class Topology:
    name = "the topology search"

    def __init__(
        self, problem: Problem, edges: Ints, waste: float, rng: np.random.Generator
    ) -> None:
        """`waste` is the part of its cheapest chain that an open edge is taken to leave unused."""
        self._problem, self._rng, self._table = problem, rng, table_of(problem)
        graph, purchases = problem.graph, problem.purchases
        self._unit_price = problem.unit_price[graph.pool[::2]] + 1e-9
        self._cheapest = np.full(graph.edges, -1)
        """By edge: its cheapest chain item, or -1 where opening it costs nothing."""
        np.maximum.at(self._cheapest, graph.pool_edge, purchases.cheapest(-purchases.rate))
        self._cheapest[graph.pool_edge[purchases.installed > 0]] = -1
        self._price = np.append(purchases.paid[0], 0)
        self._price[: purchases.chain_items] *= waste * (2 - graph.two_way)
        self._now = self._best = self._layout(edges)

    def _layout(self, edges: Ints) -> _Layout:
        problem = self._problem
        graph, purchases = problem.graph.only(edges), problem.purchases
        layers = max(map(layers_of, problem.rules))
        net = workspace(graph, int(problem.paths.max()), layers, QUICK)
        load = np.zeros(len(edges))
        table = self._table._replace(pool=np.arange(graph.arcs) // 2)
        if not load_cheapest(net, table, self._unit_price[edges], problem.share, load):
            return _Layout(math.inf, edges, load)
        edges, load = edges[load > 0], load[load > 0]
        items = self._cheapest[edges]
        charges = {charge for item in items[items >= 0] for charge in purchases.requires[item]}
        fixed = self._price[items].sum() + purchases.charge_price[list(charges)].sum()
        return _Layout(float(fixed + load @ self._unit_price[edges]), edges, load)

    def steps(self) -> Iterator[None]:
        """They cool as time passes."""
        params, began = self._problem.params.subsets, time.monotonic()
        while True:
            done = (time.monotonic() - began) / params.topology_seconds
            self._move(params.temperature * 0.1**done)
            yield

    def _move(self, temperature: float) -> None:
        """Closes a lightly loaded edge, opens a shortcut, or both."""
        rng, (cost, edges, load), ends = self._rng, self._now, self._problem.graph.ends
        kind = rng.random()
        near: Bools = np.ones(len(ends), bool)
        if kind < 0.8:
            closed = edges[np.argmax(rng.gumbel(size=len(load)) - 1.5 * np.log(load))]
            edges = edges[edges != closed]
            near = np.logical_or(np.isin(ends, ends[closed]).any(axis=1), rng.random() < 0.2)
        if kind > 0.15:
            edges = np.append(edges, np.argmax(self._merit(edges) * near))
        heat = np.median(self._price[self._cheapest[edges]]) * temperature
        found = self._layout(np.unique(edges))
        if found.cost < cost - heat * math.log(1 - rng.random()):
            self._now, self._best = found, min(self._best, found, key=lambda layout: layout.cost)

    def _merit(self, edges: Ints) -> Floats:
        """By edge, at random: about how much opening it beside these would shorten paths."""
        problem, price, (a, b) = self._problem, self._unit_price, self._problem.graph.ends.T
        plant = np.full((problem.graph.sites,) * 2, np.inf)
        np.minimum.at(plant, (a[edges], b[edges]), price[edges])
        away = np.minimum(dijkstra(plant, directed=False), price[edges].sum())
        sample = self._rng.choice(
            len(problem.share), _SAMPLE, p=problem.share / problem.share.sum()
        )
        source, target = away[problem.source[sample]], away[problem.target[sample]]
        direct = 2 * away[problem.source[sample], problem.target[sample], None]
        reach = np.minimum(source[:, a] + target[:, b], source[:, b] + target[:, a])
        saving = np.maximum(np.minimum(direct - reach, away[a, b]) - price, 0).sum(axis=0)
        saving[self._now.edges] = 0
        return saving / price**2 * self._rng.random(len(price))

    def best_with_shortcuts(self, part: float) -> Ints:
        """The best edges so far, with up to this part as many shortcuts."""
        edges = self._best.edges
        merit = self._merit(edges)
        added = np.argsort(-merit)[: math.ceil(part * len(edges))]
        return np.concatenate([edges, added[merit[added] > 0], np.flatnonzero(self._cheapest < 0)])
