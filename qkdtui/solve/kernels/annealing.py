"""Simulated annealing in which each commodity takes one whole column.

Cost rises in steps, which give a search nothing to follow. So a pool that is a fraction f of the
way to its next level pays f^p of the step, and p falls as the search cools.
"""

import math

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.state import AnnealingState, ColumnTable, LevelTable
from qkdtui.solve.model.arrays import Floats, Ints

_FITS = 1 - 1e-9


@kernel
def _level(table: LevelTable, pool: int, load: float, level: int) -> int:
    load = load * _FITS - table.slack[pool]
    while level > 0 and load <= table.capacity[pool, level - 1]:
        level -= 1
    while level <= table.top[pool] and load > table.capacity[pool, level]:
        level += 1
    return level


@kernel
def _energy(table: LevelTable, state: AnnealingState, pool: int, load: float) -> float:
    level = _level(table, pool, load, state.level[pool])
    if level == 0:
        return 0.0
    under, paid = table.capacity[pool, level - 1], table.cost[pool, level - 1]
    if level > table.top[pool]:
        return paid + table.overflow_price * math.sqrt(load - under)
    part = (load - under) / (table.capacity[pool, level] - under)
    return paid + (table.cost[pool, level] - paid) * part ** state.power[pool]


@kernel
def _reprice(table: LevelTable, state: AnnealingState, pool: int, share: float) -> None:
    load = state.load[pool]
    state.added[pool] = _energy(table, state, pool, load + share) - state.energy[pool]
    state.removed[pool] = state.energy[pool] - _energy(table, state, pool, load - share)
    state.priced_for[pool] = share


@kernel
def _settle(table: LevelTable, state: AnnealingState, pool: int, share: float) -> None:
    state.level[pool] = _level(table, pool, state.load[pool], state.level[pool])
    state.energy[pool] = _energy(table, state, pool, state.load[pool])
    _reprice(table, state, pool, share)


@kernel
def uniform(random: Ints) -> float:
    """Knuth's 64-bit linear congruential generator, of which only the high bits are used."""
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return ((random[0] >> 33) & 0x7FFFFFFF) / 2.0**31


@kernel
def anneal(
    columns: ColumnTable,
    table: LevelTable,
    state: AnnealingState,
    movable: Ints,
    temperatures: Floats,
    sweeps: int,
    best_key: Ints,
    best_cost: float,
) -> float:
    """Sweeps over `movable`, drawing each commodity's key column from the Boltzmann distribution.

    Keeps in `best_key` any state that is cheaper than `best_cost`, and returns the cheapest cost.
    With no sweeps it only measures the state in hand.
    """
    used, added, odds = columns.pools, state.added, state.odds
    pools, even = len(added), True
    for pool in range(pools):
        state.load[pool] = 0.0
    for k in range(len(columns.key)):
        even &= columns.share[k] == columns.share[0]
        for n in range(columns.length[k, columns.key[k]]):
            state.load[used[k, columns.key[k], n]] += columns.share[k]
    for pool in range(pools):
        _settle(table, state, pool, columns.share[0])

    for sweep in range(max(sweeps, 1)):
        for k in movable[: len(movable) * (sweep < sweeps)]:
            share, key, slots = columns.share[k], columns.key[k], columns.filled[k]
            if not even:
                for slot in range(slots):
                    for n in range(columns.length[k, slot]):
                        if state.priced_for[used[k, slot, n]] != share:
                            _reprice(table, state, used[k, slot, n], share)
            # On the pools that it is using, a commodity costs what its removal would save.
            for n in range(columns.length[k, key]):
                pool = used[k, key, n]
                added[pool], state.removed[pool] = state.removed[pool], added[pool]
            lowest, chosen, total = math.inf, key, 0.0
            for slot in range(slots):
                cost = 0.0
                for n in range(columns.length[k, slot]):
                    cost += added[used[k, slot, n]]
                odds[slot], lowest = cost, min(lowest, cost)
            for slot in range(slots):
                excess = (odds[slot] - lowest) / temperatures[k]
                if excess < 12:
                    weight = math.exp(-excess)
                    total += weight
                    if weight == total or uniform(state.random) * total < weight:
                        chosen = slot
            for n in range(columns.length[k, key]):
                pool = used[k, key, n]
                added[pool], state.removed[pool] = state.removed[pool], added[pool]
            if chosen == key:
                continue
            columns.key[k], columns.last_used[k, chosen] = chosen, columns.clock[0]
            for slot, sign in ((key, -1), (chosen, 1)):
                for n in range(columns.length[k, slot]):
                    state.change[used[k, slot, n]] += sign
            for slot in (key, chosen):
                for n in range(columns.length[k, slot]):
                    pool = used[k, slot, n]
                    if state.change[pool]:
                        state.load[pool] += state.change[pool] * share
                        state.change[pool] = 0
                        _settle(table, state, pool, share)
        cost = 0.0
        for pool in range(pools):
            level = state.level[pool]
            cost += table.cost[pool, level] if level <= table.top[pool] else math.inf
        if cost < best_cost:
            best_cost = cost
            for k in range(len(best_key)):
                best_key[k] = columns.key[k]
    return best_cost
