"""Mixed-integer rounding of inequalities `rows @ x >= least`, with `rows` and `x` not negative."""

import numpy as np

from qkdtui.solve.model.arrays import Floats

_MOST_DIVISORS = 8
_ROUNDING = 1e-12
"""Taken off each right side, since dividing by a small fraction magnifies floating-point error."""


def deepest_roundings(rows: Floats, least: Floats, point: Floats) -> tuple[Floats, Floats]:
    """For each row that has one, the rounding by a coefficient in use that cuts deepest."""
    used = np.flatnonzero((point > 1e-6) & rows.any(axis=0))
    divisors = _distinct(np.column_stack([rows[:, used], np.ones(len(rows))]))
    trials, sides = _rounded(rows[:, None, used], least[:, None], divisors)
    lacking = (sides - trials @ point[used]) / np.maximum(trials.max(axis=2, initial=0), 1)
    cut = np.flatnonzero(lacking.max(axis=1) > 0)
    return scaled(*_rounded(rows[cut], least[cut], divisors[cut, lacking[cut].argmax(axis=1)]))


def _rounded(rows: Floats, least: Floats, divisor: Floats) -> tuple[Floats, Floats]:
    """Mixed-integer rounding (Nemhauser and Wolsey 1990). With equal rates it is the ceiling."""
    ratios, needed = rows / divisor[..., None], least / divisor * (1 - _ROUNDING)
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


def scaled(rows: Floats, least: Floats) -> tuple[Floats, Floats]:
    """One chain cannot count for more than all that is needed. Tiny coefficients are raised."""
    rows = np.minimum(rows, least[..., None])
    largest = rows.max(axis=-1, initial=0)
    largest = np.where(largest > 0, largest, least)
    rows /= largest[..., None]
    return np.maximum(rows, 1e-6, out=rows, where=rows > 0), least / largest
