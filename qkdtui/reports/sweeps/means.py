"""Means and shares with their 95% confidence intervals, taken in one pass."""

import math
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist

_UPPER_TAIL = 0.975


@dataclass
class Mean:
    """Welford's running mean and variance."""

    count: int = 0
    _mean: float = 0.0
    _squares: float = 0.0

    def add(self, value: float | None) -> None:
        if value is not None:
            self.count += 1
            step = value - self._mean
            self._mean += step / self.count
            self._squares += step * (value - self._mean)

    @property
    def value(self) -> float | None:
        return self._mean if self.count else None

    @property
    def margin(self) -> float | None:
        """The half-width of Student's confidence interval, or None for a single value."""
        if self.count < 2:
            return None
        return _student(self.count - 1) * math.sqrt(self._squares / (self.count - 1) / self.count)


def share_interval(hits: int, trials: int) -> tuple[float, float]:
    """Returns Wilson's interval, which has a width even if every trial, or none, is a hit."""
    z = NormalDist().inv_cdf(_UPPER_TAIL)
    centre = (hits + z * z / 2) / (trials + z * z)
    margin = z * math.sqrt(hits * (trials - hits) / trials + z * z / 4) / (trials + z * z)
    return 0.0 if hits == 0 else centre - margin, 1.0 if hits == trials else centre + margin


@cache
def _student(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, _UPPER_TAIL))
