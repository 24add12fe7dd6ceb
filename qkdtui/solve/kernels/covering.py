"""Local search for chain counts that meet a set of inequalities within a budget.

Rows that stay violated weigh ever more, which drives the search out of dead ends (row weighting, as
for set covering in Gao, Yao, Weise and Li 2015).
"""

import math

from qkdtui.solve.kernels.jit import kernel
from qkdtui.solve.kernels.state import CoverState, CutTable
from qkdtui.solve.model.problem import Ints

_MET = 1e-6
_ANY = 0.3
"""A violation weighs this much however small it is, and then by the chain."""


@kernel
def _change(rows: CutTable, counts: CoverState, count: int, offer: int, by: float) -> None:
    counts.chains[offer] += by
    counts.room[counts.link[offer]] -= by
    counts.changed[offer] = counts.clock[0]
    for row in range(count):
        rows.lacking[row] -= by * rows.by_offer[offer, row]


@kernel
def _price(counts: CoverState, offer: int, by: float) -> float:
    """Of one chain more or less, with the sites that it alone needs."""
    price = counts.price[offer]
    for site in counts.sites[offer]:
        if site >= 0 and counts.users[site] == (by < 0):
            price += counts.site_price[site]
    return price


@kernel
def _buy(rows: CutTable, counts: CoverState, count: int, offer: int, by: float) -> float:
    """Returns the change in cost."""
    price = _price(counts, offer, by)
    for site in counts.sites[offer]:
        if site >= 0:
            counts.users[site] += int(by)
    _change(rows, counts, count, offer, by)
    return by * price


@kernel
def _score(rows: CutTable, counts: CoverState, count: int, by: float) -> None:
    """By offer: how much the weighted violation would fall with `by` chains more."""
    score = counts.score
    for offer in range(len(score)):
        score[offer] = 0.0
    for row in range(count):
        lacking, weight, coefficients = rows.lacking[row], rows.weight[row], rows.by_row[row]
        if lacking + (by < 0) <= _MET:
            continue
        before = lacking + _ANY if lacking > _MET else 0.0
        for offer in range(len(score)):
            after = lacking - by * coefficients[offer]
            score[offer] += weight * (before - (after + _ANY) * (after > _MET))


@kernel
def _best(rows: CutTable, counts: CoverState, count: int, by: float, row: int) -> int:
    """The chain to add for `row`, or the one to take away. One that just moved is a last resort."""
    _score(rows, counts, count, by)
    best, best_merit, best_age = -1, -math.inf, -1
    for offer in range(len(counts.score)):
        if by < 0:
            if counts.chains[offer] == 0:
                continue
        elif rows.by_row[row, offer] == 0 or counts.room[counts.link[offer]] < 1:
            continue
        age = counts.clock[0] - counts.changed[offer]
        merit = counts.score[offer] / (_price(counts, offer, by) + 1e-9) - 1e30 * (age < 2)
        if merit > best_merit or (merit == best_merit and age > best_age):
            best, best_merit, best_age = offer, merit, age
    return best


@kernel
def cover(rows: CutTable, counts: CoverState, count: int, spare: float, draws: Ints) -> bool:
    """Whether the first `count` rows came to be met, at no more than `spare` over today's cost.

    It takes a step for each of the random numbers in `draws`.
    """
    for draw in draws:
        while spare < 0:
            offer = _best(rows, counts, count, -1.0, count)
            if offer < 0:
                return False
            spare -= _buy(rows, counts, count, offer, -1.0)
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
        offer = _best(rows, counts, count, 1.0, rows.violated[draw % violated])
        if offer >= 0:
            spare -= _buy(rows, counts, count, offer, 1.0)
    return False
