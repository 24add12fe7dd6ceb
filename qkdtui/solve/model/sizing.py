"""Chains for given loads: equation (12), where a hop may offer several kinds of chain."""

from typing import NamedTuple

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.problem import Floats, Ints, Problem

HEADROOM = 1 + 0.999 * TOLERANCE
"""What a chain is allowed to carry. Just inside the checker's, whose sums run in another order."""

_MOST_KINDS = 24
_LEVELS_AROUND = 24


class Purchases(NamedTuple):
    """Ways to equip one pool: `many` chains of offer `main`, and one of `extra` unless -1."""

    main: Ints
    many: Floats
    extra: Ints
    capacity: Floats
    cost: Floats

    @property
    def chains(self) -> Floats:
        return self.many + (self.extra >= 0)

    def only(self, keep: Ints) -> "Purchases":
        return Purchases(*(column[keep] for column in self))


def size_chains(problem: Problem, load: Floats) -> Floats | None:
    """Chains of each offer that cover `load`. Cheapest with one kind; None where caps forbid."""
    chains = np.zeros(len(problem.offer_pool))
    room, charge_price = problem.link_room.copy(), problem.charge_price.copy()
    for pool in np.flatnonzero(load > problem.installed * HEADROOM).tolist():
        links = list(problem.topology.hop_links[problem.pool_hop[pool]])
        lacking = load[pool] / HEADROOM - problem.installed[pool]
        ways = _covering(problem, pool, np.array([lacking]), charge_price)
        ways = ways.only(ways.chains <= room[links].min())
        if not len(ways.cost):
            return None
        best = np.lexsort((ways.chains, ways.cost))[0]
        room[links] -= ways.chains[best]
        for offer, count in (ways.main[best], ways.many[best]), (ways.extra[best], 1):
            if offer >= 0:
                chains[offer] += count
                charge_price[list(problem.offer_charges[offer])] = 0
    return chains


def purchase_levels(problem: Problem, pool: int, load: float, charge_price: Floats) -> Purchases:
    """Levels of rising capacity and cost from no new chain upwards, densest around `load`."""
    nothing = Purchases(*map(np.array, ([-1], [0.0], [-1], [problem.installed[pool]], [0.0])))
    offers = problem.offers_of[pool]
    if not len(offers):
        return nothing
    rates = problem.offer_rate[offers]
    rate = rates[np.argmin(problem.offer_price[offers] / rates)]
    most = problem.share.sum() - problem.installed[pool]
    around = max(0.0, load - problem.installed[pool]) / rate
    wide = around * np.linspace(0, 3, 25)
    near = around + np.arange(-_LEVELS_AROUND, _LEVELS_AROUND + 1)
    needs = np.ceil(np.concatenate([wide, near, np.arange(1, 9)])) * rate
    if len(offers) > 1:
        small = np.outer(np.arange(1, 5), rates[_worthwhile(problem, offers, charge_price)])
        needs = np.concatenate([needs, small.ravel()])
    needs = np.unique(np.minimum(needs, most)) * (1 - 1e-12)
    ways = _covering(problem, pool, needs[needs > 0], charge_price)
    ways = ways.only(ways.chains <= problem.room[problem.pool_hop[pool]])
    ways = Purchases(*(np.concatenate(pair) for pair in zip(nothing, ways, strict=True)))
    ways = ways.only(np.lexsort((ways.chains, -ways.capacity, ways.cost)))
    best_before = np.concatenate([[-1.0], np.maximum.accumulate(ways.capacity)[:-1]])
    return ways.only(ways.capacity > best_before * (1 + 1e-9))


def _worthwhile(problem: Problem, offers: Ints, charge_price: Floats) -> Ints:
    """Positions in `offers` of a few kinds that stand for all: each is the cheapest at its rate."""
    if len(offers) <= _MOST_KINDS:
        return np.arange(len(offers))
    sites = [charge_price[list(problem.offer_charges[offer])].sum() for offer in offers]
    rate = problem.offer_rate[offers]
    order = np.lexsort((-rate, problem.offer_price[offers] + sites))
    front = order[rate[order] > np.concatenate([[0], np.maximum.accumulate(rate[order])[:-1]])]
    return front[np.unique(np.linspace(0, len(front) - 1, _MOST_KINDS).astype(int))]


def _covering(problem: Problem, pool: int, needs: Floats, charge_price: Floats) -> Purchases:
    """For each need and each pair of kinds, the fewest chains that cover it."""
    offers = problem.offers_of[pool]
    offers = offers[_worthwhile(problem, offers, charge_price)]
    rate, price = problem.offer_rate[offers], problem.offer_price[offers]
    sites = [set(problem.offer_charges[offer]) for offer in offers]
    # The last column stands for no extra chain.
    fixed = np.tile(np.append(price, 0.0), (len(offers), 1))
    if any(sites):
        fixed += [[charge_price[list(a | b)].sum() for b in [*sites, set()]] for a in sites]
    extra_rate = np.append(rate, 0.0)
    count = np.ceil((needs[:, None, None] - extra_rate) / rate[:, None])
    _, main, extra = chosen = np.nonzero((count > 0) & (np.eye(len(offers), len(offers) + 1) == 0))
    counts = count[chosen]
    return Purchases(
        offers[main],
        counts,
        np.append(offers, -1)[extra],
        problem.installed[pool] + counts * rate[main] + extra_rate[extra],
        counts * price[main] + fixed[main, extra],
    )
