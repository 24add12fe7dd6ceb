"""The bundles among which a MILP chooses, as arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qkdtui.solve.model.arrays import Bools, Floats, Ints
from qkdtui.solve.model.problem import Problem

_WIDEST_PRICES = 1e9
"""Prices further apart than this cannot be added up and compared in floating point."""


@dataclass(frozen=True, eq=False)
class Choices:
    """An `exclusive` pool takes at most one of its bundles.

    In any other pool a bundle is one chain, of which it may take many.
    """

    problem: Problem
    exclusive: Bools
    """By pool."""
    bundle: Ints
    """By chain of any bundle, like `item` and `phase`."""
    item: Ints
    phase: Ints

    @classmethod
    def of_chains(cls, problem: Problem) -> "Choices":
        """One bundle for each chain item in each phase. With one phase they are the items."""
        phases, items = len(problem.shares), problem.purchases.chain_items
        bundle = np.arange(items * phases)
        return cls(problem, np.zeros(problem.pools, bool), bundle, *np.divmod(bundle, phases))

    @classmethod
    def of_bundles(cls, problem: Problem) -> "Choices":
        """Exclusive bundles for each pool that has few enough, and single chains for the others."""
        purchases = problem.purchases
        params = problem.params.milp
        phases = range(len(problem.shares))
        prices = purchases.price[purchases.price > 0]
        if prices.max(initial=0) > _WIDEST_PRICES * prices.min(initial=np.inf):
            return cls.of_chains(problem)
        exclusive, bundles = np.zeros(problem.pools, bool), list[tuple[tuple[int, int], ...]]()
        first, most = purchases.first_item.tolist(), problem.most_chains.tolist()
        for pool in range(problem.pools):
            items = [item for item in range(first[pool], first[pool + 1]) if most[item]]
            singles: list[tuple[tuple[int, int], ...]] = [
                ((item, phase),) for item in items for phase in phases
            ]
            if len(singles) == 1 and most[items[0]] == 1:
                exclusive[pool] = True
            elif singles and (found := problem.catalogue.alternatives(pool, *params.bundles)):
                exclusive[pool], singles = True, [bundle.chains for bundle in found]
            bundles += singles
        listed = [(number, *chain) for number, chains in enumerate(bundles) for chain in chains]
        return cls(problem, exclusive, *np.array(listed, np.int64).reshape(-1, 3).T)

    @cached_property
    def first_item(self) -> Ints:
        """By bundle, like `pool` and `most`."""
        return self.item[np.unique(self.bundle, return_index=True)[1]]

    @cached_property
    def pool(self) -> Ints:
        return self.problem.purchases.pool[self.first_item]

    @cached_property
    def most(self) -> Floats:
        return np.where(self.exclusive[self.pool], 1.0, self.problem.most_chains[self.first_item])

    @cached_property
    def capacity(self) -> Floats:
        """By phase and bundle, up to all that the phase could put on a pool."""
        rate, most = self.problem.purchases.rate[self.item], self.problem.heaviest.sum(axis=1)
        by_phase = [np.bincount(self.bundle, rate * (self.phase <= t)) for t in range(len(most))]
        return np.minimum(np.array(by_phase, float), most[:, None])

    @cached_property
    def may_overflow(self) -> bool:
        """Whether some pool could be open, and still too small for all that might cross it."""
        installed, most = self.problem.purchases.installed, self.problem.heaviest.sum(axis=1)
        small = (self.capacity > 0) & (self.capacity < most[:, None])
        return bool(small.any() or (installed[installed > 0] < most[-1]).any())

    def chains(self, bought: Floats) -> Floats:
        """By phase and chain item: what is owned with so many of each bundle."""
        added = np.zeros((len(self.capacity), self.problem.purchases.chain_items))
        np.add.at(added, (self.phase, self.item), bought[self.bundle])
        return np.cumsum(added, axis=0)

    def charges(self, phase: int) -> list[tuple[int, ...]]:
        """By bundle: the charges that it needs by this phase, in their order along the edge."""
        requires, found = self.problem.purchases.requires, [tuple[int, ...]()] * len(self.pool)
        stands = self.phase <= phase
        for bundle, item in zip(
            self.bundle[stands].tolist(), self.item[stands].tolist(), strict=True
        ):
            own = requires[item]
            found[bundle] = tuple(dict.fromkeys(found[bundle] + own)) if found[bundle] else own
        return found
