"""The cheapest set of paths under a rule, by a min-cost flow and then conflict-based search.

The flow sees to disjoint edges and sites, which is all that most rules ask. Where its paths share
another risk or are too long, the problem is NP-hard. Each path is then found alone, and where two
meet, the search branches on which of them may keep that risk (Sharon, Stern, Felner and Sturtevant
2015). The cheapest open branch is a lower bound whenever the search stops.

These functions run both in the interpreter, on lists, and compiled by numba, on arrays. So they
allocate nothing, and use only plain indexing.
"""

import math
from typing import Any, NamedTuple

from qkdtui.solve.model.graph import UNLIMITED

Vector = Any
"""A list or an array."""

ACCESS, TREE, LENGTH_TREE, STAMP, FOUND = range(5)
"""The entries of `Workspace.now`."""

_SAME = 1 - 1e-12
_THOROUGH = 32
"""With more effort than this, a search that has no set yet looks ahead before it branches."""


class Workspace(NamedTuple):
    """A graph as a residual network, with room for the searches.

    Step `2 a` follows arc `a`, and step `s ^ 1` undoes step `s`. If any site is a risk, each site
    `v` has an entrance `v` and an exit `v + exit_offset`, and one more step joins the two.
    """

    exit_offset: int
    has_shared_risks: bool
    first_step: Vector
    """By node: where its steps start in `steps`."""
    steps: Vector
    step_head: Vector
    tail: Vector
    head: Vector
    step_length: Vector
    first_risk: Vector
    """By edge: where its risks start in `risks`."""
    risks: Vector
    site_risk: Vector
    usable: Vector
    """`Graph.usable` and `Graph.relay`, row after row."""
    relay: Vector
    cost: Vector
    """By step. Whoever changes it must set `now[TREE]` to -1."""
    exempt: Vector
    """By risk: above 0 where the caller's rule lets paths share it."""
    now: Vector
    """It holds the access in use, the roots of the two trees, a stamp and the size of `best`."""
    room: Vector
    """By step: how much more flow it may take."""
    passable: Vector
    distance: Vector
    """By node, from the root, like `reached_by` and `least_length`."""
    reached_by: Vector
    least_length: Vector
    back_distance: Vector
    back_step: Vector
    potential: Vector
    trail: Vector
    """The steps that flow was pushed along."""
    heap_key: Vector
    heap_item: Vector
    label_cost: Vector
    """A label is a path from some site to the target, by its first arc and the next label."""
    label_length: Vector
    label_arc: Vector
    label_next: Vector
    settled_length: Vector
    """By site: the least length among its settled labels."""
    cheapest_label: Vector
    marks: Vector
    """By risk: the stamp of the last search that avoided it, or of a path that touched it."""
    shared: Vector
    node_parent: Vector
    """A node of the search tree gives one risk to one path, its owner. The others avoid it."""
    node_owner: Vector
    node_conflict: Vector
    """The risk that the node's children give away."""
    node_key: Vector
    node_item: Vector
    trial: Vector
    """Like `spare` and `best`, this holds the arcs of a set's paths, end to end."""
    spare: Vector
    best: Vector


