"""Depth-first branch and bound over each pool's levels, as a heuristic for designs.

It is ours because a node only moves corners of `simplex`'s costs, and so takes a few pivots. It
prices columns at some nodes only, so it proves nothing.
"""

import math

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.pricing import price
from qkdtui.solve.kernels.simplex import optimise
from qkdtui.solve.kernels.state import Basis, ColumnTable, CommodityTable, LevelTable
from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.paths.search import Workspace


@kernel
def set_range(basis: Basis, table: LevelTable, pool: int, low: int, high: int) -> None:
    """The load is free up to level `low`, then costs the least that any level up to `high` does."""
    capacity, cost = table.capacity[pool], table.cost[pool]
    slope = basis.slope[pool, 2]
    for level in range(low + 1, high + 1):
        slope = min(slope, (cost[level] - cost[low]) / (capacity[level] - capacity[low]))
    basis.slope[pool, 1] = slope
    basis.corner[pool, 0] = capacity[low] + table.slack[pool] * (1 + capacity[low])
    basis.corner[pool, 1] = capacity[high] + table.slack[pool] * (1 + capacity[high])


@kernel
def level_for(table: LevelTable, pool: int, load: float, level: int) -> int:
    """The lowest level from `level` up that carries `load`. One past the top if none does."""
    while level <= table.top[pool]:
        capacity = table.capacity[pool, level]
        if load <= capacity * (1 + 1e-7) + 2 * table.slack[pool]:
            break
        level += 1
    return level


@kernel
def _relaxed_cost(basis: Basis, table: LevelTable, low: Ints, high: Ints) -> float:
    """Infinite where some load is past its highest level."""
    total = 0.0
    for pool in range(len(low)):
        load = basis.load[pool]
        if level_for(table, pool, load, high[pool]) > high[pool]:
            return math.inf
        total += table.cost[pool, low[pool]]
        total += basis.slope[pool, 1] * max(
            0.0, min(load, basis.corner[pool, 1]) - basis.corner[pool, 0]
        )
    return total


@kernel
def branch(
    net: Workspace,
    commodities: CommodityTable,
    columns: ColumnTable,
    basis: Basis,
    table: LevelTable,
    low: Ints,
    high: Ints,
    best: Ints,
    avoid: Ints,
    stack: Ints,
    priority: Floats,
    least: Floats,
    limit: float,
    step: float,
    most_nodes: int,
    most_work: int,
    price_every: int,
    up_first_at: float,
    effort: int,
) -> float:
    """Seeks levels between `low` and `high`, other than `avoid`, that cost at most `limit`.

    Returns the cost of the cheapest that it found and leaves them in `best`, or returns infinity.
    `priority` ranks pools for branching; a pool is rounded up first once it is `up_first_at` full.
    """
    pools, depth, found, work = len(low), 0, math.inf, 0
    lowest = int(pools < 0)  # For a literal 0, numba would compile `level_for` a second time.
    for pool in range(pools):
        set_range(basis, table, pool, low[pool], high[pool])
    for node in range(most_nodes):
        work += optimise(columns, basis, most_work)
        relaxed = _relaxed_cost(basis, table, low, high)
        if node % price_every == 0 or (relaxed == math.inf and node % (price_every // 4 + 1) == 0):
            for _ in range(3):
                work += len(least) // 4
                if not price(net, commodities, columns, basis.dual, least, -1e-9, effort):
                    break
                work += optimise(columns, basis, most_work)
            relaxed = _relaxed_cost(basis, table, low, high)
        if work >= most_work:
            break

        chosen, split, upwards = -1, 0, False
        if relaxed <= limit:
            rounded, score, same = 0.0, 0.0, True
            for pool in range(pools):
                load, cost = basis.load[pool], table.cost[pool]
                level = level_for(table, pool, load, low[pool])
                needed = level_for(table, pool, load, lowest)
                rounded += cost[needed]
                same &= needed == avoid[pool]
                if level == low[pool]:
                    continue
                paid = basis.slope[pool, 1] * (load - basis.corner[pool, 0])
                waste = cost[level] - cost[low[pool]] - paid
                under, over = table.capacity[pool, level - 1], table.capacity[pool, level]
                full = (load - under) / (over - under)
                merit = priority[pool] * min(
                    waste, (cost[level] - cost[level - 1]) * full + 1e-3 * waste
                )
                if waste > 1e-6 * cost[level] and merit > score:
                    chosen, split, upwards, score = pool, level, full > up_first_at, merit
            if rounded <= limit and not same:
                found, limit = rounded, rounded - step
                for pool in range(pools):
                    best[pool] = level_for(table, pool, basis.load[pool], lowest)
        if chosen >= 0 and relaxed <= limit and depth < len(stack):
            frame = stack[depth]
            frame[0], frame[1], frame[2], frame[3] = chosen, low[chosen], high[chosen], split
            frame[4], frame[5] = upwards, 0
            depth += 1
        else:
            while depth and stack[depth - 1, 5]:
                depth -= 1
                pool = stack[depth, 0]
                low[pool], high[pool] = stack[depth, 1], stack[depth, 2]
                set_range(basis, table, pool, low[pool], high[pool])
            if not depth:
                break
            frame = stack[depth - 1]
            frame[4], frame[5] = 1 - frame[4], 1
        pool = frame[0]
        low[pool], high[pool] = (frame[3], frame[2]) if frame[4] else (frame[1], frame[3] - 1)
        set_range(basis, table, pool, low[pool], high[pool])
    return found
