"""Both sides of the Lagrangian in which each commodity pays a toll of its own on each pool.

Tables are by pool and commodity. Every inner loop runs along the commodities, so that the compiler
can work on several at once.
"""

import math

import numpy as np

from qkdtui.solve.kernels.jit import kernel, summing_kernel
from qkdtui.solve.kernels.state import Lanes, Market, Net
from qkdtui.solve.model.problem import Floats, Ints

# Path lengths are whole numbers, or rounding could make a cycle of the residual network negative.
_ALL_TOLLS = 2**27
_BARRED = 2**29
_CLOSE_ENOUGH = 2e-5


@kernel
def _set_costs(net: Net, lanes: Lanes, tolls: Floats, first: int, count: int) -> None:
    """Each lane gets one commodity's tolls, rounded down to a unit of its own."""
    scale = lanes.scale
    for lane in range(count):
        scale[lane] = 1e-30
    for arc in range(len(net.tail)):
        own = tolls[arc >> net.shift, first:]
        for lane in range(count):
            scale[lane] += own[lane]
    for lane in range(count):
        scale[lane] = _ALL_TOLLS / scale[lane]
    for edge in range(len(net.edge_head)):
        cost, on_link = lanes.cost[edge], edge < 2 * len(net.tail)
        if net.free[edge] and on_link:
            own = tolls[edge >> 1 >> net.shift, first:]
            for lane in range(count):
                cost[lane] = own[lane] * scale[lane]
        else:
            fixed = 0 if net.free[edge] else _BARRED
            for lane in range(count):
                cost[lane] = fixed
        lanes.open[edge], tail = net.free[edge], net.edge_head[edge ^ 1]
        for lane in range(0 if net.passable[tail] else count):
            if lanes.root[lane] != tail:
                cost[lane] = _BARRED


@kernel
def _shortest_paths(net: Net, lanes: Lanes, count: int) -> None:
    """Bellman and Ford's method in every lane, sweeping the nodes up and then down."""
    distance, waiting, nodes = lanes.distance, lanes.waiting, len(lanes.waiting)
    for node in range(nodes):
        for lane in range(distance.shape[1]):
            distance[node, lane] = _BARRED
    for lane in range(count):
        distance[lanes.root[lane], lane], waiting[lanes.root[lane]] = 0, True
    busy, down = True, False
    while busy:
        busy, down = False, not down
        for turn in range(nodes):
            node = lanes.order[nodes - 1 - turn if down else turn]
            if not waiting[node]:
                continue
            waiting[node], busy = False, True
            for at in range(net.first_edge[node], net.first_edge[node + 1]):
                edge = net.leaving[at]
                if not lanes.open[edge]:
                    continue
                other, gained = net.edge_head[edge], np.int32(0)
                here, there = distance[node], distance[other]
                cost, reached_by = lanes.cost[edge], lanes.reached_by[other]
                for lane in range(count):
                    change = np.int32(here[lane] + cost[lane] - there[lane])
                    shorter = np.int32(change >> 31)  # all ones or none: a branch would be slower
                    there[lane] += change & shorter
                    reached_by[lane] ^= (reached_by[lane] ^ edge) & shorter
                    gained = np.int32(gained | shorter)
                waiting[other] |= gained != 0


@kernel
def _push_path(net: Net, lanes: Lanes, lane: int, target: int) -> float:
    """Takes the lane's shortest path into its flow, and returns what that adds to its tolls."""
    length, node = lanes.distance[target, lane], target
    if length > _BARRED // 2:
        return math.inf
    while node != lanes.root[lane]:
        edge = lanes.reached_by[node, lane]
        lanes.cost[edge ^ 1, lane], lanes.open[edge ^ 1] = -lanes.cost[edge, lane], True
        lanes.cost[edge, lane], node = _BARRED, net.edge_head[edge ^ 1]
    return length / lanes.scale[lane]


