"""Pricing for the routing LP: each commodity's cheapest set of disjoint paths, by min-cost flow.

It is `PathFinder`'s algorithm, compiled so that branch and bound can price between pivots without
returning to Python. One shortest-path tree serves all commodities from a source.
"""

import math

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.state import ColumnTable, FlowNetwork
from qkdtui.solve.model.problem import Floats, Ints

_BETTER = 1e-9


@kernel
def search(net: FlowNetwork, row: int, start: int, root: int, backward: bool) -> None:
    """Dijkstra into `distance[row]`: a whole tree from `root`, or back from `start` to `root`."""
    keys, nodes, head = net.heap_key, net.heap_node, net.edge_head
    distance, reached_by, potential = net.distance[row], net.reached_by[row], net.potential
    for node in range(len(distance)):
        distance[node] = math.inf
    distance[start], keys[0], nodes[0], size = 0.0, 0.0, start, 1
    while size:
        here, node = keys[0], nodes[0]
        size -= 1
        hole, child = 0, 1
        while child < size:
            child += child + 1 < size and keys[child + 1] < keys[child]
            if keys[child] >= keys[size]:
                break
            keys[hole], nodes[hole] = keys[child], nodes[child]
            hole, child = child, 2 * child + 1
        keys[hole], nodes[hole] = keys[size], nodes[size]
        if backward and node == root:
            return
        if here > distance[node] or not (net.passable[node] or node == start):
            continue
        for at in range(net.first_edge[node], net.first_edge[node + 1]):
            other, edge = head[net.leaving[at]], net.leaving[at] ^ backward
            if not net.free[edge]:
                continue
            step = net.edge_cost[edge]
            if backward:
                step = max(0.0, step + potential[other] - potential[node])
            if here + step < distance[other]:
                distance[other], reached_by[other] = here + step, edge
                hole = size
                size += 1
                while hole and keys[(hole - 1) >> 1] > here + step:
                    keys[hole], nodes[hole] = keys[(hole - 1) >> 1], nodes[(hole - 1) >> 1]
                    hole = (hole - 1) >> 1
                keys[hole], nodes[hole] = here + step, other


@kernel
def disjoint_paths(
    net: FlowNetwork, tree: int, source: int, target: int, count: int, out: Ints, at: int
) -> int:
    """Writes `count` disjoint paths to `out` from `at`, and returns where they end, or -1."""
    root, back, head, free = (
        source + net.exit_offset,
        len(net.distance) - 1,
        net.edge_head,
        net.free,
    )
    if net.distance[tree, target] == math.inf:
        return -1
    pushed, node = 0, target
    while node != root:
        edge = net.reached_by[tree, node]
        free[edge], free[edge ^ 1], net.trail[pushed] = False, True, edge
        pushed, node = pushed + 1, head[edge ^ 1]
    if count > 1:
        for node in range(len(net.potential)):
            net.potential[node] = net.distance[tree, node]
    for found in range(1, count):
        search(net, back, target, root, count > 1)
        whole, node = net.distance[back, root], root
        if whole == math.inf:
            at = -1
            break
        while node != target:
            edge = net.reached_by[back, node]
            free[edge], free[edge ^ 1], net.trail[pushed] = False, True, edge
            pushed, node = pushed + 1, head[edge]
        if found + 1 < count:
            for node in range(len(net.potential)):
                net.potential[node] -= min(net.distance[back, node], whole)

    # `onward` chains the used arcs by tail. A link used both ways carries nothing.
    arcs = len(net.tail)
    for n in range(pushed):
        edge = net.trail[n] & ~1
        if edge < 2 * arcs and free[edge + 1] and free[(edge ^ 2) + 1]:
            free[edge], free[edge + 1], free[edge ^ 2], free[(edge ^ 2) + 1] = (
                True,
                False,
                True,
                False,
            )
    for n in range(pushed):
        edge = net.trail[n] & ~1
        if edge < 2 * arcs and free[edge + 1]:
            tail = net.tail[edge >> 1]
            net.onward[net.sites + (edge >> 1)], net.onward[tail] = net.onward[tail], edge >> 1
        free[edge], free[edge + 1] = True, False
    for _ in range(count if at >= 0 else 0):
        first, site = at, source
        while site != target:
            arc = net.onward[site]
            net.onward[site], site = net.onward[net.sites + arc], net.head[arc]
            out[at] = arc
            at += 1
            for earlier in range(first, at):
                if net.tail[out[earlier]] == site:
                    at = earlier
                    break
    for n in range(pushed):
        if net.trail[n] < 2 * arcs:
            net.onward[net.tail[net.trail[n] >> 1]] = -1
    return at


@kernel
def _counted_risks(net: FlowNetwork, word: int, source: int, target: int) -> int:
    """The bits of one word that matter to paths between these sites: all but their own."""
    counted = -1
    for bit in (net.first_site + source, net.first_site + target):
        if bit // 63 == word:
            counted &= ~(1 << bit % 63)
    return counted


