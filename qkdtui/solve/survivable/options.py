"""What each pool may buy: one of a few levels, or else any number of chains of each kind."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from qkdtui.solve.model.problem import Floats, Ints, Problem

_WIDEST_PRICES = 1e9
"""Prices further apart than this cannot be added up and compared in floating point."""

Bundle = tuple[tuple[int, int], ...]
"""Chains, each as its offer and the phase that buys it."""


@dataclass(frozen=True)
class Options:
    """An option is a bundle of chains for one pool.

    A pool that is `levelled` takes at most one of its options, its *levels*. In any other pool an
    option is one chain, of which it may take many.
    """

    phases: Sequence[Problem]
    bundles: Sequence[Bundle]
    levelled: Ints

    @cached_property
    def pool(self) -> Ints:
        return self.phases[-1].offer_pool[[bundle[0][0] for bundle in self.bundles]]

    @cached_property
    def most(self) -> Floats:
        many = self.phases[-1].offer_most[[bundle[0][0] for bundle in self.bundles]]
        return np.where(self.levelled[self.pool], 1.0, many)

    @cached_property
    def chains(self) -> list[sparse.csc_array]:
        """By phase, offer and option: the chains that stand by then."""
        entries = [(*chain, n) for n, bundle in enumerate(self.bundles) for chain in bundle]
        offer, bought, option = np.array(entries, dtype=np.int64).reshape(-1, 3).T
        shape = len(self.phases[-1].offer_pool), len(self.bundles)
        stands = (bought <= phase for phase in range(len(self.phases)))
        return [sparse.csc_array((np.ones(s.sum()), (offer[s], option[s])), shape) for s in stands]

    @cached_property
    def capacity(self) -> list[Floats]:
        """By phase and option, up to all that the phase could put on a pool."""
        return [
            np.minimum(phase.offer_rate @ chains, phase.share.sum())
            for phase, chains in zip(self.phases, self.chains, strict=True)
        ]

    @cached_property
    def may_overflow(self) -> bool:
        """Whether some pool could be open, and still too small for all that might cross it."""
        return any(
            (capacity[capacity > 0] < phase.share.sum()).any()
            or (phase.installed[phase.installed > 0] < phase.share.sum()).any()
            for phase, capacity in zip(self.phases, self.capacity, strict=True)
        )


def options_of(phases: Sequence[Problem], with_levels: bool = True) -> Options:
    last, levels = phases[-1], _Levels(phases)
    prices = np.concatenate([own for p in phases for own in (p.offer_price, p.charge_price)])
    with_levels &= prices.max(initial=0) <= _WIDEST_PRICES * prices[prices > 0].min(initial=np.inf)
    bundles: list[Bundle] = []
    levelled = np.zeros(last.pools, dtype=bool)
    useful = (last.offer_most > 0).tolist()
    for pool, on_sale in enumerate(last.offers_of):
        offers = [offer for offer in on_sale.tolist() if useful[offer]]
        singles = [((offer, phase),) for offer in offers for phase in range(len(phases))]
        found = levels.of(pool, singles) if with_levels and singles else None
        levelled[pool] = found is not None
        bundles += singles if found is None else found
    return Options(phases, bundles, levelled)


class _Levels:
    """A pool's bundles, less each that another can replace in any design at no more cost.

    The other must open the pool in the same phase, carry as much in every phase and, under a cap,
    have no more chains. It must also be no dearer when it pays for every charge that it alone
    needs, and saves only those that no other pool could need.
    """

    def __init__(self, phases: Sequence[Problem]) -> None:
        self._phases, self._last = phases, phases[-1]
        last = self._last
        needs = zip(last.offer_pool.tolist(), last.offer_charges, strict=True)
        self._users = Counter(c for _, c in {(pool, c) for pool, own in needs for c in own})
        self._total = np.array([phase.share.sum() for phase in phases])
        self._stands = np.tri(len(phases), dtype=bool).T
        """By the phase that buys a chain, and phase."""
        self._price = self._stands @ np.array([phase.offer_price for phase in phases])
        self._charge_price = np.array([phase.charge_price for phase in phases])

    def of(self, pool: int, singles: Sequence[Bundle]) -> list[Bundle] | None:
        """None where they are too many."""
        last, params = self._last, self._last.params.few_sites
        if len(singles) == 1 and last.offer_most[singles[0][0][0]] == 1:
            return list(singles)
        offer, bought = np.array(singles)[:, 0].T
        charges = sorted({charge for one in set(offer) for charge in last.offer_charges[one]})
        uses = np.array([[c in last.offer_charges[one] for c in charges] for one in offer], bool)
        stands = self._stands[bought]
        one_chain = np.column_stack([self._price[bought, offer], np.ones(len(offer))])
        one_chain = np.hstack([one_chain, stands * last.offer_rate[offer, None]])
        needs = (stands[:, :, None] & uses[:, None, :]).reshape(len(offer), -1)
        charge_price = self._charge_price[:, charges].ravel()
        lacking = np.maximum(self._total - last.installed[pool], 0)
        room = last.room[last.pool_hop[pool]]

        # A row of `sums` is a bundle's price, its chains and its capacity in each phase.
        def undominated(sums: Floats, due: Ints, saved: Floats) -> list[int]:
            price, carried = sums[:, 0] + due @ saved, np.minimum(sums[:, 2:], lacking)
            opens, kept = (sums[:, 2:] > 0).sum(axis=1), list[int]()
            more = (due * (charge_price - saved)) @ ~due.T
            replaces = (price[:, None] + more <= price) & (opens[:, None] == opens)
            replaces &= (carried[:, None] >= carried).all(axis=2)
            replaces &= (sums[:, None, 1] <= sums[:, 1]) | (room == np.inf)
            # In this order, whatever can replace a bundle comes before it.
            order = sums[:, 1], -carried.sum(axis=1), sums[:, 0] + due @ charge_price
            replaced = np.zeros(len(price), dtype=bool)
            for row in np.lexsort(order).tolist():
                if not replaced[row]:
                    kept.append(row)
                    replaced |= replaces[row]
            return kept

        bundles, sums, due = list(singles), one_chain, needs
        for count in range(1, params.level_chains + 1):
            kept = undominated(sums, due, 0 * charge_price)
            bundles, sums, due = [bundles[row] for row in kept], sums[kept], due[kept]
            helps = (sums[:, 2:] < lacking) @ stands.T & (sums[:, 1:2] == count) & (count < room)
            grown = {
                tuple(sorted(bundles[row] + singles[one])): (row, one)
                for row, one in np.argwhere(helps).tolist()
            }
            if not grown:
                private = np.tile([self._users[c] == 1 for c in charges], len(self._phases))
                return [bundles[row] for row in undominated(sums, due, charge_price * private)]
            if len(bundles) + len(grown) > params.level_candidates:
                break
            row, one = np.array(list(grown.values())).T
            bundles += grown
            sums = np.vstack([sums, sums[row] + one_chain[one]])
            due = np.vstack([due, due[row] | needs[one]])
        return None
