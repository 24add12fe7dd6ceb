"""Inequalities on the chain counts alone that every design satisfies."""

import math
from typing import NamedTuple

import numpy as np

from qkdtui.domain.numbers import TOLERANCE
from qkdtui.solve.model.problem import Floats, Problem

VIOLATED = 2e-6
"""Relative, and above SCIP's own tolerance, so that adding such a cut always moves its LP."""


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
    lacking = carried / (1 + TOLERANCE) - float(weights @ problem.installed)
    if lacking <= 0:
        return None
    return _scaled(weights[problem.offer_pool] * problem.offer_rate, lacking)


def chain_count_inequality(problem: Problem, pools: Floats, paths: float) -> Inequality | None:
    """Some commodity needs `paths` of the pools marked 1, and however small, a chain on each."""
    bare = pools * (problem.installed == 0)
    lacking = paths - (pools - bare).sum()
    return _scaled(bare[problem.offer_pool], lacking) if lacking > 0 else None


def rounded(inequality: Inequality, divisor: float) -> Inequality:
    """Mixed-integer rounding (Nemhauser and Wolsey 1990). With equal rates it is the ceiling."""
    ratios, needed = inequality.coefficients / divisor, inequality.least / divisor
    fraction = needed - math.floor(needed)
    if fraction < 1e-9 * max(1.0, needed):  # too near a whole number for floating point to say
        return inequality
    whole = np.floor(ratios)
    return _scaled(whole + np.minimum((ratios - whole) / fraction, 1), math.ceil(needed))


def best_rounding(inequality: Inequality, chains: Floats) -> Inequality:
    """The deepest of the inequality and its roundings by the coefficients of the chains in use."""
    active = inequality.coefficients[chains > 1e-6]
    divisors = {*active.tolist(), 1.0}
    tried = sorted((d for d in divisors if d > 1e-3), reverse=True)
    tried = tried[:: math.ceil(len(tried) / 8)]
    return max(
        [inequality, *(rounded(inequality, d) for d in tried)], key=lambda c: c.depth(chains)
    )


def _scaled(coefficients: Floats, least: float) -> Inequality:
    """One chain cannot count for more than all that is needed. Tiny coefficients are raised."""
    coefficients = np.minimum(coefficients, least)
    largest = coefficients.max(initial=0) or least
    coefficients = np.where(coefficients > 0, np.maximum(coefficients / largest, 1e-6), 0)
    return Inequality(coefficients, least / largest)
