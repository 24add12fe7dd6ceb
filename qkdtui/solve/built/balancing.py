"""Compiled loops that find a maximum multicommodity flow by the method of multipliers.

Each pool has a price: its multiplier, plus a penalty in proportion to its overload. A sweep moves
each commodity's flow from its dearest path to its cheapest, or gives it up where every path costs
more than losing it. Then the multipliers follow the prices. A failure disturbs few commodities, so
a few sweeps from a well-balanced flow usually suffice, where a simplex needs thousands of pivots.

Nothing here needs to converge for the answer to be right: any flow bounds the loss from above, and
`least_loss` bounds it from below for any prices.
"""

import math
from typing import NamedTuple

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.model.arrays import Floats, Ints
from qkdtui.solve.paths.search import pop, push

_SWEEPS_BETWEEN_SEARCHES = 20
_TIE_BREAK = 1e-5
_NOISE = 1e-13
_NO_PATH = -1


class ArcNetwork(NamedTuple):
    """Arcs sorted by tail, commodities sorted by source, and room for a shortest-path search."""

    first_arc: Ints
    """By node."""
    tail: Ints
    head: Ints
    pool: Ints
    first_commodity: Ints
    """By node."""
    target: Ints
    rate: Floats
    length: Floats
    """By pool: its length in the search."""
    is_wanted: Ints
    """By node: the search may end once it has reached all of these."""
    distance: Floats
    reached_by: Ints
    heap_key: Floats
    heap_node: Ints
    known_cost: Floats
    """By commodity: the cost of the cheapest path that it has."""


class PathFlows(NamedTuple):
    """Each commodity has a linked list of paths. A path is a stretch of `steps`."""

    first_path: Ints
    """By commodity."""
    lost: Floats
    """By commodity: the rate that none of its paths carries."""
    next_path: Ints
    flow: Floats
    first_step: Ints
    """By path, with one more entry for the end of the last."""
    steps: Ints
    """The pools that the paths cross."""
    made: Ints
    """Its one entry is the number of paths made so far."""


class PoolState(NamedTuple):
    capacity: Floats
    load: Floats
    multiplier: Floats
    penalty: Floats
    """What each unit of load adds to the price."""
    price: Floats
    """A negative price counts as 0, and tells how much room is left."""
    change: Ints
    """It is 0 between moves."""


@kernel
def search(net: ArcNetwork, source: int, wanted: int) -> None:
    """Dijkstra's algorithm, until it has settled `wanted` nodes that `is_wanted` marks."""
    keys, nodes, distance = net.heap_key, net.heap_node, net.distance
    for node in range(len(distance)):
        distance[node] = math.inf
    distance[source] = 0.0
    size = push(keys, nodes, 0, 0.0, source)
    while size and wanted:
        here, node = keys[0], nodes[0]
        size = pop(keys, nodes, size)
        if here > distance[node]:
            continue
        wanted -= net.is_wanted[node]
        for arc in range(net.first_arc[node], net.first_arc[node + 1]):
            other, there = net.head[arc], here + net.length[net.pool[arc]]
            if there < distance[other]:
                distance[other], net.reached_by[other] = there, arc
                size = push(keys, nodes, size, there, other)


@kernel
def _cost(flows: PathFlows, path: int, prices: Floats) -> float:
    total = 0.0
    for step in range(flows.first_step[path], flows.first_step[path + 1]):
        total += max(prices[flows.steps[step]], 0.0)
    return total


@kernel
def _known_cost(flows: PathFlows, k: int, prices: Floats) -> float:
    least, path = math.inf, flows.first_path[k]
    while path != _NO_PATH:
        least, path = min(least, _cost(flows, path, prices)), flows.next_path[path]
    return least


@kernel
def _search_from(net: ArcNetwork, source: int) -> None:
    """Finds the distances to the targets of those commodities whose known paths cost anything."""
    commodities, wanted = range(net.first_commodity[source], net.first_commodity[source + 1]), 0
    for k in commodities:
        if net.known_cost[k] > _NOISE and not net.is_wanted[net.target[k]]:
            net.is_wanted[net.target[k]] = 1
            wanted += 1
    if wanted:
        search(net, source, wanted)
    for k in commodities:
        net.is_wanted[net.target[k]] = 0


@kernel
def _add_paths(net: ArcNetwork, flows: PathFlows, pools: PoolState, source: int) -> None:
    """Gives each commodity from `source` its cheapest path, in place of the paths it has left."""
    commodities = range(net.first_commodity[source], net.first_commodity[source + 1])
    for k in commodities:
        net.known_cost[k] = _known_cost(flows, k, pools.price) if net.rate[k] else 0.0
    _search_from(net, source)
    for k in commodities:
        node, new = net.target[k], flows.made[0]
        if net.known_cost[k] <= _NOISE or net.distance[node] == math.inf:
            continue
        end = flows.first_step[new]
        while node != source:
            flows.steps[end] = net.pool[net.reached_by[node]]
            node, end = net.tail[net.reached_by[node]], end + 1
        flows.first_step[new + 1] = end
        if _cost(flows, new, pools.price) < net.known_cost[k] - _NOISE:
            path, last = flows.first_path[k], new
            flows.first_path[k], flows.flow[new], flows.made[0] = new, 0.0, new + 1
            while path != _NO_PATH:
                if flows.flow[path] > 0:
                    flows.next_path[last], last = path, path
                path = flows.next_path[path]
            flows.next_path[last] = _NO_PATH


