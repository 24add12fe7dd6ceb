"""Cut-set inequalities: the capacity across a cut carries the key that must cross it.

Only one of a commodity's paths can touch a risk, so the others cross without the risk's pools. And
a commodity puts at most its share on one pool, so a chain counts for no more than the shares of the
commodities that the cut splits, however fast it is.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.cuts.sides import listed, minimum_sides
from qkdtui.solve.cuts.space import Cut, CutSpace
from qkdtui.solve.model.arrays import Bools, Floats, Ints

_WORTH_ROUNDING = 1.5
"""At a given point, a cut with more than this many times the capacity it needs is not tried."""


class CutSets:
    """A table in which tight cuts are quickly found. Each is whole, or has lost one risk."""

    def __init__(
        self, space: CutSpace, sides: Bools, point: Floats | None = None, one_way: bool = False
    ) -> None:
        """With a `point`, the table is for that point alone, and sees only the pools in use there.

        Where commodities choose a direction, a cut counts both, unless it is `one_way`.
        """
        self._space, self._for_one_point, problem = space, point is not None, space.problem
        graph, ways = problem.graph, space.ways
        self._either_way = (graph.two_way or problem.directed) and not one_way
        self._counts_unserved = one_way or (space.openings and problem.worth is not None)
        self._share = problem.share[ways.commodity]
        if not self._counts_unserved:  # Each commodity is served, and its first way stands for it.
            self._share = self._share * (np.arange(len(self._share)) < len(problem.commodities))
        self._shareable = problem.has_exempt_risks[ways.commodity]
        share = self._share
        self._pools = np.arange(problem.pools)
        if point is not None:
            self._pools = np.flatnonzero(space.capacity(point) > 1e-9)
            share = share * (1 - space.unserved(point)) if self._counts_unserved else share
        self._inside = inside = (
            sides if self._either_way or point is not None else np.concatenate([sides, ~sides])
        )

        def by_pair(values: Floats) -> sparse.csr_array:
            table = sparse.csr_array((values, (ways.source, ways.target)), (graph.sites,) * 2)
            return table + table.T if self._either_way else table

        def across(values: Floats) -> Floats:
            return ((inside @ by_pair(values)) * ~inside).sum(axis=1)

        outward, inward = self._crossing(inside, self._pools)
        others = share * (ways.paths - 1)
        side, failed, carried = self._failures(outward | inward, by_pair(others))
        self._side = np.append(np.arange(len(inside)), side)
        self._failed = np.append(np.full(len(inside), -1), failed)
        self._carried = np.append(across(share * ways.paths), carried)
        self._rest = np.pad(across(others * ~self._shareable), (0, len(side)))
        """What must cross without any one pool."""
        self._most = across(self._share)[self._side]
        self._paths = np.zeros(len(self._side))
        """How many pools a commodity that the cut splits needs open."""
        pools_needed = np.where(self._shareable, 1, ways.paths)
        for count in np.unique(pools_needed) if point is None else ():
            self._paths[: len(inside)][across(1.0 * (pools_needed == count)) > 0] = count
        thinned = (outward | inward)[side] & ~space.touches[self._pools].T.tocsr()[failed].toarray()
        self._members = [listed(np.concatenate([outward, thinned]))]
        """For each direction that has pools of its own: by place and cut, one of `_pools`."""
        if inward.any():
            self._members.append(listed(np.pad(inward, ((0, len(side)), (0, 0)))))
        self._installed = self._summed(problem.purchases.installed)

    def _crossing(self, inside: Bools, pools: Ints) -> tuple[Bools, Bools]:
        """By side and pool: those that leave it, and any others that enter it and count."""
        graph = self._space.problem.graph
        arcs, usable = graph.pool_arc[pools], graph.usable_by_any
        tail, head = inside[:, graph.tail[arcs]], inside[:, graph.head[arcs]]
        if graph.two_way:
            return tail != head, np.zeros_like(tail)
        return tail & ~head & usable[arcs], head & ~tail & usable[arcs] & self._either_way

    def _failures(self, crossing: Bools, others: sparse.csr_array) -> tuple[Ints, Ints, Floats]:
        """The sides and risks whose failure is worth a row, and about how much key must then cross.

        `others` is, by pair of sites, what all but one path carry. A lasting table leaves out the
        risks of one edge, which `_rest` covers, and those that leave many edges.
        """
        problem, graph, inside = self._space.problem, self._space.problem.graph, self._inside
        lost = sparse.coo_array(
            sparse.csr_array(crossing, dtype=int) @ self._space.touches[self._pools]
        )
        arriving, departing = (inside @ others) * ~inside, (~inside @ others.T) * inside
        site = np.full(len(graph.risk_labels) + 1, graph.sites)
        site[graph.site_risk] = np.arange(graph.sites)
        rest, own = arriving.sum(axis=1)[lost.row], np.pad(arriving + departing, ((0, 0), (0, 1)))
        carried = rest - own[lost.row, site[lost.col]]
        useful = carried > 1e-9 * rest  # What is left of a difference may be rounding alone.
        if not self._for_one_point:
            per_edge = 2 if self._either_way and not graph.two_way else 1
            left = crossing.sum(axis=1)[lost.row] - lost.data
            useful &= (lost.data > per_edge) & (left > 0)
            useful &= left <= problem.params.cuts.most_edges_left * per_edge
        return lost.row[useful], lost.col[useful], carried[useful]

    def violated(self, point: Floats, whole: bool = False) -> list[Cut]:
        """`whole` counts violate a rounding only where they violate the inequality itself."""
        # Where the score is only an estimate, more of the cuts are tried.
        tried = self._space.problem.params.cuts.tried
        most = tried // 6 if whole else tried if self._space.has_one_rate else 2 * tried
        return [*self._by_capacity(point, whole, most), *self._by_count(point, most // 3)]

    def _by_capacity(self, point: Floats, whole: bool, most: int) -> Iterator[Cut]:
        space, paid, capacity = self._space, self._installed, self._space.capacity(point)
        on_pool = self._gathered(capacity)
        if self._for_one_point:
            chains = self._gathered(space.counts(point) + (space.problem.purchases.installed > 0))
            on_pool = [np.minimum(a, b * self._most) for a, b in zip(on_pool, chains, strict=True)]
        total = sum(each.sum(axis=0) for each in on_pool)
        for carried, spared in (self._carried, False), (self._rest, True):
            if not carried.any() or (spared and self._for_one_point):
                continue
            # A commodity crosses in one direction, so each may do without a pool of its own.
            kept = total - sum(each.max(axis=0) for each in on_pool) if spared else total
            needed = carried / (1 + TOLERANCE)
            if self._for_one_point:
                score = _WORTH_ROUNDING - kept / np.maximum(needed, 1e-300)
            elif whole:
                score = needed - kept
            else:
                step = self._step(point)
                score = np.ceil((needed - paid) / step) - (kept - paid) / step
            if not len(cuts := _highest(score * (carried > 0), most)):
                continue
            weights = self._weights(cuts)
            for members, each in zip(self._members, on_pool, strict=True) if spared else ():
                fullest = members[each[:, cuts].argmax(axis=0), cuts]
                weights[range(len(cuts)), np.append(self._pools, -1)[fullest]] = 0
            yield from space.rounded_cuts(*self._rows(cuts, weights[:, :-1], spared), point)

    def _rows(self, cuts: Ints, weights: Floats, spared: bool) -> tuple[Floats, Floats]:
        """The inequalities themselves, worked out afresh from each commodity that they split."""
        space, ways, failed = self._space, self._space.ways, self._failed[cuts]
        inside = self._inside[self._side[cuts]]
        starts, ends = inside[:, ways.source], inside[:, ways.target]
        splits = starts != ends if self._either_way else starts & ~ends
        paths = np.tile(ways.paths, (len(cuts), 1))
        if spared:
            paths = (paths - 1) * ~self._shareable
        elif (has_failed := failed >= 0).any():
            paths[has_failed] = (ways.paths - 1) * ~space.are_exempt(failed[has_failed])
        paths *= splits
        most = np.where(self._shareable, paths, paths > 0) @ self._share
        return space.capacity_rows(weights, paths * self._share, most, not self._counts_unserved)

    def _by_count(self, point: Floats, most: int) -> Iterator[Cut]:
        """However small a commodity is, each of its paths needs a chain of its own across a cut."""
        opened = self._space.opened(point)
        if self._paths.any() and opened.min() < 1:
            cuts = _highest(self._paths - self._summed(opened), most)
            for weights, paths in zip(self._weights(cuts), self._paths[cuts].tolist(), strict=True):
                yield from self._space.opening_cuts(weights[:-1], paths, point)

    def _gathered(self, by_pool: Floats) -> list[Floats]:
        padded = np.append(by_pool[self._pools], 0)
        return [padded[members] for members in self._members]

    def _summed(self, by_pool: Floats) -> Floats:
        return np.sum([each.sum(axis=0) for each in self._gathered(by_pool)], axis=0)

    def _weights(self, cuts: Ints) -> Floats:
        """By cut and pool, with one more column for the padding."""
        pools = self._space.problem.pools
        weights = np.zeros((len(cuts), pools + 1))
        weights[:, :-1] = np.logical_or(
            *self._crossing(self._inside[self._side[cuts]], np.arange(pools))
        )
        for row, risk in enumerate(self._failed[cuts].tolist()):
            weights[row, self._space.pools_at(risk) if risk >= 0 else []] = 0
        return weights

    def _step(self, point: Floats) -> Floats | float:
        """By cut: the largest chain in use across it."""
        space = self._space
        if space.has_one_rate:
            return space.added.max(initial=1e-9)
        rate = np.full(space.problem.pools, 1e-9)
        np.maximum.at(rate, space.choices.pool, space.added * (point[: space.first_pool] > 1e-6))
        return np.maximum(np.max([each.max(axis=0) for each in self._gathered(rate)], axis=0), 1e-9)


def minimum_cut_sets(space: CutSpace, point: Floats) -> list[Cut]:
    """Returns the inequalities of the point's own minimum cuts that it violates."""
    sides = minimum_sides(space, point)
    ways = (False, True)[: 1 + space.problem.directed] if len(sides) else ()
    return [cut for way in ways for cut in CutSets(space, sides, point, way).violated(point)]


def _highest(score: Floats, most: int) -> Ints:
    positive = np.flatnonzero(score > 1e-5)
    if len(positive) <= most:
        return positive
    return positive[np.argpartition(-score[positive], most)[:most]]
