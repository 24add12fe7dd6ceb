"""The Lagrangian's two subproblems: min-cost flows by commodity, and knapsacks by pool.

Each commodity has arc costs of its own, so no shortest-path tree can be shared, and a library would
be called once for each. Here every inner loop runs along the commodities, one to a SIMD lane.
Tables are by pool and commodity.
"""

import math

import numpy as np

from qkdtui.solve.kernels.jit import kernel, summing_kernel
from qkdtui.solve.kernels.state import CommodityTable, FlowBatch, Knapsacks
from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.paths.search import Workspace

# Path lengths are whole numbers, or rounding could make a cycle of the residual network negative.
_ALL_MULTIPLIERS = 2**27
_BARRED = 2**29
_CLOSE_ENOUGH = 2e-5


@kernel
def _set_costs(
    net: Workspace,
    table: CommodityTable,
    batch: FlowBatch,
    multipliers: Floats,
    first: int,
    count: int,
) -> None:
    """Each lane gets one commodity's multipliers, rounded down to a unit of its own."""
    scale = batch.scale
    for lane in range(count):
        scale[lane] = 1e-30
    for arc in range(len(net.tail)):
        own = multipliers[table.pool[arc], first:]
        for lane in range(count):
            scale[lane] += own[lane]
    for lane in range(count):
        scale[lane] = _ALL_MULTIPLIERS / scale[lane]
    for step in range(len(net.step_head)):
        cost, on_link = batch.cost[step], step < 2 * len(net.tail)
        if net.room[step] and on_link:
            own = multipliers[table.pool[step >> 1], first:]
            for lane in range(count):
                cost[lane] = own[lane] * scale[lane]
        else:
            fixed = 0 if net.room[step] else _BARRED
            for lane in range(count):
                cost[lane] = fixed
        batch.open[step], tail = net.room[step] > 0, net.step_head[step ^ 1]
        for lane in range(0 if net.passable[tail] else count):
            if batch.root[lane] != tail:
                cost[lane] = _BARRED


@kernel
def _shortest_paths(net: Workspace, batch: FlowBatch, count: int) -> None:
    """Bellman and Ford's method in every lane, sweeping the nodes up and then down."""
    distance, waiting, nodes = batch.distance, batch.waiting, len(batch.waiting)
    for node in range(nodes):
        for lane in range(distance.shape[1]):
            distance[node, lane] = _BARRED
    for lane in range(count):
        distance[batch.root[lane], lane], waiting[batch.root[lane]] = 0, True
    busy, down = True, False
    while busy:
        busy, down = False, not down
        for turn in range(nodes):
            node = batch.order[nodes - 1 - turn if down else turn]
            if not waiting[node]:
                continue
            waiting[node], busy = False, True
            for at in range(net.first_step[node], net.first_step[node + 1]):
                step = net.steps[at]
                if not batch.open[step]:
                    continue
                other, gained = net.step_head[step], np.int32(0)
                here, there = distance[node], distance[other]
                cost, reached_by = batch.cost[step], batch.reached_by[other]
                for lane in range(count):
                    change = np.int32(here[lane] + cost[lane] - there[lane])
                    shorter = np.int32(change >> 31)  # all ones or none: a branch would be slower
                    there[lane] += change & shorter
                    reached_by[lane] ^= (reached_by[lane] ^ step) & shorter
                    gained = np.int32(gained | shorter)
                waiting[other] |= gained != 0


@kernel
def _push_path(net: Workspace, batch: FlowBatch, lane: int, target: int) -> float:
    """Augments the lane's flow along its shortest path, and returns that path's cost."""
    length, node = batch.distance[target, lane], target
    if length > _BARRED // 2:
        return math.inf
    while node != batch.root[lane]:
        step = batch.reached_by[node, lane]
        batch.cost[step ^ 1, lane], batch.open[step ^ 1] = -batch.cost[step, lane], True
        batch.cost[step, lane], node = _BARRED, net.step_head[step ^ 1]
    return length / batch.scale[lane]


