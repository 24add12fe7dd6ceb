"""The variables of one phase that cuts are stated in, and the two forms that a cut can take."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.cuts.rounding import deepest_roundings, scaled
from qkdtui.solve.model.arrays import Bools, Floats, Ints, entries
from qkdtui.solve.model.choices import Choices
from qkdtui.solve.model.problem import Commodity, Problem
from qkdtui.solve.model.solution import HEADROOM, Routing, loads

VIOLATED = 2e-6
"""Relative, and above SCIP's own tolerance, so that adding such a cut always moves its LP."""


class FalseCut(ArithmeticError):
    """A cut excludes a valid solution, so no bound that rests on it can be believed."""


class Cut(NamedTuple):
    """`coefficients @ point >= least`, where no coefficient is negative."""

    coefficients: Floats
    least: float

    def cuts_off(self, point: Floats) -> bool:
        return bool(self.least - self.coefficients @ point > VIOLATED * max(1.0, self.least))

    def depth(self, point: Floats) -> float:
        """How far the point lies on the wrong side."""
        length = math.sqrt(self.coefficients @ self.coefficients)
        return float(self.least - self.coefficients @ point) / max(length, 1e-9)


class Ways(NamedTuple):
    """A way is a commodity in one direction. Each commodity's own direction comes first."""

    commodity: Ints
    source: Ints
    target: Ints
    paths: Ints

    @classmethod
    def of(cls, problem: Problem, both: bool) -> "Ways":
        count, ends = 2 if both else 1, [problem.source, problem.target]
        commodity = np.tile(np.arange(len(problem.commodities)), count)
        source, target = np.concatenate(ends[:count]), np.concatenate(ends[::-1][:count])
        return cls(commodity, source, target, problem.paths[commodity])


