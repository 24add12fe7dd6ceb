"""The rules for paths: where key may go, and what the paths of one set must not share."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qkdtui.solve.model.arrays import Bools, Ints, entries

ArcPath = tuple[int, ...]
PathSet = tuple[ArcPath, ...]

UNLIMITED = 2**40


class PathRule(NamedTuple):
    """What a set of paths must be like to serve a commodity."""

    paths: int
    """How many paths the set has. No two of them may touch the same risk."""
    access: int = 0
    """The row of `Graph.usable` and `Graph.relay` that says where they may go."""
    longest: int = UNLIMITED
    """The greatest sum of `Graph.length` along any one of them."""
    exempt: tuple[int, ...] = ()
    """Risks that they may share after all. Those of their own two ends always may be."""


@dataclass(frozen=True, eq=False)
class Graph:
    """Edge `e` gives arc `2 e` from its first end to its second, and arc `2 e + 1` back."""

    ends: Ints
    """By edge: its two sites."""
    pool: Ints
    """By arc: the pool that it draws on. Each edge has one pool, or each arc has."""
    usable: Bools
    """By access and arc."""
    relay: Bools
    """By access and site: whether a path may pass from one edge to another there."""
    length: Ints
    """By edge."""
    tier: Ints
    """By edge. It is no rule: a search may start with the edges of the lower tiers alone."""
    risks: tuple[tuple[int, ...], ...]
    """By edge, in rising order. Two paths may share an edge only if all its risks are exempt."""
    site_risk: Ints
    """By site: a risk of every edge that ends there, or -1 if paths may share the site."""
    risk_labels: tuple[Hashable, ...]
    edge_labels: tuple[tuple[Hashable, ...], ...]
    """What each edge stands for. Like all labels, these mean something only to `compile`."""

    @property
    def sites(self) -> int:
        return len(self.site_risk)

    @property
    def edges(self) -> int:
        return len(self.ends)

    @property
    def arcs(self) -> int:
        return 2 * len(self.ends)

    @cached_property
    def pools(self) -> int:
        return int(self.pool.max(initial=-1)) + 1

    @property
    def two_way(self) -> bool:
        """Whether the two arcs of an edge draw on one pool."""
        return self.pools == self.edges

    @property
    def first_tier(self) -> Bools:
        """By edge: whether no other has a lower tier."""
        return self.tier == self.tier.min(initial=UNLIMITED)

    @cached_property
    def tail(self) -> Ints:
        return self.ends.ravel()

    @cached_property
    def head(self) -> Ints:
        return self.ends[:, ::-1].ravel()

    @cached_property
    def pool_arc(self) -> Ints:
        """By pool: the first arc that draws on it."""
        return np.unique(self.pool, return_index=True)[1]

    @cached_property
    def pool_edge(self) -> Ints:
        return self.pool_arc // 2

    @cached_property
    def usable_by_any(self) -> Bools:
        """By arc: whether some access may use it. `relay_for_any` is the same by site."""
        return np.asarray(self.usable.any(axis=0))

    @cached_property
    def relay_for_any(self) -> Bools:
        return np.asarray(self.relay.any(axis=0))

    @cached_property
    def symmetric(self) -> bool:
        return bool((self.usable[:, 0::2] == self.usable[:, 1::2]).all())

    @cached_property
    def exposures(self) -> tuple[Ints, Ints]:
        """The edge and the risk, wherever one has the other."""
        return entries(self.risks)

    @cached_property
    def has_shared_risks(self) -> bool:
        """Whether paths with no edge and no protected site in common can still share a risk."""
        edge, risk = self.exposures
        at_an_end = (self.site_risk[self.ends[edge]] == risk[:, None]).any(axis=1)
        is_site = np.isin(risk, self.site_risk)
        return bool(
            (is_site & ~at_an_end).any() or np.bincount(risk[~is_site], minlength=1).max() > 1
        )

    def edges_at(self, risks: Ints | list[int] | tuple[int, ...]) -> Bools:
        """By edge: whether it has any of these risks."""
        edge, risk = self.exposures
        found, failed = np.zeros(self.edges, bool), np.zeros(len(self.risk_labels), bool)
        failed[list(risks)] = True
        found[edge[failed[risk]]] = True
        return found

    def exempt(self, source: int, target: int, rule: PathRule) -> Bools:
        """By risk: whether this commodity's paths may share it. A last entry, for -1, is true."""
        found = np.zeros(len(self.risk_labels) + 1, bool)
        found[[*rule.exempt, self.site_risk[source], self.site_risk[target], -1]] = True
        return found

    def most_uses(self, source: int, target: int, rule: PathRule) -> Ints:
        """By edge: how many paths of one set may cross it."""
        if not rule.exempt:
            return np.ones(self.edges, np.int64)
        guarded = self.edges_at(np.flatnonzero(~self.exempt(source, target, rule)))
        return np.where(guarded, 1, rule.paths)

    def obeys(self, paths: PathSet, rule: PathRule) -> bool:
        """Whether these paths, which join the same two sites, are a set under the rule."""
        tail, head, arcs = self.tail, self.head, [np.array(path) for path in paths]
        exempt = self.exempt(tail[arcs[0][0]], head[arcs[0][-1]], rule)
        touched = [risk for path in paths for risk in self.risks_of(path) if not exempt[risk]]
        return (
            len(paths) == rule.paths
            and len(set(touched)) == len(touched)
            and all(self.usable[rule.access, path].all() for path in arcs)
            and all(self.relay[rule.access, head[path[:-1]]].all() for path in arcs)
            and all(self.length[path // 2].sum() <= rule.longest for path in arcs)
        )

    def risks_of(self, path: ArcPath) -> set[int]:
        return {risk for arc in path for risk in self.risks[arc // 2]}

    def only(self, edges: Ints) -> "Graph":
        """The graph of these edges alone, numbered in this order."""
        arcs = arcs_of(edges)
        return replace(
            self,
            ends=self.ends[edges],
            pool=pools_by_arc(len(edges), self.two_way),
            usable=self.usable[:, arcs],
            length=self.length[edges],
            tier=self.tier[edges],
            risks=tuple(self.risks[edge] for edge in edges.tolist()),
            edge_labels=tuple(self.edge_labels[edge] for edge in edges.tolist()),
        )


def arcs_of(edges: Ints) -> Ints:
    return np.column_stack([2 * edges, 2 * edges + 1]).ravel()


def pools_by_arc(edges: int, two_way: bool) -> Ints:
    return np.arange(2 * edges) // (2 if two_way else 1)
