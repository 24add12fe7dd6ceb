"""Small cuts of a graph with fractional capacities: by maximum flow, and by contraction."""

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.model.arrays import Floats, Ints

_EMPTY = 1e-7


@kernel
def mark_reached(
    first: Ints,
    edges: Ints,
    head: Ints,
    residual: Floats,
    start: int,
    backward: int,
    reached_by: Ints,
    queue: Ints,
) -> None:
    """Breadth first over edges with room. `reached_by` is -1 at the nodes that are not reached.

    The edges that leave node `v` are `edges[first[v] : first[v + 1]]`, and `e ^ 1` undoes `e`.
    """
    for node in range(len(reached_by)):
        reached_by[node] = -1
    reached_by[start], queue[0], done, size = len(head), start, 0, 1
    while done < size:
        node = queue[done]
        done += 1
        for at in range(first[node], first[node + 1]):
            edge = edges[at]
            if reached_by[head[edge]] < 0 and residual[edge ^ backward] > _EMPTY:
                reached_by[head[edge]], queue[size] = edge, head[edge]
                size += 1


@kernel
def maximum_flow(
    first: Ints,
    edges: Ints,
    head: Ints,
    residual: Floats,
    source: int,
    target: int,
    enough: float,
    reached_by: Ints,
    queue: Ints,
) -> float:
    """Edmonds and Karp, until `enough` flows. With less, `reached_by` marks a minimum cut."""
    value = 0.0
    forward = int(source < 0)  # For a literal 0, numba would compile the callee a second time.
    while value < enough - _EMPTY:
        mark_reached(first, edges, head, residual, source, forward, reached_by, queue)
        if reached_by[target] < 0:
            break
        more, node = enough - value, target
        while node != source:
            more, node = min(more, residual[reached_by[node]]), head[reached_by[node] ^ 1]
        node = target
        while node != source:
            residual[reached_by[node]] -= more
            residual[reached_by[node] ^ 1] += more
            node = head[reached_by[node] ^ 1]
        value += more
    return value


@kernel
def loosest_partition(
    ends: Ints, weight: Floats, group: Ints, part: Ints, between: Floats, best: Ints
) -> tuple[float, int]:
    """Merges the most tightly joined parts, and writes to `best` the partition that lacks most.

    The nodes of one `group` must be connected, which takes as many edges between the parts as
    there are parts, less the groups of parts. Returns how far the weight between the parts falls
    short of that number, and the number. `group` is overwritten, and `between` must be all zeros.
    """
    needed, most = 0, (0.0, 0)
    for node in range(len(part)):
        part[node] = node
        needed += group[node] != node
    while needed:
        total = 0.0
        for edge in range(len(weight)):
            a, b = part[ends[edge, 0]], part[ends[edge, 1]]
            if a != b:
                between[min(a, b), max(a, b)] += weight[edge]
                total += weight[edge]
        score, keep, gone = 0.0, 0, 0
        for edge in range(len(weight)):
            a, b = part[ends[edge, 0]], part[ends[edge, 1]]
            a, b = min(a, b), max(a, b)
            joined, between[a, b] = between[a, b], 0.0
            if joined > _EMPTY:
                # A weight of 1 is merged first, and next parts whose merger needs no fewer edges.
                joined += 2.0 * (joined > 1 - _EMPTY) + (group[a] != group[b])
                if joined > score:
                    score, keep, gone = joined, a, b
        if needed - total > most[0]:
            most = needed - total, needed
            for node in range(len(part)):
                best[node] = part[node]
        if score == 0:
            break
        needed, absorbed = needed - (group[keep] == group[gone]), group[gone]
        for node in range(len(part)):
            part[node] = keep if part[node] == gone else part[node]
            group[node] = group[keep] if group[node] == absorbed else group[node]
    return most