class CutSpace:
    """A point starts with how many of each bundle are bought.

    With `openings` it goes on with whether each pool is open, each site is in use, each charge is
    paid and each way is unserved.
    """

    def __init__(self, choices: Choices, phase: int = 0, openings: bool = False) -> None:
        self.choices, self.phase, self.openings = choices, phase, openings
        self.problem = problem = choices.problem.phases[phase]
        self.ways = Ways.of(problem, both=openings and problem.directed)
        self.added = choices.capacity[phase]
        """By bundle: the capacity that it adds."""
        sizes = [
            problem.pools,
            problem.graph.sites,
            problem.purchases.charges,
            len(self.ways.paths),
        ]
        starts = np.cumsum([len(self.added), *(sizes if openings else [0] * 4)]).tolist()
        self.first_pool, self.first_site, self.first_charge, self.first_way, self.size = starts
        self.witness: Callable[[], Floats | None] = lambda: None
        """Gives the point of a valid solution, which no cut may exclude."""

    @classmethod
    def of_chains(cls, problem: Problem) -> "CutSpace":
        """The space whose points count each chain item of a problem with one phase."""
        return cls(Choices.of_chains(problem))

    @property
    def has_unserved(self) -> bool:
        """Whether a way can be unserved at all."""
        return self.openings and (self.problem.directed or self.problem.worth is not None)

    @cached_property
    def has_one_rate(self) -> bool:
        """Whether every bundle adds the same capacity."""
        return len(set(self.added.tolist())) <= 1

    @cached_property
    def touches(self) -> sparse.csr_array:
        """By pool and risk."""
        graph = self.problem.graph
        shape, ones = (graph.edges, len(graph.risk_labels)), np.ones(len(graph.exposures[0]), bool)
        return sparse.csr_array((ones, graph.exposures), shape)[graph.pool_edge]

    @cached_property
    def _by_risk(self) -> sparse.csc_array:
        return self.touches.tocsc()

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """By two sites: how many edges join them."""
        graph = self.problem.graph
        return sparse.csr_array((np.ones(graph.arcs), (graph.tail, graph.head)), (graph.sites,) * 2)

    @cached_property
    def charges(self) -> list[tuple[int, ...]]:
        return self.choices.charges(self.phase)

    def problem_by_way(self, ways: Ints | slice = slice(None)) -> Problem:
        """The problem in which each of these ways is a commodity that must be served."""
        owner, source, target, _ = (column[ways].tolist() for column in self.ways)
        rules = (self.problem.commodities[k].rule for k in owner)
        commodities = tuple(map(Commodity, source, target, rules))
        shares = self.problem.shares[:, owner]
        return replace(
            self.problem, commodities=commodities, shares=shares, worth=None, reversible=False
        )

    def pools_at(self, risk: int) -> Ints:
        table = self._by_risk
        return table.indices[table.indptr[risk] : table.indptr[risk + 1]]

    def are_exempt(self, risks: Ints) -> Bools:
        """By each of these risks and by way: whether the risk's failure may cut all its paths."""
        graph, ways, column = self.problem.graph, self.ways, risks[:, None]
        found = (graph.site_risk[ways.source] == column) | (graph.site_risk[ways.target] == column)
        way, risk = self._exemptions
        row, entry = np.nonzero(risk == column)
        found[row, way[entry]] = True
        return found

    @cached_property
    def _exemptions(self) -> tuple[Ints, Ints]:
        commodities = self.problem.commodities
        return entries([commodities[k].rule.exempt for k in self.ways.commodity.tolist()])

    def counts(self, point: Floats) -> Floats:
        """By pool: how many bundles stand there."""
        standing = point[: self.first_pool] * (self.added > 0)
        return np.bincount(self.choices.pool, standing, self.problem.pools).astype(float)

    def capacity(self, point: Floats) -> Floats:
        added = np.bincount(
            self.choices.pool, point[: self.first_pool] * self.added, self.problem.pools
        )
        return self.problem.purchases.installed + added

    def opened(self, point: Floats, most: int = 1) -> Floats:
        """By pool: its chains, up to `most`. One with any installed counts as having so many."""
        if self.openings:
            return point[self.first_pool : self.first_site]
        is_installed = self.problem.purchases.installed > 0
        return np.where(is_installed, most, np.minimum(self.counts(point), most))

    def unserved(self, point: Floats) -> Floats:
        return point[self.first_way :] if self.openings else np.zeros(len(self.ways.paths))

    def cut(self, coefficients: Floats, least: float) -> Cut:
        """Every cut is made here."""
        witness = self.witness()
        if witness is not None and coefficients @ witness < least * (1 - 1e-5):
            raise FalseCut("a cut excludes a valid design")
        return Cut(coefficients, least)

    def opening_cuts(
        self, weights: Floats, needed: float, point: Floats, most: int = 1
    ) -> list[Cut]:
        """That the open pools weigh at least `needed`, if the point violates it.

        Without openings a pool's chains stand for its being open, and count up to `most`. A pool
        that has more in the point, or any installed, is taken to count so much in every solution.
        """
        coefficients = np.zeros(self.size)
        if self.openings:
            coefficients[self.first_pool : self.first_site] = weights
        else:
            full = (self.counts(point) > most + 1e-6) | (self.problem.purchases.installed > 0)
            coefficients = (weights * ~full)[self.choices.pool]
            needed = needed - most * weights[full].sum()
        return (
            self._violated(*scaled(coefficients[None], np.array([needed])), point)
            if needed > 0
            else []
        )

    def capacity_rows(
        self, weights: Floats, key: Floats, most: Floats | None = None, is_summed: bool = False
    ) -> tuple[Floats, Floats]:
        """Inequalities that say that the pools' capacity, by these weights, is at least the key's.

        `key` is by row and way, and counts only if that way is served, unless it `is_summed` over
        the ways of commodities that are all served. A pool counts for no more than a row's `most`.
        An infinite weight lets a pool satisfy the row by opening at all. Rows that the installed
        chains satisfy are left out.
        """
        limit, key = np.inf if most is None else most[:, None], key / (1 + TOLERANCE)
        rows, is_enough = np.zeros((len(weights), self.size)), np.isinf(weights)
        if is_enough.any():
            rows[:, self.first_pool : self.first_site] = is_enough * key.sum(axis=1, keepdims=True)
            weights = np.where(is_enough, 0, weights)
        rows[:, : self.first_pool] = weights[:, self.choices.pool] * np.minimum(self.added, limit)
        if self.has_unserved and not is_summed:
            rows[:, self.first_way :] = key
        installed = weights * np.minimum(self.problem.purchases.installed, limit)
        lacking = key.sum(axis=1) - installed.sum(axis=1)
        return scaled(rows[lacking > 0], lacking[lacking > 0])

    def rounded_cuts(
        self, rows: Floats, least: Floats, point: Floats, plain: bool = False
    ) -> list[Cut]:
        """Returns each row's deepest rounding if it is violated, and with `plain` the row too."""
        if not len(least):
            return []
        cuts = self._violated(*deepest_roundings(rows, least, point), point)
        return cuts + self._violated(rows, least, point) if plain else cuts

    def _violated(self, rows: Floats, least: Floats, point: Floats) -> list[Cut]:
        violated = least - rows @ point > VIOLATED * np.maximum(least, 1)
        return list(map(self.cut, rows[violated], least[violated].tolist()))

    def point_of(self, chains: Floats, routing: Routing) -> Floats | None:
        """The point of a valid solution of this phase, with the smallest bundles that carry it."""
        problem, choices, point = self.problem, self.choices, np.zeros(self.size)
        graph, installed = problem.graph, problem.purchases.installed
        lacking = loads(problem, routing) / HEADROOM - installed
        single = np.flatnonzero(~choices.exclusive[choices.pool] & (self.added > 0))
        single = single[np.unique(choices.first_item[single], return_index=True)[1]]
        point[single] = chains[choices.first_item[single]]
        for pool in np.flatnonzero(choices.exclusive & (lacking > 0)).tolist():
            enough = np.flatnonzero((choices.pool == pool) & (self.added >= lacking[pool]))
            point[enough[np.argsort(self.added[enough])[:1]]] = 1
        if (self.capacity(point) - installed < lacking).any():
            return None
        if self.openings:
            is_open = self.capacity(point) > 0
            paid = [c for n in np.flatnonzero(point).tolist() for c in self.charges[n]]
            point[self.first_pool : self.first_site] = is_open
            point[self.first_site + graph.ends[graph.pool_edge[is_open]]] = 1
            point[self.first_charge + np.array(paid, int)] = 1
            starts = np.array([graph.tail[sets[0].paths[0][0]] if sets else -1 for sets in routing])
            is_served = starts[self.ways.commodity] == self.ways.source
            point[self.first_way :] = ~is_served
        return point
