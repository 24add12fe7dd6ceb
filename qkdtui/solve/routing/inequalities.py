"""Inequalities on the chain counts alone that every design satisfies."""

import math
from typing import NamedTuple

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.problem import Floats, Problem

VIOLATED = 2e-6
"""Relative, and above SCIP's own tolerance, so that adding such a cut always moves its LP."""
_MOST_DIVISORS = 8


class Inequality(NamedTuple):
    """`coefficients @ chains >= least`, with coefficients by offer, from 0 to 1."""

    coefficients: Floats
    least: float

    def cuts_off(self, chains: Floats) -> bool:
        return bool(self.least - self.coefficients @ chains > VIOLATED * max(1.0, self.least))

    def depth(self, chains: Floats) -> float:
        """How far `chains` lies on the wrong side."""
        length = math.sqrt(self.coefficients @ self.coefficients)
        return float(self.least - self.coefficients @ chains) / max(length, 1e-9)


def capacity_inequality(problem: Problem, weights: Floats, carried: float) -> Inequality | None:
    """Any routing puts at least `carried` of weighted load on the pools, so capacity must match.

    With weights of 0 and 1 on a cut this is the cut-set inequality, and otherwise a metric one.
    None where the installed chains already satisfy it.
    """
    rows, least = capacity_rows(problem, weights[None], np.array([carried]))
    return Inequality(rows[0], float(least[0])) if len(least) else None


def capacity_rows(problem: Problem, weights: Floats, carried: Floats) -> tuple[Floats, Floats]:
    """Many such at once, as coefficients and right sides, less those that are already met."""
    lacking = carried / (1 + TOLERANCE) - weights @ problem.installed
    rows = weights[lacking > 0][:, problem.offer_pool] * problem.offer_rate
    return _scaled(rows, lacking[lacking > 0])


def open_pools_inequality(
    problem: Problem, weights: Floats, needed: float, chains: Floats, most: int = 1
) -> Inequality | None:
    """The pools' chains, weighted and counted up to `most` a pool, are at least `needed`.

    A pool that has so many in `chains`, or any installed, is taken to have them in every design.
    """
    count = np.bincount(problem.offer_pool, chains, problem.pools)
    full = (count > most + 1e-6) | (problem.installed > 0)
    lacking = needed - most * weights[full].sum()
    if lacking <= 0:
        return None
    coefficients, least = _scaled((weights * ~full)[problem.offer_pool], np.array(lacking))
    return Inequality(coefficients, float(least))


def deepest_roundings(rows: Floats, least: Floats, chains: Floats) -> list[Inequality]:
    """For each row, its deepest rounding by a coefficient in use, if that cuts off `chains`."""
    if not len(least):
        return []
    used = np.flatnonzero(chains > 1e-6)
    divisors = _distinct(np.column_stack([rows[:, used], np.ones(len(rows))]))
    trials, sides = _rounded(rows[:, None, used], least[:, None], divisors)
    lacking = (sides - trials @ chains[used]) / np.maximum(trials.max(axis=2, initial=0), 1)
    best = divisors[np.arange(len(rows)), lacking.argmax(axis=1)]
    rows, least = _scaled(*_rounded(rows, least, best))
    violated = least - rows @ chains > VIOLATED * np.maximum(least, 1)
    return list(map(Inequality, rows[violated], least[violated].tolist()))


def _rounded(rows: Floats, least: Floats, divisor: Floats) -> tuple[Floats, Floats]:
    """Mixed-integer rounding (Nemhauser and Wolsey 1990). With equal rates it is the ceiling."""
    ratios, needed = rows / divisor[..., None], least / divisor
    fraction, whole = needed - np.floor(needed), np.floor(ratios)
    clear = fraction > 1e-9 * np.maximum(needed, 1)  # of a whole number, for floating point to say
    raised = whole + np.minimum((ratios - whole) / np.where(clear, fraction, 1)[..., None], 1)
    return raised, np.where(clear, np.ceil(needed), needed)


def _distinct(values: Floats) -> Floats:
    """A few of each row's values that are not tiny, spread from its largest down, with repeats."""
    ordered = -np.sort(-values, axis=1)
    new = (np.diff(ordered, axis=1, prepend=np.inf) < 0) & (ordered > 1e-3)
    count = new.sum(axis=1)
    most = min(_MOST_DIVISORS, count.max())
    return ordered[new][(np.cumsum(count) - count)[:, None] + np.outer(count, range(most)) // most]


def _scaled(rows: Floats, least: Floats) -> tuple[Floats, Floats]:
    """One chain cannot count for more than all that is needed. Tiny coefficients are raised."""
    rows = np.minimum(rows, least[..., None])
    largest = rows.max(axis=-1, initial=0)
    largest = np.where(largest > 0, largest, least)
    return np.maximum(rows / largest[..., None], 1e-6 * (rows > 0)), least / largest
