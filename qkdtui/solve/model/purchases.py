"""What is on sale: items with prices, and the side rows that limit them."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from qkdtui.solve.model.arrays import Bools, Floats, Ints, entries
from qkdtui.solve.model.prices import ItemPrices

_ROUNDING = 1e-12
"""Relative: what adding up a side row in another order can change."""


@dataclass(frozen=True, eq=False)
class SideRows:
    """In each row, the weights of all that is bought add up to at most `most`."""

    row: Ints
    """By entry, like `item`."""
    item: Ints
    weight: Floats
    """By the phase that buys the item, and entry. None is negative."""
    most: Floats
    loosest: Floats
    """By row: the most that its chains can weigh, if rebates take off all that they can."""
    labels: tuple[Hashable, ...]

    def slack(self, owned: Floats) -> Floats:
        """By row: what is left of it. `owned` is by phase and item."""
        bought = np.diff(owned[:, self.item], axis=0, prepend=0)
        used = np.bincount(self.row, (self.weight * bought).sum(axis=0), len(self.most))
        return self.most + _ROUNDING * np.abs(self.most) - used

    def only(self, rows: Bools) -> "SideRows":
        kept = rows[self.row]
        labels = tuple(label for label, keep in zip(self.labels, rows, strict=True) if keep)
        row = (np.cumsum(rows) - 1)[self.row[kept]]
        return SideRows(
            row, self.item[kept], self.weight[:, kept], self.most[rows], self.loosest[rows], labels
        )


@dataclass(frozen=True, eq=False)
class Purchases:
    """The items are the chains, in the order of their pools, and then the charges.

    An array called `chains` counts each chain item. One called `owned` counts, by phase, every item
    that has been bought by then.
    """

    installed: Floats
    """By pool: the capacity that stands already."""
    pool: Ints
    """By chain item."""
    rate: Floats
    """By chain item: the capacity that one adds to its pool."""
    requires: tuple[tuple[int, ...], ...]
    """By chain item: the charges that it needs, in the order in which its edge meets them.

    Charges are numbered from 0 here. Each is bought once, with the first chain that needs it.
    """
    site_charge: Ints
    """By site: the charge that every chain needs which ends there, or -1."""
    allowance: Floats
    """By charge. Above 0 it makes the charge a *rebate*, of which chains claim so many units.

    The first chains that are bought claim them. What is owned of a rebate is the units that are
    still unclaimed, so that no price is negative.
    """
    rebate: Ints
    """By chain item: the rebate that it claims, or -1."""
    claims: Floats
    """By chain item: how many units of that."""
    price: Floats
    """By phase and item: what it costs more to buy it then than in the next phase.

    A plan therefore costs the sum of `price * owned`, and each phase's part of that sum can be
    bounded alone. With one phase this is simply the price.
    """
    rows: SideRows
    relays: Ints
    """By chain item: the trusted relays that it adds to a path. Ties in cost go to fewer."""
    installed_relays: Ints
    """By pool: the same for its installed chains, or 0."""
    labels: tuple[Hashable, ...]
    """By item."""
    price_parts: tuple[float, ...] = ()
    """Amounts that the prices are sums of: see `ItemPrices`."""

    @property
    def chain_items(self) -> int:
        return len(self.pool)

    @property
    def items(self) -> int:
        return self.price.shape[1]

    @property
    def charges(self) -> int:
        return self.items - self.chain_items

    @cached_property
    def paid(self) -> Floats:
        """By phase and item: the whole price of buying it then."""
        return np.cumsum(self.price[::-1], axis=0)[::-1]

    @property
    def chain_price(self) -> Floats:
        """By chain item, if it is bought in the first phase, like `charge_price`."""
        return self.paid[0, : self.chain_items]

    @property
    def charge_price(self) -> Floats:
        return self.paid[0, self.chain_items :]

    @cached_property
    def needs(self) -> tuple[Ints, Ints]:
        """The chain item and the charge, wherever one requires the other."""
        return entries(self.requires)

    @cached_property
    def first_item(self) -> Ints:
        """By pool: its first chain item. A last entry ends the last pool's."""
        return np.searchsorted(self.pool, np.arange(len(self.installed) + 1))

    def cheapest(self, tie: Floats) -> Ints:
        """By pool: its cheapest chain item with the lowest `tie`, or -1 where it has none."""
        order = np.append(np.lexsort((tie, self.chain_price, self.pool)), -1)
        return np.where(np.diff(self.first_item) > 0, order[self.first_item[:-1]], -1)

    @cached_property
    def charge_users(self) -> Ints:
        """By charge: how many pools could need it."""
        item, charge = self.needs
        pairs = np.unique(self.pool[item] * self.charges + charge)
        return np.bincount(pairs % max(self.charges, 1), minlength=self.charges)

    @cached_property
    def most(self) -> Floats:
        """By chain item: how many the side rows allow, if nothing else is bought."""
        rows, most = self.rows, np.full(self.items, np.inf)
        weight = rows.weight.min(axis=0)
        limits = weight > 0
        allowed = rows.loosest[rows.row[limits]] * (1 + _ROUNDING) // weight[limits]
        np.minimum.at(most, rows.item[limits], np.maximum(allowed, 0))
        return most[: self.chain_items]

    @cached_property
    def may_buy_early(self) -> bool:
        """Whether a side row can make it right to buy a chain before any key needs it."""
        return bool((np.diff(self.rows.weight, axis=0) > 0).any())

    @cached_property
    def prices(self) -> ItemPrices:
        """`price` in exact arithmetic, phase after phase."""
        return ItemPrices(self.price.ravel().tolist(), self.price_parts)

    def capacity(self, chains: Floats) -> Floats:
        return self.installed + np.bincount(self.pool, chains * self.rate, len(self.installed))

    def with_charges(self, chains: Floats) -> Floats:
        """What is owned, given the chains that are owned in each phase."""
        item, charge = self.needs
        owned = np.pad(chains, ((0, 0), (0, self.charges)))
        phase, need = np.nonzero(chains[:, item])
        owned[phase, self.chain_items + charge[need]] = 1
        for rebate in np.flatnonzero(self.allowance).tolist():
            claimed = chains @ (self.claims * (self.rebate == rebate))
            owned[:, self.chain_items + rebate] = np.maximum(self.allowance[rebate] - claimed, 0)
        return owned

    def allows(self, owned: Floats) -> bool:
        return bool((self.rows.slack(owned) >= 0).all())

    def cost(self, owned: Floats) -> Fraction:
        counts = owned.ravel()
        bought = np.flatnonzero(counts)
        return self.prices.cost(zip(bought.tolist(), counts[bought].tolist(), strict=True))

    def at_most(self, chains: Floats) -> "Purchases":
        """The purchases of one phase, with no side rows but a limit on each chain item."""
        each, weight = np.arange(len(chains)), np.ones((1, len(chains)))
        return replace(self, rows=SideRows(each, each, weight, chains, chains, (None,) * len(each)))

    def in_phase(self, phase: int) -> "Purchases":
        """What is owned in one phase, at its part of the cost, under the rows that must hold."""
        rows = self.rows
        lightest = rows.weight[: phase + 1].min(axis=0, keepdims=True)
        price = self.price[phase : phase + 1]
        return replace(self, price=price, rows=replace(rows, weight=lightest))

    def regrouped(self, pool: Ints, kept: Bools | None = None) -> tuple["Purchases", Ints]:
        """The purchases with pool `p` as `pool[p]`, or dropped where that is -1.

        Only the `kept` chain items stay, with the charges that they need. Also returns the old
        number of each item.
        """
        size, stays = int(pool.max(initial=-1)) + 1, pool >= 0
        is_kept = stays[self.pool] & (True if kept is None else kept)
        chains = np.flatnonzero(is_kept)
        chains = chains[np.argsort(pool[self.pool[chains]], kind="stable")]
        charges = np.union1d(self.needs[1][is_kept[self.needs[0]]], np.flatnonzero(self.allowance))
        items = np.concatenate([chains, self.chain_items + charges])
        item_number, charge_number = np.full(self.items, -1), np.full(self.charges + 1, -1)
        item_number[items], charge_number[charges] = np.arange(len(items)), np.arange(len(charges))
        renumbered, rows = charge_number.tolist().__getitem__, self.rows
        listed = item_number[rows.item] >= 0
        relays = np.zeros(size, np.int64)
        np.maximum.at(relays, pool[stays], self.installed_relays[stays])
        purchases = Purchases(
            installed=np.bincount(pool[stays], self.installed[stays], size).astype(float),
            pool=pool[self.pool[chains]],
            rate=self.rate[chains],
            requires=tuple(tuple(map(renumbered, self.requires[n])) for n in chains.tolist()),
            site_charge=charge_number[self.site_charge],
            allowance=self.allowance[charges],
            rebate=charge_number[self.rebate[chains]],
            claims=self.claims[chains],
            price=self.price[:, items],
            rows=replace(
                rows,
                row=rows.row[listed],
                item=item_number[rows.item[listed]],
                weight=rows.weight[:, listed],
            ),
            relays=self.relays[chains],
            installed_relays=relays,
            labels=tuple(self.labels[item] for item in items.tolist()),
            price_parts=self.price_parts,
        )
        return purchases, items