def push(keys: Vector, items: Vector, size: int, key: float, item: int) -> int:
    """Adds to a binary heap, and returns its new size."""
    hole = size
    while hole and keys[(hole - 1) >> 1] > key:
        keys[hole], items[hole] = keys[(hole - 1) >> 1], items[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    keys[hole], items[hole] = key, item
    return size + 1


def pop(keys: Vector, items: Vector, size: int) -> int:
    """Removes the first entry of a binary heap, and returns its new size."""
    size -= 1
    hole, child, last = 0, 1, keys[size]
    while child < size:
        child += child + 1 < size and keys[child + 1] < keys[child]
        if keys[child] >= last:
            break
        keys[hole], items[hole] = keys[child], items[child]
        hole, child = child, 2 * child + 1
    keys[hole], items[hole] = last, items[size]
    return size


def start_from(net: Workspace, source: int, access: int) -> None:
    """Opens the arcs and sites of an access, and grows the tree of cheapest paths from a site."""
    arcs, sites, root = len(net.tail), len(net.site_risk), source + net.exit_offset
    if net.now[ACCESS] != access:
        for arc in range(arcs):
            net.room[2 * arc] = net.usable[access * arcs + arc]
        for site in range(sites):
            if net.exit_offset:
                net.room[2 * (arcs + site)] = net.relay[access * sites + site]
            else:
                net.passable[site] = net.relay[access * sites + site]
        net.now[ACCESS], net.now[TREE], net.now[LENGTH_TREE] = access, -1, -1
    if net.now[TREE] != root:
        _dijkstra(net, net.cost, net.distance, net.reached_by, root, root)
        net.now[TREE] = root


def _dijkstra(
    net: Workspace, cost: Vector, distance: Vector, by: Vector, start: int, root: int
) -> None:
    """Grows a whole tree from the root, or from another start searches back to the root.

    The latter uses reduced costs, at which the root's whole tree is free.
    """
    keys, nodes, head, potential = net.heap_key, net.heap_item, net.step_head, net.potential
    first, steps, room, backward = net.first_step, net.steps, net.room, int(start != root)
    for node in range(len(distance)):
        distance[node] = math.inf
    distance[start] = 0.0
    size = push(keys, nodes, 0, 0.0, start)
    while size:
        here, node = keys[0], nodes[0]
        size = pop(keys, nodes, size)
        if backward and node == root:
            return
        if here > distance[node] or not (net.passable[node] or node == start):
            continue
        for at in range(first[node], first[node + 1]):
            step = steps[at] ^ backward
            if room[step]:
                other, more = head[steps[at]], cost[step]
                if backward:
                    more = max(0.0, more + potential[other] - potential[node])
                if here + more < distance[other]:
                    distance[other], by[other] = here + more, step
                    size = push(keys, nodes, size, here + more, other)


def _is_shareable(net: Workspace, step: int) -> bool:
    """Whether any number of paths may take this step along an arc or through a site."""
    arc, arcs = step >> 1, len(net.tail)
    if arc >= arcs:
        risk = net.site_risk[arc - arcs]
        return risk < 0 or net.exempt[risk] > 0
    for at in range(net.first_risk[arc >> 1], net.first_risk[(arc >> 1) + 1]):
        if not net.exempt[net.risks[at]]:
            return False
    return True


def augment(net: Workspace, target: int, paths: int) -> tuple[int, int]:
    """Pushes up to `paths` units from the root to the target by successive shortest paths.

    Returns how many it pushed, and the size of the trail, which `release` needs.
    """
    root, head, room, trail, size = net.now[TREE], net.step_head, net.room, net.trail, 0
    if net.distance[target] == math.inf:
        return 0, 0
    node = target
    while node != root:
        trail[size] = net.reached_by[node]
        node, size = head[trail[size] ^ 1], size + 1
    done = 0
    for pushed in range(1, paths + 1):
        for at in range(done, size):
            step = trail[at]
            if step & 1:
                room[step], room[step ^ 1] = room[step] - 1, 1
            else:
                room[step], room[step ^ 1] = int(_is_shareable(net, step)), room[step ^ 1] + 1
        if pushed == paths:
            break
        for node in range(len(net.potential)):
            if pushed == 1:
                net.potential[node] = net.distance[node]
            else:
                net.potential[node] -= min(net.back_distance[node], net.back_distance[root])
        _dijkstra(net, net.cost, net.back_distance, net.back_step, target, root)
        if net.back_distance[root] == math.inf:
            return pushed, size
        node, done = root, size
        while node != target:
            trail[size] = net.back_step[node]
            node, size = head[trail[size]], size + 1
    return paths, size


def release(net: Workspace, size: int) -> None:
    for at in range(size):
        net.room[net.trail[at] & ~1], net.room[net.trail[at] | 1] = 1, 0


def _untangle(net: Workspace, source: int, target: int, paths: int, trail: int) -> int:
    """Writes the flow to `trial` as simple paths, and returns their size."""
    room, out, arc_steps, size = net.room, net.trial, 2 * len(net.tail), 0
    for at in range(trail):  # An edge that is used both ways carries nothing.
        undo = net.trail[at] | 1
        if undo < arc_steps:
            both = min(room[undo], room[undo ^ 2])
            room[undo], room[undo ^ 2] = room[undo] - both, room[undo ^ 2] - both
    place = net.back_step  # By site: where the path in hand last left it, if it did.
    for _ in range(paths):
        first, site = size, source
        while site != target:
            if first <= place[site] < size and net.tail[out[place[site]]] == site:
                size = place[site]  # Arcs that cost nothing can leave a cycle in the flow.
            at = net.first_step[site + net.exit_offset]
            while net.steps[at] & 1 or not room[net.steps[at] + 1]:
                at += 1
            room[net.steps[at] + 1] -= 1
            place[site], out[size] = size, net.steps[at] >> 1
            site, size = net.head[out[size]], size + 1
    return size


def _cost(net: Workspace, arcs: Vector, start: int, end: int) -> float:
    total = 0.0
    for at in range(start, end):
        total += net.cost[2 * arcs[at]]
    return total


def _path_end(net: Workspace, start: int, target: int) -> int:
    """Where the path that starts at this place in `trial` ends."""
    while net.head[net.trial[start]] != target:
        start += 1
    return start + 1


def _is_too_long(net: Workspace, start: int, end: int, longest: int) -> bool:
    length = 0.0
    for at in range(start, end):
        length += net.step_length[2 * net.trial[at]]
    return length > longest


def _conflicts(net: Workspace, size: int, target: int) -> int:
    """Lists in `shared` the risks that two paths in `trial` share, and returns their number.

    The one nearest to an end comes first, since a dead end shows soonest where there is least
    choice.
    """
    marks, shared, count, nearest, start = net.marks, net.shared, 0, size, 0
    listed = net.now[STAMP] = net.now[STAMP] + 1
    while start < size:
        end = _path_end(net, start, target)
        stamp = net.now[STAMP] = net.now[STAMP] + 1
        for at in range(start, end):
            edge, away = net.trial[at] >> 1, min(at - start, end - 1 - at)
            for entry in range(net.first_risk[edge], net.first_risk[edge + 1]):
                risk = net.risks[entry]
                if marks[risk] < listed:
                    marks[risk] = stamp
                elif listed < marks[risk] < stamp and not net.exempt[risk]:
                    marks[risk], shared[count] = listed, risk
                    if away < nearest:
                        nearest, shared[0], shared[count] = away, risk, shared[0]
                    count += 1
        start = end
    return count


def _shortest(
    net: Workspace, target: int, longest: int, below: float, out: Vector, size: int
) -> int:
    """Appends to `out` the cheapest path that touches no risk with the present stamp.

    Returns the new size, or -1 if no such path costs less than `below`. This is A* over labels,
    back from the target. A site gets another label only if that is shorter than its earlier ones.
    """
    keys, items, arc_steps, stamp = net.heap_key, net.heap_item, 2 * len(net.tail), net.now[STAMP]
    costs, lengths, settled = net.label_cost, net.label_length, net.settled_length
    source, sites, limited = net.now[TREE] - net.exit_offset, len(settled), longest < UNLIMITED
    for site in range(sites):
        settled[site], net.cheapest_label[site] = math.inf, -1
    costs[0], lengths[0], labels = 0.0, 0.0, 1
    waiting = push(keys, items, 0, 0.0, 0)
    while waiting:
        label = items[0]
        waiting = pop(keys, items, waiting)
        site = net.tail[net.label_arc[label]] if label else target
        if site == source:
            while label:
                out[size], label, size = net.label_arc[label], net.label_next[label], size + 1
            return size
        if lengths[label] >= settled[site]:
            continue
        settled[site] = lengths[label]
        for at in range(net.first_step[site], net.first_step[site + 1]):
            step = net.steps[at] ^ 1
            if step & 1 or step >= arc_steps or not net.room[step]:
                continue
            other, cost = net.tail[step >> 1], costs[label] + net.cost[step]
            length = lengths[label] + net.step_length[step] if limited else 0.0
            key, whole, rival = cost, length, net.cheapest_label[other]
            if other != source:
                if not net.relay[net.now[ACCESS] * sites + other]:
                    continue
                key += net.distance[other]
                whole += net.least_length[other] if limited else 0.0
            if key >= below or whole > longest or length >= settled[other]:
                continue
            if rival >= 0 and cost >= costs[rival] and length >= lengths[rival]:
                continue
            entry, last = net.first_risk[step >> 2], net.first_risk[(step >> 2) + 1]
            while entry < last and net.marks[net.risks[entry]] != stamp:
                entry += 1
            if entry == last:
                costs[labels], lengths[labels] = cost, length
                net.label_arc[labels], net.label_next[labels] = step >> 1, label
                if rival < 0 or cost < costs[rival]:
                    net.cheapest_label[other] = labels
                waiting, labels = push(keys, items, waiting, key, labels), labels + 1
    return -1


def _keep(net: Workspace, arcs: Vector, size: int) -> None:
    for at in range(size):
        net.best[at] = arcs[at]
    net.now[FOUND] = size


def _complete(
    net: Workspace, size: int, target: int, paths: int, longest: int, skip: int, least: float
) -> float:
    """Tries each path in `trial` with others that avoid it and one another in turn.

    Keeps any set that costs less than `least`, and returns the least cost so far. The path whose
    number is `skip` has been tried before.
    """
    spare, start, number = net.spare, 0, 0
    while start < size:
        end = _path_end(net, start, target)
        if number != skip and not _is_too_long(net, start, end, longest):
            for at in range(start, end):
                spare[at - start] = net.trial[at]
            net.now[STAMP] += 1
            marked, filled = 0, end - start
            for _ in range(paths - 1):
                for at in range(marked, filled):
                    edge = spare[at] >> 1
                    for entry in range(net.first_risk[edge], net.first_risk[edge + 1]):
                        if not net.exempt[net.risks[entry]]:
                            net.marks[net.risks[entry]] = net.now[STAMP]
                left, marked = least - _cost(net, spare, 0, filled), filled
                filled = _shortest(net, target, longest, left, spare, filled)
                if filled < 0:
                    break
            if filled > 0 and _cost(net, spare, 0, filled) < least:
                least = _cost(net, spare, 0, filled)
                _keep(net, spare, filled)
        start, number = end, number + 1
    return least


def _avoid(net: Workspace, node: int, path: int) -> None:
    """Stamps the risks that this path must avoid at a node of the search tree."""
    net.now[STAMP] += 1
    while node:
        if net.node_owner[node] != path:
            net.marks[net.node_conflict[net.node_parent[node]]] = net.now[STAMP]
        node = net.node_parent[node]


def _look_ahead(
    net: Workspace, node: int, count: int, target: int, paths: int, longest: int
) -> int:
    """Of the first `count` risks in `shared`, the one that the most paths cannot avoid."""
    best, most = net.shared[0], 0
    for at in range(count):
        stuck = 0
        for path in range(paths):
            _avoid(net, node, path)
            net.marks[net.shared[at]] = net.now[STAMP]
            stuck += _shortest(net, target, longest, math.inf, net.spare, 0) < 0
        if stuck > most:
            best, most = net.shared[at], stuck
        if most > 1:
            break
    return best


def _owns_a_risk(net: Workspace, node: int, path: int) -> bool:
    while node and net.node_owner[node] != path:
        node = net.node_parent[node]
    return node > 0


def _branch(
    net: Workspace, target: int, paths: int, longest: int, floor: float, least: float, effort: int
) -> tuple[float, float]:
    """Best-first search from a `floor` and the `least` cost so far. Returns both, improved."""
    keys, items = net.node_key, net.node_item
    waiting, nodes, parent, bound = 0, 0, -1, floor
    while True:
        tried_a_newcomer = False
        for owner in range(paths if nodes else 1):
            # Paths that own nothing yet avoid the same risks, so one of them stands for all.
            if nodes and not _owns_a_risk(net, parent, owner):
                if tried_a_newcomer:
                    continue
                tried_a_newcomer = True
            node, size, cost = nodes, 0, 0.0
            net.node_parent[node], net.node_owner[node], nodes = parent, owner, nodes + 1
            for path in range(paths):
                _avoid(net, node, path)
                left = least * _SAME - cost - (paths - 1 - path) * net.distance[target]
                size = _shortest(net, target, longest, left, net.trial, size)
                if size < 0:
                    break
                cost = _cost(net, net.trial, 0, size)
            if size < 0:
                continue
            count = _conflicts(net, size, target)
            if not count:
                least = cost
                _keep(net, net.trial, size)
                continue
            least = _complete(net, size, target, paths, longest, owner, least)
            net.node_conflict[node] = net.shared[0]
            if least == math.inf and effort > _THOROUGH:
                net.node_conflict[node] = _look_ahead(net, node, count, target, paths, longest)
            # Among equal bounds the newest node comes first, so that the search dives.
            waiting = push(keys, items, waiting, cost * (1 - 1e-15 * node) - 1e-300 * node, node)
        bound = max(floor, keys[0]) if waiting else math.inf
        if bound >= least * _SAME or nodes + paths > effort:
            return min(bound, least), least
        parent = items[0]
        waiting = pop(keys, items, waiting)


def cheapest_set(
    net: Workspace,
    source: int,
    target: int,
    paths: int,
    access: int,
    longest: int,
    below: float,
    effort: int,
) -> tuple[float, float]:
    """Seeks the cheapest set that costs less than `below`, in a tree of at most `effort` nodes.

    Returns a cost that no set is below, and the cost of the set in `best`, or infinity if it found
    none. With an effort of 0 it only tries to mend the flow.
    """
    start_from(net, source, access)
    net.now[FOUND], bound, least = 0, paths * net.distance[target], below
    if bound >= below:
        return bound, math.inf
    for end in (source, target):
        if net.site_risk[end] >= 0:
            net.exempt[net.site_risk[end]] += 1
    pushed, trail = augment(net, target, paths)
    size = _untangle(net, source, target, paths, trail) if pushed == paths else 0
    release(net, trail)
    bound = _cost(net, net.trial, 0, size) if size else math.inf
    if bound < below:
        is_valid, start = not (net.has_shared_risks and _conflicts(net, size, target)), 0
        while longest < UNLIMITED and start < size:
            end = _path_end(net, start, target)
            is_valid, start = is_valid and not _is_too_long(net, start, end, longest), end
        if is_valid:
            least = bound
            _keep(net, net.trial, size)
        else:
            root = net.now[TREE]
            if longest < UNLIMITED and net.now[LENGTH_TREE] != root:
                _dijkstra(net, net.step_length, net.least_length, net.back_step, root, root)
                net.now[LENGTH_TREE] = root
            least = _complete(net, size, target, paths, longest, -1, least)
            if effort:
                bound, least = _branch(net, target, paths, longest, bound, least, effort)
    for end in (source, target):
        if net.site_risk[end] >= 0:
            net.exempt[net.site_risk[end]] -= 1
    return bound, least if net.now[FOUND] else math.inf
