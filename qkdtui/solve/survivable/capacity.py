"""Cuts that enough capacity must cross, whole or after one failure, in rounded form.

A commodity puts at most its share on one pool. So across a cut, a chain counts for no more than the
shares of the commodities that the cut splits, however fast it is.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.problem import Floats, Ints
from qkdtui.solve.routing.inequalities import deepest_roundings
from qkdtui.solve.survivable.connectivity import IN_USE, Plant, Support
from qkdtui.solve.survivable.formulation import Ways
from qkdtui.solve.survivable.options import Options

_MOST_PAIRS = 30
_WORTH_ROUNDING = 1.5
"""A cut with more than this many times the capacity that it needs is not tried."""


class Cover(NamedTuple):
    """With these factors, the options bought and the ways not served add up to `least` or more."""

    bought: Floats
    left_out: Floats
    least: float


class CapacityCuts:
    """Separation for one phase.

    In `free`, a cut is either `directed`, or counts both directions so that it can be rounded.
    """

    def __init__(self, plant: Plant, options: Options, phase: int, directed: bool) -> None:
        self._plant, self._pool = plant, options.pool
        self._problem, self._capacity = options.phases[phase], options.capacity[phase]
        self._either_way = plant.two_way or (self._problem.directed and not directed)
        self._ways = Ways.of(self._problem, one_each=not directed)
        self._share = self._problem.share[self._ways.commodity]
        self._optional = directed or self._problem.worth is not None

    def violated(self, support: Support, bought: Floats, left_out: Floats) -> list[Cover]:
        """`left_out` is by way if the cuts are directed, and otherwise by commodity."""
        problem, ways, sides = self._problem, self._ways, {}
        for side in self._tight_sides(support, bought, left_out):
            sides[side.tobytes()] = side
        using = np.flatnonzero((bought > IN_USE) & np.isin(self._pool, support.pools))
        # A row for each option in use, then for each pool's installed chains.
        place = np.append(
            np.searchsorted(support.pools, self._pool[using]), range(len(support.pools))
        ).astype(int)
        rate = np.append(self._capacity[using], problem.installed[support.pools])
        count = np.append(bought[using], np.ones(len(support.pools)))
        # A column for each failure, then one for none.
        failed = np.append(support.elements, -1)
        survives = np.column_stack([~support.touches, np.ones(len(support.pools), bool)])[place]
        at = np.where(failed < 0, -1, failed - self._plant.first_site)
        counts = (ways.source[:, None] != at) & (ways.target[:, None] != at)
        paths = (ways.paths[:, None] - (failed >= 0)) * counts

        covers = []
        for side in sides.values():
            inside = self._plant.spread(side) == 1
            leaving = self._across(inside[self._plant.tail], inside[self._plant.head])
            share = self._share * self._across(inside[ways.source], inside[ways.target])
            most, needed = share @ (paths > 0), (share * (1 - left_out)) @ paths
            offered = (count * leaving[support.pools][place]) @ (
                np.minimum(rate[:, None], most) * survives
            )
            plenty = np.where(needed > 0, offered / np.maximum(needed, 1e-300), np.inf)
            for n in {int(plenty.argmin()), len(failed) - 1}:
                if plenty[n] < _WORTH_ROUNDING:
                    pools = leaving & self._plant.surviving(
                        failed[n : n + 1] if failed[n] >= 0 else []
                    )
                    covers.append(self._cover(pools, most[n], share * paths[:, n], bought))
        return [
            cover
            for cover in covers
            if cover and cover.bought @ bought + cover.left_out @ left_out < cover.least * 0.999
        ]

    def _across(self, starts_inside: Ints, ends_inside: Ints) -> Ints:
        return starts_inside != ends_inside if self._either_way else starts_inside & ~ends_inside

    def _cover(self, pools: Ints, most: float, key: Floats, bought: Floats) -> Cover | None:
        problem, key = self._problem, key / (1 + TOLERANCE)
        lacking = key.sum() - np.minimum(problem.installed, most) @ pools
        if lacking <= 0:
            return None
        unit = min(most, lacking)
        carried = np.minimum(self._capacity / unit, 1)
        # Raising a tiny coefficient keeps the cut valid, and SCIP from dropping it.
        carried = np.where(carried > 0, np.maximum(carried, 1e-6), 0) * pools[self._pool]
        if self._optional:
            return Cover(carried, np.maximum(key / unit, 1e-6 * (key > 0)), lacking / unit)
        rounded = deepest_roundings(carried[None], np.array([lacking / unit]), bought)
        row, least = rounded[0] if rounded else (carried, lacking / unit)
        return Cover(row, 0 * key, least)

    def _tight_sides(self, support: Support, bought: Floats, left_out: Floats) -> Iterator[Ints]:
        """Minimum cuts between the ends of the largest commodities, whole and after a failure."""
        problem = self._problem
        capacity = problem.installed + np.bincount(
            self._pool, self._capacity * bought, problem.pools
        )
        capacity = np.minimum(capacity[support.pools] / problem.share.sum(), 1)
        wanted = self._share * (1 - left_out)
        for k in np.argsort(-wanted, kind="stable")[: min(_MOST_PAIRS, (wanted > 0).sum())]:
            ends = int(self._ways.source[k]), int(self._ways.target[k])
            support.flow(*ends, capacity, np.inf)
            yield from support.minimum_cuts()
            for n in np.argsort(-support.at_risk())[: 3 * (self._ways.paths[k] > 1)]:
                support.flow(*ends, capacity * ~support.touches[:, n], np.inf)
                yield from support.minimum_cuts()
