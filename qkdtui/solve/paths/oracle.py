"""The path oracle: the cheapest set of paths under a rule, with a lower bound."""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from qkdtui.solve.model.arrays import Floats, Ints, offsets
from qkdtui.solve.model.graph import UNLIMITED, Graph, PathRule, PathSet
from qkdtui.solve.paths import search
from qkdtui.solve.paths.search import FOUND, TREE, Workspace

QUICK = 8
"""An effort that nearly always finds a set, and often the cheapest."""

_KERNELS = "qkdtui.solve.kernels.pricing"
_MOST_INTERPRETED = 250_000
"""Edges visited. Past this, loading the compiled search takes less time than doing without."""


class Found(NamedTuple):
    paths: PathSet
    """Empty where no set was found."""
    cost: float
    bound: float
    """No set costs less. It is infinite where there is none."""


class Bottleneck(NamedTuple):
    paths: int
    """How many a flow finds, up to the number asked for. If fewer, the others are a least cut."""
    edges: tuple[int, ...]
    sites: tuple[int, ...]


class Oracle:
    """Searches are quickest when those from one source come one after another.

    A small job runs in the interpreter, so that the first design need not wait for numba. The
    oracle changes to the compiled search once that is loaded, or once the job has proved large.
    """

    def __init__(self, graph: Graph, weights: Floats | None = None, searches: int = 0) -> None:
        """`weights` are as for `weigh`, or else 1. `searches` is how many are expected."""
        self.graph, self._weights = graph, np.ones(graph.arcs) if weights is None else weights
        self._expected, self._work, self._size = searches * graph.arcs // 2, 0, (0, 0, 0)
        self._is_compiled = False
        self._search: Callable[..., tuple[float, float]] = search.cheapest_set
        self._net: Workspace

    def weigh(self, weights: Floats) -> None:
        """Sets each arc's weight, which must not be negative. An infinite one closes the arc."""
        self._weights = weights
        if any(self._size):
            cost = np.column_stack([weights, -weights]).ravel()
            self._net.cost[: len(cost)] = cost if self._is_compiled else cost.tolist()
            self._net.now[TREE] = -1

    def cheapest(
        self,
        directions: Iterable[tuple[int, int]],
        rule: PathRule,
        effort: int = QUICK,
        below: float = math.inf,
    ) -> Found:
        """The cheapest set below a cost that a search of so many nodes finds, in any direction."""
        paths, bound = PathSet(), math.inf
        self._count_work(rule)
        net = self._prepared(rule, effort)
        for risk in rule.exempt:
            net.exempt[risk] += 1
        for source, target in directions:
            least, cost = self._search(net, source, target, *rule[:3], below, effort)
            bound = min(bound, least)
            if cost < below:
                paths, below = split(self.graph, net.best[: net.now[FOUND]], target), cost
        for risk in rule.exempt:
            net.exempt[risk] -= 1
        return Found(paths, below if paths else math.inf, bound)

    def any_set(self, directions: Sequence[tuple[int, int]], rule: PathRule) -> Found:
        """Like `cheapest`, but it goes on until it has a set or a proof that there is none."""
        effort = 1
        while not (found := self.cheapest(directions, rule, effort)).paths:
            if found.bound == math.inf:
                break
            effort *= 8
            self._work += effort * self.graph.arcs
        return found

    def bottleneck(self, source: int, target: int, rule: PathRule) -> Bottleneck:
        """The paths that a flow allows, which ignores their length and all shared risks."""
        graph, net = self.graph, self._prepared(rule, 0)
        exempt = np.flatnonzero(graph.exempt(source, target, rule)[:-1]).tolist()
        search.start_from(net, source, rule.access)
        for risk in exempt:
            net.exempt[risk] += 1
        paths, size = search.augment(net, target, rule.paths)
        for risk in exempt:
            net.exempt[risk] -= 1
        seen, stack = {source + net.exit_offset}, [source + net.exit_offset]
        while stack and paths < rule.paths:
            node = stack.pop()
            for step in net.steps[net.first_step[node] : net.first_step[node + 1]]:
                other = net.step_head[step]
                if net.room[step] and net.cost[step] < math.inf and net.passable[other]:
                    stack += [] if other in seen else [other]
                    seen.add(other)
        full = sorted(
            step >> 1
            for step in {int(step) & ~1 for step in net.trail[:size]}
            if net.room[step + 1]
            and net.step_head[step + 1] in seen
            and net.step_head[step] not in seen
        )
        search.release(net, size)
        edges = tuple(arc >> 1 for arc in full if arc < graph.arcs)
        sites = tuple(arc - graph.arcs for arc in full if arc >= graph.arcs)
        return Bottleneck(paths, edges, sites)

    def _count_work(self, rule: PathRule) -> None:
        self._work += self.graph.arcs // 2
        work = max(self._expected, self._work, layers_of(rule) * self.graph.arcs)
        if not self._is_compiled and (work > _MOST_INTERPRETED or _KERNELS in sys.modules):
            from qkdtui.solve.kernels.pricing import cheapest_set

            self._is_compiled, self._search, self._size = True, cheapest_set, (0, 0, 0)

    def _prepared(self, rule: PathRule, effort: int) -> Workspace:
        layers = layers_of(rule)
        if rule.paths > self._size[0] or layers > self._size[1] or effort > self._size[2]:
            paths, layers, effort = map(max, self._size, (rule.paths, layers, effort))
            self._size = (paths, layers, effort)
            self._net = workspace(self.graph, paths, layers, effort)
            if not self._is_compiled:
                self._net = Workspace(*(np.asarray(part).tolist() for part in self._net))
            self.weigh(self._weights)
        return self._net


