"""The path oracle, compiled, and the routing LP's pricing with it.

Pricing is a kernel so that branch and bound can price between pivots without returning to Python.
"""

import math

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.state import ColumnTable, CommodityTable
from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.paths import search
from qkdtui.solve.paths.search import FOUND, TREE, Workspace

_BETTER = 1e-9

cheapest_set = kernel(search.cheapest_set)


@kernel
def cheapest_for(
    net: Workspace, table: CommodityTable, k: int, backward: bool, below: float, effort: int
) -> tuple[float, float]:
    """`cheapest_set` for one commodity, in one direction."""
    source, target = table.source[k], table.target[k]
    if backward:
        source, target = target, source
    exempt = table.exempt[table.first_exempt[k] : table.first_exempt[k + 1]]
    for risk in exempt:
        net.exempt[risk] += 1
    found = cheapest_set(
        net, source, target, table.paths[k], table.access[k], table.longest[k], below, effort
    )
    for risk in exempt:
        net.exempt[risk] -= 1
    return found


@kernel
def weigh(net: Workspace, table: CommodityTable, weight: Floats) -> None:
    """`weight` is by pool."""
    for arc, pool in enumerate(table.pool):
        cost = max(0.0, weight[pool])
        net.cost[2 * arc], net.cost[2 * arc + 1] = cost, -cost
    net.now[TREE] = -1


@kernel
def add_column(columns: ColumnTable, k: int, pools: Ints, length: int, backward: bool) -> int:
    """Returns its slot, in place of the one unused for longest, or -1 where it cannot be held."""
    if length > columns.pools.shape[2]:
        return -1
    oldest = -1
    for slot in range(columns.filled[k]):
        same = columns.length[k, slot] == length
        for n in range(length):
            if not same:
                break
            same = columns.pools[k, slot, n] == pools[n]
        if same:
            columns.last_used[k, slot] = columns.clock[0]
            return slot
        idle = slot != columns.key[k] and columns.position[k, slot] < 0
        if idle and (oldest < 0 or columns.last_used[k, slot] < columns.last_used[k, oldest]):
            oldest = slot
    if columns.filled[k] < columns.pools.shape[1]:
        oldest = columns.filled[k]
        columns.filled[k] += 1
    if oldest >= 0:
        for n in range(length):
            columns.pools[k, oldest, n] = pools[n]
        columns.length[k, oldest], columns.backward[k, oldest] = length, backward
        columns.last_used[k, oldest] = columns.clock[0]
    return oldest


@kernel
def price(
    net: Workspace,
    table: CommodityTable,
    columns: ColumnTable,
    weight: Floats,
    least: Floats,
    margin: float,
    effort: int,
) -> int:
    """Fills `least` with a lower bound on each commodity's cheapest set.

    A set is added where it costs less than the commodity's key column plus `margin`. Returns how
    often a commodity gained one that is really cheaper.
    """
    columns.clock[0] += 1
    weigh(net, table, weight)
    for k in range(len(least)):
        least[k] = math.inf
    gained = 0
    for way in range(len(table.in_turn)):
        for k in table.in_turn[way]:
            if columns.way[k] == 1 - way:
                continue
            key, now = columns.key[k], 0.0
            for n in range(columns.length[k, key]):
                now += max(0.0, weight[columns.pools[k, key, n]])
            if columns.way[k] == 1 - columns.backward[k, key]:
                now = math.inf
            bound, cost = cheapest_for(net, table, k, way == 1, now + max(margin, 0.0), effort)
            least[k] = min(least[k], bound)
            if cost < now + margin:
                for n in range(net.now[FOUND]):
                    net.spare[n] = table.pool[net.best[n]]
                added = add_column(columns, k, net.spare, net.now[FOUND], way == 1) >= 0
                gained += added and cost < now - _BETTER
    return gained


@kernel
def load_cheapest(
    net: Workspace, table: CommodityTable, weight: Floats, share: Floats, load: Floats
) -> bool:
    """Adds each commodity to `load` on its cheapest set, and returns whether each has one."""
    weigh(net, table, weight)
    for k in table.in_turn[0]:
        if cheapest_for(net, table, k, False, math.inf, len(net.node_key) - 1)[1] == math.inf:
            return False
        for arc in net.best[: net.now[FOUND]]:
            load[table.pool[arc]] += share[k]
    return True