@kernel
def _risks_clash(net: FlowNetwork, arcs: Ints, length: int, target: int) -> bool:
    for word in range(net.risks.shape[1]):
        taken = own = 0
        counted = _counted_risks(net, word, net.tail[arcs[0]], target)
        for n in range(length):
            own |= net.risks[arcs[n] >> 1, word]
            if net.head[arcs[n]] == target:
                if taken & own & counted:
                    return True
                taken, own = taken | own, 0
    return False


@kernel
def _dodge_risks(net: FlowNetwork, source: int, target: int, count: int, keep: int) -> int:
    """Path `keep` of `found`, then one cheapest path at a time clear of the others, in `spare`."""
    out, at, number = net.spare, 0, 0
    for arc in net.found:
        if number == keep:
            out[at] = arc
            at += 1
        number += net.head[arc] == target
        if number > keep:
            break
    barred = done = 0
    for _ in range(1, count):
        for other in range(len(net.tail)):
            clash = False
            for n in range(done, at):
                clash |= out[n] >> 1 == other >> 1
                clash |= net.exit_offset > 0 and net.head[out[n]] == net.head[other] != target
                for word in range(net.risks.shape[1]):
                    shared = net.risks[out[n] >> 1, word] & net.risks[other >> 1, word]
                    clash |= shared != 0 and shared & _counted_risks(net, word, source, target) != 0
            if clash and net.free[2 * other]:
                net.free[2 * other], net.taken[barred] = False, other
                barred += 1
        root, done, row = source + net.exit_offset, at, len(net.distance) - 1
        search(net, row, root, root, count < 0)
        at = disjoint_paths(net, row, source, target, min(count, 1), out, at)
        if at < 0:
            break
    for n in range(barred):
        net.free[2 * net.taken[n]] = True
    return at


@kernel
def _weight(net: FlowNetwork, arcs: Ints, length: int) -> float:
    total = 0.0
    for n in range(length):
        total += net.edge_cost[2 * arcs[n]]
    return total


@kernel
def add_column(columns: ColumnTable, k: int, arcs: Ints, length: int, backward: bool) -> int:
    """Returns its slot, in place of the one unused for longest, or -1 where it cannot be held."""
    if length > columns.arcs.shape[2]:
        return -1
    oldest = -1
    for slot in range(columns.filled[k]):
        same = columns.length[k, slot] == length
        for n in range(length):
            if not same:
                break
            same = columns.arcs[k, slot, n] == arcs[n]
        if same:
            columns.last_used[k, slot] = columns.clock[0]
            return slot
        idle = slot != columns.key[k] and columns.position[k, slot] < 0
        if idle and (oldest < 0 or columns.last_used[k, slot] < columns.last_used[k, oldest]):
            oldest = slot
    if columns.filled[k] < columns.arcs.shape[1]:
        oldest = columns.filled[k]
        columns.filled[k] += 1
    if oldest >= 0:
        for n in range(length):
            columns.arcs[k, oldest, n] = arcs[n]
        columns.length[k, oldest], columns.backward[k, oldest] = length, backward
        columns.last_used[k, oldest] = columns.clock[0]
    return oldest


@kernel
def price(
    net: FlowNetwork, columns: ColumnTable, weight: Floats, least: Floats, margin: float
) -> int:
    """Fills `least` with a lower bound on each commodity's cheapest set, exact but for risks.

    A set is added where it costs less than the commodity's key column plus `margin`. Returns how
    often a commodity gained one that is really cheaper.
    """
    columns.clock[0] += 1
    for arc in range(len(net.tail)):
        cost = max(0.0, weight[arc >> net.shift])
        net.edge_cost[2 * arc], net.edge_cost[2 * arc + 1] = cost, -cost
    for k in range(len(least)):
        least[k] = math.inf
    gained, tree = 0, len(net.distance) - 2
    for way in range(1 + net.reversible):
        root = -1
        for k in net.in_turn[way]:
            if columns.way[k] == 1 - way:
                continue
            count, key, source, target = net.paths[k], columns.key[k], net.source[k], net.target[k]
            if way:
                source, target = target, source
            if root != source + net.exit_offset:
                root = source + net.exit_offset
                search(net, tree, root, root, root < 0)
            now = 0.0
            for n in range(columns.length[k, key]):
                now += net.edge_cost[2 * columns.arcs[k, key, n]]
            if columns.way[k] == 1 - columns.backward[k, key]:
                now = math.inf
            if count * net.distance[tree, target] >= now + max(margin, 0.0):
                least[k] = min(least[k], count * net.distance[tree, target])
                continue
            length = disjoint_paths(net, tree, source, target, count, net.found, k - k)
            if length < 0:
                continue
            cost, best = _weight(net, net.found, length), now
            least[k] = min(least[k], cost)
            if cost >= now + margin:
                continue
            clash = _risks_clash(net, net.found, length, target)
            for keep in range(count if clash else 1):
                arcs = net.spare if clash else net.found
                if clash:
                    length = _dodge_risks(net, source, target, count, keep)
                    cost = _weight(net, arcs, length) if length > 0 else math.inf
                if cost < now + margin and add_column(columns, k, arcs, length, way == 1) >= 0:
                    best = min(best, cost)
            gained += best < now - _BETTER
    return gained
