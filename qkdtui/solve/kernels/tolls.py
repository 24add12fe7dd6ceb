"""Both sides of the Lagrangian in which each commodity pays a toll of its own on each pool."""

import math

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.pricing import disjoint_paths, search
from qkdtui.solve.kernels.state import Net
from qkdtui.solve.problem import Floats, Ints


@kernel
def pay_tolls(net: Net, tolls: Floats, used: Floats) -> float:
    """The least that all commodities pay. Both tables are by commodity and pool."""
    total = 0.0
    for k in range(len(tolls)):
        for arc in range(len(net.tail)):
            toll = tolls[k, arc >> net.shift]
            net.edge_cost[2 * arc], net.edge_cost[2 * arc + 1] = toll, -toll
        least = math.inf
        for way in range(1 + net.reversible):
            source, target = net.source[k], net.target[k]
            if way:
                source, target = target, source
            search(net, source, source + net.exit_offset, source + net.exit_offset, k < 0)
            length = disjoint_paths(net, source, source, target, net.paths[k], net.found, k - k)
            paid = 0.0 if length >= 0 else math.inf
            for n in range(length):
                paid += net.edge_cost[2 * net.found[n]]
            if paid < least:
                least = paid
                for pool in range(tolls.shape[1]):
                    used[k, pool] = 0.0
                for n in range(length):
                    used[k, net.found[n] >> net.shift] = 1.0
        total += least
    return total


@kernel
def collect_tolls(
    tolls: Floats,
    order: Ints,
    share: Floats,
    capacity: Floats,
    cost: Floats,
    chosen: Ints,
    carried: Floats,
) -> float:
    """The most that all pools can earn, each at the level whose tolls best repay its `cost`.

    `order` lists each pool's commodities, those that pay most for their share first.
    """
    total = 0.0
    for pool in range(len(order)):
        best, earned, load, n = -math.inf, 0.0, 0.0, 0
        for level in range(capacity.shape[1]):
            while n < len(share) and load + share[order[pool, n]] <= capacity[pool, level]:
                earned += tolls[order[pool, n], pool]
                load += share[order[pool, n]]
                n += 1
            profit = earned - cost[pool, level]
            if n < len(share):
                k = order[pool, n]
                profit += tolls[k, pool] * (capacity[pool, level] - load) / share[k]
            if profit > best:
                best, chosen[pool] = profit, level
        total += best
        room = capacity[pool, chosen[pool]]
        for k in order[pool]:
            part = min(1.0, room / share[k]) if tolls[k, pool] > 0 else 0.0
            carried[k, pool], room = part, max(0.0, room - part * share[k])
    return total
