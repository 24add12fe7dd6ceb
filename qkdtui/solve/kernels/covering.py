"""Local search for chain counts that meet a set of inequalities within a budget.

Rows that stay violated weigh ever more, which drives the search out of dead ends (row weighting, as
for set covering in Gao, Yao, Weise and Li 2015).
"""

import math

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.state import CoverState, CutTable
from qkdtui.solve.model.arrays import Ints

_MET = 1e-6
_ANY = 0.3
"""A violation weighs this much however small it is, and then by the chain."""


@kernel
def _change(rows: CutTable, counts: CoverState, count: int, item: int, by: float) -> None:
    counts.chains[item] += by
    for at, row in enumerate(counts.rows[item]):
        counts.slack[row] -= by * counts.weights[item, at]
    counts.changed[item] = counts.clock[0]
    for row in range(count):
        rows.lacking[row] -= by * rows.by_item[item, row]


@kernel
def _has_room(counts: CoverState, item: int) -> bool:
    fits = True
    for at, row in enumerate(counts.rows[item]):
        fits &= counts.weights[item, at] <= counts.slack[row]
    return fits


@kernel
def _price(counts: CoverState, item: int, by: float) -> float:
    """Of one chain more or less, with the charges that it alone needs."""
    price = counts.price[item]
    for charge in counts.charges[item]:
        if charge >= 0 and counts.users[charge] == (by < 0):
            price += counts.charge_price[charge]
    return price


@kernel
def _buy(rows: CutTable, counts: CoverState, count: int, item: int, by: float) -> float:
    """Returns the change in cost."""
    price = _price(counts, item, by)
    for charge in counts.charges[item]:
        if charge >= 0:
            counts.users[charge] += int(by)
    _change(rows, counts, count, item, by)
    return by * price


@kernel
def _score(rows: CutTable, counts: CoverState, count: int, by: float) -> None:
    """By item: how much the weighted violation would fall with `by` chains more."""
    score = counts.score
    for item in range(len(score)):
        score[item] = 0.0
    for row in range(count):
        lacking, weight, coefficients = rows.lacking[row], rows.weight[row], rows.by_row[row]
        if lacking + (by < 0) <= _MET:
            continue
        before = lacking + _ANY if lacking > _MET else 0.0
        for item in range(len(score)):
            after = lacking - by * coefficients[item]
            score[item] += weight * (before - (after + _ANY) * (after > _MET))


@kernel
def _best(rows: CutTable, counts: CoverState, count: int, by: float, row: int) -> int:
    """The chain to add for `row`, or the one to take away. One that just moved is a last resort."""
    _score(rows, counts, count, by)
    best, best_merit, best_age = -1, -math.inf, -1
    for item in range(len(counts.score)):
        if by < 0:
            if counts.chains[item] == 0:
                continue
        elif rows.by_row[row, item] == 0 or not _has_room(counts, item):
            continue
        age = counts.clock[0] - counts.changed[item]
        merit = counts.score[item] / (_price(counts, item, by) + 1e-9) - 1e30 * (age < 2)
        if merit > best_merit or (merit == best_merit and age > best_age):
            best, best_merit, best_age = item, merit, age
    return best


@kernel
def cover(rows: CutTable, counts: CoverState, count: int, spare: float, draws: Ints) -> bool:
    """Whether the first `count` rows came to be met, at no more than `spare` over today's cost.

    It takes a step for each of the random numbers in `draws`.
    """
    for draw in draws:
        while spare < 0:
            item = _best(rows, counts, count, -1.0, count)
            if item < 0:
                return False
            spare -= _buy(rows, counts, count, item, -1.0)
        violated = 0
        for row in range(count):
            if rows.lacking[row] > _MET:
                rows.weight[row] += 1
                rows.mattered[row] = counts.clock[0]
                rows.violated[violated] = row
                violated += 1
        if not violated:
            return True
        counts.clock[0] += 1
        item = _best(rows, counts, count, 1.0, rows.violated[draw % violated])
        if item >= 0:
            spare -= _buy(rows, counts, count, item, 1.0)
    return False