def layers_of(rule: PathRule) -> int:
    """How many lengths a search must tell apart."""
    return rule.longest + 1 if rule.longest < UNLIMITED else 1


def split(graph: Graph, arcs: Any, target: int) -> PathSet:
    """The paths whose arcs are given end to end."""
    arcs, paths, start = np.asarray(arcs), [], 0
    listed = arcs.tolist()
    for end in np.flatnonzero(graph.head[arcs] == target).tolist():
        paths.append(tuple(listed[start : end + 1]))
        start = end + 1
    return tuple(paths)


def workspace(graph: Graph, paths: int, layers: int, effort: int) -> Workspace:
    """Room for sets of so many paths, with so many lengths, in a search of so many nodes."""
    arcs, sites, risks = graph.arcs, graph.sites, len(graph.risk_labels)
    offset = sites if (graph.site_risk >= 0).any() else 0
    nodes, through = sites + offset, np.arange(offset)
    starts, ends = np.append(graph.tail + offset, through), np.append(graph.head, through + offset)
    step_tail = np.column_stack([starts, ends]).ravel()
    present = np.repeat(np.append(graph.usable_by_any, np.ones(offset, bool)), 2)
    steps = np.flatnonzero(present)[np.argsort(step_tail[present], kind="stable")]
    step_length = np.zeros(len(step_tail))
    step_length[: 2 * arcs] = np.repeat(graph.length, 4)
    labels, listed = max(arcs * layers, len(step_tail)) + 2, paths * nodes + 1

    def ints(size: int) -> Ints:
        return np.zeros(size, np.int64)

    return Workspace(
        exit_offset=offset,
        has_shared_risks=graph.has_shared_risks,
        first_step=np.searchsorted(step_tail[steps], np.arange(nodes + 1)),
        steps=steps,
        step_head=np.column_stack([ends, starts]).ravel(),
        tail=np.array(graph.tail, np.int64),
        head=np.array(graph.head, np.int64),
        step_length=step_length,
        first_risk=offsets(graph.risks),
        risks=graph.exposures[1],
        site_risk=np.array(graph.site_risk, np.int64),
        usable=graph.usable.astype(np.int8).ravel(),
        relay=graph.relay.astype(np.int8).ravel(),
        cost=np.zeros(len(step_tail)),
        exempt=ints(risks),
        now=np.array([-1, -1, -1, 0, 0]),
        room=ints(len(step_tail)),
        passable=np.ones(nodes, np.int8),
        distance=np.zeros(nodes),
        reached_by=ints(nodes),
        least_length=np.zeros(nodes),
        back_distance=np.zeros(nodes),
        back_step=ints(nodes),
        potential=np.zeros(nodes),
        trail=ints(listed),
        heap_key=np.zeros(labels),
        heap_item=ints(labels),
        label_cost=np.zeros(labels),
        label_length=np.zeros(labels),
        label_arc=ints(labels),
        label_next=ints(labels),
        settled_length=np.zeros(sites),
        cheapest_label=ints(sites),
        marks=ints(risks),
        shared=ints(risks + 1),
        node_parent=ints(effort + 1),
        node_owner=ints(effort + 1),
        node_conflict=ints(effort + 1),
        node_key=np.zeros(effort + 1),
        node_item=ints(effort + 1),
        trial=ints(listed),
        spare=ints(listed),
        best=ints(listed),
    )
