"""Shapley values, with the range that the groups' bounds and any sampling leave open.

A customer's Shapley value is the mean, over all orders in which the customers could join, of what
its joining adds to the cost.
"""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate
from statistics import fmean, stdev
from typing import NamedTuple

from qkdtui.domain.result import GroupCost

MOST_EXACT = 8
"""Up to this many customers every group is solved. Beyond that, orders are sampled."""
MOST_CUSTOMERS = 200
_FEWEST_ORDERS, _SAMPLED_GROUPS = 24, 400
_STANDARD_ERRORS = 2.5
"""Somewhat more than a normal distribution needs for 95%, since the samples are skewed."""


class Amount(NamedTuple):
    """A figure from the designs that were found, and the range of its true value."""

    value: float
    low: float
    high: float


class CustomerCost(NamedTuple):
    alone: float
    marginal: float
    share: Amount


def is_sampled(count: int) -> bool:
    return count > MOST_EXACT


@lru_cache(maxsize=4)
def sampled_orders(count: int) -> list[list[int]]:
    """The same for good, as only `random.random` is used. Stored allocations rely on that."""
    draw = random.Random(count).random
    orders = max(_FEWEST_ORDERS, _SAMPLED_GROUPS // (count - 1))
    return [sorted(range(count), key=lambda _: draw()) for _ in range(orders)]


def needed_groups(count: int) -> list[int]:
    """The groups whose costs give the shares of so many customers, in rising order."""
    everyone = (1 << count) - 1
    if not is_sampled(count):
        return list(range(1, everyone + 1))
    groups = {group for n in range(count) for group in (1 << n, everyone ^ 1 << n)}
    for order in sampled_orders(count):
        groups.update(accumulate(1 << n for n in order))
    return sorted(groups)


def influence(group: int, count: int) -> float:
    """How far all shares together move for each unit of a group's cost."""
    size = group.bit_count()
    if is_sampled(count) and 1 < size < count - 1:
        return 2 / len(sampled_orders(count))
    return 2 / math.comb(count, size)


def customer_costs(groups: Sequence[GroupCost], count: int) -> list[CustomerCost]:
    """Returns each customer's costs, from all of `needed_groups`.

    The shares add up to the cost of serving everyone.
    """
    known = {0: GroupCost(0, 0.0, 0.0)} | {group.members: group for group in groups}
    everyone = (1 << count) - 1
    if is_sampled(count):
        shares = _summing_to(known[everyone].cost, list(_sampled_shares(known, count)))
    else:
        shares = [_exact_share(known, count, n) for n in range(count)]
    return [
        CustomerCost(known[1 << n].cost, _added(known, everyone ^ 1 << n, n).value, share)
        for n, share in enumerate(shares)
    ]


def _added(known: Mapping[int, GroupCost], group: int, customer: int) -> Amount:
    """What a customer adds to a group. The least cost never falls when one joins."""
    before, after = known[group], known[group | 1 << customer]
    low, high = max(0.0, after.bound - before.cost), after.cost - before.bound
    return Amount(after.cost - before.cost, low, high)


def _weighted(terms: Sequence[tuple[float, Amount]]) -> Amount:
    return Amount(*(math.fsum(weight * each[n] for weight, each in terms) for n in range(3)))


def _exact_share(known: Mapping[int, GroupCost], count: int, customer: int) -> Amount:
    others = (group for group in range(1 << count) if not group >> customer & 1)
    return _weighted(
        [
            (1 / count / math.comb(count - 1, group.bit_count()), _added(known, group, customer))
            for group in others
        ]
    )


def _sampled_shares(known: Mapping[int, GroupCost], count: int) -> Iterator[Amount]:
    """What a customer adds as the first and as the last is known, so only the rest is sampled."""
    samples: list[list[Amount]] = [[] for _ in range(count)]
    for order in sampled_orders(count):
        for group, customer in zip(accumulate(1 << n for n in order), order[1:-1], strict=False):
            samples[customer].append(_added(known, group, customer))
    for customer, own in enumerate(samples):
        values, lows, highs = zip(*own, strict=True)
        error = _STANDARD_ERRORS * stdev(values) / math.sqrt(len(own))
        between = Amount(fmean(values), max(0.0, fmean(lows) - error), fmean(highs) + error)
        ends = (_added(known, g, customer) for g in (0, (1 << count) - 1 ^ 1 << customer))
        yield _weighted([*((1 / count, each) for each in ends), (1 - 2 / count, between)])


def _summing_to(cost: float, shares: Sequence[Amount]) -> list[Amount]:
    """Scales the estimates, whose sum has a sampling error of its own."""
    total = math.fsum(share.value for share in shares)
    values = (share.value * cost / total if total else cost / len(shares) for share in shares)
    return [
        Amount(value, min(value, share.low), max(value, share.high))
        for value, share in zip(values, shares, strict=True)
    ]
