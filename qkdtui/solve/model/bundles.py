"""What is worth buying for one pool. Presolve, the MILP, the bounds and the searches all ask here.

One bundle *replaces* another if swapping them leaves any plan valid and no dearer. It must carry as
much in every phase, open the pool in the same phase, and weigh no more in any side row. It must
also cost no more when it pays for every charge that only it needs.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from itertools import islice, product
from operator import add, ge, le
from typing import NamedTuple

import numpy as np

from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.model.purchases import Purchases

_MOST_KINDS = 24
"""`Catalogue.levels` builds on this many of a pool's kinds of chain."""
_MIXED_BUNDLES = 8
"""It also builds on this many of the pool's cheapest bundles."""


class Bundle(NamedTuple):
    """Chains for one pool."""

    chains: tuple[tuple[int, int], ...]
    """Each chain's item, and the phase that buys it."""
    price: float
    """Of the chains alone."""
    capacity: tuple[float, ...]
    """By phase."""
    charges: frozenset[tuple[int, int]]
    """Each phase and charge that it needs to own, where that can matter."""
    weights: tuple[float, ...]
    """In the side rows that the pool's chains are in."""
    claims: tuple[float, ...]
    """For each phase and rebate: the units that it could claim by then."""

    def plus(self, other: "Bundle") -> "Bundle":
        return Bundle(
            tuple(sorted(self.chains + other.chains)),
            self.price + other.price,
            tuple(map(add, self.capacity, other.capacity)),
            self.charges | other.charges,
            tuple(map(add, self.weights, other.weights)),
            tuple(map(add, self.claims, other.claims)),
        )


class Levels(NamedTuple):
    """Ways to equip one pool, by rising cost and capacity."""

    items: Ints
    counts: Floats
    """By level, and by place in `items`."""
    capacity: Floats
    """With the installed chains."""
    cost: Floats


