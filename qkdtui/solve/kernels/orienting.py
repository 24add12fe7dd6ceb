"""Depth-first search for how many of each hop's chains run forward, under linear inequalities.

A node costs one pass over the rows and needs no LP, so millions are searched in a second.
"""

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.state import OrientationState


@kernel
def _choose(state: OrientationState, depth: int) -> None:
    """Moves to `depth` the variable that has failed most for the values that it has."""
    order, best, best_merit = state.order, depth, -1.0
    for place in range(depth, len(order)):
        merit = state.failures[order[place]] / (state.total[order[place]] + 1.0)
        if merit > best_merit:
            best, best_merit = place, merit
    order[best], order[depth] = order[depth], order[best]


@kernel
def next_orientation(state: OrientationState, rows: int, depth: int, nodes: int) -> int:
    """Goes on from `depth` for up to `nodes`, and returns the depth that it reached.

    That is the number of variables where all are set and meet the first `rows`, and -1 at the end.
    """
    for _ in range(nodes):
        if depth < 0 or depth == len(state.order):
            break
        tried = state.tried[depth]
        if tried == 0:
            _choose(state, depth)
        chosen = state.order[depth]
        total = state.total[chosen]
        if tried > total:
            state.tried[depth] = 0
            depth -= 1
            continue
        state.tried[depth] += 1
        # From an even split outwards.
        forward = total // 2 + ((tried + 1) // 2 if tried % 2 else -(tried // 2))
        forward = total - forward if state.mirrored[chosen] else forward
        state.forward[chosen] = forward
        gain, before, after = state.gain[chosen], state.slack[depth], state.slack[depth + 1]
        violated, backward, against = 0, 1.0 * (total - forward), -1.0 * forward
        for row in range(rows):
            after[row] = before[row] - max(gain[row] * backward, gain[row] * against)
            violated += after[row] < 0
        if violated:
            state.failures[chosen] += 1
        else:
            depth += 1
    return depth
