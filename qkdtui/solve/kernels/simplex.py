"""A primal simplex for routing over columns, where each pool's load has a convex cost.

Each commodity's flows must add up to its share. Those rows never enter the basis: one key column
per commodity takes the remainder (Dantzig and Van Slyke's generalised upper bounds). So the basis
has one row per pool however many commodities there are, and a change of capacities only moves
corners of the cost, which leaves the flows feasible. That makes a re-solve cheap enough to search.
SoPlex and HiGHS keep a row for each commodity, and cannot be called from compiled loops.
"""

import math

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.state import Basis, ColumnTable

WRONG_WAY = 1e5
"""The cost of a column that runs against its commodity's chosen direction."""

_OPTIMAL = 1e-8
_PIVOT = 1e-7
_TIE = 1e-13


@kernel
def restart(columns: ColumnTable, basis: Basis) -> None:
    """Each commodity goes wholly on its key column, and every load is basic."""
    rows = len(basis.load)
    for row in range(rows):
        basis.load[row], basis.segment[row] = 0.0, 0
        basis.commodity[row], basis.member[row] = -1, row
        for position in range(rows):
            basis.inverse[row, position] = -1.0 if row == position else 0.0
    for k in range(len(columns.key)):
        for slot in range(columns.filled[k]):
            columns.flow[k, slot], columns.position[k, slot] = 0.0, -1
        key = columns.key[k]
        columns.flow[k, key] = columns.share[k]
        for n in range(columns.length[k, key]):
            basis.load[columns.pools[k, key, n]] += columns.share[k]


@kernel
def _own_cost(columns: ColumnTable, k: int, slot: int) -> float:
    return WRONG_WAY if columns.way[k] == 1 - columns.backward[k, slot] else 0.0


@kernel
def _column_cost(columns: ColumnTable, basis: Basis, k: int, slot: int) -> float:
    total = _own_cost(columns, k, slot)
    for n in range(columns.length[k, slot]):
        total += basis.dual[columns.pools[k, slot, n]]
    return total


@kernel
def _compute_duals(columns: ColumnTable, basis: Basis) -> None:
    rows, cost = len(basis.load), basis.direction
    for position in range(rows):
        k, member = basis.commodity[position], basis.member[position]
        if k >= 0:
            cost[position] = _own_cost(columns, k, member) - _own_cost(columns, k, columns.key[k])
        else:
            load, corner = basis.load[member], basis.corner[member]
            basis.segment[member] = (load > corner[0]) + (load > corner[1])
            cost[position] = basis.slope[member, basis.segment[member]]
    for row in range(rows):
        total = 0.0
        for position in range(rows):
            total -= cost[position] * basis.inverse[row, position]
        basis.dual[row] = total


