"""Cut-set inequalities, on the cuts of the plant that are likely to be tight."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.problem import Floats, Ints, Problem
from qkdtui.solve.routing.directions import DirectionCuts
from qkdtui.solve.routing.inequalities import (
    Inequality,
    capacity_rows,
    deepest_roundings,
    open_pools_inequality,
)
from qkdtui.solve.routing.partitions import partition_inequality
from qkdtui.solve.routing.sides import listed, tight_sides


class CutSets:
    """Each cut is its pools, the key that must cross it, and what must without any one link."""

    def __init__(self, problem: Problem, load: Floats) -> None:
        self._problem, graph = problem, problem.graph
        two_way = bool(problem.pool_shift) or problem.topology.reversible

        def by_pair(values: Floats) -> sparse.csr_array:
            table = sparse.csr_array((values, (problem.source, problem.target)), (graph.sites,) * 2)
            return table + table.T if two_way else table

        def across(values: Floats) -> Floats:
            return ((inside @ by_pair(values)) * ~inside).sum(axis=1)

        def by_pool(arcs: Ints) -> Ints:
            return (arcs & graph.usable).reshape(len(arcs), problem.pools, -1).max(axis=2)

        inside = tight_sides(problem, load)
        self._directions = DirectionCuts(problem, inside) if problem.topology.reversible else None
        if not two_way:
            inside = np.concatenate([inside, ~inside])
        outward = by_pool(inside[:, graph.tail] & ~inside[:, graph.head])
        crossing = outward | by_pool(inside[:, graph.head] & ~inside[:, graph.tail] & two_way)
        if problem.pool_shift:  # both directions draw on the same pools
            outward = crossing
        others = problem.share * (problem.paths - 1)
        self._carried, self._rest = across(problem.share * problem.paths), across(others)
        self._paths = np.zeros(len(inside))
        for count in np.unique(problem.paths):
            self._paths[across(1.0 * (problem.paths == count)) > 0] = count
        if problem.paths.max() > 1 and (graph.exit_offset or problem.topology.risks):
            thinned, carried = _without_one_risk(problem, inside, crossing, by_pair(others))
            crossing, outward = (np.concatenate([a, thinned]) for a in (crossing, outward))
            self._carried = np.concatenate([self._carried, carried])
            self._rest, self._paths = (
                np.pad(a, (0, len(carried))) for a in (self._rest, self._paths)
            )
        self._members = [listed(outward)]
        """For each direction that has pools of its own: by place and cut, a pool."""
        if (inward := crossing & ~outward).any():
            self._members.append(listed(inward))
        self._one_rate = len(set(problem.offer_rate.tolist())) <= 1
        few_sites = graph.sites <= problem.params.cuts.most_partitioned_sites
        self._may_partition = few_sites and problem.inputs.settings.model == "shared"
        self._installed = self._summed(problem.installed)

    def __len__(self) -> int:
        return len(self._carried)

    def violated(self, chains: Floats, whole: bool = False) -> list[Inequality]:
        """`whole` counts violate a rounding only where they violate the inequality itself."""
        # Where the score is only an estimate, more of the cuts are tried.
        tried = self._problem.params.cuts.tried
        most = tried // 6 if whole else tried if self._one_rate else 2 * tried
        counting = (cut for cut in self._by_count(chains, most) if cut and cut.cuts_off(chains))
        return [*self._by_capacity(chains, whole, most), *counting]

    def _by_capacity(self, chains: Floats, whole: bool, most: int) -> Iterator[Inequality]:
        problem, paid = self._problem, self._installed
        capacity = np.append(problem.capacity(chains), 0)
        on_pool = [capacity[members] for members in self._members]
        total = sum(each.sum(axis=0) for each in on_pool)
        step = 1.0 if whole or self._one_rate else self._largest_in_use(chains)
        for carried, spared in (self._carried, False), (self._rest, True):
            if not carried.any():
                continue
            # A demand crosses in one direction, so each may do without a link of its own.
            kept = total - sum(each.max(axis=0) for each in on_pool) if spared else total
            needed = carried / (1 + TOLERANCE)
            if whole:
                score = needed - kept
            elif self._one_rate:
                score = np.ceil(needed - paid) + paid - kept
            else:
                score = np.ceil((needed - paid) / step) - (kept - paid) / step
            cuts = _highest(score * (carried > 0), most)
            weights = self._weights(cuts)
            for members, each in zip(self._members, on_pool, strict=True) if spared else ():
                weights[range(len(cuts)), members[each[:, cuts].argmax(axis=0), cuts]] = 0
            rows, least = capacity_rows(problem, weights[:, :-1], carried[cuts])
            yield from deepest_roundings(rows, least, chains)

    def _by_count(self, chains: Floats, most: int) -> Iterator[Inequality | None]:
        """However small a demand is, each of its paths needs a chain of its own across a cut."""
        problem = self._problem
        opened = problem.opened(chains)
        if self._directions is not None:
            yield from self._directions.inequalities(chains)
        if opened.min() >= 1:
            return
        crossing = self._summed(opened)
        cuts = _highest(self._paths - crossing, most // 3)
        for weights, paths in zip(self._weights(cuts), self._paths[cuts].tolist(), strict=True):
            yield open_pools_inequality(problem, weights[:-1], paths, chains)
        # Among sets that are each left by two hops, there are enough.
        if self._may_partition and ((self._paths == 1) & (crossing < 2 - 1e-4)).any():
            yield partition_inequality(problem, chains)

    def _summed(self, by_pool: Floats) -> Floats:
        padded = np.append(by_pool, 0)
        return np.sum([padded[members].sum(axis=0) for members in self._members], axis=0)

    def _weights(self, cuts: Ints) -> Floats:
        """By cut and pool, with one more column for the padding."""
        weights = np.zeros((len(cuts), self._problem.pools + 1))
        for members in self._members:
            weights[range(len(cuts)), members[:, cuts]] = 1
        return weights

    def _largest_in_use(self, chains: Floats) -> Floats:
        problem = self._problem
        rate = np.full(problem.pools + 1, 1e-9)
        np.maximum.at(rate, problem.offer_pool, problem.offer_rate * (chains > 1e-6))
        return np.max([rate[members].max(axis=0) for members in self._members], axis=0)


def _without_one_risk(
    problem: Problem, inside: Ints, crossing: Ints, others: sparse.csr_array
) -> tuple[Ints, Floats]:
    """Cuts less the hops of one element, and the key that must still cross them.

    Only one of a commodity's paths can touch a link, a duct, or a site that is not one of its ends.
    `others` is, by pair of sites, what the other paths carry.
    """
    graph, shared, link = problem.graph, problem.topology.risks, problem.pool_hop
    arriving, departing = (inside @ others) * ~inside, (~inside @ others.T) * inside
    rest = arriving.sum(axis=1)
    most_left = problem.params.cuts.most_links_left

    def risks() -> Iterator[tuple[Ints, Floats]]:
        ends = np.array(graph.tail).reshape(-1, 2)[link]
        for site in range(graph.exit_offset):
            yield (ends == site).any(axis=1), rest - arriving[:, site] - departing[:, site]
        if shared is not None:
            masks = [shared.masks[n] for n in link.tolist()]
            for element in range(shared.first_site):
                yield np.array([mask >> element & 1 for mask in masks], bool), rest

    size, per_link = crossing.sum(axis=1), 1 + (problem.directed and not problem.pool_shift)
    rows, carried = [crossing[:0]], [rest[:0]]
    for pools, crosses in risks():
        lost = crossing[:, pools].sum(axis=1)
        useful = (lost > per_link) & (size - lost <= most_left * per_link) & (lost < size)
        useful &= crosses > 1e-9 * rest  # what is left of a difference may be rounding alone
        rows.append(crossing[useful] & ~pools)
        carried.append(crosses[useful] - 1e-12 * rest[useful])
    return np.concatenate(rows), np.concatenate(carried)


def _highest(score: Floats, most: int) -> Ints:
    positive = np.flatnonzero(score > 1e-5)
    if len(positive) <= most:
        return positive
    return positive[np.argpartition(-score[positive], most)[:most]]