@kernel
def pay_tolls(net: Net, lanes: Lanes, tolls: Floats, used: Floats) -> float:
    """The least that all commodities pay, or a shade less. `used` gets the pools that they take."""
    total, width, paid, least = 0.0, len(lanes.root), lanes.paid, lanes.least
    for first in range(0, len(net.source), width):
        count, most = min(width, len(net.source) - first), 0
        for way in range(1 + net.reversible):
            sources, targets = (net.target, net.source) if way else (net.source, net.target)
            for lane in range(count):
                lanes.root[lane], paid[lane] = sources[first + lane] + net.exit_offset, 0.0
                most = max(most, net.paths[first + lane])
            _set_costs(net, lanes, tolls, first, count)
            for found in range(most):
                _shortest_paths(net, lanes, count)
                for lane in range(count):
                    if found < net.paths[first + lane]:
                        paid[lane] += _push_path(net, lanes, lane, targets[first + lane])
            for pool in range(len(used)):
                # An arc is in the flow where the edge that undoes it is open.
                arc, own = pool << net.shift, used[pool, first:]
                one, twin = lanes.cost[2 * arc + 1], lanes.cost[2 * (arc + net.shift) + 1]
                for lane in range(count):
                    taken = np.float32(min(one[lane], twin[lane]) < _BARRED)
                    own[lane] = own[lane] if way and paid[lane] >= least[lane] else taken
            for lane in range(count):
                least[lane] = min(least[lane], paid[lane]) if way else paid[lane]
        for lane in range(count):
            total += least[lane]
    return total


@summing_kernel
def _above(tolls: Floats, share: Floats, price: float) -> tuple[float, float]:
    """The load and the tolls of the commodities that pay more than `price` for a unit of load."""
    load = earned = 0.0
    for k in range(len(share)):
        taken = np.float64(tolls[k] > price * share[k])
        load += taken * share[k]
        earned += taken * tolls[k]
    return load, earned


@kernel
def _best_level(
    market: Market, tolls: Floats, pool: int, low: int, high: int
) -> tuple[float, int, int, int]:
    """No less than the most profit, its level, and the two probes whose mix fills that level.

    Earnings are concave in the capacity. Each probe gives a tangent, which caps every level's
    profit, and the next probe goes where the best cap is furthest from the chord below it.
    """
    capacity, cost, cap = market.capacity[pool], market.net_cost[pool], market.profit
    prices, loads, earnings = market.probes[0], market.probes[1], market.probes[2]
    prices[0], loads[0], earnings[0] = math.inf, 0.0, 0.0
    for level in range(low, high + 1):
        cap[level] = math.inf if capacity[level] else -cost[level]
    price, best, under, over = 0.0, low, 0, 1
    for probe in range(1, len(prices)):
        load, earned = _above(tolls, market.share, price)
        prices[probe], loads[probe], earnings[probe] = price, load, earned
        most = -math.inf
        for level in range(low, high + 1):
            cap[level] = min(cap[level], earned + price * (capacity[level] - load) - cost[level])
            if cap[level] > most:
                best, most = level, cap[level]
        under, over = 0, 1
        for other in range(1, probe + 1):
            if loads[under] < loads[other] <= capacity[best]:
                under = other
            elif capacity[best] < loads[other] < loads[over]:
                over = other
        if loads[over] <= loads[under]:
            break
        price = (earnings[over] - earnings[under]) / (loads[over] - loads[under])
        chord = earnings[under] + price * (capacity[best] - loads[under])
        if most + cost[best] - chord <= _CLOSE_ENOUGH * earnings[1]:
            break
    return cap[best], best, under, over


@kernel
def collect_tolls(market: Market, tolls: Floats, low: Ints, high: Ints, slope: Floats) -> float:
    """The most that all pools can earn, or a shade more, each at a level from `low` to `high`.

    What they then carry of each commodity is taken off `slope`.
    """
    total, share, probes = 0.0, market.share, market.probes
    for pool in range(len(tolls)):
        own, lacking = tolls[pool], slope[pool]
        profit, level, under, over = _best_level(market, own, pool, low[pool], high[pool])
        total, market.chosen[pool] = total + profit, level
        between = probes[1, over] - probes[1, under]
        part = (market.capacity[pool, level] - probes[1, under]) / between if between > 0 else 0.0
        dear, cheap = probes[0, under], probes[0, over]
        for k in range(len(share)):
            carried = part if own[k] > cheap * share[k] else 0.0
            lacking[k] -= 1.0 if own[k] > dear * share[k] else carried
    return total
