"""The cuts of the plant that are likely to be tight, and their inequalities."""

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.problem import Floats, Ints, Problem
from qkdtui.solve.params import CutParams
from qkdtui.solve.routing.inequalities import (
    Inequality,
    best_rounding,
    capacity_inequality,
    chain_count_inequality,
)


class CutSets:
    """Each cut is its pools, the key that must cross it, and what must without any one link."""

    def __init__(self, problem: Problem, load: Floats) -> None:
        self._problem, graph = problem, problem.graph
        tail, head = np.array(graph.tail), np.array(graph.head)
        two_way = bool(problem.pool_shift) or problem.topology.reversible

        def by_pair(values: Floats) -> Floats:
            table = np.zeros((graph.sites, graph.sites))
            np.add.at(table, (problem.source, problem.target), values)
            return table + table.T if two_way else table

        whole = by_pair(problem.share * problem.paths)
        arc_load = np.repeat(load, 1 << problem.pool_shift) / (1 << problem.pool_shift)
        demand = whole if two_way else whole + whole.T
        inside = _tight_sides(tail, head, arc_load, demand, problem.params.cuts)
        if not two_way:
            inside = np.concatenate([inside, ~inside])
        leaving = inside[:, tail] & ~inside[:, head]
        if two_way:
            leaving |= inside[:, head] & ~inside[:, tail]
        leaving &= np.array(graph.usable)
        crossing = leaving.reshape(len(inside), problem.pools, -1).max(axis=2)

        def across(table: Floats) -> Floats:
            return ((inside @ table) * ~inside).sum(axis=1)

        self._carried = across(whole)
        self._rest = across(by_pair(problem.share * (problem.paths - 1)))
        self._paths = np.zeros(len(inside))
        for count in np.unique(problem.paths):
            self._paths[across(by_pair(1.0 * (problem.paths == count))) > 0] = count
        if problem.paths.max() > 1 and (graph.exit_offset or problem.topology.risks):
            others = by_pair(problem.share * (problem.paths - 1))
            thinned, carried = _without_one_risk(problem, inside, crossing, others)
            crossing = np.concatenate([crossing, thinned])
            self._carried = np.concatenate([self._carried, carried])
            self._rest, self._paths = (
                np.pad(a, (0, len(carried))) for a in (self._rest, self._paths)
            )
        # Pool numbers, padded with one past the last.
        width = max(1, crossing.sum(axis=1).max(initial=0))
        order = np.argsort(~crossing, axis=1, kind="stable")[:, :width]
        self._members = np.where(
            np.take_along_axis(crossing, order, 1), order, problem.pools
        ).T.copy()
        self._link = np.append(problem.pool_hop, -1)
        self._one_rate = len(set(problem.offer_rate.tolist())) <= 1

    def __len__(self) -> int:
        return len(self._carried)

    def violated(self, chains: Floats, whole: bool = False) -> list[Inequality]:
        """`whole` counts violate a rounding only where they violate the inequality itself."""
        problem, members = self._problem, self._members
        bought = problem.capacity(chains) - problem.installed
        on_pool = np.append(bought + problem.installed, 0)[members]
        capacity = on_pool.sum(axis=0)
        installed = np.append(problem.installed, 0)[members] if problem.installed.any() else None
        found: list[Inequality | None] = []
        # Where the score is only an estimate, more of the cuts are tried.
        tried = problem.params.cuts.tried
        most = tried // 6 if whole else tried if self._one_rate else 2 * tried

        for carried, spared in (self._carried, False), (self._rest, True):
            if not carried.any():
                continue
            kept, paid = capacity, 0.0 if installed is None else installed.sum(axis=0)
            if spared:
                kept = capacity - self._fullest_link(on_pool)
            needed = carried / (1 + TOLERANCE)
            if whole:
                score = needed - kept
            elif self._one_rate:
                score = np.ceil(needed - paid) + paid - kept
            else:
                score = 1 - (kept - needed) / self._largest_in_use(chains)
            for cut in _highest(score * (carried > 0), most):
                weights = self._weights(cut)
                if spared:
                    links = self._link[members[:, cut]]
                    on_link = np.bincount(links + 1, on_pool[:, cut])[1:]
                    weights[problem.pool_hop == on_link.argmax()] = 0
                plain = capacity_inequality(problem, weights, carried[cut])
                found.append(plain and best_rounding(plain, chains))

        count = np.bincount(problem.offer_pool, chains, problem.pools)
        count = np.where(problem.installed > 0, 1, count)
        for cut in _highest(self._paths - np.append(count, 0)[members].sum(axis=0), most):
            found.append(chain_count_inequality(problem, self._weights(cut), self._paths[cut]))
        return [cut for cut in found if cut is not None and cut.cuts_off(chains)]

    def _weights(self, cut: int) -> Floats:
        weights = np.zeros(self._problem.pools + 1)
        weights[self._members[:, cut]] = 1
        return weights[:-1]

    def _fullest_link(self, on_pool: Floats) -> Floats:
        if self._problem.pool_shift or not self._problem.topology.reversible:
            return on_pool.max(axis=0)
        same = self._link[self._members[1:]] == self._link[self._members[:-1]]
        return np.maximum(on_pool[-1], (on_pool[:-1] + same * on_pool[1:]).max(axis=0, initial=0))

    def _largest_in_use(self, chains: Floats) -> Floats:
        problem = self._problem
        rate = np.zeros(problem.pools + 1)
        np.maximum.at(rate, problem.offer_pool, problem.offer_rate * (chains > 1e-6))
        return np.maximum(rate[self._members].max(axis=0), 1e-9)