@kernel
def _choose(columns: ColumnTable, basis: Basis) -> tuple[float, int, int, int]:
    """What enters: its reduced cost, then (commodity, slot, 0), or for a load (-1, row, +-1)."""
    best, commodity, member, sign = -_OPTIMAL, -1, -1, 0
    for row in range(len(basis.load)):
        if basis.segment[row] < 0:
            load, corner = basis.load[row], basis.corner[row]
            up = basis.slope[row, (load >= corner[0]) + (load >= corner[1])] - basis.dual[row]
            down = basis.dual[row] - basis.slope[row, (load > corner[0]) + (load > corner[1])]
            if min(up, down) < best:
                best, member, sign = min(up, down), row, 1 if up < down else -1
    count, k, seen = len(columns.key), basis.cursor[0], 0
    for scanned in range(count):
        if member >= 0 and (seen >= 6 or scanned >= 24 + count // 64):
            break
        k = k + 1 if k + 1 < count else 0
        key = columns.key[k]
        now = _column_cost(columns, basis, k, key)
        for slot in range(columns.filled[k]):
            if slot != key and columns.position[k, slot] < 0:
                reduced = _column_cost(columns, basis, k, slot) - now
                seen += reduced < -_OPTIMAL
                if reduced < best:
                    best, commodity, member, sign = reduced, k, slot, 0
    basis.cursor[0] = k
    return best, commodity, member, sign


@kernel
def _add_row(basis: Basis, row: int, factor: float) -> None:
    direction, inverse = basis.direction, basis.inverse[row]
    for position in range(len(direction)):
        direction[position] += factor * inverse[position]


@kernel
def _ratio_test(columns: ColumnTable, basis: Basis, k: int, step: float) -> tuple[float, int, int]:
    """How far to go, then the position that leaves or the commodity whose key does, else -1."""
    direction, rate = basis.direction, basis.key_rate
    leaving, drained, size = -1, -1, math.inf
    if k >= 0:
        rate[k] = 1.0
    for position in range(len(direction)):
        if basis.commodity[position] >= 0:
            rate[basis.commodity[position]] -= direction[position]
    for position in range(-1, len(direction)):
        owner = basis.commodity[position] if position >= 0 else k
        if owner >= 0 and rate[owner] > _PIVOT:
            reach = max(columns.flow[owner, columns.key[owner]], 0.0) / rate[owner]
            if reach < step - _TIE or (reach < step + _TIE and rate[owner] > size):
                step, leaving, drained, size = reach, -1, owner, rate[owner]
        if owner >= 0:
            rate[owner] = 0.0
        speed = direction[position]
        # Noise may not be pivoted on, but it stays: zeroing it makes the inverse's errors grow.
        if position < 0 or abs(speed) < _PIVOT:
            continue
        member = basis.member[position]
        if owner >= 0:
            room = columns.flow[owner, member] if speed > 0 else math.inf
        else:
            corner = basis.segment[member] - (speed > 0)
            room = abs(basis.load[member] - basis.corner[member, corner & 1])
            room = room if 0 <= corner <= 1 else math.inf
        reach = max(room, 0.0) / abs(speed)
        if reach < step - _TIE or (reach < step + _TIE and abs(speed) > size):
            step, leaving, drained, size = reach, position, -1, abs(speed)
    return step, leaving, drained


@kernel
def _swap_key(columns: ColumnTable, basis: Basis, k: int, entering: int) -> int:
    """Makes a basic column of `k` its key, and returns the position that the old key gets."""
    chosen = -1
    for slot in range(columns.filled[k]):
        position = columns.position[k, slot]
        if position < 0:
            continue
        first = chosen < 0
        if first:
            chosen = position
        keep = 0.0 if first else 1.0
        for row in range(len(basis.load)):
            inverse = basis.inverse[row]
            inverse[chosen] = keep * inverse[chosen] - inverse[position]
        basis.direction[chosen] = keep * basis.direction[chosen] - basis.direction[position]
    if chosen >= 0:
        basis.direction[chosen] += entering == k
        old, new = columns.key[k], basis.member[chosen]
        columns.key[k], basis.member[chosen] = new, old
        columns.position[k, new], columns.position[k, old] = -1, chosen
    return chosen


@kernel
def optimise(columns: ColumnTable, basis: Basis, most_steps: int) -> int:
    """Returns the steps taken, which is `most_steps` unless the columns at hand are exhausted."""
    rows, direction = len(basis.load), basis.direction
    _compute_duals(columns, basis)
    for steps in range(most_steps):
        reduced, k, member, sign = _choose(columns, basis)
        if member < 0:
            return steps
        for position in range(rows):
            direction[position] = 0.0
        step, segment, goal = math.inf, 0, 0.0
        if k >= 0:
            for slot, factor in ((member, 1.0), (columns.key[k], -1.0)):
                for n in range(columns.length[k, slot]):
                    _add_row(basis, columns.pools[k, slot, n], factor)
        else:
            _add_row(basis, member, -1.0 * sign)
            load, corner = basis.load[member], basis.corner[member]
            segment = (load > corner[0]) + (load > corner[1])
            if sign > 0:
                segment = (load >= corner[0]) + (load >= corner[1])
            if 0 <= segment - (sign < 0) <= 1:
                goal = corner[segment - (sign < 0)]
                step = abs(goal - load)
        step, leaving, drained = _ratio_test(columns, basis, k, step)
        if step == math.inf:  # only rounding can make it so
            restart(columns, basis)
            _compute_duals(columns, basis)
            continue

        for position in range(rows):
            change, owner = step * direction[position], basis.commodity[position]
            if owner < 0:
                basis.load[basis.member[position]] -= change
            elif change != 0:
                columns.flow[owner, basis.member[position]] -= change
                columns.flow[owner, columns.key[owner]] += change
        if k >= 0:
            columns.flow[k, member] += step
            columns.flow[k, columns.key[k]] -= step
            columns.last_used[k, member] = columns.clock[0]
        else:
            basis.load[member] += sign * step

        if drained >= 0:
            leaving = _swap_key(columns, basis, drained, k)
            if leaving < 0:
                columns.flow[k, columns.key[k]] = 0.0
                columns.last_used[k, columns.key[k]] = columns.clock[0]
                columns.key[k], columns.flow[k, member] = member, columns.share[k]
                continue
        elif leaving < 0:
            basis.load[member] = goal
            continue

        owner, old, pivot = basis.commodity[leaving], basis.member[leaving], direction[leaving]
        if owner >= 0:
            columns.flow[owner, old], columns.position[owner, old] = 0.0, -1
            columns.last_used[owner, old] = columns.clock[0]
        else:
            basis.load[old] = basis.corner[old, basis.segment[old] - (pivot > 0)]
            basis.segment[old] = -1
        basis.commodity[leaving], basis.member[leaving] = k, member
        if k >= 0:
            columns.position[k, member] = leaving
        else:
            basis.segment[member] = segment
        for row in range(rows):
            inverse = basis.inverse[row]
            factor = inverse[leaving] / pivot
            if abs(factor) < 1e-15:
                inverse[leaving] = 0.0
                continue
            basis.dual[row] -= reduced * factor
            for position in range(rows):
                inverse[position] -= factor * direction[position]
            inverse[leaving] = factor if sign == 0 else sign * factor
    return most_steps


@kernel
def drifted(columns: ColumnTable, basis: Basis) -> bool:
    """Whether rounding has moved the loads away from what the flows add up to."""
    actual = basis.direction
    for row in range(len(actual)):
        actual[row] = 0.0
    for k in range(len(columns.key)):
        for slot in range(columns.filled[k]):
            if columns.flow[k, slot] != 0:
                for n in range(columns.length[k, slot]):
                    actual[columns.pools[k, slot, n]] += columns.flow[k, slot]
    for row in range(len(actual)):
        if not abs(actual[row] - basis.load[row]) < 2e-8 * (1 + actual[row]):
            return True
    return False
