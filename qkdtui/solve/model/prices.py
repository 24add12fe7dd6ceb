"""Costs in exact arithmetic, and the one rule that decides whether a bound proves a design."""

import math
from collections.abc import Iterable
from copy import copy
from fractions import Fraction

from qkdtui.domain.numbers import TOLERANCE, ceiling
from qkdtui.domain.result import meets

_OF_LEAST_PRICE = Fraction(1, 1000)
_OF_COST = Fraction(1, 10**8)


class ItemPrices:
    """The prices, none negative, of all that a design buys in whole numbers.

    `parts` are amounts that prices are sums of, such as a pair's price and a link's fibre: the
    small one of two must still count when the large one is the same for two designs.
    """

    def __init__(self, prices: Iterable[float], parts: Iterable[float] = ()) -> None:
        values = [float(price) for price in prices]
        self.step = common_measure(values)
        """Every cost is a multiple of this. 0 where the prices have no common measure."""
        exact = {price: Fraction(price) for price in set(values)}
        if self.step:  # so that three chains at 0.1 cost the same as one at 0.3
            exact = {price: round(value / self.step) * self.step for price, value in exact.items()}
        self.exact = [exact[price] for price in values]
        self._scale = math.lcm(*(price.denominator for price in exact.values()))
        self._scaled = [
            price.numerator * (self._scale // price.denominator) for price in self.exact
        ]
        least = min((price for price in (*exact, *parts) if price > 0), default=1.0)
        self._grain = self.step or Fraction(least) * _OF_LEAST_PRICE

    def cost(self, bought: Iterable[tuple[int, float]]) -> Fraction:
        """Of so many of each item, which is given by its place among the prices."""
        return Fraction(sum(self._scaled[n] * int(count) for n, count in bought), self._scale)

    def bundled(self, bundles: Iterable[Iterable[int]]) -> "ItemPrices":
        """The same costs, with one item for each bundle of the items here."""
        other = copy(self)
        other._scaled = [sum(self._scaled[n] for n in bundle) for bundle in bundles]
        exact = {scaled: Fraction(scaled, self._scale) for scaled in set(other._scaled)}
        other.exact = [exact[scaled] for scaled in other._scaled]
        return other

    def round_down(self, limit: float) -> Fraction:
        """The most that a cost can be within `limit`, where a sum's last digit does not count."""
        most = Fraction(limit) * (1 + Fraction(1, 10**13))
        return most // self.step * self.step if self.step else most

    def resolution(self, cost: Fraction) -> Fraction:
        """The least saving on `cost` that counts.

        With a common measure that is any saving at all. Without one it is a thousandth of the
        least price, or a hundred-millionth of the cost if that is less.
        """
        return self.step or min(self._grain, cost * _OF_COST or self._grain)

    def proves(self, bound: Fraction, cost: Fraction) -> bool:
        """Whether a true `bound` shows that nothing is cheaper than `cost`."""
        return cost - bound < self.resolution(cost)

    def round_up(self, bound: float) -> Fraction:
        """A bound from floating point, less the tolerance, raised to a cost that can occur."""
        if self.step:
            return max(0, ceiling(bound / self.step)) * self.step
        return Fraction(max(0.0, bound / (1 + TOLERANCE)))

    def reported(self, bound: Fraction) -> float:
        """A bound that proves nothing yet, as a float that no result can mistake for a proof."""
        blurred = meets(float(bound), float(bound + 4 * self._grain / 5))
        return float(bound) * (1 - 1e-12) if blurred else float(bound)


def common_measure(values: Iterable[float]) -> Fraction:
    """The largest simple fraction of which every value is a multiple, rounding aside, or 0."""
    step = Fraction(0)
    for value in set(values):
        exact = Fraction(value).limit_denominator(1000)
        shared = math.gcd(step.numerator * exact.denominator, exact.numerator * step.denominator)
        step = Fraction(shared, step.denominator * exact.denominator)
        if abs(exact - Fraction(value)) > 1e-15 * value or step.denominator > 10**6:
            return Fraction(0)
    return step