@kernel
def solve_flows(
    net: Workspace, table: CommodityTable, batch: FlowBatch, multipliers: Floats, used: Floats
) -> float:
    """A lower bound on the cheapest flows' total cost. `used` marks the pools that they take."""
    total, width, paid, least = 0.0, len(batch.root), batch.paid, batch.least
    for first in range(0, len(table.source), width):
        count, most = min(width, len(table.source) - first), 0
        for way in range(len(table.in_turn)):
            sources, targets = (table.target, table.source) if way else (table.source, table.target)
            for lane in range(count):
                batch.root[lane], paid[lane] = sources[first + lane] + net.exit_offset, 0.0
                most = max(most, table.paths[first + lane])
            _set_costs(net, table, batch, multipliers, first, count)
            for found in range(most):
                _shortest_paths(net, batch, count)
                for lane in range(count):
                    if found < table.paths[first + lane]:
                        paid[lane] += _push_path(net, batch, lane, targets[first + lane])
            for arc in range(0, len(table.pool), len(table.pool) // len(used)):
                # An arc is in the flow where the step that undoes it is open.
                back = arc ^ 1 if table.pool[arc ^ 1] == table.pool[arc] else arc
                own = used[table.pool[arc], first:]
                one, twin = batch.cost[2 * arc + 1], batch.cost[2 * back + 1]
                for lane in range(count):
                    taken = np.float32(min(one[lane], twin[lane]) < _BARRED)
                    own[lane] = own[lane] if way and paid[lane] >= least[lane] else taken
            for lane in range(count):
                least[lane] = min(least[lane], paid[lane]) if way else paid[lane]
        for lane in range(count):
            total += least[lane]
    return total


@summing_kernel
def _above(multipliers: Floats, share: Floats, price: float) -> tuple[float, float]:
    """Summed shares and multipliers of the commodities worth over `price` a unit of load."""
    load = earned = 0.0
    for k in range(len(share)):
        taken = np.float64(multipliers[k] > price * share[k])
        load += taken * share[k]
        earned += taken * multipliers[k]
    return load, earned


@kernel
def _best_level(
    knapsacks: Knapsacks, multipliers: Floats, pool: int, low: int, high: int
) -> tuple[float, int, int, int]:
    """A cap on one pool's profit, its level, and the two probes whose mix fills that level.

    Earnings are concave in the capacity. Each probe gives a tangent, which caps every level's
    profit, and the next probe goes where the best cap is furthest from the chord below it.
    """
    capacity, cost, cap = knapsacks.capacity[pool], knapsacks.net_cost[pool], knapsacks.profit
    prices, loads, earnings = knapsacks.probes[0], knapsacks.probes[1], knapsacks.probes[2]
    prices[0], loads[0], earnings[0] = math.inf, 0.0, 0.0
    for level in range(low, high + 1):
        cap[level] = math.inf if capacity[level] else -cost[level]
    price, best, under, over = 0.0, low, 0, 1
    for probe in range(1, len(prices)):
        load, earned = _above(multipliers, knapsacks.share, price)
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
def solve_knapsacks(
    knapsacks: Knapsacks, multipliers: Floats, low: Ints, high: Ints, subgradient: Floats
) -> float:
    """An upper bound on the pools' total profit, each at a level from `low` to `high`.

    What they then carry of each commodity is taken off `subgradient`.
    """
    total, share, probes = 0.0, knapsacks.share, knapsacks.probes
    for pool in range(len(multipliers)):
        own, lacking = multipliers[pool], subgradient[pool]
        profit, level, under, over = _best_level(knapsacks, own, pool, low[pool], high[pool])
        total, knapsacks.chosen[pool] = total + profit, level
        between = probes[1, over] - probes[1, under]
        part = (
            (knapsacks.capacity[pool, level] - probes[1, under]) / between if between > 0 else 0.0
        )
        dear, cheap = probes[0, under], probes[0, over]
        for k in range(len(share)):
            carried = part if own[k] > cheap * share[k] else 0.0
            lacking[k] -= 1.0 if own[k] > dear * share[k] else carried
    return total
