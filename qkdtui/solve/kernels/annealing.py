"""Simulated annealing in which each commodity takes one whole column.

Cost rises in steps, which give a search nothing to follow. So a pool that is a fraction f of the
way to its next level pays f^p of the step, and p falls as the search cools.
"""

import math

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.state import Bath, Columns, Ladders
from qkdtui.solve.model.problem import Floats, Ints

_FITS = 1 - 1e-9


@kernel
def _level(ladders: Ladders, pool: int, load: float, level: int) -> int:
    load = load * _FITS - ladders.slack[pool]
    while level > 0 and load <= ladders.capacity[pool, level - 1]:
        level -= 1
    while level <= ladders.top[pool] and load > ladders.capacity[pool, level]:
        level += 1
    return level


@kernel
def _energy(ladders: Ladders, bath: Bath, pool: int, load: float) -> float:
    level = _level(ladders, pool, load, bath.level[pool])
    if level == 0:
        return 0.0
    under, paid = ladders.capacity[pool, level - 1], ladders.cost[pool, level - 1]
    if level > ladders.top[pool]:
        return paid + ladders.overflow_price * math.sqrt(load - under)
    part = (load - under) / (ladders.capacity[pool, level] - under)
    return paid + (ladders.cost[pool, level] - paid) * part ** bath.power[pool]


@kernel
def _reprice(ladders: Ladders, bath: Bath, pool: int, share: float) -> None:
    load = bath.load[pool]
    bath.added[pool] = _energy(ladders, bath, pool, load + share) - bath.energy[pool]
    bath.removed[pool] = bath.energy[pool] - _energy(ladders, bath, pool, load - share)
    bath.priced_for[pool] = share


@kernel
def _settle(ladders: Ladders, bath: Bath, pool: int, share: float) -> None:
    bath.level[pool] = _level(ladders, pool, bath.load[pool], bath.level[pool])
    bath.energy[pool] = _energy(ladders, bath, pool, bath.load[pool])
    _reprice(ladders, bath, pool, share)


@kernel
def _uniform(bath: Bath) -> float:
    """Knuth's 64-bit linear congruential generator, of which only the high bits are used."""
    bath.random[0] = bath.random[0] * 6364136223846793005 + 1442695040888963407
    return ((bath.random[0] >> 33) & 0x7FFFFFFF) / 2.0**31


@kernel
def anneal(
    columns: Columns,
    ladders: Ladders,
    bath: Bath,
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
    shift, arcs, added, odds = bath.shift, columns.arcs, bath.added, bath.odds
    pools, even = len(added), True
    for pool in range(pools):
        bath.load[pool] = 0.0
    for k in range(len(columns.key)):
        even &= columns.share[k] == columns.share[0]
        for n in range(columns.length[k, columns.key[k]]):
            bath.load[arcs[k, columns.key[k], n] >> shift] += columns.share[k]
    for pool in range(pools):
        _settle(ladders, bath, pool, columns.share[0])

    for sweep in range(max(sweeps, 1)):
        for k in movable[: len(movable) * (sweep < sweeps)]:
            share, key, slots = columns.share[k], columns.key[k], columns.filled[k]
            if not even:
                for slot in range(slots):
                    for n in range(columns.length[k, slot]):
                        if bath.priced_for[arcs[k, slot, n] >> shift] != share:
                            _reprice(ladders, bath, arcs[k, slot, n] >> shift, share)
            # On the pools that it is using, a commodity costs what its removal would save.
            for n in range(columns.length[k, key]):
                pool = arcs[k, key, n] >> shift
                added[pool], bath.removed[pool] = bath.removed[pool], added[pool]
            lowest, chosen, total = math.inf, key, 0.0
            for slot in range(slots):
                cost = 0.0
                for n in range(columns.length[k, slot]):
                    cost += added[arcs[k, slot, n] >> shift]
                odds[slot], lowest = cost, min(lowest, cost)
            for slot in range(slots):
                excess = (odds[slot] - lowest) / temperatures[k]
                if excess < 12:
                    weight = math.exp(-excess)
                    total += weight
                    if weight == total or _uniform(bath) * total < weight:
                        chosen = slot
            for n in range(columns.length[k, key]):
                pool = arcs[k, key, n] >> shift
                added[pool], bath.removed[pool] = bath.removed[pool], added[pool]
            if chosen == key:
                continue
            columns.key[k], columns.last_used[k, chosen] = chosen, columns.clock[0]
            for slot, sign in ((key, -1), (chosen, 1)):
                for n in range(columns.length[k, slot]):
                    bath.change[arcs[k, slot, n] >> shift] += sign
            for slot in (key, chosen):
                for n in range(columns.length[k, slot]):
                    pool = arcs[k, slot, n] >> shift
                    if bath.change[pool]:
                        bath.load[pool] += bath.change[pool] * share
                        bath.change[pool] = 0
                        _settle(ladders, bath, pool, share)
        cost = 0.0
        for pool in range(pools):
            level = bath.level[pool]
            cost += ladders.cost[pool, level] if level <= ladders.top[pool] else math.inf
        if cost < best_cost:
            best_cost = cost
            for k in range(len(best_key)):
                best_key[k] = columns.key[k]
    return best_cost