@kernel
def _move(flows: PathFlows, pools: PoolState, k: int, loss_price: float) -> None:
    """Takes a Newton step from the dearest path of commodity `k` to its cheapest."""
    cheapest, least = _NO_PATH, loss_price
    dearest, most = _NO_PATH, loss_price if flows.lost[k] > 0 else 0.0
    path = flows.first_path[k]
    while path != _NO_PATH:
        cost = _cost(flows, path, pools.price)
        if cost < least:
            cheapest, least = path, cost
        if cost > most and flows.flow[path] > 0:
            dearest, most = path, cost
        path = flows.next_path[path]
    saving = most - least
    if saving <= _NOISE:
        return
    leaving = flows.steps[flows.first_step[max(dearest, 0)] : flows.first_step[dearest + 1]]
    entering = flows.steps[flows.first_step[max(cheapest, 0)] : flows.first_step[cheapest + 1]]
    for pool in leaving:
        pools.change[pool] -= 1
    for pool in entering:
        pools.change[pool] += 1
    slope = 0.0
    for steps in (leaving, entering):
        for pool in steps:
            if pools.change[pool] and pools.price[pool] > 0:
                slope += pools.penalty[pool]
    moved = min(flows.lost[k] if dearest == _NO_PATH else flows.flow[dearest], saving / slope)
    for pool in entering:  # The pools that this step would fill begin to count too.
        if pools.change[pool] and -pools.penalty[pool] * moved < pools.price[pool] <= 0:
            slope, saving = slope + pools.penalty[pool], saving - pools.price[pool]
    moved = min(moved, saving / slope)
    for steps in (leaving, entering):
        for pool in steps:
            pools.load[pool] += pools.change[pool] * moved
            pools.price[pool] += pools.change[pool] * moved * pools.penalty[pool]
            pools.change[pool] = 0
    for path, amount in ((dearest, -moved), (cheapest, moved)):
        if path == _NO_PATH:
            flows.lost[k] += amount
        else:
            flows.flow[path] += amount


@kernel
def sweep(
    net: ArcNetwork, flows: PathFlows, pools: PoolState, turn: int, loss_price: float, step: float
) -> float:
    """Moves every commodity once, and returns the rate that is lost or overloads a pool.

    The multipliers then go `step` of the way to the prices. The sources take turns to search for
    new paths, and in turn 0 they all do. There must be room for a new path for each commodity.
    """
    for pool in range(len(pools.load)):
        overload = pools.load[pool] - pools.capacity[pool]
        pools.price[pool] = pools.multiplier[pool] + pools.penalty[pool] * overload
    for source in range(len(net.first_commodity) - 1):
        commodities = range(net.first_commodity[source], net.first_commodity[source + 1])
        if len(commodities) and (not turn or (source + turn) % _SWEEPS_BETWEEN_SEARCHES == 0):
            for pool in range(len(pools.load)):
                crowding = 1 + 4 * pools.load[pool] / pools.capacity[pool]
                length = max(pools.price[pool], 0.0) + _TIE_BREAK * crowding / (1 + turn)
                net.length[pool] = length if pools.capacity[pool] > 0 else math.inf
            _add_paths(net, flows, pools, source)
        for k in commodities:
            _move(flows, pools, k, loss_price)
    loss = 0.0
    for lost in flows.lost:
        loss += lost
    for pool in range(len(pools.load)):
        loss += max(pools.load[pool] - pools.capacity[pool], 0.0)
        pools.multiplier[pool] += step * (max(pools.price[pool], 0.0) - pools.multiplier[pool])
    return loss


@kernel
def drop_cut_paths(flows: PathFlows, pools: PoolState) -> None:
    """Takes away each path that crosses a pool with no capacity, and counts its flow as lost."""
    for k in range(len(flows.lost)):
        path, flows.first_path[k] = flows.first_path[k], _NO_PATH
        while path != _NO_PATH:
            steps = flows.steps[flows.first_step[path] : flows.first_step[path + 1]]
            following, is_cut = flows.next_path[path], False
            for pool in steps:
                is_cut |= pools.capacity[pool] == 0
            if is_cut:
                flows.lost[k] += flows.flow[path]
                for pool in steps:
                    pools.load[pool] -= flows.flow[path]
            else:
                flows.next_path[path], flows.first_path[k] = flows.first_path[k], path
            path = following


@kernel
def least_loss(
    net: ArcNetwork, flows: PathFlows, capacity: Floats, prices: Floats, useful: float
) -> float:
    """Returns a lower bound on the loss of every flow, or 0 if the bound is below `useful`.

    Each commodity pays for its cheapest path, or 1 to be lost, and the capacity is refunded.
    """
    bound = 0.0
    for pool in range(len(prices)):
        bound -= prices[pool] * capacity[pool]
        net.length[pool] = prices[pool] if capacity[pool] > 0 else math.inf
    for k in range(len(net.rate)):
        net.known_cost[k] = min(_known_cost(flows, k, prices), 1.0) if net.rate[k] else 0.0
        bound += net.rate[k] * net.known_cost[k]
    for source in range(len(net.first_commodity) - 1):
        if bound < useful:
            return 0.0
        _search_from(net, source)
        for k in range(net.first_commodity[source], net.first_commodity[source + 1]):
            if net.known_cost[k] > _NOISE:
                bound -= net.rate[k] * max(net.known_cost[k] - net.distance[net.target[k]], 0.0)
    return bound