class Catalogue:
    def __init__(self, purchases: Purchases, most_load: Floats) -> None:
        """`most_load` is by phase: the most that any routing puts on one pool."""
        self._purchases, self._most_load = purchases, most_load.tolist()
        self._charge_price = purchases.price[:, purchases.chain_items :].tolist()
        self._rebates = list(
            product(range(len(most_load)), np.flatnonzero(purchases.allowance).tolist())
        )
        self._bases = cache(self._bases_of)

    @cached_property
    def _entries(self) -> list[Ints]:
        """By item: its entries in the side rows."""
        item, count = self._purchases.rows.item, self._purchases.items
        order = np.argsort(item, kind="stable")
        return np.split(order, np.searchsorted(item[order], np.arange(1, count)))

    def side_rows(self, items: Sequence[int]) -> tuple[Ints, Floats]:
        """The rows that these items are in, and their weights by phase, item and such row."""
        rows = self._purchases.rows
        if not len(rows.item):
            return rows.row, np.zeros((len(rows.weight), len(items), 0))
        own = [self._entries[item] for item in items]
        listed = np.concatenate([rows.row[:0], *own])
        numbers, place = np.unique(rows.row[listed], return_inverse=True)
        weights = np.zeros((len(rows.weight), len(items), len(numbers)))
        weights[:, np.repeat(np.arange(len(own)), list(map(len, own))), place] = rows.weight[
            :, listed
        ]
        return numbers, weights

    def _singles(self, pool: int) -> list[Bundle]:
        """Each chain that the pool may buy in each phase."""
        purchases, phases = self._purchases, range(len(self._most_load))
        items = range(*purchases.first_item[pool : pool + 2].tolist())
        weights = self.side_rows(items)[1].tolist()
        # What every chain of the pool needs tells no two bundles apart.
        needs = [set(purchases.requires[item]) for item in items]
        common = set.intersection(*needs) if needs else set()
        return [
            Bundle(
                ((item, first),),
                float(purchases.paid[first, item]),
                tuple(float(purchases.rate[item]) * (phase >= first) for phase in phases),
                frozenset((phase, charge) for phase in phases[first:] for charge in own - common),
                tuple(weights[first][place]),
                tuple(
                    purchases.claims[item] * (phase >= first and purchases.rebate[item] == rebate)
                    for phase, rebate in self._rebates
                ),
            )
            for place, (item, own) in enumerate(zip(items, needs, strict=True))
            if purchases.most[item] > 0
            for first in phases
        ]

    def _lacking(self, pool: int) -> tuple[float, ...]:
        installed = float(self._purchases.installed[pool])
        return tuple(max(load - installed, 0.0) for load in self._most_load)

    @cached_property
    def _weighty(self) -> frozenset[int]:
        """The charges that are in a side row."""
        charges = self._purchases.rows.item - self._purchases.chain_items
        return frozenset(charges[charges >= 0].tolist())

    def _replaces(self, lacking: Sequence[float], saves: bool = False) -> Callable[..., bool]:
        """The test of whether one bundle replaces another.

        With `saves`, it counts the charges that the swap saves since no other pool could need
        them. That is sound only for bundles to which nothing more is added.
        """
        price, users, weighty = self._charge_price, self._purchases.charge_users, self._weighty
        timed = self._purchases.may_buy_early

        def replaces(one: Bundle, other: Bundle) -> bool:
            if not all(map(ge, one.capacity, map(min, other.capacity, lacking))):
                return False
            extra = one.price - other.price
            if one.charges != other.charges:
                more, fewer = one.charges - other.charges, other.charges - one.charges
                # A charge that is paid later may then fall in a phase that has no room for it.
                if any(charge in weighty for _, charge in (more | fewer if timed else more)):
                    return False
                extra += sum(price[phase][charge] for phase, charge in more)
                if saves:
                    extra -= sum(price[t][charge] for t, charge in fewer if users[charge] == 1)
            for (phase, rebate), own, lost in zip(
                self._rebates, one.claims, other.claims, strict=True
            ):
                if rebate in weighty and (own != lost if timed else own < lost):
                    return False
                extra += price[phase][rebate] * max(lost - own, 0)
            same_start = one.capacity.count(0.0) == other.capacity.count(0.0)
            return extra <= 0 and same_start and all(map(le, one.weights, other.weights))

        return replaces

    def _rank(self, bundle: Bundle, lacking: Sequence[float]) -> tuple[float, float, float]:
        """Sorts a bundle before every other that it replaces."""
        due = sum(self._charge_price[phase][charge] for phase, charge in bundle.charges)
        carried = sum(map(min, bundle.capacity, lacking))
        return bundle.price + due, -carried, sum(bundle.weights) + len(bundle.charges)

    def front(self, pool: int) -> Iterator[tuple[float, float, tuple[int, ...]]]:
        """Each price that buys more capacity than any lower one, with that and the counts by item.

        It starts with nothing. It is for one phase, and ignores charges and side rows.
        """
        purchases, most, best = self._purchases, self._lacking(pool)[-1], -1.0
        own = slice(*purchases.first_item[pool : pool + 2])
        kinds = np.column_stack([purchases.chain_price[own], purchases.rate[own]]).tolist()
        waiting = [(0.0, 0.0, (0,) * len(kinds))]
        while waiting and best < most:
            price, less, counts = heapq.heappop(waiting)
            if -less > best:
                yield price, (best := -less), counts
                for n, (more, rate) in enumerate(kinds):
                    added = (*counts[:n], counts[n] + 1, *counts[n + 1 :])
                    heapq.heappush(waiting, (price + more, less - rate, added))

    def bundles(self, pool: int) -> Iterator[Bundle]:
        """Every bundle that no earlier one replaces, from the cheapest up."""
        lacking, purchases = self._lacking(pool), self._purchases
        items = range(*purchases.first_item[pool : pool + 2])
        slack = (purchases.rows.loosest[self.side_rows(items)[0]] * (1 + 1e-12)).tolist()
        replaces = self._replaces(lacking)
        waiting = [(self._rank(one, lacking), one) for one in self._singles(pool)]
        heapq.heapify(waiting)
        kept: list[Bundle] = []
        singles: list[Bundle] = []
        while waiting:
            bundle = heapq.heappop(waiting)[1]
            if any(replaces(other, bundle) for other in reversed(kept)):
                continue
            yield bundle
            kept.append(bundle)
            is_single = len(bundle.chains) == 1
            singles += [bundle] if is_single else []
            for other in kept if is_single else singles:
                if self._adds_to(bundle, other, lacking) or self._adds_to(other, bundle, lacking):
                    both = bundle.plus(other)
                    if all(map(le, both.weights, slack)):
                        heapq.heappush(waiting, (self._rank(both, lacking), both))

    def _adds_to(self, bundle: Bundle, single: Bundle, lacking: Sequence[float]) -> bool:
        """Whether a best plan could need one more chain beside the bundle."""
        if len(single.chains) > 1:
            return False
        if self._purchases.may_buy_early and not single.charges <= bundle.charges:
            return True
        phases = zip(bundle.capacity, single.capacity, lacking, strict=True)
        return any(adds and has < needs for has, adds, needs in phases)

    def alternatives(self, pool: int, most: int, most_chains: int) -> list[Bundle] | None:
        """The bundles of which a best plan takes at most one. None if they are too many."""
        found: list[Bundle] = []
        for bundle in self.bundles(pool):
            found.append(bundle)
            if len(found) > most or len(bundle.chains) > most_chains:
                return None
        if not any(bundle.charges for bundle in found):
            return found
        replaces, kept = self._replaces(self._lacking(pool), saves=True), list[Bundle]()
        for bundle in found:
            if not any(replaces(other, bundle) for other in kept):
                kept.append(bundle)
        return kept

    def needless(self, pool: int) -> list[int]:
        """The pool's items that some chains of one other item replace in every phase."""
        singles, phases = self._singles(pool), len(self._most_load)
        endless = [np.inf] * phases
        kinds = [singles[n : n + phases] for n in range(0, len(singles), phases)]
        replaces, kept, needless = self._replaces(endless), list[list[Bundle]](), []

        def beats(rival: list[Bundle], kind: list[Bundle]) -> bool:
            copies = np.ceil(kind[0].capacity[-1] / rival[0].capacity[-1])
            if copies * rival[0].price > kind[0].price:
                return False
            return all(
                replaces(_times(one, copies), own) for one, own in zip(rival, kind, strict=True)
            )

        for kind in sorted(kinds, key=lambda kind: self._rank(kind[0], endless)):
            if any(beats(rival, kind) for rival in kept):
                needless.append(kind[0].chains[0][0])
            else:
                kept.append(kind)
        return needless

    def levels(self, pool: int, needs: Floats, charge_price: Floats, slack: Floats) -> Levels:
        """Cheap ways to add each of these capacities, for a problem of one phase.

        Each is a small bundle, topped up with chains of one kind. `slack` is by side row.
        """
        purchases, (items, bases, needed, rows, weights) = self._purchases, self._bases(pool)
        rate, price = purchases.rate[items], purchases.chain_price[items]
        fixed = np.tile(bases @ price, (len(items), 1))
        if len(needed.charges):
            due = needed.by_kind[:, None, :] | needed.by_base
            fixed += due @ charge_price[needed.charges]
        many = np.ceil((needs[:, None, None] - bases @ rate) / rate[:, None])
        _, kind, base = chosen = np.nonzero((many > 0) & (bases.T == 0))
        many = many[chosen]
        capacity = many * rate[kind] + (bases @ rate)[base]
        cost = many * price[kind] + fixed[kind, base]
        fits = (many[:, None] * weights[kind] + (bases @ weights)[base] <= slack[rows]).all(axis=1)
        order = np.lexsort((many + bases.sum(axis=1)[base], -capacity, cost))
        order = order[np.asarray(fits)[order]]
        best_before = np.maximum.accumulate(np.append(0.0, capacity[order]))[:-1]
        order = order[capacity[order] > best_before * (1 + 1e-9)]
        counts = bases[base[order]]
        counts[np.arange(len(order)), kind[order]] = many[order]
        return Levels(items, counts, purchases.installed[pool] + capacity[order], cost[order])

    def rates(self, pool: int) -> Floats:
        """Of the kinds of chain that `levels` builds on."""
        return self._purchases.rate[self._bases(pool).items]

    def _bases_of(self, pool: int) -> "_Bases":
        purchases = self._purchases
        items = np.arange(*purchases.first_item[pool : pool + 2])
        if len(items) > _MOST_KINDS:  # Those that are the cheapest at their rate stand for all.
            due = [purchases.charge_price[list(purchases.requires[n])].sum() for n in items]
            items = items[np.lexsort((-purchases.rate[items], purchases.chain_price[items] + due))]
            rate = purchases.rate[items]
            items = items[rate > np.maximum.accumulate(np.append(0.0, rate))[:-1]]
            items = items[np.unique(np.linspace(0, len(items) - 1, _MOST_KINDS).astype(int))]
        bases = [np.zeros(len(items)), *np.eye(len(items))]
        if 2 < len(items) < _MIXED_BUNDLES:
            place = items - purchases.first_item[pool]
            mixed = (
                np.array(own)[place] for *_, own in islice(self.front(pool), _MIXED_BUNDLES + 1)
            )
            bases += (counts for counts in mixed if counts.sum() > 1)
        charges = np.array(sorted({c for item in items for c in purchases.requires[item]}), int)
        by_kind = np.array([np.isin(charges, purchases.requires[item]) for item in items], bool)
        by_kind, table = by_kind.reshape(len(items), len(charges)), np.array(bases, float)
        rows, weights = self.side_rows(items.tolist())
        return _Bases(
            items, table, _Needed(charges, by_kind, table @ by_kind > 0), rows, weights[0]
        )


def _times(bundle: Bundle, copies: float) -> Bundle:
    """Several of one chain. The price errs upwards, so that rounding never decides a tie."""
    return bundle._replace(
        price=bundle.price * copies * (1 + 1e-12 if copies > 1 else 1),
        capacity=tuple(copies * rate for rate in bundle.capacity),
        weights=tuple(copies * weight for weight in bundle.weights),
        claims=tuple(copies * units for units in bundle.claims),
    )


class _Needed(NamedTuple):
    charges: Ints
    by_kind: Ints
    by_base: Ints


class _Bases(NamedTuple):
    """The kinds of chain that a pool's levels use, and the small bundles that they start from."""

    items: Ints
    counts: Floats
    needed: _Needed
    rows: Ints
    weights: Floats