def _without_one_risk(
    problem: Problem, inside: Ints, crossing: Ints, others: Floats
) -> tuple[Ints, Floats]:
    """Cuts less the hops of one element, and the key that must still cross them.

    Only one of a commodity's paths can touch a link, a duct, or a site that is not one of its ends.
    `others` is, by pair of sites, what the other paths carry.
    """
    graph, shared, link = problem.graph, problem.topology.risks, problem.pool_hop
    arriving, departing = (inside @ others) * ~inside, (~inside @ others.T) * inside
    rest = arriving.sum(axis=1)
    risks, most_left = [], problem.params.cuts.most_links_left
    if graph.exit_offset:
        ends = np.array(graph.tail).reshape(-1, 2)[link]
        for site in range(graph.sites):
            ending = arriving[:, site] + departing[:, site]
            risks.append(((ends == site).any(axis=1), rest - ending))
    if shared is not None:
        masks = [shared.masks[n] for n in link.tolist()]
        for element in range(shared.first_site):
            risks.append((np.array([mask >> element & 1 for mask in masks], bool), rest))

    size, per_link = crossing.sum(axis=1), 1 + (problem.directed and not problem.pool_shift)
    rows, carried = [crossing[:0]], [rest[:0]]
    for pools, crosses in risks:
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


def _tight_sides(tail: Ints, head: Ints, load: Floats, demand: Floats, params: CutParams) -> Ints:
    """Connected sets of sites, grown a site at a time. A beam keeps those with the least slack.

    Slack is the load that crosses a cut beyond what must, plus a little for each link in it.
    """
    sites = len(demand)
    links, slack = np.zeros((sites, sites), np.float32), -demand.astype(np.float32)
    np.add.at(links, (tail, head), 1)
    np.add.at(slack, (tail, head), load + load[np.arange(len(load)) ^ 1])
    slack = slack / min(1.0, float(load[load > 0].mean())) + 0.25 * links
    tags = np.random.default_rng(0).integers(2**62, size=sites)
    beam = int(np.clip(params.beam_work / sites**3 * 2, sites, 1500))
    level, sides = np.eye(sites, dtype=bool), []
    for size in range(1, sites // 2 + 1):
        inside = level.astype(np.float32)
        touching, inner = inside @ links, inside @ slack
        sides.append(level[((touching * ~level).sum(axis=1) <= params.most_links) | (size == 1)])
        if not len(sides[-1]):
            break
        parent, added = np.nonzero((touching > 0) & ~level)
        score = (
            (inner * ~level).sum(axis=1)[parent]
            + slack.sum(axis=1)[added]
            - 2 * inner[parent, added]
        )
        _, distinct = np.unique((level @ tags)[parent] + tags[added], return_index=True)
        best = distinct[np.argsort(score[distinct], kind="stable")[:beam]]
        level = level[parent[best]]
        level[np.arange(len(best)), added[best]] = True
    return np.concatenate(sides)
